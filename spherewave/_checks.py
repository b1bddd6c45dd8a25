"""Checks and conversions of arguments, made once at the public boundary.

An Astropy quantity is converted to the `unit` that a check is given, or refused. Parameters are
pure numbers unless they name a unit, such as "rad". Data, on which all is linear, may be in any
one unit.
"""

import math
import operator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from spherewave._limits import MAX_DEGREE, MAX_DIMENSION, MAX_WORKERS
from spherewave._types import Array, float_dtype, is_single

T = TypeVar("T")

UNIT_TOLERANCE = 1e-6  # a few float32 roundings
PURE, ANY_UNIT = "", None


def integer(name: str, value: Any, low: int, high: int) -> int:
    """A Python or NumPy integer from `low` to `high`; True and 3.0 are none."""
    try:
        if isinstance(value, bool | np.bool_):
            raise TypeError
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, got {value!r}") from None
    if not low <= number <= high:
        raise ValueError(f"{name} must be from {low} to {high}, got {number}")
    return number


def dimension(d: Any) -> int:
    return integer("d (the sphere is S^(d-1) in R^d)", d, 3, MAX_DIMENSION)


def workers(value: Any) -> int | None:
    """For work that is put off, and whose `Team` would refuse the number too late."""
    return None if value is None else integer("workers", value, 1, MAX_WORKERS)


def degree(value: Any, name: str = "lmax") -> int:
    return integer(name, value, 0, MAX_DEGREE)


def number(
    name: str, value: Any, *, above: float = -math.inf, least: float = -math.inf, unit: str = PURE
) -> float:
    if np.ndim(value) or np.asarray(value).dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a real number, got {value!r}")
    value = _in_unit(name, value, unit)
    if not (math.isfinite(value) and value > above and value >= least):
        bound = f" and above {above:g}" if above > least else f" and at least {least:g}"
        raise ValueError(f"{name} must be finite{bound * (above != least)}, got {value}")
    return float(value)


def instance(name: str, value: object, kind: type[T], hint: str = "") -> T:
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, got {type(value).__name__}{hint}")
    return value


