"""Stores under other writers, interruptions and full disks. Each race is staged."""

import errno
import os
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from helpers import run_python

import spherewave as sw
from spherewave.io.stores import _replace

pytest.importorskip("zarr")
_folder = pytest.importorskip("spherewave.io.stores._folder")
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX locks and limits")
FRAME = sw.Frame(3, 3, 1, coarsest=2)
F, G = (sw.Harmonics.random(3, 3, batch=3, rng=seed) for seed in (0, 1))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "c.zarr"


def before_each_read(monkeypatch, action):
    get = _folder.Folder.get

    async def hooked(store, key, *args, **kwargs):
        if store.read_only:
            action()
        return await get(store, key, *args, **kwargs)

    monkeypatch.setattr(_folder.Folder, "get", hooked)


@pytest.mark.parametrize("kind", [lambda f: f, FRAME.forward], ids=["harmonics", "coefficients"])
def test_a_store_that_is_replaced_at_any_point_of_a_load(tmp_path, path, monkeypatch, kind):
    monkeypatch.setattr("spherewave.io.stores._zarr.CHUNK_BYTES", 400)
    other, left = tmp_path / "other", [0]
    sw.save(path, kind(F))
    sw.save(other, kind(G))
    for name in path.rglob("zarr.json"):  # as if both were written within one tick of the clock
        os.utime(other / name.relative_to(path), ns=(0, name.stat().st_mtime_ns))

    def exchange():
        left[0] -= 1
        if left[0] == 0:
            for old, new in [(path, tmp_path / "x"), (other, path), (tmp_path / "x", other)]:
                old.rename(new)

    before_each_read(monkeypatch, exchange)
    sw.load(path)
    reads = -left[0]
    assert reads > 2
    for left[0] in range(1, reads + 1):
        with pytest.raises(ValueError, match=r"c\.zarr: the store was replaced"):
            sw.load(path)


def test_a_store_that_was_set_aside_and_is_then_removed(tmp_path, path, monkeypatch):
    aside = tmp_path / ".previous-c.zarr"
    sw.save(aside, FRAME.forward(F))
    lazy = sw.load(path, lazy=True)
    sw.save(tmp_path / "new", G)

    def finish_the_save():
        (tmp_path / "new").rename(path)
        (aside / "scale_3/c/0/0/0/0").unlink()

    before_each_read(monkeypatch, finish_the_save)
    with pytest.raises(ValueError, match="replaced"):
        lazy[3][...]


@posix
@pytest.mark.parametrize("step", ["rename", "unlink"])
def test_a_second_save_waits_its_turn(path, monkeypatch, step):
    """It starts between the first one's renames, or while that removes the earlier store."""
    fcntl = pytest.importorskip("fcntl")
    sw.save(path, FRAME.forward(F))
    second = threading.Thread(target=sw.save, args=(path, G))
    flock, act, blocked = fcntl.flock, getattr(Path, step), threading.Event()

    def telling(file, operation):
        try:
            flock(file, operation | fcntl.LOCK_NB)
        except BlockingIOError:
            blocked.set()
            flock(file, operation)

    def pausing(entry, *args):
        act(entry, *args)
        if second.ident is None and entry.suffix != ".lock":
            second.start()
            assert blocked.wait(60)

    monkeypatch.setattr(fcntl, "flock", telling)
    monkeypatch.setattr(Path, step, pausing)
    sw.save(path, F)
    second.join()
    assert np.array_equal(sw.load(path).flatten(), G.flatten())
    assert os.listdir(path.parent) == ["c.zarr"]


@posix
def test_a_file_system_without_locks(path, monkeypatch):
    def refuse(file, operation):
        raise OSError(errno.ENOSYS, "no locks")

    monkeypatch.setattr("fcntl.flock", refuse)
    sw.save(path, F)
    assert os.listdir(path.parent) == ["c.zarr"]


@pytest.mark.parametrize("renames", [1, 2])
def test_ctrl_c_after_a_rename_leaves_one_whole_store(path, monkeypatch, renames):
    sw.save(path, F)
    done, rename = [], Path.rename

    def interrupted(entry, target):
        done.append(rename(entry, target))
        if len(done) == renames:
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        sw.save(path, G)
    assert os.listdir(path.parent) == ["c.zarr"]
    assert np.array_equal(sw.load(path).flatten(), (F, G)[renames - 1].flatten())
    assert _replace.Snapshot(path).folder == path


@posix
@pytest.mark.parametrize(
    "write",
    [
        "sw.save(path, f)",
        "sw.forward_to_store(frame, f, path)",
        "sw.write_field(path, sw.Field(np.ones((4, 8)), sw.LatLonGrid.image(4, 8)))",
    ],
)
def test_zarr_writes_nothing_after_ctrl_c(path, write):
    """Zarr's thread is held at its first chunk until the interrupted call has cleaned up."""
    pytest.importorskip("xarray")
    out = run_python(f"""
        import asyncio, os, signal, threading
        from zarr.core.sync import sync
        from spherewave.io.stores import _folder, _zarr
        path, _zarr.CHUNK_BYTES = {str(path)!r}, 1000
        frame, f = sw.Frame(3, 7), sw.Harmonics.random(3, 7, batch=20)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        put, cleaned = _folder._NewFolder.set, threading.Event()
        async def held(store, key, value):
            if key.endswith(("/0", "/0.0")) and not cleaned.is_set():
                while not store.is_finished:
                    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
                    cleaned.wait(10)
                cleaned.wait()
            await put(store, key, value)
        async def drain():
            while others := asyncio.all_tasks() - {{asyncio.current_task()}}:
                await asyncio.wait(others)
        _folder._NewFolder.set = held
        try:
            {write}
        except KeyboardInterrupt:
            cleaned.set()
            sync(drain())
            print(os.listdir(os.path.dirname(path)))
    """)
    assert out == "[]\n"


@posix
def test_a_short_write_names_the_file_and_the_cause(tmp_path):
    for module in ("astropy", "xarray", "netCDF4", "rasterio"):
        pytest.importorskip(module)
    names = [f"a.{ending}" for ending in ("npy", "fits", "nc", "tif", "zarr")]
    out = run_python(f"""
        import os, resource
        os.chdir({str(tmp_path)!r})
        f, grid = sw.Harmonics.random(3, 99, batch=4), sw.LatLonGrid.image(100, 200)
        writes = [(sw.write_field, name, sw.Field(grid.sample(f), grid)) for name in {names}]
        resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))
        for write, *arguments in [*writes, (sw.save, "f.zarr", f)]:
            try:
                write(*arguments)
            except OSError as error:
                print(os.path.basename(error.filename), error.errno, flush=True)
        os._exit(0)  # an old HDF5 crashes at exit on the file that it could not close
    """)
    assert out.splitlines() == [f"{name} {errno.EFBIG}" for name in [*names, "f.zarr"]]
    assert not os.listdir(tmp_path)
