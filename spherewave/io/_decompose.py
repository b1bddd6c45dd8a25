"""A labelled field by scale, as an `xarray.Dataset`: at once, or as a Dask graph."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from spherewave import _checks
from spherewave._limits import require_memory
from spherewave._tuning import CHUNK_BYTES
from spherewave._types import DType
from spherewave._warnings import warn
from spherewave.frames._bank import bank_of
from spherewave.frames._frame import Frame
from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._missing import CHOICES
from spherewave.grids._spin import check_spin
from spherewave.io._holes import with_shared_holes
from spherewave.io._operands import Operand, aligned, by_chunk, is_lazy, operand
from spherewave.io._scale_steps import Steps
from spherewave.io.fields import _datasets, _scale_maps, _xarray
from spherewave.io.fields._labels import Description, Labels
from spherewave.methods.spectra._energies import dtype_of, quantities
from spherewave.transform import _parts

DIRECTIONALITY = 4  # as on the command line
MAPS = ("responses", "bands", "spectra")


def decompose(
    data: Any,
    frame: Frame | None = None,
    *,
    missing: str = "raise",
    spin: int | str = 0,
    maps: str = "responses",
    other: Any = None,
    radius: float | None = None,
    workers: int | None = None,
) -> Any:
    """The maps of each scale of a field, on its own grid and with its labels.

    A Dask-backed array gives a lazy result, chunked along its other axes; nothing is read until
    that is computed. Chunks along the grid's axes are joined.

    Parameters
    ----------
    data : Field or xarray.DataArray, or a pair of them
        A field on S^2, as `Field.from_xarray` takes it.
    frame : Frame, optional
        By default one with K = 4 at the grid's ``lmax``; with `other`, at the lower of the two.
    missing : {"raise", "zero", "mean", "inpaint"}
        As for the grid's ``expand``. The scales have no holes.
    spin : int or "vector"
        Says that `data` is a pair of components: (east, north), or with 2, (Q, U). Without it, a
        variable whose labels show it to be a component gets a warning.
    maps : {"responses", "bands", "spectra"}
        The responses have an axis ``orientation_J``; with `spin` they are those of E and B. The
        bands sum to the field, or to each component, together with ``NAME_residual``: what the
        samples hold beyond the frame's ``lmax``. The spectra are the arrays of `local_spectra`.
    other : as `data`, optional
        For ``maps="spectra"``, a field to compare with, on any grid. Axes are matched by name, and
        one field may lack some of the other's. What is missing in either is filled in both.
    radius : float, optional
        The sphere's, in km. For a geographic field it is by default the file's, or the Earth's.
    workers : int, optional
        The number of threads; for a lazy result, those of each task, by default one.

    Returns
    -------
    xarray.Dataset
        A variable ``NAME_scaleJ`` for each scale, or ``NAME_scaleJ_energy`` and so on, with the
        input's other axes before the grid's. Its attributes give the band (``first_degree``,
        ``last_degree``, ``mean_degree``), ``wavelength_degrees`` and ``wavelength_km``.
        ``cut_at_lmax`` is 1 for a scale that is badly localised, as ``lmax`` cuts its window.

    Examples
    --------
    >>> grid = sw.LatLonGrid.image(16, 32)
    >>> field = sw.Field(grid.points()[..., 0], grid, name="x")
    >>> maps = sw.decompose(field)
    >>> maps.x_scale3.dims, maps.x_scale3.last_degree
    (('orientation_3', 'lat', 'lon'), 7)
    >>> np.allclose(sum(sw.decompose(field, maps="bands").values()), field.values)
    True
    """
    _checks.choice("missing", missing, CHOICES)
    _checks.choice("maps", maps, MAPS)
    workers, spin = _checks.workers(workers), check_spin(spin, 3)
    radius = None if radius is None else _checks.number("radius", radius, above=0, unit="km")
    if other is not None and maps != "spectra":
        raise ValueError(f'other is compared only with maps="spectra", got maps={maps!r}')
    chunk_bytes = CHUNK_BYTES / _most_orientations(frame) / (2 if spin else 1)
    fields = [operand("data", data, spin, chunk_bytes)]
    if other is not None:
        fields = aligned(fields[0], operand("other", other, spin, chunk_bytes), "data and other")
        fields = fields if missing == "raise" else with_shared_holes(*fields)
    first, frame = fields[0].description, _fitting(frame, [f.description.grid for f in fields])
    if note := _scale_maps.region_note(_width(fields), frame):
        warn(note)
    job = _Job(fields, frame, radius, missing, workers)
    variables = {str(own.name): (values, own) for values, own in getattr(job, maps)()}
    dataset = _datasets.labelled(variables)
    return _xarray.with_dates(dataset) if first.labels.encoded_times else dataset


def _most_orientations(frame: Frame | None) -> int:
    if frame is None:
        return 2 * DIRECTIONALITY + 1
    return max(level.shape[0] for level in bank_of(frame).levels.values())


def _width(fields: list[Operand]) -> float:
    return min(sampling_of(field.description.grid).width() for field in fields)


def _fitting(frame: Frame | None, grids: list[Grid]) -> Frame:
    """The caller's frame, if the grids can give all its degrees, or the default one."""
    for grid in grids:
        _xarray.check_grid(grid)
    if frame is None:
        return Frame(3, min(grid.lmax for grid in grids), DIRECTIONALITY)
    bank, grid = bank_of(frame), min(grids, key=lambda grid: sampling_of(grid).limit)
    limit = sampling_of(grid).limit
    if bank.d != 3 or bank.lmax > limit:
        raise ValueError(
            f"frame must have d = 3 and an lmax of at most {limit} for {grid!r}, got {bank.name}"
        )
    return frame


