import numpy as np
import pytest
import reference

import spherewave as sw


def test_pinned_window():
    for kappa in (reference.kappa, sw.Window().kappa):
        assert [kappa(0.6), kappa(1.25)] == pytest.approx([0.14921525, 0.96538917], abs=5e-9)


@pytest.mark.parametrize(
    ("K", "x", "value"),
    [
        (0, (1, 2, 12), 28.525519040768298),
        (3, (1, 2, 12), 9.449865227816224),
        (4, (1, 2, 12), 18.02194980688665),
        (4, (1, 2, 3, 12), 12.41429927047137),
        (3, (1, 2, 3, 4, 12), 104.40598824777128),
    ],
)
def test_pinned_wavelets(K, x, value):
    d, x = len(x), x / np.linalg.norm(x)
    assert reference.evaluate(reference.wavelet(d, 4, K), x) == pytest.approx(value, rel=1e-13)
    assert sw.Frame(d, 15, K).scales[3].wavelet(x) == pytest.approx(value, rel=1e-13)


@pytest.mark.parametrize("d", [3, 4, 5])
def test_reference_harmonics_are_orthonormal(d):
    x, w = reference.quadrature(d, 3)
    y = np.array([reference.evaluate({chain: 1}, x) for chain in reference.indices(d, 3)])
    assert np.abs((y * w) @ y.conj().T - np.eye(len(y))).max() < 1e-13
