"""The separable transform: a polar stage for each angle above S^2, then rings."""

import math
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from spherewave._core.polar import PolarJob
from spherewave._core.rings import Placement, RingJob
from spherewave._tuning import (
    CACHED_BYTES,
    CLEARING_COST,
    LEAST_RING_BYTES,
    PACKING_COST,
    POLAR_SHARE,
    PRIVATE_BYTES,
    RING_SHARE,
)
from spherewave._types import Array
from spherewave.transform import _layout, _mirror, _parts, _paths
from spherewave.transform._blas import serial_blas
from spherewave.transform._filters import Filter
from spherewave.transform._nodes import Nodes
from spherewave.transform._ring_stage import RingStage
from spherewave.transform._tables import polar_table
from spherewave.transform._threads import Team, split, task_count

FLOAT_PEAK = 2.0**20  # as scaling.pxi expects it


@dataclass(frozen=True, eq=False)
class Signals:
    """A batch at one stage: its data, where each item's values start, and their factors.

    Forwards, an item's `gain` brings it into the range of floats.
    """

    data: Array
    offsets: Array
    factors: Array
    gains: Array


def _output_offsets(outputs: int, grid_size: int, step: int) -> Array:
    """Of the outputs' real parts, and then of any imaginary ones."""
    return np.add.outer(np.arange(step), np.arange(outputs) * grid_size * step).ravel()


@lru_cache(256)
def _in_order(items: int, outputs: int, grid_size: int, step: int) -> Placement:
    offsets = np.arange(items) * outputs * grid_size * step
    return Placement(offsets, np.ones(items), _output_offsets(outputs, grid_size, step), step)


