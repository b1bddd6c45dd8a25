"""The observation's operators against dense matrices, `as_operator`, and `iterations=`."""

import numpy as np
import pytest
from helpers import assert_close, assert_same

import spherewave as sw
from spherewave.grids._grid import sampling_of
from spherewave.grids._observation import Observation
from spherewave.transform import _layout
from spherewave.transform._threads import Team

GRIDS = [
    sw.HealpixGrid(4, True),
    sw.GaussGrid(3, 7),
    sw.GaussGrid(4, 7),
    sw.LatLonGrid(np.linspace(-90, 90, 10), 20.17 - np.arange(19) * 20),
    sw.LatLonGrid([80, 62, 45, 22, 3, -20, -37, -60, -79], np.arange(18) * 20),
    sw.ReducedGrid.octahedral(4),
    sw.PointGrid(sw.HealpixGrid(4).points().reshape(12, 16, 3)),
]
CASES = [(grid, spin) for grid in GRIDS for spin in (0, 2, "vector")[: 3 if grid.d == 3 else 1]]


def dense(grid, lmax, spin):
    """The columns are the samples of the basis functions."""
    count = _layout.polynomial_dimension(grid.d, lmax)
    basis = np.eye(2 * count).reshape(-1, 2, count) if spin else np.eye(count)
    values = grid.sample(sw.Harmonics.from_flat(grid.d, basis), spin=spin)
    return values.reshape(len(basis), -1).T


@pytest.mark.parametrize(("grid", "spin"), CASES, ids=str)
def test_as_operator_is_sample_and_its_transpose(grid, spin, rng):
    A, matrix = grid.as_operator(5, spin=spin), dense(grid, 5, spin)
    x, y = rng.normal(size=A.shape[1]), rng.normal(size=A.shape[0])
    assert y @ (A @ x) == pytest.approx((A.T @ y) @ x, 1e-12)
    assert_close(A @ x, matrix @ x)
    assert_close(A.H @ (y + 1j * y[::-1]), matrix.T @ (y + 1j * y[::-1]))
    assert_close(A @ np.eye(A.shape[1]), matrix)
    assert_close(A.T @ np.eye(A.shape[0], 3), matrix.T[:, :3])
    assert_close(A @ x.astype(np.float32), matrix @ x, 1e-6)
    assert (A.T @ y.astype(np.float32)).dtype == np.float32


def test_as_operator_takes_any_degree_and_refuses_bad_input():
    grid = sw.HealpixGrid(2)
    assert grid.as_operator().shape == (48, 16) and grid.as_operator(20).shape == (48, 441)
    with pytest.raises(ValueError, match="samples must be finite"):
        grid.as_operator().T @ np.full(48, np.nan)
    for options in ({"lmax": -1}, {"spin": "wind"}, {"workers": 0}):
        with pytest.raises(ValueError, match=next(iter(options))):
            grid.as_operator(**options)


@pytest.mark.parametrize("degree", [3, 7])  # the lower one goes through a Gauss grid
@pytest.mark.parametrize("noise", ["none", "shared", "by component"])
@pytest.mark.parametrize(("grid", "spin"), CASES, ids=str)
def test_the_normal_operator_is_the_dense_one(grid, spin, noise, degree, rng):
    components = 2 if spin else 1
    known, beam = rng.random((2, 1, *grid.shape)) < 0.7, rng.random(8)
    shape = (1, components if noise == "by component" else 1, *grid.shape)
    sigma = None if noise == "none" else rng.uniform(1, 2, shape)
    seen = Observation(sampling_of(grid), 7, spin, known, sigma).blurred(beam[: degree + 1])
    orders = _layout.signed_orders(grid.d, degree)
    by_degree = np.repeat(beam[: degree + 1], _layout.dimensions(grid.d, degree).astype(int))
    A = dense(grid, degree, spin) * np.tile(by_degree, components)
    W = known * (grid.weights if sigma is None else sigma**-2) * np.ones((components, *grid.shape))
    x, y = rng.normal(size=(2, components, len(orders))), rng.normal(size=W.shape)
    W, team = W.reshape(2, -1), Team(1)

    def flat(data):
        return _layout.to_real_basis(data, orders).reshape(2, -1)

    data = _layout.from_real_basis(x, orders)
    assert_close(flat(seen.normal(data, team)), (W * (x.reshape(2, -1) @ A.T)) @ A)
    assert_close(flat(seen.project(y, team)), (W * y.reshape(2, -1)) @ A)


@pytest.mark.parametrize("iterations", [0, 1, 3])
@pytest.mark.parametrize("lmax", [20, 47])
def test_iterations_are_healpys(lmax, iterations, rng):
    healpy = pytest.importorskip("healpy")
    grid, maps = sw.HealpixGrid(16), rng.normal(size=(3, 3072))
    want = healpy.map2alm(maps, lmax, iter=iterations)
    assert_close(grid.expand(maps[0], lmax, iterations=iterations).to_healpy(), want[0])
    assert_close(grid.expand(maps[1:], lmax, spin=2, iterations=iterations).to_healpy(), want[1:])


def test_iterations_change_nothing_where_the_quadrature_is_exact(rng):
    for grid in GRIDS[1:4]:
        values = rng.normal(size=grid.shape)
        assert_same(grid.expand(values, iterations=2), grid.expand(values))


@pytest.mark.parametrize(("nside", "quiet", "noisy", "draws"), [(16, 44, 46, 40), (32, 87, 91, 10)])
def test_least_squares_warns_from_where_it_inflates_noise(nside, quiet, noisy, draws, rng):
    grid = sw.HealpixGrid(nside)
    noise = rng.normal(size=(draws, *grid.shape))

    def gain(lmax, **options):
        power = grid.expand(noise, lmax, **options).spectrum().mean(0) * grid.shape[0]
        return np.mean((power / (2 * np.arange(lmax + 1) + 1))[-10:])

    assert gain(quiet) < 1.1 and gain(3 * nside - 1, iterations=3) < 1.1
    with pytest.warns(RuntimeWarning, match="inflates the noise.*iterations=3"):
        assert gain(noisy) > 1.1


def test_iterations_that_diverge_warn():
    grid = sw.LatLonGrid([85, 80, 75, 70, 20, -30, -75, -80, -85], np.arange(18) * 20)
    with pytest.warns(RuntimeWarning, match="diverge"):
        grid.expand(np.eye(9, 18), 8, iterations=30)


@pytest.mark.parametrize("iterations", [-1, 2.0, True, "3"])
def test_bad_iterations(iterations):
    with pytest.raises((TypeError, ValueError), match="iterations"):
        sw.GaussGrid(3, 1).expand(np.ones((2, 3)), iterations=iterations)
