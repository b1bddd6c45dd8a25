"""The normalised scattering statistics and their gradient, as two steps for a framework to wrap.

Both are pure functions of their arrays, so that they can be traced, mapped and repeated. To spare
the gradient a second forward pass, the last one leaves its tape here, which holds its data too.
The next one writes on the same tape, as fresh memory is slow to touch.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from spherewave._types import Array, DType
from spherewave.gradients._step import Map, from_coordinates, to_coordinates
from spherewave.gradients._table import Shape
from spherewave.methods.scattering._network import Tape
from spherewave.methods.scattering._statistics import Statistics
from spherewave.transform._threads import Team

# One tape, while its reference lives, and whether a gradient has used it up. A call takes it out.
_LAST: WeakKeyDictionary[Statistics, tuple[Tape, bool]] = WeakKeyDictionary()


@dataclass(frozen=True)
class _OfReference(Map):
    """The first input is x, whose batch ends in the reference's."""

    reference: Statistics
    workers: int | None

    def batch(self, first: Sequence[int]) -> Shape:
        return tuple(first[: -1 - self.reference.joint])

    def require_room(self, first: Sequence[int], dtype: DType) -> None:
        """The result is small, and the network checks its own arrays."""

    def _take_tape(self, samples: int) -> tuple[Tape, bool]:
        """The last tape if it suits, or else a new one, which counts as used up."""
        last = _LAST.pop(self.reference, None)
        _LAST.clear()
        if last and len(last[0].rows) == samples:
            return last
        del last
        return self.reference.network.tape(samples), True

    def _data(self, x: Array) -> Array:
        net = self.reference.network
        return from_coordinates(3, net.lmax, x).reshape(-1, net.fields, net.size)


@dataclass(frozen=True)
class Scatter(_OfReference):
    """From x to the statistics. With `taped`, a gradient is likely to follow."""

    taped: bool = False

    @property
    def gradient(self) -> "ScatterGradient":
        return ScatterGradient(self.reference, self.workers)

    def with_tape(self) -> "Scatter":
        return replace(self, taped=True)

    def shapes(self, first: Sequence[int]) -> list[Shape]:
        return [(*self.batch(first), self.reference.network.count)]

    def write(self, inputs: Sequence[Array], out: Sequence[Array]) -> None:
        if not out[0].size:
            return
        net = self.reference.network
        with Team(self.workers) as team, np.errstate(over="ignore", invalid="ignore"):
            data = self._data(inputs[0])
            if self.taped:
                tape, _ = self._take_tape(len(data))
                values = net.forward(data, team, tape)
                _LAST[self.reference] = tape, False
            else:
                values = net.statistics(data, team)
            out[0][...] = values.reshape(out[0].shape) * self.reference.factors


class ScatterGradient(_OfReference):
    """From x and a gradient by the statistics, to the gradient by x."""

    def shapes(self, first: Sequence[int]) -> list[Shape]:
        return [tuple(first)]

    def write(self, inputs: Sequence[Array], out: Sequence[Array]) -> None:
        if not out[0].size:
            return
        net, factors = self.reference.network, self.reference.factors
        with Team(self.workers) as team, np.errstate(over="ignore", invalid="ignore"):
            data = self._data(inputs[0])
            tape, is_used = self._take_tape(len(data))
            if is_used or not np.array_equal(tape.rows[:, 0], data):
                net.forward(data, team, tape)
            by_values = np.where(np.isnan(factors), 0, inputs[1] * factors)
            by_data = net.adjoint(by_values.reshape(len(data), net.count), tape, team)
            out[0][...] = to_coordinates(3, net.lmax, by_data).reshape(out[0].shape)
        _LAST[self.reference] = tape, True


def no_second_derivative() -> NotImplementedError:
    return NotImplementedError(
        "scattering has only a first derivative, in reverse mode: use backward, grad, vjp or jacrev"
    )
