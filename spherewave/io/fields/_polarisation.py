"""Which maps of a field are Q and U, and which sign U has.

Readers keep values as the file has them, with its POLCCONV among their labels. Each writer either
records `Labels.convention` or calls `warn_of_loss`. Only `converted` changes a sign.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.grids._missing import find_missing
from spherewave.io.fields._components import may_be_u, same_units
from spherewave.io.fields._labels import CONVENTION_KEYS, Coordinate, Description, Labels

STOKES = "stokes"  # the coordinate that names the planes of a batch axis
CODES = {"I": 1, "Q": 2, "U": 3, "V": 4}  # as FITS numbers them


class StokesAxis(NamedTuple):
    """An axis of the batch, and the name of each of its planes."""

    axis: int
    names: list[str]

    def q_and_u(self) -> list[int]:
        if [self.names.count(name) for name in "QU"] != [1, 1]:
            raise ValueError(
                f"spin 2 needs Q and U, but the STOKES axis holds {', '.join(self.names)}"
            )
        return [self.names.index(name) for name in "QU"]


def _convention(labels: Labels) -> str:
    return "".join(labels.convention.values()).strip().upper()


def unstated(labels: Labels) -> Labels:
    cards, attrs, file_attrs = (
        {key: value for key, value in holder.items() if str(key).upper() not in CONVENTION_KEYS}
        for holder in (labels.cards, labels.attrs, labels.file_attrs)
    )
    return replace(labels, cards=cards, attrs=attrs, file_attrs=file_attrs)


def stated_like(labels: Labels, other: Labels) -> Labels:
    labels = unstated(labels)
    return replace(labels, cards={**labels.cards, **other.convention})


def warn_of_loss(name: str, description: Description, batch: tuple[int, ...]) -> None:
    """For a file that has no place for the convention, and so is read in HEALPix's."""
    if _convention(description.labels) == "IAU" and may_be_u(description, batch):
        warn(
            f"{name} cannot record POLCCONV = 'IAU', and any U in it keeps that sign; write FITS, "
            "NetCDF, Zarr or GeoTIFF, or change the sign of U after reading it"
        )


def warn_if_unstated(labels: Labels) -> None:
    """HEALPix tables have a default, but for a STOKES axis programs disagree."""
    if STOKES in labels.coords and not _convention(labels):
        warn(
            "the field has a STOKES axis and no POLCCONV: U is taken with healpy's sign, where "
            "pixell takes the IAU's. Set the file's POLCCONV to 'COSMO' or 'IAU'"
        )


def stokes_axis(labels: Labels, batch: tuple[int, ...]) -> StokesAxis | None:
    """The axis whose planes are named, if the labels have one that fits this batch."""
    if STOKES not in labels.coords or len(labels.dims) != len(batch):
        return None
    dims, names = labels.coords[STOKES].dims, np.asarray(labels.coords[STOKES].values)
    for axis, (dim, size) in enumerate(zip(labels.dims, batch, strict=True)):
        if dims == (dim,) and names.shape == (size,) and names.dtype.kind in "OSU":
            return StokesAxis(axis, [name.strip().upper() for name in names.astype(str)])
    return None


def with_stokes_axis(labels: Labels, batch: tuple[int, ...], stokes: StokesAxis | None) -> Labels:
    if stokes is None:
        return labels
    dims = labels.batch_dims(batch)
    planes = Coordinate((dims[stokes.axis],), np.array(stokes.names), {})
    return replace(labels, dims=dims, coords={**labels.coords, STOKES: planes})


def converted(values: Array, grid_axes: int, labels: Labels, spin: object) -> Array:
    """Between (Q, U) as the file has them and as `expand` takes them, in either direction."""
    if spin != 2 or values.shape[:-grid_axes][-1:] != (2,):
        return values
    if _convention(labels) not in ("", "COSMO", "IAU"):
        stated = labels.convention["POLCCONV"]
        raise ValueError(f"POLCCONV must be 'COSMO' or 'IAU', but the file has {stated!r}")
    warn_if_unstated(labels)
    if _convention(labels) != "IAU":
        return values
    q, u = np.moveaxis(values, -1 - grid_axes, 0)
    return np.stack([q, np.where(find_missing(u), u, -u)], -1 - grid_axes)


def taken_out(values: Array, description: Description, spin: object) -> Array:
    """A field's values as a grid's `expand` takes them."""
    labels, grid_axes = description.labels, len(description.grid.shape)
    batch = values.shape[:-grid_axes]
    if spin == 2 and (stokes := stokes_axis(labels, batch)):
        values = np.moveaxis(
            values.take(stokes.q_and_u(), stokes.axis), stokes.axis, len(batch) - 1
        )
    units = [column.units for column in labels.columns if column.units]
    if spin and batch == (len(units),) and not description.units and not same_units(*units):
        raise ValueError(
            f"the components are in different units, {' and '.join(map(repr, units))}; convert "
            "them, as in dataclasses.replace(field, values=..., units=...)"
        )
    return converted(values, grid_axes, labels, spin)


def put_back(
    samples: Array, values: Array, description: Description, spin: object
) -> tuple[Array, Labels]:
    """Undo `taken_out`. Along a STOKES axis, the planes other than Q and U come from `values`."""
    labels, grid_axes = description.labels, len(description.grid.shape)
    samples = converted(samples, grid_axes, labels, spin)
    stokes = stokes_axis(labels, values.shape[:-grid_axes]) if spin == 2 else None
    if stokes is None:
        return samples, labels
    planes, pair = np.moveaxis(values, stokes.axis, 0), np.moveaxis(samples, -1 - grid_axes, 0)
    if planes.shape[1:] != pair.shape[1:]:  # another batch, of which the axis says nothing
        return samples, replace(labels, dims=(), wcs={})
    planes = planes.astype(samples.dtype)
    planes[stokes.q_and_u()] = pair
    return np.moveaxis(planes, 0, stokes.axis), labels
