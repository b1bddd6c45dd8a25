"""Coefficients against sqrt(omega mu) <f, T(g) Psi^j>, integrated from the paper's formulas."""

import numpy as np
import pytest
import reference
from helpers import assert_close, assert_same
from hypothesis import given, settings
from hypothesis import strategies as st

import spherewave as sw


def check_against_reference(d, lmax, directionality, rng, real=True, count=6, **options):
    given = reference.random_function(d, lmax, rng, real)
    f, chosen = sw.Harmonics.from_dict(d, given), directionality
    if isinstance(directionality, dict):
        chosen = sw.Directionality.from_components(d, directionality)
    frame = sw.Frame(d, lmax, chosen, **options)
    c = frame.forward(f)
    largest = np.abs(c.flat).max()
    for j, scale in frame.scales.items():
        index = tuple(rng.integers(size, size=count) for size in scale.shape)
        psi = reference.scale_wavelet(d, j, directionality, lmax, **options)
        want = np.sqrt(scale.weights[index]) * reference.inner_products(
            given, psi, scale.rotation(index)
        )
        assert np.abs(c[j][index] - want).max() <= 1e-12 * largest
    assert c.norm() == pytest.approx(f.norm(), rel=1e-13)
    assert_same(frame.inverse(c), f, 1e-13)


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize(
    ("d", "lmax", "K"),
    [(3, 18, K) for K in (0, 1, 2, 3, 4, 7, 20)]
    + [(4, 7, K) for K in (0, 1, 3, 4, 6)]
    + [(5, 5, 2), (5, 4, 3), (5, 5, 4), (6, 3, 1), (6, 4, 2), (6, 3, 4), (7, 2, 2), (8, 2, 1)],
)
def test_optimal_profile(d, lmax, K, real, rng):
    check_against_reference(d, lmax, K, rng, real)


@pytest.mark.parametrize(("dilation", "coarsest"), [(1.3, 0), (3, 1), (2, 2), (1.7, 3)])
@pytest.mark.parametrize(("d", "lmax"), [(3, 12), (4, 6)])
def test_dilation_and_coarsest(d, lmax, dilation, coarsest, rng):
    check_against_reference(d, lmax, 3, rng, dilation=dilation, coarsest=coarsest)


@pytest.mark.parametrize(("d", "symmetry"), [(d, m) for d in (3, 4, 5) for m in range(1, d)])
@settings(max_examples=6)
@given(
    seed=st.integers(0, 2**32), K=st.integers(1, 3), real=st.booleans(), lowest=st.integers(0, 3)
)
def test_random_complex_components(d, symmetry, seed, K, real, lowest):
    rng, K = np.random.default_rng(seed), min(K, 7 - d)
    zeta = {
        k: complex(*rng.normal(size=2))
        for k in reference.index_set(d, K)
        if not any(k[d - 1 - symmetry :]) and (abs(k[0]) >= min(lowest, K) or symmetry == d - 1)
    }
    assert sw.Directionality.from_components(d, zeta).symmetry == symmetry
    check_against_reference(d, 8 - d, zeta, rng, real, count=4)


@pytest.mark.parametrize(("d", "K"), [(3, 3), (4, 2), (5, 2)])
def test_nodes_are_the_documented_ones(d, K, rng):
    scale = sw.Frame(d, 7, K).scales[3]
    rules = reference.axes(d, 7, 15)
    h = scale.rotation((every := np.arange(scale.shape[0]), *[0] * (d - 1)))
    h = reference.g_eta([rule[0][0] for rule in rules]).T @ h
    for position in rng.integers(scale.shape[1:], size=(5, d - 1)):
        g = reference.g_eta([rule[0][i] for rule, i in zip(rules, position, strict=True)])
        weight = np.prod([rule[1][i] for rule, i in zip(rules, position, strict=True)])
        assert_close(scale.rotation((every, *position)), g @ h)
        assert_close(scale.grid.points()[tuple(position)], g[:, -1])
        assert scale.weights[:, *position].sum() == pytest.approx(weight, rel=1e-12)


@pytest.mark.parametrize("d", [3, 4, 5])
def test_a_frame_element_gives_its_coefficient(d, rng):
    frame, f = sw.Frame(d, 5, 2), sw.Harmonics.random(d, 5, rng=rng)
    scale, (x, w) = frame.scales[3], reference.quadrature(d, 5)
    index = tuple(rng.integers(scale.shape))
    assert w @ (f(x) * scale.element(index, x)) == pytest.approx(
        frame.forward(f)[3][index], abs=1e-13
    )
