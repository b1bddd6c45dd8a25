import warnings

import numpy as np
import pytest
from helpers import assert_close

import spherewave as sw
from spherewave.grids import _healpix_solver
from spherewave.grids._grid import sampling_of
from spherewave.grids._observation import Observation
from spherewave.harmonics._harmonics import items_of
from spherewave.transform._aliasing import add_aliased
from spherewave.transform._filters import identity
from spherewave.transform._threads import Team


@pytest.mark.parametrize(
    ("nside", "nest"),
    [(1, False), (1, True), (2, True), (3, False), (7, False), (16, True), (32, False)],
)
def test_pixels_and_samples_equal_those_of_healpy(nside, nest):
    healpy = pytest.importorskip("healpy")
    grid, f = sw.HealpixGrid(nside, nest), sw.Harmonics.random(3, 5 * nside, rng=0)
    assert_close(grid.points(), np.transpose(healpy.pix2vec(nside, np.arange(12 * nside**2), nest)))
    want = healpy.alm2map(f.to_healpy(), nside)
    assert_close(grid.sample(f), healpy.reorder(want, r2n=True) if nest else want)


@pytest.mark.parametrize("size", [1, 1e-200, 0])
@pytest.mark.parametrize("nest", [False, True])
def test_expand_inverts_sample(nest, size):
    grid, f = (
        sw.HealpixGrid(16, nest),
        size * sw.Harmonics.random(3, 31, real=False, batch=2, rng=0),
    )
    assert_close(grid.expand(grid.sample(f)).flatten(), f.flatten(), 1e-11)


@pytest.mark.parametrize("nside", [16, 64])
def test_the_highest_degree_is_right_or_warns(nside):
    grid, f = sw.HealpixGrid(nside), sw.Harmonics.random(3, 3 * nside - 1, rng=0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        error = (grid.expand(grid.sample(f), f.lmax) - f).norm() / f.norm()
    assert error < 1e-10 or (
        "residual" in str(caught[0].message) and caught[0].filename == __file__
    )


def test_noise_gives_its_least_squares_part(rng):
    grid, noise = sw.HealpixGrid(4), rng.normal(size=192)
    basis = sw.Harmonics.from_flat(3, np.eye(64))(grid.points()).T
    assert_close(grid.expand(noise).flatten(), np.linalg.lstsq(basis, noise, rcond=None)[0])


def test_bad_grids():
    for arguments in [(0,), (12, True), (2.5,), (4, "RING")]:
        with pytest.raises((ValueError, TypeError), match=r"nside|nest"):
            sw.HealpixGrid(*arguments)
    with pytest.raises(ValueError, match="11"):
        sw.HealpixGrid(4).expand(np.ones(192), 12)


def test_wmap_there_and_back(data):
    healpy = pytest.importorskip("healpy")
    sky = healpy.read_map(data / "wmap_w_band.fits", dtype=float)
    grid, frame = sw.HealpixGrid(32), sw.Frame(3, 63, 4)
    back = frame.inverse(frame.forward(grid.expand(sky)))
    alm = healpy.map2alm_lsq(sky, 63, 63, pol=False, tol=1e-13, maxiter=100)[0]
    assert_close(back.to_healpy(), alm, 1e-8)
    assert_close(grid.sample(back), healpy.alm2map(alm, 32), 1e-8)


def on_all_pixels(grid, samples, lmax):
    """Least squares by iterating on every pixel, as it is above the grid's default degree."""
    values, team = samples.reshape(-1, 1, *grid.shape), Team(1)
    seen = Observation(sampling_of(grid), lmax)
    return seen.least_squares(seen.project(values, team), values.dtype, team)


@pytest.mark.parametrize(
    ("nside", "lmax"),
    [
        *[(1, 0), (1, 1), (2, 3), (5, 9), (16, 6), (23, 45), (24, 47), (32, 63)],  # stored
        *[(33, 20), (64, 127), (65, 129), (100, 0), (128, 255)],
    ],
)
def test_the_few_rings_give_the_least_squares_of_all(nside, lmax, rng):
    grid = sw.HealpixGrid(nside)
    z = grid.points()[:, 2]
    # Noise, and all of the energy where the defect is: at the pole and at the junction.
    samples = rng.normal(size=(3, *grid.shape)) * [z < 2, z > 0.995, np.abs(z - 2 / 3) < 0.02]
    for got, want in zip(
        items_of(grid.expand(samples, lmax)), on_all_pixels(grid, samples, lmax), strict=True
    ):
        assert_close(got, want, 2e-12)


@pytest.mark.parametrize(("nside", "lmax"), [(65, 129), (200, 399), (1400, 300)])
def test_the_bound_on_the_weak_part(nside, lmax):
    plain, weak = identity(3, lmax), _healpix_solver.defects(nside, lmax)[1]
    x = items_of(sw.Harmonics.random(3, lmax, rng=0))
    for _ in range(8):
        x = add_aliased(plain, weak, x / np.linalg.norm(x), np.zeros_like(x), Team(1))
    solver = _healpix_solver.Solver([_healpix_solver.Term(plain, nside)], lmax, x.dtype, Team(1))
    assert 0 < np.linalg.norm(x) < solver.contraction


@pytest.mark.parametrize("size", [1e-250, 1e130])
def test_extreme_sizes_on_a_large_grid(size):
    grid, f = sw.HealpixGrid(70), size * sw.Harmonics.random(3, 139, real=False, rng=0)
    assert_close(grid.expand(grid.sample(f)).flatten(), f.flatten(), 1e-11)


@pytest.mark.parametrize("directionality", [0, 3, {(1,): 1, (-2,): 1j}])
def test_wavelet_maps_of_noise_give_their_least_squares_fit(directionality, rng):
    if isinstance(directionality, dict):
        directionality = sw.Directionality.from_components(3, directionality)
    frame = sw.Frame(3, 140, directionality)
    maps = {
        j: rng.normal(size=m.shape) for j, m in frame.to_healpix(sw.Harmonics.random(3, 0)).items()
    }
    fitted, probe = frame.to_healpix(frame.from_healpix(maps)), sw.Harmonics.random(3, 140, rng=rng)
    # What is left is orthogonal to the maps of any function.
    products = [
        frame.scales[j].weights.reshape(len(m), -1).sum(1)
        @ np.mean((maps[j] - fitted[j]) * m.conj(), 1)
        for j, m in frame.to_healpix(probe).items()
    ]
    assert abs(sum(products)) < 1e-10 * max(map(abs, products))


def test_the_number_of_threads_changes_nothing(rng):
    for grid in (sw.HealpixGrid(160), sw.LatLonGrid.image(300, 600)):
        samples = rng.normal(size=grid.shape)
        one, two = (grid.expand(samples, workers=w).flatten() for w in (1, 2))
        assert np.array_equal(one, two)
