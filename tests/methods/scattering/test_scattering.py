import pickle

import numpy as np
import pytest
from helpers import assert_close
from scattering_cases import gaussian, literal, lognormal, normalised, red
from scipy.spatial.transform import Rotation

import spherewave as sw
from spherewave._core import envelope
from spherewave.methods.scattering import _envelope, _network


@pytest.mark.parametrize(("lmax", "K"), [(31, 4), (24, 3), (14, 2), (44, 6)])
def test_against_a_second_wavelet_transform(lmax, K):
    f, g = lognormal(lmax, 0), lognormal(lmax, 1)
    found, want = sw.scattering(f, directionality=K), literal([f], K)
    assert_close(found.S1, want[0][0])
    assert found.mean == pytest.approx(f[0, 0].real)
    for i, covariance in want[1].items():
        assert_close(found.covariance[i], covariance, 1e-11)
        assert tuple(f"0:{name}" for name in found.rows[i]) == want[2][i]
    assert list(found.covariance) == list(want[1])
    assert_close(found.flatten(), normalised(want, want), 1e-10)
    reference = sw.scattering(g, directionality=K)
    assert_close(found.flatten(reference), normalised(want, literal([g], K)), 1e-10)


def test_joint_fields():
    f = lognormal(15, 0, (2, 3))
    found = sw.scattering(f, joint=True)
    want = literal([f.select((1, k)) for k in range(3)], 4)
    assert found.mean.shape == (2, 3) and dict(found.rows) == want[2]
    assert_close(found.S1[1], want[0])
    for i, covariance in want[1].items():
        assert_close(found.covariance[i][1], covariance, 1e-11)
    assert_close(found.flatten()[1], normalised(want, want), 1e-10)


def test_a_batch_in_groups_and_on_threads(monkeypatch):
    f = lognormal(24, 0, (2, 3))
    whole, one = sw.scattering(f, workers=1), sw.scattering(f.select((1, 2)))
    assert_close(whole.flatten()[1, 2], one.flatten())
    assert_close(whole.flatten(one)[0, 1], sw.scattering(f.select((0, 1))).flatten(one))
    monkeypatch.setattr(_envelope, "RESPONSE_COST", 1e6)
    assert np.array_equal(sw.scattering(f, workers=3, progress=True).flatten(), whole.flatten())
    monkeypatch.setattr(_network, "GROUP_BYTES", 1)
    assert_close(sw.scattering(f).flatten(), whole.flatten())
    assert sw.scattering(gaussian(24, 0, 0)).flatten().shape == (0, len(one.flatten()))


def test_single_precision_stays():
    f = lognormal(31, 0).astype(np.float32)
    single, double = sw.scattering(f), sw.scattering(f.astype(float))
    arrays = [single.S1, single.covariance[4], single.mean, single.flatten()]
    assert {array.dtype for array in arrays} == {np.dtype(np.float32)}
    assert_close(single.flatten(), double.flatten(), 1e-7)


def test_a_gaussian_field():
    """The two responses are independent and of one variance, so the envelope is Rayleigh's."""
    found = sw.scattering(sw.Harmonics.random(3, 63, batch=24, rng=0).filter(red(63)))
    scales = sw.Frame(3, 63, 4, coarsest=3).scales
    energy = red(63) ** 2 * np.r_[1:128:2]
    P00 = {i: scale.window**2 @ energy[: scale.degree + 1] for i, scale in scales.items()}
    measured = np.array([found.covariance[i][:, 0, 0] for i in scales] + list(found.S1.T))
    expected = [*P00.values(), *(np.sqrt(np.pi * P00[j]) / 2 for j in list(scales)[1:])]
    errors = measured.std(1) / np.sqrt(24)
    assert np.all(np.abs(measured.mean(1) - expected) < 3.5 * errors)
    assert errors[-1] < 0.003 * expected[-1]


def test_a_rotation_moves_little():
    f = lognormal(63, 0)
    found = sw.scattering(f)
    turned = sw.scattering(f.rotate(Rotation.from_rotvec([0.7, -1.1, 0.4]).as_matrix()))
    other = sw.scattering(lognormal(63, 1))
    assert np.std(turned.flatten(found) - found.flatten()) < 0.01
    assert np.std(other.flatten(found) - found.flatten()) > 0.1
    assert_close(turned.covariance[5][0, 0], found.covariance[5][0, 0])


@pytest.mark.parametrize("factor", [3.0, -1.0, -1e-100, 1e100])
def test_scaling_sign_and_offset(factor):
    f = lognormal(31, 0)
    offset = sw.Harmonics.from_dict(3, {(0, 0): 1000.0}).truncate(31)
    found, changed = sw.scattering(f), sw.scattering(factor * (f + offset))
    assert_close(changed.S1, abs(factor) * found.S1)
    assert changed.mean == pytest.approx(factor * (found.mean + 1000))
    for i, covariance in found.covariance.items():
        factors = np.array([factor if name == "f" else abs(factor) for name in found.rows[i]])
        assert_close(changed.covariance[i], np.outer(factors, factors) * covariance)
    assert_close(np.abs(changed.flatten()), np.abs(found.flatten()))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("value", [0, 273.15])
