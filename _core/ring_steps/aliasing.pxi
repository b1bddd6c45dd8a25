# A weighted sum of squares over a ring's values, without the values. On n longitudes from
# phi = pi shift / n, synthesis, the ring's factor and the adjoint turn the coefficients of
# exp(i m phi) into
#
#     factor * (the sum over all q of (-1)^(q shift) c[m + q n]).
#
# A ring of positive length keeps only the terms q != 0, its aliasing. One of length 0 keeps only
# q = 0, the integral.

cdef void alias_lane(
    Complex *ups, Complex *downs, i64 first, i64 top, int lane, i64 n, double turn, double factor,
    double *folded,
) noexcept nogil:
    """`turn` is (-1)^shift, and `folded` has room for 2 n doubles."""
    cdef real *z
    cdef double sign, re, im
    cdef i64 m, j
    cdef int stage, side
    memset(folded, 0, 2 * n * sizeof(double))
    for stage in range(2):
        for side in range(2):
            j = (n - first % n) % n if side else first % n
            sign = turn if ((first + (n - 1 if side else 0)) // n) % 2 else 1
            for m in range(first, top + 1):
                z = <real *>(downs + m if side else ups + m) + lane
                if stage == 0:
                    folded[2 * j] += sign * z[0] * (1 if m else 0.5)
                    folded[2 * j + 1] += sign * z[LANES] * (1 if m else 0.5)
                else:
                    re = factor * (sign * folded[2 * j] - z[0])
                    im = factor * (sign * folded[2 * j + 1] - z[LANES])
                    z[0] = re
                    z[LANES] = im
                j += -1 if side else 1
                if j < 0 or j == n:
                    j = n - 1 if side else 0
                    sign *= turn


cdef void alias_channel(
    const Task *task, const Unit *unit, i64 channel, double gain
) noexcept nogil:
    """On a vector of rings. Those that are long enough have no aliasing, and give zeros."""
    cdef const Geometry *geometry = task.geometry
    cdef i64 k = task.filters.spin[channel], limit = geometry.limit[unit.pair // GROUP], m, n
    cdef i64 first = max(0, k - limit), top = min(task.filters.top_order, k + limit)
    cdef Complex *ups = channel_half(task, unit, channel, 0)
    cdef Complex *downs = channel_half(task, unit, channel, 1)
    cdef real factors[LANES]
    cdef vec factor
    cdef int lane
    if first == 0:  # both halves hold a share of order 0, and both get all of it
        ups[0] = downs[0] = plus(ups[0], downs[0])
    for lane in range(LANES):
        n = geometry.length[unit.pair + lane]
        factors[lane] = gain * geometry.factor[unit.pair + lane]
        if n > 2 * top or geometry.offset[2 * (unit.pair + lane)] < 0:
            factors[lane] = 0
        elif n:
            alias_lane(
                ups, downs, first, top, lane, n, -1 if geometry.shift[unit.pair + lane] else 1,
                factors[lane], task.scratch,
            )
            factors[lane] = 1
    factor = load(factors)
    for m in range(first, top + 1):
        ups[m].re *= factor
        ups[m].im *= factor
        downs[m].re *= factor
        downs[m].im *= factor


cdef void alias_spectra(const Task *task, const double *gain) noexcept nogil:
    """All of the task's spectra in place, each channel's times its gain."""
    cdef Unit unit
    cdef i64 each = 2 * task.items * task.filters.bands, number, channel
    for number in range(first_vector(task) * each, task.pairs // LANES * each):
        find_unit(task, number, &unit)
        for channel in range(task.filters.channels):
            if has_fft(task, &unit, channel):
                alias_channel(task, &unit, channel, gain[channel])
