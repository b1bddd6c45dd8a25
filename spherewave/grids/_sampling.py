"""What the package knows of a grid, and the transforms on it in arrays."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable

import numpy as np

from spherewave import _checks
from spherewave._limits import require_memory
from spherewave._tuning import PEAK_OVER_MAPS
from spherewave._types import Array, DType
from spherewave.transform._allocation import aligned_empty
from spherewave.transform._filters import Filter
from spherewave.transform._nodes import Nodes
from spherewave.transform._operator import Linear, Operator
from spherewave.transform._threads import Team


class Sampling(ABC):
    """The record that a `Grid` holds. Values are (items, outputs, *shape), in the user's order."""

    d = 3
    name: str  # as `repr` gives it
    key: tuple[Hashable, ...]  # the arguments of the grid's constructor
    shape: tuple[int, ...]
    lmax: int  # the default degree
    limit: int  # the largest degree that the samples determine
    noisy_lmax = math.inf  # from which least squares inflates noise by a tenth
    left_out = 0  # samples to which the user gave a weight of 0
    is_scattered = False  # whether its nodes lie on no rings, which makes a transform dear

    @abstractmethod
    def weights(self) -> Array:
        """The weights, in any shape that broadcasts."""

    @abstractmethod
    def angles(self) -> list[Array]:
        """The polar angles and phi, each broadcasting to the grid's shape."""

    @abstractmethod
    def operator(self, filter: Filter, *, weighted: bool = False) -> Linear:
        """The filter on the nodes, in the engine's order."""

    @abstractmethod
    def nearest(self, points: Array) -> Array:
        """On S^2, the flat index of the sample that shows at each of (N, 3) points, or -1."""

    def quiet_iterations(self, lmax: int) -> int | None:
        """For noisy samples: none, or healpy's three where least squares would inflate noise."""
        return 3 if lmax >= self.noisy_lmax else None

    def lat_lon(self) -> tuple[Array, Array]:
        """On S^2, the nodes' degrees, each broadcasting to the grid's shape."""
        theta, phi = self.angles()
        return 90 - np.degrees(theta), np.degrees(phi)

    def cf_attributes(self) -> dict[str, int | str]:
        """The attributes that place a labelled array's samples, where it needs no coordinates."""
        return {}

    def arguments(self) -> tuple[object, ...]:
        """What a store keeps, to make the grid again."""
        return self.key

    def area(self) -> float:
        """The share of the sphere that the samples cover."""
        return 1.0

    def width(self) -> float:
        """In degrees, how far a region extends in its narrow direction; other grids have no end."""
        return math.inf

    def from_engine(self, values: Array) -> Array:
        return values

    def to_engine(self, values: Array) -> Array:
        return values

    def from_engine_adjoint(self, values: Array) -> Array:
        """The adjoint of a mere change of order is its inverse."""
        return self.to_engine(values)

    def to_engine_adjoint(self, values: Array) -> Array:
        return self.from_engine(values)

    def require_cover(self) -> None:
        """Refuse to expand on a grid that leaves gaps, unless they are filled."""
        return

    def completed(self, lmax: int) -> "Sampling":
        """A grid that covers the sphere for this degree: this one, or with nodes in its gaps."""
        return self

    def padded(self, values: Array, fill: float) -> Array:
        """Values (..., *shape) of the grid that this one completes, with `fill` in its gaps."""
        return values

    def noise_level(self) -> float:
        """The root mean square level per coefficient, of noise that is 1 per sample."""
        weights = self.weights()
        return math.sqrt(np.sum(weights**2) * math.prod(self.shape) / weights.size)

    def band_limit(self, lmax: int | None) -> int:
        lmax = self.lmax if lmax is None else _checks.degree(lmax)
        if lmax > self.limit:
            raise ValueError(
                f"lmax {lmax} is above the limit of {self.name}, {self.limit}; "
                "lower lmax or use a finer grid"
            )
        return lmax

    def filtered(self, filter: Filter, data: Array, dtype: DType, team: Team) -> Array:
        """The filter's outputs, (items, outputs, *shape)."""
        maps = len(data) * filter.outputs
        size = PEAK_OVER_MAPS * dtype.itemsize * max(maps, 1) * math.prod(self.shape)
        require_memory(
            size, f"{maps} maps on {self.name}", "Use a coarser grid.", d=self.d, items=len(data)
        )
        operator = self.operator(filter)
        shape = (len(data), *operator.shape)
        out = aligned_empty(math.prod(shape), dtype).reshape(shape)
        return self.from_engine(operator.forward(data, out, team))

    def write(self, filter: Filter, data: Array, out: Array, team: Team) -> None:
        """As `filtered`, into the C-contiguous `out`."""
        operator = self.operator(filter)
        _fill(out, self.from_engine(operator.forward(data, _room(out, operator), team)))

    def project(self, values: Array, filter: Filter, team: Team) -> Array:
        """The adjoint of `filtered`, with the grid's weights."""
        data = filter.zeros(len(values), values.dtype)
        return self.operator(filter, weighted=True).adjoint(self.to_engine(values), data, team)

    def integrate(self, values: Array, plain: Filter, team: Team) -> Array:
        """The harmonics of the values by the grid's best quadrature."""
        return self.project(values, plain, team)

    def integrate_adjoint(self, data: Array, plain: Filter, out: Array, team: Team) -> None:
        operator = self.operator(plain, weighted=True)
        _fill(out, self.to_engine_adjoint(operator.forward(data, _room(out, operator), team)))

    def is_exact(self, plain: Filter, team: Team) -> bool:
        """Whether `integrate` inverts the plain transform; if not, it must be `project`."""
        return False

    def solver(self, plain: Filter, dtype: DType, team: Team) -> Callable[[Array], Array] | None:
        """A quicker way than conjugate gradients to invert A^T W A, if the grid has one."""
        return None


