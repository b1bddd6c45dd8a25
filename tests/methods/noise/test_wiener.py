"""Wiener's filter, against dense solutions and known fields."""

import numpy as np
import pytest
from helpers import assert_close

import spherewave as sw
from spherewave.methods.noise import _wiener

GRID = sw.HealpixGrid(8)
X, N = GRID.points(), np.arange(16)
OUTSIDE = np.abs(X[:, 2]) > 0.2
SMALL = sw.HealpixGrid(4).points()


def normal(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def dense(grid, samples, sigma, spectrum, beam, spin):
    """The posterior mean's coordinates, from the covariance of the known samples."""
    counts = sw.special.harmonic_dimension(grid.d, np.arange(len(beam)))
    prior = np.repeat(spectrum / counts, counts, -1).ravel()
    basis = np.eye(prior.size).reshape(prior.size, *spectrum.shape[:-1], -1)
    A = grid.sample(sw.Harmonics.from_flat(grid.d, basis).filter(beam), spin=spin)
    known = np.isfinite(samples) & np.isfinite(A[0])
    A = A[:, known].T
    covariance = A * prior @ A.T + np.diag(sigma[known] ** 2)
    return prior * (A.T @ np.linalg.solve(covariance, samples[known]))


@pytest.mark.parametrize(
    ("grid", "lmax", "spin"),
    [
        (sw.HealpixGrid(4, nest=True), 7, 0),
        (sw.HealpixGrid(4), 11, 2),
        (sw.LatLonGrid(np.linspace(-90, 90, 9), np.linspace(-180, 180, 17)), 7, "vector"),
        (sw.GaussGrid(4, 4), 4, 0),
        (sw.ReducedGrid.octahedral(4), 5, 0),
        (sw.PointGrid(SMALL[SMALL[:, 0] < 0.5]), 12, 0),
        (sw.PointGrid(SMALL[SMALL[:, 0] < 0.5]), 5, 2),
    ],
    ids=str,
)
def test_it_equals_a_dense_solve(grid, lmax, spin):
    n, shape = np.arange(lmax + 1), (2, *grid.shape) if spin else grid.shape
    spectrum = (1.0 + n) ** -2 * (np.array([[1], [0.1]]) if spin else 1)
    beam, sigma = np.exp(-n * n / 60), 0.02 * np.exp(normal(*shape, seed=1) / 2)
    holes = (grid.points()[..., 1] > 0.5) | (normal(*shape, seed=2) > 1)
    samples = np.where(holes, np.nan, normal(*shape))
    found = sw.wiener(samples, sigma, grid=grid, spectrum=spectrum, beam=beam, spin=spin, lmax=lmax)
    assert_close(found.flatten().ravel(), dense(grid, samples, sigma, spectrum, beam, spin), 1e-5)


@pytest.mark.parametrize(("spin", "width", "level"), [(0, 0, 0.3), (2, 0, 0.3), (0, 0.01, 0.002)])
def test_an_estimated_spectrum_is_nearly_as_good(spin, width, level):
    grid, n = sw.HealpixGrid(16), np.arange(32)
    variance = (2.0 + n) ** -3 * (n >= spin) * (np.array([[1], [0.2]]) if spin else 1)
    f = sw.Harmonics.random(3, 31, batch=variance.shape[:-1], rng=0).filter(variance**0.5)
    x, beam = grid.points(), np.exp(-width * n * n)
    sigma, truth = level * 10 ** (x[:, 0] / 3), grid.sample(f.filter(beam), spin=spin)
    samples = np.where(np.abs(x[:, 2]) > 0.15, truth + sigma * normal(*truth.shape), np.nan)
    estimated, true = (
        np.linalg.norm(
            (sw.wiener(samples, sigma, grid=grid, beam=beam, spin=spin, spectrum=each) - f).norm()
        )
        for each in (None, variance * (2 * n + 1))
    )
    assert 20 * np.log10(estimated / true) < 0.3


def test_offsets_units_batches_and_types():
    samples = np.where([OUTSIDE, X[:, 0] < 0.7], X[:, 0] ** 3 + 0.1 * normal(2, 768), np.nan)
    alone = np.array([sw.wiener(each, 0.1, grid=GRID).flatten() for each in samples])
    units = np.array([[1e-170], [1e120]])
    found = sw.wiener(units * (samples + 101325), 0.1 * units, grid=GRID).flatten() / units
    assert_close(found - 101325 * np.eye(256)[0], alone, 1e-4)
    assert sw.wiener(samples[0].astype("f"), 0.1, grid=GRID).dtype == np.float32
    assert_close(sw.wiener(1j * samples[0], 0.1, grid=GRID).flatten(), 1j * alone[0], 1e-4)


def test_it_warns_if_it_has_not_converged(monkeypatch):
    monkeypatch.setattr(_wiener, "MOST_STEPS", 10)
    with pytest.warns(RuntimeWarning, match="not converged in 10 steps"):
        sw.wiener(np.where(OUTSIDE, X[:, 0], np.nan), 1e-3, grid=GRID, spectrum=np.ones(16))


def test_a_loud_prior_on_e_keeps_it_out_of_b():
    f = sw.Harmonics.random(3, 15, batch=2, rng=0).filter((N > 1) / (1 + N))
    samples = np.where(
        OUTSIDE, GRID.sample(sw.Harmonics.stack([f * [1, 0], f * [0, 1]]), spin=2), np.nan
    )
    found = sw.wiener(samples, 0.1, grid=GRID, spin=2, spectrum=[[1e3], [1]] / (1 + N))
    leak, kept = GRID.sample(found.select(np.s_[:, 1]))[:, OUTSIDE].std(-1) / f.norm()
    assert leak < 1e-3 and kept > 0.85


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"spectrum": 1.0 - N}, ValueError, "spectrum must not be negative, got -14"),
        ({"spectrum": np.ones(15)}, ValueError, r"spectrum.*0\.\.15.*\(15,\)"),
        ({"spectrum": np.ones((2, 16))}, ValueError, r"spectrum.*\(2, 16\)"),
        ({"spectrum": N * np.nan}, ValueError, "spectrum"),
        ({"beam": np.ones(8)}, ValueError, r"beam.*0\.\.15.*\(8,\)"),
        ({"beam": 0 * N}, ValueError, "beam is 0"),
        ({"sigma": 0}, ValueError, "sigma must be positive"),
        ({"sigma": -1}, ValueError, "negative"),
        ({"sigma": None}, TypeError, "sigma"),
        ({"samples": X[:, 0] * np.nan}, ValueError, "nothing is known"),
        ({"samples": np.where(OUTSIDE, 1, np.inf)}, ValueError, "samples must be finite"),
        ({"samples": X}, ValueError, "samples must have shape"),
        ({"spin": 2}, ValueError, "two components"),
        ({"grid": 8}, TypeError, "grid"),
    ],
)
def test_bad_input(options, error, text):
    with pytest.raises(error, match=text):
        sw.wiener(**{"samples": X[:, 0], "sigma": 1, "grid": GRID} | options)


@pytest.mark.parametrize(("spin", "lmax"), [(2, 0), (2, 1), (3, 2), ("vector", 0)])
def test_no_degree_reaches_the_spin(spin, lmax):
    found = sw.wiener(np.ones((2, 48)), 1, grid=sw.HealpixGrid(2), spin=spin, lmax=lmax)
    assert found.lmax == lmax and not found.flatten().any()
