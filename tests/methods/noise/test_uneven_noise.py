"""Denoising with a grid: levels per sample, holes, and spin fields."""

import numpy as np
import pytest
from helpers import assert_close, assert_same

import spherewave as sw
from spherewave.frames._bank import bank_of
from spherewave.grids._grid import sampling_of
from spherewave.methods.noise._noise import sample_noise
from spherewave.transform._threads import Team

GRID = sw.HealpixGrid(16)
X = GRID.points()
NORTH = X[:, 2] > 0
FILLS = ("zero", "mean", "inpaint")


def normal(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def scattered(grid, share):
    return np.random.default_rng(1).random(grid.shape) < share


def rms(values):
    return np.sqrt(np.mean(np.abs(values) ** 2))


@pytest.mark.parametrize(
    "grid",
    [sw.GaussGrid(3, 7), sw.GaussGrid(4, 4), sw.HealpixGrid(4, nest=True)],
    ids=repr,
)
@pytest.mark.parametrize("bands", [None, [0, 2, 3]])
def test_levels_are_the_sum_over_samples(grid, bands):
    d, lmax = grid.d, grid.lmax - 1
    frame = sw.Frame(d, lmax, 2) if bands is None else sw.Frame.from_bands(d, lmax, bands, 3)
    sigma = np.abs(normal(*grid.shape))
    masses = np.diag((grid.weights * sigma).ravel())
    c = frame.forward(sw.Harmonics.from_points(grid.points().reshape(-1, d), lmax, masses))

    def check(block):
        want = np.sum(c[block.j][:, :, block.rings] ** 2, (0, 1)) / block.weights.sum(0)
        local = noise.at(bank_of(frame).levels[block.j], block.rings, team)
        assert_close(local(slice(None)).variance, want, 1e-10)

    with Team(1) as team:
        noise = sample_noise(sampling_of(grid), lmax, sigma, None, np.zeros(()), team)
        frame.apply(sw.Harmonics.random(d, lmax, rng=0), check, memory=4e4)


@pytest.mark.parametrize(
    "grid", [sw.HealpixGrid(32), sw.LatLonGrid.image(48, 96), sw.GaussGrid(4, 15)], ids=repr
)
def test_a_map_beats_its_mean_level(grid):
    x = grid.points()
    f, sigma = grid.expand(x[..., 1] > 0.3), 0.2 + 0.8 * (x[..., 0] > 0.7)
    noisy = f + grid.expand(sigma * normal(*grid.shape))
    even = sw.denoise(noisy, np.sqrt(np.sum((grid.weights * sigma) ** 2)))
    assert (sw.denoise(noisy, sigma, grid=grid) - f).norm() < 0.8 * (even - f).norm()


@pytest.mark.parametrize(("pattern", "least"), [("rising", 17.8), ("patch", 18.5)])
def test_the_relief(data, pattern, least):
    relief, lat, lon = (np.loadtxt(data / f"etopo20{part}.gz") for part in ("data", "lats", "lons"))
    f, grid = sw.LatLonGrid(lat, lon).expand(relief, 255), sw.HealpixGrid(128)
    f, z = f - f.truncate(0), grid.points()[:, 2]
    sigma = 10 ** (z / 2) if pattern == "rising" else 1 + 4 * (z > 0.8)
    noise = grid.expand(sigma * normal(*grid.shape))
    factor = f.norm() / noise.norm() / 10**0.5
    clean = sw.denoise(f + factor * noise, factor * sigma, grid=grid)
    assert 20 * np.log10(f.norm() / (clean - f).norm()) >= least


def test_the_poles_of_a_latitude_longitude_grid_are_quieter():
    grid = sw.LatLonGrid.image(64, 128)
    pole = grid.points()[..., 2] > 0.97
    f = grid.expand(pole * normal(*grid.shape, seed=5))
    noisy = f + grid.expand(normal(*grid.shape))
    aware, even = sw.denoise(noisy, 1, grid=grid), sw.denoise(noisy, grid.noise_level(1))
    assert rms(grid.sample(aware - f)[pole]) < 0.95 * rms(grid.sample(even - f)[pole])


@pytest.mark.parametrize("grid", [sw.LatLonGrid.image(32, 64), sw.GaussGrid(4, 11)], ids=repr)
def test_the_estimate_on_uneven_weights(grid):
    levels = sw.estimate_noise(grid.expand(normal(30, *grid.shape)), grid=grid)
    assert levels.mean() == pytest.approx(grid.noise_level(1), rel=0.025)


def test_one_level_on_healpix_is_white_noise():
    f = GRID.expand(NORTH + 0.2 * normal(3072))
    want = sw.denoise(f, GRID.noise_level(0.2))
    assert_same(sw.denoise(f, 0.2, grid=GRID, known=np.ones(3072, bool)), want)
    # The pixels' sum of a wavelet's square is its energy only nearly.
    assert (sw.denoise(f, np.full(3072, 0.2), grid=GRID) - want).norm() < 0.05 * (f - want).norm()


def test_samples_without_noise_are_kept():
    f = sw.Harmonics.random(3, 31, rng=0) / 32
    assert_same(sw.denoise(f, np.zeros(3072), grid=GRID), f)
    change = GRID.sample(sw.denoise(f, 1.0 * NORTH, grid=GRID) - f)
    assert rms(change[X[:, 2] < -0.5]) < 0.2 * rms(change[NORTH])  # wide wavelets span both


@pytest.mark.parametrize(
    ("grid", "lmax", "mask", "spin"),
    [
        (sw.HealpixGrid(32), 63, "half", 0),
        (sw.HealpixGrid(32), 63, "cap", 0),
        (sw.HealpixGrid(32), 63, 0.1, 0),
        (sw.HealpixGrid(32), 40, 0.5, 0),
        (sw.HealpixGrid(32), 63, 0.3, 2),
        (sw.LatLonGrid.image(48, 96), 47, 0.3, 0),
        (sw.GaussGrid(4, 15), 15, 0.2, 0),
    ],
    ids=str,
)
def test_the_estimate_is_from_the_known_samples(grid, lmax, mask, spin):
    x = grid.points()[..., 0]
    known = x > {"half": 0, "cap": 0.8}[mask] if isinstance(mask, str) else scattered(grid, mask)
    smooth = sw.Harmonics.random(grid.d, 2, batch=(2,) if spin else (), rng=0)
    samples = grid.sample(smooth, spin=spin) + (0 if spin else 300)
    samples = np.where(known, samples + normal(*samples.shape), np.nan)
    f = sw.Harmonics.stack(grid.expand(samples, lmax, missing=m, spin=spin) for m in FILLS)
    levels = sw.estimate_noise(f, grid=grid, known=known)
    assert levels == pytest.approx(grid.noise_level(1), rel=0.1)


@pytest.mark.parametrize("missing", FILLS)
@pytest.mark.parametrize("known", [NORTH, scattered(GRID, 0.2)], ids=["half", "scattered"])
@pytest.mark.parametrize("size", [0, 5])
def test_denoising_around_holes(known, missing, size):
    truth = size * (10 + X[:, 0])
    f = GRID.expand(np.where(known, truth + normal(3072), np.nan), missing=missing)
    for sigma in (None, np.where(known, 1, np.nan), np.where(known, 1, np.inf)):
        clean = sw.denoise(f, sigma, grid=GRID, known=known)
        assert rms((GRID.sample(clean) - truth)[known]) < 0.3


def test_batches_blocks_types_and_workers():
    known = np.array([NORTH, scattered(GRID, 0.6), np.ones(3072, bool)])
    sigma = np.array([0.2 + 0.1 * X[:, 0], 0.3 + 0.2 * X[:, 1]])[:, None]
    samples = (X[:, 1] > 0) + sigma * normal(2, 3, 3072)
    f = GRID.expand(np.where(known, samples, np.nan), 24, missing="mean")
    options = {"grid": GRID, "known": known, "frame": sw.Frame.from_bands(3, 40, [1, 7, 28, 33], 1)}
    clean = sw.denoise(f, sigma, **options, workers=1)
    assert np.array_equal(sw.denoise(f, sigma, **options, workers=3).flatten(), clean.flatten())
    assert_close(sw.denoise(f, sigma, **options, memory=2e5).flatten(), clean.flatten(), 1e-9)
    alone = sw.denoise(f.select((1, 0)), sigma[1, 0], **options | {"known": NORTH})
    assert_close(alone.flatten(), clean.flatten()[1, 0], 1e-6)
    single = sw.denoise(f.astype("f"), sigma, **options)
    assert single.dtype == np.float32
    assert rms(GRID.sample(single - clean)[:, known]) < 0.005
    assert rms(GRID.sample(sw.denoise(1j * f, sigma, **options) - 1j * clean)[:, known]) < 1e-4


def test_the_estimate_of_complex_noise_with_holes():
    samples = normal(8, 3072) + 1j * normal(8, 3072, seed=1)
    f = GRID.expand(np.where(NORTH, samples, np.nan), missing="zero")
    levels = sw.estimate_noise(f, grid=GRID, known=NORTH)
    assert levels.mean() == pytest.approx(GRID.noise_level(np.sqrt(2)), rel=0.05)


def test_each_map_is_compared_with_noise_under_its_own_mask():
    known = np.array([scattered(GRID, 0.9), scattered(GRID, 0.7), X[:, 0] > 0.5, NORTH])
    f = GRID.expand(np.where(known, normal(3072), np.nan), missing="zero")
    alone = [sw.estimate_noise(f.select(i), grid=GRID, known=mask) for i, mask in enumerate(known)]
    assert sw.estimate_noise(f, grid=GRID, known=known) == pytest.approx(alone, rel=1e-6)


def test_a_level_for_each_function():
    f = GRID.expand(NORTH + [[0.1], [0.3]] * normal(2, 3072))
    levels = sw.estimate_noise(f, grid=GRID) / GRID.noise_level(1)
    for sigma in (levels, levels[:, None]):
        assert_same(sw.denoise(f, sigma, grid=GRID), sw.denoise(f, grid=GRID))


def test_e_and_b_share_the_noise_of_both_components():
    f = sw.Harmonics.random(3, 4, batch=2, rng=0).filter([0, 0, 1, 1, 1]) / 5
    sigma = np.array([0.1 + 0 * X[:, 0], 0.5 + 0.4 * X[:, 0]])
    noisy = GRID.expand(GRID.sample(f, spin=2) + sigma * normal(2, 3072), spin=2)
    clean = sw.denoise(noisy, sigma, grid=GRID)
    assert not clean.spectrum()[:, :2].any()
    assert ((clean - f).norm() < 0.35 * (noisy - f).norm()).all()
    assert_same(clean, sw.denoise(noisy, np.sqrt(np.mean(sigma**2, 0)), grid=GRID))


def test_a_map_without_its_grid():
    f = sw.Harmonics.random(3, 31, rng=0)
    for size in (3072, 32 * 64):
        with pytest.warns(RuntimeWarning, match="grid="):
            sw.denoise(f, np.ones(size))
    for shape in ((32, 64), (2, 3072)):
        with pytest.raises(ValueError, match="grid="):
            sw.denoise(f, np.ones(shape))
    assert_same(sw.denoise(f, np.ones(192)), sw.denoise(f, 1))  # a long spectrum


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"known": NORTH, "grid": None}, ValueError, "grid="),
        ({"known": 1.0 * NORTH}, TypeError, "known must be boolean, got float64"),
        ({"known": NORTH[1:]}, ValueError, r"known.*\(3071,\)"),
        ({"known": [NORTH, NORTH]}, ValueError, r"known.*\(2, 3072\)"),
        ({"known": True}, ValueError, "known"),
        ({"known": NORTH & False}, ValueError, "False everywhere"),
        ({"grid": 16}, TypeError, "grid"),
        ({"grid": sw.GaussGrid(4, 31)}, ValueError, "d = 4"),
        ({"grid": sw.HealpixGrid(4)}, ValueError, "at most 11"),
        ({"sigma": np.ones(32)}, ValueError, "leave out grid="),
        ({"sigma": np.ones((2, 3072))}, ValueError, r"sigma.*\(2, 3072\)"),
        ({"sigma": X[:, 0]}, ValueError, "negative"),
        ({"sigma": 1j}, TypeError, "real"),
        ({"sigma": np.where(NORTH, np.nan, 1), "known": NORTH}, ValueError, "finite at the known"),
    ],
)
def test_bad_input(options, error, text):
    for function in (sw.denoise,) if "sigma" in options else (sw.denoise, sw.estimate_noise):
        with pytest.raises(error, match=text):
            function(sw.Harmonics.random(3, 31, rng=0), **{"grid": GRID} | options)
