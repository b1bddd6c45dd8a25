"""Continuing a field smoothly into its holes.

The fill is the function u that fits the known samples best, at a cost of 1 / w_n - 1 for the square
of each coefficient of degree n, with w_n = exp(-c (n / L)^4). In the holes, the filled field then
equals its own smoothing by w. The cost grows like n^4, so this approaches the biharmonic fill,
which meets the known samples in value and slope. L doubles up to the grid's degree, and each level
only mends what the coarser one left.
"""

import numpy as np

from spherewave._types import Array
from spherewave.grids._observation import Observation
from spherewave.harmonics._solve import solve_harmonics
from spherewave.transform import _layout
from spherewave.transform._threads import Team

STEEPNESS = 6  # c: the top degree keeps 0.25% of its size
TOLERANCE = 1e-4
# Of conjugate gradients on the finest level, on the next, and on each other. The fine levels are
# dear, and only mend the rims of the holes.
ITERATIONS = (6, 10, 20)


def continuation(seen: Observation, values: Array, team: Team) -> Array:
    """The fill at all nodes, up to the observation's degree, from finite values."""
    return seen.forward(smooth_fit(seen, seen.project(values, team), team), values.dtype, team)


def smooth_fit(seen: Observation, b: Array, team: Team) -> Array:
    """The data of u, from the projection of the known samples."""
    u = np.zeros_like(b[..., :1])
    for halvings in reversed(range(max(seen.lmax.bit_length() - 1, 1))):
        degree = seen.lmax >> halvings
        if degree >= max(seen.filter.spins):
            size, steps = _layout.size(seen.sampling.d, degree), ITERATIONS[min(halvings, 2)]
            u = _improved(seen, degree, _layout.resize(u, size), b[..., :size], steps, team)
    return _layout.resize(u, b.shape[-1])  # no level runs if lmax is below the spin


def _improved(seen: Observation, degree: int, u: Array, b: Array, steps: int, team: Team) -> Array:
    """The fit for one L, from the coarser level's solution and the known samples' projection.

    It is solved for u / sqrt(w), whose operator's eigenvalues are up to 1.
    """
    d, n = seen.sampling.d, np.arange(degree + 1)
    by_degree = np.exp(-STEEPNESS / 2 * (n / len(n)) ** 4)
    smooth, roots = seen.blurred(by_degree), _layout.by_degree(d, by_degree)
    costs, start = 1 - roots**2, u / roots

    def normal(x: Array) -> Array:
        return smooth.normal(x, team, image=costs * x)

    residual = roots * b - normal(start)
    return roots * (start + solve_harmonics(normal, residual, d, degree, TOLERANCE, steps).x)
