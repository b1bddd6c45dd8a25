"""The one linear map that all transforms go through: a filter, evaluated on nodes."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from spherewave._types import Array, DType
from spherewave.transform import _layout
from spherewave.transform._engine import Pass
from spherewave.transform._filters import Filter
from spherewave.transform._nodes import Nodes
from spherewave.transform._threads import Team


class Linear(Protocol):
    """An `Operator`, or its like on scattered points."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def forward(self, data: Array, out: Array, team: Team) -> Array: ...

    def adjoint(self, values: Array, data: Array, team: Team) -> Array: ...


@dataclass(frozen=True, eq=False)
class Operator:
    """From harmonic data (items, parts, size) to values (items, *shape), and back.

    The data is complex128, and of at least the filter's degree. The values are real or complex, in
    either precision; for a filter of two bands they are (2, items, *shape). The adjoint is for the
    plain sum over the values, and the functions' own inner product.
    """

    filter: Filter
    nodes: Nodes

    @property
    def shape(self) -> tuple[int, ...]:
        """One item's values: the filter's outputs, at each node."""
        return (self.filter.outputs, *self.nodes.shape)

    def forward(self, data: Array, out: Array, team: Team) -> Array:
        """Write the values to the C-contiguous `out`, and return it."""
        if self.filter.is_zero:
            out[...] = 0
            return out
        if self.nodes.origin:
            data = self._turned(data, self.nodes.origin)
        Pass(self.filter, self.nodes, data, out, team, adjoint=False).run()
        return out

    def adjoint(self, values: Array, data: Array, team: Team) -> Array:
        """Add the adjoint of `forward` to `data`, and return that."""
        if self.filter.is_zero:
            if not np.isfinite(values).all():
                data[..., 0] = np.nan  # as the sums would have given
            return data
        if not (values.flags.c_contiguous and values.flags.aligned):
            values = np.array(values, order="C")
        target = np.zeros_like(data) if self.nodes.origin else data
        Pass(self.filter, self.nodes, target, values, team, adjoint=True).run()
        if self.nodes.origin:
            turned = self._turned(target, -self.nodes.origin)
            data[..., : turned.shape[-1]] += turned
        return data

    def _turned(self, data: Array, longitude: float) -> Array:
        """The coefficients as seen from this longitude."""
        degree = self.filter.degree
        phases = np.exp(1j * longitude * np.arange(degree + 1))
        return data[..., : _layout.size(3, degree)] * phases[_layout.orders(3, degree)]


def squared(
    there: Linear,
    back: Linear,
    data: Array,
    image: Array,
    *,
    dtype: DType,
    team: Team,
    weights: Array | None = None,
) -> Array:
    """Add to `image` the adjoint of `back` on the values of `there`, times any weights."""
    shape = (len(data), *there.shape)
    values = team.arrays.get("squared", math.prod(shape), dtype).reshape(shape)
    there.forward(data, values, team)
    if weights is not None:
        values *= weights
    return back.adjoint(values, image, team)
