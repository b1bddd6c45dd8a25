"""What NetCDF and Zarr share: choosing a field from an `xarray.Dataset`, and making a dataset."""

import json
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from spherewave._optional import require
from spherewave._types import Array
from spherewave.grids._cf_names import AXES, Evidence, evidence, is_index
from spherewave.grids._healpix import nside_of
from spherewave.io._files import FormatError, decoding
from spherewave.io.fields import _cf_healpix, _layout, _xarray
from spherewave.io.fields._cf_groups import self_contained
from spherewave.io.fields._cf_missing import MARKS, numbers
from spherewave.io.fields._field import Field, describe
from spherewave.io.fields._labels import Description
from spherewave.io.fields._source import Index, Source

MAX_NAME = 255  # NetCDF's limit, in bytes
# Xarray's steps of decoding, turned off. It still joins characters into text.
RAW = dict.fromkeys(("mask_and_scale", "decode_times", "decode_timedelta", "decode_coords"), False)


def source(groups: Mapping[str, Any], variable: object, kind: str) -> Source:
    """The only field, or the named one, of a file's datasets by group, which are not decoded."""
    arrays = _all_arrays(groups, nested="/" in str(variable))
    array = _choose(arrays, variable.lstrip("/") if isinstance(variable, str) else variable)
    layout, stated = _layout.recognise(array), groups["/"].attrs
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


def field_names(groups: Mapping[str, Any]) -> list[str]:
    return [name for name, array in _all_arrays(groups, nested=True).items() if _is_field(array)]


def _all_arrays(groups: Mapping[str, Any], nested: bool) -> dict[str, Any]:
    """The root's variables; and those of the other groups, if `nested` or the root has no field."""
    arrays = _arrays(self_contained(groups, "/"))
    if nested or not any(map(_layout.has_grid, arrays.values())):
        for path in [path for path in groups if path != "/"]:
            inner = _arrays(self_contained(groups, path))
            arrays |= {f"{path.strip('/')}/{name}": array for name, array in inner.items()}
    return arrays


def _arrays(raw: Any) -> dict[str, Any]:
    """The data variables as stored, each with all that places it among its coordinates."""
    dataset = require("xarray", "netcdf").decode_cf(raw, **RAW | {"decode_coords": True})
    healpix = [
        v for v in (dataset, *dataset.variables.values()) if _cf_healpix.describes_healpix(v)
    ]
    dataset = dataset.set_coords(
        [name for name, v in dataset.data_vars.items() if _places(name, v, bool(healpix))]
    )
    dataset, arrays = dataset.assign_coords(_unpacked(dataset.coords.to_dataset())), {}
    for name, array in dataset.data_vars.items():
        mapping = _layout.mapping_name(array)
        if mapping in dataset.variables:  # only its attributes mean anything
            array = array.assign_coords({mapping: ((), np.int32(0), dataset[mapping].attrs)})
        elif _cf_healpix.describes_healpix(dataset) and _may_be_pixels(array):
            stated = {key: dataset.attrs[key] for key in _cf_healpix.KEYS if key in dataset.attrs}
            array = array.assign_attrs(stated | array.attrs)
        if _layout.has_grid(array) or not _is_bounds(str(name), array, dataset):
            arrays[str(name)] = array
    return arrays


def _unpacked(places: Any) -> Any:
    """Coordinates, lazily. Dates stay numbers, so that they are written as they were.

    An axis has no missing values, and 0, which is Zarr's default mark, is a place like any other.
    """
    places = places.copy()
    for name, variable in places.variables.items():
        marks = np.concatenate([numbers(variable.attrs.pop(key, None)) for key in MARKS])
        marks = marks[np.isfinite(marks) & (marks != 0)]
        if marks.size and name not in places.dims and variable.dtype.kind in "iuf":
            variable.attrs["_FillValue"] = marks[0].astype(variable.dtype)
    return require("xarray", "netcdf").decode_cf(places, **RAW | {"mask_and_scale": True}).coords


def _is_bounds(name: str, array: Any, dataset: Any) -> bool:
    """Whether a variable holds the corners of cells, as stated or by its name and shape."""
    stated = any(str(v.attrs.get("bounds")) == name for v in dataset.variables.values())
    named = re.search("bnds|bounds|vertices|corner", name.lower())
    return stated or bool(named and not set(array.dims[-1:]) & _spanned(array))


def _spanned(array: Any) -> set[str]:
    return {dim for coordinate in array.coords.values() for dim in coordinate.dims}


def _places(name: str, variable: Any, healpix: bool) -> bool:
    """Whether a data variable is really a coordinate of the grid, which the file did not say."""
    if variable.size == 1 and _cf_healpix.describes_healpix(variable):
        return True
    if "healpix_nside" in variable.attrs:
        return False
    weakest = {1: Evidence.WEAK, 2: Evidence.NAME}.get(variable.ndim, -1)
    is_axis = any(evidence(name, variable, axis) <= weakest for axis in AXES)
    if is_axis and variable.ndim == 2:  # unless it lies on a grid itself
        return not _layout.has_grid(variable) or str(name).lower() in AXES[0].names + AXES[1].names
    return is_axis or (healpix and is_index(name, variable))


def _choose(arrays: Mapping[str, Any], variable: object) -> Any:
    """The variable that was asked for, or the only one on a grid."""
    names = [name for name, array in arrays.items() if _is_field(array)]
    if isinstance(variable, str) and variable in arrays and variable not in names:
        refusal = _layout.other_grid(arrays[variable])
        if refusal:
            raise refusal
    if not names:
        refusals = map(_layout.other_grid, sorted(arrays.values(), key=lambda array: -array.size))
        raise next(filter(None, refusals), None) or FormatError(
            f"no variable has latitude and longitude axes; there are {list(arrays)}"
        )
    if variable is None and len(names) == 1:
        return arrays[names[0]]
    if variable not in names:
        problem = "several variables" if variable is None else f"no field {variable!r}"
        raise FormatError(
            f"it has {problem}; choose with variable= (--variable) from {', '.join(names)}"
        )
    return arrays[str(variable)]


def _may_be_pixels(array: Any) -> bool:
    listed = any(is_index(name, c) for name, c in array.coords.items())
    return listed or any(map(nside_of, array.shape))


def _is_field(array: Any) -> bool:
    """The bounds of a HEALPix map's times share its coordinates, but do not have its size."""
    own = _cf_healpix.describes_healpix(array) or _layout.mapping_name(array)
    if _cf_healpix.description(array) is not None and not own:
        return _may_be_pixels(array)
    return _layout.has_grid(array)


def assemble(fields: Mapping[str, Field]) -> Any:
    return labelled({name: (field.values, describe(field)) for name, field in fields.items()})


def labelled(fields: Mapping[str, tuple[Any, Description]]) -> Any:
    """A dataset of values, which may be lazy, under names and with attributes that files allow."""
    arrays: dict[str, Any] = {}
    for name, (values, description) in fields.items():
        array = _xarray.assemble(values, description)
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
