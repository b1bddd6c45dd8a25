"""One polar stage for d >= 4, as matrix products. For a channel of spin s and each low <= s,

    lower[theta, (s, low), k, inner] = sum over n of  weight[n] D^n_{k,s;low}(theta) f[n, k, inner],

and D^n_{k,s;low}(pi - theta) = (-1)^(n + k + s + low) D^n_{k,s;low}(theta) halves the work.

upper: (items, sources, doubles), with degree n from `start[n]`.
lower: (items, rings, children, reals): the northern rings, then their mirrors in reverse.
Degree k is from `inner[k]` in `lower`, and within each degree of `upper`.
table: (rows, pairs (k, n) with k <= n by k then n, northern rings of the whole grid), with a
channel's (s, low) in row `row[channel] + low`.

The table and `lower` are both doubles or both floats. To keep floats in range, each item's weights
are multiplied by its `gain`, and the adjoint takes each ring of `lower` times its `ring_factor`.
"""
from libc.stdint cimport int64_t as i64
from scipy.linalg.cython_blas cimport dgemm, sgemm

import numpy as np

ctypedef fused real:
    float
    double


cdef void product(
    bint transposed, int rows, int columns, int depth, const real *a, int a_stride,
    const real *b, int b_stride, real beta, real *c, int c_stride,
) noexcept nogil:
    """c = a b + beta c, or with a transposed, for row-major matrices."""
    cdef real one = 1
    cdef char plain = b"N"
    cdef char mode = b"T" if transposed else b"N"
    if real is float:
        sgemm(
            &plain, &mode, &columns, &rows, &depth, &one, <real *>b, &b_stride,
            <real *>a, &a_stride, &beta, c, &c_stride,
        )
    else:
        dgemm(
            &plain, &mode, &columns, &rows, &depth, &one, <real *>b, &b_stride,
            <real *>a, &a_stride, &beta, c, &c_stride,
        )


cdef class PolarJob:
    """The stage between `upper` and `lower`, for northern rings from `first_ring` on."""

    cdef const double[:, :, :] upper
    cdef const unsigned char[:, :, :, ::1] lower
    cdef const unsigned char[:, :, ::1] table
    cdef const double[:, ::1] weight, ring_factor
    cdef const double[::1] gain
    cdef const i64[::1] spin, source, row, start, inner
    cdef i64 first_ring, rings, pairs, degree
    cdef bint adjoint, single

    def __init__(
        self, upper, lower, channels, *, bint adjoint, table, i64 first_ring, row, start, inner,
        gain=None, ring_factor=None,
    ):
        """Take the arrays, and check that they fit each other."""
        spin, source, weight = channels.spin, channels.source, channels.weight
        self.adjoint = adjoint
        self.upper = upper
        self.single = lower.dtype == np.float32
        self.lower = lower.view(np.uint8)
        self.table = table.view(np.uint8)
        self.gain = np.ones(len(upper)) if gain is None else gain
        self.ring_factor = np.ones(lower.shape[:2]) if ring_factor is None else ring_factor
        self.weight = weight
        self.spin = spin
        self.source = source
        self.row = row
        self.start = start
        self.inner = inner
        self.first_ring = first_ring
        self.rings = lower.shape[1]
        self.pairs = (self.rings + 1) // 2
        self.degree = weight.shape[1] - 1
        if (
            not upper.shape[0] == lower.shape[0] == self.gain.shape[0] == self.ring_factor.shape[0]
            or self.ring_factor.shape[1] != self.rings
            or not table.dtype == lower.dtype == (np.float32 if self.single else np.float64)
            or upper.shape[1] <= source.max()
            or upper.shape[2] < start[self.degree + 1]
            or upper.strides[2] != sizeof(double)
            or lower.shape[2] != (spin + 1).sum()
            or lower.shape[3] < inner[self.degree + 1]
            or table.shape[0] <= (row + spin).max()
            or table.shape[1] != (self.degree + 1) * (self.degree + 2) // 2
            or table.shape[2] < first_ring + self.pairs
        ):
            raise ValueError("the arrays do not fit this stage")

    def scratch_size(self):
        widest = self.inner[self.degree + 1] - self.inner[self.degree]
        return (self.degree + 1 + 2 * self.pairs) * widest

    def run(self, i64 first_item, i64 stop_item, const i64[:] degrees, double[::1] scratch):
        """Transform the given lower degrees k of some items."""
        cdef i64 item, i, channel, child
        if scratch.shape[0] < self.scratch_size():
            raise ValueError("the scratch array is too small")
        with nogil:
            for item in range(first_item, min(stop_item, self.upper.shape[0])):
                for i in range(degrees.shape[0]):
                    child = 0
                    for channel in range(self.spin.shape[0]):
                        if self.single:
                            transform(self, item, degrees[i], channel, child, <float *>&scratch[0])
                        else:
                            transform(self, item, degrees[i], channel, child, &scratch[0])
                        child += self.spin[channel] + 1


