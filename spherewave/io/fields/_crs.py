"""A raster's reference system, through rasterio: its degrees, and the body that it is on."""

import contextlib
import math
from dataclasses import replace
from typing import Any

import numpy as np

from spherewave._optional import require
from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.io._files import FormatError
from spherewave.io.fields._cf_missing import numbers
from spherewave.io.fields._coverage import AS_POINTS
from spherewave.io.fields._labels import Coordinate, Labels

REPROJECT = f"reproject it, as by `gdalwarp -t_srs EPSG:4326`, or {AS_POINTS}"
CYLINDRICAL = ("eqc", "cea")  # the projections whose rows are rings from pole to pole
# PROJ's terms for a body's shape, with CF's names; and its other terms for a datum.
SHAPE = {
    "R": "earth_radius",
    "a": "semi_major_axis",
    "b": "semi_minor_axis",
    "rf": "inverse_flattening",
}
DATUM = ("datum", "ellps", "f", "pm", "towgs84", "nadgrids")


def geographic(crs: Any) -> Any:
    """The system in degrees north of the equator and east of the usual meridian, or a refusal."""
    name, terms = crs.to_wkt().split('"')[1], crs.to_dict()
    if terms.get("proj") in CYLINDRICAL:
        terms = {term: entry for term, entry in terms.items() if term in (*SHAPE, *DATUM)}
        crs = crs.from_dict(terms, proj="longlat")
    if not crs.is_geographic or terms.get("proj", "longlat") != "longlat":
        raise FormatError(
            f"it is in the projection {name!r} ({terms.get('proj', 'local')}), and so regional or "
            f"not on rings of latitude; {REPROJECT}"
        )
    unit, radians = crs.units_factor
    if not math.isclose(radians, math.pi / 180):
        raise FormatError(f"its system {name!r} counts in {unit}, and not degrees; {REPROJECT}")
    if terms.get("pm") or terms.get("axis", "enu") not in ("enu", "neu"):
        raise FormatError(
            f"its system {name!r} counts westward or from another prime meridian; {REPROJECT}"
        )
    return crs


def to_degrees(crs: Any, y: Array, x: Array) -> tuple[Array, Array]:
    """The latitude of each row, and the longitude of each column."""
    degrees = geographic(crs)
    if crs.is_geographic:
        return y, x
    transform = require("rasterio.warp", "geotiff").transform
    projected = crs.from_dict(crs.to_dict())  # from the same terms, so that no datum changes
    lat = np.array(transform(projected, degrees, np.full_like(y, x.mean()), y)[1])
    lon = np.unwrap(transform(projected, degrees, x, np.full_like(x, y.mean()))[0], period=360)
    return lat, lon - 360 * np.floor((lon.mean() + 90) / 360)  # from 0 or from -180, as it lies


def recorded(labels: Labels, crs: Any) -> Labels:
    """With a raster's system. Any but WGS 84 is also a grid mapping, for NetCDF and Zarr."""
    if not crs:
        return replace(labels, crs="")
    degrees = geographic(crs)
    labels, terms = replace(labels, crs=degrees.to_wkt()), degrees.to_dict()
    if terms.get("datum") == "WGS84":
        return labels
    shape = {SHAPE[term]: float(size) for term, size in terms.items() if term in SHAPE}
    mapping = {"grid_mapping_name": "latitude_longitude", "crs_wkt": labels.crs, **shape}
    return replace(
        labels, coords={"crs": Coordinate((), 0, mapping)}, attrs={"grid_mapping": "crs"}
    )


def stated_in(labels: Labels) -> Any:
    """The system that a raster or CF's attributes state; else WGS 84."""
    stated = {**labels.file_attrs, **labels.attrs, **labels.mapping}
    if wkt := labels.crs or stated.get("crs_wkt") or stated.get("spatial_ref"):
        with contextlib.suppress(ValueError):  # it is not that of the latitudes and longitudes
            return geographic(require("rasterio", "geotiff").CRS.from_wkt(str(wkt)))
    shape = {}
    for term, key in SHAPE.items():
        sizes = numbers(stated.get(key))
        if key in stated and not sizes.size:
            warn(f"{key} must be a number, got {stated[key]!r}; the GeoTIFF does not record it")
        elif sizes.any():  # CF's sphere has rf = 0
            shape[term] = float(sizes[0])
    return {"proj": "longlat", **shape} if shape.keys() & {"R", "a"} else "EPSG:4326"
