"""The grid that an array's latitudes and longitudes describe: the fastest that has their points."""

import contextlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.grids._cf_names import AXES, LATITUDE, Evidence, degrees_along, evidence, text
from spherewave.grids._grid import Grid
from spherewave.grids._latlon import LatLonGrid
from spherewave.grids._locate import grid_at
from spherewave.grids._points import PointGrid
from spherewave.io._files import FormatError
from spherewave.io.fields import _cf_axes
from spherewave.io.fields._cf_axes import ROTATED, Names
from spherewave.io.fields._coverage import reach_the_poles, separated

NO_ANGLE = 720  # degrees, beyond which a coordinate is a fill value that the file did not declare
# NEMO writes one of these as both degrees wherever a processor had only land. A place with more
# samples than a halo could give it is such a mark.
MARKS, MOST_COPIES = (0, -1), 4
RIGID = 1e-3  # radians, by which rounding may part true coordinates from a rotation's


@dataclass(frozen=True, eq=False)
class Placement:
    """Where an array's samples are.

    Attributes
    ----------
    grid, padding
        Their grid, and the rows that it has before and after the array's own.
    places
        The coordinates of latitude and longitude that give it, by name.
    inner
        The array's axes that are the grid's, in the grid's order.
    is_rotated
        Whether those coordinates are about another pole than the Earth's.
    """

    grid: Grid
    padding: tuple[int, int]
    places: dict[str, Any]
    inner: tuple[str, ...]
    is_rotated: bool = False


def place(array: Any) -> Placement | None:
    """Coordinates at each point overrule axes, unless those cover the globe of a rotated pole."""
    axes, pairs = _cf_axes.axes(array), _cf_axes.at_points(array)
    if axes:
        rank = evidence(axes[0], array[axes[0]], LATITUDE)
        rotated = rank == Evidence.ROTATED or _cf_axes.mapping_kind(array) == ROTATED
        places = {name: array[name].variable for name in axes}
        inner = tuple(array[name].dims[0] for name in axes)
        lat, lon = (degrees.ravel() for degrees in _degrees(places, inner))
        with contextlib.suppress(ValueError):
            grid = LatLonGrid(lat, lon)
            if not pairs or (rotated and _is_turned(grid, array, pairs[0], inner)):
                return Placement(grid, (0, 0), places, inner, rotated)
        if not pairs:
            if rank == Evidence.WEAK and not rotated and not text(array[axes[0]], "units"):
                raise FormatError(
                    f"{axes[0]!r} and {axes[1]!r} do not span the globe, and have no units; if "
                    "they are degrees, give them the units degrees_north and degrees_east"
                )
            return Placement(*_on_axes(lat, lon), places, inner, rotated)
    return _on_points(array, _cf_axes.only_pair(array, pairs)) if pairs else None


def _is_turned(grid: Grid, array: Any, names: Names, dims: tuple[str, ...]) -> bool:
    """Whether these coordinates are the grid's nodes, rotated. An ocean's axes are only nominal."""
    if _cf_axes.mapping_kind(array) == ROTATED:
        return True
    true = PointGrid.from_lat_lon(*_degrees({name: array[name].variable for name in names}, dims))
    x, y = (nodes.points().reshape(-1, 3) for nodes in (grid, true))
    return bool(np.abs(x @ np.linalg.solve(x.T @ x, x.T @ y) - y).max() < RIGID)


def _on_axes(lat: Array, lon: Array) -> tuple[Grid, tuple[int, int]]:
    """The globe, a band round it with the rows that it lacks, or else a region."""
    with contextlib.suppress(ValueError):
        return LatLonGrid(lat, lon), (0, 0)
    with contextlib.suppress(ValueError):
        return reach_the_poles(lat, lon)
    return PointGrid.from_lat_lon(lat[:, None], lon), (0, 0)


def _on_points(array: Any, names: Names) -> Placement:
    """From a latitude and a longitude for each sample, which may yet be those of two axes."""
    places = _in_known_units(_steady({name: array[name].variable.compute() for name in names}))
    inner = places[names[0]].dims
    if len(inner) > 2 and "time" in map(str.lower, inner):
        raise FormatError(f"its grid moves, as {names[0]!r} changes with time; select one time")
    lat, lon = _degrees(places, inner)
    lat, lon = _without_fill_values(lat, lon, names)
    for order, pair in ((inner, (lat, lon)), (inner[::-1], (lat.T, lon.T))):
        if axes := separated(*pair):
            return Placement(*_on_axes(*axes), places, order)
    return Placement(grid_at(lat, lon), (0, 0), places, inner)


def _without_fill_values(lat: Array, lon: Array, names: Names) -> tuple[Array, Array]:
    """With NaN for those that the file did not declare."""
    nowhere = (np.abs(lat) > NO_ANGLE) | (np.abs(lon) > NO_ANGLE)
    for mark in MARKS if lat.ndim > 1 else ():
        marked = (lat == mark) & (lon == mark)
        if marked.sum() > MOST_COPIES:
            warn(f"{marked.sum()} points have {' = '.join(names)} = {mark}, and are left out")
            nowhere |= marked
    return np.where(nowhere, np.nan, lat), np.where(nowhere, np.nan, lon)


def _degrees(places: dict[str, Any], dims: tuple[str, ...]) -> list[Array]:
    return [
        degrees_along(name, c, axis, dims)
        for (name, c), axis in zip(places.items(), AXES, strict=True)
    ]


def _steady(places: dict[str, Any]) -> dict[str, Any]:
    """Without the leading axes along which no point moves, such as WRF's time."""
    lat, _ = places.values()
    first = {lat.dims[0]: 0}
    if (
        lat.ndim > 1
        and lat.size
        and all(c.isel(first).broadcast_equals(c) for c in places.values())
    ):
        return _steady({name: c.isel(first) for name, c in places.items()})
    return places


def _in_known_units(places: dict[str, Any]) -> dict[str, Any]:
    """Without units, coordinates that would span the globe as radians are that."""
    lat, lon = (np.abs(x) for x in _degrees(places, next(iter(places.values())).dims))
    reach = [np.fmax.reduce(x, axis=None, initial=0) / np.pi for x in (2 * lat, lon)]
    if any(text(c, "units") for c in places.values()) or not (
        0.7 < reach[0] < 1.001 and 0.7 < reach[1] < 2.001
    ):
        return places
    warn(f"{' and '.join(places)} have no units, and are taken as radians by their range")
    places = {name: c.copy(deep=False) for name, c in places.items()}
    for coordinate in places.values():
        coordinate.attrs["units"] = "radian"
    return places
