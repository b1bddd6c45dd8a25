import tracemalloc

import numpy as np
import pytest
from helpers import assert_close, assert_same
from scipy.sparse.linalg import lsqr

import spherewave as sw


@pytest.mark.parametrize("dtype", "dDf")
@pytest.mark.parametrize(
    ("d", "lmax", "memory"), [(3, 40, 1e5), (3, 41, 1e9), (4, 12, 5e5), (5, 6, 12e5)]
)
def test_blocks_are_the_coefficients(d, lmax, memory, dtype):
    frame = sw.Frame(d, lmax, 2)
    f = sw.Harmonics.random(d, lmax, real=dtype != "D", batch=2, rng=0).astype(dtype)
    c, seen, tolerance = (
        frame.forward(f),
        {j: [] for j in frame.scales},
        1e-6 if dtype == "f" else 1e-13,
    )

    def change(block):
        assert block.values.nbytes <= memory / 2
        assert_close(block.values, c[block.j][:, :, block.rings], tolerance)
        weights = frame.scales[block.j].weights[:, block.rings]
        assert np.array_equal(np.broadcast_to(block.weights, weights.shape), weights)
        seen[block.j] += list(block.rings)
        return np.abs(block.values)

    got = frame.apply(f, change, memory=memory)
    assert all(sorted(seen[j]) == list(range(scale.shape[1])) for j, scale in frame.scales.items())
    assert_same(got, frame.inverse(sw.Coefficients(frame, {j: np.abs(c[j]) for j in c})), tolerance)
    assert_same(frame.inverse(c, memory=memory), f, tolerance)


def test_the_budget_holds():
    frame, f = sw.Frame(3, 511, 4), sw.Harmonics.random(3, 511, rng=0)
    frame.apply(f, lambda block: None, memory=4e6, workers=1)
    tracemalloc.start()
    assert_same(frame.apply(f, lambda block: None, memory=4e6, workers=1), f)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4e6 + 3 * f.flatten().nbytes < frame.nbytes() / 4


def test_bad_functions_and_budgets():
    frame, f = sw.Frame(3, 20, 2), sw.Harmonics.random(3, 20)
    for function, words in [
        (lambda b: b.values[0], "shape"),
        (lambda b: 1j * b.values, "complex"),
        (lambda b: b.values * np.nan, "finite"),
    ]:
        with pytest.raises(ValueError, match=words):
            frame.apply(f, function)
    with pytest.raises(MemoryError, match="budget"):
        frame.apply(f, print, memory=100)


@pytest.mark.parametrize("directionality", [3, sw.Directionality.from_components(3, {2: 1, 1: 1j})])
@pytest.mark.parametrize("nest", [False, True])
def test_wavelet_maps_on_healpix_and_back(nest, directionality):
    frame, f = sw.Frame(3, 40, directionality), sw.Harmonics.random(3, 40, batch=2, rng=0)
    maps = frame.to_healpix(f, nest=nest)
    assert [m.shape[-1] for m in maps.values()] == [12 * n**2 for n in (1, 1, 2, 4, 8, 16, 32, 32)]
    assert_same(frame.from_healpix(maps, nest=nest), f, 1e-11)
    with pytest.raises(ValueError, match="scale 5"):
        frame.from_healpix(maps | {5: maps[4]})


@pytest.mark.parametrize(
    ("d", "directionality"), [(3, 2), (4, 1), (3, sw.Directionality.from_components(3, {1: 1}))]
)
def test_the_operator_is_an_isometry(d, directionality, rng):
    frame, f = sw.Frame(d, 4, directionality), sw.Harmonics.random(d, 4, rng=rng)
    operator = frame.as_operator()
    matrix = operator @ np.eye(operator.shape[1])
    assert_close(matrix.conj().T @ matrix, np.eye(operator.shape[1]))
    y = rng.normal(size=operator.shape[0])
    assert_close(operator.H @ y, matrix.conj().T @ y)
    assert_close(lsqr(operator, frame.forward(f).flat)[0], f.flatten())


def test_flat_views_share_memory():
    frame = sw.Frame(3, 4, 2)
    vector = np.zeros(frame.as_operator().shape[0])
    c = sw.Coefficients.from_flat(frame, vector)
    c[1] = 2
    assert vector.sum() == c.flat.sum() == 2 * c[1].size


def test_pylops_takes_the_operator():
    pylops = pytest.importorskip("pylops")
    operator = pylops.aslinearoperator(sw.Frame(3, 7, 2).as_operator())
    assert pylops.utils.dottest(operator)
    y = sw.Harmonics.random(3, 7, rng=0).flatten()
    x = pylops.optimization.sparsity.fista(operator.H, y, niter=50, eps=1e-3, alpha=1)[0]
    assert_close(operator.H @ x, y, 1e-2)


@pytest.mark.parametrize(
    ("batch", "memory", "kept"),
    [((400,), 4e5, ()), ((30, 2), 2e4, (2,)), ((2, 3, 2), 4e4, (3, 2)), ((2, 30), 2e4, ())],
)
@pytest.mark.parametrize("dtype", "df")
def test_a_batch_beyond_the_budget_comes_in_parts(batch, memory, kept, dtype):
    frame = sw.Frame(3, 15, 3, coarsest=3)
    f = sw.Harmonics.random(3, 12, batch=batch, rng=0).astype(dtype)
    memory *= np.dtype(dtype).itemsize / 8

    def change(block):
        assert block.values.nbytes <= memory / 2 and block.values.ndim == len(batch) + 3
        assert block.values.shape[len(batch) - len(kept) : -3] == kept
        return np.abs(block.values)

    got, c = frame.apply(f, change, memory=memory), frame.forward(f)
    assert got.dtype == dtype and got.batch == batch
    assert_same(got, frame.inverse({j: np.abs(c[j]) for j in c}), 1e-6 if dtype == "f" else 1e-13)


def test_a_batch_stays_whole_if_one_pair_of_rings_fits():
    frame, f, shapes = sw.Frame(3, 15, 3), sw.Harmonics.random(3, 15, batch=(5, 2), rng=0), set()
    pair = 2 * 10 * 8 * frame.scales[5].shape[0] * frame.scales[5].shape[2]
    frame.apply(f, lambda block: shapes.add(block.values.shape[:2]), memory=2 * pair)
    assert shapes == {(5, 2)}
