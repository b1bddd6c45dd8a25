"""The Python face of stencil.pxi. It visits the points tile by tile, to keep the grid in cache."""
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport int64_t as i64

from ring_types cimport TAP_TERMS, TAPS, Kernels, Place

import numpy as np

cdef enum:
    TILE_ROWS = 16
    TILE_COLUMNS = 64

WIDTH = TAPS
TERMS = TAP_TERMS


def interpolate(
    capsule, const double[:, ::1] grid, const double[:, ::1] taps, const double[::1] u,
    const double[::1] v, double[::1] out,
):
    """Interpolate at rows u and columns v, which must leave room for the stencil."""
    cdef const Kernels *kernels = <Kernels *>PyCapsule_GetPointer(capsule, "spherewave.Kernels")
    cdef i64 count = u.shape[0], columns = grid.shape[1] // TILE_COLUMNS + 1, p, tile
    cdef i64[::1] start = np.zeros((grid.shape[0] // TILE_ROWS + 1) * columns + 1, np.int64)
    cdef double[::1] memory = np.empty(3 * count + 1)
    cdef Place *places = <Place *>&memory[0]
    if (taps.shape[0], taps.shape[1], v.shape[0], out.shape[0]) != (TAP_TERMS, TAPS, count, count):
        raise ValueError("the arrays do not match")
    with nogil:
        for p in range(count):
            if not (0 <= u[p] <= grid.shape[0] - TAPS and 0 <= v[p] <= grid.shape[1] - TAPS):
                raise ValueError("a point is outside the grid")
            start[<i64>u[p] // TILE_ROWS * columns + <i64>v[p] // TILE_COLUMNS + 1] += 1
        for tile in range(1, start.shape[0]):
            start[tile] += start[tile - 1]
        for p in range(count):
            tile = <i64>u[p] // TILE_ROWS * columns + <i64>v[p] // TILE_COLUMNS
            places[start[tile]] = Place(u[p], v[p], p)
            start[tile] += 1
        if count:
            kernels.interpolate(&grid[0, 0], grid.shape[1], &taps[0, 0], places, count, &out[0])
