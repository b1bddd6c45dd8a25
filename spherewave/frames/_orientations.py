"""Quadrature rules for the orientations h in SO(d-1).

Users index and store coefficients by these nodes: their choice and order must never change.
docs/conventions.md describes them.
"""

import itertools
import math
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np

from spherewave._cached import cached_property
from spherewave._forks import NO_FORK
from spherewave._limits import require_memory
from spherewave._types import Array, frozen
from spherewave.transform._angles import to_angles, to_rotations
from spherewave.transform._quadrature import gauss_rule

# Degrees of the Lebedev rules with positive weights, and their numbers of nodes.
LEBEDEV = {
    3: 6,
    5: 14,
    7: 26,
    9: 38,
    11: 50,
    15: 86,
    17: 110,
    19: 146,
    21: 170,
    23: 194,
    29: 302,
    31: 350,
    35: 434,
    41: 590,
    47: 770,
    53: 974,
    59: 1202,
    65: 1454,
    71: 1730,
    77: 2030,
    83: 2354,
    89: 2702,
    95: 3074,
    101: 3470,
    107: 3890,
    113: 4334,
    119: 4802,
    125: 5294,
    131: 5810,
}
# The first five as orbits of the cube's group, with each node's weight. They serve the usual K
# without scipy.integrate, whose import takes longer than most transforms.
LEBEDEV_ORBITS: dict[int, dict[tuple[float, ...], float]] = {
    3: {(1, 0, 0): 1 / 6},
    5: {(1, 0, 0): 1 / 15, (1, 1, 1): 3 / 40},
    7: {(1, 0, 0): 1 / 21, (1, 1, 0): 4 / 105, (1, 1, 1): 9 / 280},
    9: {(1, 0, 0): 1 / 105, (1, 1, 1): 9 / 280, (1, math.sqrt(2 + math.sqrt(3)), 0): 1 / 35},
    11: {(1, 0, 0): 4 / 315, (1, 1, 0): 64 / 2835, (1, 1, 1): 27 / 1280, (1, 1, 3): 14641 / 725760},
}


def _choose(size: int, K: int, halved: bool) -> tuple[str, int]:
    """The kind and the number of nodes of our rule of degree 2K on the sphere in R^size."""
    product = (K + 1) ** (size - 2) * (K + 1 if halved else 2 * K + 1)
    if size == 3 and max(LEBEDEV) > 2 * K:
        return "lebedev", LEBEDEV[_lebedev_degree(K)] // (1 + halved)
    options = [("product", product)]
    if size > 3 and K == 1:
        options.append(("cross", 2 * size // (1 + halved)))
    if size == 4 and K <= 5:
        options.append(
            ("24-cell", 24 // (1 + halved)) if K <= 2 else ("600-cell", 120 // (1 + halved))
        )
    return min(options, key=lambda option: option[1])


def _lebedev_degree(K: int) -> int:
    return min(degree for degree in LEBEDEV if degree > 2 * K)


def _lebedev(degree: int) -> tuple[Array, Array]:
    """The nodes and weights of Lebedev's rule of this degree."""
    if degree not in LEBEDEV_ORBITS:
        with NO_FORK:
            from scipy.integrate import lebedev_rule

        columns, weights = lebedev_rule(degree)
        return columns.T, weights
    rule = {
        tuple(np.multiply(signs, order) / math.hypot(*order)): weight
        for vector, weight in LEBEDEV_ORBITS[degree].items()
        for order in itertools.permutations(vector)
        for signs in itertools.product((1, -1), repeat=3)
    }
    return np.array(list(rule)), np.array(list(rule.values()))


def _polytope(kind: str, size: int) -> Array:
    """The vertices of the cross-polytope, the 24-cell or the 600-cell."""
    vertices = [*np.eye(size), *-np.eye(size)]
    if kind != "cross":
        vertices += [np.array(v) for v in itertools.product((-0.5, 0.5), repeat=4)]
    if kind == "600-cell":
        golden = (1 + math.sqrt(5)) / 2
        for order in itertools.permutations(range(4)):
            if np.linalg.det(np.eye(4)[list(order)]) > 0:
                for a, b, c in itertools.product((-0.5, 0.5), repeat=3):
                    vertices.append(np.array([a * golden, b, c / golden, 0])[list(order)])
    return np.array(vertices)


@lru_cache(128)
def sphere_rule(size: int, K: int, halved: bool) -> tuple[Array, Array]:
    """Angles (nodes, size - 1) and weights; if `halved`, one of each two opposite nodes."""
    kind, count = _choose(size, K, halved)
    if kind == "product":
        steps = K + 1 if halved else 2 * K + 1
        circle = (
            np.arange(steps) * (np.pi if halved else 2 * np.pi) / steps,
            np.full(steps, 1 / steps),
        )
        rules = [*(gauss_rule(level, K + 1) for level in range(size, 2, -1)), circle]
        angles = np.stack(np.meshgrid(*(rule[0] for rule in rules), indexing="ij"), -1)
        weights = reduce(np.multiply.outer, (rule[1] for rule in rules))
        return frozen(angles.reshape(count, size - 1)), frozen(weights.ravel())
    if kind == "lebedev":
        nodes, weights = _lebedev(_lebedev_degree(K))
    else:
        nodes = _polytope(kind, size)
        weights = np.ones(len(nodes))
    nodes = nodes + 0.0  # no negative zeros, which would turn the frames
    order = np.lexsort(-np.round(nodes.T, 9))[:count]
    return frozen(to_angles(nodes[order])), frozen(weights[order] / weights[order].sum())


@dataclass(frozen=True)
class Orientations:
    """The rule for wavelets with SO(symmetry) invariance and |k_1| <= K.

    It is the product of rules on S^(d-2), ..., S^symmetry, the last of which varies fastest.
    """

    d: int
    K: int
    symmetry: int
    halved: bool

    @property
    def sizes(self) -> range:
        return range(self.d - 1, self.symmetry, -1)

    @property
    def count(self) -> int:
        return math.prod(_choose(size, self.K, self.halved)[1] for size in self.sizes)

    @property
    def spins(self) -> range:
        """The |k_1| for which the rule is exact."""
        return range(self.K % 2, self.K + 1, 2) if self.halved else range(self.K + 1)

    @cached_property
    def _nodes(self) -> tuple[Array, Array]:
        """The matrices and their weights."""
        require_memory(
            24 * self.count * self.d**2, "the orientations", "Lower the directionality.", d=self.d
        )
        matrices, weights = np.eye(self.d - 1)[None], np.ones(1)
        for size in self.sizes:
            angles, factors = sphere_rule(size, self.K, self.halved)
            matrices = (matrices[:, None] @ to_rotations(angles, self.d - 1)).reshape(
                -1, self.d - 1, self.d - 1
            )
            weights = np.outer(weights, factors).ravel()
        return frozen(matrices), frozen(weights)

    @property
    def matrices(self) -> Array:
        return self._nodes[0]

    @property
    def weights(self) -> Array:
        return self._nodes[1]


@lru_cache(128)
def orientations_for(d: int, spins: tuple[int, ...], symmetry: int) -> Orientations:
    """Opposite directions give the same coefficient, up to sign, for a profile of one parity."""
    halved = symmetry == d - 2 and len({spin % 2 for spin in spins}) == 1
    return Orientations(d, max(spins), symmetry, halved)
