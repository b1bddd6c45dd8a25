# A band has no weight below its lowest degree, but the sweeps would carry it down to all rows.
# They may stop at a degree N instead. Each level's last carry then multiplies one function C, the
# Christoffel-Darboux kernel at x = -1 of the level below, and these products are the band's *tail*.
#
# The functions follow each other level by level. With A and B multiples of a level's Jacobi
# functions of the degrees N and N - 1, and a the order, those of the next level t are
#
#     C = (A + B) / (1 + x),     A' = s (A + b C),     B' = s g (B - b C),
#     b = (a + 2t - 1) / N,      g = (N + a + t)(N + t) / ((N - a - t)(N - t)),
#
# where s is the level's sine at N. Level 0 has a carry too, which multiplies the recurrence's last
# value before N.
#
# Near the south pole the functions fall from level to level, while rounding errors grow: through k
# levels by up to exp(3.1 sqrt(k^3 / a)), and without bound if a < 2k. So only sweeps of one pass
# end in a tail, and not before their carries have fallen by as much; see first_steps.pxi.
# Single precision has no digits to spare, and its carries are negligible sooner: it has no tails.
# So here a `vec` is a `dvec`.

cdef enum:
    TAIL_SIZE = 4 * (1 + FUSED)


cdef struct Parts:
    # The function even + x odd, on a vector of rings.
    dvec even
    dvec odd


cdef struct TailValues:
    # On one vector of rings.
    Parts functions[1 + FUSED]
    bint active  # or else they are negligible, and not set


cdef struct TailLevel:
    double sine
    double gain    # s g
    double weight  # b
    double factor  # between the carry as the sweeps scale it, and the term of C


cdef struct Tail:
    i64 levels       # or 0 if there is no tail at this order
    i64 step
    double negligible
    double start[3]  # A's factors of the current and of the previous value, and B's of the latter
    TailLevel by_level[1 + FUSED]
    TailValues *by_vector  # (ring vectors,)
    # For each column, (1 + FUSED, 4): the terms, and the adjoint's sums by lane.
    double *terms
    dvec *totals


cdef inline i64 tail_place(const Task *task, i64 channel, i64 item) noexcept nogil:
    """Of a column, in the terms or the totals."""
    return TAIL_SIZE * (channel * task.items + item)


cdef inline bint may_have_tail(const Filters *filters, i64 order) noexcept nogil:
    return not SINGLE and 0 < filters.spin[0] <= FUSED and order >= 2 * filters.spin[0]


cdef inline double tail_bits(i64 levels, i64 order) noexcept nogil:
    """The binary digits that the tail's functions may lose."""
    return 4.5 * levels * sqrt(<double>levels / order)


