"""The strength and the normal of edges."""

import math
from dataclasses import dataclass

import numpy as np

from spherewave import _checks
from spherewave._limits import require_memory
from spherewave._types import Array
from spherewave.frames._bank import bank_of
from spherewave.frames._coefficients import Coefficients, checked_values
from spherewave.frames._level import Level
from spherewave.grids._gauss import GaussGrid
from spherewave.methods.edges._peaks import plan_for
from spherewave.transform import _paths
from spherewave.transform._angles import turn
from spherewave.transform._threads import Team, split

TASK_TRIALS = 1 << 19  # nodes times trial directions: a few milliseconds


@dataclass(frozen=True, eq=False)
class Edges:
    """The result of `edges`.

    Attributes
    ----------
    strength : numpy.ndarray
        The largest size of the response over all directions, ``(*batch, *grid.shape)``.
    normal : numpy.ndarray
        The direction of that response, as unit tangent vectors ``(*batch, *grid.shape, d)``.
        For odd K the response along it is positive, so on an edge it points uphill; for even K
        its sign means nothing.
    grid : GaussGrid
        The scale's grid.

    Examples
    --------
    >>> found = sw.edges(sw.Frame(3, 15, 3).forward(sw.Harmonics.random(3, 15)), 4)
    >>> found.grid, found.strength.shape, found.normal.shape
    (GaussGrid(3, 15), (16, 32), (16, 32, 3))
    """

    strength: Array
    normal: Array
    grid: GaussGrid


def edges(c: Coefficients, j: int, *, workers: int | None = None) -> Edges:
    """Find at each node the direction in which a scale responds most, by steering.

    With odd K the strength peaks on a step; with even K it peaks on a thin line, and on both
    sides of a step.

    Parameters
    ----------
    c : Coefficients
        Real coefficients of a frame with K > 0 whose wavelets have a profile, as the optimal
        ones do.
    j : int
        The scale.
    workers : int, optional
        The number of threads.

    Examples
    --------
    >>> grid = sw.GaussGrid(3, 31)
    >>> north = grid.expand(grid.points()[..., 2] > 0)
    >>> found = sw.edges(sw.Frame(3, 31, 3).forward(north), 5)
    >>> print(found.normal[15, 0, 2].round(2))
    1.0
    """
    bank = bank_of(_checks.instance("c", c, Coefficients).frame)
    level = bank.levels[bank.scale_number(j)]
    rule, grid, d = level.rule, c.frame.scales[j].grid, c.frame.d
    if rule.symmetry != d - 2 or c.dtype.kind == "c":
        raise ValueError(
            f"edges needs real coefficients of a directional wavelet with a profile, but scale {j} "
            f"has {c.dtype} and SO({rule.symmetry}) symmetry; try directionality=3 and a "
            "finer scale"
        )
    shape = c.batch + grid.shape
    size = float(c.dtype.itemsize) * (d + 1) * math.prod(shape)
    require_memory(
        size, f"the edges of scale {j}", "Take a coarser one.", d=d, items=math.prod(c.batch)
    )
    found = Edges(np.empty(shape, c.dtype), np.empty((*shape, d), c.dtype), grid)
    with Team(workers) as team:
        _search(level, c[j], found, team)
    if not np.isfinite(found.strength.max(initial=0)):
        checked_values(c, j)  # raises if the fault is in the coefficients
    return found


def _search(level: Level, values: Array, found: Edges, team: Team) -> None:
    """Fill in the result, a run of rings at a time."""
    rule, sampling, d = level.rule, level.sampling, level.d
    plan, length = plan_for(rule), sampling.shape[-1]
    climber = _paths.lane_kernels.Climber(plan)
    *thetas, phi = sampling.angles()
    tangents = turn(np.eye(d - 1, d), [*thetas, np.zeros(1)]).reshape(-1, d - 1, d)
    circle = np.column_stack([np.cos(phi.ravel()), np.sin(phi.ravel())])
    factor, odd = sampling.weights().ravel() ** -0.5, rule.halved and rule.K % 2 == 1
    rows = values.reshape(-1, rule.count, len(factor), length)
    strength = found.strength.reshape(-1, len(factor), length)
    normal = found.normal.reshape(*strength.shape, d)

    def search(task: tuple[int, range], thread: int) -> None:
        item, rings = task[0], slice(task[1].start, task[1].stop)
        terms = np.asarray(rows[item, :, rings], float)
        targets = strength[item, rings], normal[item, rings]
        results = [t if t.dtype == float else np.empty(t.shape) for t in targets]
        climber.run(terms, tangents[rings], factor[rings], circle, odd, *results)
        for target, result in zip(targets, results, strict=True):
            if result is not target:
                target[...] = result

    runs = split(len(factor), TASK_TRIALS // (length * len(plan.trials)))
    team.run(search, [(item, run) for item in range(len(rows)) for run in runs])