class RingSampling(Sampling):
    """A grid whose nodes lie on rings, which the engine reads and writes itself."""

    @abstractmethod
    def nodes(self, *, weighted: bool = False) -> Nodes:
        """The nodes in the engine's order."""

    def operator(self, filter: Filter, *, weighted: bool = False) -> Operator:
        return Operator(filter, self.nodes(weighted=weighted))

    def nearest(self, points: Array) -> Array:
        """The nearest column on the nearest ring, where all rings have the same columns."""
        rings, columns = (np.ravel(angle) for angle in self.angles())
        theta, phi = polar_angles(points)
        around = np.concatenate([columns % (2 * np.pi) - turn for turn in (2 * np.pi, 0)])
        return _closest(rings, theta) * len(columns) + _closest(around, phi) % len(columns)


def polar_angles(points: Array) -> tuple[Array, Array]:
    """Of points (..., 3): the colatitude, and the longitude from -pi to pi."""
    x, y, z = np.moveaxis(points, -1, 0)
    return np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)


def nearest_on_rings(points: Array, theta: Array, length: Array, shift: Array) -> Array:
    """The nearest node's number, for rings of unequal length that may start at half a step."""
    colatitude, phi = polar_angles(points)
    ring = _closest(theta, colatitude)
    steps = np.rint(phi * length[ring] / (2 * np.pi) - shift[ring] / 2).astype(int)
    return (np.cumsum(length) - length)[ring] + steps % length[ring]


def _closest(nodes: Array, angles: Array) -> Array:
    order = np.argsort(nodes)
    return order[np.searchsorted((nodes[order][1:] + nodes[order][:-1]) / 2, angles)]


def _room(out: Array, operator: Linear) -> Array:
    """The start of `out` as the engine's values, which are fewer if a longitude is repeated."""
    shape = (len(out), *operator.shape)
    return out.reshape(-1)[: math.prod(shape)].reshape(shape)


def _fill(out: Array, values: Array) -> None:
    """Values that the engine wrote in the user's order are in `out` already."""
    if not np.may_share_memory(out, values):
        out[...] = values
