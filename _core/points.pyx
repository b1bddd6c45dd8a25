"""Sums of harmonics at scattered points, by the definition: Y is one Gegenbauer function for
each polar angle, times exp(i m phi).

cosine, sine: (d - 1, points), for phi and then theta_2, ..., theta_{d-1}.
start: (d, lmax + 2); degree n of R^(row + 1) begins at double start[row, n].
harmonics: (items, doubles).   values: (items, points).
"""
import numpy as np

include "orthonormal.pxi"


cdef class PointSums:
    cdef const double[:, ::1] cosine, sine
    cdef const i64[:, ::1] start
    cdef double[:, ::1] lead
    cdef i64 d, lmax, room

    def __init__(self, cosine, sine, start):
        cdef i64 level, k
        self.cosine = cosine
        self.sine = sine
        self.start = start
        self.d = start.shape[0]
        self.lmax = start.shape[1] - 2
        self.room = start[self.d - 2, self.lmax + 1] * BLOCK
        if cosine.shape != sine.shape or cosine.shape[0] != self.d - 1:
            raise ValueError("the angles do not fit the dimension")
        self.lead = np.ones((self.d + 1, self.lmax + 1))
        for level in range(3, self.d + 1):
            for k in range(1, self.lmax + 1):
                self.lead[level, k] = leading_factor(level / 2.0 + k - 2, 1)
                self.lead[level, k] *= self.lead[level, k - 1]

    def scratch_size(self):
        return 2 * self.room + (self.lmax + 1) * BLOCK

    def run(
        self, bint adjoint, const double[:, ::1] harmonics, const double[:, ::1] values,
        i64 first, i64 stop, const i64[:] orders, double[::1] scratch,
    ):
        """Add the terms with k_1 in `orders` to the values first..stop - 1, or the transpose."""
        cdef double *basis
        cdef double *table = &scratch[0] + 2 * self.room
        cdef i64 i, item, k, size
        if (
            scratch.shape[0] < self.scratch_size()
            or harmonics.shape[0] != values.shape[0]
            or harmonics.shape[1] < self.start[self.d - 1, self.lmax + 1]
            or values.shape[1] != self.cosine.shape[1]
        ):
            raise ValueError("the arrays do not fit these points")
        stop = min(stop, values.shape[1])
        with nogil:
            while first < stop:
                size = min(stop - first, BLOCK)
                basis = self.lower_basis(adjoint, first, size, &scratch[0], table)
                for i in range(orders.shape[0]):
                    k = orders[i]
                    self.tabulate(self.d, k, first, size, table)
                    for item in range(values.shape[0]):
                        self.contract(
                            adjoint, k, size, table, basis, <double *>&harmonics[item, 0],
                            <double *>&values[item, first],
                        )
                first += size

    cdef void tabulate(self, i64 level, i64 k, i64 first, i64 size, double *table) noexcept nogil:
        """table[n] = the factor of this level's angle in the harmonics of degree n >= k."""
        cdef Gegenbauer g
        cdef i64 n
        begin(
            &g, level / 2.0 - 1, k, self.lead[level, k], &self.cosine[level - 2, first],
            &self.sine[level - 2, first], size,
        )
        for n in range(k, self.lmax + 1):
            emit(&g, table + n * BLOCK)
            step(&g)

    cdef double *lower_basis(
        self, bint adjoint, i64 first, i64 size, double *scratch, double *table
    ) noexcept nogil:
        """conj(Y) of R^(d-1) as (doubles, BLOCK); in a sum, each m > 0 also stands for -m."""
        cdef double *basis = scratch
        cdef double *higher = scratch + self.room
        cdef double *target
        cdef const double *cosine = &self.cosine[0, first]
        cdef const double *sine = &self.sine[0, first]
        cdef double weight, real, imag
        cdef i64 level, k, n, i, p
        for p in range(size):
            basis[p] = 1
            basis[BLOCK + p] = 0
        for k in range(1, self.lmax + 1):
            weight = 2 if k == 1 and not adjoint else 1
            target = basis + 2 * k * BLOCK
            for p in range(size):
                real, imag = target[p - 2 * BLOCK], target[p - BLOCK]
                target[p] = weight * (real * cosine[p] + imag * sine[p])
                target[p + BLOCK] = weight * (imag * cosine[p] - real * sine[p])
        for level in range(3, self.d):
            for k in range(self.lmax + 1):
                self.tabulate(level, k, first, size, table)
                for n in range(k, self.lmax + 1):
                    target = higher + self.start[level - 1, n] * BLOCK
                    for i in range(self.start[level - 2, k], self.start[level - 2, k + 1]):
                        for p in range(size):
                            target[i * BLOCK + p] = table[n * BLOCK + p] * basis[i * BLOCK + p]
            basis, higher = higher, basis
        return basis

    cdef void contract(
        self, bint adjoint, i64 k, i64 size, const double *table, const double *basis,
        double *f, double *values,
    ) noexcept nogil:
        """Add one k_1's terms, table times basis, to a block of values; or the transpose."""
        cdef double column[BLOCK]
        cdef double partial[8]
        cdef const i64 *start = &self.start[self.d - 1, 0]
        cdef double term
        cdef i64 i, n, p, q
        for i in range(self.start[self.d - 2, k], self.start[self.d - 2, k + 1]):
            for p in range(size):
                column[p] = values[p] * basis[i * BLOCK + p] if adjoint else 0
            for n in range(k, self.lmax + 1):
                if adjoint:
                    for q in range(8):
                        partial[q] = 0
                    for p in range(size // 8):
                        for q in range(8):
                            partial[q] += column[8 * p + q] * table[n * BLOCK + 8 * p + q]
                    for p in range(size // 8 * 8, size):
                        partial[0] += column[p] * table[n * BLOCK + p]
                    term = 0
                    for q in range(8):
                        term += partial[q]
                    f[start[n] + i] += term
                else:
                    term = f[start[n] + i]
                    for p in range(size):
                        column[p] += term * table[n * BLOCK + p]
            if not adjoint:
                for p in range(size):
                    values[p] += column[p] * basis[i * BLOCK + p]
