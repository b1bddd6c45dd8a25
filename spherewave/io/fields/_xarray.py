"""Putting an `xarray.DataArray` together."""

import contextlib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from spherewave._optional import require
from spherewave.grids._grid import Grid, sampling_of
from spherewave.io.fields import _cf_healpix
from spherewave.io.fields._cf_places import places
from spherewave.io.fields._coverage import own_rows
from spherewave.io.fields._labels import Description, Labels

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


def band_padding(labels: Labels) -> tuple[int, ...]:
    """The rows that completed a labelled array's band to the globe. Results come without them."""
    return labels.padding if labels.axes else (0, 0)


def own_part(values: Any, labels: Labels) -> Any:
    before, after = band_padding(labels)
    return values[..., before : -after or None, :] if before or after else values


def assemble(values: Any, description: Description, keep_filled: bool = True) -> Any:
    """A labelled array, with the labels that fit these values.

    A band gets its own rows again; with `keep_filled`, only if the others hold no values. Without
    that, the values may be lazy.
    """
    grid, labels = description.grid, description.labels
    check_grid(grid)
    sampling, rows = sampling_of(grid), slice(None)
    before, after = band_padding(labels)
    if before or after:
        rows = own_rows(values, labels) if keep_filled else slice(before, -after or None)
        values = values[..., rows, :]
    batch = values.shape[: -len(grid.shape)]
    dims = list(labels.batch_dims(batch))
    sizes = dict(zip(dims, batch, strict=True)) if tuple(dims) == labels.dims else {}
    coords = {
        name: coordinate
        for name, coordinate in labels.coords.items()
        if np.shape(coordinate.values) == tuple(sizes.get(dim) for dim in coordinate.dims)
    }
    inner, horizontal = places(sampling, labels, rows)
    dims, coords = [*dims, *inner], coords | horizontal
    attrs = {**labels.attrs, **labels.convention, **sampling.cf_attributes()}
    coords = {name: c for name, c in coords.items() if not _cf_healpix.contradicts(c, grid)}
    if description.units is not None:
        attrs["units"] = description.units
    implied = None if sampling.cf_attributes() else "geographic"
    if description.coordinates not in (None, implied):
        attrs["coordinate_system"] = description.coordinates
    variables = {name: (c.dims, c.values, _resolved(c.attrs, coords)) for name, c in coords.items()}
    xarray = require("xarray", "netcdf")
    return xarray.DataArray(values, variables, dims, description.name, _resolved(attrs, coords))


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
