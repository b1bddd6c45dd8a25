# Legendre sums for many columns: a segment of the recurrence's values is stored, and multiplied
# into all columns by register-blocked products.

cdef inline void accumulate(
    int vectors, const vec *values, i64 steps, const real *terms, vec *sums, bint fresh
) noexcept nogil:
    """sums (4, TILE) += terms^T values, for a quad of columns."""
    cdef vec block[4][4]
    cdef vec row[4]
    cdef real term
    cdef i64 step
    cdef int c, v
    for c in range(4):
        for v in range(vectors):
            block[c][v] = splat(0)
    if not fresh:
        for c in range(4):
            for v in range(vectors):
                block[c][v] = sums[c * TILE + v]
    for step in range(steps):
        for v in range(vectors):
            row[v] = held(values[step * TILE + v])
        for c in range(4):
            term = terms[4 * step + c]
            for v in range(vectors):
                block[c][v] += row[v] * term
    for c in range(4):
        for v in range(vectors):
            sums[c * TILE + v] = block[c][v]


cdef inline void add_segment(
    int vectors, const OrderSpace *space, i64 first, i64 stop, bint fresh
) noexcept nogil:
    """Add the steps from `first` to `stop` - 1 to all quads of columns."""
    cdef const Band *band
    cdef i64 b, q, begin
    for b in range(space.bands):
        band = &space.band[b]
        for q in range(space.quads):
            begin = max(first, band.first[q])
            if begin >= stop:
                break
            accumulate(
                vectors, space.values + (begin - first) * TILE, stop - begin,
                band.terms + q * space.quad_stride + 4 * begin, band.sums + 4 * q * TILE,
                fresh or band.first[q] >= first,
            )


cdef void sum_tile(const Task *task, Tile *tile, OrderSpace *space) noexcept nogil:
    """For each band, sums[column, ring] = the sum over l of terms[l, column] r_l(ring)."""
    cdef const Recurrence *r = &space.recurrence
    cdef Tail *later = &space.band[1].tail
    cdef i64 edge = later.step if space.bands > 1 and later.levels else r.steps, first, stop, b, q
    cdef bint fresh = True
    cdef Tile spare
    skip_negligible(tile, r, SKIP, earliest_step(space), r.steps)
    for b in range(space.bands):
        for q in range(space.quads):
            if max(tile.step, space.band[b].first[q]) >= r.steps:
                memset(space.band[b].sums + 4 * q * TILE, 0, 4 * TILE * sizeof(vec))
    if not SINGLE and edge < min(tile.step, r.steps):
        tail_on_tile(task, later, tile)
    while tile.step < r.steps:
        first = tile.step
        if not SINGLE and first == edge:
            tail_on_tile(task, later, tile)
        stop = edge if first < edge else r.steps
        stop = min(first + (SEGMENT if tile.scaled else LONG_SEGMENT), stop)
        advance(in_range(tile, &spare, r, stop), r, stop, space.values)
        if tile.vectors == TILE:
            add_segment(TILE, space, first, stop, fresh)
        elif tile.vectors == 1:
            add_segment(1, space, first, stop, fresh)
        elif tile.vectors == 2 or TILE < 4:
            add_segment(2, space, first, stop, fresh)
        else:
            add_segment(TILE - 1, space, first, stop, fresh)
        fresh = False


cdef void sum_wide(const Task *task, OrderSpace *space, i64 vector) noexcept nogil:
    """From the terms to the spectra of the ring vectors from `vector` on."""
    cdef Tile tile
    cdef i64 first
    while vector < space.vectors:
        first = vector
        vector = next_tile(task, space, &tile, vector, TILE)
        sum_tile(task, &tile, space)
        write_tile(task, space, first, vector)
