"""Taking an `xarray.DataArray` apart.

`recognise` looks only at coordinates and attributes, so a lazy array stays lazy. `read_values`
then reads it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spherewave._limits import require_memory
from spherewave._types import Array, DType
from spherewave.grids._cf_names import (
    AXES,
    LATITUDE,
    Evidence,
    evidence,
    in_degrees,
    is_index,
    text,
)
from spherewave.grids._grid import Grid
from spherewave.grids._healpix import HealpixGrid
from spherewave.grids._latlon import LatLonGrid
from spherewave.io._files import FormatError
from spherewave.io.fields import _cf_axes, _cf_healpix
from spherewave.io.fields._cf_missing import MARKS, SCALING, Packing
from spherewave.io.fields._coverage import spread
from spherewave.io.fields._labels import SYSTEMS, Coordinate, Description, Labels

# These describe the stored values, and readers would mask new values by them.
STALE = {"valid_range", "valid_min", "valid_max", "actual_range", "unpacked_valid_range"}
ROTATED = "rotated_latitude_longitude"


@dataclass(frozen=True, eq=False)
class Layout:
    """How an array holds a field.

    Attributes
    ----------
    description
        All of the field but its values.
    inner
        The array's axes that are the grid's, in the grid's order.
    pixels
        For a HEALPix map that is partial or out of order, the number of each pixel.
    """

    description: Description
    inner: tuple[str, ...]
    pixels: Array | None = None


def mapping_name(array: Any) -> str:
    """The name of the variable that describes the grid, or ""."""
    stated = array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping") or ""
    return str(stated).partition(":")[0].strip()


def _mapping(array: Any) -> Mapping[str, Any]:
    name = mapping_name(array)
    return array[name].attrs if name in array.coords else {}


def _mapping_kind(array: Any) -> str:
    return str(_mapping(array).get("grid_mapping_name", "")).strip().lower()


def is_rotated(labels: Labels) -> bool:
    return str(labels.mapping.get("grid_mapping_name", "")).strip().lower() == ROTATED


def _projection(array: Any) -> str:
    kind = _mapping_kind(array)
    return "" if kind in ("latitude_longitude", ROTATED, "healpix") else kind


def _axes(array: Any) -> tuple[str, str] | None:
    """The names of latitude and longitude. A projection's x and y are not those."""
    axes = _cf_axes.horizontal_axes(array, rotated=_mapping_kind(array) == ROTATED)
    if axes and _projection(array) and _evidence(array, axes) == Evidence.WEAK:
        return None
    return axes


def _evidence(array: Any, axes: tuple[str, str]) -> Evidence:
    return evidence(axes[0], array[axes[0]], LATITUDE)


def has_grid(array: Any) -> bool:
    return _cf_healpix.description(array) is not None or _axes(array) is not None


def other_grid(array: Any) -> FormatError | None:
    """For an array without a grid of ours, a refusal that says what it is, if we know."""
    return _cf_axes.other_grid(array, _projection(array))


def recognise(array: Any) -> Layout:
    """An array's grid and labels, without reading its values."""
    if (attrs := _cf_healpix.description(array)) is not None:
        return _healpix_layout(array, attrs)
    if axes := _axes(array):
        return _latlon_layout(array, axes)
    if (name := mapping_name(array)) and name not in array.coords:
        raise other_grid(array) or FormatError(
            f"{array.name!r} has no latitude and longitude axes, and its grid mapping {name!r} is "
            'not among its coordinates; open the dataset with decode_coords="all"'
        )
    raise other_grid(array) or FormatError(
        f"{array.name!r} has no latitude and longitude axes among {list(array.dims)}"
    )


