"""One step of a batch, such as a time and a level: its labels, and words for a title."""

from dataclasses import replace
from typing import Any

import numpy as np

from spherewave._optional import require
from spherewave.io.fields._labels import Coordinate, Labels
from spherewave.io.fields._xarray import with_dates


def at_step(labels: Labels, index: tuple[int, ...], *, keep: bool = True) -> Labels:
    """For one place along the batch's first axes. Their coordinates may stay, as single values."""
    place = dict(zip(labels.dims, index, strict=False))

    def selected(coordinate: Coordinate) -> Coordinate:
        if not place.keys() & set(coordinate.dims):
            return coordinate
        own = tuple(place.get(dim, slice(None)) for dim in coordinate.dims)
        dims = tuple(dim for dim in coordinate.dims if dim not in place)
        return Coordinate(dims, np.asarray(coordinate.values)[(*own, ...)], coordinate.attrs)

    coords = {
        name: selected(coordinate)
        for name, coordinate in labels.coords.items()
        if keep or not place.keys() & set(coordinate.dims)
    }
    return replace(labels, dims=labels.dims[len(index) :], coords=coords)


def step_words(labels: Labels) -> str:
    """The coordinates that have a single value, as in "time 1981-12-31, depth 5 m"."""
    single = {
        name: tuple(coordinate)
        for name, coordinate in labels.coords.items()
        if not coordinate.dims
        and name != labels.attrs.get("grid_mapping")
        and not {"grid_mapping_name", "crs_wkt"} & set(coordinate.attrs)
    }
    if not single:
        return ""
    decoded = with_dates(require("xarray", "netcdf").Dataset(coords=single))
    words = []
    for name in single:
        units = str(decoded[name].attrs.get("units", "1"))
        words.append(f"{name} {_text(decoded[name].values)}" + f" {units}" * (units != "1"))
    return ", ".join(words)


def _text(value: Any) -> str:
    if value.dtype.kind == "M":
        return str(np.datetime_as_string(value, "auto")).replace("T", " ")
    if value.dtype.kind == "m":
        return f"{value / np.timedelta64(1, 'h'):g} h"
    if value.dtype.kind == "f":
        return f"{value:g}"
    return str(value.astype(str)).removesuffix(" 00:00:00")
