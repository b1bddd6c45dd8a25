"""The fields that `decompose` and the local spectra work on: scalar or spin, in memory or lazy."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from spherewave._optional import require
from spherewave._warnings import warn
from spherewave.grids._spin import Spin
from spherewave.io.fields import _layout, _polarisation, _xarray
from spherewave.io.fields._field import Field, build
from spherewave.io.fields._labels import Coordinate, Description, Labels
from spherewave.io.fields._pairs import KEYWORD, Pair, as_scalar, paired, planes_of
from spherewave.io.fields._source import Source, in_memory, slab_shape
from spherewave.io.fields._steps import at_step

POLE = ("grid_north_pole_latitude", "grid_north_pole_longitude", "north_pole_grid_longitude")


@dataclass(frozen=True, eq=False)
class Operand:
    """Samples in a NumPy or Dask array. A pair's components lie between the batch and the grid."""

    values: Any
    description: Description
    pair: Pair | None = None

    @classmethod
    def of(cls, source: Source, pair: Pair | None = None) -> "Operand":
        values = source.read((slice(None),) * len(source.batch))
        if pair is None:
            return cls(values, source.description)
        labels = _polarisation.unstated(pair.components[0].labels)
        return cls(values, replace(pair.stacked, labels=labels), pair)

    @property
    def spin(self) -> Spin:
        return self.pair.spin if self.pair else 0

    @property
    def batch(self) -> tuple[int, ...]:
        return tuple(self.values.shape[: -len(self.description.grid.shape) - bool(self.pair)])

    @property
    def long_axes(self) -> dict[str, int]:
        """The size of each axis of the batch that is not 1."""
        dims = self.description.labels.batch_dims(self.batch)
        return {dim: size for dim, size in zip(dims, self.batch, strict=True) if size != 1}

    def field(self) -> Field:
        """With a pair's components as the last axis of its batch."""
        return build(self.values, self.pair.stacked if self.pair else self.description)

    def at(self, index: tuple[int, ...], *, keep_step: bool = True) -> "Operand":
        """One place along the first axes of the batch, of which those of length 1 broadcast."""
        own = tuple(i if size > 1 else 0 for i, size in zip(index, self.batch, strict=False))
        # After `aligned`, the labels may be those of a batch that the values only broadcast to.
        step = partial(at_step, index=index, keep=keep_step)
        return replace(self.relabelled(step), values=self.values[own])

    def relabelled(self, change: Callable[[Labels], Labels], **others: Any) -> "Operand":
        """With this change to its labels and to those of its components."""

        def changed(description: Description) -> Description:
            return replace(description, labels=change(description.labels), **others)

        pair = self.pair and replace(self.pair, components=(*map(changed, self.pair.components),))
        return Operand(self.values, changed(self.description), pair)


def operand(name: str, data: Any, spin: Spin, chunk_bytes: float) -> Operand:
    """A user's argument. The chunks of a lazy one are whole maps, of at most so many bytes."""
    is_pair = isinstance(data, tuple | list) and len(data) == 2
    sources = [_source(name, part, chunk_bytes) for part in (data if is_pair else [data])]
    if spin:
        if not is_pair:
            advice = f"{name} must be the pair of components, as in (u, v)"
            sources, _ = planes_of(sources[0], spin, advice, KEYWORD)
        return Operand.of(*paired(spin, sources[0], sources[1], KEYWORD))
    if is_pair:
        raise TypeError(f'{name} is a pair, which needs spin="vector", or spin=2 for (Q, U)')
    if found := as_scalar(sources[0]):
        warn(f"{found[0]}; pass both as a pair, with {' or '.join(map(KEYWORD.format, found[1]))}")
    return Operand.of(sources[0])


