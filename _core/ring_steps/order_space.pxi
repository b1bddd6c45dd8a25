# A thread's work arrays for one Legendre order.

cdef struct Column:
    # One channel of one item.
    double *f          # by row, in the panel
    double *partner    # or NULL: the +k columns read f - i partner, and the -k ones f + i partner
    const double *weight
    real *terms
    double sign[2][4]  # at even and at odd rows
    double partner_sign[2][4]
    i64 sweeps         # or -1 for spin 0
    const Tail *tail
    i64 tail_place


cdef struct Bundle:
    # Columns with the same first step and passes, the one with more sweeps first.
    Column column[2]
    i64 count
    i64 first_step
    quad *carries  # (1 + sweeps,) from one chunk to the next


cdef struct Band:
    const double *weight  # (channels, weight_stride)
    i64 *first            # for each quad of columns, its first step: a multiple of BLOCK
    Tail tail
    real *terms
    vec *sums
    vec *data


cdef struct Queue:
    # The spectra of the next order. No hardware would foresee them, and fetched all at once they
    # would stall the products, so those fetch them a few at a time.
    Complex **first  # in the list of halves
    Complex **end
    i64 order


cdef struct OrderSpace:
    i64 order
    bint below
    i64 vectors  # of rings
    i64 longest_run  # of them, in the adjoint for many columns
    i64 quads  # of a band
    i64 quad_stride  # in the terms
    i64 bands
    Band band[MOST_BANDS]
    Panel panel
    Recurrence recurrence
    Angles *angles   # by level
    Links *links
    quad *rows       # (CHUNK,) of one bundle, between two passes
    double *weights  # (2, CHUNK) of its columns, with their scales
    Bundle *bundles
    i64 bundle_count
    quad *carries
    i64 carry_count
    dvec *power
    dvec *exponent
    vec *values
    Tile *tiles
    VectorState *states
    # (ring vectors, bands, quads, 2 hemispheres) each half of the spectra, at Legendre order 0.
    Complex **halves
    Queue queue


cdef inline const Column *column_of(const Bundle *bundle, int i) noexcept nogil:
    """A lone column stands for both."""
    return &bundle.column[i if i < BUNDLE and i < bundle.count else 0]


