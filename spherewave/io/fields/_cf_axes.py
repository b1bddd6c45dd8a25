"""Finding the axes of latitude and longitude among an array's coordinates."""

from typing import Any

from spherewave.grids._cf_names import AXES, Axis, Evidence, evidence, text
from spherewave.io._files import FormatError

# The names of axes and variables in files of harmonic coefficients.
SPECTRAL = {"nsp", "nc2", "degree", "order", "clm", "slm", "cilm", "alm", "cnm", "snm", "ell"}
FIT = "pass its points and values to Harmonics.fit, or regrid it"


def _sure(array: Any, axis: Axis) -> list[Any]:
    """The coordinates, of any shape but a scalar's, that surely are this geographic axis."""
    return [
        coordinate
        for name, coordinate in array.coords.items()
        if coordinate.ndim
        and evidence(name, coordinate, axis) in (Evidence.ATTRIBUTES, Evidence.NAME)
    ]


def horizontal_axes(array: Any, rotated: bool = False) -> tuple[str, str] | None:
    """The names of the coordinates of latitude and longitude, if they span a grid."""
    found = []
    for axis in AXES:
        ranks = {
            name: evidence(name, coordinate, axis)
            for name, coordinate in array.coords.items()
            if coordinate.ndim == 1
        }
        # Beside true coordinates of another shape, x and y only count the cells.
        weakest = Evidence.NAME if _sure(array, axis) and not rotated else Evidence.WEAK
        if min(ranks.values(), default=Evidence.NONE) > weakest:
            return None
        found.append(min(ranks, key=ranks.__getitem__))
    lat, lon = found
    return (lat, lon) if array[lat].dims != array[lon].dims else None


def other_grid(array: Any, projection: str) -> FormatError | None:
    """The refusal of an array that is no latitude-longitude grid, if we know what else it is."""
    stated = text(array, "GRIB_gridType") or text(array, "CDI_grid_type")
    dims = {str(dim).lower() for dim in array.dims}
    lat, lon = (_sure(array, axis) for axis in AXES)
    spectral = SPECTRAL & (dims | {str(array.name).lower()}) or dims >= {"l", "m"}
    if stated in ("sh", "spectral") or (spectral and not lat):
        return FormatError(
            f"{array.name!r} holds harmonic coefficients, and not samples; load them with xarray, "
            "and pass them to Harmonics.from_shtools or from_healpy"
        )
    if projection:
        kind = f"in the projection {projection}"
    elif "reduced" in stated or dims & {"rgrid", "reduced_gaussian_index"}:
        kind = "on a reduced Gaussian grid"
    elif lat and lon and max(lat[0].ndim, lon[0].ndim) > 1:
        kind = "on a curvilinear grid"
    elif (lat and lon) or stated.startswith("unstructured") or "mesh" in array.attrs:
        kind = "on an unstructured or reduced grid"
    else:
        return None
    return FormatError(f"{array.name!r} is {kind}; {FIT}")
