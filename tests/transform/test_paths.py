import importlib
import sys

import numpy as np
import pytest
import reference
from helpers import assert_close, assert_same, run_python

import spherewave as sw
from spherewave._core import machine
from spherewave.transform import _paths

vectors = pytest.mark.skipif("baseline" not in machine.BUILT_PATHS, reason="built without vectors")


def results(d, lmax, K, batch, dtype):
    frame = sw.Frame(d, lmax, K)
    f = sw.Harmonics.random(d, lmax, real=dtype in "fd", batch=batch, rng=0).astype(dtype)
    c = frame.forward(f)
    values = c.flat.copy()
    c.flat[::3] = 1
    grid = sw.HealpixGrid(11) if d == 3 else sw.GaussGrid(d, 3)
    samples = grid.sample(f)
    return values, samples, frame.inverse(c), grid.expand(samples)


@pytest.mark.parametrize("path", _paths.available_paths())
@pytest.mark.parametrize(("d", "lmax", "K"), [(3, 20, 4), (3, 20, 18), (4, 6, 3), (6, 2, 1)])
def test_each_path_rotates_and_finds_edges(path, d, lmax, K, monkeypatch, rng):
    monkeypatch.setattr(_paths, "lane_kernels", _paths.load_path(path, "lane_kernels"))
    f, x = sw.Harmonics.random(d, lmax, rng=rng), reference.random_points(d, 9, rng)
    g, frame = reference.random_rotation(d, rng), sw.Frame(d, lmax, K)
    assert_close(f.rotate(g)(x), f(x @ g))
    c, j = frame.forward(f), max(frame.scales)
    found = sw.edges(c, j).strength
    brute = np.max([np.abs(c.steer(j, u)) for u in reference.random_points(d - 1, 900, rng)], 0)
    assert (brute <= found * (1 + 1e-12)).all() and np.median(brute / found) > 0.95


@vectors
@pytest.mark.parametrize("path", [p for p in _paths.available_paths() if p != "baseline"])
@pytest.mark.parametrize(
    "case",
    [
        (3, 0, 0, (), "d"),
        (3, 37, 5, 3, "D"),
        (3, 66, 0, 5, "f"),
        (3, 400, 2, (), "d"),
        (4, 13, 3, (), "d"),
    ],
)
def test_each_path_equals_the_baseline(path, case, monkeypatch):
    monkeypatch.setattr(_paths, "kernels", _paths.load_path("baseline").kernels)
    want = results(*case)
    monkeypatch.setattr(_paths, "kernels", _paths.load_path(path).kernels)
    got, tolerance = results(*case), 1e-6 if case[-1] == "f" else 2e-14 * (case[1] + 1)
    for i in (0, 1):
        assert_close(got[i], want[i], tolerance)
        assert_same(got[i + 2], want[i + 2], tolerance)


@vectors
def test_the_variable_caps_the_path():
    assert "kernel path: baseline" in run_python("sw.show_config()", SPHEREWAVE_SIMD="baseline")
    assert _paths.choose_path(None) == _paths.choose_path("AVX512") == _paths.available_paths()[-1]
    with pytest.raises(ValueError, match="SPHEREWAVE_SIMD"):
        _paths.choose_path("sse9")


@pytest.mark.skipif(
    machine.COMPILER.startswith("msvc") or sys.platform == "darwin",
    reason="MSVC does not ask the processor, and macOS turns AVX-512 on at its first use",
)
def test_the_processor_is_seen_as_numpy_sees_it():
    core = "core" if np.__version__.startswith("1.") else "_core"
    has = importlib.import_module(f"numpy.{core}._multiarray_umath").__cpu_features__
    paths = machine.supported_paths()
    assert ("avx2" in paths) == (has["AVX2"] and has["FMA3"])
    assert ("avx512" in paths) == (has["AVX512F"] and has["AVX512DQ"])


@pytest.mark.parametrize(
    ("compiler", "built", "supported", "note"),
    [
        ("msvc 19.44", 1, 2, "the slow build, as MSVC"),
        ("gcc 12.2.0", 2, 3, "lacks the avx2 kernels"),
        ("gcc 12.2.0", 2, 2, None),
        ("clang-cl 19.1.5", 4, 3, None),
    ],
)
def test_a_slow_build_says_so(compiler, built, supported, note, monkeypatch, capsys):
    monkeypatch.setattr(machine, "COMPILER", compiler)
    monkeypatch.setattr(machine, "BUILT_PATHS", _paths.PATHS[:built])
    monkeypatch.setattr(machine, "supported_paths", lambda: _paths.PATHS[:supported])
    assert _paths.choose_path(None) == _paths.PATHS[min(built, supported) - 1]
    sw.show_config()
    out = capsys.readouterr().out
    assert compiler in out
    assert note in out if note else "note:" not in out


def test_workers_are_capped(monkeypatch, capsys):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    sw.show_config()
    assert "workers:     1\n" in capsys.readouterr().out
