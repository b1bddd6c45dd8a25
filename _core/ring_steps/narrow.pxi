# Legendre sums for one or two *quads* of four columns. Storing the recurrence's values would cost
# as much as using them, so they stay in registers.
#
# Two quads are two bands of one map, of which the second may start later, or one band of two.

cdef enum:
    QUADS = 8  # columns of two


cdef struct Quads:
    int count
    i64 second_step  # where the second quad starts
    real *terms[2]
    vec *sums[2]     # (4, TILE)


cdef inline bint is_narrow(const OrderSpace *space) noexcept nogil:
    return 4 * space.bands * space.quads <= QUADS


cdef void find_quads(const OrderSpace *space, Quads *quads) noexcept nogil:
    cdef const Band *band
    cdef int q
    quads.count = space.bands * space.quads
    quads.second_step = space.band[space.bands - 1].first[0]
    for q in range(quads.count):
        band = &space.band[q % space.bands]
        quads.terms[q] = band.terms + q // space.bands * space.quad_stride
        quads.sums[q] = band.sums + q // space.bands * 4 * TILE


cdef inline void add_terms(
    int vectors, int count, Tile *tile, const Recurrence *r, const Quads *quads, i64 stop, int first
) noexcept nogil:
    """Add pairs of steps, from the tile's own to `stop`, to `count` quads' sums.

    This is for `vectors` of the tile from the `first` on.
    """
    cdef vec sums[8][4]
    cdef dvec square[4 * SPLIT]
    cdef dvec values[2][4 * SPLIT]  # at even and at odd steps
    cdef const double *offset = tile.offset
    cdef vec row[4]
    cdef vec term
    cdef i64 step
    cdef int c, v, odd
    for v in range(vectors * SPLIT):
        square[v] = tile.square[first * SPLIT + v]
        values[0][v] = tile.current[first * SPLIT + v]
        values[1][v] = tile.previous[first * SPLIT + v]
    for v in range(vectors):
        for c in range(4 * count):
            sums[c][v] = quads.sums[c // 4][c % 4 * TILE + first + v]
    for step in range(tile.step, stop, 2):
        for odd in range(2):
            for v in range(vectors):
                row[v] = rounded(&values[odd][v * SPLIT])
            for v in range(vectors * SPLIT):
                values[1 - odd][v] = stepped(
                    square[v], r.slope[step + odd], offset[step + odd], values[odd][v],
                    values[1 - odd][v],
                )
            for c in range(4 * count):
                term = splat(quads.terms[c // 4][4 * (step + odd) + c % 4])
                for v in range(vectors):
                    sums[c][v] = plus_product(sums[c][v], row[v], term)
    for v in range(vectors * SPLIT):
        tile.current[first * SPLIT + v] = values[0][v]
        tile.previous[first * SPLIT + v] = values[1][v]
    for v in range(vectors):
        for c in range(4 * count):
            quads.sums[c // 4][c % 4 * TILE + first + v] = sums[c][v]


cdef inline void add_products(
    int vectors, int count, bint fresh, Tile *tile, const Recurrence *r, i64 stop, const vec *data,
    vec *totals,
) noexcept nogil:
    """The transpose of `add_terms`, from data (vectors, QUADS) to totals (steps, QUADS).

    The totals keep their lanes, and `fresh` ones are overwritten. Two quads' data overflows the
    registers, so two steps share each load.
    """
    cdef vec kept[4][4]
    cdef dvec square[4 * SPLIT]
    cdef dvec values[2][4 * SPLIT]
    cdef const double *offset = tile.offset
    cdef const double *slope = r.slope
    cdef vec rows[2][4]
    cdef vec even, odd, datum
    cdef i64 step
    cdef int c, v
    for v in range(vectors * SPLIT):
        square[v] = tile.square[v]
        values[0][v] = tile.current[v]
        values[1][v] = tile.previous[v]
    for v in range(vectors):
        for c in range(4):
            kept[c][v] = data[v * QUADS + c]
    for step in range(tile.step, stop, 2):
        for v in range(vectors * SPLIT):
            values[1][v] = stepped(square[v], slope[step], offset[step], values[0][v], values[1][v])
        for v in range(vectors):
            rows[0][v] = rounded(&values[0][v * SPLIT])
            rows[1][v] = rounded(&values[1][v * SPLIT])
        for c in range(4 * count):
            for v in range(vectors):
                datum = kept[c][v] if count == 1 else held(data[v * QUADS + c])
                if v == 0 and fresh:
                    even = rows[0][v] * datum
                    odd = rows[1][v] * datum
                else:
                    even = rows[0][v] * datum + (even if v else totals[c])
                    odd = rows[1][v] * datum + (odd if v else totals[QUADS + c])
            totals[c] = even
            totals[QUADS + c] = odd
        totals += 2 * QUADS
        for v in range(vectors * SPLIT):
            values[0][v] = stepped(
                square[v], slope[step + 1], offset[step + 1], values[1][v], values[0][v]
            )
    for v in range(vectors * SPLIT):
        tile.current[v] = values[0][v]
        tile.previous[v] = values[1][v]


cdef void sum_quads(Tile *tile, const Recurrence *r, const Quads *quads, i64 stop) noexcept nogil:
    """`add_terms` up to `stop`, in the template for the tile and the quads that have started."""
    cdef int first
    if quads.count == 2 and tile.step >= quads.second_step:
        for first from 0 <= first < tile.vectors by TWO_QUAD_TILE:
            if TWO_QUAD_TILE == 1 or first + TWO_QUAD_TILE <= tile.vectors:
                add_terms(TWO_QUAD_TILE, 2, tile, r, quads, stop, first)
            else:
                add_terms(1, 2, tile, r, quads, stop, first)
    elif tile.vectors == ONE_QUAD_TILE or ONE_QUAD_TILE == 1:
        add_terms(ONE_QUAD_TILE, 1, tile, r, quads, stop, 0)
    elif tile.vectors == 1 or ONE_QUAD_TILE == 2:
        add_terms(1, 1, tile, r, quads, stop, 0)
    elif tile.vectors == 2:
        add_terms(2, 1, tile, r, quads, stop, 0)
    else:
        add_terms(3, 1, tile, r, quads, stop, 0)
    tile.step = stop


cdef inline void project_count(
    int count, bint fresh, Tile *tile, const Recurrence *r, i64 stop, const vec *data, vec *totals
) noexcept nogil:
    """`add_products`, in the template for the tile's size."""
    if fresh and not SINGLE:
        add_products(ADJOINT_TILE, count, True, tile, r, stop, data, totals)
    elif tile.vectors == ADJOINT_TILE:
        add_products(ADJOINT_TILE, count, False, tile, r, stop, data, totals)
    elif tile.vectors == 1 or ADJOINT_TILE == 2:
        add_products(1, count, False, tile, r, stop, data, totals)
    elif tile.vectors == 2 or ADJOINT_TILE == 3:
        add_products(2, count, False, tile, r, stop, data, totals)
    else:
        add_products(3, count, False, tile, r, stop, data, totals)


cdef inline void project_quads(
    bint fresh, Tile *tile, const Recurrence *r, const Quads *quads, i64 stop, const vec *data,
    vec *totals,
) noexcept nogil:
    """On whole tiles even for two quads, as the totals' stores are dearer than the data's loads."""
    if quads.count == 2 and tile.step >= quads.second_step:
        project_count(2, fresh, tile, r, stop, data, totals)
    else:
        project_count(1, fresh, tile, r, stop, data, totals)
    tile.step = stop


cdef inline i64 next_stop(const Quads *quads, i64 step, i64 stop) noexcept nogil:
    return min(stop, quads.second_step) if step < quads.second_step else stop


cdef void sum_narrow(const Task *task, OrderSpace *space, i64 vector) noexcept nogil:
    """From the terms to the spectra of the ring vectors from `vector` on."""
    cdef const Recurrence *r = &space.recurrence
    cdef Quads quads
    cdef Tile tile, spare
    cdef i64 steps = round_up(r.steps, 2), first, stop
    cdef int c, v
    find_quads(space, &quads)
    for c in range(4 * quads.count):  # an odd number of steps is followed by zeros
        quads.terms[c // 4][4 * r.steps + c % 4] = 0
    while vector < space.vectors:
        first = vector
        vector = next_tile(task, space, &tile, vector, ONE_QUAD_TILE)
        skip_negligible(&tile, r, SKIP, earliest_step(space), r.steps)
        for c in range(4 * quads.count):
            for v in range(TILE):
                quads.sums[c // 4][c % 4 * TILE + v] = splat(0)
        while tile.step < steps:
            stop = min(steps, tile.step + SEGMENT) if tile.scaled else steps
            stop = next_stop(&quads, tile.step, stop)
            sum_quads(in_range(&tile, &spare, r, stop), r, &quads, stop)
        write_tile(task, space, first, vector)


cdef void project_narrow(const Task *task, OrderSpace *space, i64 vector) noexcept nogil:
    """From the spectra of the ring vectors from `vector` on to the terms.

    All tiles add to one segment's totals while those are in the cache. The first is that of the
    equator, whose values count soonest. In single precision it is the last: see wide_adjoint.pxi.
    """
    cdef const Recurrence *r = &space.recurrence
    cdef Quads quads
    cdef Tile *tile
    cdef Tile spare
    cdef vec *totals
    cdef vec *data = space.band[0].data
    cdef i64 steps = round_up(r.steps, 2), count = 0, first, stop, step, b, t, v
    cdef bint fresh
    cdef int q
    find_quads(space, &quads)
    v = vector
    while v < space.vectors:
        v = next_tile(task, space, space.tiles + count, v, ADJOINT_TILE)
        skip_negligible(space.tiles + count, r, SKIP, earliest_step(space), r.steps)
        count += 1
    for v in range(vector, space.vectors):
        for b in range(space.bands):
            read_spectra(False, task, space, b, v, data + v * QUADS + 4 * b)
    for first from earliest_step(space) <= first < steps by SEGMENT:
        stop = min(first + SEGMENT, steps)
        for t in range(count):
            tile = space.tiles + (t if SINGLE else count - 1 - t)
            v = tile.first
            fresh = not SINGLE and t == 0 and tile.vectors == ADJOINT_TILE
            if t == 0:
                step = min(tile.step, stop) if fresh else stop
                memset(space.values, 0, (step - first) * QUADS * sizeof(vec))
            while tile.step < stop:
                fetch_ahead(&space.queue, 4)
                totals = space.values + (tile.step - first) * QUADS
                step = next_stop(&quads, tile.step, stop)
                project_quads(
                    fresh, in_range(tile, &spare, r, step), r, &quads, step, data + v * QUADS,
                    totals,
                )
        totals = space.values
        for step in range(first, stop):
            for q in range(quads.count if step >= quads.second_step else 1):
                sum_lanes(totals + 4 * q, quads.terms[q] + 4 * step)
            totals += QUADS
