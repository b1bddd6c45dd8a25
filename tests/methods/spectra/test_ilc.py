import tracemalloc

import numpy as np
import pytest
from helpers import assert_same

import spherewave as sw
from spherewave.methods.spectra import _products

LMAX = 95
GRID, N = sw.GaussGrid(3, LMAX), np.arange(LMAX + 1)
Z = GRID.points()[..., 2]


def sky(count, seed=0, noise=0.002, slope=1.0):
    """A signal, dust in a belt whose colour varies, and white noise, for so many channels."""
    rng = np.random.default_rng(seed)
    red = 5 ** (slope - 1) / (N + 5) ** slope
    signal, dust = (sw.Harmonics.random(3, LMAX, rng=rng).filter(red) for _ in range(2))
    colours = np.geomspace(0.4, 3, count)[:, None, None] ** (1 + 0.3 * Z)
    dusty = GRID.expand(8 * GRID.sample(dust) * np.exp(-((Z / 0.3) ** 2)) * colours)
    return signal, dusty, noise * sw.Harmonics.random(3, LMAX, batch=count, rng=rng)


def kept(found, truth, first=0):
    return found.spectrum(truth)[first:].sum() / truth.spectrum()[first:].sum()


def error(found, truth):
    return (found - truth).norm() / truth.norm()


def gaussian(*degrees):
    return np.exp(-0.5 * N * (N + 1) * (np.radians(np.c_[list(degrees)]) / 2.355) ** 2)


@pytest.mark.parametrize("count", [3, 6, 9])
@pytest.mark.parametrize(
    "frame",
    [None, sw.Frame(3, 127, 2), sw.Frame.from_bands(3, LMAX, [10, 30, 60], window="cosine")],
    ids=["default", "octaves", "cosine"],
)
def test_it_keeps_the_signal_to_within_twice_the_bias(count, frame):
    signal, dust, noise = sky(count)
    found = sw.ilc(signal + dust + noise, frame=frame)
    assert found.batch == () and found.lmax == LMAX
    assert 0.98 < kept(found, signal) < 1.005 and 0.98 < kept(found, signal, 30) < 1
    assert error(found, signal) < 0.17 < error(signal + dust, signal).min() / 5


@pytest.mark.parametrize(("d", "lmax"), [(3, 127), (4, 23)])
@pytest.mark.parametrize("bias", [0.01, 0.05])
def test_the_bias_is_what_is_lost(d, lmax, bias):
    signal = sw.Harmonics.random(d, lmax, rng=0)
    channels = signal + 0.1 * sw.Harmonics.random(d, lmax, batch=6, rng=1)
    assert 0.4 * bias < 1 - kept(sw.ilc(channels, bias=bias), signal) < 1.5 * bias


def test_a_steep_spectrum_keeps_its_lowest_degrees():
    losses = []
    for seed in range(4):
        signal, dust, noise = sky(6, seed, noise=1e-4, slope=2)
        losses.append(1 - kept(sw.ilc(signal + dust + noise), signal))
    assert abs(np.mean(losses)) < 0.02


def test_the_weights_are_local():
    signal, dust, noise = sky(3, noise=1e-4)
    local, wide = (sw.ilc(dust + noise + 0.01 * signal, bias=b) for b in (0.3, 0.001))
    assert (local - 0.01 * signal).norm() < 0.75 * (wide - 0.01 * signal).norm()


def test_units_and_offsets_change_nothing_but_the_mean():
    signal, dust, noise = sky(4)
    channels, units = signal + dust + noise, np.array([1e-150, 1e-140, -1e-160, 1e-145])
    want, one = sw.ilc(channels), sw.Harmonics.from_dict(3, {(0, 0): 1})
    assert_same(sw.ilc(channels * units, units), want, 1e-8)
    assert_same(sw.ilc(channels + 2725 * one) - 2725 * one, want, 1e-8)
    assert_same(sw.ilc(channels + one * [90, -5, 0, 30]).filter(N > 0), want.filter(N > 0), 1e-8)


