"""Least squares at scattered points."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._limits import MAX_DEGREE, available_memory
from spherewave._types import Array
from spherewave._warnings import warn
from spherewave.harmonics._direct import DirectSums
from spherewave.harmonics._nufft import FourierSums
from spherewave.harmonics._scattered import NODE_BYTES, point_sums, project
from spherewave.harmonics._solve import CG_ARRAYS, Solution, solve_harmonics
from spherewave.harmonics._weighted import node_count, on_gauss_grid
from spherewave.transform import _layout, _parts
from spherewave.transform._filters import identity
from spherewave.transform._operator import Linear, Operator, squared
from spherewave.transform._threads import Team

TOLERANCE, MOST_ITERATIONS = 1e-13, 500
NODE_TERMS = 10  # a grid's node costs as much as so many terms of the direct sum
# Evenly spread points stay far below these; past them, noise is magnified in the gaps.
DOUBTFUL_RESIDUAL, DOUBTFUL_CONDITION = 1e-6, 2e3


@dataclass(frozen=True, eq=False)
class Observations:
    points: Array  # (N, d)
    values: Array  # (items, parts, N)
    weights: Array  # (N,), of total 1
    antipodal: bool  # whether only even degrees are fitted


@dataclass(frozen=True, eq=False)
class _AtPoints:
    """The sums as an operator on real functions."""

    sums: DirectSums | FourierSums

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.sums.count,)

    def forward(self, data: Array, out: Array, team: Team) -> Array:
        out[...] = self.sums.synthesize(_parts.real_part(data))
        return out

    def adjoint(self, values: Array, data: Array, team: Team) -> Array:
        data += _parts.of_real(self.sums.adjoint(values))
        return data


def _grid_pays(d: int, lmax: int, count: int, rows: int) -> bool:
    """Whether a grid of twice the degree fits, and makes an iteration cheaper."""
    nodes = node_count(d, lmax)
    if 2 * lmax > MAX_DEGREE or NODE_BYTES * nodes * rows > available_memory():
        return False
    return NODE_TERMS * nodes < count * _layout.size(d, lmax)


def fit(observed: Observations, lmax: int, damping: Array, team: Team) -> Array:
    """The coefficients (items, parts, size) that fit best, with a warning if they are in doubt.

    They are solved for in units in which the diagonal is near 1, whatever each degree's damping.
    """
    used = observed.weights > 0
    points, weights = observed.points[used], observed.weights[used]
    values = observed.values[..., used]
    count, d = points.shape
    rows = values.reshape(-1, count)
    sums = point_sums(lmax, points, CG_ARRAYS * len(rows), team)
    shape = (*values.shape[:2], _layout.size(d, lmax))

    operator: Linear = _AtPoints(sums)
    b = operator.adjoint(weights * rows, np.zeros((len(rows), 1, shape[-1]), complex), team)
    if _grid_pays(d, lmax, count, len(rows)):
        masses = project(points, weights[None, None], 2 * lmax, team)
        nodes, weights = on_gauss_grid(d, lmax, masses, team)
        operator = Operator(identity(d, lmax), nodes)
    degrees = np.arange(lmax + 1) % (2 if observed.antipodal else 1) == 0
    units = _layout.by_degree(d, degrees / np.sqrt(1 + damping))
    costs = _layout.by_degree(d, damping) * units

    def normal(x: Array) -> Array:
        image = costs * x
        squared(operator, operator, units * x, image, dtype=_parts.REAL, team=team, weights=weights)
        return units * image

    solution = solve_harmonics(normal, units * b, d, lmax, TOLERANCE, MOST_ITERATIONS)
    free = int(_layout.dimensions(d, lmax)[degrees & (damping == 0)].sum())
    _warn_if_ill_posed(solution, count, free, damping)
    return (units * solution.x).reshape(shape)


def _warn_if_ill_posed(solution: Solution, count: int, free: int, damping: Array) -> None:
    """`free` is the number of coefficients that nothing damps."""
    if count < free:
        cause = f"{count} points cannot determine {free} coefficients"
    elif solution.residual > DOUBTFUL_RESIDUAL or (
        solution.condition > DOUBTFUL_CONDITION and not damping[-1]
    ):
        cause = (
            f"the points leave gaps too wide for it (condition number at least "
            f"{solution.condition:.0e}, residual {solution.residual:.0e})"
        )
    else:
        return
    warn(
        f"the fit to lmax {len(damping) - 1} is ill-posed: {cause}. Lower lmax, or pass "
        f"damping={max(1e-3, 10 * damping.min()):g} or so. That pulls the gaps to zero, so "
        "subtract the values' mean first, or damp by degree and leave degree 0 free"
    )


def check_damping(damping: ArrayLike, lmax: int) -> Array:
    """One for each degree 0..lmax."""
    if np.ndim(damping) == 0:
        return np.full(lmax + 1, _checks.number("damping", damping, least=0))
    array = _checks.reals("damping", damping)
    if array.shape != (lmax + 1,):
        raise ValueError(
            f"damping must be a number, or one for each degree 0..{lmax}; got shape {array.shape}"
        )
    if array.min() < 0:
        raise ValueError(f"damping must not be negative, got {array.min()}")
    return array
