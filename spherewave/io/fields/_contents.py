"""The variables of a file that xarray has opened, and the choice of a field among them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spherewave._optional import require
from spherewave.grids._cf_names import AXES, Evidence, evidence, is_index
from spherewave.grids._healpix import nside_of
from spherewave.io._files import FormatError
from spherewave.io.fields import _cf_axes, _cf_healpix, _layout
from spherewave.io.fields._cf_groups import self_contained
from spherewave.io.fields._cf_missing import MARKS, numbers

MOST_CORNERS = 10  # of a cell, as MPAS has room for
# Xarray's steps of decoding, turned off. It still joins characters into text.
RAW = dict.fromkeys(("mask_and_scale", "decode_times", "decode_timedelta", "decode_coords"), False)


@dataclass(frozen=True, eq=False)
class Contents:
    """What an open file holds.

    Attributes
    ----------
    arrays
        Its variables as they are stored, of which no values have been read, as ``group/name``.
    attrs
        The file's own attributes.
    refusals
        For variables that cannot be read rightly, why.
    """

    arrays: Mapping[str, Any]
    attrs: Mapping[str, Any]
    refusals: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of_groups(cls, groups: Mapping[str, Any]) -> "Contents":
        """From datasets by their group's path, opened with `RAW`."""
        arrays = {
            f"{path}/{name}".lstrip("/"): array
            for path in sorted(groups, key=len)
            for name, array in arrays_of(self_contained(groups, path)).items()
        }
        return cls(arrays, groups["/"].attrs)

    def field_names(self) -> list[str]:
        return [name for name, array in self.arrays.items() if _is_field(array)]

    def choose(self, variable: object) -> Any:
        """The variable that was asked for, or else the only field, or the root group's only one."""
        names = self.field_names()
        wanted = variable.lstrip("/") if isinstance(variable, str) else variable
        if variable is None:
            candidates = [name for name in names if "/" not in name] or names
            wanted = candidates[0] if len(candidates) == 1 else None
        if wanted in names:
            if str(wanted) in self.refusals:
                raise FormatError(f"{wanted!r} {self.refusals[str(wanted)]}")
            return self.arrays[str(wanted)]
        if refusal := self._what_it_is(str(wanted), bool(names)):
            raise refusal
        if not names:
            raise FormatError(
                f"no variable has latitude and longitude axes; there are {list(self.arrays)}"
            )
        problem = "several variables" if variable is None else f"no field {variable!r}"
        raise FormatError(
            f"it has {problem}; choose with variable= (--variable) from {', '.join(names)}"
        )

    def _what_it_is(self, wanted: str, has_fields: bool) -> FormatError | None:
        """The refusal of the wanted variable; or, in a file with no field, of the largest."""
        suspects = [self.arrays[wanted]] if wanted in self.arrays else []
        if not has_fields:
            suspects += sorted(self.arrays.values(), key=lambda array: -array.size)
        return next(filter(None, map(_cf_axes.other_grid, suspects)), None)


def arrays_of(raw: Any) -> dict[str, Any]:
    """The data variables as stored, each with all that places it among its coordinates."""
    dataset = require("xarray", "netcdf").decode_cf(raw, **RAW | {"decode_coords": True})
    healpix = [
        v for v in (dataset, *dataset.variables.values()) if _cf_healpix.describes_healpix(v)
    ]
    corners = [name for name, v in dataset.data_vars.items() if _is_bounds(name, v, dataset)]
    dataset = dataset.drop_vars(corners)
    dataset = dataset.set_coords(
        [name for name, v in dataset.data_vars.items() if _places(name, v, bool(healpix))]
    )
    dataset, arrays = dataset.assign_coords(_unpacked(dataset.coords.to_dataset())), {}
    for name, array in dataset.data_vars.items():
        mapping = _cf_axes.mapping_name(array)
        if mapping in dataset.variables:  # only its attributes mean anything
            array = array.assign_coords({mapping: ((), np.int32(0), dataset[mapping].attrs)})
        elif _cf_healpix.describes_healpix(dataset) and _may_be_pixels(array):
            stated = {key: dataset.attrs[key] for key in _cf_healpix.KEYS if key in dataset.attrs}
            array = array.assign_attrs(stated | array.attrs)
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
    named = re.search("bnds|bounds|vertices|corner", name.lower()) and array.ndim > 1
    return bool(stated or (named and array.shape[-1] <= MOST_CORNERS)) and not _cf_axes.axes(array)


def _places(name: str, variable: Any, healpix: bool) -> bool:
    """Whether a data variable is really a coordinate of the grid, which the file did not say."""
    if variable.size == 1 and _cf_healpix.describes_healpix(variable):
        return True
    if "healpix_nside" in variable.attrs:
        return False
    rank = min(evidence(name, variable, axis) for axis in AXES)
    if variable.ndim < 2:
        is_axis = variable.ndim == 1 and rank <= Evidence.WEAK
        return is_axis or (healpix and is_index(name, variable))
    # What lies on a grid itself may be a field of angles, unless it has their usual name too.
    usual = any(
        str(name).lower() in axis.names + axis.model_names * (rank == Evidence.ATTRIBUTES)
        for axis in AXES
    )
    return usual or (rank <= Evidence.NAME and not _layout.has_grid(variable))


def _may_be_pixels(array: Any) -> bool:
    listed = any(is_index(name, c) for name, c in array.coords.items())
    return listed or any(map(nside_of, array.shape))


def _is_field(array: Any) -> bool:
    """The bounds of a HEALPix map's times share its coordinates, but do not have its size."""
    own = _cf_healpix.describes_healpix(array) or _cf_axes.mapping_name(array)
    if _cf_healpix.description(array) is not None and not own:
        return _may_be_pixels(array)
    connects = str(array.attrs.get("cf_role")).endswith("_connectivity")  # UGRID's corners
    return array.dtype.kind in "biufc" and not connects and _layout.has_grid(array)