def test_deprojection_cancels_exactly():
    signal, dust, noise = sky(5)
    response, others = np.array([1, 2, 0, -1, 1]), np.array([[1, 1, 1, 1, 1], [5, 4, 3, 2, 1]])
    lines = sw.Harmonics.random(3, LMAX, batch=2, rng=5)
    clean = signal * response + dust + noise
    mixed = clean + lines.select(0) * others[0] + lines.select(1) * others[1]
    found = sw.ilc(mixed, response, deproject=others)
    assert error(found, signal) < 0.3 and kept(found, signal) > 0.98
    three = signal * response + lines.select(0) * others[0] + lines.select(1) * others[1]
    assert_same(
        sw.ilc(three.select(np.s_[:3]), response[:3], deproject=others[:, :3]), signal, 1e-10
    )
    faint = 1e-3 * lines.select(0)  # too faint for the variance to care
    base = signal + noise * [1, 5, 5, 5, 5]
    for deproject, leaks in [(None, True), (others[1], False)]:
        with_it, without = (
            sw.ilc(base + faint * s * others[1], deproject=deproject) for s in (1, 0)
        )
        assert (abs(kept(with_it - without, faint)) > 1) == leaks


def test_beams():
    signal, dust, noise = sky(4, noise=5e-4)
    beams = gaussian(3, 1, 30, 2)
    beams[3, 60:] = 0
    channels = (signal + dust).filter(beams) + noise
    found, truth = sw.ilc(channels, beams=beams), signal.filter(beams[1])
    assert 0.98 < kept(found, truth) < 1.005 and 0.98 < kept(found, truth, 60) < 1.02
    assert error(found, truth) < 0.3
    ragged = [*beams[:3], beams[3, :60]]
    assert_same(sw.ilc(channels, beams=ragged), found)
    assert not sw.ilc(channels, beams=beams[:, :41]).spectrum()[41:].any()
    with (
        pytest.warns(RuntimeWarning, match="no freedom"),
        pytest.raises(ValueError, match=r"only the channels \[0, 1\] have beams through the deg"),
    ):
        sw.ilc(channels, beams=beams, deproject=[[1, 2, 3, 4], [1, 4, 9, 16]])


def test_a_channel_that_ends_early_takes_no_part_there():
    signal, dust, noise = sky(3)
    channels = (signal + dust + noise).filter(np.array([[95], [40], [95]]) >= N)
    with pytest.warns(RuntimeWarning, match="channel 1 is zero from degree 41 on"):
        assert kept(sw.ilc(channels), signal, 45) > 0.98


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_copies_add_nothing(dtype):
    signal, dust, noise = sky(3)
    channels, factors = (signal + dust + noise).astype(dtype), np.array([1, 1, 1, 1, 3.3])
    found = sw.ilc(channels.select([0, 1, 2, 1, 0]) * factors, factors)
    assert found.dtype == dtype and error(found, sw.ilc(channels)) < 0.1
    assert error(found, signal) < 0.17
    assert_same(sw.ilc(channels.select([1, 1, 1])), channels.select(1), 1e-6)
    assert_same(sw.ilc(channels.select([1]), [2]), channels.select(1) / 2, 1e-6)
    assert sw.ilc(0 * channels).norm() == 0


def test_a_mask_keeps_what_it_hides_out_of_the_weights():
    signal, dust, noise = sky(4)
    junk = 30 * GRID.sample(sw.Harmonics.random(3, 60, batch=4, rng=3).filter(1 / (N + 5)))
    channels = signal + dust + noise + GRID.expand(junk * np.exp(-(((Z - 1) / 0.08) ** 2)))
    known = Z < 0.7

    def outside(found):
        return np.sqrt(np.sum(GRID.weights * known * GRID.sample(found - signal) ** 2))

    masked = sw.ilc(channels, grid=GRID, known=known)
    assert outside(masked) < 1.3 * outside(sw.ilc(signal + dust + noise))
    assert outside(masked) < 0.3 * outside(sw.ilc(channels))
    each = np.array([known, Z < 2, Z < 2, Z < 0.9])
    assert_same(sw.ilc(channels, grid=GRID, known=each), masked)


@pytest.mark.parametrize("known", [Z > 0.6, np.random.default_rng(0).random(Z.shape) < 0.5])
def test_the_bias_holds_on_a_patch_and_among_scattered_holes(known):
    signal = sw.Harmonics.random(3, LMAX, rng=0)
    channels = signal + 0.1 * sw.Harmonics.random(3, LMAX, batch=6, rng=1)
    found, truth = GRID.sample(sw.ilc(channels, grid=GRID, known=known)), GRID.sample(signal)
    weights = GRID.weights * known
    assert 0.98 < np.sum(weights * found * truth) / np.sum(weights * truth**2) < 1