cdef inline i64 span_count(i64 quads) noexcept nogil:
    return (4 * quads * SUBLANES // LANES + SPAN - 1) // SPAN


cdef inline i64 longest_run(i64 bands, i64 quads) noexcept nogil:
    """The ring vectors that fit with a span of their data, their values and their state."""
    cdef i64 columns = min(4 * quads, <i64>(SPAN * LANES // SUBLANES))
    cdef i64 values = DEPTH * BLOCK if bands * span_count(quads) > 1 else BLOCK
    return RUN_BYTES // ((columns + values + 4 * SPLIT - 2) * sizeof(vec))


cdef void lay_out_sweeps(const Task *task, Arena *arena, OrderSpace *space) noexcept nogil:
    """Room for the angles of a chunk, and for a bundle and its carries for each column."""
    cdef const Filters *filters = task.filters
    cdef i64 each = filters.bands * task.items, carries = 0, channel
    for channel in range(filters.channels):
        carries += 1 + filters.spin[channel]
    space.angles = <Angles *>take_structs(arena, filters.spin[0], sizeof(Angles))
    space.links = <Links *>take_structs(arena, 1, sizeof(Links))
    space.rows = <quad *>take_structs(arena, CHUNK, sizeof(quad))
    space.weights = take(arena, 2 * CHUNK)
    space.bundles = <Bundle *>take_structs(arena, each * filters.channels, sizeof(Bundle))
    space.carries = <quad *>take_structs(arena, each * carries, sizeof(quad))


cdef i64 lay_out_orders(const Task *task, double *base, OrderSpace *space) noexcept nogil:
    """Carve the space out of `base`, and return its size in doubles. With NULL, only measure.

    Nothing here depends on the order, so one layout serves all orders of a call.
    """
    cdef const Filters *filters = task.filters
    cdef Arena arena = Arena(base, 0)
    cdef i64 steps = filters.degree // 2 + 2 + LINE, width = 4 * task.items * filters.maps, b
    cdef i64 vectors = task.pairs // LANES
    cdef i64 run = min(longest_run(filters.bands, width // 4), vectors)
    cdef i64 values = max(QUADS * SEGMENT, TILE * LONG_SEGMENT, DEPTH * BLOCK * run)
    cdef Band *band
    space.vectors = vectors
    space.longest_run = run
    space.quads = width // 4
    space.quad_stride = round_up(4 * (1 + steps), GROUP) | GROUP  # odd, to share no cache set
    space.bands = filters.bands
    lay_out_panel(task, &arena, &space.panel)
    lay_out_sweeps(task, &arena, space)
    space.recurrence.alpha = take(&arena, steps)
    space.recurrence.slope = take(&arena, steps)
    space.recurrence.offset = take(&arena, steps)
    space.recurrence.polar_offset = take(&arena, steps)
    space.power = take_dvecs(&arena, vectors * SPLIT)
    space.exponent = take_dvecs(&arena, vectors * SPLIT)
    space.values = take_vectors(&arena, values)
    space.tiles = <Tile *>take_structs(&arena, vectors, sizeof(Tile))
    space.states = <VectorState *>take_structs(&arena, run, sizeof(VectorState))
    space.halves = <Complex **>take(&arena, space.bands * vectors * width // 2)
    for b in range(space.bands):
        band = &space.band[b]
        band.weight = filters.weight + b * filters.channels * filters.weight_stride
        band.first = <i64 *>take(&arena, space.quads)
        lay_out_tail(task, &arena, &band.tail)
        band.terms = take_reals(&arena, GROUP + space.quads * space.quad_stride)
        band.sums = take_vectors(&arena, width * TILE)
        band.data = take_vectors(&arena, max(width * run, QUADS * vectors))
        if base != NULL:
            band.terms += GROUP  # spin 0 reads one step before its first
    return arena.used


cdef inline i64 earliest_step(const OrderSpace *space) noexcept nogil:
    """Of any column."""
    return space.band[0].first[0]


cdef inline i64 signed_order(const OrderSpace *space) noexcept nogil:
    """m - k, for the Fourier order m of a channel of spin k."""
    return -space.order if space.below else space.order


cdef inline Complex **halves_of(const OrderSpace *space, i64 vector, i64 band) noexcept nogil:
    return space.halves + 2 * (vector * space.bands + band) * space.quads


cdef inline void fetch_ahead(Queue *queue, i64 count) noexcept nogil:
    """Two at a time, from the equator on."""
    cdef Complex **end = queue.end
    cdef Complex **first = end - min(count, end - queue.first)
    cdef i64 order = queue.order
    while end > first:
        end -= 2
        prefetch_complex(end[0] + order)
        prefetch_complex(end[1] + order)
    queue.end = end


cdef inline void reach_band(const Task *task, OrderSpace *space, i64 b, Tile *tile) noexcept nogil:
    """Run a tile on to a band's first step, from which its tail takes the values."""
    cdef Tail *tail = &space.band[b].tail
    if not SINGLE and tail.levels:
        skip_negligible(tile, &space.recurrence, SKIP, tail.step, tail.step)
        tail_on_tile(task, tail, tile)


cdef inline void start_vectors(
    const Task *task, OrderSpace *space, Tile *tile, i64 first, i64 stop
) noexcept nogil:
    """Start a tile on the ring vectors from `first` to `stop` - 1, and find their tails."""
    cdef Tile scout
    tile.first, tile.vectors = first, stop - first
    start_tile(
        tile, &space.recurrence, task.geometry, task.first_pair + first * LANES,
        space.power + first * SPLIT, space.exponent + first * SPLIT,
    )
    reach_band(task, space, 0, tile)
    if task.adjoint and space.bands > 1 and space.band[1].tail.levels:
        scout = tile[0]  # the adjoint needs all tails before its sums
        reach_band(task, space, 1, &scout)


cdef inline i64 next_tile(
    const Task *task, OrderSpace *space, Tile *tile, i64 vector, int most
) noexcept nogil:
    """Start a tile at this ring vector, and return the next. The short tile is at the pole."""
    start_vectors(task, space, tile, vector, vector + (space.vectors - vector - 1) % most + 1)
    return vector + tile.vectors
