# A chunk of a bundle's rows on its way from the panel through the sweeps to the terms, or back.
# All in registers, the top pass also reads the panel, and the bottom one also writes the terms.

cdef enum:
    FIRST = 0x0f  # masks of columns
    BOTH = 0xff


cdef struct Chunk:
    # Rows count from the chunk's start, and so do these arrays, for each column.
    i64 first
    i64 stop
    double *f[2]
    double *partner[2]
    const double *weight[2]
    real *terms[2]
    i64 odd_part  # reals from the even part's terms
    const Links *links
    quad *rows
    quad sign[2]          # at even and at odd rows
    quad partner_sign[2]
    quad_mask kept[FUSED]  # the columns that have each level of the top pass


cdef inline quad_mask kept(const Chunk *c, bint top, int level) noexcept nogil:
    return c.kept[level] if top and level else <quad_mask>BOTH


cdef inline quad from_panel(const Chunk *c, i64 row, int odd) noexcept nogil:
    cdef quad x = quad_times(quad_of_pair(c.f[0] + 2 * row, c.f[1] + 2 * row), c.sign[odd]), y
    if c.partner[0] != NULL:
        y = quad_swapped(quad_of_pair(c.partner[0] + 2 * row, c.partner[1] + 2 * row))
        x = quad_fma(y, c.partner_sign[odd], x)
    return quad_times(x, quad_of_one(c.weight[0] + row, c.weight[1] + row))


cdef inline quad folded(const quad *x, const quad *sign) noexcept nogil:
    """For an even and an odd row, the sum of each one's halves with their signs."""
    return quad_fma(
        quad_highs(x[0], x[1]), quad_highs(sign[0], sign[1]),
        quad_times(quad_lows(x[0], x[1]), quad_lows(sign[0], sign[1])),
    )


cdef inline void add_rows(double *p, double *q, quad x, quad weights) noexcept nogil:
    quad_scatter(p, q, quad_fma(x, weights, quad_gather(p, q)))


cdef inline void to_panel(const Chunk *c, i64 row, const quad *x) noexcept nogil:
    """Add to this even row and the next."""
    cdef quad weights = quad_of_each(c.weight[0] + row, c.weight[1] + row), y
    add_rows(c.f[0] + 2 * row, c.f[1] + 2 * row, folded(x, &c.sign[0]), weights)
    if c.partner[0] != NULL:
        y = quad_swapped(folded(x, &c.partner_sign[0]))
        add_rows(c.partner[0] + 2 * row, c.partner[1] + 2 * row, y, weights)


