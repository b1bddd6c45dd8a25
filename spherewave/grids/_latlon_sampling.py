"""The weights, nodes and analysis of a grid of latitudes and longitudes."""

import numpy as np

from spherewave._cached import cached_property
from spherewave._limits import require_memory
from spherewave._types import Array
from spherewave.grids._equiangular import (
    Correction,
    correction,
    trapezoid_weights,
)
from spherewave.grids._recognition import recognise_latitudes, recognise_longitudes
from spherewave.grids._sampling import RingSampling
from spherewave.transform import _parts
from spherewave.transform._filters import Filter
from spherewave.transform._nodes import Nodes, regular_rings
from spherewave.transform._operator import Operator
from spherewave.transform._paths import working_dtype
from spherewave.transform._threads import Team


class LatLonSampling(RingSampling):
    def __init__(self, lat: Array, lon: Array) -> None:
        self.lat, self.lon, self.shape = lat, lon, (len(lat), len(lon))
        self.rings, self.columns = recognise_latitudes(lat), recognise_longitudes(lon)
        self.limit = min(self.rings.limit(), (self.columns.count - 1) // 2)
        self.lmax = min(self.limit, self.rings.well_resolved())
        self.name = f"<LatLonGrid {len(lat)} x {len(lon)}, {self.rings.kind}, lmax {self.lmax}>"
        self._from_north = slice(None, None, -1 if lat[0] < lat[-1] else 1)
        self.key = tuple(lat.tolist()), tuple(lon.tolist())

    @cached_property
    def _ring_weights(self) -> Array:
        return self.rings.weights()

    def weights(self) -> Array:
        columns = np.full(self.shape[1] if self.columns.repeated else 1, 1 / self.columns.count)
        if self.columns.repeated:
            columns[[0, -1]] /= 2
        return np.outer(self._ring_weights, columns)

    def lat_lon(self) -> tuple[Array, Array]:
        return self.lat[:, None], self.lon

    def angles(self) -> list[Array]:
        steps = self.from_engine(np.arange(self.columns.count))
        return [
            self.rings.theta[:, None],
            self.columns.origin + steps * (2 * np.pi / self.columns.count),
        ]

    @cached_property
    def _plain_nodes(self) -> Nodes:
        return self._make_nodes(1.0)

    @cached_property
    def _weighted_nodes(self) -> Nodes:
        return self._make_nodes(self._ring_weights / self.columns.count)

    @cached_property
    def _trapezoid_nodes(self) -> Nodes:
        weights = trapezoid_weights(self.rings.theta, self.rings.margins)
        return self._make_nodes(weights / self.columns.count)

    def _make_nodes(self, factor: Array | float) -> Nodes:
        count = self.columns.count
        rings = regular_rings(self.rings.theta, count, factor)
        return Nodes((), rings, (self.shape[0], count), self.columns.origin)

    def nodes(self, *, weighted: bool = False) -> Nodes:
        return self._weighted_nodes if weighted else self._plain_nodes

    def from_engine(self, values: Array) -> Array:
        if self.columns.repeated:
            values = np.concatenate([values, values[..., :1]], -1)
        return np.ascontiguousarray(values[..., ::-1]) if self.columns.westward else values

    def to_engine(self, values: Array) -> Array:
        values = values[..., ::-1] if self.columns.westward else values
        if self.columns.repeated:
            values = np.concatenate(
                [values[..., :1] / 2 + values[..., -1:] / 2, values[..., 1:-1]], -1
            )
        return values

    def from_engine_adjoint(self, values: Array) -> Array:
        """The sum of a repeated column's two copies, where `to_engine` takes their mean."""
        values = self.to_engine(values)
        if self.columns.repeated:
            values[..., 0] *= 2
        return values

    def to_engine_adjoint(self, values: Array) -> Array:
        values = self.from_engine(values)
        if self.columns.repeated:
            values[..., [0, -1]] /= 2
        return values

    def is_exact(self, plain: Filter, team: Team) -> bool:
        return self.rings.kind != "irregular"

    def integrate(self, values: Array, plain: Filter, team: Team) -> Array:
        """Equiangular rings need a correction, to be exact at their full resolution."""
        if self.rings.kind != "equiangular":
            return super().integrate(values, plain, team)
        fix = self._correction(values)
        corrected = _corrected(fix, self.to_engine(values), plain, team)
        operator = Operator(plain, self._trapezoid_nodes)
        return operator.adjoint(corrected, plain.zeros(len(values), values.dtype), team)

    def integrate_adjoint(self, data: Array, plain: Filter, out: Array, team: Team) -> None:
        """The steps of `integrate`, each transposed, from the last to the first."""
        if self.rings.kind != "equiangular":
            return super().integrate_adjoint(data, plain, out, team)
        fix, operator = self._correction(out).transposed(), Operator(plain, self._trapezoid_nodes)
        values = np.empty((len(out), *operator.shape), working_dtype(out.dtype))
        operator.forward(data, values, team)
        out[...] = self.to_engine_adjoint(_corrected(fix, values, plain, team))

    def _correction(self, values: Array) -> Correction:
        """That of these rings, if there is room to apply it to such values."""
        require_memory(2.0 * values.size * max(values.itemsize, 8), f"expanding on {self.name}")
        return correction(self.shape[0], self.rings.margins, self._from_north.step < 0)


def _corrected(fix: Correction, values: Array, plain: Filter, team: Team) -> Array:
    parts = [fix.apply(part, plain.spins[0] % 2 == 1, team) for part in _parts.views(values)]
    return parts[0] + 1j * parts[1] if parts[1:] else parts[0]
