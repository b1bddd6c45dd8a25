"""Variance, skewness and kurtosis of each scale's response."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spherewave import _checks
from spherewave._limits import require_memory
from spherewave._tuning import BLOCK_VALUES
from spherewave._types import Array, is_single
from spherewave._warnings import warn
from spherewave.frames._bank import bank_of
from spherewave.frames._level import Level
from spherewave.frames._psi import Psi
from spherewave.grids._gauss import GaussSampling
from spherewave.grids._grid import Grid
from spherewave.grids._sampling import Sampling
from spherewave.methods._footprints import Averages, footprint
from spherewave.methods._maps import checked_known, checked_sampling, completed, map_index
from spherewave.transform import _layout, _mirror
from spherewave.transform._extremes import largest
from spherewave.transform._nodes import gauss_nodes
from spherewave.transform._operator import Operator
from spherewave.transform._threads import Team, split

# Of a wavelet's energy. Much less would leave nothing of the finest scales, whose wavelets have
# long tails as they are cut off at lmax.
MOST_IN_HOLES = 0.05
FEW_CLEAR = 100  # nodes, and at most a hundredth of all: too few for a variance
# By whether the precision is single: a smaller spread is none.
ROUNDING = {True: 1e-7, False: 1e-13}
LOST_ENERGY = 1e-9  # share that rounding, in either precision, puts outside a transform's range


@dataclass(frozen=True, eq=False)
class Moments:
    """One scale's statistics, each ``(*batch, orientations)``; the kurtosis is the excess."""

    variance: Array
    skewness: Array
    kurtosis: Array


def moments(
    c: Mapping[int, Any],
    *,
    grid: Grid | None = None,
    known: ArrayLike | None = None,
    workers: int | None = None,
) -> dict[int, Moments]:
    """The variance, skewness and excess kurtosis of the response, by scale and orientation.

    They are central moments by area. A scale's own nodes are too few for third and fourth powers,
    so the response is taken on a grid of twice the degree. Coefficients that were changed, and are
    no longer the transform of any function, are taken at their own nodes.

    Parameters
    ----------
    c : Coefficients or StoredCoefficients
        For a complex response z less its mean, the variance is the mean of ``abs(z)**2``, the
        skewness is from ``z * abs(z)**2``, and the kurtosis is 0 for any complex Gaussian.
    grid : Grid, optional
        The grid of `known`. Where it has no points, nothing is known.
    known : array_like of bool, optional
        False where samples were filled in: a map on `grid`, after any axes that broadcast to the
        batch. A wavelet with over 5% of its energy in the holes, on average over its orientations,
        is left out.
    workers : int, optional
        The number of threads.

    Returns
    -------
    dict
        Maps each scale to an object with the arrays ``variance``, ``skewness`` and ``kurtosis``,
        each ``(*batch, orientations)``. All three are NaN where no wavelet is left, with a warning
        if that is so at every scale. A constant response has no skewness or kurtosis: they are NaN.

    Examples
    --------
    >>> f = sw.Harmonics.from_dict(3, {(1, 0): 2.0})
    >>> found = sw.moments(sw.Frame(3, 1).forward(f))[1]
    >>> print(found.variance.round(9), found.kurtosis.round(9))
    [4.] [-1.2]
    """
    if not (isinstance(c, Mapping) and hasattr(c, "frame")):
        raise TypeError(f"c must be Coefficients, got {type(c).__name__}; use frame.forward(f)")
    bank = bank_of(c.frame)
    batch, sampling = bank.batch_of(c), checked_sampling(grid, bank.d)
    mask = checked_known(known, sampling, batch)
    with Team(workers) as team:
        holes = None
        if sampling is not None:
            sampling, mask = completed(sampling, min(bank.lmax, sampling.limit), mask, batch)
            degree = max((bank.levels[j].degree for j in c), default=0)
            holes = None if mask is None else _Holes(sampling, mask, degree, team)
        found = {j: _of_scale(j, bank.levels[j], c[j], batch, holes, team) for j in c}
    if found and np.all([np.isnan(each.variance[..., 0]) for each in found.values()], 0).any():
        warn(
            f"every wavelet of a map has over {MOST_IN_HOLES:.0%} of its energy in the holes, so "
            "its moments are NaN. Inpaint small scattered holes, and count them as known"
        )
    return found


class _Holes:
    """Tells which wavelets stay clear of the holes."""

    def __init__(self, sampling: Sampling, known: Array, degree: int, team: Team) -> None:
        self.known = known
        batch = known.shape[: -len(sampling.shape)]
        self.missing = {
            index: Averages(sampling, ~known[index], degree, team) for index in np.ndindex(batch)
        }
        # The samples' sum of a fine wavelet's square is not quite its energy.
        self.whole = Averages(sampling, np.ones(sampling.shape), degree, team)
        self._last: tuple[Any, Array] = None, np.empty(0)

    def clear(self, level: Level, rule: GaussSampling, index: tuple[int, ...], team: Team) -> Array:
        """For one item of the batch, a boolean map on the rule's nodes."""
        where = map_index(self.known, index)
        if self._last[0] != (level, rule.key, where):
            square, count = footprint(level.psi), rule.shape[0]
            clear = np.empty(rule.shape, bool)
            for pairs in _blocks(rule, 1):
                nodes = gauss_nodes(rule.d, count, rule.shape[-1], 0, pairs)
                missing = self.missing[where].under(square, nodes, team)
                most = MOST_IN_HOLES * self.whole.under(square, nodes, team)
                clear[_mirror.block_rings(count, pairs)] = missing <= most
            self._last = (level, rule.key, where), clear
        return self._last[1]


