"""The axes and coordinates that place a grid's samples in a labelled array."""

import numpy as np

from spherewave._types import Array
from spherewave.grids._cf_names import AXES, degrees_along
from spherewave.grids._labelled import ROUNDING, offset
from spherewave.grids._sampling import Sampling
from spherewave.io.fields._coverage import separated
from spherewave.io.fields._labels import Coordinate, Labels

Places = tuple[tuple[str, ...], dict[str, Coordinate]]

POINT_DIMS = {1: ("cell",), 2: ("y", "x")}


def places(sampling: Sampling, labels: Labels, rows: slice) -> Places:
    """For these rows of a grid: the input's own, if they are its nodes, and else new ones."""
    if len(labels.axes) == 2 and (own := _own(sampling, labels, rows)):
        return own
    if sampling.cf_attributes():  # they place the pixels, which at most have their numbers
        dims = labels.axes if len(labels.axes) == 1 else POINT_DIMS[1]
        listed = {name: c for name, c in labels.coords.items() if c.dims == dims}
        numbers = np.arange(sampling.shape[0] * bool(listed))
        return dims, {name: c._replace(values=numbers) for name, c in listed.items()}
    return _new(*_nodes(sampling, rows), labels)


def _nodes(sampling: Sampling, rows: slice) -> tuple[Array, Array]:
    lat, lon = (np.broadcast_to(degrees, sampling.shape)[rows] for degrees in sampling.lat_lon())
    return lat, lon


def _own(sampling: Sampling, labels: Labels, rows: slice) -> Places | None:
    """All the input's coordinates along the grid, if its latitudes and longitudes still fit."""
    given, nodes = [labels.coords[name] for name in labels.axes], _nodes(sampling, rows)
    sizes = {dim: n for c in given for dim, n in zip(c.dims, np.shape(c.values), strict=True)}
    dims = tuple(sizes)
    if tuple(sizes.values()) != nodes[0].shape:
        return None
    for name, c, axis in zip(labels.axes, given, AXES, strict=True):
        if offset(degrees_along(name, c, axis, dims), axis, nodes) > ROUNDING:
            return None
    return dims, {name: c for name, c in labels.coords.items() if set(c.dims) & set(dims)}


def _new(lat: Array, lon: Array, labels: Labels) -> Places:
    """Two axes where the nodes allow, under the names of the input's if it had such."""
    usual = [
        {"standard_name": axis.standard_name, "units": f"degrees_{axis.direction}"} for axis in AXES
    ]
    if axes := separated(lat, lon):
        coords = {name: labels.coords[name] for name in labels.axes if name in labels.coords}
        if len({c.dims for c in coords.values()}) < 2:
            coords = {
                name: Coordinate((name,), (), attrs)
                for name, attrs in zip(("lat", "lon"), usual, strict=True)
            }
        coords = {
            name: c._replace(values=degrees.copy())
            for (name, c), degrees in zip(coords.items(), axes, strict=True)
        }
        return tuple(c.dims[0] for c in coords.values()), coords
    dims = POINT_DIMS.get(lat.ndim) or tuple(f"point_{i}" for i in range(lat.ndim))
    return dims, {
        "lat": Coordinate(dims, lat.copy(), usual[0]),
        "lon": Coordinate(dims, lon.copy(), usual[1]),
    }
