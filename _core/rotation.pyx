"""exp(angle J) x for a skew tridiagonal J whose eigenvalues are at most `radius` in size.

With z = angle * radius, A = J / radius and Bessel's functions J_k,

    exp(z A) x = J_0(z) x_0 + 2 sum over k >= 1 of J_k(z) x_k,    x_{k+1} = 2 A x_k + x_{k-1}.

The x_k are Chebyshev polynomials of A and so bounded, and about |z| terms reach rounding.
"""
from libc.math cimport cbrt, fabs
from libc.stdint cimport int64_t as i64

import numpy as np


cdef inline i64 term_count(double z) noexcept nogil:
    return <i64>(fabs(z) + 13 * cbrt(fabs(z)) + 8)


cdef void bessel_series(double z, i64 count, double *series) noexcept nogil:
    """J_0(z), 2 J_1(z), 2 J_2(z), ..., by Miller's downward recurrence."""
    cdef double total
    cdef i64 k
    series[count] = 0
    series[count - 1] = 1e-250
    for k in range(count - 1, 0, -1):
        series[k - 1] = 2 * k / z * series[k] - series[k + 1]
    series[0] /= 2
    total = 0
    for k in range(0, count, 2):
        total += series[k]
    for k in range(count):
        series[k] /= total


def turn(double[:, ::1] rows, const double[::1] link, double radius, const double[::1] angles):
    """Replace each row x by exp(angle J) x, where J[i + 1, i] = link[i] = -J[i, i + 1]."""
    cdef i64 size = rows.shape[1], row, count, k, i
    if link.shape[0] != size - 1 or angles.shape[0] != rows.shape[0]:
        raise ValueError("rows, link and angles do not match")
    if size < 2 or rows.shape[0] == 0:
        return
    cdef double[::1] series = np.empty(term_count(radius * np.abs(angles).max()) + 1)
    cdef double[:, ::1] work = np.zeros((3, size + 2))
    cdef double *scaled = &work[0, 1]
    cdef double *older = &work[1, 1]
    cdef double *newer = &work[2, 1]
    cdef double *x
    cdef double z, weight
    with nogil:
        for i in range(size - 1):
            scaled[i] = 2 * link[i] / radius
        for row in range(rows.shape[0]):
            z = angles[row] * radius
            if fabs(z) < 1e-18:
                continue
            count = term_count(z)
            bessel_series(z, count, &series[0])
            x = &rows[row, 0]
            for i in range(size):
                newer[i] = x[i]
                x[i] *= series[0]
            for i in range(size):  # x_{-1} = -x_1
                older[i] = (scaled[i] * newer[i + 1] - scaled[i - 1] * newer[i - 1]) / 2
            for k in range(1, count):
                weight = series[k]
                for i in range(size):
                    older[i] += scaled[i - 1] * newer[i - 1] - scaled[i] * newer[i + 1]
                    x[i] += weight * older[i]
                older, newer = newer, older
