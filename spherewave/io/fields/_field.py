"""Samples on a grid, with the labels that their file gave them."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._optional import require
from spherewave._types import Array
from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._labelled import on_grid
from spherewave.harmonics._harmonics import Harmonics
from spherewave.io.fields import _layout, _polarisation, _xarray
from spherewave.io.fields._coverage import padded
from spherewave.io.fields._labels import SYSTEMS, Description, Labels


@dataclass(frozen=True, eq=False)
class Field:
    """Samples on a grid, with their labels; what `read_field` gives and `write_field` takes.

    Parameters
    ----------
    values : array_like
        Samples ``(*batch, *grid.shape)``, with NaN where they are missing.
    grid : Grid
        Their grid.
    name : str, optional
        The variable's name.
    units : str, optional
        Its units. An Astropy quantity is converted to them, or else brings its own.
    coordinates : {"geographic", "galactic", "equatorial", "ecliptic"}, optional
        The coordinate system.

    Examples
    --------
    >>> sw.Field(np.zeros((18, 36)), sw.LatLonGrid.image(18, 36), name="t", units="K").batch
    ()
    """

    values: Array
    grid: Grid
    name: str | None = field(default=None, kw_only=True)
    units: str | None = field(default=None, kw_only=True)
    coordinates: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        values = on_grid("values", self.values, sampling_of(self.grid))
        if self.units is None and (unit := _checks.unit_of(values)) is not None:
            object.__setattr__(self, "units", str(unit) or None)
        values = _checks.floats("values", values, self.units or _checks.ANY_UNIT)
        shape = self.grid.shape
        if values.shape[-len(shape) :] != shape:
            raise ValueError(f"values must end in the grid's shape {shape}, got {values.shape}")
        if self.coordinates is not None:
            _checks.choice("coordinates", self.coordinates, SYSTEMS)
        object.__setattr__(self, "values", values)

    @property
    def batch(self) -> tuple[int, ...]:
        """The shape of the axes before the grid's: channels, columns, times or levels."""
        return self.values.shape[: -len(self.grid.shape)]

    def __repr__(self) -> str:
        return f"<Field {self.name!r} units={self.units!r} batch={self.batch} on {self.grid!r}>"

    def expand(
        self,
        lmax: int | None = None,
        *,
        missing: str = "raise",
        spin: int | str = 0,
        iterations: int | None = None,
        workers: int | None = None,
        progress: bool = False,
    ) -> Harmonics:
        """The field's harmonics.

        Parameters
        ----------
        lmax, missing, spin, iterations, workers, progress
            As for the grid's ``expand``. With ``spin=2``, U changes its sign if the file has
            ``POLCCONV = 'IAU'``, and Q and U are taken from a STOKES axis, wherever that is.

        Examples
        --------
        >>> sw.Field(np.ones(192), sw.HealpixGrid(4)).expand()
        <Harmonics d=3 lmax=7 batch=() float64>
        """
        values = _polarisation.taken_out(self.values, describe(self), spin)
        effort: dict[str, Any] = {"workers": workers, "progress": progress}
        return self.grid.expand(
            values, lmax, missing=missing, spin=spin, iterations=iterations, **effort
        )

    def with_values(self, values: ArrayLike | Harmonics, *, spin: int | str = 0) -> "Field":
        """A field on the same grid with the same labels.

        Parameters
        ----------
        values : array_like or Harmonics
            New samples, or a function to sample. If the batch gains axes, the old ones keep
            their labels wherever the sizes tell which they are.
        spin : int or "vector"
            For harmonics: they are E and B, as `expand` gave them. U gets the file's sign again,
            and on a STOKES axis the planes other than Q and U stay as they are.

        Examples
        --------
        >>> field = sw.Field(np.ones(192), sw.HealpixGrid(4), name="T", units="mK")
        >>> field.with_values(field.expand().truncate(3))
        <Field 'T' units='mK' batch=() on HealpixGrid(4)>
        >>> pair = sw.Field(np.ones((2, 192)), sw.HealpixGrid(4))
        >>> pair.with_values(pair.expand(spin=2) * [1, 0], spin=2).batch  # Q and U of E alone
        (2,)
        """
        labels = labels_of(self)
        if isinstance(values, Harmonics):
            samples = self.grid.sample(values, spin=spin)
            values, labels = _polarisation.put_back(samples, self.values, describe(self), spin)
        elif spin:
            raise TypeError(f"spin={spin!r} is for Harmonics; samples are taken as they are")
        new = replace(self, values=_with_all_rows(_xarray.batch_like(values, labels), self))
        if isinstance(new, LabelledField):
            return replace(new, labels=labels.widened(self.batch, new.batch))
        return new

    @classmethod
    def from_xarray(cls, array: Any) -> "Field":
        """A field from a labelled array; its other axes become the batch.

        Parameters
        ----------
        array : xarray.DataArray
            With latitude and longitude, as axes or at each point, or with attributes that describe
            a HEALPix map.

        Examples
        --------
        >>> import xarray as xr
        >>> coords = {"time": [0, 1], "lat": [60, 0, -60], "lon": np.arange(6) * 60}
        >>> sw.Field.from_xarray(xr.DataArray(np.ones((2, 3, 6)), coords)).batch
        (2,)
        """
        _checks.instance("array", array, require("xarray", "netcdf").DataArray)
        layout = _layout.recognise(array)
        made = build(_layout.read_values(array, layout), layout.description)
        if isinstance(made, cls):
            return made
        return cls(
            made.values, made.grid, name=made.name, units=made.units, coordinates=made.coordinates
        )

    def to_xarray(self) -> Any:
        """The field as an `xarray.DataArray`, with the batch axes first.

        Examples
        --------
        >>> sw.Field(np.zeros((18, 36)), sw.LatLonGrid.image(18, 36), name="t").to_xarray().dims
        ('lat', 'lon')
        """
        array = _xarray.assemble(self.values, describe(self))
        return _xarray.with_dates(array) if labels_of(self).encoded_times else array


