import pickle

import numpy as np
import pytest
from helpers import assert_close, assert_same

import spherewave as sw


def test_scales():
    frame = sw.Frame(3, 255, 4)
    assert list(frame.scales) == list(range(10))
    assert [s.degree for s in frame.scales.values()] == [0, 1, 3, 7, 15, 31, 63, 127, 255, 255]
    assert [s.shape[0] for s in frame.scales.values()] == [1, 2, 7, 9, 5, 5, 5, 5, 5, 5]
    assert frame.scales[8].shape == (5, 256, 512)
    assert frame.scales[8].grid == sw.GaussGrid(3, 255)
    assert frame.scales[8].weights.sum() == pytest.approx(1)
    assert (
        frame.nbytes()
        == frame.forward(sw.Harmonics.random(3, 2)).flat.nbytes
        == 2 * frame.nbytes("f")
    )


def test_no_extra_or_empty_scale():
    assert list(sw.Frame(3, 125, dilation=5).scales) == [0, 1, 2, 3, 4]
    assert list(sw.Frame(3, 126, dilation=5).scales) == [0, 1, 2, 3, 4, 5]
    frame = sw.Frame(3, 20, dilation=1.1)
    bands = [j for j in range(1, 34) if any(1.1 ** (j - 2) < n < 1.1**j for n in range(21))]
    assert list(frame.scales) == [0, *bands]
    assert list(sw.Frame(3, 0).scales) == [0]
    assert list(sw.Frame(3, 5, coarsest=9).scales) == [9]


def test_a_band_keeps_its_outermost_weights_down_to_rounding():
    frame, f = sw.Frame(3, 511, 2), sw.Harmonics.random(3, 511, rng=0)
    kappa = sw.Window().kappa(np.arange(512) / 256)
    outermost = np.flatnonzero(kappa > 1e-17)[[0, -1]]
    assert kappa[outermost].max() < 1e-14
    for n in outermost:
        part = f.filter(np.arange(512) == n)
        size = np.linalg.norm(frame.forward(part, scales=[9]).flat)
        assert size == pytest.approx(kappa[n] * part.norm(), rel=1e-6, abs=0)


def test_a_scale_whose_weights_underflow():
    frame, f = sw.Frame(3, 513, 1), sw.Harmonics.random(3, 513, rng=0)
    c = frame.forward(f, scales=[11])
    assert np.abs(c[11]).max() < 1e-90
    assert frame.inverse(c).norm() < 1e-90


@pytest.mark.parametrize(
    ("arguments", "options", "error", "words"),
    [
        ((2, 8), {}, ValueError, "d .* got 2"),
        ((3, -1), {}, ValueError, "lmax .* got -1"),
        ((3, 3.5), {}, TypeError, "lmax .* got 3.5"),
        ((3, True), {}, TypeError, "lmax"),
        ((3, 10**6), {}, ValueError, "32767"),
        ((3, 8, -1), {}, ValueError, "directionality"),
        ((3, 8, 2.0), {}, TypeError, "directionality"),
        ((3, 8, sw.Directionality.optimal(4, 2)), {}, ValueError, "d = 4"),
        ((3, 8), {"dilation": 1}, ValueError, "dilation .* got 1"),
        ((3, 8), {"dilation": np.nan}, ValueError, "dilation"),
        ((3, 8), {"dilation": "2"}, TypeError, "dilation"),
        ((3, 8), {"dilation": 1 + 1e-9}, ValueError, "scales"),
        ((3, 8), {"coarsest": -1}, ValueError, "coarsest"),
        ((3, 8), {"window": "haar"}, ValueError, "'smooth'"),
    ],
)
def test_bad_parameters(arguments, options, error, words):
    with pytest.raises(error, match=words):
        sw.Frame(*arguments, **options)


def test_numpy_parameters():
    assert sw.Frame(np.int8(3), np.uint8(255), np.int64(2), dilation=np.float32(2)) == sw.Frame(
        3, 255, 2
    )


