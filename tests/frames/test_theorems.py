"""The paper's theorems on localisation and approximation."""

import numpy as np
import pytest
import reference
from helpers import assert_same

import spherewave as sw

SIZES = 2 ** np.arange(4, 10)


@pytest.mark.parametrize("d", [3, 4, 5])
@pytest.mark.parametrize(("K", "q"), [(0, 3), (1, 4), (4, 7)])
def test_localisation(d, K, q):
    def constants(window):
        for N in SIZES:
            t = np.linspace(0, np.pi, 20 * N)[:, None]
            psi = sw.Wavelet(d, N, K, window=window).section(t, np.linspace(0, np.pi, 5))
            yield np.max(np.abs(psi) * (1 + N * t) ** (q - K)) / N ** (d - 1.0)

    for window in ("smooth", sw.Window.meyer(3 * q - 1)):
        bounds = list(constants(window))
        assert max(bounds) < 1.1 * bounds[0] or bounds[-1] == pytest.approx(bounds[-2], rel=0.02)
    rough = list(constants(lambda t: 1.0 * (t < 0.75)))
    assert rough[-1] > 1.3 * rough[-2]  # the bound needs the smoothness


@pytest.mark.parametrize("d", [3, 4, 5])
@pytest.mark.parametrize("p", [1, 2, 4, np.inf])
def test_growth_of_norms(d, p):
    norms = np.array([sw.Wavelet(d, N, 3).norm(p) for N in SIZES])
    assert np.log2(norms[-1] / norms[-2]) == pytest.approx((d - 1) * (1 - 1 / p), abs=0.02)
    scaled = norms / SIZES ** ((d - 1) * (1 - 1 / p))
    assert scaled.max() < 1.5 * scaled.min()


@pytest.mark.parametrize("d", [3, 4, 5])
def test_lambda_reproduces_polynomials(d, rng):
    frame, J = sw.Frame(d, 9, 2), 3
    polynomial = sw.Harmonics.random(d, 2 ** (J - 1), rng=rng)
    for share in (0, 0.5, 1):
        subset = rng.random(frame.scales[J + 1].shape) < share
        assert_same(frame.approximate(polynomial, J, subset), polynomial)


@pytest.mark.parametrize("d", [3, 4, 5])
def test_lambda_is_its_definition(d, rng):
    given, frame = reference.random_function(d, 5, rng), sw.Frame(d, 5, 2)
    f, scale, x = (
        sw.Harmonics.from_dict(d, given),
        frame.scales[3],
        reference.random_points(d, 7, rng),
    )
    subset = np.zeros(scale.shape, bool)
    subset.flat[rng.choice(subset.size, 3)] = True
    psi, g = reference.wavelet(d, 4, 2, 5), scale.rotation(np.nonzero(subset))
    want = reference.evaluate({c: z * reference.phi(c[0] / 4) ** 2 for c, z in given.items()}, x)
    want += (
        scale.weights[subset]
        * reference.inner_products(given, psi, g)
        @ reference.evaluate(psi, x @ g)
    )
    assert np.abs(frame.approximate(f, 2, subset)(x) - want).max() < 1e-12 * np.abs(want).max()
    assert_same(frame.approximate(f, 2, np.ones(scale.shape, bool)), frame.approximate(f, 3))
    with pytest.raises(ValueError, match="boolean"):
        frame.approximate(f, 2, subset.astype(int))


@pytest.mark.large
@pytest.mark.parametrize(("d", "levels"), [(3, (5, 6)), (4, (4, 5)), (5, (3, 4))])
def test_lambda_converges_at_the_best_rate(d, levels, rng):
    # |x_d| has a kink along the equator, so E_n(f)_p falls like n^-(1 + 1/p).
    errors = []
    for J in levels:
        lmax = 2 ** (J + 1) - 1
        t, w = np.polynomial.legendre.leggauss(200)
        t, w = np.cos((t + 1) * np.pi / 4), w * np.sin((t + 1) * np.pi / 4) ** (d - 2)
        moments = sw.special.gegenbauer(lmax, d / 2 - 1, t, orthonormal=True) @ (t * w) / w.sum()
        f = sw.Harmonics.from_dict(
            d, {(n,) + (0,) * (d - 2): moments[n] for n in range(0, lmax, 2)}
        )
        frame, grid = sw.Frame(d, lmax, 1), sw.GaussGrid(d, 2 * lmax if d < 5 else lmax + 1)
        subset = rng.random(frame.scales[J + 1].shape) < 0.5
        error = np.abs(
            grid.sample(frame.approximate(f, J, subset)) - np.abs(grid.points()[..., -1])
        )
        errors.append(
            [np.sum(grid.weights * error), np.sum(grid.weights * error**2) ** 0.5, error.max()]
        )
    n = 0.75 * 2.0 ** np.array(levels) + d / 2 - 1  # the frequency in the middle of the cut-off
    assert np.log(np.divide(*errors)) / np.log(n[1] / n[0]) == pytest.approx([2, 1.5, 1], abs=0.2)
