"""The grids and frames on which the adjoints and both frameworks are tested."""

import numpy as np
import pytest

import spherewave as sw

UNEVEN = np.linspace(84, -80, 12) + np.sin(np.arange(12))
GRIDS = {
    "gauss": sw.GaussGrid(3, 5),
    "gauss, d = 4": sw.GaussGrid(4, 3),
    "gauss, d = 5": sw.GaussGrid(5, 2),
    "healpix": sw.HealpixGrid(3),
    "nested": sw.HealpixGrid(4, nest=True),
    "healpix with a weak defect": sw.HealpixGrid(65),
    "poles": sw.LatLonGrid.mwss(4),
    "south pole": sw.LatLonGrid.mw(4),
    "north pole": sw.LatLonGrid.driscoll_healy(3),
    "image": sw.LatLonGrid.image(6, 12),
    "correction of low rank": sw.LatLonGrid.image(64, 20),
    "one point": sw.LatLonGrid.mw(0),
    "rising, repeated": sw.LatLonGrid(np.linspace(-90, 90, 7), np.linspace(-180, 180, 13)),
    "westward, repeated": sw.LatLonGrid(np.linspace(90, -90, 7), np.linspace(380.17, 20.17, 13)),
    "gaussian": sw.LatLonGrid(
        np.degrees(np.arcsin(np.polynomial.legendre.leggauss(6)[0])), np.linspace(360, 0, 13)
    ),
    "irregular": sw.LatLonGrid(UNEVEN, np.arange(12) * -30.0),
    "irregular, repeated": sw.LatLonGrid(UNEVEN[::-1], np.linspace(5, 365, 13)),
    "reduced": sw.ReducedGrid.octahedral(3),
    "points": sw.PointGrid(sw.HealpixGrid(3).points()[::-1].reshape(9, 12, 3)),
}
FRAMES = {
    "directional": sw.Frame(3, 4, 2),
    "odd": sw.Frame(3, 4, 3, coarsest=1),
    "complex": sw.Frame(3, 3, sw.Directionality.from_components(3, {(1,): 1, (-2,): 0.5 + 1j})),
    "bands": sw.Frame.from_bands(3, 5, [0, 2, 4], 1),
    "d = 4": sw.Frame(4, 2, 2),
}


def noise(rng, shape, dtype=np.float64):
    values = rng.standard_normal(shape)
    if np.dtype(dtype).kind == "c":
        values = values + 1j * rng.standard_normal(shape)
    return values.astype(dtype)


def count(d, lmax):
    return sw.Harmonics.random(d, lmax).flatten().size


def small_maps(module):
    """By name: a function from one array to one, its input's shape, and whether that is real."""
    healpix, latlon = sw.HealpixGrid(1, nest=True), GRIDS["westward, repeated"]
    maps = {
        "expand": (lambda v: module.expand(healpix, v), (12,), False),
        "expand a wind": (lambda v: module.expand(healpix, v, spin="vector"), (2, 12), True),
        "sample": (lambda x: module.sample(latlon, x)[..., 2, :], (4,), False),
    }
    for name in ("directional", "complex"):
        frame = FRAMES[name]

        def forward(x, frame=frame):
            c = module.forward(frame, x)
            return c[1] * c[2][..., :1, :1, :1]

        def inverse(v, frame=frame):
            return module.inverse(frame, {1: v, 0: 2 * v[..., :1, :1, :1]})

        maps[f"forward, {name}"] = forward, (9,), False
        maps[f"inverse, {name}"] = inverse, frame.scales[1].shape, False
    return maps


def small_cases(module):
    """Pytest's parameters (function, shape, dtype)."""
    return [
        pytest.param(function, shape, dtype, id=f"{name}-{dtype.__name__}")
        for name, (function, shape, real) in small_maps(module).items()
        for dtype in ([np.float64] if real else [np.float64, np.complex128])
    ]


def grid_cases():
    """Pytest's parameters (grid, spin, iterations), for the grids that have no exact quadrature."""
    return [
        pytest.param(GRIDS[name], spin, iterations, id=f"{name}-{spin}-{iterations}")
        for name in ("nested", "reduced", "points")
        for spin, iterations in [(0, 1), (2, None), ("vector", 0)]
    ]


def linear_maps(module, grid, spin, iterations):
    """`expand` and `sample`, each as the framework's function, NumPy's, and its input's shape."""
    return [
        (
            lambda v: module.expand(grid, v, spin=spin, iterations=iterations),
            lambda v: grid.expand(v, spin=spin, iterations=iterations).flatten(),
            (2, *grid.shape),
        ),
        (
            lambda x: module.sample(grid, x, spin=spin),
            lambda x: grid.sample(sw.Harmonics.from_flat(3, x), spin=spin),
            (2, 25),
        ),
    ]
