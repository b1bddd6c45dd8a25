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
SCANNING = (
    "iScansNegatively",
    "jScansPositively",
    "jPointsAreConsecutive",
    "alternativeRowScanning",
)
# The grids whose rows ecCodes lays out in one direction only, with its jScansPositively.
ONE_WAY = dict.fromkeys(["lambert", "lambert_lam", "polar_stereographic", "mercator"], 1)
ONE_WAY |= {"reduced_gg": 0}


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
        options["read_keys"] = SCANNING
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
    for key, usual in _assumed_scanning(array).items():
        if (stated := array.attrs.get(f"GRIB_{key}", usual)) != usual:
            return (
                f"has {key} = {stated}, which cfgrib does not obey on its grid; store it in the "
                "usual order"
            )
    return None


def _assumed_scanning(array: Any) -> dict[str, int]:
    """The flags that the coordinates take to have these values, whatever the message says."""
    kind, assumed = array.attrs["GRIB_gridType"], {"jPointsAreConsecutive": 0}
    if not kind.startswith("rotated"):
        assumed["iScansNegatively"] = 0
    if kind in ONE_WAY:
        assumed["jScansPositively"] = ONE_WAY[kind]
    if "values" in array.dims:  # cfgrib turns every other row of the grids that it gives two axes
        assumed["alternativeRowScanning"] = 0
    return assumed


def refuse_writing(path: Path, _: object) -> None:
    raise ValueError(f"{path}: GRIB is read, and not written; write a .nc or .zarr file")
