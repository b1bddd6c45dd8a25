"""What a labelled array calls its positions, by the CF conventions or by custom."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from spherewave._types import Array

ORDER_KEYS = ("healpix_order", "indexing_scheme")
IN_RADIANS = re.compile("(lat|lon)(cell|vertex|edge)|clat|clon")  # even with no units
INDEX_NAMES = ("cell", "cells", "cell_ids", "pixel", "pixels", "ipix", "healpix", "healpix_index")


@dataclass(frozen=True)
class Axis:
    """What latitude or longitude goes by."""

    standard_name: str
    direction: str
    opposite: str
    names: tuple[str, ...]
    model_names: tuple[str, ...]  # those of MPAS, ICON, NEMO, MOM, ROMS, WRF and POP
    rotated_name: str
    weak_names: tuple[str, str]  # those that plain indices have too; the first is CF's letter


LATITUDE = Axis(
    "latitude",
    "north",
    "south",
    ("lat", "latitude", "lats"),
    ("latcell", "latvertex", "latedge", "clat", "nav_lat", "geolat", "lat_rho", "xlat", "tlat"),
    "rlat",
    ("y", "nlat"),
)
LONGITUDE = Axis(
    "longitude",
    "east",
    "west",
    ("lon", "longitude", "lons", "long"),
    ("loncell", "lonvertex", "lonedge", "clon", "nav_lon", "geolon", "lon_rho", "xlong", "tlong"),
    "rlon",
    ("x", "nlon"),
)
AXES = (LATITUDE, LONGITUDE)


class Evidence(IntEnum):
    """Why a variable is taken for an axis, from the best reason to none."""

    ROTATED = 0
    ATTRIBUTES = 1
    NAME = 2
    WEAK = 3
    NONE = 4


def text(variable: Any, key: str) -> str:
    """An attribute, in lower case."""
    return str(variable.attrs.get(key, "")).strip().lower()


def _units(variable: Any) -> str:
    return re.sub(r"^deg(rees?|s)?", "degree", re.sub(r"[_ ]", "", text(variable, "units")))


def evidence(name: object, variable: Any, axis: Axis) -> Evidence:
    """How surely a variable is this axis."""
    name, units, standard = str(name).lower(), _units(variable), text(variable, "standard_name")
    rotated = standard == f"grid_{axis.standard_name}" or name == axis.rotated_name
    if rotated and name not in axis.model_names:  # ICON's grid files call the true ones so
        return Evidence.ROTATED
    directions = (axis.direction, axis.direction[0], axis.opposite, axis.opposite[0])
    if standard == axis.standard_name or units in [f"degree{way}" for way in directions]:
        return Evidence.ATTRIBUTES
    if name in axis.names or (name in axis.model_names and units[:3] in ("", "deg", "rad")):
        return Evidence.NAME
    named = name in axis.weak_names or text(variable, "axis") == axis.weak_names[0]
    return Evidence.WEAK if named and (not units or units.startswith("deg")) else Evidence.NONE


def conversion(name: object, coordinate: Any, axis: Axis) -> float:
    """The factor from a coordinate's values to degrees north or east."""
    units = _units(coordinate)
    radians = units.startswith("rad") if units else IN_RADIANS.fullmatch(str(name).lower())
    opposite = units.endswith(axis.opposite) or units == f"degree{axis.opposite[0]}"
    return (180 / np.pi if radians else 1) * (-1 if opposite else 1)


def degrees_along(name: object, coordinate: Any, axis: Axis, dims: Sequence[str]) -> Array:
    """A coordinate in degrees north or east, in a shape that broadcasts over these axes."""
    values, factor = np.asarray(coordinate.values), conversion(name, coordinate, axis)
    if getattr(coordinate, "encoding", {}).get("_FillValue") == 0:
        values = np.nan_to_num(values)  # Zarr's default, by which xarray has masked
    sizes = dict(zip(coordinate.dims, values.shape, strict=True))
    values = values.transpose(np.argsort([dims.index(dim) for dim in coordinate.dims]))
    values = values.reshape([sizes.get(dim, 1) for dim in dims])
    return values if factor == 1 else factor * values.astype(float)


def is_index(name: object, variable: Any) -> bool:
    """Whether a variable lists the numbers of HEALPix pixels."""
    stated = text(variable, "standard_name") == "healpix_index" or text(variable, "grid_name")
    return variable.ndim == 1 and bool(stated or str(name).lower() in INDEX_NAMES)
