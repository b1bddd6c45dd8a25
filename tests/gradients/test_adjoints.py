"""The table of maps and adjoints, on NumPy arrays: these tests need neither framework."""

import numpy as np
import pytest
from gradient_cases import FRAMES, GRIDS, count, noise
from helpers import assert_close

import spherewave as sw
from spherewave import _checks
from spherewave.gradients._calls import Framework

TYPES = [np.float64, np.complex128, np.float32, np.complex64]
ON_GRIDS = [
    pytest.param(grid, spin, dtype, id=f"{name}-{spin}-{dtype.__name__}")
    for name, grid in GRIDS.items()
    for spin, dtype in [(0, t) for t in TYPES] + [(2, np.float64), ("vector", np.float32)]
    if grid.d == 3 or not spin
]


class Plain(Framework):
    """NumPy as a framework, which keeps the last step."""

    def __init__(self):
        super().__init__(lambda name, array: _checks.floats(name, array).dtype, self.run)

    def run(self, step, arrays, dtype):
        self.step = step
        return step(*(array.astype(dtype, copy=False) for array in arrays))


@pytest.fixture
def plain():
    return Plain()


def tolerance(dtype):
    return 1e4 * np.finfo(dtype).eps if np.finfo(dtype).bits == 64 else 5e-6


def assert_adjoint(step, inputs, rng):
    """<A u, v> = <u, A* v>, and neither map changes its argument."""
    dtype = inputs[0].dtype
    images = step(*inputs)
    probes = [noise(rng, image.shape, dtype) for image in images]
    for probe in probes:
        probe.flags.writeable = False
    back = step.adjoint(*probes)
    assert [(a.shape, a.dtype) for a in back] == [(a.shape, dtype) for a in inputs]
    u, image, v, w = (
        np.concatenate([a.ravel() for a in arrays]).astype(complex)
        for arrays in (inputs, images, probes, back)
    )
    typical = np.linalg.norm(image) + np.linalg.norm(w)
    assert abs(np.vdot(image, v) - np.vdot(u, w)) <= tolerance(dtype) * typical