def test_signals_that_do_not_fit():
    frame = sw.Frame(3, 8, 2)
    with pytest.raises(ValueError, match="lmax 9"):
        frame.forward(sw.Harmonics.random(3, 9))
    with pytest.raises(ValueError, match="d = 4"):
        frame.forward(sw.Harmonics.random(4, 8))
    with pytest.raises(TypeError, match="expand"):
        frame.forward(np.ones((9, 18)))
    with pytest.raises(ValueError, match="no scale 7"):
        frame.forward(sw.Harmonics.random(3, 8), scales=[7])
    with pytest.raises(ValueError, match="workers"):
        frame.forward(sw.Harmonics.random(3, 8), workers=0)
    low = sw.Harmonics.random(3, 3, rng=0)
    assert_same(frame.inverse(frame.forward(low)), low)


@pytest.mark.parametrize(
    "other",
    [
        sw.Frame(3, 9, 2),
        sw.Frame(3, 8, 2, window="cosine"),
        sw.Frame(3, 8, sw.Directionality.from_profile(3, [1, 0, 2])),
    ],
)
def test_coefficients_of_another_frame(other):
    with pytest.raises(ValueError, match="another frame"):
        sw.Frame(3, 8, 2).inverse(other.forward(sw.Harmonics.random(3, 8)))


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize(("d", "lmax"), [(3, 70), (3, 513), (4, 6)])
def test_coefficients_that_are_not_finite(d, lmax, bad):
    frame = sw.Frame(d, lmax, 3)
    for j in frame.scales:
        c = frame.forward(sw.Harmonics.random(d, 2), scales=[j])
        c[j].flat[0] = bad
        for call in (frame.inverse, lambda c, j=j: c.response(j), lambda c: c.norm()):
            with pytest.raises(ValueError, match="finite"):
                call(c)


def test_changing_and_choosing_scales():
    frame, f = sw.Frame(3, 15, 2), sw.Harmonics.random(3, 15, rng=0)
    c = frame.forward(f)
    c[4] *= 0.5
    part = frame.inverse(frame.forward(f, scales=[4]))
    assert_same(frame.inverse(c), f - 0.5 * part)
    assert_close(part.spectrum(), f.spectrum() * sw.Window().kappa(np.arange(16) / 8) ** 4)
    assert_same(frame.inverse({j: np.asfortranarray(c[j]) for j in c}), frame.inverse(c))
    assert sw.Coefficients(frame, dict(c)) == c
    with pytest.raises(ValueError, match="shape"):
        c[4] = np.ones(3)
    with pytest.raises(TypeError, match="real"):
        c[4] = c[4] * 1j
    with pytest.raises(ValueError, match=r"shape \(3, 16, 32\)"):
        frame.inverse({4: c[3]})


def test_frames_are_immutable_and_pickle_small():
    frame = sw.Frame(4, 255, 4)
    with pytest.raises(AttributeError):
        frame.lmax = 3
    with pytest.raises(TypeError):
        frame.scales[3] = None
    assert len(pickle.dumps(frame)) < 1000
    assert pickle.loads(pickle.dumps(frame)) == frame
    own = sw.Frame(
        3,
        20,
        sw.Directionality.from_components(3, {2: 1j}),
        window=lambda t: np.clip(2 - 2 * t, 0, 1),
    )
    c = own.forward(sw.Harmonics.random(3, 20, rng=0))
    assert pickle.loads(pickle.dumps(c)) == c


@pytest.mark.parametrize(
    ("d", "K", "count"),
    [
        (3, 4, 5),
        (4, 1, 3),
        (4, 4, 19),
        (4, 6, 43),
        (4, 12, 151),
        (5, 1, 4),
        (5, 2, 12),
        (5, 4, 60),
        (5, 6, 343),
        (6, 2, 81),
    ],
)
def test_orientation_counts(d, K, count):
    assert sw.Frame(d, 63, K).scales[6].shape[0] == count


