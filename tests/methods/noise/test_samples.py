"""Denoising what is stated: samples, spin and beams, and what `expand` recorded."""

import numpy as np
import pytest
from helpers import assert_close, assert_same

import spherewave as sw

GRID = sw.HealpixGrid(16)
X, N = GRID.points(), np.arange(32)
OUTSIDE = np.abs(X @ [0.6, 0.48, 0.64]) > 0.1


def normal(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def rms(values):
    return np.sqrt(np.mean(np.abs(values) ** 2))


@pytest.mark.parametrize(
    "grid",
    [
        GRID,
        sw.LatLonGrid(np.linspace(-90, 90, 37), np.linspace(0, 360, 73)),
        sw.ReducedGrid.octahedral(20),
        sw.PointGrid(X[X[:, 0] < 0.6]),
    ],
    ids=repr,
)
@pytest.mark.parametrize("spin", [0, "vector"])
def test_every_kind_of_grid(grid, spin):
    f, beam = sw.Harmonics.random(3, 3, batch=2, rng=0) / 2, 1 / (1 + N / 4)
    offset, known = 0 if spin else 101325, np.abs(grid.points()[..., 1] - 0.3) > 0.1
    truth, blurred = (grid.sample(each, spin=spin) + offset for each in (f, f.filter(beam)))
    samples = np.where(known, blurred + normal(*truth.shape), np.nan)
    clean = sw.denoise(samples, 1, grid=grid, spin=spin, beam=beam, lmax=15)
    assert clean.lmax == 15
    assert rms((grid.sample(clean, spin=spin) - truth)[:, known]) < 0.4 * rms(blurred - truth)
    level = sw.estimate_noise(samples, grid=grid, spin=spin)
    assert level.mean() == pytest.approx(grid.noise_level(1), rel=0.15)


def test_the_gaps_of_a_grid_are_holes_whatever_filled_them():
    grid = sw.PointGrid(X[X[:, 0] < 0.6])
    truth = 300 + grid.points()[:, 1]
    f = grid.expand(truth + normal(*grid.shape), 15, missing="zero")
    assert rms(grid.sample(sw.denoise(f.truncate(12), 1, grid=grid)) - truth) < 0.1


def test_samples_known_and_harmonics_agree():
    samples = (X[:, 0] > 0) + 0.3 * normal(3072)
    holed = np.where(OUTSIDE, samples, np.nan)
    want = sw.denoise(GRID.expand(holed, missing="inpaint"), grid=GRID, known=OUTSIDE)
    assert_same(sw.denoise(holed, grid=GRID), want)
    assert_same(sw.denoise(np.ma.array(samples, mask=~OUTSIDE), grid=GRID), want)
    assert_same(sw.denoise(np.where(OUTSIDE, samples, np.inf), grid=GRID, known=OUTSIDE), want)


def test_two_scalars_without_low_degrees_are_not_e_and_b():
    sigma = np.array([[0.05], [1]])
    f = GRID.expand((X[:, 0] > 0.3) + sigma * normal(2, 3072)).filter(N > 1)
    both = sw.denoise(f, sigma, grid=GRID).flatten()
    for i in range(2):
        assert_close(both[i], sw.denoise(f.select(i), sigma[i], grid=GRID).flatten())


def test_a_stated_spin_stands_for_a_lost_record():
    f, sigma = GRID.expand(X.T[:2] + normal(2, 3072), spin=2), [[0.5], [1.3]]
    bare = sw.Harmonics.from_flat(3, f.flatten())
    assert_same(sw.denoise(bare, sigma, grid=GRID, spin=2), sw.denoise(f, sigma, grid=GRID))
    with pytest.raises(ValueError, match="spin is 1, but f was expanded with spin=2"):
        sw.denoise(f, 1, spin=1)


@pytest.mark.parametrize("by_hand", [False, True])
def test_zeros_under_a_large_offset(by_hand):
    grid = sw.LatLonGrid(np.linspace(90, -90, 73), np.arange(144) * 2.5)
    truth, known = 101325 + grid.points()[..., 0] ** 3, normal(73, 144, seed=1) < 0.84
    samples = np.where(known, truth + 0.2 * normal(73, 144), 0 if by_hand else np.nan)
    clean = sw.denoise(grid.expand(samples, missing="zero"), 0.2, grid=grid, known=known)
    assert rms((grid.sample(clean) - truth)[known]) < 0.03


@pytest.mark.parametrize("function", [sw.denoise, sw.estimate_noise])
def test_an_unknown_fill_gives_a_warning(function):
    f = GRID.expand(np.where(OUTSIDE, normal(3072), np.nan), missing="zero")
    for changed, known in [(f - f.truncate(0), OUTSIDE), (f, X[:, 0] < 0.9)]:
        with pytest.warns(RuntimeWarning, match="cannot be told.*Pass the samples"):
            function(changed, grid=GRID, known=known)


@pytest.mark.parametrize("size", [1e-170, 1e130])
def test_extreme_units(size):
    samples = np.where(OUTSIDE, (X[:, 0] > 0) + 0.3 * normal(3072), np.nan)
    f = GRID.expand(samples, missing="mean")
    assert_close(sw.denoise(f * size).flatten() / size, sw.denoise(f).flatten(), 1e-9)
    clean = sw.denoise(samples * size, 0.3 * size, grid=GRID).flatten() / size
    assert_close(clean, sw.denoise(samples, 0.3, grid=GRID).flatten(), 1e-6)


@pytest.mark.parametrize("level", [0.01, 1e-5])
def test_a_beam_is_undone_and_the_rims_of_holes_are_not(level):
    f, beam = GRID.expand(X[:, 0] > 0.3), np.exp(-N * N / 80)
    samples = np.where(OUTSIDE, GRID.sample(f.filter(beam)) + level * normal(3072), np.nan)
    found = sw.denoise(samples, level, grid=GRID, beam=beam)
    error, blur = (rms(GRID.sample(each - f)[OUTSIDE]) for each in (found, f.filter(beam)))
    assert error < 0.9 * blur


def test_a_peak_is_sharpened_further_as_little_noise_is_left_around_it():
    f, beam = GRID.expand(X @ X[500] > 0.995), np.exp(-N * N / 500)
    samples = GRID.sample(f.filter(beam)) + 0.05 * normal(3072)
    found = sw.denoise(samples, 0.05, grid=GRID, beam=beam)
    assert (found - f).norm() < 0.33 * f.norm()  # 0.345, were a tenth of the noise taken to be left


def test_a_batch_of_beams_equals_its_items():
    f = GRID.expand((X[:, 0] > 0.3) + 0.1 * normal(2, 3072))
    beams = np.exp(-N * N / [[400], [900]])
    both = sw.denoise(f, 0.1, grid=GRID, beam=beams, memory=1e5).flatten()
    assert_close(both[1], sw.denoise(f.select(1), 0.1, grid=GRID, beam=beams[1]).flatten(), 1e-8)


@pytest.mark.parametrize("function", [sw.denoise, sw.wiener])
def test_labelled_arrays_are_held_against_the_grid(function):
    xr, lat, lon = pytest.importorskip("xarray"), np.linspace(90, -90, 9), np.arange(16) * 22.5
    grid, array = sw.LatLonGrid(lat, lon), xr.DataArray(normal(9, 16), {"lat": lat, "lon": lon})
    assert_same(
        function(array, 1 + array**2, grid=grid), function(array.data, 1 + array.data**2, grid=grid)
    )
    for samples, sigma in [(array[::-1], 1), (array, 1 + array[::-1] ** 2)]:
        with pytest.raises(ValueError, match="lat"):
            function(samples, sigma, grid=grid)


@pytest.mark.parametrize(
    ("options", "error", "text"),
    [
        ({"grid": None}, TypeError, "samples with grid="),
        ({"f": X[:, 0] * np.nan}, ValueError, "nothing is known"),
        ({"f": [X[:, 0], X[:, 0] * np.nan]}, ValueError, r"nothing is known of item \(1,\)"),
        ({"known": X[:, 0] > 2}, ValueError, "nothing is known"),
        ({"beam": np.ones(20)}, ValueError, r"beam.*0\.\.31.*\(20,\)"),
        ({"beam": N * np.nan}, ValueError, "beam"),
        ({"beam": 0.5}, ValueError, "beam"),
        ({"lmax": 48}, ValueError, "limit"),
        ({"spin": 2}, ValueError, "two components"),
        ({"f": sw.Harmonics.random(3, 7), "spin": 2}, ValueError, "E and B"),
        ({"f": sw.Harmonics.random(3, 7), "lmax": 8}, ValueError, "lmax"),
    ],
)
def test_bad_input(options, error, text):
    with pytest.raises(error, match=text):
        sw.denoise(**{"f": X[:, 0], "sigma": 1, "grid": GRID} | options)
