# The transpose of wide.pxi: terms (steps, columns) = values (steps, rings) data (rings, columns).
#
# A vector of the data holds SUBLANES rings of several columns, so few columns still fill it, and
# the loop has no sum across lanes. A BLOCK of steps and a span of such vectors stay in registers
# while all active rings go by. The first span also runs the recurrence, one vector of rings ahead
# of its products, which hide its latency and its stores.
#
# A span's data stays in the first-level cache from block to block. So several spans take turns
# only after DEPTH blocks, whose values are kept for them.
#
# The sums run towards the equator. There the recurrence's values, P / x, are up to a degree times
# larger than elsewhere, and each later addition would round at their size.

cdef struct Product:
    # For the blocks from `start` to `stop`.
    i64 start
    i64 stop
    VectorState *states   # from the equator on, like the data
    VectorState *running   # the end of those that the products advance
    i64 active         # at the start
    i64 count
    vec *values       # (blocks, states, BLOCK)
    i64 block_stride  # or 0, if each block's values replace the last one's
    const double *slope
    i64 width         # columns of the data
    i64 quad_stride   # of the terms
    bint add          # to the terms, which are else overwritten
    i64 fetched       # spectra for each block and span


cdef inline void advance_state(
    bint scaled, VectorState *state, vec *values, const double *slope, i64 step
) noexcept nogil:
    """The values of a block from this step on. `slope` starts there too."""
    cdef const double *offset = <const double *>pinned(state.offset + step)
    cdef dvec square, previous, current
    cdef int part, h
    for part in range(SPLIT):
        square, previous, current = state.square[part], state.previous[part], state.current[part]
        for h in range(BLOCK):
            if scaled:
                store_rounded(values + h, part, unscaled(state.exponent[part], current))
            else:
                store_rounded(values + h, part, current)
            previous, current = current, stepped(square, slope[h], offset[h], current, previous)
        state.previous[part], state.current[part] = previous, current


cdef VectorState *start_states(
    VectorState *state, const VectorState *end, vec *values, const double *slope, i64 step
) noexcept nogil:
    """A block of states that have just become active, or carry an exponent.

    The result is the first that must come here again. Those before are advanced by the products.
    """
    cdef VectorState *running = state
    cdef bint scaled
    cdef int part
    while state != end:
        advance_state(True, state, values, slope, step)
        scaled = False
        for part in range(SPLIT):
            if any_greater(state.exponent[part], dsplat(0)):
                scaled = True
                settle(&state.previous[part], &state.current[part], &state.exponent[part])
        if running == state and not scaled:
            running += 1
        state += 1
        values += BLOCK
    return running


cdef inline void project_block(
    int span, bint leading, const Product *p, const VectorState *end, i64 step, const vec *data,
    real **terms,
) noexcept nogil:
    """For the states before the `end`, and a span of the data, whose columns have these terms."""
    cdef vec block[4][5]
    cdef vec row[5]
    cdef vec value
    cdef const double *slope = p.slope + step
    cdef int parts = LANES // SUBLANES, h, v, part
    cdef i64 stride = p.width * SUBLANES // LANES, count = end - p.states
    cdef VectorState *state = p.states + count
    cdef vec *values = p.values + count * BLOCK
    if DLANES == 4 and span == SPAN:  # all 16 registers are taken, and unrolling would spill sums
        parts = hidden(parts)
    if leading and count and state <= p.running:
        advance_state(False, state - 1, values - BLOCK, slope, step)
    for h in range(BLOCK):
        for v in range(span):
            block[h][v] = splat(0)
    data += (count - 1) * p.width
    while state != p.states:
        state -= 1
        values -= BLOCK
        if leading and p.states < state <= p.running:
            advance_state(False, state - 1, values - BLOCK, slope, step)
        for part in range(parts):
            for v in range(span):
                row[v] = data[v]
            data = <const vec *>pinned(data + stride)
            for h in range(BLOCK):
                value = splat_sublanes(<real *>(values + h) + part * SUBLANES)
                for v in range(span):
                    block[h][v] = plus_product(block[h][v], value, row[v])
        data -= 2 * p.width
    for v in range(span):
        sum_sublanes(terms[v] + 4 * step, block[0][v], block[1][v], block[2][v], block[3][v], p.add)


