"""The transforms on JAX's arrays, with their derivatives. Needs the extra ``jax``."""

from __future__ import annotations

from spherewave._optional import require

require("jax", "jax")

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental.buffer_callback import buffer_callback
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from spherewave._precision import FOLLOWERS
from spherewave._types import Array, DType, float_dtype
from spherewave.frames._frame import Frame
from spherewave.gradients._calls import Framework
from spherewave.gradients._scattering import Scatter, no_second_derivative
from spherewave.gradients._step import Map, Step
from spherewave.grids._grid import Grid
from spherewave.methods.scattering._scattering import Scattering

__all__ = ["expand", "forward", "inverse", "sample", "scattering"]


def _eager(*arrays: Any, step: Map) -> list[jax.Array]:
    """Outside `jit` there is nothing to compile, and JAX adopts our arrays."""
    first, place = arrays[0], None
    if isinstance(first, jax.Array) and first.committed:
        if jax.typeof(first).sharding.mesh.explicit_axes:
            place = first.sharding.update(spec=jax.P())  # type: ignore[attr-defined, unused-ignore]
        elif len(first.devices()) == 1:
            (place,) = first.devices()
    return jax.device_put(step(*map(np.asarray, arrays)), place, may_alias=True)


def _variation(array: Any) -> object:
    """Over which axes of `shard_map` a type varies. Before JAX 0.10, that is its `vma`."""
    return array.manual_axis_type if hasattr(array, "manual_axis_type") else array.vma


def _abstract(*arrays: Any, step: Map) -> list[Any]:
    """The results' types. In `shard_map`, gradients need them to vary as the inputs do."""
    first, variations = arrays[0], {_variation(array) for array in arrays}
    if len(variations) > 1:
        raise ValueError(
            f"the scales of c must vary over the same axes of shard_map, got {variations}; "
            "use jax.lax.pcast, or pvary in an earlier JAX"
        )
    whole = first.sharding.update(spec=jax.P())
    return [
        first.update(shape=shape, weak_type=False, sharding=whole)
        for shape in step.shapes(first.shape)
    ]


def _results(first: jax.Array, step: Map) -> list[jax.ShapeDtypeStruct]:
    step.require_room(first.shape, first.dtype)
    return [jax.ShapeDtypeStruct(shape, first.dtype) for shape in step.shapes(first.shape)]


def _in_place(*arrays: jax.Array, step: Map) -> Any:
    """On the CPU, the kernels read and write XLA's own buffers."""

    def write(context: object, out: Sequence[Any], *inputs: Any) -> None:
        step.write(
            [np.asarray(buffer) for buffer in inputs], [np.asarray(buffer) for buffer in out]
        )

    return buffer_callback(write, _results(arrays[0], step))(*arrays)


def _through_host(*arrays: jax.Array, step: Map) -> Any:
    """From any other device, the arrays are copied to the host and back."""

    def call(*inputs: Any) -> list[Array]:
        return step(*map(np.asarray, inputs))

    return jax.pure_callback(call, _results(arrays[0], step), *arrays)


def _on_given(step: Map, arrays: Sequence[Any]) -> Any:
    """Apply the step, without forming the arrays that are known to be zero."""
    given = [not isinstance(array, ad.Zero) for array in arrays]
    step, arrays = step.from_only(given), list(compress(arrays, given))
    # Where types say how an array is sharded, gradients must be sharded alike. The kernels take
    # whole arrays, so we say so, and JAX transposes that. Results keep the sharding of the batch.
    sharded = [s for s in (jax.typeof(array).sharding for array in arrays) if any(s.spec)]
    if not sharded:
        return _PRIMITIVE.bind(*arrays, step=step)
    batch = sharded[0].spec[: len(step.batch(arrays[0].shape))]
    results = _PRIMITIVE.bind(
        *jax.sharding.reshard(arrays, sharded[0].update(spec=jax.P())), step=step
    )
    return jax.sharding.reshard(results, sharded[0].update(spec=jax.P(*batch)))


def _jvp(primals: Sequence[Any], tangents: Sequence[Any], *, step: Map) -> tuple[Any, Any]:
    if not isinstance(step, Step):
        raise no_second_derivative()
    return _on_given(step, primals), _on_given(step, tangents)


