"""A field's grid and labels as JSON, so that a store can lead back to the file's own form."""

import base64
import zlib
from collections.abc import Callable, Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._healpix import HealpixGrid
from spherewave.grids._latlon import LatLonGrid
from spherewave.grids._points import PointGrid
from spherewave.grids._reduced import ReducedGrid
from spherewave.io.fields._labels import Column, Coordinate, Description, Labels

GRIDS: dict[str, Callable[..., Grid]] = {
    "HealpixGrid": HealpixGrid,
    "LatLonGrid": LatLonGrid,
    "ReducedGrid": ReducedGrid,
    "PointGrid": PointGrid.from_lat_lon,
}
FIRST_GRIDS = ("HealpixGrid", "LatLonGrid")  # those of formats 1 and 2
LONGEST_TEXT = 20_000  # numbers in one axis, beyond which they are packed
# The store's format names one label otherwise than we do.
STORED_NAMES = {"file_attrs": "global"}


def to_json(description: Description) -> dict[str, Any]:
    """The entry `field` of a store, which docs/storage.md defines."""
    grid, labels = description.grid, description.labels
    return {
        "name": description.name,
        "units": description.units,
        "coordinates": description.coordinates,
        "grid": {"kind": type(grid).__name__, "arguments": _encode(sampling_of(grid).arguments())},
        "labels": {
            STORED_NAMES.get(label.name, label.name): _encode(getattr(labels, label.name))
            for label in fields(Labels)
        },
    }


def from_json(stored: Mapping[str, Any]) -> Description:
    grid = GRIDS[stored["grid"]["kind"]](*_decode(stored["grid"]["arguments"]))
    labels = _labels(_decode(stored["labels"]))
    return Description(grid, stored["name"], stored["units"], stored["coordinates"], labels)


def needs_format_3(stored: Any) -> bool:
    """Whether entries hold a grid or a packed array that readers of earlier formats lack."""
    if isinstance(stored, Mapping):
        new_grid = "arguments" in stored and stored.get("kind") not in FIRST_GRIDS
        return new_grid or "$packed" in stored or needs_format_3(list(stored.values()))
    return isinstance(stored, list) and any(map(needs_format_3, stored))


def _labels(stored: Mapping[str, Any]) -> Labels:
    """Any label may be absent or null, and those of later releases are passed over."""
    given = {}
    for label in fields(Labels):
        value = stored.get(STORED_NAMES.get(label.name, label.name))
        if value is not None:
            given[label.name] = tuple(value) if isinstance(value, list) else value
    labels = Labels(**given)  # type: ignore[arg-type]
    return replace(
        labels,
        columns=tuple(Column(*column) for column in labels.columns),
        coords={
            name: Coordinate(tuple(dims), values, attrs)
            for name, (dims, values, attrs) in labels.coords.items()
        },
    )


def _encode(value: Any) -> Any:
    """As JSON, in which arrays keep their types."""
    if isinstance(value, Mapping):
        return {str(key): _encode(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_encode(entry) for entry in value]
    is_array = isinstance(value, np.ndarray) and value.dtype.kind in "iuf"
    if is_array and (value.ndim > 1 or value.size > LONGEST_TEXT):
        packed = base64.b64encode(zlib.compress(value.tobytes(), 1)).decode()
        return {"$dtype": value.dtype.str, "$shape": value.shape, "$packed": packed}
    if isinstance(value, np.ndarray | np.generic) or (
        isinstance(value, float) and not np.isfinite(value)
    ):
        array = np.asarray(value)  # as text, since JSON has no NaN
        return {
            "$dtype": array.dtype.str if array.dtype.kind in "iufM" else "U",
            "$values": array.astype(str).tolist(),
        }
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _decode(value: Any) -> Any:
    if isinstance(value, dict) and "$packed" in value:
        unpacked = zlib.decompress(base64.b64decode(value["$packed"]))
        return np.frombuffer(unpacked, value["$dtype"]).reshape(value["$shape"])
    if isinstance(value, dict) and "$dtype" in value:
        return np.array(value["$values"]).astype(value["$dtype"])[()]
    if isinstance(value, dict):
        return {key: _decode(entry) for key, entry in value.items()}
    return [_decode(entry) for entry in value] if isinstance(value, list) else value
