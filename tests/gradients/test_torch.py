import gc
import weakref
from functools import partial

import numpy as np
import pytest
from gradient_cases import FRAMES, GRIDS, grid_cases, linear_maps, noise, small_cases
from helpers import assert_close

import spherewave as sw
from spherewave.gradients._step import Step

torch = pytest.importorskip("torch")
swt = pytest.importorskip("spherewave.torch")
forward_ad = torch.autograd.forward_ad
make_fx = pytest.importorskip("torch.fx.experimental.proxy_tensor").make_fx
each_map = pytest.mark.parametrize(("function", "shape", "dtype"), small_cases(swt))
GRID, FRAME = GRIDS["gauss"], sw.Frame(3, 5, 2)


@pytest.fixture
def calls(monkeypatch):
    """The inputs and outputs of each call of the kernels."""
    seen, write = [], Step.write

    def spy(step, inputs, out):
        seen.append((inputs, out))
        write(step, inputs, out)

    monkeypatch.setattr(Step, "write", spy)
    return seen


def there_and_back(samples):
    return swt.sample(GRID, swt.inverse(FRAME, swt.forward(FRAME, swt.expand(GRID, samples))))


@each_map
def test_first_and_second_derivatives(rng, function, shape, dtype):
    x = torch.from_numpy(noise(rng, shape, dtype)).requires_grad_()
    assert torch.autograd.gradcheck(function, x, check_forward_ad=True)
    assert torch.autograd.gradgradcheck(function, x, check_fwd_over_rev=True, fast_mode=True)


@each_map
def test_vmap_is_one_call(rng, calls, function, shape, dtype):
    x = torch.from_numpy(noise(rng, (3, *shape, 2), dtype))
    got = torch.vmap(torch.vmap(function, in_dims=-1))(x)
    assert len(calls) == 1
    assert_close(got[2, 1].numpy(), function(x[2, ..., 1]).numpy())


@pytest.mark.parametrize(("grid", "spin", "iterations"), grid_cases())
def test_values_and_gradients_on_grids(rng, grid, spin, iterations):
    for function, reference, shape in linear_maps(swt, grid, spin, iterations):
        x, direction = noise(rng, (2, *shape))
        image, back = torch.func.vjp(function, torch.tensor(x))
        assert_close(image.numpy(), reference(x))
        probe = noise(rng, image.shape)
        slope = np.vdot(back(torch.tensor(probe))[0].numpy(), direction)
        assert slope == pytest.approx(np.vdot(probe, reference(direction)), abs=1e-9)


def test_a_hessian_by_function_transforms(rng):
    def energy(x):
        return sum(values.square().sum() for values in swt.forward(FRAME, x).values())

    assert_close(torch.func.hessian(energy)(torch.tensor(noise(rng, 9))).numpy(), 2 * np.eye(9))


def test_only_some_scales_vary(rng):
    c = swt.forward(FRAME, torch.tensor(noise(rng, 36)))
    batch = torch.tensor(noise(rng, (2, *c[2].shape)))

    def function(values):
        return swt.inverse(FRAME, c | {2: values})

    assert_close(torch.vmap(function)(batch)[1].numpy(), function(batch[1]).numpy())
    assert torch.autograd.gradcheck(function, c[2].requires_grad_(), check_forward_ad=True)


def test_no_copies_and_no_work_on_unused_scales(calls):
    x = torch.ones(36, requires_grad=True)
    c = swt.forward(FRAME, x)
    c[3].square().sum().backward()
    (inputs, out), (cotangents, _) = calls
    assert inputs[0].ctypes.data == x.data_ptr() and out[3].ctypes.data == c[3].data_ptr()
    assert [array.shape for array in cotangents] == [c[3].shape]


def test_results_can_be_changed_in_place():
    x = torch.ones(36, dtype=torch.float64, requires_grad=True)
    c = swt.forward(FRAME, x)
    for j in c:
        c[j] *= 3
    swt.inverse(FRAME, c).sum().backward()
    assert_close(x.grad.numpy(), np.full(36, 3.0))


@pytest.mark.parametrize(
    ("given", "result"),
    [(name, name) for name in ("float32", "float64", "complex64", "complex128")]
    + [("float16", "float32"), ("bfloat16", "float32"), ("int16", "float64"), ("bool", "float64")],
)
def test_types(given, result):
    got = there_and_back(torch.ones(GRID.shape, dtype=getattr(torch, given)))
    assert got.dtype == getattr(torch, result)
    assert_close(got.numpy(), np.ones(GRID.shape), 1e-5)


def test_views(rng):
    z = torch.tensor(noise(rng, GRID.shape[::-1], complex)).T
    for view in (z, z.conj(), z.real, z.conj().imag, z[:1].expand(3, *GRID.shape)):
        want = GRID.expand(np.array(view.tolist())).flatten()
        assert_close(swt.expand(GRID, view).numpy(), want)


def test_an_empty_batch():
    samples = torch.ones(0, 2, *GRID.shape, requires_grad=True)
    there_and_back(samples).sum().backward()
    assert samples.grad.shape == samples.shape


