import numpy as np
import pytest
from helpers import assert_close, assert_same

import spherewave as sw
from spherewave.methods.noise._stationary import Survey


def cap(d, lmax):
    grid = sw.GaussGrid(d, 2 * lmax)
    return grid.expand(grid.points() @ np.ones(d) > 0.5 * d**0.5, lmax)


def gains(f, *frames):
    """Decibels after denoising from 10 dB."""
    f -= f.truncate(0)
    noise = sw.Harmonics.random(f.d, f.lmax, rng=0)
    noisy = f + noise * (f.norm() / noise.norm() / 10**0.5)
    return [
        20 * np.log10(f.norm() / (sw.denoise(noisy, frame=frame) - f).norm()) for frame in frames
    ]


@pytest.mark.parametrize(("d", "lmax", "least"), [(3, 63, 19), (4, 23, 18)])
def test_directions_beat_the_isotropic_frame(d, lmax, least):
    default, isotropic = gains(cap(d, lmax), None, sw.Frame(d, lmax))
    assert default > max(least, isotropic + 1)


def test_the_relief(data):
    relief, lat, lon = (np.loadtxt(data / f"etopo20{part}.gz") for part in ("data", "lats", "lons"))
    assert gains(sw.LatLonGrid(lat, lon).expand(relief, 255), None)[0] >= 17.7


def test_the_blue_marble(data):
    image = sw.read_field(data / "blue_marble.jpg")
    default, isotropic = gains(image.grid.expand(image.values.mean(0), 255), None, sw.Frame(3, 255))
    assert default > isotropic + 0.5


@pytest.mark.parametrize("d", [3, 4])
def test_noise_levels_are_exact(d):
    frame, sigma = sw.Frame(d, 5, 2), 1 / np.arange(1, 7)
    spread = np.repeat(sigma, sw.special.harmonic_dimension(d, np.arange(6)))
    c = frame.forward(sw.Harmonics.from_flat(d, np.diag(spread)))
    for j, scale in frame.scales.items():
        assert_close(
            np.linalg.norm(c[j], axis=0), scale.noise_level(sigma) * np.sqrt(scale.weights)
        )


@pytest.mark.parametrize("real", [True, False])
def test_the_noise_estimate_is_robust(real):
    noise = 1e-3 * sw.Harmonics.random(3, 127, real=real, batch=2, rng=0)
    assert sw.estimate_noise(noise) == pytest.approx([1e-3] * 2, rel=0.06)
    # A hundred times the noise's energy, at every degree.
    spike = sw.Harmonics.from_points([[0, 0, 1]], 127)
    assert sw.estimate_noise(noise + 0.01 * spike) == pytest.approx([1e-3] * 2, rel=0.25)


def test_coloured_noise():
    f, sigma = cap(3, 63), 1e-4 * np.arange(64)
    noise = sw.Harmonics.from_flat(
        3, sw.Harmonics.random(3, 63, rng=0).flatten() * np.repeat(sigma, 2 * np.arange(64) + 1)
    )
    white = sw.denoise(f + noise, noise.norm() / 64)
    assert (sw.denoise(f + noise, sigma) - f).norm() < min(
        0.3 * noise.norm(), 0.8 * (white - f).norm()
    )


def test_blocks_batches_and_types():
    f = cap(3, 40) + 0.003 * sw.Harmonics.random(3, 40, batch=2, rng=0)
    clean = sw.denoise(f)
    assert_same(sw.denoise(f, memory=2e5), clean)
    assert_close(
        sw.denoise(sw.Harmonics.from_flat(3, f.flatten()[1])).flatten(), clean.flatten()[1]
    )
    assert_same(sw.denoise(1j * f, 0.003), 1j * sw.denoise(f, 0.003))
    assert_same(sw.denoise(f, 0), f)
    assert sw.denoise(f.astype("f"), frame=sw.Frame(3, 50, 1)).dtype == np.float32
    assert not sw.denoise(0 * f).norm().any()
    for sigma in (-1, [1, 2], np.nan):
        with pytest.raises(ValueError, match="sigma"):
            sw.denoise(f, sigma)


def test_thresholds():
    values = np.array([0, 1, -3, 3 + 4j], "F")
    assert list(sw.hard_threshold(values, 1)) == [0, 0, -3, 3 + 4j]
    assert_close(sw.soft_threshold(values, [0, 2, 1, 2.5]), [0, 0, -2, 1.5 + 2j], 1e-7)
    assert sw.soft_threshold(values, 0).dtype == sw.hard_threshold(values, 0).dtype == values.dtype
    with pytest.raises(ValueError, match="negative"):
        sw.hard_threshold(values, -1)