def test_a_constant_map_has_statistics_of_zero(value, dtype):
    grid = sw.HealpixGrid(8)
    found = sw.scattering(grid.expand(np.full(grid.shape, value, dtype)))
    assert not found.flatten().any() and found.mean == pytest.approx(value)
    assert not sw.scattering(lognormal(grid.lmax, 0)).flatten(found).any()
    assert_close(grid.sample(sw.synthesize(found, steps=3)), np.full(grid.shape, value), 1e-6)


@pytest.mark.parametrize(("lmax", "K"), [(5, 4), (17, 4), (65, 4), (12, 1)])
def test_nearly_empty_scales(lmax, K):
    flat = sw.scattering(lognormal(lmax, 0), directionality=K).flatten()
    assert np.abs(flat).max() < 1 + 1e-12 and (flat == 0).any() and flat[0] == pytest.approx(1)


def test_it_pickles_and_is_immutable():
    found = sw.scattering(lognormal(15, 0, 2).astype(np.float32), directionality=3, joint=True)
    back = pickle.loads(pickle.dumps(found))
    assert repr(back) == repr(found) and back.rows == found.rows
    assert np.array_equal(back.flatten(found), found.flatten())
    assert (
        not (sw.synthesize(back, steps=2, rng=0) - sw.synthesize(found, steps=2, rng=0))
        .norm()
        .any()
    )
    with pytest.raises(ValueError, match="read-only"):
        found.S1[0] = 0


@pytest.mark.parametrize(
    ("f", "options", "error", "words"),
    [
        (gaussian(4, 0), {}, ValueError, "lmax 4 is too low.*needs lmax 5"),
        (sw.Harmonics.random(4, 7), {}, ValueError, "on S.2, got d = 4"),
        (sw.Harmonics.random(3, 7, real=False), {}, ValueError, "real.*complex128"),
        (np.ones(192), {}, TypeError, "f must be a Harmonics"),
        (gaussian(7, 0), {"directionality": 0}, ValueError, "directionality must be from 1"),
        (gaussian(7, 0), {"joint": True}, ValueError, "last batch axis"),
        (gaussian(7, 0), {"joint": "no"}, TypeError, "joint"),
        (gaussian(7, 0), {"known": np.ones(192, bool)}, ValueError, "needs grid="),
        (1e-200 * gaussian(7, 0), {}, ValueError, "underflow"),
    ],
)
def test_bad_arguments(f, options, error, words):
    with pytest.raises(error, match=words):
        sw.scattering(f, **options)


def test_bad_references():
    f = gaussian(15, 0, 2)
    found = sw.scattering(f)
    for other, words in [
        (sw.scattering(f, directionality=3), "directionality 3, but.*directionality 4"),
        (sw.scattering(f.truncate(14)), "lmax 14"),
        (sw.scattering(f, joint=True), "2 joint fields"),
        (sw.scattering(gaussian(15, 0, 3)), r"batch \(3,\)"),
    ]:
        with pytest.raises(ValueError, match=f"reference has.*{words}"):
            found.flatten(other)
    with pytest.raises(TypeError, match="reference must be a Scattering"):
        found.flatten(f)


def test_the_kernel_keeps_to_its_points(rng):
    responses, waves = rng.standard_normal((6, 700)), rng.standard_normal((3, 3))
    responses[:, 5] = 0
    modes, sizes = np.zeros((3, 700)), np.hypot(responses[:3], responses[3:])
    envelope.forward(responses, waves, modes[0], modes[1:], 3, 600)
    inside = (np.arange(700) >= 3) & (np.arange(700) < 600)
    assert_close(modes, waves @ sizes * inside)
    gains = np.tile(waves.T @ modes / np.where(sizes, sizes, 1), (2, 1))
    want = responses * np.where(inside, gains, 1)
    envelope.adjoint(responses, waves, modes[0], modes[1:], 3, 600)
    assert_close(responses, want)
    with pytest.raises(ValueError, match="do not match"):
        envelope.forward(responses, waves, modes[0], modes[1:], 0, 701)


@pytest.mark.parametrize("lmax", [17, 34])
def test_a_scale_that_lmax_cuts_short_is_not_taken_for_rounding(lmax):
    f = sw.Harmonics.random(3, lmax, rng=1).filter(np.arange(1.0, lmax + 2) ** -1.5)
    kelvin = f + sw.Harmonics.from_dict(3, {(0, 0): 300.0}).truncate(lmax)
    single, double = (sw.scattering(kelvin.astype(dtype)).flatten() for dtype in ("f4", "f8"))
    assert np.abs(single - double).max() < 1e-4 and np.mean(single == 0) < 0.1
