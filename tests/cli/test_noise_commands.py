import re

import numpy as np
import pytest
from helpers import assert_close

import spherewave as sw

for module in ("astropy", "xarray"):
    pytest.importorskip(module)

GRID = sw.HealpixGrid(16)
X, _, Z = GRID.points().T
LEVELS = 0.1 * 3**Z


def write(path, values, grid=GRID, **labels):
    sw.write_field(path, sw.Field(values, grid, **{"name": "t", "units": "K"} | labels))


def estimated(out):
    return [float(level) for level in re.search(r"per sample: \[(.*)\]", out)[1].split()]


@pytest.mark.parametrize("sigma", ["rms.fits", "rms.nc:t"])
def test_a_map_of_the_noise(command, rng, sigma):
    known = X < 0.9
    noisy = np.where(known, (X > 0) + rng.normal(0, LEVELS), np.nan)
    write("a.fits", noisy)
    write(sigma.partition(":")[0], np.where(known, LEVELS, np.nan))
    command(f"denoise a.fits --missing mean --sigma {sigma} -o b.fits")
    want = sw.denoise(GRID.expand(noisy, missing="mean"), LEVELS, grid=GRID, known=known)
    clean = sw.read_field("b.fits").values
    assert_close(clean[known], GRID.sample(want)[known])
    assert np.isnan(clean[~known]).all()


@pytest.mark.parametrize(
    ("values", "labels", "words"),
    [
        (LEVELS, {"grid": sw.HealpixGrid(16, True)}, "field's nodes"),
        (LEVELS, {"units": "K^2"}, "field's units, 'K'; got 'K^2'"),
        (LEVELS, {"coordinates": "ecliptic"}, "is ecliptic"),
        ([LEVELS, LEVELS], {}, "one map"),
        (np.where(np.arange(3072) < 5, np.nan, LEVELS), {}, "at 5 samples"),
        (-LEVELS, {}, "negative"),
    ],
)
def test_a_wrong_map_of_the_noise(command, values, labels, words):
    write("a.fits", X, coordinates="galactic")
    write("rms.fits", values, **labels)
    assert words in command("denoise a.fits --sigma rms.fits -o b.fits", status=1)


def test_sigma_is_a_number_or_a_file(command):
    assert "'no.fits'" in command("denoise a.fits --sigma no.fits -o b.fits", status=2)


def test_the_noise_is_estimated_from_the_known_samples(command, rng):
    write("a.fits", np.where(Z > 0, X + rng.normal(0, [[0.1], [0.5]], (2, 3072)), np.nan))
    out = command("denoise a.fits --missing zero -o b.fits")
    assert estimated(out) == pytest.approx([0.1, 0.5], rel=0.2)


@pytest.mark.parametrize("spin", [2, "vector"])
def test_a_spin_field_with_a_hole_in_one_component(command, rng, spin):
    clean = GRID.sample(sw.Harmonics.random(3, 3, batch=2, rng=0), spin=spin)
    noisy = clean + rng.normal(0, 0.3, clean.shape)
    noisy[1, X > 0.9] = np.nan
    np.save("a.npy", noisy)
    out = command(f"denoise a.npy --spin {spin} -o b.npy")
    assert estimated(out) == pytest.approx([0.3], rel=0.15)
    error = np.load("b.npy") - clean
    assert np.array_equal(np.isnan(error), np.isnan(noisy))
    assert np.std(error[:, X < 0.9]) < 0.08


def test_a_map_with_no_sample_does_not_stop_the_others(command, rng):
    np.save("a.npy", [X + rng.normal(0, 0.1, 3072), np.full(3072, np.nan)])
    command("denoise a.npy --missing zero -o b.npy")
    clean, empty = np.load("b.npy")
    assert np.std(clean - X) < 0.02 and np.isnan(empty).all()


def test_no_white_floor_is_told_once(command):
    write("a.fits", GRID.sample(sw.Harmonics.random(3, 31, rng=0).filter(0.85 ** np.arange(32))))
    assert "--sigma" in command("denoise a.fits -o b.fits", warns=True)