@pytest.mark.parametrize(("grid", "spin", "dtype"), ON_GRIDS)
def test_expand_and_its_adjoint(plain, rng, grid, spin, dtype):
    samples = noise(rng, (2, 2, *grid.shape), dtype)
    for lmax in (None, grid.lmax // 2):
        x = plain.expand(grid, samples, lmax, spin, None)
        assert x.dtype == dtype
        assert_close(x, grid.expand(samples, lmax, spin=spin).flatten(), tolerance(dtype))
        assert_adjoint(plain.step, [samples], rng)


@pytest.mark.parametrize(("grid", "spin", "dtype"), ON_GRIDS)
def test_sample_and_its_adjoint(plain, rng, grid, spin, dtype):
    for lmax in (1, 2 * grid.lmax + 3):
        x = noise(rng, (2, 2, count(grid.d, lmax)), dtype)
        want = grid.sample(sw.Harmonics.from_flat(grid.d, x), spin=spin)
        assert_close(plain.sample(grid, x, spin, None), want, tolerance(dtype))
        assert_adjoint(plain.step, [x], rng)


@pytest.mark.parametrize("spin", [0, 2])
def test_healpix_above_its_default_degree(plain, rng, spin):
    grid = sw.HealpixGrid(4)
    samples = noise(rng, (2, *grid.shape))
    plain.expand(grid, samples, 9, spin, None)
    assert_adjoint(plain.step, [samples], rng)


@pytest.mark.parametrize("iterations", [0, 3])
@pytest.mark.parametrize("spin", [0, 2])
@pytest.mark.parametrize("name", ["nested", "irregular", "reduced", "points", "poles"])
def test_iterations_and_their_adjoint(plain, rng, name, spin, iterations):
    grid = GRIDS[name]
    samples = noise(rng, (2, *grid.shape))
    want = grid.expand(samples, spin=spin, iterations=iterations).flatten()
    assert_close(plain.expand(grid, samples, None, spin, None, iterations), want)
    assert_adjoint(plain.step, [samples], rng)


def test_points_with_gaps_are_sampled_but_not_expanded(plain, rng):
    grid, x = sw.PointGrid(sw.HealpixGrid(4).points()[:90]), noise(rng, 16)
    samples = plain.sample(grid, x, 0, None)
    assert_close(samples, grid.sample(sw.Harmonics.from_flat(3, x)))
    assert_adjoint(plain.step, [x], rng)
    with pytest.raises(ValueError, match="leave gaps"):
        plain.expand(grid, samples, None, 0, None)


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_forward_and_inverse(plain, rng, frame, dtype):
    for lmax in (1, frame.lmax):
        x = noise(rng, (2, count(frame.d, lmax)), dtype)
        c, want = (
            plain.forward(frame, x, None, None),
            frame.forward(sw.Harmonics.from_flat(frame.d, x)),
        )
        assert list(c) == list(want) and c[max(c)].dtype == want.dtype
        assert_close(sw.Coefficients(frame, c).flat, want.flat, tolerance(dtype))
        assert_adjoint(plain.step, [x.astype(want.dtype)], rng)
    some = {j: noise(rng, c[j].shape, dtype) for j in (max(c), min(c))}
    assert_close(plain.inverse(frame, some, None), frame.inverse(some).flatten(), tolerance(dtype))
    assert_adjoint(plain.step, [some[j].astype(want.dtype) for j in sorted(some)], rng)


def test_a_step_to_and_from_some_scales(plain, rng):
    frame, x = sw.Frame(3, 7, 2), rng.normal(size=count(3, 7))
    c = plain.forward(frame, x, None, None)
    kept = [j in (1, 3) for j in c]
    for got, j in zip(plain.step.to_only(kept)(x), (1, 3), strict=True):
        assert_close(got, c[j])
    (back,) = plain.step.adjoint.from_only(kept)(c[1], c[3])
    assert_close(back, frame.inverse({1: c[1], 3: c[3]}).flatten())


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("name", [*GRIDS, *FRAMES])
def test_what_is_not_finite_spreads_within_its_own_item(plain, rng, name, bad):
    """Whatever stays finite must not depend on the bad value."""
    steps = []
    if name in GRIDS:
        x = plain.expand(GRIDS[name], np.ones((3, *GRIDS[name].shape)), None, 0, None)
        steps.append(plain.step.adjoint)
        plain.sample(GRIDS[name], x, 0, None)
    else:
        x = np.ones((3, count(FRAMES[name].d, FRAMES[name].lmax)), complex)
        plain.forward(FRAMES[name], x, None, None)
    steps.append(plain.step)
    for step in steps + [step.adjoint for step in steps]:
        inputs = [noise(rng, (3, *shape), x.dtype) for shape in step.adjoint.item_shapes()]
        want = step(*inputs)
        inputs[-1][1].flat[inputs[-1][1].size // 2] = bad
        got = step(*inputs)
        assert not all(np.isfinite(array[1]).all() for array in got)
        for array, clean in zip(got, want, strict=True):
            finite = np.isfinite(array)
            assert finite[::2].all()
            assert_close(array[finite], clean[finite], 1e-11)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_unseen_gives_nan(plain, dtype):
    samples = np.ones((2, 48), dtype)
    samples[1, 5] = -1.6375e30
    x = plain.expand(sw.HealpixGrid(2), samples, None, 0, None)
    assert np.isnan(x[1]).all() and x[0, 0] == pytest.approx(1)


@pytest.mark.parametrize("size", [1e-250, 1e250])
@pytest.mark.parametrize("name", ["healpix", "irregular", "poles"])
def test_values_beyond_the_limit_of_harmonics(plain, rng, name, size):
    samples = noise(rng, GRIDS[name].shape)
    x = plain.expand(GRIDS[name], samples, None, 0, None)
    assert_close(plain.step(size * samples)[0] / size, x)
    assert_close(plain.step.adjoint(size * x)[0] / size, plain.step.adjoint(x)[0])


def test_an_overflow_in_least_squares_is_no_zero():
    with np.errstate(all="ignore"), pytest.raises(ValueError, match="scale the input down"):
        sw.HealpixGrid(4).expand(np.full(192, 1.7e308))


def test_results_do_not_depend_on_workers(plain, rng):
    frame, x = sw.Frame(3, 127, 2), noise(rng, 128**2)
    one, two = (plain.forward(frame, x, None, workers) for workers in (1, 2))
    assert plain.step.adjoint.workers == 2
    assert all(np.array_equal(one[j], two[j]) for j in one)


def test_bad_arguments(plain):
    grid, frame, x = sw.HealpixGrid(2), sw.Frame(3, 3, 1), np.ones(16)
    c, pair = plain.forward(frame, x, None, None), np.ones((2, 48))
    other = sw.Frame(3, 3, 1, window="cosine", dilation=3).forward(sw.Harmonics.random(3, 3))
    for message, function, *arguments in [
        (r"shape \(\.\.\., 48\) for Heal.*got \(2, 47\)", plain.expand, grid, pair[:, 1:], 3, 0),
        (r"\(\.\.\., 2, 48\) for spin=2", plain.expand, grid, pair[0], None, 2),
        ("must be real", plain.expand, grid, 1j * pair, None, 2),
        ("above the limit", plain.expand, grid, pair, 6, 0),
        (r"x must have shape \(\.\.\., 2, 16\)", plain.sample, grid, x, "vector"),
        (r"on S\^2", plain.sample, sw.GaussGrid(4, 1), np.ones((2, 5)), 1),
        (r"shape \(15,\) fits no lmax", plain.sample, grid, x[1:], 0),
        (r"shape \(\) fits no lmax", plain.forward, frame, np.ones(()), None),
        (r"lmax 4, above the frame's 3.*:16\]", plain.forward, frame, np.ones(25), None),
        ("at least one", plain.inverse, frame, {}),
        ("no scale 9", plain.inverse, frame, {9: x}),
        ("scale 2 must have shape", plain.inverse, frame, {1: c[1], 2: c[2][None]}),
        ("another frame", plain.inverse, frame, other),
    ]:
        with pytest.raises(ValueError, match=message):
            function(*arguments, None)
    with pytest.raises(ValueError, match="workers must be from 1"):
        plain.forward(frame, x, None, 0)
    with pytest.raises(ValueError, match="iterations must be from 0"):
        plain.expand(grid, pair, None, 0, None, -1)
    with pytest.raises(TypeError, match="grid must be a Grid"):
        plain.sample(frame, x, 0, None)
    with pytest.raises(TypeError, match="c must be a Mapping"):
        plain.inverse(frame, list(c.values()), None)
    with pytest.raises(MemoryError, match="would need"):
        plain.forward(sw.Frame(6, 256, 4), np.ones(1), None, None)
