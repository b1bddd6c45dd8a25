import sys

import numpy as np
import pytest
import reference
from helpers import assert_close, assert_same

import spherewave as sw
from spherewave.harmonics._direct import DirectSums
from spherewave.harmonics._harmonics import items_of
from spherewave.harmonics._interpolation import interpolated
from spherewave.harmonics._nufft import FourierSums
from spherewave.harmonics._scattered import point_sums
from spherewave.transform import _paths
from spherewave.transform._threads import Team


@pytest.mark.parametrize("d", [3, 4, 5])
def test_point_masses(d, rng):
    x, w = reference.random_points(d, 70, rng), rng.normal(size=70) + 1j * rng.normal(size=70)
    f, plain = sw.Harmonics.from_points(x, 3, w), sw.Harmonics.from_points(x, 3)
    y = np.array([reference.evaluate({chain: 1}, x).conj() for chain in reference.indices(d, 3)])
    assert_close([f[chain] for chain in reference.indices(d, 3)], y @ w)
    assert_close([plain[chain] for chain in reference.indices(d, 3)], y.mean(1))


@pytest.mark.parametrize(
    ("d", "lmax"), [(3, 0), (3, 1), (3, 22), (3, 127), (4, 0), (4, 6), (4, 13)]
)
def test_finufft_equals_the_direct_sum(d, lmax, rng, monkeypatch):
    monkeypatch.setattr("spherewave.harmonics._nufft.CHUNK", 1000)
    x = np.concatenate([np.eye(d), -np.eye(d), reference.random_points(d, 200, rng)])
    fast, direct = (
        FourierSums(pytest.importorskip("finufft"), lmax, x, Team()),
        DirectSums(lmax, x, Team()),
    )
    data, values = (
        items_of(sw.Harmonics.random(d, lmax, real=False, rng=rng))[0],
        rng.normal(size=(2, len(x))),
    )
    assert_close(fast.synthesize(data), direct.synthesize(data))
    assert_close(fast.adjoint(values), direct.adjoint(values))


@pytest.mark.parametrize("path", _paths.available_paths())
@pytest.mark.parametrize("lmax", [0, 1, 22, 127])
def test_interpolation_equals_the_direct_sum(lmax, path, rng, monkeypatch):
    monkeypatch.setattr(_paths, "kernels", _paths.load_path(path).kernels)
    monkeypatch.setattr("spherewave.harmonics._interpolation.CHUNK", 100)
    x = np.concatenate([np.eye(3), -np.eye(3), reference.random_points(3, 300, rng)])
    data = items_of(sw.Harmonics.random(3, lmax, real=False, rng=rng))[0]
    assert_close(
        interpolated(lmax, x, data, Team()), DirectSums(lmax, x, Team()).synthesize(data), 2e-13
    )


def test_the_choice_of_path(rng, monkeypatch):
    pytest.importorskip("finufft")
    x = reference.random_points(3, 20000, rng)
    assert isinstance(point_sums(63, x, 1, Team()), FourierSums)
    assert isinstance(point_sums(63, x[:5], 1, Team()), DirectSums)
    fast = sw.Harmonics.from_points(x, 63)
    monkeypatch.setitem(sys.modules, "finufft", None)
    direct = []
    for workers in ("1", "2"):
        monkeypatch.setenv("OMP_NUM_THREADS", workers)
        direct.append(sw.Harmonics.from_points(x, 63))
    assert_same(direct[0], fast)
    assert np.array_equal(direct[0].flatten(), direct[1].flatten())


@pytest.mark.parametrize("damping", [0, 0.1, [0, 1e-3, 1, 1e6]])
@pytest.mark.parametrize("d", [3, 4, 5])
def test_fit_is_weighted_least_squares(d, damping, rng):
    x, w = reference.random_points(d, 300, rng), rng.random(300)
    values = rng.normal(size=(2, 300)) + 1j * rng.normal(size=(2, 300))
    y = np.array([reference.evaluate({chain: 1}, x) for chain in reference.indices(d, 3)])
    weighted = y.conj() * w / w.sum()
    costs = np.diag([np.broadcast_to(damping, 4)[chain[0]] for chain in reference.indices(d, 3)])
    want = np.linalg.solve(weighted @ y.T + costs, weighted @ values.T)
    f = sw.Harmonics.fit(x, values, 3, weights=w, damping=damping)
    assert_close([f[chain] for chain in reference.indices(d, 3)], want, 1e-11)


def test_fit_recovers_a_function(rng):
    f, x = sw.Harmonics.random(3, 31, rng=rng), reference.random_points(3, 20000, rng)
    assert_same(sw.Harmonics.fit(x, f(x), 31), f, 1e-11)


def test_weight_zero_leaves_a_point_out(rng):
    x, values = reference.random_points(3, 200, rng), rng.normal(size=200)
    with_zeros = sw.Harmonics.fit(x, values, 4, weights=np.arange(200) < 150, damping=0.1)
    assert_same(with_zeros, sw.Harmonics.fit(x[:150], values[:150], 4, damping=0.1))


@pytest.mark.parametrize("lmax", [3, 8, 20])
def test_fits_that_are_ill_posed(lmax, rng):
    x = reference.random_points(3, 4000, rng)
    for points in (x[x[:, 2] > 0], x[: lmax**2]):
        values = rng.normal(size=len(points))
        with pytest.warns(RuntimeWarning, match="damping.*pulls the gaps to zero"):
            sw.Harmonics.fit(points, values, lmax)
        assert sw.Harmonics.fit(points, values, lmax, damping=1e-3).norm() < 20


def test_damping_by_degree_is_regression_with_a_prior(rng):
    """On held-out points it beats every single damping, and a free mean costs it nothing."""
    variance = (1.0 + np.arange(21)) ** -3
    truth = sw.Harmonics.random(3, 20, rng=rng).filter(np.sqrt(variance))
    x, held_out = (reference.random_points(3, n, rng) for n in (300, 2000))
    values = truth(x) + rng.normal(0, 0.3, 300)

    def error(damping, offset=0):
        f = sw.Harmonics.fit(x, values + offset, 20, damping=damping)
        return np.std(f(held_out) - offset - truth(held_out))

    by_degree = 0.3**2 / 300 / variance * (np.arange(21) > 0)
    assert error(by_degree) < 0.8 * min(error(each) for each in np.geomspace(1e-3, 1, 7))
    assert error(by_degree, 273.15) == pytest.approx(error(by_degree), 1e-8)


def test_bad_fits():
    x = np.eye(3)
    for options, words in [
        ({"weights": [1, -1, 1]}, "non-negative"),
        ({"weights": [1]}, "shape"),
        ({"damping": -1}, "damping"),
        ({"damping": [-1]}, "damping must not be negative"),
        ({"damping": [1, 1]}, "one for each degree 0..0"),
        ({"damping": [np.inf]}, "damping must be finite"),
    ]:
        with pytest.raises(ValueError, match=words):
            sw.Harmonics.fit(x, [1, 2, 3], 0, **options)
    with pytest.raises(ValueError, match="values"):
        sw.Harmonics.fit(x, [1, 2], 0)
    with pytest.raises(ValueError, match="empty"):
        sw.Harmonics.from_points(x[:0], 2)
