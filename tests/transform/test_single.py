"""Single precision: each build against the definitions, its range, and where the context holds."""

import threading
from functools import lru_cache

import numpy as np
import pytest
import reference
from helpers import assert_close, assert_same
from wigner import maps_by_definition, sparse_weights

import spherewave as sw
from spherewave._precision import single_is_allowed
from spherewave.harmonics._harmonics import items_of
from spherewave.transform import _engine, _layout, _paths
from spherewave.transform._allocation import aligned_empty
from spherewave.transform._filters import Filter, identity
from spherewave.transform._nodes import Nodes, gauss_nodes, regular_rings
from spherewave.transform._operator import Operator
from spherewave.transform._quadrature import gauss_rule
from spherewave.transform._threads import Team

pytestmark = pytest.mark.usefixtures("work_arrays_hold_nan")
needs_vectors = pytest.mark.skipif(_paths.single_kernels is None, reason="the plain build")


@pytest.fixture(params=_paths.available_paths()[1:])
def single(request, monkeypatch):
    """Inside the context, on each build; and no transform of floats gets past these kernels."""
    monkeypatch.setattr(_paths, "single_kernels", _paths.load_single(request.param))
    job, used = _engine.RingJob, []

    def recorded(kernels, *arguments, values, **options):
        if values.dtype == np.float32:
            used.append(kernels is _paths.single_kernels)
        return job(kernels, *arguments, values=values, **options)

    monkeypatch.setattr(_engine, "RingJob", recorded)
    with sw.single_precision():
        yield
    assert used and all(used)


def rms_error(got, want):
    return np.linalg.norm((got - want).ravel()) / np.linalg.norm(want.ravel())


def both_ways(operator, data, given, **options):
    with Team(options.pop("workers", 1), **options) as team:
        out = aligned_empty(given.size, given.dtype).reshape(given.shape)
        return operator.forward(data, out, team), operator.adjoint(given, np.zeros_like(data), team)


@lru_cache
def by_the_paper(d, lmax, K, real):
    """A signal, and some coefficients of each scale with their indices."""
    rng, frame = np.random.default_rng(0), sw.Frame(d, lmax, K)
    given, want = reference.random_function(d, lmax, rng, real), {}
    for j, scale in frame.scales.items():
        index = tuple(rng.integers(scale.shape, size=(3, d)).T)
        psi = reference.scale_wavelet(d, j, K, lmax)
        products = reference.inner_products(given, psi, scale.rotation(index))
        want[j] = index, np.sqrt(scale.weights[index]) * products
    return frame, sw.Harmonics.from_dict(d, given), want


@pytest.mark.usefixtures("single")
@pytest.mark.parametrize(
    "case", [(3, 9, 4, True), (3, 6, 3, False), (4, 4, 2, True), (5, 2, 1, False)]
)
def test_each_path_against_the_paper(case):
    frame, f, want = by_the_paper(*case)
    c = frame.forward(f.astype(np.float32 if case[-1] else np.complex64))
    for j, (index, values) in want.items():
        assert c[j].dtype == (np.float32 if case[-1] else np.complex64)
        assert np.abs(c[j][index] - values).max() < 2e-6 * np.abs(c[j]).max()
    assert_same(frame.inverse(c), f, 1e-6)


@pytest.mark.usefixtures("single")
@pytest.mark.parametrize(
    ("spins", "bands", "rings", "longitudes", "outputs"),
    [
        ((0,), [{0: 1, 77: 1, 150: 1}], 151, 7, 1),
        ((0,), [{40: 1, 149: 1}, {90: 1, 150: 1}], 70, 320, 1),
        ((2,), [{2: 1, 150: 1}], 131, 17, 2),
        ((0, 2, 4), [{101: 1, 149: 1}, {140: 1, 150: 1}], 97, 45, 5),
        ((1, 3, 9), [{120: 1}], 400, 2, 13),
        ((0, 1, 4), [{4: 1, 20: 1}], 35, 375, 7),
    ],
)
def test_each_path_against_wigners_functions(spins, bands, rings, longitudes, outputs, rng):
    weights, theta = sparse_weights(spins, 150, *bands), gauss_rule(3, rings)[0]
    mix = rng.normal(size=(outputs, 2 * len(spins) - (0 in spins)))
    nodes = Nodes((), regular_rings(theta, longitudes), (rings, longitudes))
    operator = Operator(Filter(3, spins, weights, mix[None]), nodes)
    data = items_of(sw.Harmonics.random(3, 150, rng=rng))
    given = rng.normal(size=(len(bands), 1, *operator.shape)).astype(np.float32)
    values, back = both_ways(operator, data, given)
    maps = [maps_by_definition(data[0, 0], spins, band, theta, longitudes) for band in weights]
    assert rms_error(values[:, 0], np.array([np.tensordot(mix, m, 1) for m in maps])) < 1e-6
    assert rms_error(back, both_ways(operator, data, given.astype(float))[1]) < 1e-6
    assert not back[0, 0, _layout.by_degree(3, ~weights.any((0, 1)))].any()


