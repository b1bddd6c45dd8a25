# Keeping single precision in range. A float of 1e-30 times a Legendre function is subnormal, and a
# sum over values of 1e35 overflows. So each item has a *scale*, a power of two, and its terms and
# spectra are counted in that. It comes in and goes out where it costs nothing: in the copy of the
# harmonics, and in the steering's matrix.
#
# Above S^2 the harmonics are floats themselves, in a scale of the polar stage's. Forwards that is
# part of the item's factor, and their peak is about 2^PEAK_BITS. The adjoint leaves them in its own
# scale, and without the factor.

cdef enum:
    PEAK_BITS = 20  # of an item's largest number in its scale: room for the sums above and below
    MOST_BITS = 80  # of a scale, either way, so that the steering's matrix stays in range


cdef double largest_float(const float *values, i64 count) noexcept nogil:
    """The size of the largest. Compared as integers, they need no care for NaN or subnormals."""
    cdef int32_t bits, top = 0
    cdef float size
    cdef i64 i
    for i in range(count):
        memcpy(&bits, values + i, sizeof(bits))
        top = max(top, bits & 0x7fffffff)
    memcpy(&size, &top, sizeof(size))
    return size


cdef double largest_double(const double *values, i64 count) noexcept nogil:
    """The same for doubles, to the 20 bits of their upper words."""
    cdef int32_t top = 0
    cdef i64 bits, i
    cdef double size
    for i in range(count):
        memcpy(&bits, values + i, sizeof(bits))
        top = max(top, <int32_t>(bits >> 32) & 0x7fffffff)
    bits = <i64>top << 32
    memcpy(&size, &bits, sizeof(size))
    return size


cdef double harmonics_peak(const Task *task, i64 item, i64 share, i64 shares) noexcept nogil:
    """In one of equal shares of the degrees that are read, times the largest weight."""
    cdef const Filters *filters = task.filters
    cdef const double *f
    cdef double peak = 0
    cdef i64 source, low, count, first
    for source in range(filters.sources):
        low = degree_start(filters, max(filters.spin_range[2 * source], filters.lowest[0]))
        count = degree_start(filters, filters.degree + 1) - low
        first = count * share // shares
        f = <double *>task.harmonics + item * task.item_stride + source * task.source_stride + low
        peak = max(peak, largest_double(f + first, count * (share + 1) // shares - first))
    return peak * filters.largest_weight * fabs(task.item_factor[item])


cdef double values_peak(const Task *task, i64 item, i64 share, i64 shares) noexcept nogil:
    """In one of equal shares of each output. A real part's run holds the imaginary part too."""
    cdef const float *start = <float *>task.values + task.item_offset[item]
    cdef double peak = 0
    cdef i64 size = task.geometry.size * task.step, first = size * share // shares, band, output
    for band in range(task.filters.bands):
        for output in range(task.filters.outputs // task.step):
            peak = max(peak, largest_float(
                start + band * task.band_offset + task.output_offset[output] + first,
                size * (share + 1) // shares - first,
            ))
    return peak


cdef double find_scale(const Task *task, i64 item, i64 share, i64 shares) noexcept nogil:
    """For one share of an item's input. The item's own scale is the largest of its shares'."""
    cdef double peak
    cdef int bits
    if task.adjoint:
        peak = values_peak(task, item, share, shares)
    elif task.from_polar:
        peak = ldexp(fabs(task.item_factor[item]), PEAK_BITS)
    else:
        peak = harmonics_peak(task, item, share, shares)
    frexp(min(max(peak, DBL_MIN), DBL_MAX), &bits)
    return ldexp(1, min(max(bits - PEAK_BITS, -<int>MOST_BITS), <int>MOST_BITS))
