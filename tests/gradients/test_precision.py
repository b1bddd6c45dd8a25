"""`single_precision` in both frameworks: a gradient keeps the precision of its forward call."""

from contextlib import nullcontext

import numpy as np
import pytest
from helpers import assert_close

import spherewave as sw
from spherewave.transform import _engine, _paths

pytestmark = pytest.mark.skipif(_paths.single_kernels is None, reason="the plain build")
FRAME, GRID = sw.Frame(3, 7, 2), sw.GaussGrid(3, 7)
MAP = GRID.sample(sw.Harmonics.random(3, 7, rng=0)).astype(np.float32)


@pytest.fixture
def precisions(monkeypatch):
    """A function that tells which kernels have run since it was last called: True for single."""
    job, used = _engine.RingJob, set()

    def recorded(kernels, *arguments, **options):
        used.add(kernels is _paths.single_kernels)
        return job(kernels, *arguments, **options)

    def taken():
        return {used.pop() for _ in range(len(used))}

    monkeypatch.setattr(_engine, "RingJob", recorded)
    return taken


def context(single):
    return sw.single_precision() if single else nullcontext()


def loss_in(module):
    return lambda x: sum(
        (c**2).sum() for c in module.forward(FRAME, module.expand(GRID, x)).values()
    )


@pytest.mark.parametrize("compiled", [False, True])
def test_torch(compiled, precisions):
    torch = pytest.importorskip("torch")
    import spherewave.torch

    loss = loss_in(spherewave.torch)
    loss = torch.compile(loss, backend="aot_eager") if compiled else loss
    for single in (True, False, True):
        x = torch.tensor(MAP, requires_grad=True)
        with context(single):
            value = loss(x)
        assert precisions() == {single}
        with context(not single):
            value.backward()
        assert precisions() == {single}
        assert_close(x.grad.numpy(), 2 * GRID.weights * MAP, 3e-6)


def test_torch_compiles_a_function_that_enters_the_context(precisions):
    torch = pytest.importorskip("torch")
    import spherewave.torch

    def loss(x):
        with sw.single_precision():
            return loss_in(spherewave.torch)(x)

    torch.compile(loss, backend="aot_eager")(torch.tensor(MAP, requires_grad=True)).backward()
    assert precisions() == {True}
    GRID.expand(MAP)
    assert precisions() == {False}


@pytest.mark.parametrize("compiled", [False, True])
def test_jax(compiled, precisions):
    jax = pytest.importorskip("jax")
    import spherewave.jax

    loss = loss_in(spherewave.jax)
    loss = jax.jit(loss) if compiled else loss
    for single in (True, False, True):
        with context(single):
            value, backward = jax.block_until_ready(jax.vjp(loss, MAP))
        assert precisions() == {single}
        with context(not single):
            (gradient,) = jax.block_until_ready(backward(np.ones_like(value)))
        assert precisions() == {single}
        assert_close(np.asarray(gradient), 2 * GRID.weights * MAP, 3e-6)


@pytest.mark.parametrize("single", [False, True])
def test_dask_keeps_the_precision_in_which_its_graph_was_built(single, precisions):
    dask = pytest.importorskip("dask")
    f = sw.Harmonics.random(3, 7, rng=0).astype(np.float32)
    with context(single):
        lazy = sw.distributed.forward(FRAME, f)
    with context(not single):
        (c,) = dask.compute(dict(lazy), scheduler="synchronous")
    assert precisions() == {single}
    with context(single):
        back = sw.distributed.inverse(FRAME, c)
        back = back.compute() if hasattr(back, "compute") else back
    assert precisions() == {single}
    assert_close(back.flatten(), f.flatten(), 2e-6)
