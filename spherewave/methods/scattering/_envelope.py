"""The first layer: from a function to the harmonics of one scale's envelope, and back.

The envelope is the root mean square of the responses of the profiles K and K - 1, an even and an
odd wavelet, at K + 2 angles. Its mean over the angles is a scalar, and its second Fourier mode a
field of spin 2. Their harmonics are the *rows* E0, E2 and B2.
"""

import math
from collections.abc import Callable

import numpy as np

from spherewave._core import envelope as kernel
from spherewave._types import Array
from spherewave.frames._level import Level
from spherewave.grids._spin import plain_filter
from spherewave.transform import _layout
from spherewave.transform._angles import to_rotations
from spherewave.transform._filters import Filter
from spherewave.transform._operator import Operator
from spherewave.transform._threads import Team, split, task_count

ROWS = ("E0", "E2", "B2")
RESPONSE_COST = 40  # floating-point operations that the kernel's work on a response is worth

Modes = tuple[Array, Array]  # the scalar (items, 1, points), and the spin field (items, 2, points)


class Envelope:
    """Of one scale, on its own grid. It is made of that scale in the frames of K and of K - 1."""

    def __init__(self, level: Level, other: Level) -> None:
        self.level, self.size = level, _layout.size(3, level.degree)
        count = level.psi.zeta.K + 2
        angles = np.pi * np.arange(count) / count
        waves = [np.full(count, 0.5**0.5), np.cos(2 * angles), np.sin(2 * angles)]
        # The root of 2 that would normalise the waves cancels that of the root mean square.
        self.waves = np.array(waves) / count
        self.shape = (2 * count, math.prod(level.sampling.shape))  # of one item's responses
        matrices = to_rotations(angles[:, None], 2)
        both = _side_by_side(level.filter_at(matrices), other.filter_at(matrices))
        self.respond = Operator(both, level.sampling.nodes())
        weighted = level.sampling.nodes(weighted=True)
        self.quadratures = [Operator(plain_filter(3, level.degree, s), weighted) for s in (0, 2)]

    def modes(self, data: Array, responses: Array, team: Team) -> Modes:
        """The modes on the grid, in work arrays. It also fills `responses` (items, *shape)."""
        self.respond.forward(data, responses, team)
        scalar, pair = self._work_arrays(len(data), team)

        def work(i: int, first: int, stop: int) -> None:
            kernel.forward(responses[i], self.waves, scalar[i, 0], pair[i], first, stop)

        self._share_out(work, len(data), team)
        return scalar, pair

    def expand(self, modes: Modes, team: Team) -> Array:
        """The rows (items, 3, size)."""
        rows = [
            quadrature.adjoint(values, quadrature.filter.zeros(len(values), values.dtype), team)
            for quadrature, values in zip(self.quadratures, modes, strict=True)
        ]
        return np.concatenate(rows, 1)

    def adjoint(self, rows: Array, responses: Array, data: Array, team: Team) -> None:
        """Take a gradient by the rows back through `expand` and `modes`, and add it to `data`.

        The responses are used up.
        """
        scalar, pair = self._work_arrays(len(data), team)
        self.quadratures[0].forward(np.ascontiguousarray(rows[:, :1]), scalar, team)
        self.quadratures[1].forward(np.ascontiguousarray(rows[:, 1:]), pair, team)

        def work(i: int, first: int, stop: int) -> None:
            kernel.adjoint(responses[i], self.waves, scalar[i, 0], pair[i], first, stop)

        self._share_out(work, len(data), team)
        self.respond.adjoint(responses, data, team)

    def scratch(self, items: int, team: Team) -> Array:
        """Room for responses that need not outlast the work on this scale."""
        return team.arrays.get("responses", items * math.prod(self.shape)).reshape(-1, *self.shape)

    def _work_arrays(self, items: int, team: Team) -> Modes:
        modes = team.arrays.get("modes", 3 * items * self.shape[1]).reshape(-1, self.shape[1])
        return modes[:items, None], modes[items:].reshape(items, 2, -1)

    def _share_out(self, work: Callable[[int, int, int], None], items: int, team: Team) -> None:
        """Call work(item, first point, stop) for all points, on all threads."""
        points = self.shape[1]
        count = task_count(RESPONSE_COST * items * math.prod(self.shape), team.workers, points)
        runs = split(points, math.ceil(points * items / count))
        tasks = [(i, run.start, run.stop) for i in range(items) for run in runs]
        team.run(lambda task, thread: work(*task), tasks, alone=count == 1)


def _side_by_side(first: Filter, second: Filter) -> Filter:
    """One filter with the outputs of two that have no spin in common. They share recurrences."""
    spins = np.array(first.spins + second.spins)
    weights = np.concatenate([first.weights, second.weights], 1)[:, np.argsort(spins)]
    columns = np.argsort(np.repeat(spins, 1 + (spins > 0)), kind="stable")
    mix = np.zeros((1, first.outputs + second.outputs, len(columns)))
    count = first.mix.shape[-1]
    mix[:, : first.outputs, :count], mix[:, first.outputs :, count:] = first.mix, second.mix
    return Filter(3, tuple(sorted(spins.tolist())), weights, mix[..., columns])
