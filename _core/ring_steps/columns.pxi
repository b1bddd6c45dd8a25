# Between the channels' harmonic coefficients and the terms of one order's Legendre sums.
#
# sqrt(n + 1/2) d^n_{m,k} is Jacobi function i = n - max(m, k) of type (|m - k|, m + k), times
# (-1)^(m + k) if m < k. After min(m, k) sweeps its sum is a Legendre sum of order |m - k|, so
# one order serves m = k + order and, `below`, m = k - order of every channel. The sum for -k is
# that of (-1)^(k + i) times the conjugate coefficients, on the mirrored ring.

cdef inline i64 fourier_order(
    const Filters *filters, const OrderSpace *space, i64 channel
) noexcept nogil:
    """The channel's m at this order, or -1 if it has none."""
    cdef i64 m = filters.spin[channel] + (-space.order if space.below else space.order)
    return m if 0 <= m <= filters.top_order else -1


cdef inline i64 sweep_count(
    const Filters *filters, const OrderSpace *space, i64 channel
) noexcept nogil:
    return min(fourier_order(filters, space, channel), filters.spin[channel])


cdef inline double column_factor(bint adjoint, i64 m) noexcept nogil:
    """Orders +0 and -0 are one; and the adjoint is for a norm that counts each m > 0 twice."""
    return 0.5 if adjoint or m == 0 else 1.0


cdef inline void copy_scalar(
    bint adjoint, Column c, const OrderSpace *space, double factor
) noexcept nogil:
    """Spin 0 needs no sweeps, and has the even and the odd row of a step in one quad."""
    cdef Recurrence r = space.recurrence
    cdef quad x, scale, higher = quad_splat(0)
    cdef double *terms
    cdef double alpha, above
    cdef i64 width = space.width, step, row
    for step in range(c.first_step, r.steps):
        row = 2 * step
        terms = c.terms + step * width
        alpha = factor * r.alpha[step]
        above = alpha * r.link[row + 2] * c.weight[row + 2]
        scale = quad_halves(alpha * r.link[row + 1] * c.weight[row], alpha * c.weight[row + 1])
        if adjoint:
            x = quad_load(terms)
            higher = quad_plus(quad_load(c.f + 2 * row), higher)
            quad_store(c.f + 2 * row, quad_fma(x, scale, higher))
            higher = quad_times(x, quad_halves(above, 0))
        else:
            higher = quad_times(quad_of_pair(c.f + 2 * row + 4), quad_halves(above, 0))
            quad_store(terms, quad_fma(quad_load(c.f + 2 * row), scale, higher))


cdef void set_signs(Column *c, bint adjoint, i64 k, i64 m) noexcept nogil:
    cdef double half = column_factor(adjoint, m), mirrored
    cdef double direct = -half if m < k and (m + k) % 2 else half
    cdef int odd
    for odd in range(2):
        mirrored = -half if (k + c.sweeps + odd) % 2 else half
        c.sign[odd] = quad_of(direct, direct, mirrored, -mirrored)
        c.partner_sign[odd] = quad_of(direct, -direct, -mirrored, -mirrored)


cdef inline double *padded_row(
    const Task *task, const OrderSpace *space, i64 first_step, i64 item, i64 source, i64 m
) noexcept nogil:
    """Order m by row. Forwards, it gets zeros where a pass reads beyond its terms."""
    cdef const Filters *filters = task.filters
    cdef double *f = panel_row(task, &space.panel, item, source, m)
    cdef i64 n, bottom = max(m, filters.lowest[0], filters.spin_range[2 * source])
    if not task.adjoint:
        for n in range(space.order + 2 * first_step, bottom):
            f[2 * n] = f[2 * n + 1] = 0
        memset(f + 2 * (filters.degree + 1), 0, 4 * sizeof(double))
    return f + 2 * space.order


cdef void add_column(OrderSpace *space, const Column *c) noexcept nogil:
    """To the last bundle if it fits there, and else to a new one."""
    cdef Bundle *bundle = space.bundles + space.bundle_count
    cdef Bundle *last = bundle - 1
    cdef vec *carries = space.carries
    if space.bundle_count:
        if (
            last.count < BUNDLE
            and last.column[0].first_step == c.first_step
            and last.column[0].sweeps >= c.sweeps
            and pass_count(last.column[0].sweeps) == pass_count(c.sweeps)
        ):
            last.column[last.count] = c[0]
            last.count += 1
            return
        carries = last.carries + carry_count(last.column[0].sweeps)
    space.bundle_count += 1
    bundle.column[0] = c[0]
    bundle.count = 1
    bundle.carries = carries
    memset(carries, 0, carry_count(c.sweeps) * sizeof(vec))


cdef void gather_columns(const Task *task, OrderSpace *space, const Band *band) noexcept nogil:
    """Bundle a band's channels that have a spin, and copy the others."""
    cdef const Filters *filters = task.filters
    cdef Column c
    cdef i64 channel, item, k, m, step, size, at = 0
    c.partner = NULL
    for channel in range(filters.channels):
        k = filters.spin[channel]
        m = fourier_order(filters, space, channel)
        size = 8 if k else 4
        c.first_step = band.first[at // 4]
        c.sweeps = min(m, k)
        c.weight = band.weight + channel * filters.weight_stride + space.order
        set_signs(&c, task.adjoint, k, m)
        for item in range(task.items):
            c.terms = band.terms + at
            at += size
            if m < 0:  # its sums are not used, but must not be slowed by what the memory held
                for step in range(c.first_step, 0 if task.adjoint else space.recurrence.steps):
                    memset(c.terms + step * space.width, 0, size * sizeof(double))
                continue
            c.f = padded_row(task, space, c.first_step, item, filters.source[channel], m)
            if filters.paired:
                c.partner = padded_row(task, space, c.first_step, item, 1, m)
            if k:
                add_column(space, &c)
            elif task.adjoint:
                copy_scalar(True, c, space, column_factor(True, m))
            else:
                copy_scalar(False, c, space, column_factor(False, m))


cdef void copy_terms(const Task *task, OrderSpace *space, i64 sweeps) noexcept nogil:
    """From the panel to the terms, or in the adjoint from those to the panel's sums."""
    cdef i64 low = 2 * space.band[0].first[0], high = 2 * space.recurrence.steps
    cdef i64 chunks = (high - low + CHUNK - 1) // CHUNK, chunk, base, first, stop, b
    cdef const Bundle *bundle
    space.bundle_count = 0
    for b in range(space.bands):
        gather_columns(task, space, &space.band[b])
    for chunk in range(chunks if space.bundle_count else 0):
        base = low + CHUNK * (chunk if task.adjoint else chunks - 1 - chunk)
        stop = min(high - base, <i64>CHUNK)
        set_angles(space.angles, task.filters, task.adjoint, space.order, sweeps, base, stop)
        for b in range(space.bundle_count):
            bundle = space.bundles + b
            first = max(2 * bundle.column[0].first_step - base, 0)
            if first < stop and task.adjoint:
                lift_chunk(bundle, space, base, first, stop)
            elif first < stop:
                lower_chunk(bundle, space, base, first, stop)
