"""What the formats that xarray opens share: reading a field, and making a dataset of fields."""

import json
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from spherewave._optional import require
from spherewave._types import Array
from spherewave.io._files import decoding
from spherewave.io.fields import _cf_healpix, _layout, _xarray
from spherewave.io.fields._contents import Contents
from spherewave.io.fields._field import Field, describe
from spherewave.io.fields._labels import Description
from spherewave.io.fields._source import Index, Source

MAX_NAME = 255  # NetCDF's limit, in bytes


def source(contents: Contents, variable: object, kind: str) -> Source:
    """The only field of an open file, or the named one."""
    array = contents.choose(variable)
    layout, stated = _layout.recognise(array), contents.attrs
    file_attrs = {key: value for key, value in stated.items() if key not in _cf_healpix.KEYS}
    labels = replace(layout.description.labels, file_attrs=file_attrs, encoded_times=True)
    unpack = _layout.unpacker(array, layout, in_file=True)

    def read(index: Index) -> Array:
        part = array.isel(dict(zip(labels.dims, index, strict=True)))
        _layout.require_room(part)
        with decoding(kind):
            stored = part.variable.compute().transpose(..., *layout.inner).values
        return unpack(stored)

    chunks = array.encoding.get("preferred_chunks", {})
    return Source(
        replace(layout.description, labels=labels),
        tuple(array.sizes[dim] for dim in labels.dims),
        unpack.dtype,
        read,
        tuple(chunks.get(dim, 1) for dim in labels.dims),
    )


def assemble(fields: Mapping[str, Field]) -> Any:
    described = {name: (field.values, describe(field)) for name, field in fields.items()}
    return labelled(described, keep_filled=True)


def labelled(fields: Mapping[str, tuple[Any, Description]], keep_filled: bool = False) -> Any:
    """A dataset of values, which may be lazy, under names and with attributes that files allow."""
    arrays: dict[str, Any] = {}
    for name, (values, description) in fields.items():
        array = _xarray.assemble(values, description, keep_filled)
        legal = _legal_name(name, {*array.coords, *array.dims, *arrays})
        if legal != name:
            array.attrs.setdefault("long_name", name.encode(errors="replace").decode())
        if "grid_mapping" in array.attrs:  # there, xarray does not list it as a coordinate
            array.encoding["grid_mapping"] = array.attrs.pop("grid_mapping")
        arrays[legal] = array
    attrs = next(iter(fields.values()))[1].labels.file_attrs
    dataset = require("xarray", "netcdf").Dataset(arrays, attrs=attrs)
    for holder in (dataset, *dataset.variables.values()):
        holder.attrs = {key: _legal_attribute(value) for key, value in holder.attrs.items()}
    for name, coordinate in dataset.coords.items():
        if coordinate.dtype.kind == "f":
            dataset[name].encoding["_FillValue"] = None
    return dataset


def without_fields(dataset: Any) -> Any:
    """What xarray can write at once of a dataset whose fields will come slab by slab."""
    return dataset.drop_vars(list(dataset.data_vars)).reset_coords()


def stored_attributes(array: Any) -> dict[str, Any]:
    """A field's attributes in a file, where they also name its coordinates and grid mapping."""
    mapping = array.encoding.get("grid_mapping")
    others = sorted(name for name in array.coords if name not in (*array.dims, mapping))
    links = {"grid_mapping": mapping, "coordinates": " ".join(others)}
    return array.attrs | {key: names for key, names in links.items() if names}


def _legal_name(name: str, taken: Collection[str]) -> str:
    """NetCDF's names start with a letter, a digit or _, and have no / and no final space."""
    legal = unicodedata.normalize("NFC", name.encode(errors="replace").decode())
    legal = re.sub(r"[/\\\x00-\x1f\x7f]", "_", legal.strip())
    if not re.match(r"\w", legal):
        legal = f"_{legal}"
    encoded, half = legal.encode(), MAX_NAME // 2 - 2
    if len(encoded) > 2 * half:  # the end tells the scales of a decomposition apart
        legal = (encoded[:half] + b"~" + encoded[-half:]).decode(errors="ignore")
    while legal in taken:
        legal += "_"
    return legal


def _legal_attribute(value: Any) -> Any:
    """Zarr's attributes may be any JSON, which NetCDF takes only as text."""
    items = value if isinstance(value, list | tuple) else [value]
    if any(item is None or isinstance(item, bool | dict | list) for item in items):
        return json.dumps(value, default=str)
    return value
