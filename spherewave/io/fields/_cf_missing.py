"""From a variable's stored numbers to samples, with NaN for all that its attributes call missing.

Xarray unpacks. The marks and the valid range are compared here with the stored numbers, since
xarray passes over the range, over what was never written, and over marks of another type.
"""

import contextlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from spherewave import _checks
from spherewave._optional import require
from spherewave._types import Array, DType
from spherewave._warnings import warn

MARKS = ("_FillValue", "missing_value")
SCALING = ("scale_factor", "add_offset", "_Unsigned")
SELECTING = re.compile("open_dataset-|getitem-|transpose-|rechunk-|concatenate-")
# What NetCDF leaves where nothing was written. Bytes use all of their 256 values.
FLOAT_FILL = np.float32(9.969209968386869e36)
DEFAULT_FILLS = {
    "f4": FLOAT_FILL,
    "f8": FLOAT_FILL,
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
}


@dataclass(frozen=True, eq=False)
class Packing:
    """How a variable is stored: value = stored * scale + offset.

    Attributes
    ----------
    stated
        Its attributes, with those that xarray moved to the encoding.
    dtype
        The type of the stored numbers.
    is_raw
        Whether the array still holds those, and not the values.
    is_users
        Whether the array has been in the user's hands, so that its range may be out of date.
    """

    stated: Mapping[str, Any]
    dtype: DType
    is_raw: bool
    is_users: bool

    @classmethod
    def of(cls, array: Any, in_file: bool) -> "Packing":
        is_raw = any(key in array.attrs for key in MARKS + SCALING)
        # Arithmetic keeps the attributes and drops the encoding: then the range is out of date.
        attrs = array.attrs if "dtype" in array.encoding else _only(array.attrs, MARKS + SCALING)
        dtype = array.dtype if is_raw else array.encoding.get("dtype", array.dtype)
        is_users = not (in_file or _is_unread(array) or (is_raw and array.dtype.kind != "f"))
        return cls({**array.encoding, **attrs}, np.dtype(dtype), is_raw, is_users)

    def samples(self, block: Array) -> Array:
        """Floats, with NaN where they are missing."""
        values = self._unpacked(block) if self.is_raw else _checks.floats("values", block)
        missing = values == FLOAT_FILL
        if self.dtype.kind in "iuf":
            marks, (low, high) = self._marks(), self._valid_range()
            stored = block if self.is_raw else self._stored(values)
            if self._is_unsigned and (wrapped := stored < 0).any():
                stored = np.where(wrapped, stored + np.float64(self._period), stored)
                if "_Unsigned" not in self.stated:
                    self._tell(wrapped, "are unsigned, and not negative")
                    values = values + wrapped * values.dtype.type(self._period * self._scale)
            missing |= np.isin(stored, marks)
            outside = ((stored < low) | (stored > high)) & ~missing
            self._tell(outside, "are missing")
            missing |= outside
        return np.where(missing, values.dtype.type(np.nan), values) if missing.any() else values

    def _tell(self, changed: Array, fate: str) -> None:
        if self.is_users and changed.any():
            warn(
                f"by the valid range that the array has from its file, {changed.sum()} of "
                f"{changed.size} values {fate}. If you have changed the values, remove "
                "valid_range, valid_min and valid_max from its attrs"
            )

    def _unpacked(self, block: Array) -> Array:
        """In the type that xarray gives, which is float32 for short integers with a mark."""
        xarray = require("xarray", "netcdf")
        bare = xarray.Dataset({"v": ("all", block.ravel(), _only(self.stated, SCALING))})
        values = xarray.decode_cf(bare)["v"].values.reshape(block.shape)
        if values.itemsize <= 2 and _only(self.stated, MARKS):
            values = values.astype(np.float32)
        return _checks.floats("values", values)

    @property
    def _scale(self) -> float:
        return float(np.ravel(self.stated.get("scale_factor", 1))[0])

    @property
    def _offset(self) -> float:
        return float(np.ravel(self.stated.get("add_offset", 0))[0])

    @property
    def _period(self) -> float:
        return float(256**self.dtype.itemsize)

    @property
    def _is_unsigned(self) -> bool:
        """Whether signed integers stand for unsigned ones, as stated or by the range (CF 2.2)."""
        if self.dtype.kind != "i" or "_Unsigned" in self.stated:
            return str(self.stated.get("_Unsigned")).lower() == "true" and self.dtype.kind == "i"
        low, high = self._limits()
        if not high.size or high.dtype.kind == "f" or (low < 0).any():
            return False
        return bool(self._period / 2 <= high[0] < self._period or (low.size and high[0] < 0))

    def _stored(self, values: Array) -> Array:
        """The numbers in the file, from their values."""
        if (self._scale, self._offset) != (1, 0):
            values = (values.astype(float) - self._offset) / self._scale
        return values.astype(self.dtype, copy=False) if self.dtype.kind == "f" else np.rint(values)

    def _as_stored(self, given: Array) -> Array:
        """An attribute's numbers, rounded or wrapped as the stored ones are."""
        if self.dtype.kind == "f":
            with np.errstate(over="ignore"):
                return given.astype(self.dtype)
        return given.astype(float) % self._period if self._is_unsigned else given

    def _marks(self) -> Array:
        """Without those that xarray has applied, which the user may since have filled in."""
        marks = []
        for stated in _only(self.stated, MARKS).values():
            own = self._as_stored(numbers(stated))
            if self.is_raw or own.tolist() != np.ravel(stated).tolist():
                marks += own.tolist()
            if np.asarray(stated).dtype == np.float32 and self.dtype == np.float64:
                meant = np.ravel(stated).astype(str).astype(float)  # -99.9, and not -99.900002
                marks += meant[meant != own].tolist()
        from_netcdf = "dtype" in self.stated and "chunks" not in self.stated
        if from_netcdf and self.stated.get("_FillValue") is None and not self._is_unsigned:
            marks += numbers(DEFAULT_FILLS.get(self.dtype.str[1:])).tolist()
        return np.array(marks)

    def _limits(self) -> list[Array]:
        """The two ends of the valid range as they are stated, each of one number or none."""
        both = numbers(self.stated.get("valid_range"))
        ends = [numbers(self.stated.get(key))[:1] for key in ("valid_min", "valid_max")]
        return np.split(both, 2) if len(both) == 2 else ends

    def _valid_range(self) -> Array:
        """The least and the greatest valid stored number."""
        limits = self._limits()
        ends = np.array(
            [
                self._as_stored(limit)[0] if limit.size else default
                for limit, default in zip(limits, (-np.inf, np.inf), strict=True)
            ]
        )
        in_floats = any(limit.size and limit.dtype.kind == "f" for limit in limits)
        if in_floats and (self._scale, self._offset) != (1, 0) and self.dtype.kind != "f":
            # Against CF, reanalyses give the range of packed integers as unpacked floats. We know
            # those by their being values that the integers can hold, or their not being whole.
            repacked = self._stored(ends)
            held = np.abs(repacked[np.isfinite(ends)]).max() <= self._period
            if held or not np.array_equal(ends, np.rint(ends)):
                return np.sort(repacked)
        return ends


def _is_unread(array: Any) -> bool:
    """Whether xarray, or a Dask graph that only selects, has yet to take the values from a file."""
    if array.chunks and hasattr(array.data, "dask"):
        steps = getattr(array.data.dask, "layers", array.data.dask)
        return all(SELECTING.search(str(step)) for step in steps)
    return not (array.chunks or getattr(array.variable, "_in_memory", True))


def _only(attrs: Mapping[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: attrs[key] for key in keys if key in attrs}


def numbers(attribute: Any) -> Array:
    """An attribute's numbers, which may be given as text; none, if it has none."""
    given = np.ravel(() if attribute is None else attribute)
    if given.dtype.kind in "iuf":
        return given
    words = " ".join(given.astype(str)).replace(",", " ").split()
    for kind in (int, float):
        with contextlib.suppress(ValueError, OverflowError):
            return np.array([word.removesuffix("f") for word in words]).astype(kind)
    return np.empty(0)