cdef inline void project(
    int span, bint leading, Product *product, const Band *band, i64 first, Queue *queue
) noexcept nogil:
    """For the vectors of columns from the `first` on."""
    cdef Product p = product[0]
    cdef real *terms[5]
    cdef const vec *data = band.data + first
    cdef const VectorState *end = p.states + p.active
    cdef i64 step, column
    cdef int v
    for v in range(span):
        column = (first + v) * (LANES // SUBLANES)
        terms[v] = band.terms + (column >> 2) * p.quad_stride + (column & 3)
    for step from p.start <= step < p.stop by BLOCK:
        while end != p.states + p.count and end.step <= step:
            end += 1
        fetch_ahead(queue, p.fetched)
        if leading and p.running != end:
            product.running = start_states(
                p.running, end, p.values + (p.running - p.states) * BLOCK, p.slope + step, step
            )
        project_block(span, leading, &p, end, step, data, terms)
        p.running = product.running
        p.values += p.block_stride


cdef inline void project_span(
    i64 span, bint leading, Product *p, const Band *band, i64 first, Queue *queue
) noexcept nogil:
    """`project`, in the template for the span."""
    if span == SPAN:
        project(SPAN, leading, p, band, first, queue)
    elif span == 1:
        project(1, leading, p, band, first, queue)
    elif span == 2 or SPAN < 4:
        project(2, leading, p, band, first, queue)
    elif span == 3:
        project(3, leading, p, band, first, queue)
    else:
        project(4, leading, p, band, first, queue)


cdef void project_band(
    Product *p, const Band *band, i64 quads, bint leading, Queue *queue
) noexcept nogil:
    """For a band's first quads, in nearly equal spans."""
    cdef i64 vectors = 4 * quads * SUBLANES // LANES, spans, span, v = 0
    for spans in range(span_count(quads), 0, -1):
        span = (vectors - v + spans - 1) // spans if spans > 1 else vectors - v
        if leading and v == 0:
            project_span(span, True, p, band, v, queue)
        else:
            project_span(span, False, p, band, v, queue)
        v += span


cdef i64 find_states(
    const Task *task, OrderSpace *space, i64 low, i64 high, i64 least
) noexcept nogil:
    """Those of the ring vectors from `high` - 1 down to `low`, and how many are ever active."""
    cdef const Recurrence *r = &space.recurrence
    cdef Tile tile
    cdef VectorState *state = space.states
    cdef i64 vector
    cdef int v, part
    tile.vectors = 0
    for vector in range(high - 1, low - 1, -1):
        if tile.vectors == 0:
            start_vectors(task, space, &tile, max(vector + 1 - TILE, low), vector + 1)
        skip_negligible(&tile, r, BLOCK, least, r.steps)
        if tile.step >= r.steps:
            break
        v = tile.vectors = tile.vectors - 1
        least = state.step = tile.step
        for part in range(SPLIT):
            state.square[part] = tile.square[v * SPLIT + part]
            state.previous[part] = tile.previous[v * SPLIT + part]
            state.current[part] = tile.current[v * SPLIT + part]
            state.exponent[part] = tile.exponent[v * SPLIT + part]
        state.offset = tile.offset
        state += 1
    return state - space.states


cdef void project_run(OrderSpace *space, i64 count, bint add) noexcept nogil:
    """All steps, for states whose data has been read."""
    cdef const Recurrence *r = &space.recurrence
    cdef i64 quads[MOST_BANDS]
    cdef i64 first = space.states[0].step, spans = space.bands * span_count(space.quads), b
    cdef i64 fetched = (space.queue.end - space.queue.first) * BLOCK // ((r.steps - first) * spans)
    cdef Product p = Product(
        first, first, space.states, space.states, 1, count, space.values,
        count * BLOCK if spans > 1 else 0, r.slope, 4 * space.quads,
        space.quad_stride, add, min(fetched + 1, <i64>MOST_FETCHED),
    )
    for b in range(space.bands):
        quads[b] = 0
    while p.start < r.steps:
        p.stop = min(p.start + DEPTH * BLOCK, r.steps) if spans > 1 else r.steps
        while p.active < count and p.states[p.active].step <= p.start:
            p.active += 1
        for b in range(space.bands):
            while quads[b] < space.quads and space.band[b].first[quads[b]] <= p.start:
                quads[b] += 1
            if quads[b] < space.quads:
                p.stop = min(p.stop, space.band[b].first[quads[b]])
        for b in range(space.bands):
            project_band(&p, &space.band[b], quads[b], b == 0, &space.queue)
        p.start = p.stop


cdef void project_wide(const Task *task, OrderSpace *space, i64 vector) noexcept nogil:
    """From the spectra of the ring vectors from `vector` on to the terms, a run at a time."""
    cdef i64 high = space.vectors, least = earliest_step(space), runs, low, count, b, i
    for runs in range((high - vector + space.longest_run - 1) // space.longest_run, 0, -1):
        low = high - (high - vector) // runs
        count = find_states(task, space, low, high, least)
        least = space.states[0].step if count else space.recurrence.steps
        if high == space.vectors:
            raise_first_steps(space, least)
        if count == 0:
            return
        for b in range(space.bands):
            for i in range(count):
                read_spectra(
                    True, task, space, b, high - 1 - i, space.band[b].data + 4 * i * space.quads
                )
        project_run(space, count, high < space.vectors)
        high = low
