"""Putting an `xarray.DataArray` together."""

import contextlib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from spherewave._optional import require
from spherewave._types import Array
from spherewave.grids._cf_names import AXES
from spherewave.grids._grid import Grid
from spherewave.grids._healpix import HealpixGrid
from spherewave.grids._latlon import LatLonGrid
from spherewave.io.fields import _cf_healpix
from spherewave.io.fields._coverage import as_latlon
from spherewave.io.fields._labels import Coordinate, Description, Labels

# CF's attributes that name other variables.
REFERENCES = {
    "ancillary_variables",
    "bounds",
    "cell_measures",
    "climatology",
    "coordinates",
    "formula_terms",
    "grid_mapping",
}


def check_grid(grid: Grid) -> None:
    if grid.d != 3:
        raise ValueError(f"xarray, NetCDF and Zarr take fields on S^2, got one on {grid!r}")


def assemble(values: Any, description: Description) -> Any:
    """A labelled array, with the labels that fit these values. They may be lazy."""
    grid, labels = description.grid, description.labels
    check_grid(grid)
    batch = values.shape[: -len(grid.shape)]
    dims = list(labels.batch_dims(batch))
    sizes = dict(zip(dims, batch, strict=True)) if tuple(dims) == labels.dims else {}
    coords = {
        name: coordinate
        for name, coordinate in labels.coords.items()
        if np.shape(coordinate.values) == tuple(sizes.get(dim) for dim in coordinate.dims)
    }
    attrs = {**labels.attrs, **labels.convention}
    if isinstance(grid, HealpixGrid):
        dims += labels.axes if len(labels.axes) == 1 else ["cell"]
        attrs |= {"healpix_nside": grid.nside, "healpix_order": "nested" if grid.nest else "ring"}
        for name, own in labels.coords.items():
            if own.dims == (dims[-1],):
                coords[name] = own._replace(values=np.arange(grid.shape[0]))
    elif latlon := as_latlon(grid):
        horizontal = _horizontal(latlon, labels)
        dims += [coordinate.dims[0] for coordinate in horizontal.values()]
        coords |= horizontal
    coords = {name: c for name, c in coords.items() if not _cf_healpix.contradicts(c, grid)}
    if description.units is not None:
        attrs["units"] = description.units
    implied = None if isinstance(grid, HealpixGrid) else "geographic"
    if description.coordinates not in (None, implied):
        attrs["coordinate_system"] = description.coordinates
    variables = {name: (c.dims, c.values, _resolved(c.attrs, coords)) for name, c in coords.items()}
    xarray = require("xarray", "netcdf")
    return xarray.DataArray(values, variables, dims, description.name, _resolved(attrs, coords))


def _horizontal(grid: LatLonGrid, labels: Labels) -> dict[str, Coordinate]:
    """Latitude and longitude, with the file's own names, types and attributes."""
    names, coords = labels.axes if len(labels.axes) == 2 else ("lat", "lon"), {}
    for name, degrees, axis in zip(names, (grid.lat, grid.lon), AXES, strict=True):
        usual = {"standard_name": axis.standard_name, "units": f"degrees_{axis.direction}"}
        own = labels.coords.get(name, Coordinate((name,), degrees, usual))
        values: Array = own.values if np.array_equal(own.values, degrees) else degrees
        coords[name] = Coordinate(own.dims, values, own.attrs)
    return coords


def _resolved(attrs: Mapping[str, Any], present: Collection[str]) -> dict[str, Any]:
    """Without the attributes that name a variable which is gone."""

    def dangles(key: str) -> bool:
        names = [word for word in str(attrs[key]).split() if not word.endswith(":")]
        return not all(name in present for name in names)

    return {key: value for key, value in attrs.items() if not (key in REFERENCES and dangles(key))}


def batch_like(values: Any, labels: Labels) -> Any:
    """A labelled array with the batch axes of these labels in their order; any other as it is."""
    dims = getattr(values, "dims", ())
    ordered = iter([dim for dim in labels.dims if dim in dims])
    order = [next(ordered) if dim in labels.dims else dim for dim in dims]
    return values.transpose(*order) if order else values


def with_dates(array: Any) -> Any:
    """Times as `xarray.open_dataset` gives them; those that it cannot decode stay numbers."""
    xarray = require("xarray", "netcdf")
    for name, coordinate in list(array.coords.items()):
        if "since" in str(coordinate.attrs.get("units")) or "dtype" in coordinate.attrs:
            with contextlib.suppress(ValueError, OverflowError):
                alone = xarray.Dataset(coords={name: coordinate.variable})
                array = array.assign_coords({name: xarray.decode_cf(alone)[name].variable.load()})
    return array
