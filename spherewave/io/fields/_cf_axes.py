"""Finding latitude and longitude among an array's coordinates: as axes, or at each point."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from spherewave.grids._cf_names import AXES, Axis, Evidence, evidence, text
from spherewave.io._files import FormatError

Names: TypeAlias = tuple[str, str]

ROTATED = "rotated_latitude_longitude"
# The names of axes and variables in files of harmonic coefficients.
SPECTRAL = {"nsp", "nc2", "degree", "order", "clm", "slm", "cilm", "alm", "cnm", "snm", "ell"}


def mapping_name(array: Any) -> str:
    """The name of the variable that describes the grid, or ""."""
    stated = array.attrs.get("grid_mapping") or array.encoding.get("grid_mapping") or ""
    return str(stated).partition(":")[0].strip()


def mapping(array: Any) -> Mapping[str, Any]:
    name = mapping_name(array)
    return array[name].attrs if name in array.coords else {}


def mapping_kind(array: Any) -> str:
    return str(mapping(array).get("grid_mapping_name", "")).strip().lower()


def _projection(array: Any) -> str:
    kind = mapping_kind(array)
    return "" if kind in ("latitude_longitude", ROTATED, "healpix") else kind


def geographic(array: Any, axis: Axis) -> list[str]:
    """The coordinates, of any shape but a scalar's, that surely are this geographic axis."""
    return [
        name
        for name, c in array.coords.items()
        if c.ndim and evidence(name, c, axis) in (Evidence.ATTRIBUTES, Evidence.NAME)
    ]


def axes(array: Any) -> Names | None:
    """Latitude and longitude, if each runs along an axis of its own."""
    found = []
    for axis in AXES:
        ranks = {
            name: (evidence(name, c, axis), name not in array.dims)
            for name, c in array.coords.items()
            if c.ndim == 1
        }
        # In a projection, or beside true coordinates of another shape, x and y are no angles.
        doubted = _projection(array) or (geographic(array, axis) and mapping_kind(array) != ROTATED)
        name = min(ranks, key=ranks.__getitem__, default=None)
        if name is None or ranks[name][0] > (Evidence.NAME if doubted else Evidence.WEAK):
            return None
        found.append(name)
    lat, lon = found
    return (lat, lon) if array[lat].dims != array[lon].dims else None


def at_points(array: Any) -> list[Names]:
    """The pairs that give each point its latitude and longitude; the array's own, if it says."""
    spanned = {array[name].dims[0] for name in axes(array) or ()}
    lats, lons = (geographic(array, axis) for axis in AXES)
    pairs = [
        (lat, lon)
        for lat in lats
        for lon in lons
        if spanned <= set(array[lat].dims) == set(array[lon].dims)
    ]
    named = str(array.encoding.get("coordinates") or array.attrs.get("coordinates")).split()
    return [pair for pair in pairs if set(pair) <= set(named)] or pairs


def only_pair(array: Any, pairs: list[Names]) -> Names:
    """Xarray gives each variable of a staggered grid the coordinates of all the others."""
    for other in pairs[1:]:
        for first, second in zip(pairs[0], other, strict=True):
            if not np.array_equal(array[first], array[second], equal_nan=True):
                raise FormatError(
                    f"{array.name!r} may lie at {first!r} or at {second!r}, and has no attribute "
                    "'coordinates' that tells; drop the others in xarray, for Field.from_xarray"
                )
    return pairs[0]


def other_grid(array: Any) -> FormatError | None:
    """The refusal of an array that has no latitudes and longitudes, if we know what it is."""
    stated = text(array, "GRIB_gridType") or text(array, "CDI_grid_type")
    dims = {str(dim).lower() for dim in array.dims}
    spectral = SPECTRAL & (dims | {str(array.name).lower()}) or dims >= {"l", "m"}
    if stated in ("sh", "spectral") or (spectral and not geographic(array, AXES[0])):
        return FormatError(
            f"{array.name!r} holds harmonic coefficients, and not samples; load them with xarray, "
            "and pass them to Harmonics.from_shtools or from_healpy"
        )
    if projection := _projection(array):
        kind = f"in the projection {projection}"
    elif "reduced" in stated or dims & {"rgrid", "reduced_gaussian_index"}:
        kind = "on a reduced Gaussian grid"
    elif stated.startswith("unstructured") or "mesh" in array.attrs or dims & {"ncells", "ncol"}:
        kind = "on an unstructured mesh"
    else:
        return None
    return FormatError(
        f"{array.name!r} is {kind}, and has no latitude and longitude for each point; give it "
        "them in xarray, by set_coords or from the model's grid file, and use Field.from_xarray"
    )