def _blocks(rule: GaussSampling, outputs: int) -> list[range]:
    pair_values = 2 * outputs * math.prod(rule.shape[1:])
    require_memory(
        32.0 * pair_values, f"two rings of {rule.name}", "Take coarser scales.", d=rule.d
    )
    return split(_mirror.pair_count(rule.shape[0]), BLOCK_VALUES // pair_values)


def _of_scale(
    j: int, level: Level, array: Any, batch: tuple[int, ...], holes: _Holes | None, team: Team
) -> Moments:
    """The moments of one scale's coefficients, one function at a time."""
    shape = (*batch, level.shape[0])
    skew_type = complex if array.dtype.kind == "c" else float
    found = Moments(np.empty(shape), np.empty(shape, skew_type), np.empty(shape))
    in_band = np.arange(level.degree + 1) >= level.psi.first
    flat = Level(Psi(level.psi.zeta, in_band.astype(float), level.psi.first))
    for index in np.ndindex(batch):
        values = _checks.finite(f"scale {j}", array[index])
        response = _Response(flat, values, team)
        clear = None if holes is None else holes.clear(level, response.rule, index, team)
        if clear is not None and 0 < (count := clear.sum()) < min(FEW_CLEAR, clear.size / 100):
            warn(
                f"only {count} of {clear.size} wavelets of scale {j} stay clear of the holes, so "
                "its moments are unsure. Inpaint small scattered holes, and count them as known"
            )
        raw = _raw_moments(response, clear, team)
        variance, skewness, kurtosis = _standardised(raw, response.rounding)
        found.variance[index] = variance * response.unit * response.unit
        found.skewness[index], found.kurtosis[index] = skewness, kurtosis
    return found


class _Response:
    """One function's response in one scale, over `unit`, on the best `rule` that it allows.

    The level's window is 1, so its operator is an isometry: the adjoint gives the harmonics of the
    response, and keeps all the energy just if the coefficients are a transform.
    """

    def __init__(self, flat: Level, values: Array, team: Team) -> None:
        # The unit is near the size of the response, so that its fourth power is safe.
        self.flat, self.unit = flat, float(largest(values)) * math.sqrt(flat.size) or 1.0
        self.rounding = ROUNDING[is_single(values.dtype)]
        self.values = np.divide(values, self.unit, dtype=np.result_type(values, float))
        self.data = flat.filter.zeros(1, self.values.dtype)
        flat.operator().adjoint(self.values[None], self.data, team)
        energy = np.sum(np.abs(self.values) ** 2)
        kept = _layout.products(flat.d, flat.degree, self.data, self.data).sum()
        self.is_transform = energy - kept <= LOST_ENERGY * energy
        self.rule = GaussSampling(flat.d, 2 * flat.degree) if self.is_transform else flat.sampling

    def blocks(self, team: Team) -> Iterator[tuple[Array, Array]]:
        """Rings of the rule, and the values (orientations, rings, ...) on them."""
        flat, count = self.flat, self.rule.shape[0]
        plain = flat.filter_at(flat.rule.matrices)
        for pairs in _blocks(self.rule, flat.shape[0]):
            rings = _mirror.block_rings(count, pairs)
            if self.is_transform:
                nodes = gauss_nodes(flat.d, count, self.rule.shape[-1], 0, pairs)
                out = np.empty((1, plain.outputs, *nodes.shape), self.values.dtype)
                yield rings, Operator(plain, nodes).forward(self.data, out, team)[0]
            else:
                yield rings, self.values[:, rings] / np.sqrt(flat.weights(rings))


def _raw_moments(response: _Response, clear: Array | None, team: Team) -> Array:
    """The means (5, orientations) of z, z^2, |z|^2, z |z|^2 and |z|^4, or NaN if no node is clear.

    z is the response less the mean of its first block, so that a large mean costs no digits.
    """
    sums, area, origin = np.zeros((5, response.flat.shape[0]), response.values.dtype), 0.0, None
    for rings, values in response.blocks(team):
        weights = np.broadcast_to(response.rule.weights(rings), values.shape[1:])
        chosen = np.ones(weights.shape, bool) if clear is None else clear[rings]
        if not chosen.any():
            continue
        weights, z = weights[chosen], values[:, chosen]
        if origin is None:
            origin = np.average(z, 1, weights, keepdims=True)
        z -= origin
        squares = np.abs(z) ** 2
        sums += [
            np.einsum("op,p->o", t, weights) for t in (z, z**2, squares, z * squares, squares**2)
        ]
        area += weights.sum()
    return sums / area if area else np.full_like(sums, np.nan)


def _standardised(raw: Array, rounding: float) -> tuple[Array, Array, Array]:
    """Variance, skewness and excess kurtosis from `_raw_moments`."""
    mean, pseudo, second, third, fourth = raw
    size, back = np.abs(mean) ** 2, mean.conj()
    variance = second.real - size
    central_third = third - 2 * mean * (second - size) - back * pseudo
    central_fourth = (
        fourth - 4 * back * third + 2 * back**2 * pseudo + size * (4 * second - 3 * size)
    )
    cumulant = central_fourth.real - 2 * variance**2 - np.abs(pseudo - mean**2) ** 2
    is_constant = variance <= rounding**2
    spread = np.where(is_constant, np.nan, variance)
    return np.where(is_constant, 0, variance), central_third * spread**-1.5, cumulant / spread**2
