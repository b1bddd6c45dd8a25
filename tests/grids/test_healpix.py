import warnings

import numpy as np
import pytest
from helpers import assert_close

import spherewave as sw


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
