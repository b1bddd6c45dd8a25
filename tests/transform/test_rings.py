import mpmath
import numpy as np
import pytest
import reference
from helpers import assert_close

import spherewave as sw
from spherewave.harmonics._harmonics import items_of
from spherewave.transform._filters import identity
from spherewave.transform._nodes import Nodes, regular_rings
from spherewave.transform._operator import Operator
from spherewave.transform._quadrature import gauss_rule, midpoint_rule, smooth_length
from spherewave.transform._threads import Team


@pytest.mark.parametrize(
    "longitudes", [1, 2, 3, 7, 15, 16, 22, 25, 61, 90, 128, 135, 250, 512, 1024]
)
def test_rings_of_any_length(longitudes, rng):
    given = reference.random_function(3, 12, rng)
    f, theta = sw.Harmonics.from_dict(3, given), np.array([0, 2.9, 0.3, 1.5, np.pi])
    nodes = Nodes((), regular_rings(theta, longitudes), (5, longitudes))
    phi = 2 * np.pi * np.arange(longitudes) / longitudes
    x = np.array([[reference.g_eta([t, p])[:, 2] for p in phi] for t in theta])
    values, weights = np.empty(nodes.shape), rng.normal(size=nodes.shape)
    Operator(identity(3, 12), nodes).forward(items_of(f), values, Team(1))
    assert_close(values, reference.evaluate(given, x).real)
    data = np.zeros_like(items_of(f))
    Operator(identity(3, 12), nodes).adjoint(weights, data, Team(1))
    assert_close(data, items_of(sw.Harmonics.from_points(x, 12, weights)))


@pytest.mark.usefixtures("each_path", "work_arrays_hold_nan")
@pytest.mark.parametrize("items", [1, 130])
@pytest.mark.parametrize("count", range(1, 11))
def test_any_number_of_rings(count, items, rng):
    f = sw.Harmonics.random(3, 5, batch=items, rng=rng)
    theta, phi = rng.uniform(0, np.pi, count), 2 * np.pi * np.arange(12) / 12
    operator = Operator(identity(3, 5), Nodes((), regular_rings(theta, 12), (count, 12)))
    x = np.array([[reference.g_eta([t, p])[:, 2] for p in phi] for t in theta])
    values, weights = np.empty((items, count, 12)), rng.normal(size=(items, count, 12))
    operator.forward(items_of(f), values, Team(1))
    assert_close(values, f(x))
    data = np.zeros_like(items_of(f))
    operator.adjoint(weights, data, Team(1))
    assert_close(data, items_of(sw.Harmonics.from_points(x, 5, weights)))


@pytest.mark.large
def test_no_underflow_at_degree_8191():
    # The first function of order 3000 is 1e-1290 on the first of these rings.
    chains, theta = [(8191, 3000), (8191, 8000), (8190, 1)], np.array([0.38, 0.39, 1.4, 1e-3])
    f = sw.Harmonics.from_dict(3, {(n, s * m): 0.5 for n, m in chains for s in (1, -1)})
    values = np.empty((4, 1))
    nodes = Nodes((), regular_rings(theta, 1), (4, 1))
    Operator(identity(3, 8191), nodes).forward(items_of(f), values, Team())
    want = [
        sum(reference.precise_harmonic(c, (np.sin(t), 0, np.cos(t))).real for c in chains)
        for t in theta
    ]
    assert values[:3, 0] == pytest.approx(want[:3], rel=1e-11)
    assert values[3, 0] == pytest.approx(want[3], rel=1e-10)  # next to the pole


@pytest.mark.parametrize(
    ("d", "count"), [(3, 1), (3, 5), (3, 1024), (3, 4096), (4, 300), (5, 64), (16, 33)]
)
def test_gauss_nodes_and_weights(d, count):
    theta, weights = gauss_rule(d, count)
    lam = mpmath.mpf(d - 2) / 2
    with mpmath.workdps(40):
        norm = mpmath.rf(2 * lam, count - 1) / mpmath.factorial(count - 1) * lam / (count - 1 + lam)
        for i in {0, count // 7, count // 2}:
            x = mpmath.cos(theta[i])
            for _ in range(3):
                below, value = reference.precise_gegenbauer(count, lam, x)[-2:]
                slope = ((count + 2 * lam - 1) * below - count * x * value) / (1 - x * x)
                x -= value / slope
            assert theta[i] == pytest.approx(float(mpmath.acos(x)), rel=1e-14, abs=0)
            want = 2 * (count + lam - 1) / count * norm / (below * slope)
            assert weights[i] == pytest.approx(float(want), rel=2e-13, abs=0)


@pytest.mark.parametrize("d", [3, 4, 5, 6])
def test_midpoint_rule(d):
    theta, weights = midpoint_rule(d, 12)
    assert weights @ np.cos(theta) ** 4 == pytest.approx(3 / (d * (d + 2)))


def test_smooth_lengths():
    smooth = [2**a * 3**b * 5**c for a in range(12) for b in range(8) for c in range(6)]
    assert all(smooth_length(n) == min(s for s in smooth if s >= n) for n in range(1, 1100))