class Pass:
    """One application of an `Operator`, or of its adjoint."""

    def __init__(
        self, filter: Filter, nodes: Nodes, data: Array, values: Array, team: Team, *, adjoint: bool
    ) -> None:
        self.filter, self.nodes, self.team, self.adjoint = filter, nodes, team, adjoint
        self.data = data.view(np.float64)
        self.value_dtype, self.step = values.dtype, _parts.count(values.dtype)
        self.values = values.reshape(-1).view(values.real.dtype)
        self.single = _paths.working_dtype(self.values.dtype) == np.float32
        self.polar, self.rings = filter.stages(data.shape[1], self.step)
        self.grid_size = math.prod(nodes.shape)
        self.budget = self._budget()

    def _budget(self) -> int:
        """The size in bytes of the largest work array."""
        spare, size = self.team.spare, self.values.nbytes
        if self.polar:
            budget = max(PRIVATE_BYTES, int(POLAR_SHARE * size))
            return min(budget, spare // 3 + 1) if spare else budget  # several are alive at once
        return spare or max(LEAST_RING_BYTES, int(RING_SHARE * size))

    def run(self) -> None:
        items, outputs = len(self.data), self.filter.outputs
        if items and self.polar:
            offsets = np.arange(items) * outputs * self.grid_size
            with serial_blas():
                self._descend(0, Signals(self.data, offsets, np.ones(items), self._gains()))
        elif items:
            self._on_rings(self.data, _in_order(items, outputs, self.grid_size, self.step))

    def _gains(self) -> Array:
        """For each item, the power of two that makes its largest weighted harmonic FLOAT_PEAK."""
        if self.adjoint or not self.single:
            return np.ones(len(self.data))
        weight, start = self.polar[0].weight, 2 * _layout.starts(self.filter.d, self.filter.degree)
        band = self.data[..., start[np.argmax(weight.any(axis=0))] : start[-1]]
        peaks = np.maximum(band.max((1, 2)), -band.min((1, 2))) * np.abs(weight).max()
        return np.ldexp(FLOAT_PEAK, -np.frexp(peaks)[1].clip(-500, 500))

    def _on_rings(self, data: Array, placement: Placement) -> Array:
        """The last stage, between signals on S^2 and the values; it gives the items' scales."""
        filter, items = self.filter, len(data)
        job = RingJob(
            _paths.single_kernels if self.single else _paths.kernels,
            self.nodes.rings.geometry(filter.degree, self.rings.top_spin, self.single),
            self.rings,
            adjoint=self.adjoint,
            harmonics=data,
            values=self.values,
            placement=placement,
            reuse=not self.polar and self.values.nbytes > CACHED_BYTES * items,
        )
        if filter.bands > 1 and 8 * job.spectra_size((0, 1, 0, job.pairs)) > self.budget:
            self._band_by_band()
            return job.scales
        maps = filter.bands * items * filter.outputs
        values = maps * math.prod(self.nodes.shape[len(self.polar) :])
        RingStage(job, self.rings, self.adjoint, self.team).run(items, self.budget, values)
        return job.scales

    def _band_by_band(self) -> None:
        """Together they would need twice the blocks, which costs more than sharing gains."""
        data, dtype = self.data.view(complex), self.value_dtype
        shares = np.split(self.values.view(dtype), self.filter.bands)
        for band, values in zip(self.filter.each_band, shares, strict=True):
            Pass(band, self.nodes, data, values, self.team, adjoint=self.adjoint).run()

    def _descend(self, level: int, upper: Signals) -> None:
        """Take blocks of this axis, each a batch of signals in one dimension less.

        Forwards, the polar stage fills a block and the lower stages read it. In the adjoint they
        add to a cleared block, which the polar stage then adds to `upper`. In single precision the
        last stage, which is by far the largest, has floats.
        """
        axis, channels, degree = self.nodes.axes[level], self.polar[level], self.filter.degree
        d, single = self.filter.d - level, self.single and level == len(self.polar) - 1
        spins, which = np.unique(channels.spin, return_inverse=True)
        table = polar_table(d, degree, tuple(spins.tolist()), _mirror.northern(axis.theta), single)
        rows = (np.cumsum(spins + 1) - spins - 1)[which]
        start, inner = 2 * _layout.starts(d, degree), 2 * _layout.starts(d - 1, degree)
        stage = partial(
            PolarJob, adjoint=self.adjoint, table=table, row=rows, start=start, inner=inner
        )
        slice_shape = (int((channels.spin + 1).sum()), int(inner[-1]))
        pair_bytes = 2 * table.itemsize * math.prod(slice_shape)
        fitting = max(1, self.budget // (level + 1) // pair_bytes)
        stride = math.prod(self.nodes.shape[level + 1 :])
        for group in split(len(upper.data), fitting // len(axis.pairs)):
            items = slice(group.start, group.stop)
            for block in split(len(axis.pairs), fitting):
                pairs = axis.pairs[block.start : block.stop]
                rings = _mirror.block_rings(len(axis.theta), pairs)
                shape = (len(group), len(rings), *slice_shape)
                lower = self.team.arrays.get(("polar", level), math.prod(shape), table.dtype)
                gain = upper.gains[items] if single else np.ones(len(group))
                places = _mirror.block_rings(axis.count, block) * stride
                signals = Signals(
                    lower.reshape(-1, *slice_shape),
                    np.add.outer(upper.offsets[items], places).ravel(),
                    np.outer(upper.factors[items] / gain, axis.factor[rings]).ravel(),
                    np.repeat(upper.gains[items], len(rings)),
                )
                job = partial(
                    stage, upper.data[items], lower.reshape(shape), channels, first_ring=pairs.start
                )
                if not self.adjoint:
                    self._multiply(job(gain=gain), len(group), lower.size)
                    self._below(level, signals)
                    continue
                self._clear(signals.data)
                left = self._below(level, signals).reshape(shape[:2])
                gain = np.abs(left).max(axis=1, initial=np.finfo(float).tiny)
                relative = left / gain[:, None]
                self._multiply(job(gain=gain, ring_factor=relative), len(group), lower.size)

    def _below(self, level: int, signals: Signals) -> Array:
        """The stages after this one. For each signal, the factor that an adjoint has left out."""
        if level + 1 < len(self.polar):
            self._descend(level + 1, signals)
        else:
            outputs = _output_offsets(self.filter.outputs, self.grid_size, self.step)
            placement = Placement(signals.offsets * self.step, signals.factors, outputs, self.step)
            scales = self._on_rings(signals.data, placement)
            if self.single:
                return scales * signals.factors
        return np.ones(len(signals.data))

    def _clear(self, slices: Array) -> None:
        count = task_count(CLEARING_COST * slices.size, self.team.workers, len(slices))
        pieces = np.array_split(slices, count)
        self.team.run(lambda piece, thread: piece.view(np.uint8).fill(0), pieces)

    def _multiply(self, job: PolarJob, items: int, size: int) -> None:
        """Run a polar stage, shared out by items and by interleaved lower degrees."""
        degrees = np.arange(self.filter.degree + 1, dtype=np.int64)
        operations = size * (len(degrees) + PACKING_COST)
        count = task_count(operations, self.team.workers, items * len(degrees))
        groups = split(items, math.ceil(items / count))
        strides = min(len(degrees), math.ceil(count / len(groups)))

        def multiply(task: tuple[range, int], thread: int) -> None:
            scratch = self.team.arrays.get(("scratch", thread), job.scratch_size())
            job.run(task[0].start, task[0].stop, degrees[task[1] :: strides], scratch)

        self.team.run(multiply, [(group, i) for group in groups for i in range(strides)])