def test_the_pilot_keeps_the_coarsest_scale(monkeypatch):
    """The next scale's gains depend on it, at the degrees that the two share."""
    seen, pilot = [], Survey.pilot
    monkeypatch.setattr(Survey, "pilot", lambda *args: seen.append(args[1]) or pilot(*args))
    f, frame = sw.Harmonics.random(3, 31, rng=0), sw.Frame(3, 31, 2, coarsest=3)
    sw.denoise(f, 100, frame=frame)
    assert_same(seen[0], f.filter(frame.scales[3].window ** 2))


def test_the_coarsest_scale_is_kept():
    f = sw.Harmonics.random(3, 31, rng=0)  # far below the noise
    kept = sw.denoise(f, 100, frame=sw.Frame(3, 31, 2, coarsest=3))
    assert_same(kept.truncate(4), f.truncate(4))
    assert kept.spectrum()[8:].sum() < 1e-6 * f.spectrum()[8:].sum()


@pytest.mark.parametrize(
    ("d", "lmax", "power", "real"), [(3, 63, 2, True), (3, 63, 4, False), (4, 15, 4, True)]
)
@pytest.mark.parametrize("snr", [1, 10])
def test_a_gaussian_field_is_as_from_wieners_filter(d, lmax, power, real, snr):
    spectrum = (3.0 + np.arange(lmax + 1)) ** -power
    f = sw.Harmonics.random(d, lmax, real=real, rng=1).filter(spectrum**0.5)
    noise = sw.Harmonics.random(d, lmax, real=real, rng=2)
    sigma = f.norm() / noise.norm() / snr
    noisy = f + sigma * noise
    wiener = noisy.filter(spectrum / (spectrum + sigma**2))
    assert (sw.denoise(noisy, sigma) - f).norm() < 1.05 * (wiener - f).norm()


def test_a_gaussian_field_with_uneven_noise_beats_the_isotropic_filter():
    grid, spectrum = sw.HealpixGrid(32), (3.0 + np.arange(64)) ** -3
    f, sigma = (
        sw.Harmonics.random(3, 63, rng=1).filter(spectrum**0.5),
        10 ** grid.points()[:, 0] / 9,
    )
    noisy = f + grid.expand(sigma * np.random.default_rng(0).standard_normal(grid.shape))
    wiener = noisy.filter(spectrum / (spectrum + np.mean(sigma**2) / sigma.size))
    assert (sw.denoise(noisy, sigma, grid=grid) - f).norm() < 0.95 * (wiener - f).norm()


@pytest.mark.parametrize("sigma", [1e10, 1e200])
def test_overwhelming_noise_leaves_the_mean(sigma):
    f = sw.Harmonics.random(3, 15, rng=0)
    assert sw.denoise(f, sigma).spectrum()[1:].sum() < 1e-20


def test_a_line_in_the_spectrum_is_kept():
    f = sw.Harmonics.random(3, 63, rng=1).filter(np.arange(64) == 40)
    assert (
        sw.denoise(f + 0.2 * sw.Harmonics.random(3, 63, rng=2), 0.2) - f
    ).norm() < 0.3 * f.norm()


@pytest.mark.parametrize("size", [1e-100, 1e100])
def test_units_do_not_matter(size):
    f = cap(3, 15) + 0.01 * sw.Harmonics.random(3, 15, rng=0)
    assert_same(sw.denoise(size * f, size * 0.01) / size, sw.denoise(f, 0.01))


@pytest.mark.parametrize("function", [sw.denoise, sw.estimate_noise])
def test_a_spectrum_without_a_floor_gives_a_warning(function):
    f = sw.Harmonics.random(3, 63, batch=2, rng=0).filter([np.ones(64), np.arange(1.0, 65) ** -1.5])
    with pytest.warns(RuntimeWarning, match="1 of the 2 maps.*no floor.*--sigma"):
        function(f)


@pytest.mark.parametrize("name", ["wmap_w_band.fits", "wmap_w_band_masked.fits"])
def test_wmap_has_no_floor(data, name):
    sky = sw.read_field(data / name)
    with pytest.warns(RuntimeWarning, match="no floor"):
        sw.denoise(sky.expand(missing="inpaint"), grid=sky.grid, known=sky.values > -1e29)


@pytest.mark.parametrize("lmax", [1, 2, 3, 7, 31])
def test_white_noise_and_rounding_give_no_warning(lmax):
    assert (sw.estimate_noise(sw.Harmonics.random(3, lmax, batch=50, rng=0)) > 0).all()
    assert sw.estimate_noise(sw.Harmonics.random(3, 25, rng=0).truncate(40)) < 1e-20
