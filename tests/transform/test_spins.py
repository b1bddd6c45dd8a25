"""The ring kernels with many columns at high degrees, where they leave out what is negligible."""

import math

import numpy as np
import pytest
from helpers import assert_close
from wigner import maps_by_definition, sparse_weights

import spherewave as sw
from spherewave.harmonics._harmonics import items_of
from spherewave.transform import _layout
from spherewave.transform._allocation import aligned_empty
from spherewave.transform._filters import Filter, identity
from spherewave.transform._nodes import Nodes, regular_rings
from spherewave.transform._operator import Operator
from spherewave.transform._quadrature import gauss_rule
from spherewave.transform._threads import Team

pytestmark = pytest.mark.usefixtures("work_arrays_hold_nan")


def check(spins, weights, theta, longitudes, rng, outputs=None):
    """Forward against the definition, and the adjoint against forward, for each band."""
    maps, lmax = 2 * len(spins) - (0 in spins), weights.shape[-1] - 1
    mix = rng.normal(size=(outputs or maps, maps))
    nodes = Nodes((), regular_rings(theta, longitudes), (len(theta), longitudes))
    operator = Operator(Filter(3, spins, weights, mix[None]), nodes)
    data = items_of(sw.Harmonics.random(3, lmax, rng=rng))
    shape = (len(weights), 1, *operator.shape)
    values = operator.forward(data, aligned_empty(math.prod(shape)).reshape(shape), Team(1))
    for band, got in zip(weights, values[:, 0], strict=True):
        want = np.tensordot(mix, maps_by_definition(data[0, 0], spins, band, theta, longitudes), 1)
        assert_close(got, want, 2e-15 * (lmax + 50))
    given = rng.normal(size=values.shape)
    back = operator.adjoint(given, np.zeros_like(data), Team(1))
    counts = np.where(_layout.orders(3, lmax) > 0, 2, 1)
    scale = np.linalg.norm(values) * np.sqrt(lmax + 50)
    assert abs(np.vdot(back * counts, data).real - np.vdot(given, values)) < 1e-14 * scale
    assert not back[0, 0, _layout.by_degree(3, ~weights.any((0, 1)))].any()


@pytest.mark.usefixtures("each_path")
@pytest.mark.parametrize("spins", [(1,), (1, 3), (0, 2, 4), (0, 1, 2, 5, 6, 8, 13), (0, 40, 41)])
def test_the_carry_below_a_sharp_band(spins, rng):
    weights = sparse_weights(spins, 330, {201: 1, 329: 1}, {300: 1, 330: 1})
    check(spins, weights, np.array([0.004, 0.05, 0.4, 1.2, 2.0, 3.1]), 3, rng)


@pytest.mark.usefixtures("each_path")
@pytest.mark.parametrize("spins", [(1,), (4,), (1, 3), (0, 2, 4), (1, 2, 3, 4)])
def test_each_order_of_a_sharp_band_keeps_its_digits_at_the_poles(spins):
    """In a sum over the orders, the few whose tails are delicate would hide among the others."""
    n, orders = 201, np.r_[1:24, 24:202:7]
    north = np.r_[0, np.geomspace(0.003, 1.5, 58)]
    theta = np.r_[north, np.pi / 2, np.pi - north[::-1]]
    weights, maps = sparse_weights(spins, 210, {n: 1}), 2 * len(spins) - (0 in spins)
    nodes = Nodes((), regular_rings(theta, 1), (len(theta), 1))
    operator = Operator(Filter(3, spins, weights, np.eye(maps)[None]), nodes)
    data = operator.filter.zeros(len(orders), np.dtype(float))
    data[np.arange(len(orders)), 0, _layout.starts(3, n)[n] + orders] = 0.6 + 0.8j
    want = np.array([maps_by_definition(f, spins, weights[0], theta, 1) for f in data[:, 0]])
    for items in [slice(i, i + 1) for i in range(len(orders))] + [slice(None)]:
        got = operator.forward(data[items], np.empty_like(want[items]), Team(1))
        assert_close(got, want[items], 3e-13)
        back = operator.adjoint(want[items], np.zeros_like(data[items]), Team(1))
        products = 2 * (back * data[items].conj()).real.sum((1, 2))
        assert_close(products, np.square(want[items]).sum((1, 2, 3)), 3e-13)


def test_a_band_may_rise_later_than_the_next(rng):
    weights = sparse_weights((0, 3), 330, {150: 1e-30, 330: 1}, {160: 1, 170: 1e-9})
    check((0, 3), weights, np.array([0.02, 0.7, 1.5]), 2, rng)


def test_the_highest_spin(rng):
    spins = (0, 255, 256)
    check(spins, sparse_weights(spins, 600, {256: 1, 257: 1, 600: 1}), np.linspace(0, 3, 9), 2, rng)


@pytest.mark.usefixtures("each_path")
def test_many_columns_take_the_rings_in_runs(rng):
    spins = tuple(range(0, 25, 2))
    weights = sparse_weights(spins, 100, {24: 1, 99: 1}, {70: 1, 100: 1})
    check(spins, weights, gauss_rule(3, 421)[0], 2, rng)


@pytest.mark.usefixtures("each_path")
@pytest.mark.parametrize("outputs", [1, 4, 6, 7, 13])
@pytest.mark.parametrize("longitudes", [3, 9, 45, 64, 77, 375])
def test_any_outputs_on_rings_of_any_length(outputs, longitudes, rng):
    weights = sparse_weights((0, 1, 4), 20, {4: 1, 20: 1})
    check((0, 1, 4), weights, gauss_rule(3, 35)[0], longitudes, rng, outputs)


@pytest.mark.usefixtures("each_path")
@pytest.mark.parametrize("longitudes", [4096, 4100])
def test_long_rings_whether_or_not_they_start_cache_lines(longitudes, rng):
    weights = sparse_weights((0, 1, 4), 20, {4: 1, 20: 1})
    check((0, 1, 4), weights, gauss_rule(3, 32)[0], longitudes, rng)


@pytest.mark.usefixtures("each_path")
@pytest.mark.parametrize("last", [4, 5, 150])
def test_bands_that_end_below_the_filters_degree(last, rng):
    weights = sparse_weights((0, 1, 4), 200, {4: 1}, {4: 1, last: 1})
    check((0, 1, 4), weights, gauss_rule(3, 201)[0], 405, rng)


@pytest.mark.parametrize("size", [1e-280, 1e139])
def test_the_scaled_sweeps_keep_tiny_and_huge_signals(size):
    frame, f = sw.Frame(3, 70, 24), sw.Harmonics.random(3, 70, rng=0)
    c = frame.forward(f * size)
    assert_close(c.flat / size, frame.forward(f).flat)
    assert_close(frame.inverse(c).flatten() / size, f.flatten())


@pytest.mark.usefixtures("each_path")
def test_rings_far_apart_in_one_vector(rng):
    # While the last ring's values count, those of the first are too small for a double.
    theta, lmax = np.array([0.3, 0.31, 0.6, 1.4]), 2200
    operator = Operator(identity(3, lmax), Nodes((), regular_rings(theta, 1), (4, 1)))
    given = rng.normal(size=(3, 1, 4, 1))
    together = operator.adjoint(given, operator.filter.zeros(3, given.dtype), Team(1))
    alone = operator.adjoint(given[:1], operator.filter.zeros(1, given.dtype), Team(1))
    assert_close(together[:1], alone, 1e-13)
