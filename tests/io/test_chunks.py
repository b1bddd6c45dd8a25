"""Streaming meets each chunk of a store about once, whatever the batch and the budget."""

import numpy as np
import pytest
from helpers import assert_close, assert_same

import spherewave as sw

zarr = pytest.importorskip("zarr")
_folder = pytest.importorskip("spherewave.io.stores._folder")


@pytest.fixture
def passes(monkeypatch, tmp_path):
    """The bytes of coefficients that were moved since the last call, over those in the store."""
    moved, get, put = [], _folder.Folder.get, _folder._NewFolder.set

    async def counted_get(store, key, *args, **kwargs):
        value = await get(store, key, *args, **kwargs)
        if value is not None and "scale_" in f"{store.root.name}/{key}" and "c/" in key:
            moved.append(len(value))
        return value

    async def counted_set(store, key, value):
        if key.startswith("scale_") and "/c/" in key:
            moved.append(len(value))
        await put(store, key, value)

    def ratio():
        files = [file for file in tmp_path.glob("c/scale_*/c/**/*") if file.is_file()]
        total, moved[:] = sum(moved), []
        return total / sum(file.stat().st_size for file in files)

    monkeypatch.setattr(_folder.Folder, "get", counted_get)
    monkeypatch.setattr(_folder._NewFolder, "set", counted_set)
    return ratio


@pytest.mark.parametrize(
    ("d", "lmax", "batch", "memory"),
    [
        (3, 7, (100, 2), None),
        (3, 7, (60, 2), 2e5),
        (3, 6, (5, 3, 2), 5e4),
        (3, 7, (2, 30), 2e5),
        (3, 63, (), 3e5),
        (3, 66, (2,), 3e5),
        (4, 6, (2, 1), 1e5),
    ],
)
def test_each_chunk_is_written_and_read_once(tmp_path, passes, d, lmax, batch, memory):
    frame = sw.Frame.from_bands(d, lmax, [0, lmax], 2)
    f = sw.Harmonics.random(d, lmax, batch=batch, rng=0)
    sw.forward_to_store(frame, f, tmp_path / "c", memory=memory)
    assert 1 <= passes() < 1.3  # a chunk that is written twice is also read once
    assert_same(frame.inverse(sw.load(tmp_path / "c", lazy=True), memory=memory), f)
    assert 1 <= passes() < 1.15
    assert_close(sw.load(tmp_path / "c").flat, frame.forward(f).flat)


@pytest.mark.parametrize(("lmax", "batch", "most"), [(7, (40, 2), 1), (63, (), 1.5), (66, (), 1.5)])
def test_reading_with_less_memory_than_a_chunk(tmp_path, monkeypatch, passes, lmax, batch, most):
    monkeypatch.setattr("spherewave.io.stores._zarr.CHUNK_BYTES", 40000)
    frame = sw.Frame.from_bands(3, lmax, [0, lmax], 2)
    f = sw.Harmonics.random(3, lmax, batch=batch, rng=0)
    sw.save(tmp_path / "c", frame.forward(f))
    assert passes() == 1
    lazy = sw.load(tmp_path / "c", lazy=True)
    assert_same(frame.inverse(lazy, memory=2e4), f)
    assert 1 <= passes() <= most
    pytest.importorskip("dask")
    assert_same(sw.distributed.inverse(frame, lazy, chunk_bytes=10000), f)
    assert passes() == 1


@pytest.mark.parametrize("chunks", [(1, 1, 1, 3, 99), (5, 1, 2, 1, 4), (2, 3, 9, 99, 99)])
def test_arrays_with_chunks_of_any_form(chunks):
    frame, f = sw.Frame(3, 6, 1, coarsest=3), sw.Harmonics.random(3, 6, batch=(5, 3), rng=0)
    c = frame.forward(f, scales=[4])
    arrays = {4: zarr.create_array({}, data=np.array(c[4]), chunks=chunks, compressors=None)}
    assert_same(frame.inverse(arrays, memory=6000), frame.inverse(c))
