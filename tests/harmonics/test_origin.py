"""What `expand` records on its result, and which operations keep it."""

import pickle

import numpy as np
import pytest

import spherewave as sw
from spherewave.harmonics._harmonics import origin_of

GRID = sw.HealpixGrid(2)
SAMPLES = np.ones((3, 2, 48)) * np.arange(1, 7).reshape(3, 2, 1)
SAMPLES[..., :5] = SAMPLES[2, :, :9] = np.nan
HOLES, MEANS = np.array([[5, 5], [5, 5], [9, 9]]), np.arange(1.0, 7).reshape(3, 2)


@pytest.mark.parametrize(
    ("operation", "on_constants"),
    [
        (lambda f: f.truncate(2).astype("f"), lambda a: a),
        (lambda f: pickle.loads(pickle.dumps(f)), lambda a: a),
        (lambda f: -f * [[1], [2], [3]] / 4, lambda a: -a * [[1], [2], [3]] / 4),
        (lambda f: f.select(np.s_[::-2]), lambda a: a[::-2]),
        (lambda f: sw.Harmonics.stack([f, 2 * f]), lambda a: np.array([a, 2 * a])),
    ],
)
@pytest.mark.parametrize("spin", [0, 2])
def test_the_fill_follows(operation, on_constants, spin):
    origin = origin_of(operation(GRID.expand(SAMPLES, missing="mean", spin=spin)))
    assert (origin.spin, origin.options) == (spin, (3, None))
    assert origin.constant == pytest.approx(on_constants(MEANS))
    assert origin.holes.shape == origin.constant.shape and set(origin.holes.flat) == {5, 9}


@pytest.mark.parametrize(
    ("operation", "spin"),
    [
        (lambda f: f - f.truncate(0), 2),
        (lambda f: f * [1, 0], 2),
        (lambda f: f.filter([1, 1, 2]), 2),
        (lambda f: f.truncate(4), 2),
        (lambda f: f.rotate(np.eye(3)), 2),
        (lambda f: sw.Harmonics.stack([f, f.truncate(2)]), 2),
        (lambda f: f.select(np.s_[:2, 0]), 0),
        (lambda f: f.select(np.s_[:, ::-1]), 0),
        (lambda f: 1j * f, 0),
        (lambda f: f + sw.Harmonics.random(3, 3), 0),
    ],
)
def test_what_is_no_longer_true_is_dropped(operation, spin):
    origin = origin_of(operation(GRID.expand(SAMPLES, missing="mean", spin=2)))
    assert (origin.spin, origin.options) == (spin, None)


def test_each_kind_of_fill():
    kinds = [GRID.expand(SAMPLES, missing=kind) for kind in ("zero", "inpaint")]
    zero, inpainted, by_hand = map(origin_of, [*kinds, GRID.expand(np.nan_to_num(SAMPLES))])
    assert all(np.array_equal(each.holes, HOLES) for each in (zero, inpainted, by_hand))
    assert not zero.constant.any() and not by_hand.constant.any()
    assert np.isnan(inpainted.constant).all()


def test_the_norm_of_a_tiny_function():
    f = sw.Harmonics.random(3, 7, batch=2, rng=0)
    assert (f * [1e-170, 1]).norm() / [1e-170, 1] == pytest.approx(f.norm(), rel=1e-14)
    assert (f.select(0) * 1e-300).norm() * 1e300 == pytest.approx(f.norm()[0], rel=1e-14)