def test_moments_over_the_known_part(command, rng):
    values = np.where(Z > -0.5, rng.exponential(size=3072), np.nan)
    write("a.fits", values)
    out = command("info a.fits --moments --directionality 1 --missing mean")
    rows = np.loadtxt(re.findall(r"(?m)^ +5 +9\.\.31( .*)", out.partition("moments")[2]))
    c = sw.Frame(3, 31, 1).forward(GRID.expand(values, missing="mean"))
    want = sw.moments(c, grid=GRID, known=Z > -0.5)[5]
    table = np.transpose([[0, 90], want.variance, want.skewness, want.kurtosis])
    assert rows == pytest.approx(table, rel=1e-4, abs=6e-4)


def test_moments_of_e_and_b(command):
    np.save("a.npy", GRID.sample(sw.Harmonics.random(3, 3, batch=2, rng=0), spin=2))
    out = command("info a.npy --spin 2 --moments --lmax 3")
    assert re.findall("moments of map (.*)", out) == ["E", "B"]


@pytest.mark.parametrize("beam", ["480", "beam.txt", "beam.npy"])
def test_a_beam(command, rng, beam):
    n = np.arange(40)
    weights = np.exp(-n * (n + 1) * np.radians(8) ** 2 / (16 * np.log(2)))
    np.savetxt("beam.txt", np.c_[n, weights], header="l b_l")
    np.save("beam.npy", weights)
    noisy = GRID.sample(GRID.expand(X > 0).filter(weights)) + rng.normal(0, 0.05, 3072)
    write("a.fits", noisy)
    command(f"denoise a.fits --sigma 0.05 --beam {beam} -o b.fits")
    want = sw.denoise(noisy, 0.05, grid=GRID, beam=weights)
    assert_close(sw.read_field("b.fits").values, GRID.sample(want), 1e-8)


@pytest.mark.parametrize("option", ["--wiener", "--spectrum eb.txt"])
def test_wieners_filter(command, rng, option):
    noisy = np.where(X < 0.9, [X * Z, Z] + rng.normal(0, 0.3, (2, 3072)), np.nan)
    spectrum = np.array([[1], [0.1]]) * np.arange(2.0, 12) ** -2
    np.save("a.npy", noisy)
    np.savetxt("eb.txt", np.c_[2:12, spectrum.T])
    command(f"denoise a.npy --spin 2 --sigma 0.3 --lmax 11 {option} -o b.npy")
    spectrum = None if option == "--wiener" else np.pad(spectrum, [(0, 0), (2, 0)])
    want = sw.wiener(noisy, 0.3, grid=GRID, spin=2, lmax=11, spectrum=spectrum)
    assert_close(np.load("b.npy")[:, X < 0.9], GRID.sample(want, spin=2)[:, X < 0.9])


@pytest.mark.parametrize(
    ("options", "table", "words"),
    [
        ("--beam -1", [], "--beam must"),
        ("--beam no.txt", [], "an existing file"),
        ("--beam t.txt", np.ones(20), "each degree 0..31"),
        ("--beam t.txt", np.ones((32, 2)), "got shape (32, 2)"),
        ("--spectrum t.txt", np.c_[2:40, 2:40], "start at degree 0, got 2"),
        ("--spectrum t.txt", -np.ones(32), "must not be negative"),
        ("--wiener --directionality 2", [], "takes no"),
    ],
)
def test_wrong_beams_and_spectra(command, options, table, words):
    np.save("a.npy", X)
    np.savetxt("t.txt", table)
    assert words in command(f"denoise a.npy --sigma 1 {options} -o b.npy", status=1)


def test_zeros_in_one_component(command, rng):
    noisy = rng.normal(0, 0.3, (2, 3072))
    noisy[1, X > 0.9] = np.nan
    np.save("a.npy", noisy)
    command("denoise a.npy --spin 2 --sigma 0.3 --missing zero -o b.npy")
    assert np.nanstd(np.load("b.npy")) < 0.05