@dataclass(frozen=True, eq=False)
class _Job:
    """A method for each of `MAPS`, which gives the values and the labels of each variable.

    For each chunk there is one task that finds its harmonics, and one for each scale.
    """

    fields: list[Operand]
    frame: Frame
    radius: float | None
    missing: str
    workers: int | None

    def responses(self) -> Iterator[tuple[Any, Description]]:
        (field,), frame = self.fields, self.frame
        parts = field.pair.modes if field.pair else [field.description]
        data, steps = self._expanded(bank_of(frame).map_count), self._steps(field)
        for j, scale in frame.scales.items():
            labels = [
                _scale_maps.describe_scale(part, field.batch, frame, j, self.radius)
                for part in parts
            ]
            dtype = bank_of(frame).dtype(self._dtype)
            yield from self._split(partial(steps.responses, j), data, labels, dtype, scale.shape[0])

    def bands(self) -> Iterator[tuple[Any, Description]]:
        (field,), frame = self.fields, self.frame
        parts = field.pair.components if field.pair else [field.description]
        data, steps = self._expanded(len(frame.scales) + 1), self._steps(field)
        for j in frame.scales:
            labels = [_scale_maps.describe_map(part, frame, j, self.radius) for part in parts]
            yield from self._split(partial(steps.bands, j), data, labels, self._dtype)
        labels = [_scale_maps.describe_residual(part, frame) for part in parts]
        yield from self._split(steps.residual, [field.values, *data], labels, self._dtype)

    def spectra(self) -> Iterator[tuple[Any, Description]]:
        steps, described = self._steps(self.fields[0]), [f.description for f in self.fields]
        names = {
            j: quantities(level, steps.spin, len(described) > 1)
            for j, level in bank_of(self.frame).levels.items()
        }
        data = self._expanded(sum(map(len, names.values())))
        for j, own in names.items():
            labels = [
                _scale_maps.describe_quantity(described, self.frame, j, self.radius, name)
                for name in own
            ]
            dtype = np.result_type(*(dtype_of(name, self._dtype) for name in own))
            found = self._split(partial(steps.spectra, j), data, labels, dtype)
            for name, (values, label) in zip(own, found, strict=True):
                yield values if dtype_of(name, dtype) == dtype else values.real, label

    @property
    def _dtype(self) -> DType:
        return np.result_type(*(field.values.dtype for field in self.fields))

    @property
    def _is_lazy(self) -> bool:
        return any(is_lazy(field.values) for field in self.fields)

    def _steps(self, field: Operand) -> Steps:
        signs = Labels(cards=field.pair.stacked.labels.convention if field.pair else {})
        workers = self.workers or (1 if self._is_lazy else None)
        return Steps(self.frame, field.description.grid, field.spin, signs, self.missing, workers)

    def _expanded(self, count: int) -> list[Any]:
        """The data of each field's harmonics, if there is room for so many maps of each."""
        if not self._is_lazy:
            first = self.fields[0]
            copies = max(math.prod(f.batch) for f in self.fields) / (math.prod(first.batch) or 1)
            way_out = "Pass a Dask-backed array, such as data.chunk(time=1)."
            size = (count + 2.0) * copies * first.values.nbytes
            require_memory(size, f"{count} maps of each", way_out)
        data = []
        for field in self.fields:
            dtype, axes = field.values.dtype, len(field.batch)
            shape = _parts.data_shape(3, self.frame.lmax, (2,) * bool(field.spin), dtype)
            expand, precision = self._steps(field).expand, np.result_type(dtype, np.complex64)
            data.append(by_chunk(expand, [field.values], axes, shape, precision, "expand"))
        return data

    def _split(
        self, step: Any, data: list[Any], labels: list[Description], dtype: DType, *axes: int
    ) -> Iterator[tuple[Any, Description]]:
        """The variables that one step makes, which may have more axes before the grid's."""
        first = self.fields[0]
        shape = (len(labels), *axes, *first.description.grid.shape)
        stacked = by_chunk(step, data, len(first.batch), shape, dtype, "scale")
        for number, own in enumerate(labels):
            yield stacked[(slice(None),) * len(first.batch) + (number,)], own