def choice(name: str, value: Any, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")
    return value


def batch_shape(batch: Any) -> tuple[int, ...]:
    sizes = batch if isinstance(batch, tuple | list) else (batch,)
    return tuple(integer("batch", size, 0, 2**40) for size in sizes)


def supported_dtype(dtype: DTypeLike) -> np.dtype[Any]:
    result = np.dtype(dtype)
    if result.char not in "fdFD":
        raise TypeError(f"dtype must be float32, float64, complex64 or complex128, got {result}")
    return np.dtype(result.char)


def unit_of(values: Any) -> Any:
    """The Astropy unit of a quantity or a table's column; None for anything else."""
    unit = getattr(values, "unit", None)
    return unit if hasattr(unit, "is_equivalent") else None


def _in_unit(name: str, values: Any, unit: str | None) -> Any:
    """A quantity's numbers in this unit. One without a dimension counts as bare numbers."""
    own = unit_of(values)
    if own is None or unit is ANY_UNIT:
        return values
    for target in (unit, PURE):
        if own.is_equivalent(target):
            return own.to(target, np.asarray(values))
    wanted = f"be in a unit that converts to {unit!r}" if unit else "have no unit"
    raise TypeError(
        f"{name} must {wanted}, got a quantity in {str(own)!r}; pass .to_value(...) in "
        f"{'that unit' if unit else 'the unit of the data'}"
    )


def _unwrapped(name: str, values: Any, unit: str | None) -> tuple[Array, Array | None, set[Any]]:
    """Bare values, their mask if any are masked, and the units that were taken off them."""
    if isinstance(values, list | tuple):
        if all(issubclass(kind, int | float | complex) for kind in set(map(type, values))):
            return np.asarray(values), None, set()
        parts, masks, units = zip(*(_unwrapped(name, item, unit) for item in values), strict=True)
        array, found = np.asarray(parts), set().union(*units)
        if all(mask is None for mask in masks):
            return array, None, found
        none = np.zeros(array.shape[1:], bool)
        return array, np.array([none if mask is None else mask for mask in masks]), found
    if hasattr(values, "__dask_graph__"):  # its conversion to an array drops the masks
        values = values.compute()
    held, own = np.asanyarray(values), unit_of(values)
    mask = np.ma.getmask(held)
    array = np.asarray(held if own is None else _in_unit(name, values, unit))
    return array, (mask if mask.dtype == bool and mask.any() else None), {own} - {None}


def _floats_and_mask(name: str, values: ArrayLike, unit: str | None) -> tuple[Array, Array | None]:
    try:
        array, mask, units = _unwrapped(name, values, unit)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array: {error}") from None
    if unit is ANY_UNIT and any(other != next(iter(units)) for other in units):
        listed = " and ".join(sorted(repr(str(other)) for other in units))
        raise ValueError(f"{name} must be in one unit, got {listed}; convert them with .to(...)")
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, got {type(values).__name__} of {array.dtype}")
    dtype = float_dtype(is_single(array.dtype), array.dtype.kind == "c")
    return array.astype(dtype, copy=False), mask


def floats(name: str, values: ArrayLike, unit: str | None = ANY_UNIT) -> Array:
    """A native array of one of the four types, with NaN where masked; it may be the caller's."""
    array, mask = _floats_and_mask(name, values, unit)
    return array if mask is None else np.where(mask, array.dtype.type(np.nan), array)


def finite(name: str, values: ArrayLike, unit: str | None = ANY_UNIT) -> Array:
    """As `floats`, with nothing masked, infinite or NaN."""
    array, mask = _floats_and_mask(name, values, unit)
    if mask is not None:
        raise ValueError(f"{name} has masked values; fill them or leave them out")
    if not np.isfinite(array).all():
        bad = ~np.isfinite(array)
        raise ValueError(
            f"{name} must be finite, but {bad.sum()} of {array.size} values are not, "
            f"such as {array[bad][0]}"
        )
    return array


def complex_number(name: str, value: Any) -> complex:
    array = finite(name, value)
    if array.ndim:
        raise TypeError(f"{name} must be a number, got an array of shape {array.shape}")
    return complex(array)


def reals(name: str, values: ArrayLike, unit: str | None = PURE) -> Array:
    array = finite(name, values, unit)
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real, got {array.dtype}")
    return array.astype(float, copy=False)


def no_overflow(values: Array, what: str) -> Array:
    if not np.isfinite(values).all():
        raise ValueError(f"{what} would not be finite in {values.real.dtype}; scale the input down")
    return values


def unit_vectors(points: ArrayLike, d: int | None = None, name: str = "points") -> Array:
    """Points as float64 (..., d). They are as given, and so of unit length only to rounding."""
    array = reals(name, points, ANY_UNIT)
    if array.ndim == 0 or (
        array.shape[-1] != d if d else not 3 <= array.shape[-1] <= MAX_DIMENSION
    ):
        turned = array.ndim == 2 and (len(array) == d if d else len(array) <= MAX_DIMENSION)
        raise ValueError(
            f"{name} must have shape (..., {d or 'd'}) with Cartesian coordinates last, "
            f"got {array.shape}" + "; transpose them" * turned
        )
    squares = np.einsum("...i,...i->...", array, array)
    if squares.size and max(squares.max() - 1, 1 - squares.min()) > 2 * UNIT_TOLERANCE:
        bad = np.abs(squares - 1) > 2 * UNIT_TOLERANCE
        raise ValueError(
            f"{name} must be unit vectors along the last axis of {array.shape}, but {bad.sum()} "
            f"of them are not, such as one of length {math.sqrt(squares[bad][0]):.9g}; "
            "divide them by their norms, or transpose an array of shape (d, N)"
        )
    return array


def rotations(name: str, matrices: ArrayLike, size: int) -> Array:
    """Matrices (..., size, size) that are rotations, to float32 rounding."""
    array = reals(name, matrices)
    if array.shape[-2:] != (size, size):
        raise ValueError(f"{name} must be a {size} x {size} matrix, got shape {array.shape}")
    with np.errstate(over="ignore", invalid="ignore"):
        error = np.abs(array @ array.swapaxes(-1, -2) - np.eye(size)).max(initial=0)
    if not error <= 4 * UNIT_TOLERANCE:
        raise ValueError(f"{name} must be a rotation, but is {error:.2g} from orthogonal")
    if (np.linalg.det(array) < 0).any():
        raise ValueError(f"{name} must be a rotation, but has determinant -1")
    return array