def _healpix_layout(array: Any, described: Mapping[str, Any]) -> Layout:
    """The array's own attributes of the grid, and the pixels' numbers, are written anew."""
    grid, axis, pixels = _cf_healpix.recognise(array, described)
    labels = _labels(array, (axis,))
    index = {
        name: Coordinate(c.dims, np.empty(0, np.int64), _attributes(c.attrs))
        for name, c in array.coords.items()
        if is_index(name, c)
    }
    labels = replace(
        labels,
        axes=(axis,),
        attrs={key: value for key, value in labels.attrs.items() if key not in _cf_healpix.KEYS},
        coords={**labels.coords, **index},
    )
    # Grid mappings and discrete global grids are conventions for the Earth.
    on_earth = "grid_mapping_name" in described or "grid_name" in described
    return Layout(_describe(array, grid, labels, on_earth), (axis,), pixels)


def _latlon_layout(array: Any, axes: tuple[str, str]) -> Layout:
    """Axes in other units become degrees north and east."""
    inner = tuple(array[name].dims[0] for name in axes)
    labels, own = _labels(array, inner), {}
    for name, axis in zip(axes, AXES, strict=True):
        degrees, converted = in_degrees(array[name], axis)
        attrs = _attributes(array[name].attrs)
        if converted:
            attrs["units"] = f"degrees_{axis.direction}"
        own[name] = Coordinate(array[name].dims, degrees, attrs)
    grid = LatLonGrid(*(coordinate.values for coordinate in own.values()))
    labels = replace(labels, axes=axes, coords={**labels.coords, **own})
    turned = (
        _mapping_kind(array) == ROTATED
        or _evidence(array, axes) == Evidence.ROTATED
        or np.any(_mapping(array).get("longitude_of_prime_meridian", 0))
    )
    return Layout(_describe(array, grid, labels, not turned), inner)


def _attributes(attrs: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in attrs.items() if key not in STALE}


def _labels(array: Any, inner: tuple[str, ...]) -> Labels:
    """The attributes, and the batch's axes and coordinates."""
    attrs = {k: v for k, v in _attributes(array.attrs).items() if k not in MARKS + SCALING}
    if mapping_name(array):
        attrs["grid_mapping"] = mapping_name(array)
    coords = {
        name: Coordinate(coordinate.dims, coordinate.values, _attributes(coordinate.attrs))
        for name, coordinate in array.coords.items()
        if not set(coordinate.dims) & set(inner)
    }
    dims = tuple(dim for dim in array.dims if dim not in inner)
    return Labels(dims=dims, coords=coords, attrs=attrs)


def _describe(
    array: Any, grid: HealpixGrid | LatLonGrid, labels: Labels, geographic: bool
) -> Description:
    """The units and the coordinate system move from the attributes to their own places."""
    attrs = dict(labels.attrs)
    units, system = attrs.pop("units", None), "geographic" if geographic else None
    if text(array, "coordinate_system") in SYSTEMS:
        system = attrs.pop("coordinate_system").strip().lower()
    return Description(
        grid,
        name=None if array.name is None else str(array.name),
        units=None if units is None else str(units),
        coordinates=system,
        labels=replace(labels, attrs=attrs),
    )


def require_room(array: Any) -> None:
    what = f"the variable {array.name!r}"
    require_memory(24.0 * array.size, what, "Select a part of it with xarray.")


@dataclass(frozen=True, eq=False)
class Unpacker:
    """From any block of an array's values, with the grid's axes whole and last, to its samples."""

    packing: Packing
    stored_dtype: DType
    grid: Grid
    pixels: Array | None

    def __call__(self, block: Array) -> Array:
        values = self.packing.samples(block)
        return values if self.pixels is None else spread(values, self.pixels, self.grid)

    @property
    def dtype(self) -> DType:
        """The type of the samples."""
        return self.packing.samples(np.empty(0, self.stored_dtype)).dtype


def unpacker(array: Any, layout: Layout, in_file: bool = False) -> Unpacker:
    grid = layout.description.grid
    return Unpacker(Packing.of(array, in_file), array.dtype, grid, layout.pixels)


def read_values(array: Any, layout: Layout) -> Array:
    """The samples (*batch, *grid.shape), unpacked, with NaN where they are missing."""
    require_room(array)
    return unpacker(array, layout)(array.transpose(..., *layout.inner).values)
