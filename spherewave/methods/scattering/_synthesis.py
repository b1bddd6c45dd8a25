"""New fields with given scattering statistics."""

import math
from contextlib import closing

import numpy as np

from spherewave import _checks
from spherewave._forks import NO_FORK
from spherewave._limits import require_memory
from spherewave._types import Array
from spherewave.harmonics._harmonics import Harmonics, from_items
from spherewave.methods.scattering._scattering import Scattering, scattering, statistics_of
from spherewave.methods.scattering._start import start
from spherewave.methods.scattering._statistics import Statistics
from spherewave.transform import _layout, _parts
from spherewave.transform._blas import serial_blas
from spherewave.transform._progress import Progress
from spherewave.transform._threads import Team

MOST_STEPS = 10**7
VECTORS = 40  # of the unknowns' size, that L-BFGS holds with its ten past steps


def synthesize(
    target: Scattering | Harmonics,
    *,
    steps: int = 200,
    rng: np.random.Generator | int | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> Harmonics:
    """A new random function with the scattering statistics and the mean of a target.

    It is stationary and isotropic, whatever the target is. Its values keep to no bounds, so
    synthesize the logarithm of a field that must be positive.

    Parameters
    ----------
    target : Scattering or Harmonics
        The statistics, or functions whose statistics are taken with the default options. A batch is
        an ensemble, and is averaged. Entries that did not fit between holes are left free.
    steps : int
        The most steps of L-BFGS on the squared distance of the normalised statistics.
    rng : numpy.random.Generator or int, optional
        The generator, or its seed.
    workers : int, optional
        The number of threads. The result does not depend on it.
    progress : bool
        Whether to show a progress bar on long work.

    Returns
    -------
    Harmonics
        One function of the target's degree and precision, or a batch of its joint fields.

    Examples
    --------
    >>> grid = sw.GaussGrid(3, 31)
    >>> f = grid.expand(np.exp(grid.sample(sw.Harmonics.random(3, 31, rng=0)) / 64))
    >>> target = sw.scattering(f)
    >>> new = sw.synthesize(target, steps=50, rng=1)
    >>> print(np.abs(sw.scattering(new).flatten(target) - target.flatten()).max() < 0.01)
    True
    """
    steps = _checks.integer("steps", steps, 0, MOST_STEPS)
    # A generator of its own: with the seed that made the target, the start would be that field.
    generator = np.random.default_rng(np.random.default_rng(rng).integers(2**63))
    if isinstance(target, Harmonics):
        target = scattering(target, workers=workers)
    goal = _goal(statistics_of(target, "target"))
    with Team(workers) as team, serial_blas(), closing(Progress()) as bar:
        if progress:
            bar.show("synthesize", steps)
        data = start(goal, generator, team)
        if steps:
            data = _descend(goal, data, steps, team, bar)
    data[:, 0] = goal.mean
    return from_items(3, goal.network.lmax, _parts.unpaired(data), goal.own_axes, goal.dtype)


def _goal(given: Statistics) -> Statistics:
    """The mean of an ensemble, which must hold something."""
    if not math.prod(given.batch):
        raise ValueError(f"target must hold a function, but its batch is {given.batch}")
    goal = given.averaged()
    if np.isnan(goal.values).all():
        raise ValueError(
            "target holds only NaN, as no scale fits between its holes; raise lmax, or inpaint the "
            "smallest holes and count them as known"
        )
    return goal


def _descend(goal: Statistics, data: Array, steps: int, team: Team, bar: Progress) -> Array:
    """L-BFGS from these fields (fields, size).

    The unknowns are orthonormal coordinates, scaled so that each degree has the norm 1. A degree
    that the target lacks so stays empty.
    """
    with NO_FORK:
        from scipy.optimize import minimize

    net = goal.network
    require_memory(float(VECTORS * data.nbytes), "the synthesis", "Lower lmax.")
    counts = np.where(_layout.orders(3, net.lmax), 2, 1)  # an order above 0 stands for two
    sizes = _layout.by_degree(3, np.sqrt(goal.powers)) / np.sqrt(counts)
    wanted, factors, tape = np.nan_to_num(goal.values), np.nan_to_num(goal.factors), net.tape(1)

    def fields(x: Array) -> Array:
        return x.view(complex).reshape(data.shape) * sizes

    def loss(x: Array) -> tuple[float, Array]:
        misfit = (net.forward(fields(x)[None], team, tape) - wanted) * factors
        gradient = net.adjoint(2 * misfit * factors, tape, team) * (sizes * counts)
        return float(np.sum(misfit**2)), gradient.ravel().view(float)

    first = (data / np.where(sizes > 0, sizes, np.inf)).ravel().view(float)
    limits = {"maxiter": steps, "maxfun": 20 * steps, "ftol": 0, "gtol": 0}
    found = minimize(
        loss, first, method="L-BFGS-B", jac=True, options=limits, callback=lambda _: bar.advance(1)
    )
    return fields(found.x)
