"""The Python face of stencil.pxi, and its adjoint.

Both visit the points tile by tile, to keep the grid in cache.
"""
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport int64_t as i64

from ring_types cimport TAP_TERMS, TAPS, Kernels, Place

import numpy as np

cdef enum:
    TILE_ROWS = 16
    TILE_COLUMNS = 64

WIDTH = TAPS
TERMS = TAP_TERMS


cdef double[::1] by_tiles(
    const double[:, ::1] grid, const double[:, ::1] taps, const double[::1] u,
    const double[::1] v, i64 values,
):
    """Check the arrays against the number of values, and sort the points into `Place`s."""
    cdef i64 count = u.shape[0], columns = grid.shape[1] // TILE_COLUMNS + 1, p, tile
    cdef i64[::1] start = np.zeros((grid.shape[0] // TILE_ROWS + 1) * columns + 1, np.int64)
    cdef double[::1] memory = np.empty(3 * count + 1)
    cdef Place *places = <Place *>&memory[0]
    if (taps.shape[0], taps.shape[1], v.shape[0], values) != (TAP_TERMS, TAPS, count, count):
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
    return memory


def interpolate(
    capsule, const double[:, ::1] grid, const double[:, ::1] taps, const double[::1] u,
    const double[::1] v, double[::1] out,
):
    """Interpolate at rows u and columns v, which must leave room for the stencil."""
    cdef const Kernels *kernels = <Kernels *>PyCapsule_GetPointer(capsule, "spherewave.Kernels")
    cdef double[::1] memory = by_tiles(grid, taps, u, v, out.shape[0])
    cdef const Place *places = <Place *>&memory[0]
    if out.shape[0]:
        with nogil:
            kernels.interpolate(
                &grid[0, 0], grid.shape[1], &taps[0, 0], places, out.shape[0], &out[0]
            )


cdef inline void set_window(const double *taps, double at, double *window) noexcept nogil:
    """The stencil's weights along one axis, by Horner's rule in the fraction of `at`."""
    cdef double x = 2 * (at - <i64>at) - 1
    cdef int term, i
    for i in range(TAPS):
        window[i] = taps[(TAP_TERMS - 1) * TAPS + i]
    for term in range(TAP_TERMS - 2, -1, -1):
        for i in range(TAPS):
            window[i] = window[i] * x + taps[term * TAPS + i]


def spread(
    double[:, ::1] grid, const double[:, ::1] taps, const double[::1] u, const double[::1] v,
    const double[::1] values,
):
    """The adjoint of `interpolate`: add each value, times its stencil, to the grid."""
    cdef double[::1] memory = by_tiles(grid, taps, u, v, values.shape[0])
    cdef const Place *places = <Place *>&memory[0]
    cdef double down[TAPS]
    cdef double across[TAPS]
    cdef double *row
    cdef double share
    cdef i64 p
    cdef int i, j
    with nogil:
        for p in range(values.shape[0]):
            set_window(&taps[0, 0], places[p].u, down)
            set_window(&taps[0, 0], places[p].v, across)
            for i in range(TAPS):
                row = &grid[<i64>places[p].u + i, <i64>places[p].v]
                share = values[places[p].index] * down[i]
                for j in range(TAPS):
                    row[j] += share * across[j]