cdef void lay_out_tail(const Task *task, Arena *arena, Tail *tail) noexcept nogil:
    cdef i64 size = tail_place(task, task.filters.channels, 0)
    tail.by_vector = <TailValues *>take_structs(arena, task.pairs // DLANES, sizeof(TailValues))
    tail.terms = take(arena, size)
    tail.totals = take_dvecs(arena, size)


cdef void set_tail(
    Tail *tail, const Task *task, const Recurrence *r, i64 a, i64 step
) noexcept nogil:
    """For sums that start at this step."""
    cdef const Filters *filters = task.filters
    cdef const double *root = filters.root
    cdef const double *inverse = filters.inverse_root
    cdef i64 n = a + 2 * step, t
    cdef double e[LINE]
    cdef double factor = 1
    cdef TailLevel *level
    tail.levels = filters.spin[0] if step and may_have_tail(filters, a) else 0
    if tail.levels == 0:
        return
    tail.step, tail.negligible = step, r.negligible
    fill_links(e, filters, a, 2 * step, 2)
    tail.start[0] = r.alpha[step] * e[1]
    tail.start[1] = r.alpha[step - 1] * e[0]
    tail.start[2] = r.alpha[step - 1] * root[n + a] * inverse[n - a]
    tail.start[2] *= root[2 * n + 1] * inverse[2 * n - 1]
    tail.by_level[0].factor = 1 if task.adjoint else tail.start[1]
    for t in range(1, tail.levels + 1):
        level = &tail.by_level[t]
        level.sine = root[n + 1 - a - t] * root[n + 1 - t] * inverse[n + a + t] * inverse[n + t]
        level.gain = level.sine * (n + a + t) * (n + t) / ((n - a - t) * (n - t))
        level.weight = (a + 2.0 * t - 1) / n
        # The adjoint's carry is the sum over the rings, divided by its gain.
        level.factor = factor * (e[0] if task.adjoint else level.weight)
        factor /= level.sine
    if task.adjoint:
        memset(tail.totals, 0, tail_place(task, filters.channels, 0) * sizeof(dvec))


cdef inline void tail_on_vector(
    TailValues *values, const Tail *tail, dvec current, dvec previous, dvec sine
) noexcept nogil:
    """From the recurrence's values at the tail's step, and at the one before."""
    cdef const TailLevel *level
    cdef dvec inverse
    cdef Parts a, b, c
    cdef int t
    values.active = any_greater(magnitude(current) + magnitude(previous), dsplat(tail.negligible))
    if not values.active:
        return
    inverse = dsplat(1) / larger(sine * sine, dsplat(FLOOR))  # at a pole, all values are 0
    a.even = current * tail.start[0] + previous * tail.start[1]
    b.odd = previous * tail.start[2]
    a.odd = b.even = dsplat(0)
    values.functions[0].even, values.functions[0].odd = previous, dsplat(0)
    for t in range(1, 1 + FUSED):
        level = &tail.by_level[t]
        c.odd = ((a.odd + b.odd) - (a.even + b.even)) * inverse
        c.even = (a.odd + b.odd) - c.odd
        values.functions[t].even, values.functions[t].odd = c.even, c.odd
        if t == tail.levels:
            break
        a.even = (a.even + c.even * level.weight) * level.sine
        a.odd = (a.odd + c.odd * level.weight) * level.sine
        b.even = (b.even - c.even * level.weight) * level.gain
        b.odd = (b.odd - c.odd * level.weight) * level.gain


cdef void tail_on_tile(const Task *task, Tail *tail, const Tile *tile) noexcept nogil:
    """The tile is at the tail's step, or has skipped it."""
    cdef const double *sine = task.geometry.sin + task.first_pair + tile.first * DLANES
    cdef TailValues *by_vector = tail.by_vector + tile.first
    cdef int v
    for v in range(tile.vectors):
        if tile.step > tail.step:
            by_vector[v].active = False
            continue
        tail_on_vector(
            by_vector + v, tail, unscaled(tile.exponent[v], tile.current[v]),
            unscaled(tile.exponent[v], tile.previous[v]), dload(sine + v * DLANES),
        )


cdef inline const Parts *tail_functions(const Tail *tail, i64 vector) noexcept nogil:
    """Or NULL, if the tail gives nothing on this vector of rings."""
    if not SINGLE and tail.levels and tail.by_vector[vector].active:
        return tail.by_vector[vector].functions
    return NULL


cdef inline void add_tail(
    const Parts *functions, i64 levels, const double *terms, dvec *even, dvec *odd
) noexcept nogil:
    """To the sums of a column's two quads."""
    cdef i64 t
    cdef int c
    for t in range(levels + 1):
        for c in range(4):
            even[c] += functions[t].even * terms[4 * t + c]
            odd[c] += functions[t].odd * terms[4 * t + c]


cdef inline void project_tail(
    const Parts *functions, i64 levels, dvec *totals, const dvec *even, const dvec *odd
) noexcept nogil:
    """The transpose of `add_tail`."""
    cdef Parts function
    cdef i64 t
    cdef int c
    for t in range(levels + 1):
        function.even, function.odd = functions[t].even, functions[t].odd
        for c in range(4):
            totals[4 * t + c] = totals[4 * t + c] + function.even * even[c] + function.odd * odd[c]