@pytest.mark.usefixtures("single")
@pytest.mark.parametrize("items", [1, 9])
def test_each_path_on_any_number_of_rings(items, rng):
    f = sw.Harmonics.random(3, 5, batch=items, rng=rng)
    for count in (1, 2, 7, 15, 16, 17, 33):
        theta, phi = rng.uniform(0, np.pi, count), 2 * np.pi * np.arange(count) / count
        operator = Operator(identity(3, 5), Nodes((), regular_rings(theta, count), (count, count)))
        x = np.stack(np.broadcast_arrays(np.cos(phi), np.sin(phi), 1 / np.tan(theta)[:, None]), -1)
        x *= np.sin(theta)[:, None, None]
        given = rng.normal(size=(items, count, count)).astype(np.float32)
        values, back = both_ways(operator, items_of(f), given)
        assert_close(values, f(x), 2e-6)
        assert_close(back, items_of(sw.Harmonics.from_points(x, 5, given.astype(float))), 2e-6)


@pytest.mark.usefixtures("single")
@pytest.mark.parametrize("spin", [0, 2])
def test_each_path_on_healpix(spin):
    grid, f = sw.HealpixGrid(19), sw.Harmonics.random(3, 30, batch=2, rng=0)
    f = f.filter(np.arange(31) >= spin)
    samples = grid.sample(f.astype(np.float32), spin=spin)
    assert rms_error(samples, grid.sample(f, spin=2) if spin else f(grid.points())) < 1e-6
    assert_same(grid.expand(samples, 30, spin=spin), f, 2e-6)


@pytest.mark.usefixtures("single")
def test_each_path_where_the_recurrence_carries_exponents(rng):
    theta = np.array([0.3, 0.31, 0.6, 1.4])
    operator = Operator(identity(3, 900), Nodes((), regular_rings(theta, 1), (4, 1)))
    for items in (1, 3):
        data = items_of(sw.Harmonics.random(3, 900, batch=items, rng=rng))
        given = rng.normal(size=(items, 1, 4, 1)).astype(np.float32)
        for got, want in zip(
            both_ways(operator, data, given),
            both_ways(operator, data, given.astype(float)),
            strict=True,
        ):
            assert rms_error(got, want) < 3e-6


@pytest.mark.usefixtures("single")
@pytest.mark.parametrize(("d", "lmax", "K"), [(3, 40, 4), (3, 40, 0), (4, 9, 2), (5, 4, 1)])
def test_each_path_keeps_tiny_and_huge_items_apart(d, lmax, K):
    frame, sizes = sw.Frame(d, lmax, K), np.array([1e-30, 1, 1e25, 1e-33, 1e28, 0])
    x = sw.Harmonics.random(d, lmax, rng=0).flatten()
    f = sw.Harmonics.from_flat(d, np.outer(sizes, x / np.linalg.norm(x)).astype(np.float32))
    c, exact = frame.forward(f), frame.forward(f.astype(float))
    back = frame.inverse(c).flatten()
    for item in range(len(sizes) - 1):
        assert all(rms_error(c[j][item], exact[j][item]) < 1e-6 for j in c)
        assert rms_error(back[item], f.astype(float).flatten()[item]) < 1e-6
    assert not back[-1].any()


@needs_vectors
@pytest.mark.parametrize("d", [3, 4])
def test_subnormal_values_count_and_stay_possible(d):
    grid, tiny = sw.GaussGrid(d, 6), np.float32(1e-41)
    with sw.single_precision():
        f = grid.expand(np.full(grid.shape, tiny))
        assert_close(grid.sample(f).astype(float), np.full(grid.shape, float(tiny)), 1e-3)
    assert np.float32(1e-30) * np.float32(1e-10) > 0


@needs_vectors
@pytest.mark.parametrize("d", [3, 4])
def test_a_fine_scale_does_not_feel_a_huge_mean(d):
    frame, f = sw.Frame(d, 12, 2), sw.Harmonics.random(d, 12, rng=0)
    f = f.filter(np.where(np.arange(13), 1e-25, 1e25)).astype(np.float32)
    with sw.single_precision():
        assert rms_error(frame.forward(f)[4], frame.forward(f.astype(float))[4]) < 1e-6


