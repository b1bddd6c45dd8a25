"""The tables with which the kernels search for a response's highest peak over all directions."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import scipy

from spherewave._limits import require_memory
from spherewave._types import Array
from spherewave.frames._orientations import Orientations
from spherewave.frames._steering import own_axis
from spherewave.transform import _layout
from spherewave.transform._gegenbauer import zonal_kernels

FINENESS = {3: 4, 4: 4, 5: 2}  # by d: the trials' degree over the wavelet's; 1 where they are dear
SPIRAL_TRIALS = 10  # times K^3, for d = 5 and K > 2, where the rules crowd their nodes at the poles
SPIRAL_COVER = 2.1  # the largest distance to one of n such trials, times the cube root of n
SPIRAL_TURNS = (math.sqrt(2), 1.533751168755204)  # the second solves x^4 = x + 4
NEIGHBOURS = {2: 2, 3: 6}  # by the size of a direction: the trials that touch one
MOST_NEIGHBOURS = 12
NEAR = 0.7  # of the least distance of two peaks; up to K = 2, each sign has only one
RIDGE = 0.95  # of the best peak: any trial above it may be on a ridge with a higher one
SPIRAL_RIDGE = 0.88  # as those trials are further apart
WIDEST_ANGLE = 1.1  # K times the distance to a trial, beyond which Bernstein's bound is no use
MONOMIAL_DEGREE = 16  # above it, monomials would lose more than two digits


@dataclass(frozen=True, eq=False)
class Plan:
    """What response.pxi and maximum.pxi read. Without `degrees`, the terms are the orientations."""

    nodes: Array
    kernel: Array
    trials: Array
    neighbours: Array
    drop: float
    discount: float
    hill: float
    halved: bool
    to_terms: Array
    to_trials: Array
    degrees: tuple[int, ...] = ()
    first: tuple[int, ...] = ()
    exponents: tuple[tuple[int, ...], ...] = ()
    index: tuple[tuple[int, ...], ...] = ()


@lru_cache(8)
def plan_for(rule: Orientations) -> Plan:
    """The search for coefficients at this rule's orientations, with their root weights."""
    d, K = rule.d, rule.K
    nodes, hill = _directions(rule), np.pi / (2 * K + 1)  # two peaks are further apart than this
    if d == 5 and K > 2:
        trials, near = _spiral(SPIRAL_TRIALS * K**3, rule.halved), math.inf
        distance, ridge = SPIRAL_COVER / (K * math.cbrt(SPIRAL_TRIALS)), SPIRAL_RIDGE
    else:
        finer = Orientations(d, FINENESS.get(d, 1) * K + 1, d - 2, rule.halved) if K > 1 else rule
        trials, near = _directions(finer), hill if K <= 2 else NEAR * hill
        distance, ridge = np.pi / 2 * math.sqrt(d - 2) / (finer.K + 1), RIDGE
    kernel = _layout.dimensions(d - 1, K) * np.isin(np.arange(K + 1), rule.spins)
    require_memory(
        8.0 * (K + 2) * len(nodes) * len(trials), "the search for edges", "Lower K.", d=d
    )
    # By Bernstein's inequality, a peak of degree K falls no faster than cos(K angle).
    drop = math.cos(min(K * distance, WIDEST_ANGLE))
    plan = Plan(
        nodes=nodes,
        kernel=kernel,
        trials=trials,
        neighbours=_neighbours(trials, near, rule.halved),
        drop=drop,
        discount=drop / ridge if d > 3 and (K > 2 or not rule.halved) else 0,
        hill=hill,
        halved=rule.halved,
        to_terms=np.diag(np.sqrt(rule.weights)),
        to_trials=np.tensordot(kernel, zonal_kernels(d - 1, K, trials @ nodes.T), 1),
    )
    # On the sphere, a polynomial of one parity is a homogeneous one of any higher such degree.
    degrees = tuple(top if top > 1 else top + 2 for top in ([K] if rule.halved else [K, K - 1]))
    terms = sum(math.comb(degree + d - 2, degree) for degree in degrees)
    pays = 1 < K <= MONOMIAL_DEGREE and terms <= 3 * len(nodes)
    return _in_monomials(plan, degrees) if pays else plan


def _directions(rule: Orientations) -> Array:
    return np.ascontiguousarray(rule.matrices[..., own_axis(rule.d)])


def _spiral(count: int, halved: bool) -> Array:
    """Even directions on S^3, by Alexa's super-Fibonacci spiral; unless halved, their opposites."""
    step = np.arange(count)[:, None] + 0.5
    radii = np.sqrt(np.hstack([step / count, 1 - step / count]))
    half = (radii * np.exp(2j * np.pi * step / SPIRAL_TURNS)).view(float)
    return half if halved else np.vstack([half, -half])


def _neighbours(trials: Array, radius: float, halved: bool) -> Array:
    """Each trial's nearest others within the radius; a trial stands for any that it lacks."""
    count = NEIGHBOURS.get(trials.shape[1], MOST_NEIGHBOURS)
    tree = scipy.spatial.KDTree(np.vstack([trials, -trials]) if halved else trials)
    chords, found = tree.query(trials, range(2, count + 2), distance_upper_bound=radius)
    return np.where(np.isfinite(chords), found % len(trials), np.arange(len(trials))[:, None])


def _exponents(size: int, degree: int) -> list[tuple[int, ...]]:
    choices = itertools.combinations_with_replacement(range(size), degree)
    return [tuple(map(axes.count, range(size))) for axes in choices]


def _monomials(u: Array, exponents: list[tuple[int, ...]]) -> Array:
    """u^a / a!, as (directions, exponents)."""
    return np.prod(u[:, None] ** np.array(exponents) / scipy.special.factorial(exponents), -1)


def _in_monomials(plan: Plan, degrees: tuple[int, ...]) -> Plan:
    """The same response as homogeneous polynomials, fitted exactly at scattered directions."""
    size, K = plan.nodes.shape[1], len(plan.kernel) - 1
    terms = [a for degree in degrees for a in _exponents(size, degree)]
    u = np.random.default_rng(0).standard_normal((8 * len(terms), size))
    u /= np.linalg.norm(u, axis=1, keepdims=True)
    basis = _monomials(u, terms)
    norms = np.linalg.norm(basis, axis=0)
    values = np.tensordot(plan.kernel, zonal_kernels(size, K, u @ plan.nodes.T), 1)
    fitted = np.linalg.lstsq(basis / norms, values, rcond=None)[0] / norms[:, None]

    lower = [_exponents(size, degree - 2) for degree in degrees]
    exponents, place = tuple(itertools.chain(*lower)), {a: i for i, a in enumerate(terms)}
    unit = np.eye(size, dtype=int)
    raised = [unit[i] + unit[j] for i in range(size) for j in range(i + 1)]
    return replace(
        plan,
        to_terms=fitted @ plan.to_terms,
        to_trials=_monomials(plan.trials, terms),
        degrees=degrees,
        first=(0, *itertools.accumulate(map(len, lower))),
        exponents=exponents,
        index=tuple(tuple(place[tuple(a + step)] for step in raised) for a in exponents),
    )
