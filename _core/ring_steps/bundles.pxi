# A chunk of rows on its way from the panel through the sweeps to the terms, or back.
#
# A channel has two columns for each of its maps: a quad, unless its spin is 0. With c the
# coefficients of the P_j after the sweeps, its terms are
#
#     alpha_l (e_{2l+1} c_{2l} + e_{2l+2} c_{2l+2})     and     alpha_l c_{2l+1}.

cdef inline const double *row_weights(
    const Column *c, const OrderSpace *space, i64 base, i64 first, i64 stop
) noexcept nogil:
    """By the rows of the chunk at `base`, times the scale of the column's first pass."""
    cdef const double *scale
    cdef i64 row
    if c.sweeps == 0:
        return c.weight + base
    scale = space.angles[c.sweeps - 1].scale
    for row from first <= row < stop by LANES:
        store(space.weights + row, load(c.weight + base + row) * load(scale + row))
    return space.weights


cdef inline void from_panel(
    bint paired, Column c, const double *weight, double *rows, i64 base, i64 first, i64 stop
) noexcept nogil:
    cdef quad x
    cdef i64 even, row
    cdef int odd
    for even in range(first, stop, 2):
        for odd in range(2):
            row = even + odd
            x = quad_times(quad_of_pair(c.f + 2 * (base + row)), c.sign[odd])
            if paired:
                x = quad_fma(
                    quad_swapped(quad_of_pair(c.partner + 2 * (base + row))), c.partner_sign[odd], x
                )
            quad_store(rows + 4 * BUNDLE * row, quad_times(x, quad_splat(weight[row])))


cdef inline quad folded(const double *even, const quad *sign) noexcept nogil:
    """For an even row and the next, the sum of each one's halves with their signs."""
    cdef const double *odd = even + 4 * BUNDLE
    return quad_fma(
        quad_of_pairs(even + 2, odd + 2), quad_highs(sign[0], sign[1]),
        quad_times(quad_of_pairs(even, odd), quad_lows(sign[0], sign[1])),
    )


cdef inline void to_panel(
    bint paired, Column c, const double *weight, const double *rows, i64 base, i64 first, i64 stop
) noexcept nogil:
    """The transpose of `from_panel`, which adds."""
    cdef quad weights, y
    cdef i64 row, at
    for row in range(first, stop, 2):
        at = 2 * (base + row)
        weights = quad_of_each(weight + row)
        y = folded(rows + 4 * BUNDLE * row, &c.sign[0])
        quad_store(c.f + at, quad_fma(y, weights, quad_load(c.f + at)))
        if paired:
            y = quad_swapped(folded(rows + 4 * BUNDLE * row, &c.partner_sign[0]))
            quad_store(c.partner + at, quad_fma(y, weights, quad_load(c.partner + at)))


cdef inline void move_rows(
    bint adjoint, const Bundle *bundle, const OrderSpace *space, i64 base, i64 first, i64 stop
) noexcept nogil:
    """Between the panel and the rows. Forwards, a lone column fills them all the same."""
    cdef const Column *c
    cdef const double *weight
    cdef double *rows
    cdef i64 i
    for i in range(bundle.count if adjoint else <i64>BUNDLE):
        c = &bundle.column[min(i, bundle.count - 1)]
        rows = <double *>space.rows + 4 * i
        weight = row_weights(c, space, base, first, stop)
        if adjoint and c.partner != NULL:
            to_panel(True, c[0], weight, rows, base, first, stop)
        elif adjoint:
            to_panel(False, c[0], weight, rows, base, first, stop)
        elif c.partner != NULL:
            from_panel(True, c[0], weight, rows, base, first, stop)
        else:
            from_panel(False, c[0], weight, rows, base, first, stop)