@dataclass(frozen=True, eq=False, repr=False)
class LabelledField(Field):
    """A field with its file's labels, which so stay out of the signature of `Field`."""

    labels: Labels = field(default_factory=Labels, kw_only=True)


def _with_all_rows(values: Any, band: Field) -> Any:
    """Samples on a band's own rows, as `to_xarray` gives them, with the missing ones."""
    padding = _xarray.band_padding(labels_of(band))
    if not any(padding):
        return values
    if hasattr(values, "coords") and _layout.has_grid(values):
        own = Field.from_xarray(values)
        return own.values if own.grid == band.grid else values
    if np.shape(values)[-2:] == (band.grid.shape[0] - sum(padding), band.grid.shape[1]):
        return padded(_checks.floats("values", values, band.units or _checks.ANY_UNIT), padding)
    return values


def labels_of(field: Field) -> Labels:
    return field.labels if isinstance(field, LabelledField) else Labels()


def describe(field: Field) -> Description:
    return Description(field.grid, field.name, field.units, field.coordinates, labels_of(field))


def build(values: Array, description: Description) -> Field:
    return LabelledField(
        values,
        description.grid,
        name=description.name,
        units=description.units,
        coordinates=description.coordinates,
        labels=description.labels,
    )


def with_labels(field: Field, labels: Labels) -> Field:
    return build(field.values, replace(describe(field), labels=labels))


def is_colour(field: Field) -> bool:
    """Whether the batch is a picture's red, green and blue, and perhaps its alpha."""
    labels = labels_of(field)
    return bool(labels.bits) and "channel" in labels.dims and math.prod(field.batch) in (3, 4)


def is_sky(field: Field) -> bool:
    """Whether the sphere is seen from inside. HEALPix maps are, unless they say otherwise."""
    return field.coordinates != "geographic" and (
        bool(field.coordinates) or bool(sampling_of(field.grid).cf_attributes())
    )
