"""The weights, the transform and the gaps of a grid of any points."""

import hashlib
import math
from functools import lru_cache
from typing import Any

import numpy as np

from spherewave._cached import cached_property
from spherewave._limits import require_memory
from spherewave._types import Array, DType
from spherewave.grids._healpix import HealpixSampling
from spherewave.grids._mesh import Mesh, mesh_of
from spherewave.grids._sampling import Sampling
from spherewave.harmonics._point_operator import PointOperator
from spherewave.transform._angles import to_points
from spherewave.transform._filters import Filter
from spherewave.transform._threads import Team

NODE_BYTES = 150  # for each node that may fill a gap, while they are chosen and used


def width_of(points: Array, areas: Array) -> float:
    """A region's, in degrees: that of a rectangle with its spread, or of a cap with its area."""
    if areas.sum() >= 0.5:
        return math.inf
    spread = max(np.linalg.eigvalsh(np.cov(points.T, aweights=areas, ddof=0))[1], 0)
    return math.degrees(min(math.sqrt(12 * spread), 4 * math.asin(math.sqrt(areas.sum()))))


class Scattered(Sampling):
    """Nodes at any angles. The engine's order is flat."""

    is_scattered = True

    def __init__(self, theta: Array, phi: Array) -> None:
        self.theta, self.phi, self.shape = theta, phi, theta.shape

    def angles(self) -> list[Array]:
        return [self.theta, self.phi]

    def to_engine(self, values: Array) -> Array:
        return values.reshape(*values.shape[: values.ndim - len(self.shape)], self.theta.size)

    def from_engine(self, values: Array) -> Array:
        return values.reshape(*values.shape[:-1], *self.shape)

    @cached_property
    def _flat_angles(self) -> tuple[Array, Array]:
        phi = self.to_engine(self.phi)
        return self.to_engine(self.theta), phi - 2 * np.pi * np.rint(phi / (2 * np.pi))

    def operator(self, filter: Filter, *, weighted: bool = False) -> PointOperator:
        factor = self.to_engine(self.weights()) if weighted else 1.0
        return PointOperator(filter, *self._flat_angles, factor)


