import numpy as np
import pytest
import reference
from helpers import assert_close
from scipy.special import eval_gegenbauer, roots_gegenbauer

from spherewave import Harmonics, special


@pytest.mark.parametrize("lam", [0.25, 0.5, 1, 7.5])
def test_gegenbauer(lam, rng):
    t = np.array([[-1, -0.3, 0], [0.2, 0.999, 1]])
    want = eval_gegenbauer(np.arange(31)[:, None, None], lam, t)
    for got, row in zip(special.gegenbauer(30, lam, t), want, strict=True):
        assert_close(got, row)
    c = rng.normal(size=31) + 1j * rng.normal(size=31)
    assert_close(special.gegenbauer_series(c, lam, t), np.tensordot(c, want, 1))
    x, w = roots_gegenbauer(31, lam)
    values = special.gegenbauer(30, lam, x, orthonormal=True)
    assert_close(values * w / w.sum() @ values.T, np.eye(31))


@pytest.mark.parametrize("d", [3, 4, 5, 6])
def test_index_sets_and_the_addition_theorem(d, rng):
    x, y = reference.random_points(d, 2, rng)
    for n in range(4):
        ks = special.index_set(d, n)
        assert list(map(tuple, ks)) == reference.index_set(d, n)
        total = sum(special.harmonic(n, k, x) * special.harmonic(n, k, y).conj() for k in ks)
        assert total == pytest.approx(
            (2 * n + d - 2) / (d - 2) * eval_gegenbauer(n, d / 2 - 1, x @ y)
        )
    sizes = [reference.dimension(d, n) for n in range(9)]
    assert list(special.harmonic_dimension(d, np.arange(9))) == sizes
    assert special.polynomial_dimension(d, 8) == sum(sizes)


@pytest.mark.parametrize("d", [3, 4, 5])
def test_harmonics_on_the_axes(d):
    x = np.concatenate([np.eye(d), -np.eye(d)])
    for chain in reference.indices(d, 2):
        want = [reference.precise_harmonic(chain, point) for point in x]
        assert np.abs(special.harmonic(chain[0], chain[1:], x) - want).max() < 1e-14
        assert np.abs(Harmonics.from_dict(d, {chain: 1})(x) - want).max() < 1e-14


@pytest.mark.parametrize(
    "chain", [(2000, 1000), (2000, -1), (2000, 0), (8000, 4000), (300, 200, -100)]
)
def test_harmonics_of_high_degree(chain):
    for theta in (1e-9, 1e-3, 0.3, 0.53, 1.2, np.pi - 1e-3):
        x = reference.g_eta([theta] * (len(chain) - 1) + [0.3])[:, -1]
        want = pytest.approx(reference.precise_harmonic(chain, x), rel=2e-11, abs=1e-300)
        assert special.harmonic(chain[0], chain[1:], x) == want
        if chain == (2000, 1000):
            assert Harmonics.from_dict(3, {chain: 1})(x) == want


def test_bad_arguments():
    with pytest.raises(ValueError, match="t must"):
        special.gegenbauer(3, 1, 1.5)
    with pytest.raises(ValueError, match="lam"):
        special.gegenbauer(3, 0, 0.5)
    with pytest.raises(ValueError, match="overflow"):
        special.gegenbauer(3000, 1000, 1)
    with pytest.raises(ValueError, match="n >= k_1"):
        special.harmonic(2, 3, [0, 0, 1])
    with pytest.raises(MemoryError):
        special.index_set(20, 1000)
