# The transpose of wide.pxi: terms (steps, columns) = values (steps, rings) data (rings, columns).
#
# A vector of the data holds PAIR rings of several columns, so few columns still fill it, and the
# loop has no sum across lanes. A BLOCK of steps and a span of such vectors stay in registers while
# all rings that are awake go by. The first span also runs the recurrence, one vector of rings ahead
# of its products, which hide its latency and its stores.

cdef enum:
    MOST_FETCHED = 12  # spectra of the next order for each block; more would stall its products


cdef struct Product:
    Strand *strands  # from the equator on, like the data
    i64 count        # of those that are awake
    const double *slope
    i64 step
    i64 width        # columns of the data
    i64 quad_stride  # of the terms
    bint add         # to the terms, which are else overwritten


cdef inline void start_strand(Strand *strand, const double *slope, i64 step) noexcept nogil:
    """Its first block, and those in which it carries an exponent."""
    cdef vec previous = strand.previous, current = strand.current
    cdef const double *offset = strand.offset + step
    cdef int h
    for h in range(BLOCK):
        strand.values[h] = unscaled(strand.exponent, current)
        previous, current = current, stepped(strand.square, slope[h], offset[h], current, previous)
    strand.previous = previous
    strand.current = current
    strand.running = not any_greater(strand.exponent, splat(0))
    if not strand.running:
        settle(&strand.previous, &strand.current, &strand.exponent)


cdef inline void advance_strand(Strand *strand, const double *slope, i64 step) noexcept nogil:
    """To the values of the block from this step on. `slope` starts there too."""
    cdef vec previous, current, square
    cdef const double *offset
    cdef int h
    if not usually(strand.running):
        start_strand(strand, slope, step)
        return
    previous, current, square = strand.values[BLOCK - 2], strand.values[BLOCK - 1], strand.square
    offset = <const double *>pinned(strand.offset + step)
    for h in range(-1, BLOCK - 1):
        previous, current = current, stepped(square, slope[h], offset[h], current, previous)
        strand.values[h + 1] = current


cdef inline void project(
    int span, bint leading, Product p, const Band *band, i64 first
) noexcept nogil:
    """For the vectors of columns from the `first` on."""
    cdef const vec *data = band.data + first
    cdef vec block[4][5]
    cdef vec row[5]
    cdef vec value
    cdef const double *values
    cdef double *target
    cdef i64 stride = p.width * PAIR // LANES, column
    cdef Strand *strand = p.strands
    cdef const Strand *end = p.strands + p.count
    cdef int h, v, pair
    if leading:
        advance_strand(strand, p.slope, p.step)
    for h in range(BLOCK):
        for v in range(span):
            block[h][v] = splat(0)
    while strand != end:
        values = <const double *>strand.values
        strand += 1
        if leading and strand != end:
            advance_strand(strand, p.slope, p.step)
        for pair in range(LANES // PAIR):
            for v in range(span):
                row[v] = data[v]
            data += stride
            for h in range(BLOCK):
                value = splat_pair(values + h * LANES + pair * PAIR)
                for v in range(span):
                    block[h][v] = plus_product(block[h][v], value, row[v])
    for v in range(span):
        column = (first + v) * (LANES // PAIR)
        target = band.terms + (column >> 2) * p.quad_stride + 4 * p.step + (column & 3)
        for h in range(0, BLOCK, 2):
            sum_pairs(target + 4 * h, block[h][v], block[h + 1][v], p.add)


cdef inline void project_span(
    i64 span, bint leading, const Product *p, const Band *band, i64 first
) noexcept nogil:
    if span == SPAN:
        project(SPAN, leading, p[0], band, first)
    elif span == 1:
        project(1, leading, p[0], band, first)
    elif span == 2 or SPAN < 4:
        project(2, leading, p[0], band, first)
    elif span == 3:
        project(3, leading, p[0], band, first)
    else:
        project(4, leading, p[0], band, first)


cdef inline void project_block(
    const Product *p, const Band *band, i64 vectors, bint leading
) noexcept nogil:
    """For a band's first `vectors` of columns, in nearly equal spans."""
    cdef i64 spans, span, v = 0
    for spans in range((vectors + SPAN - 1) // SPAN, 0, -1):
        span = (vectors - v + spans - 1) // spans if spans > 1 else vectors - v
        if leading and v == 0:
            project_span(span, True, p, band, v)
        else:
            project_span(span, False, p, band, v)
        v += span


cdef i64 wake_strands(
    const Task *task, OrderSpace *space, i64 low, i64 high, i64 least
) noexcept nogil:
    """Those of the ring vectors from `high` - 1 down to `low`, and how many of them wake at all."""
    cdef const Recurrence *r = &space.recurrence
    cdef Tile tile
    cdef Strand *strand = space.strands
    cdef i64 vector
    cdef int v
    tile.vectors = 0
    for vector in range(high - 1, low - 1, -1):
        if tile.vectors == 0:
            start_vectors(task, space, &tile, max(vector + 1 - TILE, low), vector + 1)
        wake_tile(&tile, r, BLOCK, least, r.steps)
        if tile.step >= r.steps:
            break
        v = tile.vectors = tile.vectors - 1
        least = strand.step = tile.step
        strand.square = tile.square[v]
        strand.previous = tile.previous[v]
        strand.current = tile.current[v]
        strand.exponent = tile.exponent[v]
        strand.running = False
        strand.offset = tile.offset
        strand += 1
    return strand - space.strands


cdef void project_strands(OrderSpace *space, i64 count, bint add) noexcept nogil:
    """All steps, for strands whose data has been read."""
    cdef const Recurrence *r = &space.recurrence
    cdef Product p = Product(space.strands, 0, NULL, 0, 4 * space.quads, space.quad_stride, add)
    cdef i64 quads[MOST_BANDS]
    cdef i64 first = space.strands[0].step, b, step
    cdef i64 fetched = (space.queue.end - space.queue.first) * BLOCK // (r.steps - first) + 1
    for b in range(space.bands):
        quads[b] = 0
    for step from first <= step < r.steps by BLOCK:
        while p.count < count and p.strands[p.count].step <= step:
            p.count += 1
        p.step = step
        p.slope = r.slope + step
        for b in range(space.bands):
            while quads[b] < space.quads and space.band[b].first[quads[b]] <= step:
                quads[b] += 1
            fetch_ahead(&space.queue, min(fetched, <i64>MOST_FETCHED))
            project_block(&p, &space.band[b], 4 * quads[b] * PAIR // LANES, b == 0)


cdef void project_wide(const Task *task, OrderSpace *space, i64 vector) noexcept nogil:
    """From the spectra of the ring vectors from `vector` on to the terms, a run at a time."""
    cdef i64 high = space.vectors, least = earliest_step(space), runs, low, count, b, i
    for runs in range((high - vector + space.longest_run - 1) // space.longest_run, 0, -1):
        low = high - (high - vector) // runs
        count = wake_strands(task, space, low, high, least)
        least = space.strands[0].step if count else space.recurrence.steps
        if high == space.vectors:
            skip_steps(space, least)
        if count == 0:
            return
        for b in range(space.bands):
            for i in range(count):
                read_spectra(
                    True, task, space, b, high - 1 - i, space.band[b].data + 4 * i * space.quads
                )
        project_strands(space, count, high < space.vectors)
        high = low
