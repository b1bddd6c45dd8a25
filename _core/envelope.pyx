"""The envelope of an even and an odd wavelet, as three modes over the angles a:

    envelope_a = sqrt(even_a^2 + odd_a^2),     mode_k = sum over a of  waves[k, a] envelope_a.

responses: (2 angles, points), the even ones first. waves: (3, angles). `scalar` (points) is the
first mode, and `pair` (2, points) holds the other two. A call works on the points first..stop.
"""
from libc.float cimport DBL_MIN
from libc.math cimport sqrt
from libc.stdint cimport int64_t as i64

cdef enum:
    BLOCK = 256  # points whose modes stay in the first-level cache while the angles pass


cdef check(
    const double[:, ::1] responses, const double[:, ::1] waves, const double[::1] scalar,
    const double[:, ::1] pair, i64 first, i64 stop,
):
    if (
        (waves.shape[0], pair.shape[0], responses.shape[0]) != (3, 2, 2 * waves.shape[1])
        or not responses.shape[1] == scalar.shape[0] == pair.shape[1]
        or not 0 <= first <= stop <= scalar.shape[0]
    ):
        raise ValueError("the responses, the waves and the modes do not match")


def forward(
    const double[:, ::1] responses, const double[:, ::1] waves, double[::1] scalar,
    double[:, ::1] pair, i64 first, i64 stop,
):
    """Write the modes."""
    cdef double modes[3][BLOCK]
    cdef const double *even
    cdef const double *odd
    cdef double envelope, w0, w1, w2
    cdef i64 angles = waves.shape[1], start, size, a, p
    check(responses, waves, scalar, pair, first, stop)
    with nogil:
        for start from first <= start < stop by BLOCK:
            size = min(stop - start, BLOCK)
            for p in range(size):
                modes[0][p] = modes[1][p] = modes[2][p] = 0
            for a in range(angles):
                even, odd = &responses[a, start], &responses[angles + a, start]
                w0, w1, w2 = waves[0, a], waves[1, a], waves[2, a]
                for p in range(size):
                    envelope = sqrt(even[p] * even[p] + odd[p] * odd[p])
                    modes[0][p] += w0 * envelope
                    modes[1][p] += w1 * envelope
                    modes[2][p] += w2 * envelope
            for p in range(size):
                scalar[start + p] = modes[0][p]
                pair[0, start + p] = modes[1][p]
                pair[1, start + p] = modes[2][p]


def adjoint(
    double[:, ::1] responses, const double[:, ::1] waves, const double[::1] scalar,
    const double[:, ::1] pair, i64 first, i64 stop,
):
    """From a gradient by the modes, replace the responses by the gradient by them.

    It is each response over its envelope, times the sum over k of waves[k, a] gradient_k.
    """
    cdef double gain[BLOCK]
    cdef double *even
    cdef double *odd
    cdef double w0, w1, w2
    cdef i64 angles = waves.shape[1], start, size, a, p
    check(responses, waves, scalar, pair, first, stop)
    with nogil:
        for start from first <= start < stop by BLOCK:
            size = min(stop - start, BLOCK)
            for a in range(angles):
                even, odd = &responses[a, start], &responses[angles + a, start]
                w0, w1, w2 = waves[0, a], waves[1, a], waves[2, a]
                for p in range(size):
                    # With DBL_MIN, a zero envelope has a zero gradient, and the loop no branch.
                    gain[p] = (
                        w0 * scalar[start + p] + w1 * pair[0, start + p] + w2 * pair[1, start + p]
                    ) / sqrt(even[p] * even[p] + odd[p] * odd[p] + DBL_MIN)
                for p in range(size):
                    even[p] *= gain[p]
                    odd[p] *= gain[p]