cdef inline void lower(
    int count, bint top, bint bottom, Chunk c, const Angles *angles, quad *carries
) noexcept nogil:
    """One pass of `count` levels. At the `bottom`, the first carry is that of the terms."""
    cdef quad carry[FUSED]
    cdef quad x[2]
    cdef quad higher = carries[0], even
    cdef i64 step, row, at
    cdef int odd, t
    for t in range(count):
        carry[t] = carries[1 + t]
    for step in range(c.stop // 2 - 1, c.first // 2 - 1, -1):
        for odd in range(1, -1, -1):
            row = 2 * step + odd
            if top:
                x[odd] = from_panel(&c, row, odd)
            else:
                x[odd] = quad_times(c.rows[row], quad_splat(angles[FUSED - 1].scale[row]))
            for t in range(count - 1, -1, -1):
                x[odd] = rotated(angles + t, row, kept(&c, top, t), x[odd], carry + t)
            if not bottom:
                c.rows[row] = x[odd]
        if bottom:
            row, at = 2 * step, 4 * step
            even = quad_times(higher, quad_splat(c.links.onward[row + 2]))
            even = quad_fma(x[0], quad_splat(c.links.direct[row]), even)
            x[1] = quad_times(x[1], quad_splat(c.links.direct[row + 1]))
            terms_scatter(c.terms[0] + at, c.terms[1] + at, even)
            terms_scatter(c.terms[0] + at + c.odd_part, c.terms[1] + at + c.odd_part, x[1])
            higher = x[0]
    for t in range(count):
        carries[1 + t] = carry[t]
    if bottom:
        carries[0] = higher


cdef inline void lift(
    int count, bint top, bint bottom, Chunk c, const Angles *angles, quad *carries
) noexcept nogil:
    """The transpose of `lower`."""
    cdef quad carry[FUSED]
    cdef quad x[2]
    cdef quad before = carries[0]
    cdef i64 step, row, at
    cdef int odd, t
    for t in range(count):
        carry[t] = carries[1 + t]
    for step in range(c.first // 2, c.stop // 2):
        if bottom:
            row, at = 2 * step, 4 * step
            x[0] = quad_times(before, quad_splat(c.links.onward[row]))
            before = terms_gather(c.terms[0] + at, c.terms[1] + at)
            x[0] = quad_fma(before, quad_splat(c.links.direct[row]), x[0])
            x[1] = terms_gather(c.terms[0] + at + c.odd_part, c.terms[1] + at + c.odd_part)
            x[1] = quad_times(x[1], quad_splat(c.links.direct[row + 1]))
        for odd in range(2):
            row = 2 * step + odd
            if not bottom:
                x[odd] = c.rows[row]
            for t in range(count):
                x[odd] = rotated(angles + t, row, kept(&c, top, t), x[odd], carry + t)
            if not top:
                c.rows[row] = quad_times(x[odd], quad_splat(angles[FUSED - 1].scale[row]))
        if top:
            to_panel(&c, 2 * step, x)
    for t in range(count):
        carries[1 + t] = carry[t]
    if bottom:
        carries[0] = before


cdef inline void sweep(
    int count, bint top, bint adjoint, const Chunk *c, const Angles *angles, quad *carries,
    i64 under,
) noexcept nogil:
    """The pass that has so many levels `under` it."""
    if adjoint and under:
        lift(count, top, False, c[0], angles + under, carries + under)
    elif adjoint:
        lift(count, top, True, c[0], angles, carries)
    elif under:
        lower(count, top, False, c[0], angles + under, carries + under)
    else:
        lower(count, top, True, c[0], angles, carries)


cdef inline void open_chunk(
    Chunk *c, const Bundle *bundle, const OrderSpace *space, i64 base, i64 first, i64 stop
) noexcept nogil:
    """Point at the chunk's rows for each column, whose weights take in its top pass's scale."""
    cdef const Column *column
    cdef const double *scale
    cdef double *weights
    cdef i64 row
    cdef int i
    c.first, c.stop, c.odd_part = first, stop, space.quad_stride
    c.links, c.rows = space.links, space.rows
    for i in range(2):
        column = column_of(bundle, i)
        c.f[i] = column.f + 2 * base
        c.partner[i] = column.partner + 2 * base if column.partner != NULL else NULL
        c.terms[i] = column.terms + 2 * base
        c.weight[i] = column.weight + base
        if i < BUNDLE and column.sweeps > 0:
            scale, weights = space.angles[column.sweeps - 1].scale, space.weights + i * CHUNK
            for row from first <= row < stop by DLANES:
                dstore(weights + row, dload(c.weight[i] + row) * dload(scale + row))
            c.weight[i] = weights


cdef inline void copy_spun(
    bint adjoint, const Bundle *bundle, const OrderSpace *space, i64 base, i64 first, i64 stop
) noexcept nogil:
    """For the rows from `first` to `stop` - 1 of the chunk that starts at row `base`."""
    cdef i64 sweeps = bundle.column[0].sweeps, passes = max(pass_count(sweeps), 1), i, under
    cdef const Column *second = column_of(bundle, 1)
    cdef Chunk c
    open_chunk(&c, bundle, space, base, first, stop)
    for i in range(2):
        c.sign[i] = quad_gather(bundle.column[0].sign[i], second.sign[i])
        c.partner_sign[i] = quad_gather(bundle.column[0].partner_sign[i], second.partner_sign[i])
    for i in range(FUSED):
        c.kept[i] = BOTH if FUSED * (passes - 1) + i < second.sweeps else FIRST
    for i in range(passes):
        under = FUSED * (i if adjoint else passes - 1 - i)
        if sweeps - under > FUSED:
            sweep(FUSED, False, adjoint, &c, space.angles, bundle.carries, under)
        elif sweeps - under == 4:
            sweep(4, True, adjoint, &c, space.angles, bundle.carries, under)
        elif sweeps - under == 3:
            sweep(3, True, adjoint, &c, space.angles, bundle.carries, under)
        elif sweeps - under == 2:
            sweep(2, True, adjoint, &c, space.angles, bundle.carries, under)
        elif sweeps - under == 1:
            sweep(1, True, adjoint, &c, space.angles, bundle.carries, under)
        else:
            sweep(0, True, adjoint, &c, space.angles, bundle.carries, 0)


cdef inline void copy_scalar(
    bint adjoint, const Column *c, const OrderSpace *space, i64 base, i64 first, i64 stop
) noexcept nogil:
    """The same for spin 0, which needs no sweeps. A quad holds BUNDLE steps of both parts."""
    cdef const Links *links = space.links
    cdef const double *weight = c.weight + base
    cdef i64 row
    cdef double *f = c.f + 2 * base
    cdef real *terms = c.terms + 2 * (base + first)
    cdef quad factor = quad_splat(c.sign[0][0]), x, y
    for row from first <= row < stop by 2 * BUNDLE:
        if adjoint:
            x = quad_times(terms_load(terms), quad_doubled(links.direct + row))
            x = quad_fma(terms_load(terms - 4), quad_doubled(links.onward + row), x)
            y = quad_times(quad_doubled(weight + row), factor)
            quad_store(f + 2 * row, quad_fma(x, y, quad_load(f + 2 * row)))
        else:
            x = quad_times(quad_load(f + 2 * row), quad_doubled(weight + row))
            y = quad_times(quad_load(f + 2 * row + 4), quad_doubled(weight + row + 2))
            x = quad_times(x, quad_doubled(links.direct + row))
            x = quad_fma(y, quad_doubled(links.onward + row + 2), x)
            terms_store(terms, quad_times(x, factor))
        terms += 4 * BUNDLE


cdef void copy_chunk(
    bint adjoint, const Bundle *bundle, const OrderSpace *space, i64 base, i64 first, i64 stop
) noexcept nogil:
    """A chunk of one bundle, in the template for its direction and for whether it has a spin."""
    if bundle.column[0].sweeps < 0 and adjoint:
        copy_scalar(True, &bundle.column[0], space, base, first, stop)
    elif bundle.column[0].sweeps < 0:
        copy_scalar(False, &bundle.column[0], space, base, first, stop)
    elif adjoint:
        copy_spun(True, bundle, space, base, first, stop)
    else:
        copy_spun(False, bundle, space, base, first, stop)
