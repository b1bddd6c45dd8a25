"""HEALPix maps in labelled arrays: our own attributes, and those of CF, easygems and xdggs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from spherewave import _checks
from spherewave._limits import MAX_NSIDE
from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.grids._cf_names import ORDER_KEYS, is_index, text
from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._healpix import HealpixGrid, nside_of
from spherewave.io._files import FormatError
from spherewave.io.fields._coverage import check_pixels

LEVEL_KEYS = ("refinement_level", "healpix_level", "level")
# On a variable itself, these describe the grid, and so are written anew.
KEYS = ("healpix_nside", "refinement_level", "healpix_level", *ORDER_KEYS)


def describes_healpix(variable: Any) -> bool:
    keys = set(variable.attrs)
    named = "healpix" in (text(variable, "grid_mapping_name"), text(variable, "grid_name"))
    stated = keys & {"healpix_nside", "healpix_level"}
    return named or bool(stated) or keys >= {"refinement_level", "indexing_scheme"}


def description(array: Any) -> Mapping[str, Any] | None:
    """The attributes that describe the map: the array's own, or one of its coordinates'."""
    holders = [array, *array.coords.values()] if array.ndim else []
    return next((holder.attrs for holder in holders if describes_healpix(holder)), None)


def contradicts(variable: Any, grid: Grid) -> bool:
    """Whether a variable describes a HEALPix map that is not on this grid."""
    if not describes_healpix(variable):
        return False
    own = sampling_of(grid).cf_attributes()
    order = "nested" if any(text(variable, k).startswith("nest") for k in ORDER_KEYS) else "ring"
    return not own or (_nside(variable.attrs, grid.shape[0]), order) != tuple(own.values())


def recognise(array: Any, attrs: Mapping[str, Any]) -> tuple[HealpixGrid, str, Array | None]:
    """The grid, the axis of its pixels, and their numbers unless they are all there in order."""
    nest = _is_nested(array, attrs)
    index = next((c for name, c in array.coords.items() if is_index(name, c)), None)
    last = array.dims[-1] if index is None else index.dims[0]
    grid = HealpixGrid(_nside(attrs, array.sizes[last]), nest)
    if index is not None:
        if np.array_equal(index.values, np.arange(min(grid.shape[0], index.size + 1))):
            return grid, last, None
        return grid, last, check_pixels(index.values, grid, f"the coordinate {index.name!r}")
    fitting = [dim for dim in array.dims if array.sizes[dim] == grid.shape[0]]
    if not fitting:
        raise FormatError(
            f"{array.name!r} has no axis of {grid.shape[0]} pixels for {grid!r}, and no "
            "coordinate 'cell' that lists its pixels"
        )
    return grid, fitting[-1], None


def _is_nested(array: Any, attrs: Mapping[str, Any]) -> bool:
    """Whether the stated order is NESTED."""
    stated = next((str(attrs[key]) for key in ORDER_KEYS if key in attrs), None)
    if stated is None:
        warn(f"{array.name!r} does not state its healpix_order; it is taken to be RING")
        return False
    order = stated.strip().lower()
    if order not in ("ring", "nest", "nested"):
        advice = "; rasterise a multi-order map to one nside first" if "uniq" in order else ""
        raise FormatError(f"the HEALPix order must be ring or nested, got {stated!r}{advice}")
    return order != "ring"


def _nside(attrs: Mapping[str, Any], pixels: int) -> int:
    """As stated, or else from the number of pixels."""
    if "healpix_nside" in attrs:
        return _whole(attrs, "healpix_nside", MAX_NSIDE)
    for key in LEVEL_KEYS:
        if key in attrs:
            return 1 << _whole(attrs, key, MAX_NSIDE.bit_length() - 1)
    if not nside_of(pixels):
        raise FormatError("the HEALPix map states neither healpix_nside nor refinement_level")
    return nside_of(pixels)


def _whole(attrs: Mapping[str, Any], key: str, most: int) -> int:
    value = np.ravel(attrs[key])[0].item()
    if str(value).strip().removesuffix(".0").isdigit():
        value = int(float(value))
    return _checks.integer(key, value, 0, most)
