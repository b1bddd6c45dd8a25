"""Writing over what exists. Windows replaces nothing that is open, by us or by others."""

import errno
import os
import stat
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import spherewave as sw
from spherewave.io import _sharing
from spherewave.io.stores._turns import turn

for module in ("astropy", "netCDF4", "PIL", "rasterio", "xarray", "zarr"):
    pytest.importorskip(module)

GRID, FRAME = sw.LatLonGrid.image(8, 16), sw.Frame(3, 7, 1)
OLD, NEW = (sw.Field(np.arange(128.0).reshape(8, 16)[::step], GRID) for step in (1, -1))
F, G = (sw.Harmonics.random(3, 7, rng=seed) for seed in (0, 1))
NAMES = ["a.npy", "a.fits", "a.fits.gz", "a.nc", "a.tif", "a.png"]
IN_USE = "open in this or another program.* left as it is"
WINDOWS = sys.platform == "win32"


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(_sharing, "PATIENCE", 0.03)


def assert_holds(path, field):
    assert os.listdir(path.parent) == [path.name]
    assert np.array_equal(sw.read_field(path).values, field.values)


@pytest.mark.parametrize("folder", ["plain", "Zürich 東京 ω"])
@pytest.mark.parametrize("name", NAMES)
def test_a_file_that_we_have_read_can_be_replaced(tmp_path, folder, name):
    path = tmp_path / folder / name
    path.parent.mkdir()
    sw.write_field(path, OLD)
    kept = sw.read_field(path)
    sw.write_field(path, NEW)
    assert_holds(path, NEW)
    assert np.array_equal(kept.values, OLD.values)


@pytest.mark.parametrize("name", NAMES)
def test_so_can_one_that_we_have_refused(tmp_path, name):
    """While the error lives, and with it the reader's variables."""
    path = tmp_path / name
    sw.write_field(path, OLD)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(ValueError, match=name) as kept:
        sw.read_field(path)
    sw.write_field(path, NEW)
    assert_holds(path, NEW)
    assert kept.traceback


def test_and_an_array_of_no_known_shape(tmp_path):
    np.save(tmp_path / "a.npy", np.zeros(5))
    with pytest.raises(ValueError, match="shape") as kept:
        sw.read_field(tmp_path / "a.npy")
    sw.write_field(tmp_path / "a.npy", NEW)
    assert_holds(tmp_path / "a.npy", NEW)
    assert kept.traceback


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize("name", NAMES)
def test_an_open_file_is_replaced_or_kept_whole(tmp_path, name):
    path = tmp_path / name
    sw.write_field(path, OLD)
    with path.open("rb"):
        if WINDOWS:
            with pytest.raises(PermissionError, match=IN_USE) as error:
                sw.write_field(path, NEW)
            assert Path(error.value.filename).name == name
        else:
            sw.write_field(path, NEW)
    assert_holds(path, OLD if WINDOWS else NEW)


def test_a_file_that_is_open_for_a_moment(tmp_path):
    sw.write_field(tmp_path / "a.npy", OLD)
    closing = threading.Timer(0.05, (tmp_path / "a.npy").open("rb").close)
    closing.start()
    sw.write_field(tmp_path / "a.npy", NEW)
    closing.join()
    assert_holds(tmp_path / "a.npy", NEW)


def test_a_read_only_file_is_replaced_or_kept_whole(tmp_path):
    path = tmp_path / "a.npy"
    sw.write_field(path, OLD)
    path.chmod(stat.S_IREAD)
    if WINDOWS:
        with pytest.raises(PermissionError, match="read-only"):
            sw.write_field(path, NEW)
    else:
        sw.write_field(path, NEW)
    assert_holds(path, OLD if WINDOWS else NEW)


def test_a_store_that_is_loaded_lazily_can_be_replaced(tmp_path):
    sw.save(tmp_path / "c.zarr", FRAME.forward(F))
    lazy = sw.load(tmp_path / "c.zarr", lazy=True)
    sw.forward_to_store(FRAME, 2 * FRAME.inverse(lazy), tmp_path / "c.zarr")
    assert np.allclose(sw.load(tmp_path / "c.zarr").flat, 2 * FRAME.forward(F).flat)
    assert os.listdir(tmp_path) == ["c.zarr"]


@pytest.mark.usefixtures("impatient")
@pytest.mark.parametrize("held", ["earlier", "new"])
@pytest.mark.parametrize("refusals", [1, np.inf])
def test_a_store_whose_folder_windows_will_not_rename(tmp_path, monkeypatch, held, refusals):
    path, rename, left = tmp_path / "c.zarr", Path.rename, [refusals]
    sw.save(path, F)

    def refusing(entry, target):
        if left[0] and (entry == path if held == "earlier" else ".partial-" in str(entry)):
            left[0] -= 1
            raise PermissionError(errno.EACCES, "Access is denied", str(entry))
        return rename(entry, target)

    monkeypatch.setattr(_sharing, "WINDOWS", True)
    monkeypatch.setattr(Path, "rename", refusing)
    if refusals == 1:
        monkeypatch.setattr(_sharing, "PATIENCE", 60)
        sw.save(path, G)
    else:
        with pytest.raises(PermissionError, match=IN_USE):
            sw.save(path, G)
    assert np.array_equal(sw.load(path).flatten(), (G if refusals == 1 else F).flatten())
    assert os.listdir(tmp_path) == ["c.zarr"]


def test_one_turn_at_a_time(tmp_path):
    def take_turn(_):
        with turn(tmp_path / "c.zarr"):
            (tmp_path / "mine").mkdir()  # which fails if another is here
            threading.Event().wait(0.002)
            (tmp_path / "mine").rmdir()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(take_turn, range(24)))
    assert not os.listdir(tmp_path)