def test_e_and_b_are_combined_apart():
    pair = [sum(sky(3, seed)[1:], sky(3, seed)[0]) for seed in (0, 1)]
    channels = sw.Harmonics.stack(
        [sw.Harmonics.stack([e.select(i) for e in pair]) for i in range(3)]
    )
    beams, known = np.stack([gaussian(1, 2, 3), gaussian(2, 1, 1.5)], 1), np.array([Z < 0.5, Z < 2])
    found = sw.ilc(channels, beams=beams, grid=GRID, known=known, workers=2)
    for mode, own in enumerate(pair):
        alone = sw.ilc(own, beams=beams[:, mode], grid=GRID, known=known[mode], workers=1)
        assert np.array_equal(found.select(mode).flatten(), alone.flatten())
    assert_same(sw.ilc(channels, beams=beams[:, 0]).select(1), sw.ilc(pair[1], beams=beams[:, 0]))


def test_memory_grows_with_the_channels_and_not_with_their_square(monkeypatch):
    monkeypatch.setattr(_products, "LEAST_BLOCK", 1)
    channels = sw.Harmonics.random(3, 191, batch=20, rng=0)
    tracemalloc.start()
    sw.ilc(channels, workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20**2 / 2 * sw.GaussGrid(3, 191).weights.size * 8 / 2


def test_too_few_modes_are_reported():
    with pytest.warns(RuntimeWarning, match="only 64 modes .* about 6% of the signal"):
        sw.ilc(sw.Harmonics.random(3, 7, batch=5, rng=0), progress=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"response": [1, 1]}, "a number for each of the 3 channels"),
        ({"response": [0, 0, 0]}, "not all zero"),
        ({"response": [1, np.nan, 1]}, "response must be finite"),
        ({"deproject": [2, 2, 2]}, "linearly independent"),
        ({"deproject": np.eye(3)}, "linearly independent"),
        ({"deproject": [1, 2]}, r"deproject must be one or more responses, of shape \(3,\)"),
        ({"beams": np.ones(32)}, "beams must have weights by degree for each channel"),
        ({"beams": np.zeros((3, 32))}, "not all zero"),
        ({"bias": 0}, "bias must be finite and above 0"),
        ({"bias": 1}, "must be below 1"),
        ({"known": Z > 0}, "needs grid="),
        ({"known": Z > 1, "grid": GRID}, "known"),
        ({"frame": sw.Frame(3, 15)}, "above the frame's 15"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        sw.ilc(sw.Harmonics.random(3, 31, batch=3), **options)


def test_it_needs_real_channels():
    for f in (sw.Harmonics.random(3, 7), sw.Harmonics.random(3, 7, batch=2, real=False)):
        with pytest.raises(ValueError, match="f must be real, with the channels in its first"):
            sw.ilc(f)


@pytest.mark.parametrize("kind", ["reduced", "region"])
def test_the_known_part_may_be_on_any_grid(kind):
    signal = sw.Harmonics.random(3, 47, rng=0)
    junk = GRID.sample(sw.Harmonics.random(3, 20, batch=3, rng=2)) * np.exp(-(((Z + 1) / 0.2) ** 2))
    clean = signal + 0.1 * sw.Harmonics.random(3, 47, batch=3, rng=1) * [1, 5, 5]
    channels = clean + GRID.expand(junk * [[[300]], [[0]], [[0]]], 47)
    if kind == "reduced":
        grid = sw.ReducedGrid.octahedral(24)
        known = grid.points()[:, 2] > 0
    else:  # its gaps are unknown, with or without a mask
        x = sw.HealpixGrid(32).points()
        grid, known = sw.PointGrid(x[x[:, 2] > 0]), None
    want = sw.ilc(channels, grid=GRID, known=Z > 0)
    found, blind = sw.ilc(channels, grid=grid, known=known), sw.ilc(channels)
    misses = [np.std(GRID.sample(each - want)[Z > 0.3]) for each in (found, blind)]
    assert misses[0] < 0.1 * misses[1]


def test_a_band_that_one_channel_alone_sees_is_reported():
    signal, dust, noise = sky(2)
    beams = gaussian(0.5, 20)
    with pytest.warns(RuntimeWarning, match=r"only the channels \[0\] have beams through the band"):
        found = sw.ilc((signal + dust).filter(beams) + noise, beams=beams)
    want = ((signal + dust).filter(beams) + noise).select(0)
    assert_same(found.filter(N > 60), want.filter(N > 60), 1e-10)


def test_e_and_b_stay_a_pair_and_are_no_channels(rng):
    grid = sw.GaussGrid(3, 15)
    channels = grid.expand(rng.normal(size=(2, 2, *grid.shape)), spin=2)
    found = sw.ilc(channels)
    assert_same(sw.denoise(found, 0.02), sw.denoise(found, 0.02, spin=2))
    with pytest.raises(ValueError, match="holds E and B, and not channels"):
        sw.ilc(channels.select(0))
