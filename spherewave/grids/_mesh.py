"""How points cover the sphere: their areas, their coarsest spacing, and their gaps.

All three come from the Delaunay triangles, which are the faces of the points' convex hull. Each
triangle's circle holds no point, so its *radius* is the size of a hole. A hole is a gap if it is
far larger than those near it, and than those of the mesh's coarsest regular part.
"""

import math
from dataclasses import dataclass

import numpy as np

from spherewave._limits import MAX_DEGREE, require_memory
from spherewave._types import Array

LEAST_POINTS = 4
POINT_BYTES = 1200  # at the peak, most of it Qhull's
SAME_PLACE = 2.0**-19  # points in one cube of this size count as one: 12 m on the Earth
JITTER = 1e-8  # takes four points off their common circle, on which Qhull is slow
NEIGHBOURHOOD = 8  # steps along the edges, over which a typical value is averaged
# Radii, over the typical one. The bound on outliers grows with the radii's own scatter, to where
# one triangle in 10^9 passes it among random points.
OUTLIER_IF_EVEN, OUTLIER_IF_RANDOM, REGULAR = 2.0, 4.0, 1.25
RANDOM_SCATTER = 0.22  # the median of |log(radius / typical)| is above it for random points
GAP = 1.5  # over the largest radius that is no outlier, nor next to one
COARSE_SHARE = 0.9  # of the regular area, beside gaps, that is finer than the spacing
# Degree times radius. Rings at twice the radius hold degrees below pi / 2 over it, and no points
# hold twice that.
SAFE_WAVES, MOST_WAVES = 1.5, math.pi


@dataclass(frozen=True, eq=False)
class Mesh:
    areas: Array  # each point's share of the sphere; duplicates divide theirs
    reach: Array | None  # if there are gaps, the distance from each point at which they start
    lmax: int  # the degree that the coarsest part holds safely
    limit: int  # above which it certainly does not


def mesh_of(points: Array) -> Mesh:
    """Of unit vectors (N, 3)."""
    require_memory(POINT_BYTES * len(points), f"a mesh of {len(points)} points", "Take fewer.")
    cubes = (np.rint(points / SAME_PLACE).astype(np.int64) + 2**20) << [0, 21, 42]
    _, first, place = np.unique(cubes.sum(1), return_index=True, return_inverse=True)
    if len(first) < LEAST_POINTS:
        raise ValueError(
            f"{len(first)} distinct points are too few to find harmonics from; "
            f"a PointGrid needs at least {LEAST_POINTS} for that"
        )
    triangles = _Triangles(points[first])
    areas, spacing, reach = _cover(triangles)
    by_count = math.isqrt(round(len(first) / areas.sum())) - 1
    lmax, limit = (min(int(n / spacing), by_count, MAX_DEGREE) for n in (SAFE_WAVES, MOST_WAVES))
    shared = (areas / np.bincount(place))[place]
    return Mesh(shared, None if reach is None else reach[place], lmax, limit)


class _Triangles:
    """The Delaunay triangulation of distinct points."""

    def __init__(self, points: Array) -> None:
        from scipy.sparse import csr_array
        from scipy.spatial import ConvexHull

        moved = points + JITTER * np.random.default_rng(0).standard_normal(points.shape)
        self.points = moved / np.linalg.norm(moved, axis=1, keepdims=True)
        hull = ConvexHull(self.points)
        self.corners, self.centres = hull.simplices, hull.equations[:, :3]
        chords = np.linalg.norm(self.centres - self.points[self.corners[:, 0]], axis=1)
        self.radii = 2 * np.arcsin(np.minimum(chords / 2, 1))
        count = len(self.corners)
        self.incidence = csr_array(
            (np.ones(3 * count), self.corners.ravel(), 3 * np.arange(count + 1)),
            (count, len(points)),
        )

    def at_points(self, values: Array) -> Array:
        """The sum over each point's triangles."""
        return self.incidence.T @ values

    def nearby(self, values: Array, weights: Array) -> Array:
        """The weighted mean of the triangles' values round each point, or else of all."""
        sums = self.at_points(np.column_stack([values * weights, weights]))
        counts = np.maximum(self.at_points(np.ones((len(values), 1))), 1)
        for _ in range(NEIGHBOURHOOD):
            sums = self.at_points(self.incidence @ (sums / counts))
        overall = np.full(len(sums), np.average(values, weights=weights))
        return np.divide(sums[:, 0], sums[:, 1], out=overall, where=sums[:, 1] > 0)

    def typical_radii(self, counted: Array) -> Array:
        """Round each point, the geometric mean of these triangles' radii."""
        return np.exp(self.nearby(np.log(self.radii), counted))

    def voronoi_areas(self) -> Array:
        """Each point has half of the triangle between each of its edges and a circle's centre."""
        a, b, c = (self.points[corner] for corner in self.corners.T)
        sense, centre = np.sign(_dot(np.cross(b - a, c - a), self.centres)), self.centres
        areas = np.zeros(len(self.points))
        for edge, (p, q) in enumerate([(a, b), (b, c), (c, a)]):
            volume = sense * _dot(np.cross(p - centre, q - centre), centre)
            half = np.arctan2(volume, 1 + _dot(p, q) + _dot(p + q, centre))
            for end in (edge, (edge + 1) % 3):
                areas += np.bincount(self.corners[:, end], half, len(areas))
        return areas / (4 * np.pi)


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("ij,ij->i", a, b)


def _cover(triangles: _Triangles) -> tuple[Array, float, Array | None]:
    """The points' areas, the radius that sets the degree, and their reach if there are gaps."""
    radii, corners, areas = triangles.radii, triangles.corners, triangles.voronoi_areas()
    possible = radii < 0.49 * np.pi  # an empty hemisphere is a gap among any points
    if not possible.any():
        raise ValueError("the points lie on one great circle, and so determine no harmonics")
    typical = triangles.typical_radii(possible)
    relative = radii / typical[corners].mean(1)
    scatter = np.median(np.abs(np.log(relative)))
    outlier = np.interp(scatter, [0, RANDOM_SCATTER], [OUTLIER_IF_EVEN, OUTLIER_IF_RANDOM])
    ordinary = possible & (relative <= outlier)
    # A hole's own rim has triangles of all sizes up to its own, and so cannot vouch for it.
    apart = ~triangles.at_points(~ordinary).astype(bool)[corners].any(1)
    if possible.all() and radii.max() <= GAP * radii[apart if apart.any() else ordinary].max():
        return areas, float(radii.max()), None
    typical = triangles.typical_radii(ordinary)
    regular = ordinary & (radii <= REGULAR * typical[corners].mean(1))
    sizes = np.sort(radii[regular])
    below = np.cumsum(sizes**2)
    spacing = float(sizes[np.searchsorted(below, COARSE_SHARE * below[-1])])
    reach = REGULAR * np.maximum(typical, spacing)
    # A cell on the coast would run on into the gap, and gets the size of those inland.
    inland = triangles.at_points(radii > reach[corners].mean(1)) == 0
    counted = inland[corners].sum(1)
    usual = 2 * typical**2 / (4 * np.pi)  # of a square
    if counted.any():
        usual = triangles.nearby((areas * inland)[corners].sum(1) / np.maximum(counted, 1), counted)
    return np.where(inland, areas, usual), spacing, reach