def _transpose(cotangents: Sequence[Any], *arrays: Any, step: Step) -> list[Any]:
    """JAX asks for the transpose, which is the adjoint between two conjugations."""

    def conjugated(array: Any) -> Any:
        return jnp.conj(array) if step.pair.is_complex and not isinstance(array, ad.Zero) else array

    wanted = [ad.is_undefined_primal(array) for array in arrays]
    if all(isinstance(cotangent, ad.Zero) for cotangent in cotangents):
        return [None] * len(arrays)
    images = iter(_on_given(step.adjoint.to_only(wanted), [conjugated(y) for y in cotangents]))
    return [conjugated(next(images)) if is_wanted else None for is_wanted in wanted]


def _vmap(arrays: Sequence[Any], axes: Sequence[int | None], *, step: Map) -> tuple[Any, list[int]]:
    pairs = list(zip(arrays, axes, strict=True))
    size = next(array.shape[axis] for array, axis in pairs if axis is not None)
    batched = [
        jnp.broadcast_to(array, (size, *array.shape))
        if axis is None
        else jnp.moveaxis(array, axis, 0)
        for array, axis in pairs
    ]
    results = _on_given(step, batched)
    return results, [0] * len(results)


# A primitive, as custom_vjp would rule out forward mode. Each rule binds it again, so they nest.
_PRIMITIVE = Primitive("spherewave")
_PRIMITIVE.multiple_results = True
_PRIMITIVE.def_impl(_eager)
_PRIMITIVE.def_abstract_eval(_abstract)
mlir.register_lowering(_PRIMITIVE, mlir.lower_fun(_through_host))
mlir.register_lowering(_PRIMITIVE, mlir.lower_fun(_in_place), platform="cpu")
ad.primitive_jvps[_PRIMITIVE] = _jvp
ad.primitive_transposes[_PRIMITIVE] = _transpose
batching.primitive_batchers[_PRIMITIVE] = _vmap


@partial(jax.custom_vjp, nondiff_argnums=(0,))
def _scatter(step: Scatter, x: jax.Array) -> Any:
    return _on_given(step, [x])[0]


_scatter.defvjp(
    lambda step, x: (_on_given(step.with_tape(), [x])[0], x),
    lambda step, x, cotangent: tuple(_on_given(step.gradient, [x, cotangent])),
)


def _dtype(name: str, array: object) -> DType:
    """As for NumPy arrays, but double precision is single unless JAX has x64 enabled."""
    if not isinstance(array, jax.Array | np.ndarray):
        raise TypeError(
            f"{name} must be a JAX or NumPy array, got {type(array).__name__}; "
            "use jax.numpy.asarray, on f.flatten() for Harmonics"
        )
    dtype = array.dtype
    if not (jnp.issubdtype(dtype, jnp.number) or jnp.issubdtype(dtype, jnp.bool)):
        raise TypeError(f"{name} must hold numbers, got {dtype}")
    single = jnp.issubdtype(dtype, jnp.inexact) and dtype.char not in "dDgG"
    return jax.dtypes.canonicalize_dtype(float_dtype(single, dtype.kind == "c"))


def _converted(array: jax.Array | Array, dtype: DType) -> jax.Array:
    if isinstance(array, np.ndarray):
        array = np.ma.filled(array.astype(dtype, copy=False), np.nan)
    return jnp.asarray(array, dtype)


# `jit` must trace anew when the precision changes, so JAX has to know of it.
_SINGLE = jax.make_user_context(False)
FOLLOWERS.append(lambda: _SINGLE(True))


def _apply(step: Map, arrays: Sequence[Any], dtype: DType) -> Sequence[jax.Array]:
    if isinstance(step, Step) and not _SINGLE.value:  # imported after the context was entered
        step = replace(step, single=False)
    converted = [_converted(array, dtype) for array in arrays]
    return [_scatter(step, *converted)] if isinstance(step, Scatter) else _on_given(step, converted)


_FRAMEWORK: Framework[Any] = Framework(_dtype, _apply)


