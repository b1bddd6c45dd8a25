from functools import partial

import numpy as np
import pytest
from gradient_cases import GRIDS, grid_cases, linear_maps, noise, small_cases
from helpers import assert_close, run_python

import spherewave as sw
from spherewave.gradients._step import Step

jax = pytest.importorskip("jax")
check_grads = pytest.importorskip("jax.test_util").check_grads
swj = pytest.importorskip("spherewave.jax")
each_map = pytest.mark.parametrize(("function", "shape", "dtype"), small_cases(swj))
each_mode = pytest.mark.parametrize(
    "run", [lambda function: function, jax.jit], ids=["eager", "jit"]
)
GRID, FRAME = GRIDS["gauss"], sw.Frame(3, 5, 2)


@pytest.fixture(autouse=True)
def double_precision():
    before = jax.config.jax_enable_x64
    jax.config.update("jax_enable_x64", True)
    yield
    jax.config.update("jax_enable_x64", before)


@pytest.fixture
def calls(monkeypatch):
    """For each call of the kernels, its inputs' shapes and its first output's address."""
    seen, write = [], Step.write

    def spy(step, inputs, out):
        seen.append(([array.shape for array in inputs], out[0].ctypes.data))
        write(step, inputs, out)

    monkeypatch.setattr(Step, "write", spy)
    return seen


def there_and_back(samples):
    return swj.sample(GRID, swj.inverse(FRAME, swj.forward(FRAME, swj.expand(GRID, samples))))


def energy(x):
    return sum((values**2).sum() for values in swj.forward(FRAME, x).values())


@each_map
def test_derivatives(rng, function, shape, dtype):
    check_grads(jax.jit(function), [noise(rng, shape, dtype)], order=1)


@pytest.mark.parametrize(("grid", "spin", "iterations"), grid_cases())
def test_values_and_gradients_on_grids(rng, grid, spin, iterations):
    for function, reference, shape in linear_maps(swj, grid, spin, iterations):
        x, direction = noise(rng, (2, *shape))
        image, back = jax.vjp(function, x)
        assert_close(np.asarray(image), reference(x))
        probe = noise(rng, image.shape)
        slope = np.vdot(back(probe)[0], direction)
        assert slope == pytest.approx(np.vdot(probe, reference(direction)), abs=1e-9)


def test_second_derivatives(rng):
    check_grads(jax.jit(lambda v: there_and_back(v**2) ** 2), [noise(rng, GRID.shape)], order=2)
    assert_close(jax.jit(jax.hessian(energy))(noise(rng, 9)), 2 * np.eye(9))


@each_map
def test_vmap_is_one_call(rng, calls, function, shape, dtype):
    x = noise(rng, (3, *shape, 2), dtype)
    got = np.asarray(jax.jit(jax.vmap(jax.vmap(function, in_axes=-1)))(x))
    assert len(calls) == 1
    assert_close(got[2, 1], function(x[2, ..., 1]))


@each_mode
def test_only_some_scales_vary(rng, run):
    c = swj.forward(FRAME, noise(rng, 36))
    batch = noise(rng, (2, *c[2].shape))

    def function(values):
        return swj.inverse(FRAME, c | {2: values})

    assert_close(run(jax.vmap(function))(batch)[1], function(batch[1]))
    check_grads(run(function), [c[2]], order=1)


@each_mode
def test_no_copy_and_no_work_on_unused_scales(calls, run):
    values = run(partial(swj.sample, GRID))(np.ones(36)).block_until_ready()
    assert calls[0][1] == values.unsafe_buffer_pointer()
    run(jax.grad(lambda x: swj.forward(FRAME, x)[3].sum()))(np.ones(36)).block_until_ready()
    assert calls[-1][0] == [FRAME.scales[3].shape]


def test_in_a_scan_with_checkpoints(rng):
    def loss(x):
        body = jax.checkpoint(lambda x, _: (swj.inverse(FRAME, swj.forward(FRAME, 2 * x)), None))
        return jax.lax.scan(body, x, length=3)[0].sum()

    assert_close(jax.grad(loss)(noise(rng, 36)), np.full(36, 8.0))


@pytest.mark.parametrize(
    ("given", "result"),
    [(name, name) for name in ("float32", "float64", "complex64", "complex128")]
    + [("float16", "float32"), ("bfloat16", "float32"), ("int16", "float64"), (">f4", "float32")],
)
def test_types(given, result):
    got = there_and_back(np.ones(GRID.shape, given))
    assert got.dtype == result
    assert_close(np.asarray(got), np.ones(GRID.shape), 1e-5)


