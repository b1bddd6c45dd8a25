"""Fields in Zarr groups, through xarray. Stores of coefficients are another matter: see stores/."""

import base64
import contextlib
import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from spherewave._optional import require
from spherewave.io._files import FormatError, decoding, staging, sync
from spherewave.io.fields import _datasets
from spherewave.io.fields._contents import RAW, Contents
from spherewave.io.fields._field import Field
from spherewave.io.stores._replace import MARK

KIND = "a Zarr group"
METADATA = ("zarr.json", ".zgroup", ".zarray")


def holds_fields(folder: Path) -> bool:
    """Whether a folder is in Zarr's format, and is not one of our stores of coefficients."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        if MARK in json.loads((folder / "zarr.json").read_bytes())["attributes"]:
            return False
    return any((folder / name).is_file() for name in METADATA)


def read(path: Path, variable: object) -> Field:
    with opened(path) as contents:
        return _datasets.source(contents, variable, KIND).whole()


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Contents]:
    zarr = require("zarr", "zarr")
    with decoding(KIND):
        if not isinstance(zarr.open(path, mode="r"), zarr.Group):
            raise FormatError("it is a bare Zarr array, with no coordinates; name its group")
        root = zarr.open_group(path, mode="r", use_consolidated=False)
        members = [root, *(member for _, member in root.members(max_depth=None))]
        groups = {g.name: _dataset(g) for g in members if isinstance(g, zarr.Group)}
    yield Contents.of_groups(groups)


def _dataset(group: Any) -> Any:
    """A group, not decoded. Xarray knows only its own form of format 3's `_FillValue`."""
    xarray = require("xarray", "netcdf")
    try:
        store = xarray.backends.ZarrStore(group, "r", use_zarr_fill_value_as_mask=True)
        dataset = xarray.open_dataset(store, **RAW)
    except KeyError as error:
        if "dimension" not in str(error).lower():
            raise
        raise FormatError("its arrays do not name their axes, so they have no grid") from error
    for name, array in group.arrays() if group.metadata.zarr_format == 3 else ():
        dataset[name].attrs.pop("_FillValue", None)
        if (mark := array.attrs.get("_FillValue")) is not None:
            in_base64 = isinstance(mark, str) and mark.endswith("=")  # as xarray writes a float
            dataset[name].attrs["_FillValue"] = (
                np.frombuffer(base64.b64decode(mark), "<f8") if in_base64 else mark
            )
    return dataset


def _writable(path: Path) -> contextlib.AbstractContextManager[Any]:
    require("zarr", "zarr")
    from spherewave.io.stores._folder import writable

    return writable(path)


def write(path: Path, fields: Mapping[str, Field]) -> None:
    # Zarr's format 2 is the one in which text coordinates and consolidated metadata are standard.
    with _writable(path) as store:
        _datasets.assemble(fields).to_zarr(store, mode="w-", zarr_format=2, consolidated=True)


@contextlib.contextmanager
def create(path: Path, dataset: Any, slab: tuple[int, ...]) -> Iterator[list[Any]]:
    """A group with the dataset's labels, and its fields as arrays with a chunk for each slab."""
    zarr = require("zarr", "zarr")
    with _writable(path) as store:
        _datasets.without_fields(dataset).to_zarr(
            store, mode="w-", zarr_format=2, consolidated=False
        )
        group = zarr.open_group(store, mode="r+", zarr_format=2)
        yield [
            group.create_array(
                name,
                shape=array.shape,
                dtype=array.dtype,
                chunks=(*slab, *array.shape[len(slab) :]),
                fill_value=np.nan,
                compressors={"id": "blosc"},  # as `write` has it
                attributes=_datasets.stored_attributes(array) | {"_ARRAY_DIMENSIONS": array.dims},
            )
            for name, array in dataset.data_vars.items()
        ]
        zarr.consolidate_metadata(store, zarr_format=2)


def require_free(path: Path) -> None:
    if os.path.lexists(path):
        raise FileExistsError(
            f"{path} exists, and a Zarr field never replaces anything; it was left as it is. "
            "Remove it, or choose another name"
        )


@contextlib.contextmanager
def new_folder(path: Path) -> Iterator[Path]:
    """A name to write to, which becomes `path` once the folder is whole and on the disk."""
    require_free(path)
    with staging(path) as staged:
        yield staged
        for entry in [*staged.rglob("*"), staged]:
            sync(entry)
        require_free(path)
        staged.rename(path)
    sync(path.parent)
