"""The transforms on PyTorch's tensors, with their derivatives. Needs the extra ``torch``."""

from __future__ import annotations

from spherewave._optional import require

require("torch", "torch")

import re
import uuid
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import torch
from torch.autograd.forward_ad import unpack_dual
from torch.fx.experimental.proxy_tensor import get_proxy_mode

from spherewave._precision import allowing_single, single_is_allowed
from spherewave._types import DType, float_dtype
from spherewave.frames._bank import bank_of
from spherewave.frames._frame import Frame
from spherewave.gradients._calls import Framework
from spherewave.gradients._scattering import Scatter, no_second_derivative
from spherewave.gradients._step import Map, Step
from spherewave.grids._grid import Grid
from spherewave.methods.scattering._scattering import Scattering

__all__ = ["expand", "forward", "inverse", "sample", "scattering"]

# A graph holds only tensors and plain values, so it knows a step, a grid or a frame by a key. No
# one tells when a graph is gone: what any graph has named is kept, once for all that equal it.
_NAMED: WeakValueDictionary[str, Any] = WeakValueDictionary()
_KEPT: dict[Any, str] = {}


def _new_key(value: object) -> str:
    """One that holds while the value lives, and that means nothing in another process."""
    _NAMED[key := uuid.uuid4().hex] = value
    return key


def _lasting_key(value: object) -> str:
    return _KEPT.get(value) or _KEPT.setdefault(value, _new_key(value))


def _named(key: str) -> Any:
    if (value := _NAMED.get(key)) is None:
        raise ValueError("a graph with spherewave's transforms runs only where it was traced")
    return value


# Tracing would not see NumPy's work, so the kernels are an operator. It is not a `custom_op`, whose
# tangent in forward mode is zero without a word.
torch.library.define("spherewave::step", "(str key, Tensor[] tensors) -> Tensor[]")
_operator = torch.ops.spherewave.step.default


def _kernels(key: str, tensors: Sequence[torch.Tensor]) -> list[torch.Tensor]:
    arrays = _named(key)(*(tensor.numpy(force=True) for tensor in tensors))
    return [torch.from_numpy(array).to(tensors[0].device) for array in arrays]


def _shapes(key: str, tensors: Sequence[torch.Tensor]) -> list[torch.Tensor]:
    return [tensors[0].new_empty(shape) for shape in _named(key).shapes(tensors[0].shape)]


def _with_derivatives(key: str, tensors: Sequence[torch.Tensor]) -> list[torch.Tensor]:
    """A traced graph calls the operator itself, and may be differentiated in turn."""
    is_reverse = torch.is_grad_enabled() and any(tensor.requires_grad for tensor in tensors)
    if is_reverse or any(unpack_dual(tensor).tangent is not None for tensor in tensors):
        return list(_on_given(_named(key), tensors))
    with torch._C._AutoDispatchBelowAutograd():  # noqa: SLF001
        return _operator(key, tensors)


torch.library.impl("spherewave::step", "default", _kernels)
torch.library.impl("spherewave::step", "Autograd", _with_derivatives)
torch.library.register_fake("spherewave::step", _shapes)


class _Linear(torch.autograd.Function):
    """A `Step`. Each rule applies another step, so the rules nest in any order.

    They stand here, as those of a registered operator serve neither forward mode nor `torch.func`.
    """

    @staticmethod
    def forward(step: Map, *tensors: torch.Tensor) -> tuple[torch.Tensor, ...]:
        is_traced = get_proxy_mode() is not None or torch.jit.is_tracing()  # type: ignore[attr-defined, unused-ignore]
        return tuple(_operator(_lasting_key(step) if is_traced else _new_key(step), tensors))

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Any) -> None:
        ctx.step = inputs[0]
        ctx.set_materialize_grads(False)  # a scale that the loss does not use costs nothing

    @staticmethod
    def backward(ctx: Any, *cotangents: torch.Tensor | None) -> tuple[torch.Tensor | None, ...]:
        wanted = ctx.needs_input_grad[1:]
        if all(cotangent is None for cotangent in cotangents):
            return (None,) * len(ctx.needs_input_grad)
        gradients = iter(_on_given(ctx.step.adjoint.to_only(wanted), cotangents))
        return None, *(next(gradients) if is_wanted else None for is_wanted in wanted)

    @staticmethod
    def jvp(ctx: Any, *tangents: torch.Tensor | None) -> tuple[torch.Tensor, ...]:
        return _on_given(ctx.step, tangents[1:])

    @staticmethod
    def vmap(
        info: Any, in_dims: tuple[int | None, ...], step: Map, *tensors: torch.Tensor
    ) -> tuple[tuple[torch.Tensor, ...], int]:
        batched = [
            tensor.expand(info.batch_size, *tensor.shape)
            if axis is None
            else tensor.movedim(axis, 0)
            for tensor, axis in zip(tensors, in_dims[1:], strict=True)
        ]
        return _on_given(step, batched), 0


