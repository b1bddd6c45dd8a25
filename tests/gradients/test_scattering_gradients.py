"""`scattering` and `forward(scales=)` in both frameworks."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers import assert_close
from scattering_cases import lognormal

import spherewave as sw
from spherewave.methods.scattering._network import Network

F, G = lognormal(12, 0, (3, 2)), lognormal(12, 1, 2)
REFERENCE = sw.scattering(G.select(0), directionality=3)
X = F.flatten()


def in_torch():
    torch = pytest.importorskip("torch")
    torch.compiler.reset()
    whole = torch.__version__ >= "2.13"

    def compiled_grad(function):
        compiled = torch.compile(function, backend="aot_eager", fullgraph=whole)
        return lambda x: torch.autograd.grad(compiled(x.requires_grad_()), x)[0]

    return SimpleNamespace(
        sw=pytest.importorskip("spherewave.torch"),
        array=torch.tensor,
        grad=torch.func.grad,
        jacrev=torch.func.jacrev,
        vmap=torch.vmap,
        compiled_grad=compiled_grad,
    )


def in_jax(jax):
    return SimpleNamespace(
        sw=pytest.importorskip("spherewave.jax"),
        array=jax.numpy.asarray,
        grad=jax.grad,
        jacrev=jax.jacrev,
        vmap=jax.vmap,
        compiled_grad=lambda function: jax.jit(jax.grad(function)),
    )


@pytest.fixture(params=["torch", "jax"])
def fw(request):
    if request.param == "torch":
        yield in_torch()
        return
    jax = pytest.importorskip("jax")
    before = jax.config.jax_enable_x64
    jax.config.update("jax_enable_x64", True)
    yield in_jax(jax)
    jax.config.update("jax_enable_x64", before)


def in_numpy(x, reference=REFERENCE, joint=False):
    found = sw.scattering(sw.Harmonics.from_flat(3, x), directionality=3, joint=joint)
    return found.flatten(reference)


@pytest.mark.parametrize(("of", "joint"), [(G.select(0), False), (G, False), (G, True)])
def test_values_and_gradients(fw, rng, of, joint):
    reference = sw.scattering(of, directionality=3, joint=joint)
    want = in_numpy(X, reference, joint)
    assert_close(np.asarray(fw.sw.scattering(fw.array(X), reference)), want)
    weights, step = rng.standard_normal(want.shape), 1e-7 * rng.standard_normal(X.shape)
    change = in_numpy(X + step, reference, joint) - in_numpy(X - step, reference, joint)
    held = fw.array(weights)
    for grad in (fw.grad, fw.compiled_grad):
        gradient = grad(lambda x: (fw.sw.scattering(x, reference) * held).sum())(fw.array(X))
        slope = np.vdot(np.asarray(gradient), 2 * step)
        assert slope == pytest.approx(np.vdot(weights, change), rel=1e-6)


def test_the_tape_serves_once_and_only_its_own_input(fw, monkeypatch):
    passes, forward = [], Network.forward
    monkeypatch.setattr(Network, "forward", lambda *args: passes.append(1) or forward(*args))

    def loss(x):
        return (fw.sw.scattering(x, REFERENCE) ** 2).sum()

    x = fw.array(X[0])
    want = np.array([np.asarray(fw.grad(loss)(row)) for row in x])
    assert len(passes) == 2
    assert_close(np.asarray(fw.grad(lambda x: loss(x[0]) + loss(x[1]))(x)), want)
    assert_close(np.asarray(fw.vmap(fw.grad(loss))(x)), want)
    rows = np.asarray(fw.jacrev(lambda x: fw.sw.scattering(x, REFERENCE)[:2])(x[0]))
    assert_close(rows @ X[0, 0], in_numpy(X[0, 0])[:2])  # S1 is homogeneous


def test_single_precision_zeros_and_nan(fw):
    tiny = sw.scattering(1e-25 * G.select(0), directionality=3)
    x = np.array([1e-25 * X[0, 0], 0 * X[0, 0], np.nan * X[0, 0]], np.float32)
    values = np.asarray(fw.sw.scattering(fw.array(x), tiny))
    assert values.dtype == np.float32 and np.isnan(values[2]).all()
    assert_close(values[0], in_numpy(X[0, 0]), 1e-5)
    gradient = np.asarray(fw.grad(lambda x: fw.sw.scattering(x, tiny).sum())(fw.array(x)))
    assert np.isfinite(gradient[0]).all() and gradient[0].any() and not gradient[1].any()


def test_entries_that_the_reference_lacks_have_no_gradient(fw):
    grid = sw.GaussGrid(3, 34)
    values = grid.sample(lognormal(34, 0))
    reference = sw.scattering(values, grid=grid, known=grid.points()[..., 0] < 0.8)
    x, lost = fw.array(grid.expand(values).flatten()), np.isnan(reference.flatten())
    assert lost.any() and np.array_equal(np.isnan(np.asarray(fw.sw.scattering(x, reference))), lost)
    gradient = np.asarray(fw.grad(lambda x: (fw.sw.scattering(x, reference) ** 2).sum())(x))
    assert np.isfinite(gradient).all() and gradient.any()


def test_refusals(fw):
    x = fw.array(X[0, 0])
    with pytest.raises(NotImplementedError, match="only a first derivative"):
        fw.jacrev(fw.grad(lambda x: fw.sw.scattering(x, REFERENCE)[0]))(x)
    for bad in (x[:144], x * 1j):
        with pytest.raises(ValueError, match=r"real, of shape \(..., 169\).*lmax 12"):
            fw.sw.scattering(bad, REFERENCE)
    with pytest.raises(ValueError, match=r"reference has the batch \(2,\)"):
        fw.sw.scattering(x, sw.scattering(G))
    with pytest.raises(TypeError, match="reference must be a Scattering"):
        fw.sw.scattering(x, G)


def test_forward_of_some_scales(fw):
    frame, x = sw.Frame(3, 12, 2), fw.array(X[0])
    want = frame.forward(F.select(0), scales=[2, 4])
    got = fw.sw.forward(frame, x, scales=iter([4, 2, 4]))
    assert list(got) == [2, 4] and list(fw.sw.forward(frame, x, scales=3)) == [3]
    assert fw.sw.forward(frame, x, scales=[]) == {}
    for j in got:
        assert_close(np.asarray(got[j]), want[j])

    def energy(x):
        c = fw.sw.forward(frame, x, scales=[4, 2])
        return (c[2] ** 2).sum() + 0 * (c[4] ** 2).sum()

    alone = frame.inverse({2: want[2]}).flatten()
    assert_close(np.asarray(fw.compiled_grad(energy)(x)), 2 * alone)
    with pytest.raises(ValueError, match="no scale 9"):
        fw.sw.forward(frame, x, scales=[9])
