"""GRIB files, through cfgrib and xarray."""

import contextlib
import math
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from spherewave._optional import require
from spherewave.io._files import decoding
from spherewave.io.fields import _datasets
from spherewave.io.fields._contents import RAW, Contents, arrays_of
from spherewave.io.fields._field import Field

Kind: TypeAlias = Mapping[str, Any]

KIND = "a GRIB file"
# Messages that agree in these are one variable, whose axes are their times, levels and members.
TELLING = ("typeOfLevel", "stepType", "dataType", "gridType", "edition", "centre")
# ecCodes gives one paramId to all the parameters that it does not know.
PARAMETER = ("paramId", "discipline", "parameterCategory", "parameterNumber")
KEYS = (*PARAMETER, *TELLING, "md5GridSection")
# On a regular grid, cfgrib gives such messages the coordinates of the usual order.
SCANNING = ("iScansNegatively", "jPointsAreConsecutive")


def read(path: Path, variable: object) -> Field:
    with opened(path) as contents:
        return _datasets.source(contents, variable, KIND).whole()


@contextlib.contextmanager
def opened(path: Path) -> Iterator[Contents]:
    """A variable for each kind of message. They share an index, which is not beside the file."""
    cfgrib, xarray = require("cfgrib", "grib"), require("xarray", "grib")
    with decoding(KIND), tempfile.TemporaryDirectory() as folder:
        messages = cfgrib.FileStream(str(path), errors="raise").items()
        counts = Counter(tuple(message.get(key) for key in KEYS) for _, message in messages)
        kinds = [dict(zip(KEYS, values, strict=True)) for values in counts]
        options = {"indexpath": f"{folder}/{{short_hash}}", "errors": "raise", **RAW}
        datasets = [
            xarray.open_dataset(path, engine="cfgrib", filter_by_keys=_stated(kind), **options)
            for kind in kinds
        ]
    found = [array for dataset in datasets for array in arrays_of(dataset).values()]
    names = _names([str(array.name) for array in found], kinds)
    refusals = {}
    for name, array, count in zip(names, found, counts.values(), strict=True):
        if array.attrs.get("standard_name") == "unknown":
            del array.attrs["standard_name"]
        if refusal := _refusal(array, count):
            refusals[name] = refusal
    attrs = {key: value for key, value in datasets[0].attrs.items() if key != "history"}
    yield Contents(dict(zip(names, found, strict=True)), attrs, refusals)


def _stated(kind: Kind) -> Kind:
    return {key: value for key, value in kind.items() if value is not None}


def _names(plain: list[str], kinds: Sequence[Kind]) -> list[str]:
    """Each name, and after it what tells it from its namesakes, as in t_surface, or a count."""
    names, seen = [], Counter[str]()
    for name, kind in zip(plain, kinds, strict=True):
        namesakes = [other for own, other in zip(plain, kinds, strict=True) if own == name]
        differing = [key for key in TELLING if any(other[key] != kind[key] for other in namesakes)]
        told = "_".join([name, *(str(kind[key]) for key in differing)])
        seen[told] += 1
        names.append(f"{told}_{seen[told]}" if seen[told] > 1 else told)
    return names


def _refusal(array: Any, messages: int) -> str | None:
    """What cfgrib would get wrong without a word."""
    maps = math.prod(array.shape) // array.attrs["GRIB_numberOfPoints"]
    if maps and messages > maps:
        return (
            f"has {messages} messages for {maps} combinations of time, level and member; choose "
            "among them with cfgrib's filter_by_keys, and use Field.from_xarray"
        )
    for key in SCANNING:
        if "latitude" in array.dims and array.attrs.get(f"GRIB_{key}"):
            return f"has {key} = 1, which cfgrib does not obey; store it in the usual order"
    return None


def refuse_writing(path: Path, _: object) -> None:
    raise ValueError(f"{path}: GRIB is read, and not written; write a .nc or .zarr file")
