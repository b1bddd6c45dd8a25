"""A labelled array beside a grid: whatever it says of its positions must be true of the grid."""

from typing import Any

import numpy as np

from spherewave._types import Array
from spherewave.grids._cf_names import (
    AXES,
    LATITUDE,
    ORDER_KEYS,
    Axis,
    Evidence,
    degrees_along,
    evidence,
    is_index,
    text,
)
from spherewave.grids._sampling import Sampling

ROUNDING = 0.011  # degrees: coordinates may be stored with two decimals
DRIFT = 0.002  # of a step, as longitudes that were summed in float32 have it


def on_grid(name: str, values: Any, sampling: Sampling) -> Any:
    """Values that go with a grid; an `xarray.DataArray` gets the grid's axes last, or is refused.

    Every argument that holds a value for each sample passes through here.
    """
    if isinstance(values, list | tuple) and values and not np.isscalar(values[0]):
        return [on_grid(name, item, sampling) for item in values]
    if not _is_labelled(values) or sampling.d != 3:
        return values
    found = [_coordinates(values, axis) for axis in AXES]
    array = values.transpose(..., *_grid_dims(values, found, sampling))
    conflict = _other_pixels(array, sampling) or _other_positions(array, found, sampling)
    if conflict:
        raise ValueError(
            f"{name} is not on {sampling.name}: {conflict}. Put it in the grid's order, take its "
            "own grid from Field.from_xarray, or pass its .values if the labels are wrong"
        )
    return array


def in_degrees(lat: Any, lon: Any) -> tuple[Any, Any]:
    """Labelled coordinates obey their units, and broadcast by the names of their axes."""
    dims = [*dict.fromkeys(dim for x in (lat, lon) if _is_labelled(x) for dim in x.dims)]
    north, east = (
        degrees_along(x.name, x, axis, dims) if _is_labelled(x) and x.ndim else x
        for x, axis in zip((lat, lon), AXES, strict=True)
    )
    return north, east


def _is_labelled(values: Any) -> bool:
    return all(hasattr(values, part) for part in ("dims", "coords", "attrs"))


def _coordinates(array: Any, axis: Axis) -> list[Any]:
    """Those that give this axis, the surest first. An x or y that counts the cells gives none."""
    ranked = [(evidence(name, c, axis), c) for name, c in array.coords.items() if c.ndim]
    ranked = [(rank, c) for rank, c in ranked if c.dtype.kind in "iuf" and rank < Evidence.NONE]
    sure = [c for rank, c in sorted(ranked, key=lambda pair: pair[0]) if rank < Evidence.WEAK]
    return sure or [c for _, c in ranked if c.ndim == 1 and not _counts(c.values)]


def _counts(values: Array) -> bool:
    return bool(np.isin(values[:1], (0, 0.5, 1)).all() and (np.diff(values) == 1).all())


def _grid_dims(array: Any, found: list[list[Any]], sampling: Sampling) -> list[str]:
    """The array's axes that are the grid's, in the grid's order, if its labels name them all."""
    dims = [
        dim
        for own, axis in zip(found, AXES, strict=True)
        for dim in (own[0].dims if own else [d for d in array.dims if str(d).lower() in axis.names])
    ]
    dims = list(dict.fromkeys(dims))
    if tuple(array.sizes[dim] for dim in dims) == sampling.shape:
        return dims
    return dims[::-1] if tuple(array.sizes[dim] for dim in dims[::-1]) == sampling.shape else []


def _other_positions(array: Any, found: list[list[Any]], sampling: Sampling) -> str | None:
    """How the latitudes or longitudes differ from the grid's. A rotated pole has two of each."""
    if not any(found):
        return None
    nodes = sampling.lat_lon()
    tolerance = ROUNDING + DRIFT * 360 / max(sampling.shape)
    for own, axis in zip(found, AXES, strict=True):
        offsets = [offset(degrees_along(c.name, c, axis, array.dims), axis, nodes) for c in own]
        if own and min(offsets) > tolerance:
            if np.isinf(offsets[0]):
                return f"its {own[0].name!r} {dict(own[0].sizes)} does not fit {sampling.shape}"
            return f"its {own[0].name!r} is up to {offsets[0]:.3g} degrees from the grid's"
    return None


def offset(given: Array, axis: Axis, nodes: tuple[Array, Array]) -> float:
    """The largest distance in degrees from the nodes, along one axis; NaN is nowhere."""
    wanted, scale = (nodes[0], 1) if axis is LATITUDE else (nodes[1], np.cos(np.radians(nodes[0])))
    try:
        distance = np.abs((given - wanted + 180) % 360 - 180) * scale
    except ValueError:
        return np.inf
    return float(np.fmax.reduce(distance, axis=None, initial=0))


def _other_pixels(array: Any, sampling: Sampling) -> str | None:
    """How the stated order of HEALPix pixels differs from the grid's."""
    wanted = sampling.cf_attributes().get("healpix_order")
    if wanted is None:
        return None
    for holder in (array, *array.coords.values()):
        for key in ORDER_KEYS:
            if (order := text(holder, key)) and not str(wanted).startswith(order):
                return f"its {key} is {order!r}"
    for name, c in array.coords.items():
        if is_index(name, c) and (c.values[1:] <= c.values[:-1]).any():
            return f"its {name!r} lists the pixels in another order"
    return None
