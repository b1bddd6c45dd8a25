"""The normal operator of a weighted sum of squares, at the cost of one grid.

Between functions of degree L, any weights on any points act as their own projection to degree
2 L does. So a Gauss grid of degree 2 L gives the same sums, however many points there are.
"""

import numpy as np

from spherewave._limits import require_memory
from spherewave._types import Array
from spherewave.transform._filters import identity
from spherewave.transform._nodes import Nodes, gauss_nodes
from spherewave.transform._operator import Operator
from spherewave.transform._quadrature import smooth_length
from spherewave.transform._threads import Team


def node_count(d: int, lmax: int) -> int:
    return (2 * lmax + 1) ** (d - 2) * smooth_length(4 * lmax + 1)


def on_gauss_grid(d: int, lmax: int, masses: Array, team: Team) -> tuple[Nodes, Array]:
    """Nodes and their weights for degree lmax, from masses (items, 1, size) of twice that."""
    require_memory(
        8.0 * len(masses) * node_count(d, lmax),
        f"the weights for lmax {lmax}",
        d=d,
        items=len(masses),
    )
    plain, weighted = (gauss_nodes(d, 2 * lmax + 1, smooth_length(4 * lmax + 1), p) for p in (0, 1))
    operator = Operator(identity(d, 2 * lmax), weighted)
    return plain, operator.forward(masses, np.empty((len(masses), *operator.shape)), team)
