import json
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_close, assert_same, python_command
from hypothesis import given, settings
from hypothesis import strategies as st

import spherewave as sw

zarr = pytest.importorskip("zarr")
OWN = {"window": lambda t: np.clip(3 - 3 * t, 0, 1) ** 2, "dilation": 1.5, "coarsest": 2}
FRAMES = [
    sw.Frame(3, 9, 2),
    sw.Frame(4, 3, 1, window=sw.Window.meyer(2)),
    sw.Frame(4, 4, sw.Directionality.from_components(4, {(1, 1): 1j, (2, 0): 0.3}), **OWN),
    sw.Frame.from_bands(3, 9, [0, 2.5, 7], 2, window=lambda t: np.clip(2 - 2 * t, 0, 1)),
    sw.Frame.from_bands(4, 2, [[0.6, 0, 0], [0, 0, 0], [-0.8, 1, 1]], 1),
]


@pytest.fixture
def store(tmp_path):
    sw.save(
        tmp_path / "c.zarr", sw.Frame(3, 3, 1).forward(sw.Harmonics.random(3, 3, rng=0), scales=[2])
    )
    return tmp_path / "c.zarr"


def edit(path, change):
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))


@pytest.mark.parametrize(("dtype", "batch"), [("d", ()), ("f", (2, 1)), ("D", (3,)), ("d", (0,))])
@pytest.mark.parametrize("frame", FRAMES)
def test_save_and_load(tmp_path, frame, dtype, batch):
    f = sw.Harmonics.random(frame.d, frame.lmax, real=dtype != "D", batch=batch, rng=0).astype(
        dtype
    )
    c, path = frame.forward(f), tmp_path / "a.zarr"
    sw.save(path, f)
    assert sw.load(path).dtype == f.dtype and np.array_equal(sw.load(path).flatten(), f.flatten())
    sw.save(path, c)
    loaded = sw.load(path)
    assert loaded == c and loaded.dtype == c.dtype
    assert loaded.frame.forward(f) == c
    assert [entry.name for entry in tmp_path.iterdir()] == ["a.zarr"]


@pytest.mark.parametrize("batch", [(), (2, 3)])
@pytest.mark.parametrize(("d", "lmax", "memory"), [(3, 40, 5e4), (4, 9, 1e5)])
def test_streaming(tmp_path, d, lmax, memory, batch, monkeypatch):
    monkeypatch.setattr("spherewave.io.stores._zarr.CHUNK_BYTES", 30000)
    frame, f = sw.Frame(d, lmax, 2, coarsest=3), sw.Harmonics.random(d, lmax, batch=batch, rng=0)
    sw.forward_to_store(frame, f, tmp_path / "c", memory=memory)
    lazy, c = sw.load(tmp_path / "c", lazy=True), frame.forward(f)
    assert_close(sw.load(tmp_path / "c").flat, c.flat, 1e-13)
    assert_close(lazy[4][..., 1, 2:5], c[4][..., 1, 2:5], 1e-13)
    assert_close(np.asarray(lazy[4]), c[4], 1e-13)
    assert_same(lazy.frame.inverse(lazy, memory=memory), f, 1e-13)
    with pytest.raises(ValueError, match="another frame"):
        sw.Frame(d, lmax, 2, coarsest=3, window="cosine").inverse(lazy)


def test_zarr_and_xarray_open_it(store):
    want = sw.load(store)[2]
    assert np.array_equal(zarr.open_group(store, mode="r")["scale_2"], want)
    dataset = pytest.importorskip("xarray").open_zarr(store, consolidated=False)
    assert dataset.scale_2.dims == ("orientation_2", "theta2_2", "phi_2")
    assert np.array_equal(dataset.scale_2, want)


def test_version_1_stores_still_open(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("version1.zip")) as archive:
        archive.extractall(tmp_path)
    f = sw.Harmonics.from_dict(4, {(0, 0, 0): 1, (2, 1, -1): 2j, (3, 3, 2): 3})
    assert_same(sw.load(tmp_path / "harmonics.zarr"), f)
    zeta = sw.Directionality.from_components(4, {(1, 0): 1j, (2, 0): 0.3})
    c, frame = sw.load(tmp_path / "coefficients.zarr"), sw.Frame(4, 3, zeta, **OWN)
    assert c.frame == frame
    assert_close(c.flat, frame.forward(f).flat)


def test_version_2_stores_still_open(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("version2.zip")) as archive:
        archive.extractall(tmp_path)
    f = sw.Harmonics.from_dict(3, {(0, 0): 1, (2, -1): 2j, (4, 3): 3})
    c, frame = sw.load(tmp_path / "bands.zarr"), sw.Frame.from_bands(3, 4, [1, 3], 1)
    assert c.frame == frame
    assert_close(c.flat, frame.forward(f).flat)


