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
    conversion,
    degrees_along,
    is_index,
    text,
)
from spherewave.grids._grid import Grid
from spherewave.io._files import FormatError
from spherewave.io.fields import _cf_axes, _cf_healpix
from spherewave.io.fields._cf_axes import ROTATED, mapping, mapping_name
from spherewave.io.fields._cf_missing import MARKS, SCALING, Packing
from spherewave.io.fields._coverage import padded, spread
from spherewave.io.fields._labels import SYSTEMS, Coordinate, Description, Labels
from spherewave.io.fields._placement import Placement, place

# These describe the stored values, and readers would mask new values by them.
STALE = {"valid_range", "valid_min", "valid_max", "actual_range", "unpacked_valid_range"}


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


def is_rotated(labels: Labels) -> bool:
    return str(labels.mapping.get("grid_mapping_name", "")).strip().lower() == ROTATED


def has_grid(array: Any) -> bool:
    described = _cf_healpix.description(array) is not None
    return described or bool(_cf_axes.axes(array) or _cf_axes.at_points(array))


def recognise(array: Any) -> Layout:
    """An array's grid and labels, without reading its values."""
    if (attrs := _cf_healpix.description(array)) is not None:
        return _healpix_layout(array, attrs)
    if placement := place(array):
        return _placed_layout(array, placement)
    if refusal := _cf_axes.other_grid(array):
        raise refusal
    if (name := mapping_name(array)) and name not in array.coords:
        raise FormatError(
            f"{array.name!r} has no latitude and longitude axes, and its grid mapping {name!r} is "
            'not among its coordinates; open the dataset with decode_coords="all"'
        )
    raise FormatError(
        f"{array.name!r} has no latitude and longitude axes among {list(array.dims)}, and no "
        "coordinates that give them; if they are variables of its dataset, use set_coords"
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


def _placed_layout(array: Any, placement: Placement) -> Layout:
    """Axes in other units become degrees north and east; the points' coordinates stay as given."""
    inner, own = placement.inner, {}
    for (name, c), axis in zip(placement.places.items(), AXES, strict=True):
        own[name] = _coordinate(c.transpose(*inner, missing_dims="ignore"))
        if c.ndim < len(inner) and conversion(name, c, axis) != 1:
            attrs = {**own[name].attrs, "units": f"degrees_{axis.direction}"}
            own[name] = Coordinate(c.dims, degrees_along(name, c, axis, c.dims), attrs)
    rivals = [] if placement.is_rotated else [_cf_axes.geographic(array, axis) for axis in AXES]
    others = {
        name: _coordinate(c)
        for name, c in array.coords.items()
        if set(c.dims) <= set(inner) and (name in inner or not any(name in r for r in rivals))
    }
    labels = _labels(array, inner)
    labels = replace(
        labels,
        axes=tuple(own),
        coords={**labels.coords, **others, **own},
        padding=placement.padding,
    )
    turned = placement.is_rotated or np.any(mapping(array).get("longitude_of_prime_meridian", 0))
    return Layout(_describe(array, placement.grid, labels, not turned), inner)


def _coordinate(variable: Any) -> Coordinate:
    return Coordinate(variable.dims, variable.values, _attributes(variable.attrs))


def _attributes(attrs: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in attrs.items() if key not in STALE}


def _labels(array: Any, inner: tuple[str, ...]) -> Labels:
    """The attributes, and the batch's axes and coordinates."""
    attrs = {k: v for k, v in _attributes(array.attrs).items() if k not in MARKS + SCALING}
    if mapping_name(array):
        attrs["grid_mapping"] = mapping_name(array)
    coords = {
        name: _coordinate(coordinate)
        for name, coordinate in array.coords.items()
        if not set(coordinate.dims) & set(inner)
    }
    dims = tuple(dim for dim in array.dims if dim not in inner)
    return Labels(dims=dims, coords=coords, attrs=attrs)


def _describe(array: Any, grid: Grid, labels: Labels, geographic: bool) -> Description:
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
    padding: tuple[int, ...]

    def __call__(self, block: Array) -> Array:
        values = padded(self.packing.samples(block), self.padding)
        return values if self.pixels is None else spread(values, self.pixels, self.grid)

    @property
    def dtype(self) -> DType:
        """The type of the samples."""
        return self.packing.samples(np.empty(0, self.stored_dtype)).dtype


def unpacker(array: Any, layout: Layout, in_file: bool = False) -> Unpacker:
    grid, padding = layout.description.grid, layout.description.labels.padding
    return Unpacker(Packing.of(array, in_file), array.dtype, grid, layout.pixels, padding)


def read_values(array: Any, layout: Layout) -> Array:
    """The samples (*batch, *grid.shape), unpacked, with NaN where they are missing."""
    require_room(array)
    return unpacker(array, layout)(array.transpose(..., *layout.inner).values)
