"""The wavelet maps of a labelled field, as an `xarray.Dataset`: at once, or as a Dask graph."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from spherewave import _checks
from spherewave._limits import require_memory
from spherewave._optional import require
from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.frames._bank import bank_of
from spherewave.frames._frame import Frame
from spherewave.grids._grid import Grid, sampling_of
from spherewave.grids._missing import CHOICES
from spherewave.harmonics._harmonics import data_of, wrap
from spherewave.io.fields import _datasets, _layout, _xarray
from spherewave.io.fields._field import Field, describe
from spherewave.io.fields._labels import Description
from spherewave.io.fields._scale_maps import describe_scale, region_note
from spherewave.io.fields._source import slab_shape
from spherewave.transform import _parts

DIRECTIONALITY = 4  # as on the command line
CHUNK_BYTES = 128 << 20  # of one scale's maps, as for Dask's own arrays


def decompose(
    data: Any, frame: Frame | None = None, *, missing: str = "raise", workers: int | None = None
) -> Any:
    """The wavelet maps of a field on its own grid, as ``spherewave decompose`` writes them.

    A Dask-backed array gives a lazy result, chunked along its other axes; nothing is read until
    that is computed. Chunks along the grid's axes are joined.

    Parameters
    ----------
    data : Field or xarray.DataArray
        A scalar field on S^2, as `Field.from_xarray` takes it.
    frame : Frame, optional
        By default one with K = 4 at the grid's ``lmax``. Degrees above the frame's are left out.
    missing : {"raise", "zero", "mean", "inpaint"}
        As for the grid's ``expand``. The maps have no holes.
    workers : int, optional
        The number of threads; for a lazy result, those of each task, by default one.

    Returns
    -------
    xarray.Dataset
        A variable ``NAME_scaleJ`` for each scale, in the input's units, with the input's other
        axes, then ``orientation_J``, then the grid's. Its attributes give the band
        (``first_degree``, ``last_degree``, ``mean_degree``), ``wavelength_degrees`` and, on the
        Earth, ``wavelength_km``.

    Examples
    --------
    >>> grid = sw.LatLonGrid.image(16, 32)
    >>> maps = sw.decompose(sw.Field(grid.points()[..., 0], grid, name="x"))
    >>> maps.x_scale3.dims, maps.x_scale3.last_degree
    (('orientation_3', 'lat', 'lon'), 7)
    """
    _checks.choice("missing", missing, CHOICES)
    workers = _checks.workers(workers)
    if not isinstance(data, Field | require("xarray", "netcdf").DataArray):
        raise TypeError(
            f"data must be a Field or an xarray.DataArray, got {type(data).__name__}; of a "
            "Dataset, pass one variable"
        )
    if isinstance(data, Field) or data.chunks is None:
        field = data if isinstance(data, Field) else Field.from_xarray(data)
        description, batch = describe(field), field.batch
        frame = _fitting(frame, field.grid)
        maps = _maps(field, frame, missing, workers)
    else:
        layout = _layout.recognise(data)
        description = layout.description
        batch = tuple(data.sizes[dim] for dim in description.labels.dims)
        frame = _fitting(frame, description.grid)
        maps = _lazy_maps(data, layout, _Steps(frame, description.grid, missing, workers or 1))
    return _dataset(maps, description, batch, frame)


def _fitting(frame: Frame | None, grid: Grid) -> Frame:
    """The caller's frame, if the grid can give all its degrees, or the default one."""
    _xarray.check_grid(grid)
    if frame is None:
        return Frame(3, grid.lmax, DIRECTIONALITY)
    bank, limit = bank_of(frame), sampling_of(grid).limit
    if bank.d != 3 or bank.lmax > limit:
        raise ValueError(
            f"frame must have d = 3 and an lmax of at most {limit} for {grid!r}, got {bank.name}"
        )
    return frame


def _dataset(
    maps: Mapping[int, Any], description: Description, batch: tuple[int, ...], frame: Frame
) -> Any:
    if note := region_note(description.grid, frame):
        warn(note)
    scales = {j: describe_scale(description, batch, frame, j) for j in maps}
    dataset = _datasets.labelled({str(own.name): (maps[j], own) for j, own in scales.items()})
    return _xarray.with_dates(dataset) if description.labels.encoded_times else dataset


def _maps(field: Field, frame: Frame, missing: str, workers: int | None) -> dict[int, Array]:
    count = bank_of(frame).map_count
    way_out = "Pass a Dask-backed array, such as data.chunk(time=1)."
    require_memory((count + 2.0) * field.values.nbytes, f"{count} maps of each", way_out)
    f = field.expand(frame.lmax, missing=missing, workers=workers)
    return {j: frame.response(f, j, field.grid, workers=workers) for j in frame.scales}


@dataclass(frozen=True, eq=False)
class _Steps:
    """The work on one chunk. It holds no labels, which would travel with every task."""

    frame: Frame
    grid: Grid
    missing: str
    workers: int

    def expand(self, unpack: _layout.Unpacker, block: Array) -> Array:
        options: dict[str, Any] = {"missing": self.missing, "workers": self.workers}
        return data_of(self.grid.expand(unpack(block), self.frame.lmax, **options))

    def respond(self, j: int, data: Array) -> Array:
        f = wrap(3, self.frame.lmax, data)
        return self.frame.response(f, j, self.grid, workers=self.workers)


def _lazy_maps(array: Any, layout: _layout.Layout, steps: _Steps) -> dict[int, Any]:
    """For each chunk, one task that finds its harmonics and one for each scale."""
    da, frame, grid = require("dask.array", "dask"), steps.frame, steps.grid
    unpack = _layout.unpacker(array, layout)
    dtype = bank_of(frame).dtype(unpack.dtype)
    most = max(scale.shape[0] for scale in frame.scales.values())
    room = CHUNK_BYTES // (most * math.prod(grid.shape) * dtype.itemsize)
    blocks = _whole_maps(array.transpose(..., *layout.inner).data, len(layout.inner), room)
    outer = list(range(blocks.ndim - len(layout.inner)))

    def stage(function: Any, source: Any, shape: tuple[int, ...], kind: Any, name: str) -> Any:
        """Blocks of the same batch, whose other axes give way to whole ones of this shape."""
        own = dict(enumerate(shape, source.ndim))
        return da.blockwise(
            function,
            (*outer, *own),
            source,
            tuple(range(source.ndim)),
            new_axes=own,
            concatenate=True,
            meta=np.empty((0,) * (len(outer) + len(shape)), kind),
            token=name,
        )

    shape = _parts.data_shape(3, frame.lmax, (), unpack.dtype)
    precision = np.result_type(unpack.dtype, np.complex64)
    data = stage(partial(steps.expand, unpack), blocks, shape, precision, "expand")
    return {
        j: stage(partial(steps.respond, j), data, (s.shape[0], *grid.shape), dtype, f"scale{j}")
        for j, s in frame.scales.items()
    }


def _whole_maps(blocks: Any, grid_axes: int, room: int) -> Any:
    """Chunks of whole maps: the array's own along the batch, unless they hold over `room` maps."""
    own = blocks.chunksize[:-grid_axes]
    smaller = enumerate(slab_shape(own, room))
    chunks = {axis: size for axis, size in smaller if size < own[axis]}
    return blocks.rechunk(chunks | dict.fromkeys(range(len(own), blocks.ndim), -1))
