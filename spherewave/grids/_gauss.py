"""Gauss grids in any dimension."""

import math
from functools import reduce

import numpy as np

from spherewave import _checks
from spherewave._limits import require_memory
from spherewave._types import Array
from spherewave.grids._grid import Grid
from spherewave.grids._sampling import RingSampling
from spherewave.transform._filters import Filter
from spherewave.transform._nodes import Nodes, gauss_nodes
from spherewave.transform._quadrature import gauss_rule, smooth_length
from spherewave.transform._threads import Team


class GaussGrid(Grid):
    """The product grid on S^(d-1) that is exact for functions of degree `lmax`.

    Its axes are theta_{d-1}, ..., theta_2, each with ``lmax + 1`` Gauss nodes from the north
    pole, and phi, with the smallest 5-smooth number of steps from 0 that is above ``2 * lmax``.

    Parameters
    ----------
    d : int
        The ambient dimension.
    lmax : int
        The largest degree.

    Examples
    --------
    >>> grid = sw.GaussGrid(4, 7)
    >>> grid.shape
    (8, 8, 15)
    >>> grid.expand(grid.points()[..., 0], lmax=2).spectrum().round(12)
    array([0.  , 0.25, 0.  ])
    """

    def __init__(self, d: int, lmax: int) -> None:
        self._sampling = GaussSampling(_checks.dimension(d), _checks.degree(lmax))


class GaussSampling(RingSampling):
    def __init__(self, d: int, lmax: int) -> None:
        self.d, self.lmax, self.limit = d, lmax, lmax
        self.name, self.key = f"GaussGrid({d}, {lmax})", (d, lmax)
        self.shape = (lmax + 1,) * (d - 2) + (smooth_length(2 * lmax + 1),)

    def _rules(self) -> list[tuple[Array, Array]]:
        return [gauss_rule(level, self.lmax + 1) for level in range(self.d, 2, -1)]

    def weights(self, rings: Array | slice = slice(None)) -> Array:
        first, *others = (weights for _, weights in self._rules())
        first = first[rings] / self.shape[-1]
        size = 8.0 * len(first) * math.prod(self.shape[1:-1])
        require_memory(size, f"the weights of {self.name}", d=self.d)
        return reduce(np.multiply.outer, others, first)[..., None]

    def axes(self) -> list[Array]:
        phi = np.arange(self.shape[-1]) * (2 * np.pi / self.shape[-1])
        return [*(theta for theta, _ in self._rules()), phi]

    def angles(self) -> list[Array]:
        return list(np.ix_(*self.axes()))

    def is_exact(self, plain: Filter, team: Team) -> bool:
        return True

    def nodes(self, *, weighted: bool = False) -> Nodes:
        return gauss_nodes(self.d, self.lmax + 1, self.shape[-1], int(weighted))