cdef void transform(
    PolarJob job, i64 item, i64 k, i64 channel, i64 child, real *packed
) noexcept nogil:
    """One lower degree k of one channel: for each low, a product for each parity of n."""
    cdef i64 spin = job.spin[channel], first = max(k, spin), low, parity, count, terms
    cdef i64 width = job.inner[k + 1] - job.inner[k], stride = job.table.shape[2] // sizeof(real)
    cdef real *sums
    cdef const real *table
    while first <= job.degree and job.weight[channel, first] == 0:
        first += 1
    count = job.degree + 1 - first
    sums = packed + count * width
    if not job.adjoint:
        pack(job, item, k, channel, first, packed)
    for low in range(min(spin, k) + 1):
        if job.adjoint:
            mirror(job, item, k, child + low, (first + k + spin + low) % 2, sums)
        for parity in range(2):
            terms = (count + 1 - parity) // 2
            table = <const real *>&job.table[job.row[channel] + low, 0, 0] + job.first_ring
            if terms:
                table += (k * job.degree - k * (k - 1) // 2 + first + parity) * stride
            if job.adjoint:
                product(
                    False, terms, width, job.pairs, table, 2 * stride,
                    sums + parity * job.pairs * width, width,
                    <real>(low > 0), packed + parity * width, 2 * width,
                )
            else:
                product(
                    True, job.pairs, width, terms, table, 2 * stride,
                    packed + parity * width, 2 * width,
                    <real>0, sums + parity * job.pairs * width, width,
                )
        if not job.adjoint:
            mirror(job, item, k, child + low, (first + k + spin + low) % 2, sums)
    if job.adjoint:
        pack(job, item, k, channel, first, packed)


cdef void pack(PolarJob job, i64 item, i64 k, i64 channel, i64 first, real *packed) noexcept nogil:
    """Copy the weighted degrees from `first` on into adjacent rows, or add them back."""
    cdef i64 width = job.inner[k + 1] - job.inner[k], n, i
    cdef double weight
    cdef double *f
    for n in range(first, job.degree + 1):
        f = <double *>&job.upper[item, job.source[channel], job.start[n] + job.inner[k]]
        weight = job.weight[channel, n] * job.gain[item]
        if job.adjoint:
            for i in range(width):
                f[i] += weight * packed[i]
        else:
            for i in range(width):
                packed[i] = <real>(weight * f[i])
        packed += width


cdef void mirror(PolarJob job, i64 item, i64 k, i64 child, bint odd, real *sums) noexcept nogil:
    """Between the sums over alternate degrees, (2, pairs, width), and the rings."""
    cdef i64 width = job.inner[k + 1] - job.inner[k], pair, other, i
    cdef real *north
    cdef real *south
    cdef real *symmetric
    cdef real *antisymmetric
    cdef real own, mirrored
    for pair in range(job.pairs):
        other = job.rings - 1 - pair
        north = <real *>&job.lower[item, pair, child, 0] + job.inner[k]
        south = <real *>&job.lower[item, other, child, 0] + job.inner[k]
        symmetric = sums + (pair + (job.pairs if odd else 0)) * width
        antisymmetric = sums + (pair + (0 if odd else job.pairs)) * width
        if job.adjoint:  # the equator is its own mirror
            own = <real>job.ring_factor[item, pair]
            mirrored = <real>(0 if other == pair else job.ring_factor[item, other])
            for i in range(width):
                symmetric[i] = own * north[i] + mirrored * south[i]
                antisymmetric[i] = own * north[i] - mirrored * south[i]
        else:
            for i in range(width):
                south[i] = symmetric[i] - antisymmetric[i]
            for i in range(width):
                north[i] = symmetric[i] + antisymmetric[i]