@needs_vectors
@pytest.mark.parametrize(("d", "lmax"), [(3, 200), (4, 24)])
def test_threads_change_nothing_and_blocks_only_rounding(d, lmax, rng):
    operator = Operator(identity(d, lmax), gauss_nodes(d, lmax + 1, 2 * lmax + 2, 0))
    data = items_of(sw.Harmonics.random(d, lmax, batch=5, rng=rng))
    given = rng.normal(size=(5, *operator.shape)).astype(np.float32)
    given[0, :, -3:] *= 1e20  # which only the last share of the values holds
    want = both_ways(operator, data, given.astype(float))
    with sw.single_precision():
        for spare in (None, 200_000):
            got = both_ways(operator, data, given, spare=spare)
            threaded = both_ways(operator, data, given, spare=spare, workers=3)
            assert all(map(np.array_equal, got, threaded))
            for ours, exact in zip(got, want, strict=True):
                assert max(map(rms_error, ours, exact)) < 2e-6


@needs_vectors
def test_only_floats_inside_the_context_change():
    frame, f = sw.Frame(3, 30, 2), sw.Harmonics.random(3, 30, rng=0).astype(np.float32)
    exact = frame.forward(f.astype(float)).flat
    with sw.single_precision():
        with sw.single_precision():
            assert np.array_equal(frame.forward(f.astype(float)).flat, exact)
        assert not np.array_equal(frame.forward(f).flat, exact.astype(np.float32))
    assert np.array_equal(frame.forward(f).flat, exact.astype(np.float32))
    with pytest.raises(ValueError, match="finite"), sw.single_precision():
        frame.inverse({5: np.full(frame.scales[5].shape, np.nan, np.float32)})
    assert not single_is_allowed()


def test_the_context_reaches_our_workers_and_no_other_thread():
    seen, meeting = [], threading.Barrier(3, timeout=60)

    def look(task=None, thread=None):
        meeting.wait()
        seen.append(single_is_allowed())

    with Team(3) as team:
        with sw.single_precision():
            team.run(look, range(3))
        team.run(look, range(3))
    with sw.single_precision():
        other = threading.Thread(target=lambda: seen.append(single_is_allowed()))
        other.start()
        other.join()
    assert seen == [True] * 3 + [False] * 4


@needs_vectors
@pytest.mark.parametrize(("rings", "columns"), [(9, 16), (30, 61), (121, 240), (721, 36)])
@pytest.mark.parametrize(("dtype", "spin"), [("f", 0), ("F", 0), ("f", 1)])
def test_equiangular_grids_at_full_resolution(rings, columns, dtype, spin, rng):
    grid = sw.LatLonGrid(np.linspace(90, -90, rings), np.arange(columns) * 360 / columns)
    noise = rng.normal(size=(3, 2, *grid.shape)) * np.reshape([1e-30, 1, 1e25], (3, 1, 1, 1))
    samples = (noise + 1j * noise[:, ::-1] if dtype == "F" else noise).astype(dtype)
    want = grid.expand(samples.astype(np.result_type(dtype, float)), spin=spin)
    with sw.single_precision():
        assert_same(grid.expand(samples, spin=spin).astype(want.dtype), want, 1e-6)


@needs_vectors
@pytest.mark.parametrize(
    ("grid", "lmax"),
    [
        (sw.HealpixGrid(8), 20),
        (sw.HealpixGrid(48), 95),
        (sw.LatLonGrid(np.linspace(88, -85, 40), np.arange(72) * 5.0), 15),
        (sw.ReducedGrid.octahedral(12), 11),
    ],
)
@pytest.mark.filterwarnings("error")
def test_solvers_converge_without_a_warning(grid, lmax):
    f = sw.Harmonics.random(3, lmax, rng=0)
    with sw.single_precision():
        assert_same(grid.expand(grid.sample(f.astype(np.float32)), lmax), f, 3e-6)


@pytest.mark.large
def test_the_error_at_degree_2047():
    f = sw.Harmonics.random(3, 2047, rng=0).astype(np.float32)
    frame, grid = sw.Frame(3, 2047, 4), sw.GaussGrid(3, 2047)
    with sw.single_precision():
        for back in (frame.inverse(frame.forward(f)), grid.expand(grid.sample(f))):
            assert (back - f).norm() < 3e-6 * f.norm()
