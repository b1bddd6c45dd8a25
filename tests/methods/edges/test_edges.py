import numpy as np
import pytest
import reference
from helpers import assert_close, degrees_between

import spherewave as sw


@pytest.mark.parametrize("K", [3, 4])
@pytest.mark.parametrize(("d", "lmax"), [(3, 63), (4, 31)])
def test_normals_on_the_rim_of_a_cap(d, lmax, K, rng):
    centre, grid = reference.random_points(d, 1, rng)[0], sw.GaussGrid(d, 3 * lmax)
    f, j = grid.expand(grid.points() @ centre > 0.6, lmax), lmax.bit_length()
    found = sw.edges(sw.Frame(d, lmax, K).forward(f, scales=[j]), j)
    x = found.grid.points()
    distance = np.abs(np.arccos(x @ centre) - np.arccos(0.6))
    rim = distance < (1 if K % 2 else 3) / lmax
    uphill = centre - (x[rim] @ centre)[:, None] * x[rim]
    errors = degrees_between(found.normal[rim], uphill / np.linalg.norm(uphill, axis=1)[:, None])
    assert np.median(errors if K % 2 else np.minimum(errors, 180 - errors)) < 1
    assert distance.flat[found.strength.argmax()] < 4 / lmax
    assert_close(np.linalg.norm(found.normal, axis=-1), np.ones(rim.shape))
    assert np.abs(np.sum(found.normal * x, -1)).max() < 1e-14


@pytest.mark.parametrize(
    ("d", "K", "j"),
    [(3, 1, 3), (3, 4, 4), (3, 4, 3), (3, 9, 4), (4, 2, 3), (4, 3, 3), (4, 4, 2)]
    + [(5, 2, 2), (5, 3, 3), (5, 4, 2)],
)
def test_strength_is_the_maximum_over_all_directions(d, K, j, rng):
    c = sw.Frame(d, 2**j - 1, K).forward(sw.Harmonics.random(d, 2**j - 1, batch=2, rng=rng))
    found, scale = sw.edges(c, j), c.frame.scales[j]
    brute = np.max([np.abs(c.steer(j, u)) for u in reference.random_points(d - 1, 600, rng)], 0)
    assert (found.strength >= brute * (1 - 2e-3)).all()
    assert np.mean(found.strength >= brute * (1 - 1e-12)) > 0.995
    rules = reference.axes(d, scale.degree, scale.shape[-1])
    for node in map(tuple, rng.integers(scale.grid.shape, size=(5, d - 1))):
        g = reference.g_eta([rule[0][i] for rule, i in zip(rules, node, strict=True)])
        u = (found.normal[1][node] @ g)[:-1]
        assert abs(c.steer(j, u)[1][node]) == pytest.approx(found.strength[1][node], rel=1e-12)


def test_no_edges():
    f = sw.Harmonics.random(3, 7, rng=0)
    found = sw.edges(sw.Frame(3, 7, 2).forward(0 * f.astype("f")), 3)
    assert not found.strength.any() and np.isfinite(found.normal).all()
    assert found.strength.dtype == np.float32
    for c in (sw.Frame(3, 7).forward(f), sw.Frame(3, 7, 2).forward(1j * f)):
        with pytest.raises(ValueError, match="directional"):
            sw.edges(c, 3)
