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
    cdef i64 m = filters.spin[channel] + signed_order(space)
    return m if 0 <= m <= filters.top_order else -1


cdef inline i64 sweep_count(
    const Filters *filters, const OrderSpace *space, i64 channel
) noexcept nogil:
    return min(fourier_order(filters, space, channel), filters.spin[channel])


cdef inline double column_factor(bint adjoint, i64 m) noexcept nogil:
    """Orders +0 and -0 are one; and the adjoint is for a norm that counts each m > 0 twice."""
    return 0.5 if adjoint or m == 0 else 1.0


cdef void set_signs(Column *c, bint adjoint, i64 k, i64 m) noexcept nogil:
    cdef double half = column_factor(adjoint, m), mirrored
    cdef double direct = -half if m < k and (m + k) % 2 else half
    cdef int odd
    for odd in range(2):
        mirrored = -half if (k + c.sweeps + odd) % 2 else half
        c.sign[odd] = [direct, direct, mirrored, -mirrored]
        c.partner_sign[odd] = [direct, -direct, -mirrored, -mirrored]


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
        for n in range(2 * LINE // DLANES):  # a memset of this size is slow to start
            dstore(f + 2 * (filters.degree + 1) + n * DLANES, dsplat(0))
    return f + 2 * space.order


cdef inline bint fits(const Bundle *bundle, const Column *c, i64 first_step) noexcept nogil:
    """Only with a column of the same band, as two bands add to the same rows of the panel."""
    cdef const Column *other = &bundle.column[0]
    return (
        bundle.count < BUNDLE and bundle.first_step == first_step and other.tail == c.tail
        and 0 <= c.sweeps <= other.sweeps and pass_count(c.sweeps) == pass_count(other.sweeps)
    )


cdef inline Column *add_column(OrderSpace *space, const Column *c, i64 first_step) noexcept nogil:
    """A copy, in the last bundle if it fits there, and else in a new one."""
    cdef Bundle *bundle = space.bundles + space.bundle_count
    cdef Bundle *last = bundle - 1
    if space.bundle_count and fits(last, c, first_step):
        bundle = last
    else:
        space.bundle_count += 1
        bundle.count = 0
        bundle.first_step = first_step
        bundle.carries = space.carries + space.carry_count
        space.carry_count += 1 + c.sweeps
    bundle.column[bundle.count] = c[0]
    bundle.count += 1
    return &bundle.column[bundle.count - 1]


cdef void gather_columns(const Task *task, OrderSpace *space, const Band *band) noexcept nogil:
    """Bundle a band's columns. A channel has a quad for each of its maps."""
    cdef const Filters *filters = task.filters
    cdef Column shared  # by a channel's items
    cdef Column *c
    cdef real *terms
    cdef i64 channel, item, k, m, first, maps, q, at = 0
    cdef i64 steps = space.recurrence.steps, stride = space.quad_stride
    shared.partner = NULL
    shared.tail = &band.tail
    for channel in range(filters.channels):
        k = filters.spin[channel]
        m = fourier_order(filters, space, channel)
        maps = 2 if k else 1
        first = band.first[at]
        shared.sweeps = min(m, k) if k else -1
        shared.weight = band.weight + channel * filters.weight_stride + space.order
        set_signs(&shared, task.adjoint, k, m)
        for item in range(task.items):
            terms = band.terms + at * stride
            at += maps
            if m < 0 and not task.adjoint:
                # Its sums are not used, but must not be slowed by what the memory held.
                for q in range(maps):
                    memset(terms + q * stride, 0, 4 * steps * sizeof(real))
            if m < 0 or first >= steps:
                continue
            if task.adjoint and k == 0:  # it reads a step beyond each end
                memset(terms + 4 * (first - 1), 0, 4 * sizeof(real))
                memset(terms + 4 * steps, 0, 4 * sizeof(real))
            c = add_column(space, &shared, first)
            c.terms = terms
            c.tail_place = tail_place(task, channel, item)
            c.f = padded_row(task, space, first, item, filters.source[channel], m)
            if filters.paired:
                c.partner = padded_row(task, space, first, item, 1, m)


cdef inline void move_carries(bint adjoint, const OrderSpace *space) noexcept nogil:
    """From the ends of the sweeps to the tails' terms, or from the totals to their starts."""
    cdef const Bundle *bundle
    cdef const Column *c
    cdef const Tail *tail
    cdef double *terms[2]
    cdef quad factor
    cdef i64 b, t
    cdef int i
    for b in range(space.bundle_count):
        bundle = space.bundles + b
        tail = bundle.column[0].tail
        if SINGLE or tail.levels == 0:
            continue
        for t in range(bundle.column[0].sweeps + 1):
            factor = quad_splat(tail.by_level[t].factor)
            for i in range(2):
                c = column_of(bundle, i)
                terms[i] = tail.terms + c.tail_place + 4 * t
                if adjoint and i < BUNDLE:
                    dsum_lanes(tail.totals + c.tail_place + 4 * t, terms[i])
            if adjoint:
                bundle.carries[t] = quad_times(quad_gather(terms[0], terms[1]), factor)
            else:
                quad_scatter(terms[0], terms[1], quad_times(bundle.carries[t], factor))


cdef void copy_terms(const Task *task, OrderSpace *space, i64 sweeps) noexcept nogil:
    """From the panel to the terms, or in the adjoint from those to the panel's sums."""
    cdef i64 low = 2 * earliest_step(space), high = 2 * space.recurrence.steps
    cdef i64 chunks = (high - low + CHUNK - 1) // CHUNK, chunk, base, first, stop, b
    space.bundle_count = space.carry_count = 0
    for b in range(space.bands):
        gather_columns(task, space, &space.band[b])
    memset(space.carries, 0, space.carry_count * sizeof(quad))
    if task.adjoint:
        move_carries(True, space)
    for chunk in range(chunks):
        base = low + CHUNK * (chunk if task.adjoint else chunks - 1 - chunk)
        stop = min(high - base, <i64>CHUNK)
        set_links(space.links, &space.recurrence, task.filters, space.order, base, stop)
        set_angles(space.angles, task.filters, task.adjoint, space.order, sweeps, base, stop)
        for b in range(space.bundle_count):
            first = max(2 * space.bundles[b].first_step - base, 0)
            if first < stop:
                copy_chunk(task.adjoint, space.bundles + b, space, base, first, stop)
    if not task.adjoint:
        move_carries(False, space)