def test_a_nan_gradient_stays_nan():
    samples = torch.ones(2, 48, requires_grad=True)
    (swt.expand(sw.HealpixGrid(2), samples) * torch.tensor([[1], [np.nan]])).sum().backward()
    assert samples.grad[0].isfinite().all() and samples.grad[1].isnan().all()


def test_inside_torch_compile(rng):
    samples = torch.tensor(noise(rng, GRID.shape), requires_grad=True)
    results = []
    for function in (there_and_back, torch.compile(there_and_back, backend="eager")):
        results += torch.autograd.grad(function(samples).square().sum(), samples)
    assert_close(results[1].numpy(), results[0].numpy())


def bent(samples):
    """With all four transforms, a scale that is left out, and a scale's own grid."""
    c = swt.forward(FRAME, swt.expand(GRID, samples))
    x = swt.inverse(FRAME, {j: values.sin() for j, values in c.items() if j != 1})
    return swt.sample(GRID, x) * swt.expand(FRAME.scales[2].grid, c[2]).sum()


def gradient(function, x):
    x = x.clone().requires_grad_()
    return torch.autograd.grad(function(x).abs().square().sum(), x)[0]


@pytest.fixture
def compiled():
    torch.compiler.reset()
    return partial(torch.compile, backend="aot_eager", fullgraph=torch.__version__ >= "2.13")


@pytest.mark.filterwarnings("ignore:Attempted to insert a get_attr")
def test_linearize(rng):
    """The grid is gone by the time that the graph runs."""
    x, tangent = torch.tensor(noise(rng, (2, 16)))
    _, linear = torch.func.linearize(lambda x: swt.sample(sw.HealpixGrid(2), x) ** 2, x)
    gc.collect()
    at_x, along = sw.HealpixGrid(2).sample(sw.Harmonics.from_flat(3, torch.stack([x, tangent])))
    assert_close(linear(tangent).numpy(), 2 * at_x * along)


@pytest.mark.parametrize("mode", ["real", "symbolic"])
def test_a_traced_graph_works_on_other_values(rng, mode):
    traced, other = torch.tensor(noise(rng, (2, 3, *GRID.shape)))
    graph = make_fx(lambda v: (bent(v), gradient(bent, v)), tracing_mode=mode)(traced)
    for got, want in zip(graph(other), (bent(other), gradient(bent, other)), strict=True):
        assert_close(got.detach().numpy(), want.numpy())


def test_the_derivatives_of_a_traced_graph_are_right_or_refused(rng):
    x, tangent = torch.tensor(noise(rng, (2, *GRID.shape)))
    graph = make_fx(bent)(x)
    assert_close(gradient(graph, tangent).numpy(), gradient(bent, tangent).numpy())
    with forward_ad.dual_level():
        got = forward_ad.unpack_dual(graph(forward_ad.make_dual(x, tangent))).tangent
    assert_close(got.numpy(), torch.func.jvp(bent, (x,), (tangent,))[1].numpy())
    with pytest.raises(NotImplementedError):
        torch.func.jvp(graph, (x,), (tangent,))


def test_compile_keeps_one_graph_for_any_batch(rng, compiled):
    function = compiled(bent, dynamic=True)
    for batch in (2, 3):
        samples = torch.tensor(noise(rng, (batch, *GRID.shape)))
        assert_close(gradient(function, samples).numpy(), gradient(bent, samples).numpy())


def test_function_transforms_inside_compile(rng, compiled):
    def function(v):
        slope = torch.func.grad(lambda v: bent(v).sum())
        return torch.vmap(lambda v: torch.func.jvp(slope, (v,), (v.cos(),))[1])(v)

    samples = torch.tensor(noise(rng, (2, *GRID.shape)))
    assert_close(compiled(function)(samples).numpy(), function(samples).numpy())


def test_compiled_code_tells_grids_apart(rng, compiled):
    samples = torch.tensor(noise(rng, 48))
    given = compiled(lambda grid, v: swt.expand(grid, v))
    built = compiled(lambda nest, v: swt.expand(sw.HealpixGrid(2, nest=nest), v), fullgraph=False)
    for nest in (False, True, False):
        grid = sw.HealpixGrid(2, nest=nest)
        for got in (given(grid, samples), built(nest, samples)):
            assert_close(got.numpy(), grid.expand(samples.numpy()).flatten())


def test_only_tracing_keeps_a_frame_alive():
    frame = sw.Frame(3, 3, 1, dilation=1.7)
    gradient(lambda x, frame=frame: swt.forward(frame, x)[2], torch.ones(16))
    alive = weakref.ref(frame)
    del frame
    gc.collect()
    assert alive() is None


def test_a_graph_from_another_process_is_refused():
    with pytest.raises(ValueError, match="only where it was traced"):
        torch.ops.spherewave.step("unknown", [torch.ones(4)])


def test_what_is_no_tensor():
    with pytest.raises(TypeError, match=r"x must be a torch\.Tensor, got Harmonics"):
        swt.forward(FRAMES["odd"], sw.Harmonics.random(3, 2))
    with pytest.raises(TypeError, match=r"c\[0\] must be a torch\.Tensor, got ndarray"):
        swt.inverse(FRAME, {0: np.ones((1, 1, 1))})