cdef inline void sweep_rows(
    bint adjoint, const Bundle *bundle, const OrderSpace *space, int v, i64 first, i64 stop
) noexcept nogil:
    """All passes, on vector v of each row."""
    cdef i64 sweeps = bundle.column[0].sweeps, passes = pass_count(sweeps), i, under, count
    cdef double entries[8]
    cdef const Angles *angles
    cdef vec *rows = space.rows + v
    cdef vec *carries
    cdef vec levels
    for i in range(LANES):
        entries[i] = bundle.column[min(i // 4, bundle.count - 1)].sweeps
    levels = load(entries) - <double>(FUSED * (passes - 1))
    for i in range(passes):
        under = FUSED * (i if adjoint else passes - 1 - i)
        count = sweeps - under
        angles = space.angles + under
        carries = bundle.carries + (under + 1) * ROW_VECTORS + v
        if count > FUSED:
            rotate_rows(FUSED, True, adjoint, angles, levels, rows, carries, first, stop)
        elif count == 4:
            rotate_rows(4, False, adjoint, angles, levels, rows, carries, first, stop)
        elif count == 3:
            rotate_rows(3, False, adjoint, angles, levels, rows, carries, first, stop)
        elif count == 2:
            rotate_rows(2, False, adjoint, angles, levels, rows, carries, first, stop)
        else:
            rotate_rows(1, False, adjoint, angles, levels, rows, carries, first, stop)


cdef inline vec load_terms(const double *low, const double *high, i64 at) noexcept nogil:
    return load_halves(low + at, high + at) if BUNDLE > 1 else load(low + at)


cdef inline void store_terms(double *low, double *high, i64 at, vec terms) noexcept nogil:
    if BUNDLE > 1:
        store_halves(low + at, high + at, terms)
    else:
        store(low + at, terms)


cdef inline void move_terms(
    bint adjoint, const Bundle *bundle, const OrderSpace *space, int v, i64 base, i64 first,
    i64 stop,
) noexcept nogil:
    """Between vector v of each row and the terms. The first carry joins the chunks."""
    cdef const double *link = space.recurrence.link + base
    cdef const double *alpha = space.recurrence.alpha + base // 2
    cdef i64 width = space.width, start = base // 2 * width + v * LANES, step
    cdef double *low = bundle.column[0].terms + start
    cdef double *high = bundle.column[bundle.count - 1].terms + start
    cdef vec *evens = space.rows + v
    cdef vec *odds = evens + ROW_VECTORS
    cdef vec carry = bundle.carries[v], x
    if adjoint:
        for step in range(first // 2, stop // 2):
            x = load_terms(low, high, step * width) * alpha[step]
            evens[2 * step * ROW_VECTORS] = x * link[2 * step + 1] + carry
            odds[2 * step * ROW_VECTORS] = load_terms(low, high, step * width + 4) * alpha[step]
            carry = x * link[2 * step + 2]
    else:
        for step in range(stop // 2 - 1, first // 2 - 1, -1):
            x = evens[2 * step * ROW_VECTORS]
            carry = x * link[2 * step + 1] + carry * link[2 * step + 2]
            store_terms(low, high, step * width, carry * alpha[step])
            store_terms(low, high, step * width + 4, odds[2 * step * ROW_VECTORS] * alpha[step])
            carry = x
    bundle.carries[v] = carry


cdef void lower_chunk(
    const Bundle *bundle, const OrderSpace *space, i64 base, i64 first, i64 stop
) noexcept nogil:
    """For the rows from `first` to `stop` - 1 of the chunk that starts at row `base`."""
    cdef int v
    move_rows(False, bundle, space, base, first, stop)
    for v in range(ROW_VECTORS):
        sweep_rows(False, bundle, space, v, first, stop)
        move_terms(False, bundle, space, v, base, first, stop)


cdef void lift_chunk(
    const Bundle *bundle, const OrderSpace *space, i64 base, i64 first, i64 stop
) noexcept nogil:
    """The transpose of `lower_chunk`."""
    cdef int v
    for v in range(ROW_VECTORS):
        move_terms(True, bundle, space, v, base, first, stop)
        sweep_rows(True, bundle, space, v, first, stop)
    move_rows(True, bundle, space, base, first, stop)