@pytest.mark.parametrize("frame", FRAMES)
def test_only_bands_need_version_2(frame, tmp_path):
    sw.forward_to_store(frame, sw.Harmonics.random(frame.d, 2, rng=0), tmp_path / "c")
    version = zarr.open_group(tmp_path / "c", mode="r").attrs["spherewave"]["format_version"]
    assert version == (2 if frame.dilation is None else 1)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda s: (s / "scale_2/c/0/0/0").unlink(), "chunk scale_2/c/0/0/0 is missing"),
        (lambda s: (s / "scale_2/c/0/0/0").write_bytes(b""), "damaged"),
        (
            lambda s: (s / "scale_2/c/0/0/0").write_bytes(
                b"x" + (s / "scale_2/c/0/0/0").read_bytes()[1:]
            ),
            "damaged",
        ),
        (lambda s: shutil.rmtree(s / "scale_2"), "scale_2 is missing"),
        (lambda s: (s / "zarr.json").write_text("{"), "not a spherewave store"),
        (
            lambda s: edit(
                s / "zarr.json", lambda d: d["attributes"]["spherewave"].update(format_version=4)
            ),
            "version 4 is newer",
        ),
        (
            lambda s: edit(
                s / "zarr.json",
                lambda d: d["attributes"]["spherewave"]["frame"].update(
                    window="cosine", dilation=1.9
                ),
            ),
            "does not match",
        ),
    ],
)
def test_damage_is_a_clear_error(store, damage, words):
    damage(store)
    with pytest.raises(ValueError, match=f"c.zarr: .*{words}"):
        sw.load(store)
    with pytest.raises(ValueError, match=words):
        sw.Frame(3, 3, 1).inverse(sw.load(store, lazy=True))


def test_zero_chunks_are_stored_and_a_replaced_store_is_noticed(store):
    lazy, c = sw.load(store, lazy=True), sw.load(store)
    c[2] = 0
    sw.save(store, c)
    assert sw.load(store) == c
    with pytest.raises(ValueError, match="replaced"):
        lazy[2][0]


def test_other_folders_are_never_replaced(tmp_path):
    (tmp_path / "thesis.tex").write_text("years of work")
    for path in (tmp_path, tmp_path / "thesis.tex"):
        with pytest.raises(FileExistsError):
            sw.save(path, sw.Harmonics.random(3, 1))
    assert (tmp_path / "thesis.tex").read_text() == "years of work"


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits")
@pytest.mark.parametrize(
    "fault",
    [
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))",
        "import os, spherewave.io.stores._store as s; "
        "s._scale_array = lambda *a: os.kill(os.getpid(), 9)",
        "import os; rename = os.rename; os.rename = lambda *a: (rename(*a), "
        "os.kill(os.getpid(), 9))",
    ],
    ids=["full disk", "killed while writing", "killed between the renames"],
)
def test_a_failed_write_leaves_the_earlier_store(store, fault):
    earlier = sw.load(store)
    code = f"""
        c = sw.Frame(3, 63, coarsest=6).forward(sw.Harmonics.random(3, 63))
        {fault}
        sw.save({str(store)!r}, c)
    """
    result = subprocess.run(python_command(code), capture_output=True)
    assert result.returncode == -9 or b"OSError" in result.stderr
    assert sw.load(store) == earlier
    sw.save(store, sw.Harmonics.random(3, 5))
    assert sw.load(store).lmax == 5


JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.integers(0, 40)
    | st.floats()
    | st.text(max_size=4),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=2)
    ),
    max_leaves=4,
)


@settings(max_examples=5 * settings.default.max_examples)
@given(
    name=st.sampled_from(["zarr.json", "zarr.json", "scale_2/zarr.json"]),
    junk=JUNK,
    choose=st.data(),
)
def test_fuzzed_metadata_gives_the_values_or_a_clear_error(store, name, junk, choose):
    def change(node):
        node = node.get("attributes", {}).get("spherewave", node)
        while True:
            key = choose.draw(
                st.sampled_from(list(node) if isinstance(node, dict) else range(len(node)))
            )
            if not (
                isinstance(node[key], dict | list) and node[key] and choose.draw(st.integers(0, 3))
            ):
                node[key] = junk
                return
            node = node[key]

    original, want = (store / name).read_text(), sw.load(store)[2]
    edit(store / name, change)
    try:
        assert all(np.array_equal(values, want) for values in sw.load(store).values())
    except (ValueError, MemoryError) as error:
        assert str(store) in str(error) and "\n" not in str(error)
    finally:
        (store / name).write_text(original)