class _Scattering(_Linear):
    """The statistics or their gradient, which run and are batched as the steps are."""

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Any) -> None:
        ctx.step = inputs[0]
        ctx.save_for_backward(inputs[1])

    @staticmethod
    def backward(ctx: Any, *cotangents: torch.Tensor | None) -> tuple[torch.Tensor | None, ...]:
        if not isinstance(ctx.step, Scatter):
            raise no_second_derivative()
        return None, *_on_given(ctx.step.gradient, [*ctx.saved_tensors, *cotangents])

    @staticmethod
    def jvp(ctx: Any, *tangents: torch.Tensor | None) -> tuple[torch.Tensor, ...]:
        raise no_second_derivative()


@torch.compiler.disable
def _on_given(step: Map, tensors: Sequence[torch.Tensor | None]) -> tuple[torch.Tensor, ...]:
    """Apply the step, where None stands for zeros."""
    given = [tensor is not None for tensor in tensors]
    rules = _Linear if isinstance(step, Step) else _Scattering
    return rules.apply(step.from_only(given), *compress(tensors, given))


def _dtype(name: str, tensor: object) -> DType:
    if not isinstance(tensor, torch.Tensor):
        raise TypeError(
            f"{name} must be a torch.Tensor, got {type(tensor).__name__}; "
            "use torch.as_tensor, on f.flatten() for Harmonics"
        )
    real = tensor.dtype.to_real()
    return float_dtype(real.is_floating_point and real != torch.float64, tensor.is_complex())


def _apply(step: Map, tensors: Sequence[torch.Tensor], dtype: DType) -> Sequence[torch.Tensor]:
    if isinstance(step, Scatter) and torch.is_grad_enabled() and tensors[0].requires_grad:
        step = step.with_tape()
    return _on_given(step, [tensor.to(_TYPES[dtype]) for tensor in tensors])


_TYPES: dict[DType, torch.dtype] = {
    np.dtype(name): getattr(torch, name)
    for name in ("float32", "float64", "complex64", "complex128")
}
_FRAMEWORK: Framework[torch.Tensor] = Framework(_dtype, _apply)
# Not every earlier compiler can hand an object to `_owners_key`. There, each call breaks the graph.
_ONE_GRAPH = [int(part) for part in re.findall(r"\d+", str(torch.__version__))[:2]] >= [2, 13]


def _call(name: str, owner: Grid | Frame | Scattering, tensors: Any, *options: Any) -> Any:
    """A method of the framework. `torch.compile` must not translate our NumPy code."""
    is_compiled = _ONE_GRAPH and torch.compiler.is_dynamo_compiling()
    if not (is_compiled and (key := _owners_key(owner, id(owner)))):
        return _directly(name, owner, tensors, *options)
    result = _as_one_node(name, key, single_is_allowed(), tensors, *options)
    return dict(zip(_scales(key, options[0]), result, strict=True)) if name == "forward" else result


@torch.compiler.assume_constant_result
def _owners_key(owner: object, identity: int) -> str:
    """Empty for an object that the compiled code itself builds, which is still blank here.

    The `identity` makes `torch.compile` check before each run that the object is the same.
    """
    is_whole = isinstance(owner, Grid | Frame | Scattering) and vars(owner)
    return _lasting_key(owner) if is_whole else ""


@torch.compiler.assume_constant_result
def _scales(key: str, scales: Iterable[int] | int | None) -> tuple[int, ...]:
    return tuple(bank_of(_named(key)).selection(scales))


@torch.compiler.allow_in_graph
def _as_one_node(name: str, key: str, single: bool, *arguments: Any) -> Any:
    """A node cannot return a dict. As an argument, the precision is checked before each run."""
    with allowing_single(single):
        result = _directly(name, _named(key), *arguments)
    return tuple(result.values()) if isinstance(result, dict) else result