def _source(name: str, data: Any, chunk_bytes: float) -> Source:
    """For a Dask-backed array, `read` gives Dask arrays."""
    if not isinstance(data, Field | require("xarray", "netcdf").DataArray):
        raise TypeError(
            f"{name} must be a Field or an xarray.DataArray, got {type(data).__name__}; of a "
            "Dataset, pass one variable, or with spin two"
        )
    if isinstance(data, Field) or data.chunks is None:
        return in_memory(data if isinstance(data, Field) else Field.from_xarray(data))
    layout = _layout.recognise(data)
    unpack, shape = _layout.unpacker(data, layout), layout.description.grid.shape
    room = int(chunk_bytes // (math.prod(shape) * unpack.dtype.itemsize))
    stored = _whole_maps(data.transpose(..., *layout.inner).data, len(layout.inner), room)
    batch = stored.shape[: -len(layout.inner)]
    values = by_chunk(unpack, [stored], len(batch), shape, unpack.dtype, "unpack")
    return Source(layout.description, batch, unpack.dtype, values.__getitem__, (1,) * len(batch))


def _whole_maps(blocks: Any, grid_axes: int, room: int) -> Any:
    """Chunks of whole maps: the array's own along the batch, unless they hold over `room` maps."""
    own = blocks.chunksize[:-grid_axes]
    smaller = enumerate(slab_shape(own, room))
    chunks = {axis: size for axis, size in smaller if size < own[axis]}
    return blocks.rechunk(chunks | dict.fromkeys(range(len(own), blocks.ndim), -1))


def is_lazy(array: Any) -> bool:
    return not isinstance(array, np.ndarray)


def by_chunk(
    function: Any, arrays: list[Any], axes: int, shape: tuple[int, ...], dtype: Any, name: str
) -> Any:
    """The function of the arrays, which keeps so many axes of the batch and ends in this shape.

    If any of them is lazy, so is the result, with a task for each chunk of the batch.
    """
    if not any(map(is_lazy, arrays)):
        return function(*arrays)
    da, outer = require("dask.array", "dask"), [f"batch {axis}" for axis in range(axes)]
    indexed: list[Any] = []
    for number, array in enumerate(arrays):
        inner = [f"{number}.{axis}" for axis in range(axes, array.ndim)]
        indexed += [array if is_lazy(array) else da.from_array(array, -1), (*outer, *inner)]
    own = {f"new {axis}": size for axis, size in enumerate(shape)}
    meta = np.empty((0,) * (axes + len(shape)), dtype)
    return da.blockwise(
        function, (*outer, *own), *indexed, new_axes=own, concatenate=True, meta=meta, token=name
    )


def require_same_axes(first: Description, second: Description, names: str) -> None:
    """Refuse fields whose latitudes and longitudes mean different places."""
    systems = [each.coordinates for each in (first, second)]
    if None not in systems and systems[0] != systems[1]:
        raise ValueError(f"{names} are in different coordinates, {systems[0]} and {systems[1]}")
    poles = [
        [float(np.ravel(each.labels.mapping.get(key, 0))[0]) for key in POLE]
        if _layout.is_rotated(each.labels) and each.coordinates is None
        else "the true one"
        for each in (first, second)
    ]
    if poles[0] != poles[1]:
        raise ValueError(f"{names} have different poles, {poles[0]} and {poles[1]}")


def aligned(first: Operand, second: Operand, names: str) -> list[Operand]:
    """Two fields whose batches broadcast, each with the labels of the common batch.

    Axes are matched by name, or in order where a field does not name them. One field may lack
    axes of the other's, and those of length 1 count as lacking.
    """
    require_same_axes(first.description, second.description, names)
    lead, led = sorted((first, second), key=lambda each: -len(each.long_axes))
    own, theirs = lead.long_axes, led.long_axes
    if any(all(dim.startswith("batch_") for dim in axes) for axes in (own, theirs)):
        theirs = dict(zip(list(own)[len(own) - len(theirs) :], theirs.values(), strict=True))
    if not theirs.items() <= own.items():
        raise ValueError(
            f"{names} have different axes, {first.long_axes} and {second.long_axes}; one must "
            "have all of the other's, with the same names and sizes"
        )
    for dim in theirs:
        if not _same_steps(first.description.labels, second.description.labels, dim):
            raise ValueError(f"{names} differ in their coordinate {dim!r}; select the same steps")
    dims, tail = lead.description.labels.batch_dims(lead.batch), led.values.shape[len(led.batch) :]
    order = [list(theirs).index(dim) for dim in dims if dim in theirs]
    values = led.values[tuple(0 if size == 1 else slice(None) for size in led.batch)]
    values = values.transpose(*order, *range(len(order), len(order) + len(tail)))
    led = replace(led, values=values[tuple(slice(None) if dim in theirs else None for dim in dims)])
    led = led.relabelled(partial(_with_batch_of, other=lead.description.labels))
    return [first, led] if lead is first else [led, second]


def _same_steps(first: Labels, second: Labels, dim: str) -> bool:
    """Whether an axis has the same coordinate, however each file counts its time."""
    if dim not in first.coords or dim not in second.coords:
        return True
    xarray = require("xarray", "netcdf")
    a, b = (
        _xarray.with_dates(xarray.Dataset(coords={dim: tuple(labels.coords[dim])}))[dim].values
        for labels in (first, second)
    )
    if {a.dtype.kind, b.dtype.kind} <= set("fiu"):
        return np.array_equal(a.astype(np.float32), b.astype(np.float32), equal_nan=True)
    return a.dtype.kind == b.dtype.kind and np.array_equal(a, b)


def _with_batch_of(labels: Labels, other: Labels) -> Labels:
    """The labels with the other's axes. Their own single time or level stays, if it is no axis."""
    own = {}
    for name, (dims, values, attrs) in labels.coords.items():
        if not set(dims) & set(labels.dims):
            own[name] = labels.coords[name]
        elif np.size(values) == 1:
            own[name] = Coordinate((), np.reshape(values, ()), attrs)
    theirs = {
        name: coordinate
        for name, coordinate in other.coords.items()
        if coordinate.dims and set(coordinate.dims) <= set(other.dims)
    }
    encoded = labels.encoded_times or other.encoded_times
    return replace(labels, dims=other.dims, coords=own | theirs, encoded_times=encoded)