class PointSampling(Scattered):
    """The user's points. Those whose angles are NaN are *nowhere*: the engine never sees them.

    The mesh is found on first use, as sampling needs none.
    """

    def __init__(self, theta: Array, phi: Array, given_weights: Array | None) -> None:
        super().__init__(theta, phi)
        self.given_weights, self.placed = given_weights, np.flatnonzero(~np.isnan(theta))
        self.has_nowhere = len(self.placed) < theta.size
        counts = ~np.isnan(theta) if given_weights is None else given_weights > 0
        self.used = np.flatnonzero(counts)
        self.left_out = len(self.placed) - len(self.used)
        self.name = f"<PointGrid {' x '.join(map(str, self.shape))}>"
        digest = hashlib.sha256()
        for array in (theta, phi) if given_weights is None else (theta, phi, given_weights):
            digest.update(np.nan_to_num(array + 0.0, nan=-9).tobytes())
        self.key = self.shape, digest.digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PointSampling) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __reduce__(self) -> tuple[type, Any]:
        return PointSampling, (self.theta, self.phi, self.given_weights)

    @cached_property
    def mesh(self) -> Mesh:
        return _shared_mesh(self)

    @property
    def lmax(self) -> int:  # type: ignore[override]
        return self.mesh.lmax

    @property
    def limit(self) -> int:  # type: ignore[override]
        return self.mesh.limit

    def used_points(self) -> Array:
        return to_points([angle.ravel()[self.used] for angle in self.angles()])

    @cached_property
    def _weights(self) -> Array:
        if self.given_weights is not None:
            return self.given_weights
        weights = np.zeros(self.shape)
        weights.flat[self.used] = self.mesh.areas / self.mesh.areas.sum()
        return weights

    def weights(self) -> Array:
        return self._weights

    def to_engine(self, values: Array) -> Array:
        flat = super().to_engine(values)
        return flat[..., self.placed] if self.has_nowhere else flat

    def from_engine(self, values: Array) -> Array:
        if self.has_nowhere:
            placed, values = values, np.zeros((*values.shape[:-1], self.theta.size), values.dtype)
            values[..., self.placed] = placed
        return super().from_engine(values)

    def filtered(self, filter: Filter, data: Array, dtype: DType, team: Team) -> Array:
        """With NaN at points that are nowhere, where the linear maps have zeros."""
        values = super().filtered(filter, data, dtype, team)
        if self.has_nowhere:
            values[..., np.isnan(self.theta)] = np.nan
        return values

    def nearest(self, points: Array) -> Array:
        from scipy.spatial import KDTree

        reach = self.mesh.reach
        # Far from all points, a search without a bound would visit most of them.
        bound = np.inf if reach is None else reach.max()
        distance, index = KDTree(self.used_points()).query(points, distance_upper_bound=bound)
        index = np.minimum(index, len(self.used) - 1)
        return np.where(reach is None or distance <= reach[index], self.used[index], -1)

    def arguments(self) -> tuple[object, ...]:
        return self.lat_lon()

    def area(self) -> float:
        return 1.0 if self.mesh.reach is None else float(self.mesh.areas.sum())

    def width(self) -> float:
        return width_of(self.used_points(), self.mesh.areas)

    def require_cover(self) -> None:
        if self.mesh.reach is not None:
            share = 100 * max(1 - self.area(), 0)
            raise ValueError(
                f"the points of {self.name} leave gaps, {share:.3g}% of the sphere, which are "
                'missing data; pass missing="zero", "mean" or "inpaint" to the grid\'s expand'
            )

    def completed(self, lmax: int) -> Sampling:
        if self.mesh.reach is None and len(self.used) == self.theta.size:
            return self
        return _shared_completion(self, lmax)


class Completed(Scattered):
    """The points that count, and then the HEALPix pixels of their gaps, for one degree."""

    def __init__(self, own: PointSampling, lmax: int) -> None:
        self.own, self.name, self.key, self.limit = own, own.name, (*own.key, lmax), own.limit
        self.lmax = min(own.lmax, 2 * lmax + 1)  # of a smooth fill, which need be no finer
        angles = [angle.ravel()[own.used] for angle in own.angles()]
        weights = own.weights().ravel()[own.used] * own.mesh.areas.sum()
        if own.mesh.reach is not None:
            pixels = HealpixSampling(lmax // 2 + 1, False)
            require_memory(NODE_BYTES * pixels.shape[0], f"the gaps of {own.name} at lmax {lmax}")
            everywhere = pixels.angles()
            in_gaps = own.nearest(to_points(everywhere)) < 0
            angles = [np.append(a, b[in_gaps]) for a, b in zip(angles, everywhere, strict=True)]
            weights = np.append(weights, np.full(in_gaps.sum(), 1 / pixels.shape[0]))
        super().__init__(*angles)
        self._weights = weights / weights.sum()

    def weights(self) -> Array:
        return self._weights

    def nearest(self, points: Array) -> Array:
        index = self.own.nearest(points)
        return np.where(index < 0, -1, np.searchsorted(self.own.used, index))

    def padded(self, values: Array, fill: float) -> Array:
        batch, used = values.shape[: values.ndim - len(self.own.shape)], self.own.used
        flat = np.broadcast_to(values, batch + self.own.shape).reshape(*batch, self.own.theta.size)
        whole = np.full(batch + self.shape, fill, values.dtype)
        whole[..., : len(used)] = flat[..., used]
        return whole


# Equal grids share these, such as the copies that Dask's tasks unpickle.
@lru_cache(4)
def _shared_mesh(sampling: PointSampling) -> Mesh:
    return mesh_of(sampling.used_points())


_shared_completion = lru_cache(2)(Completed)