@torch.compiler.disable
def _directly(name: str, *arguments: Any) -> Any:
    return getattr(_FRAMEWORK, name)(*arguments)


def expand(
    grid: Grid,
    samples: torch.Tensor,
    lmax: int | None = None,
    *,
    spin: int | str = 0,
    iterations: int | None = None,
    workers: int | None = None,
) -> torch.Tensor:
    """`Grid.expand` on tensors: the coordinates `x`, as `Harmonics.flatten` gives them.

    Parameters
    ----------
    grid : Grid
        Any grid that covers the sphere.
    samples : torch.Tensor
        Values ``(*batch, *grid.shape)``. A map with NaN or UNSEEN gives NaN.
    lmax, spin, iterations, workers
        As for `Grid.expand`.

    Examples
    --------
    >>> import torch
    >>> from spherewave.torch import expand
    >>> x = expand(sw.HealpixGrid(4), torch.ones(192))
    >>> len(x), round(float(x[0]), 4)
    (64, 1.0)
    """
    return _call("expand", grid, samples, lmax, spin, workers, iterations)


def sample(
    grid: Grid, x: torch.Tensor, *, spin: int | str = 0, workers: int | None = None
) -> torch.Tensor:
    """`Grid.sample` on tensors: the values ``(*batch, *grid.shape)``.

    Parameters
    ----------
    grid : Grid
        Any grid.
    x : torch.Tensor
        Coordinates of any degree, as `Harmonics.flatten` gives them.
    spin, workers
        As for `Grid.sample`.

    Examples
    --------
    >>> import torch
    >>> from spherewave.torch import sample
    >>> tuple(sample(sw.HealpixGrid(4), torch.ones((5, 16))).shape)
    (5, 192)
    """
    return _call("sample", grid, x, spin, workers)


def forward(
    frame: Frame,
    x: torch.Tensor,
    *,
    scales: Iterable[int] | int | None = None,
    workers: int | None = None,
) -> dict[int, torch.Tensor]:
    """`Frame.forward` on tensors: a dict from each scale to ``(*batch, *scale.shape)``.

    Parameters
    ----------
    frame : Frame
        Any frame.
    x : torch.Tensor
        Coordinates up to at most the frame's degree, as `Harmonics.flatten` gives them.
    scales : iterable of int, optional
        Compute only these scales.
    workers : int, optional
        The number of threads.

    Examples
    --------
    >>> import torch
    >>> from spherewave.torch import forward
    >>> x = torch.ones(16, requires_grad=True)
    >>> c = forward(sw.Frame(3, 3, 2), x)
    >>> sum(values.square().sum() for values in c.values()).backward()
    >>> torch.allclose(x.grad, 2 * x)
    True
    """
    return _call(
        "forward", frame, x, tuple(scales) if isinstance(scales, Iterable) else scales, workers
    )


def inverse(
    frame: Frame, c: Mapping[int, torch.Tensor], *, workers: int | None = None
) -> torch.Tensor:
    """`Frame.inverse` on tensors: the coordinates `x` up to the frame's degree.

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
    >>> import torch
    >>> from spherewave.torch import forward, inverse
    >>> frame = sw.Frame(3, 3, 2)
    >>> x = inverse(frame, forward(frame, torch.ones(16)))
    >>> np.allclose(x.tolist(), 1)
    True
    """
    return _call("inverse", frame, c, workers)


def scattering(
    x: torch.Tensor, reference: Scattering, *, workers: int | None = None
) -> torch.Tensor:
    """``scattering(f).flatten(reference)`` on tensors, with a first derivative in reverse mode.

    Parameters
    ----------
    x : torch.Tensor
        Real coordinates of the reference's degree, as `Harmonics.flatten` gives them. They are of
        the whole sphere, also if the reference had holes.
    reference : Scattering
        It gives the directionality, `joint` and the normalisation. Where it has NaN so does the
        result, and those entries have no gradient.
    workers : int, optional
        The number of threads.

    Examples
    --------
    >>> import torch
    >>> from spherewave.torch import scattering
    >>> f = sw.Harmonics.random(3, 15, rng=0)
    >>> x = torch.tensor(f.flatten(), requires_grad=True)
    >>> scattering(x, sw.scattering(f))[0].backward()
    >>> round(float(x.grad @ x.detach()), 9)  # S1 grows as x does
    1.0
    """
    return _call("scattering", reference, x, workers)
