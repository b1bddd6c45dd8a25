"""What a file says about a field, beyond its values, grid, name, units and coordinate system."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeAlias

from spherewave.grids._grid import Grid

SYSTEMS = ("geographic", "galactic", "equatorial", "ecliptic")
CONVENTION_KEYS = ("POLCCONV", "POLCONV", "POL_CONV")  # the standard one, and its misspellings

Card: TypeAlias = str | int | float


class Coordinate(NamedTuple):
    """A coordinate variable, as xarray takes it."""

    dims: tuple[str, ...]
    values: Any
    attrs: Mapping[str, Any]


class Column(NamedTuple):
    """A column of a FITS table."""

    name: str
    units: str | None


@dataclass(frozen=True, eq=False)
class Labels:
    """The labels of all formats. A writer uses those that its format has and that still fit.

    Attributes
    ----------
    dims
        The names of the batch axes.
    axes
        The names of latitude and longitude, or of the axis of HEALPix pixels.
    coords, attrs, file_attrs
        Coordinate variables, and the attributes of the variable and of its file.
    encoded_times
        Whether dates in `coords` are still the file's numbers, which `to_xarray` decodes.
    columns
        The FITS column of each map of the batch.
    cards
        The FITS header's keys that do not describe the layout, such as POLCCONV.
    wcs
        A FITS image's keys of world coordinates, with its NAXISn.
    others
        The maps of a FITS file that were not read.
    bits
        The depth of a picture's levels; None for any other data.
    transparent
        The level of each channel that marks a PNG file's missing pixels.
    crs
        For what rasterio read, its reference system as WKT, or "" if it has none.
    padding
        The missing rows that were put before and after the file's own, to reach the poles.
    """

    dims: tuple[str, ...] = ()
    axes: tuple[str, ...] = ()
    coords: Mapping[str, Coordinate] = field(default_factory=dict)
    attrs: Mapping[str, Any] = field(default_factory=dict)
    file_attrs: Mapping[str, Any] = field(default_factory=dict)
    encoded_times: bool = False
    columns: tuple[Column, ...] = ()
    cards: Mapping[str, Card] = field(default_factory=dict)
    wcs: Mapping[str, Card] = field(default_factory=dict)
    others: tuple[str, ...] = ()
    bits: int | None = None
    transparent: tuple[int, ...] = ()
    crs: str | None = None
    padding: tuple[int, ...] = (0, 0)

    @property
    def mapping(self) -> Mapping[str, Any]:
        """The attributes of CF's grid mapping; none, if the field has none."""
        name = str(self.attrs.get("grid_mapping", ""))
        return self.coords[name].attrs if name in self.coords else {}

    @property
    def convention(self) -> dict[str, str]:
        """The sign of U under its standard key, if a header, a variable or its file states it."""
        for holder in (self.cards, self.attrs, self.file_attrs):
            stated = {str(key).upper(): entry for key, entry in holder.items()}
            if key := next((key for key in CONVENTION_KEYS if key in stated), None):
                return {"POLCCONV": str(stated[key])}
        return {}

    def batch_dims(self, batch: tuple[int, ...]) -> tuple[str, ...]:
        """A name for each axis of this batch."""
        if len(self.dims) == len(batch):
            return self.dims
        return tuple(f"batch_{i}" for i in range(len(batch)))

    def derived(self, attrs: Mapping[str, Any]) -> "Labels":
        """The labels of another quantity at the same places: these attributes, and no levels."""
        placing = {key: value for key, value in self.attrs.items() if key == "grid_mapping"}
        return replace(
            self, attrs={**attrs, **placing, **self.convention}, bits=None, transparent=()
        )

    def widened(self, old: tuple[int, ...], new: tuple[int, ...]) -> "Labels":
        """The labels for a batch with more axes, if the sizes tell which ones are the old."""
        if len(self.dims) != len(old) or not 0 < len(old) < len(new):
            return self
        places = _places(old, new)
        if places is None:
            return self
        names = dict(zip(places, self.dims, strict=True))
        fresh = (name for i in itertools.count() if (name := f"batch_{i}") not in self.dims)
        return replace(self, dims=tuple(names.get(i) or next(fresh) for i in range(len(new))))


@dataclass(frozen=True, eq=False)
class Description:
    """All of a field but its values."""

    grid: Grid
    name: str | None = None
    units: str | None = None
    coordinates: str | None = None
    labels: Labels = field(default_factory=Labels)


def _places(old: tuple[int, ...], new: tuple[int, ...]) -> tuple[int, ...] | None:
    """Where the old axes are among the new: together at one end, or else in one way only."""
    fitting = [
        places
        for places in itertools.combinations(range(len(new)), len(old))
        if tuple(new[i] for i in places) == old
    ]
    ends = (tuple(range(len(old))), tuple(range(len(new) - len(old), len(new))))
    fitting = [places for places in fitting if places in ends] or fitting
    # Axes of length 1 cannot be mistaken for each other in any way that matters.
    distinct = {tuple(i for i in places if new[i] > 1) for places in fitting}
    return fitting[-1] if len(distinct) == 1 else None