def test_bad_indices():
    scale = sw.Frame(3, 8, 2).scales[3]
    for index, error in [((0, 0), ValueError), ((3, 0, 0), IndexError), ((0, 0.5, 0), TypeError)]:
        with pytest.raises(error, match="index"):
            scale.rotation(index)


def test_a_spin_component_equals_that_of_ducc0():
    ducc0 = pytest.importorskip("ducc0")
    f, frame = (
        sw.Harmonics.random(3, 700, rng=0),
        sw.Frame(3, 700, sw.Directionality.from_profile(3, [0, 0, 0, 1])),
    )
    n = np.concatenate([np.arange(m, 701) for m in range(701)])
    alm = f.to_healpy() * sw.Window().kappa(n / 512)
    want = ducc0.sht.synthesis_2d(
        alm=alm[None], spin=3, lmax=700, geometry="GL", ntheta=701, nphi=1440, mode="GRAD_ONLY"
    )
    assert_close(frame.forward(f, scales=[10]).steer(10, 0), np.sqrt(2) * want[0], 1e-11)


@pytest.mark.parametrize("dtype", ["f", "F"])
def test_values_that_single_precision_cannot_hold(dtype):
    c = sw.Frame(3, 3).forward(sw.Harmonics.random(3, 3, rng=0).astype(dtype))
    before = c.copy()
    with pytest.raises(ValueError, match="would not be finite"):
        c[2] = 1e300
    assert c == before


@pytest.mark.parametrize(("d", "lmax", "dtype"), [(3, 200, "d"), (3, 20, "F"), (4, 6, "d")])
def test_forward_into_earlier_coefficients(d, lmax, dtype):
    frame, f = sw.Frame(d, lmax, 2), sw.Harmonics.random(d, lmax, batch=2, rng=0).astype(dtype)
    want = frame.forward(f)
    out = want.copy()
    out.flat[:] = np.nan
    assert frame.forward(f, out=out) is out and out == want


def test_out_must_fit_and_is_untouched_if_not():
    frame, f = sw.Frame(3, 7, 2), sw.Harmonics.random(3, 7, rng=0)
    for out, words in [
        (sw.Frame(3, 7, 2, window="cosine").forward(f), "another frame"),
        (frame.forward(f, scales=[2]), "scales"),
        (frame.forward(f.astype("f")), "float64"),
        (frame.forward(sw.Harmonics.random(3, 7, batch=1)), "batch"),
    ]:
        before = out.copy()
        with pytest.raises(ValueError, match=words):
            frame.forward(2 * f, out=out)
        assert out == before
    with pytest.raises(TypeError, match="out"):
        frame.forward(f, out=dict(frame.forward(f)))


@pytest.mark.parametrize(("lmax", "K"), [(255, 0), (300, 1), (287, 4), (140, 9)])
def test_the_ways_through_the_engine_agree(lmax, K):
    """Whole or scale by scale; with spectra in the output, in blocks, or converted."""
    frame, f = sw.Frame(3, lmax, K), sw.Harmonics.random(3, lmax, rng=0)
    c, converted = frame.forward(f), frame.forward(f.astype(complex))
    for j in list(c)[-3:]:
        assert_close(frame.forward(f, scales=[j])[j], c[j], 1e-13)
        assert_close(converted[j].real, c[j], 1e-13)
    c.flat[::3] = 1
    assert_same(frame.inverse(c, memory=3e5), frame.inverse(c), 1e-13)


def test_a_block_that_the_user_keeps_is_not_used_again():
    frame, f, kept = sw.Frame(3, 15, 1), sw.Harmonics.random(3, 15, rng=0), []
    frame.apply(f, lambda block: kept.append(block.values))
    last = kept[-1].copy()
    frame.apply(2 * f, lambda block: None)
    assert np.array_equal(kept[-1], last)