def expand(
    grid: Grid,
    samples: jax.Array | Array,
    lmax: int | None = None,
    *,
    spin: int | str = 0,
    iterations: int | None = None,
    workers: int | None = None,
) -> jax.Array:
    """`Grid.expand` on JAX's arrays: the coordinates `x`, as `Harmonics.flatten` gives them.

    Parameters
    ----------
    grid : Grid
        Any grid that covers the sphere.
    samples : jax.Array
        Values ``(*batch, *grid.shape)``. A map with NaN or UNSEEN gives NaN.
    lmax, spin, iterations, workers
        As for `Grid.expand`.

    Examples
    --------
    >>> from spherewave.jax import expand
    >>> x = expand(sw.HealpixGrid(4), np.ones(192))
    >>> len(x), round(float(x[0]), 4)
    (64, 1.0)
    """
    return _FRAMEWORK.expand(grid, samples, lmax, spin, workers, iterations)


def sample(
    grid: Grid, x: jax.Array | Array, *, spin: int | str = 0, workers: int | None = None
) -> jax.Array:
    """`Grid.sample` on JAX's arrays: the values ``(*batch, *grid.shape)``.

    Parameters
    ----------
    grid : Grid
        Any grid.
    x : jax.Array
        Coordinates of any degree, as `Harmonics.flatten` gives them.
    spin, workers
        As for `Grid.sample`.

    Examples
    --------
    >>> from spherewave.jax import sample
    >>> tuple(sample(sw.HealpixGrid(4), np.ones((5, 16))).shape)
    (5, 192)
    """
    return _FRAMEWORK.sample(grid, x, spin, workers)


def forward(
    frame: Frame,
    x: jax.Array | Array,
    *,
    scales: Iterable[int] | int | None = None,
    workers: int | None = None,
) -> dict[int, jax.Array]:
    """`Frame.forward` on JAX's arrays: a dict from each scale to ``(*batch, *scale.shape)``.

    Parameters
    ----------
    frame : Frame
        Any frame.
    x : jax.Array
        Coordinates up to at most the frame's degree, as `Harmonics.flatten` gives them.
    scales : iterable of int, optional
        Compute only these scales.
    workers : int, optional
        The number of threads.

    Examples
    --------
    >>> import jax
    >>> from spherewave.jax import forward
    >>> def energy(x):
    ...     return sum((values**2).sum() for values in forward(sw.Frame(3, 3, 2), x).values())
    >>> print(jax.jit(jax.grad(energy))(np.ones(16))[:4].round(4))
    [2. 2. 2. 2.]
    """
    return _FRAMEWORK.forward(frame, x, scales, workers)


def inverse(
    frame: Frame, c: Mapping[int, jax.Array | Array], *, workers: int | None = None
) -> jax.Array:
    """`Frame.inverse` on JAX's arrays: the coordinates `x` up to the frame's degree.

    Parameters
    ----------
    frame : Frame
        Any frame.
    c : dict
        Maps scales to their coefficients. Those left out count as zero.
    workers : int, optional
        The number of threads.

    Examples
    --------
    >>> from spherewave.jax import forward, inverse
    >>> frame = sw.Frame(3, 3, 2)
    >>> x = inverse(frame, forward(frame, np.ones(16)))
    >>> np.allclose(x.tolist(), 1)
    True
    """
    return _FRAMEWORK.inverse(frame, c, workers)


def scattering(
    x: jax.Array | Array, reference: Scattering, *, workers: int | None = None
) -> jax.Array:
    """``scattering(f).flatten(reference)`` in JAX, with a first derivative in reverse mode.

    Parameters
    ----------
    x : jax.Array
        Real coordinates of the reference's degree, as `Harmonics.flatten` gives them. They are of
        the whole sphere, also if the reference had holes.
    reference : Scattering
        It gives the directionality, `joint` and the normalisation. Where it has NaN so does the
        result, and those entries have no gradient.
    workers : int, optional
        The number of threads.

    Examples
    --------
    >>> import jax
    >>> from spherewave.jax import scattering
    >>> f = sw.Harmonics.random(3, 15, rng=0)
    >>> reference, x = sw.scattering(f), f.flatten()
    >>> gradient = jax.jit(jax.grad(lambda x: scattering(x, reference)[0]))(x)
    >>> round(float(gradient @ x), 4)  # S1 grows as x does
    1.0
    """
    return _FRAMEWORK.scattering(reference, x, workers)
