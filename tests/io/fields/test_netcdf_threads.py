"""The NetCDF library takes one thread at a time, and crashes the interpreter otherwise."""

import os
import subprocess
import sys
import textwrap

import pytest

pytest.importorskip("xarray"), pytest.importorskip("netCDF4")
START = """
import os, threading, time
from concurrent.futures import ThreadPoolExecutor
import numpy as np, xarray as xr
import spherewave as sw
from spherewave.cli._main import main
from spherewave.io.fields import _netcdf

def field(i):
    return sw.Field(np.full((3, 6, 12), float(i)), sw.LatLonGrid.image(6, 12), name="v")

sw.write_field("shared.nc", field(7))
"""


def run(code, folder):
    command = [sys.executable, "-c", START + textwrap.dedent(code)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr


def test_reading_and_writing_from_threads(tmp_path):
    code = """
    lazy = xr.open_dataarray("shared.nc", cache=False)

    def work(i):
        sw.write_field(f"{i}.nc", field(i))
        assert (sw.read_field(f"{i}.nc").values == i).all()
        assert (sw.read_field("shared.nc").values == 7).all()
        assert (sw.Field.from_xarray(lazy).values == 7).all()
        assert i % 4 or main(["decompose", f"{i}.nc", "-o", f"maps{i}.nc"]) == 0

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(32)))
    """
    run(code, tmp_path)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs POSIX fork")
def test_a_fork_while_another_thread_is_in_the_library(tmp_path):
    code = """
    import signal
    inside = threading.Event()

    def hold():
        with _netcdf.LOCK:
            inside.set()
            time.sleep(0.3)

    threading.Thread(target=hold).start()
    inside.wait()
    if not os.fork():
        signal.alarm(60)
        os._exit(int(sw.read_field("shared.nc").values.mean()))
    assert os.waitstatus_to_exitcode(os.wait()[1]) == 7 == sw.read_field("shared.nc").values.mean()
    """
    run(code, tmp_path)
