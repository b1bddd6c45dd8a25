"""A save replaces what an earlier save wrote, and nothing else."""

import os
import stat
import sys

import numpy as np
import pytest

import spherewave as sw

zarr = pytest.importorskip("zarr")
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX modes and links")
FRAME, F = sw.Frame(3, 7, 1), sw.Harmonics.random(3, 7, rng=0)
WRITERS = {
    "save": lambda path: sw.save(path, F),
    "stream": lambda path: sw.forward_to_store(FRAME, F, path),
}


@pytest.fixture
def store(tmp_path):
    sw.save(tmp_path / "c.zarr", FRAME.forward(F))
    return tmp_path / "c.zarr"


def contents(folder):
    return {entry: entry.is_file() and entry.read_bytes() for entry in folder.rglob("*")}


def assert_refused(write, path, words):
    before = contents(path.parent)
    with pytest.raises(FileExistsError, match=words):
        write(path)
    assert contents(path.parent) == before


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize(
    "attributes",
    [{"source": "spherewave"}, {"spherewave": "0.1.0"}, {"spherewave": {"kind": "harmonics"}}],
)
def test_a_group_that_mentions_us_is_not_ours(tmp_path, writer, attributes):
    group = zarr.open_group(tmp_path / "mine.zarr", attributes=attributes)
    group.create_array("harmonics", data=np.arange(5))
    assert_refused(WRITERS[writer], tmp_path / "mine.zarr", "not a spherewave store")


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_a_consolidated_group_that_holds_a_store_is_not_ours(tmp_path):
    zarr.open_group(tmp_path / "project.zarr").create_array("raw", data=np.arange(5))
    sw.save(tmp_path / "project.zarr/f", F)
    zarr.consolidate_metadata(tmp_path / "project.zarr")
    assert_refused(WRITERS["save"], tmp_path / "project.zarr", "not a spherewave store")


ADDITIONS = {
    "notes.txt": lambda path: (path / "notes.txt").write_text("mine"),
    "scale_2.plot.png": lambda path: (path / "scale_2/plot.png").write_text("mine"),
    "c.0.old": lambda path: (path / "scale_2/c/0/old").write_text("mine"),
    "scale_9": lambda path: zarr.open_group(path).create_array("scale_9", data=np.arange(3)),
    "inner": lambda path: sw.save(path / "inner", F),
    "'author'": lambda path: zarr.open_group(path).attrs.update(author="me"),
    "'units' of scale_2": lambda path: zarr.open_array(path / "scale_2").attrs.update(units="K"),
}


@pytest.mark.parametrize("writer", WRITERS)
@pytest.mark.parametrize("name", ADDITIONS)
def test_what_was_added_to_a_store_is_kept(store, writer, name):
    ADDITIONS[name](store)
    assert_refused(WRITERS[writer], store, f"{name}, which spherewave did not write")


def test_what_is_added_during_the_write_is_kept(store, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: (store / "late.txt").write_text("mine"))
    with pytest.raises(FileExistsError, match=r"late\.txt"):
        sw.save(store, F)
    assert (store / "late.txt").exists() and sw.load(store) == FRAME.forward(F)


def test_a_folder_with_the_name_of_our_spare_is_kept(store):
    (store.parent / ".previous-c.zarr").mkdir()
    (store.parent / ".previous-c.zarr/thesis.tex").write_text("years of work")
    assert_refused(WRITERS["save"], store, "previous-c.zarr exists")


def test_a_field_never_replaces_a_folder(tmp_path):
    (tmp_path / "a.npy").mkdir()
    field = sw.Field(np.zeros(12), sw.HealpixGrid(1))
    assert_refused(lambda path: sw.write_field(path, field), tmp_path / "a.npy", "not a file")


def test_a_replacement_leaves_nothing_behind(store):
    sw.save(store, F)
    assert os.listdir(store.parent) == ["c.zarr"]
    assert sorted(os.listdir(store)) == ["harmonics", "zarr.json"]


@posix
@pytest.mark.parametrize("name, mode", [("c.zarr", 0o700), ("c.zarr", 0o770), ("a.npy", 0o600)])
def test_the_mode_is_kept_and_the_new_one_is_on_disk_first(tmp_path, monkeypatch, name, mode):
    def write():
        if name == "c.zarr":
            return sw.save(path, F)
        sw.write_field(path, sw.Field(np.zeros(12), sw.HealpixGrid(1)))

    path, synced = tmp_path / name, {}
    write()
    path.chmod(mode)
    old = path.stat().st_ino

    def record(descriptor):
        synced[os.fstat(descriptor).st_ino] = path.stat().st_ino == old

    monkeypatch.setattr(os, "fsync", record)
    write()
    assert stat.S_IMODE(path.stat().st_mode) == mode
    assert all(synced[entry.stat().st_ino] for entry in [path, *path.rglob("*")])
    assert synced[tmp_path.stat().st_ino] is False  # the new name, after the rename


def test_a_lazy_store_outlives_a_change_of_folder(store, monkeypatch):
    monkeypatch.chdir(store.parent)
    lazy = sw.load("c.zarr", lazy=True)
    monkeypatch.chdir(store.parent.parent)
    assert np.array_equal(lazy[3], FRAME.forward(F)[3])


@pytest.mark.parametrize(
    "key",
    [np.s_[::-1], np.s_[0, 6:1:-2], np.s_[..., ::-3], np.s_[:, 2:5:-1], np.s_[-1, ::-1, 2]],
)
def test_reversed_slices(store, key):
    assert np.array_equal(sw.load(store, lazy=True)[3][key], FRAME.forward(F)[3][key])


@posix
def test_recovery_through_a_link(store):
    link = store.with_name("link.zarr")
    link.symlink_to(store)
    store.rename(store.with_name(".previous-c.zarr"))  # as a writer that died leaves it
    assert sw.load(link) == FRAME.forward(F)
    sw.save(link, F)
    assert link.is_symlink() and sorted(os.listdir(store.parent)) == ["c.zarr", "link.zarr"]
