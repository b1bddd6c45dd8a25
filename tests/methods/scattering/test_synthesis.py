import numpy as np
import pytest
from helpers import assert_close, assert_same, run_python
from scattering_cases import gaussian, lognormal, skewness_and_kurtosis

import spherewave as sw
from spherewave.harmonics._harmonics import items_of
from spherewave.methods.scattering._network import network
from spherewave.transform import _layout, _progress
from spherewave.transform._threads import Team


def correlation(f, g):
    f, g = (h.filter(np.arange(h.lmax + 1) > 0) for h in (f, g))
    return f.inner(g) / f.norm() / g.norm()


@pytest.mark.parametrize(("K", "fields"), [(4, 1), (3, 2), (1, 1)])
def test_the_gradient_against_differences(rng, K, fields):
    net = network(13, K, fields)
    data, step = (
        items_of(gaussian(13, seed, (2, fields))).reshape(2, fields, -1) for seed in (0, 1)
    )
    weights, tape = rng.standard_normal((2, net.count)), net.tape(2)
    with Team() as team:
        ahead, behind = (net.forward(data + h * step, team) for h in (1e-6, -1e-6))
        net.forward(data, team, tape)
        slope = _layout.products(3, 13, net.adjoint(weights, tape, team), step).sum()
    assert slope == pytest.approx(np.sum(weights * (ahead - behind)) / 2e-6, rel=1e-6)


@pytest.mark.large
def test_a_lognormal_field_keeps_its_tails():
    """With the target's own seed, which must not bring its phases back."""
    f = lognormal(127, 0)
    new = sw.synthesize(sw.scattering(f), steps=100, rng=0)
    kept = skewness_and_kurtosis(new) / skewness_and_kurtosis(f)
    assert 0.85 < kept[0] < 1.1 and 0.75 < kept[1] < 1.25
    assert abs(correlation(f, new)) < 0.08
    assert new[0, 0] == pytest.approx(f[0, 0])


def test_a_gaussian_field_stays_so_and_a_sign_is_kept():
    assert (
        np.abs(skewness_and_kurtosis(sw.synthesize(gaussian(48, 0), steps=40, rng=0))).max() < 0.25
    )
    f = -1e-20 * lognormal(48, 0).astype(np.float32)
    new = sw.synthesize(f, steps=40, rng=0)
    kept = skewness_and_kurtosis(1e20 * new)[0] / skewness_and_kurtosis(1e20 * f)[0]
    assert new.dtype == np.float32 and 0.75 < kept < 1.25


def test_it_is_repeatable():
    target = sw.scattering(lognormal(15, 0))
    first = sw.synthesize(target, steps=10, rng=1, workers=1)
    assert_same(sw.synthesize(target, steps=10, rng=np.random.default_rng(1), workers=3), first, 0)
    assert abs(correlation(sw.synthesize(target, steps=10, rng=2), first)) < 0.4


def test_an_ensemble_is_averaged():
    ensemble = sw.scattering(lognormal(31, 0, (2, 3)))
    new = sw.scattering(sw.synthesize(ensemble, steps=60, rng=0))
    assert_close(new.S1, ensemble.S1.mean((0, 1)), 0.01)
    assert_close(new.covariance[5], ensemble.covariance[5].mean((0, 1)), 0.01)
    assert new.mean == pytest.approx(ensemble.mean.mean())


def test_joint_fields_of_other_units_keep_their_correlation():
    a, b = lognormal(31, 0), gaussian(31, 1)
    f = sw.Harmonics.stack([a, 1e-6 * (b - a).filter(np.arange(32) > 1), 0 * a])
    target = sw.scattering(f, joint=True)
    new = sw.synthesize(target, steps=60, rng=0)
    assert new.batch == (3,) and not new.spectrum()[1, :2].any() and not new.norm()[2]
    assert np.abs(sw.scattering(new, joint=True).flatten(target) - target.flatten()).max() < 0.1
    got, want = (correlation(g.select(0), g.select(1)) for g in (new, f))
    assert got == pytest.approx(want, abs=0.02)


def test_progress(monkeypatch, capsys):
    monkeypatch.setattr(_progress, "DELAY", 0)
    sw.synthesize(gaussian(15, 0), steps=3)
    assert not capsys.readouterr().err
    sw.synthesize(gaussian(15, 0), steps=3, progress=True)
    assert "synthesize: 100%" in capsys.readouterr().err


def test_it_needs_no_framework():
    code = """
        import sys
        sw.synthesize(sw.Harmonics.random(3, 7), steps=1)
        print({"torch", "jax"} & set(sys.modules))
    """
    assert run_python(code).strip() == "set()"


def test_bad_arguments():
    with pytest.raises(TypeError, match="target must be a Scattering"):
        sw.synthesize(np.ones(192))
    with pytest.raises(ValueError, match="steps must be from 0"):
        sw.synthesize(gaussian(7, 0), steps=-1)
    with pytest.raises(ValueError, match=r"batch is \(0,\)"):
        sw.synthesize(gaussian(7, 0, 0))