@pytest.mark.filterwarnings("error")
@each_mode
def test_without_x64(rng, run):
    jax.config.update("jax_enable_x64", False)
    x = noise(rng, 36)
    gradient = run(jax.grad(energy))(x)
    assert gradient.dtype == run(there_and_back)(np.ones(GRID.shape, int)).dtype == np.float32
    assert_close(np.asarray(gradient), 2 * x, 1e-5)


@each_mode
def test_an_empty_batch(run):
    samples = np.ones((0, 2, *GRID.shape))
    assert run(jax.grad(lambda v: there_and_back(v).sum()))(samples).shape == samples.shape


@each_mode
def test_a_nan_gradient_stays_nan(run):
    def loss(samples):
        return (swj.expand(sw.HealpixGrid(2), samples) * np.array([[1], [np.nan]])).sum()

    gradient = np.asarray(run(jax.grad(loss))(np.ones((2, 48))))
    assert np.isfinite(gradient[0]).all() and np.isnan(gradient[1]).all()


def test_masked_samples_are_nan():
    samples = np.ma.masked_equal(np.arange(48), 7)
    assert np.isnan(swj.expand(sw.HealpixGrid(2), samples)).all()


def test_the_way_for_other_devices(rng):
    """It is run on the CPU here."""
    x = noise(rng, 36)
    step = jax.make_jaxpr(partial(swj.sample, GRID))(x).eqns[-1].params["step"]
    (got,) = jax.jit(partial(swj._through_host, step=step))(x)
    assert_close(got, GRID.sample(sw.Harmonics.from_flat(3, x)))


def test_several_devices():
    out = run_python(
        """
        import jax, spherewave.jax as swj
        grid, x = sw.GaussGrid(3, 1), np.arange(8.0).reshape(2, 4)
        print(swj.sample(grid, jax.device_put(x, jax.devices()[1])).device.id)
        mesh = jax.sharding.Mesh(jax.devices(), "batch")
        shards = jax.device_put(x, jax.NamedSharding(mesh, jax.P("batch")))
        back = jax.jit(lambda x: swj.expand(grid, swj.sample(grid, x)))(shards)
        print(np.allclose(back, x, atol=1e-5))

        def in_shards(function):
            return jax.shard_map(function, mesh=mesh, in_specs=jax.P("batch"), out_specs=jax.P())

        def energy(x):
            return jax.lax.psum((swj.expand(grid, swj.sample(grid, x)) ** 2).sum(), "batch")

        print(np.allclose(jax.jit(jax.grad(in_shards(energy)))(shards), 2 * x, atol=1e-4))
        frame = sw.Frame(3, 1)
        c = swj.forward(frame, x[:1])
        try:
            jax.jit(in_shards(lambda x: swj.inverse(frame, c | {1: x[0, 0] * c[1]})))(shards)
        except ValueError as error:
            print("pcast" in str(error))
        """,
        JAX_NUM_CPU_DEVICES="2",
        JAX_PLATFORMS="cpu",
    )
    assert out.split() == ["1", "True", "True", "True"]


def test_shardings_that_are_part_of_the_type():
    out = run_python(
        """
        import jax, spherewave.jax as swj
        grid, frame = sw.GaussGrid(3, 1), sw.Frame(3, 1)
        mesh = jax.make_mesh((2,), ("a",), (jax.sharding.AxisType.Explicit,))
        x = np.arange(16.0).reshape(4, 4)

        def same(x):
            c = swj.forward(frame, x)
            c[0] = np.zeros(c[0].shape) + jax.sharding.reshard(c[0], whole)
            return swj.expand(grid, swj.sample(grid, swj.inverse(frame, c)))

        slope = jax.grad(lambda x: (same(x) * x).sum() / 2)
        whole = jax.NamedSharding(mesh, jax.P())
        for spec in (jax.P("a", None), jax.P(None, "a")):
            shards = jax.device_put(x, whole.update(spec=spec))
            results = [jax.jit(slope)(shards), jax.jit(jax.vmap(slope))(shards), same(shards)]
            with jax.set_mesh(mesh):
                results.append(slope(shards))
            print(np.allclose(results, x, atol=1e-4), jax.typeof(results[2]).sharding.spec[0])
        """,
        JAX_NUM_CPU_DEVICES="2",
        JAX_PLATFORMS="cpu",
    )
    assert out.split() == ["True", "a", "True", "None"]


def test_errors_come_while_tracing():
    with pytest.raises(ValueError, match="fits no lmax"):
        jax.jit(energy)(np.ones(5))
    with pytest.raises(TypeError, match="x must be a JAX or NumPy array, got Harmonics"):
        energy(sw.Harmonics.random(3, 2))
    with pytest.raises(MemoryError, match="would need"):
        jax.jit(partial(swj.forward, sw.Frame(3, 20000, 256)))(np.ones(1))
