"""The stated accuracy where `long double` is only a double, as on Apple silicon and Windows."""

import math
import re
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import reference
from helpers import assert_same
from pages import ROOT

import spherewave as sw
from spherewave.transform import _filters
from spherewave.transform._ring_tables import ring_tables


def large(*case):
    return pytest.param(*case, marks=pytest.mark.large)


@pytest.fixture(autouse=True)
def no_long_double(monkeypatch):
    monkeypatch.setattr(np, "longdouble", np.float64)
    monkeypatch.setattr(np, "clongdouble", np.complex128)
    ring_tables.cache_clear()
    _filters.identity.cache_clear()


def test_no_source_names_a_wider_type():
    """The fixture cannot reach the kernels, or a type that was looked up at import."""
    suffixes = {".py", ".pyx", ".pxd", ".pxi", ".h"}
    for folder in ("spherewave", "_core"):
        files = [file for file in (ROOT / folder).rglob("*") if file.suffix in suffixes]
        assert files
        for file in files:
            text = file.read_text(encoding="utf-8")
            assert not re.search(r"long ?double|float(80|96|128)|complex256", text), file


def test_the_recurrences_start_accurately_at_every_order():
    start = ring_tables(32767)[4]
    with mpmath.workdps(30):
        for m in [*range(0, 32767, 331), 32767]:
            want = mpmath.sqrt(mpmath.rf(1.5, m) / mpmath.factorial(m) / 2)
            assert start[m] == pytest.approx(float(want), rel=5e-15, abs=0)


def test_the_rounding_of_the_slopes_leans_to_no_side():
    """A bias below the last place is enough to treble the round trip's error at lmax 4095."""
    s, even, odd = ([*map(Fraction, row)] for row in ring_tables(8000)[5])
    errors = [[s[j] * s[j + 1] * (2 * j + 2) * (2 * j + 3) - 1 for j in range(8000)]]
    for parity, u in enumerate([even, odd]):
        ratios = [
            Fraction((2 * n + 3) * (2 * n + 7), (2 * n + 1) * (2 * n + 9))
            for n in range(parity, 16000, 2)
        ]
        errors += [[u[j] * u[j + 1] / ratio - 1 for j, ratio in enumerate(ratios)]]
    errors = np.array(errors, float)
    assert np.abs(errors).max() < 5e-16
    assert np.abs(errors.mean(axis=1)).max() < 1e-17


@pytest.mark.parametrize(
    ("d", "lmax", "K", "stated"),
    [
        (3, 63, 4, 4e-15),
        (8, 5, 1, 4e-15),
        large(3, 255, 32, 7e-15),
        large(3, 511, 4, 2e-14),
        large(3, 2047, 4, 7e-14),
        large(4, 127, 4, 8e-15),
    ],
)
def test_round_trips_are_as_the_manual_states(d, lmax, K, stated):
    frame, f = sw.Frame(d, lmax, K), sw.Harmonics.random(d, lmax, rng=0)
    assert_same(frame.inverse(frame.forward(f)), f, 2 * stated)  # rounding differs by processor


@pytest.mark.parametrize("order", [0, 1, 700, 2040])
def test_samples_of_degree_2047_against_many_digits(order):
    chain, grid = (2047, order), sw.LatLonGrid(np.linspace(75, -75, 7), np.arange(4) * 90.0)
    f = sw.Harmonics.from_dict(3, {chain: 1})
    want = [reference.precise_harmonic(chain, x) for x in grid.points()[:, 0]]
    # The harmonic has norm 1. The worst ring is the equator, with wider tables too.
    assert np.abs(grid.sample(f)[:, 0] - want).max() <= 1e-11


def precise_harmonics(n, orders, x):
    """Y_k^n(x) on S^2 for these orders, which come in pairs +-k."""
    values = {k: reference.precise_harmonic((n, k), x) for k in orders if k >= 0}
    return {k: values[k] if k >= 0 else values[-k].conjugate() for k in orders}


@pytest.mark.parametrize(("n", "K"), [(64, 32), large(256, 32), large(256, 256)])
def test_coefficients_of_high_directionality_against_many_digits(n, K, rng):
    """The reproducing kernel of degree n at x has <f, T(g) Psi> = conj(Psi_n(g^-1 x))."""
    (x,) = reference.random_points(3, 1, rng)
    at_x = precise_harmonics(n, range(-n, n + 1), x)
    f = sw.Harmonics.from_dict(3, {(n, k): y.conjugate() for k, y in at_x.items()})
    frame, j = sw.Frame(3, n, K), n.bit_length()  # the scale whose window is 1 at n
    scale, c = frame.scales[j], frame.forward(f, scales=[j])[j]
    zeta = {k: z for (k,), z in reference.optimal_zeta(3, K, n).items()}
    size = math.sqrt(reference.dimension(3, n))
    for index in [np.unravel_index(np.abs(c).argmax(), c.shape), tuple(rng.integers(c.shape))]:
        y = precise_harmonics(n, zeta, x @ scale.rotation(index))
        want = math.sqrt(scale.weights[index]) * size * sum(z * y[k] for k, z in zeta.items())
        assert abs(c[index] - want.conjugate()) <= 4e-16 * n * np.abs(c).max()
