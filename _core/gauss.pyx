"""Newton's method in theta for the zeros of R_n = C_n^lambda(cos theta) / C_n^lambda(1).

The recurrence runs on differences, in y = 1 - cos theta, and so keeps its digits at the pole:

    (n + 2 lambda) (R_{n+1} - R_n) = n (R_n - R_{n-1}) - 2 (n + lambda) y R_n.
"""
from libc.math cimport sin
from libc.stdint cimport int64_t as i64

cdef enum:
    BLOCK = 32  # nodes whose recurrences run side by side


def newton_step(double lam, i64 count, double[::1] theta, double[::1] slope):
    """Move each theta <= pi/2 towards a zero of R_count; `slope` gets dR/dtheta before the move."""
    cdef double y[BLOCK]
    cdef double value[BLOCK]
    cdef double change[BLOCK]
    cdef double keep, pull
    cdef i64 first, size, i, n
    if slope.shape[0] != theta.shape[0]:
        raise ValueError("theta and slope differ in length")
    with nogil:
        for first from 0 <= first < theta.shape[0] by BLOCK:
            size = min(<i64>BLOCK, theta.shape[0] - first)
            for i in range(BLOCK):
                y[i] = 2 * sin(theta[first + min(i, size - 1)] / 2) ** 2
                value[i] = 1
                change[i] = 0
            for n in range(count):
                keep = n / (n + 2 * lam)
                pull = 2 * (n + lam) / (n + 2 * lam)
                for i in range(BLOCK):
                    change[i] = keep * change[i] - pull * y[i] * value[i]
                    value[i] += change[i]
            for i in range(size):
                slope[first + i] = count * (change[i] - y[i] * value[i]) / sin(theta[first + i])
                theta[first + i] -= value[i] / slope[first + i]
