# Where one order's sums start. A band has no weight at low degrees. The sweeps carry it down to all
# lower rows, but times each sine on the way, and sin^2 < row / (row + 2 order + 1). They go on
# until the carries are negligible, or small enough to end in a tail; see tails.pxi.

cdef enum:
    CARRY_BITS = 50  # with SWEEP_BITS, what is left out stays below 1e-16 even for a sharp band
    STRIDE = 4  # rows between two looks at the carry

# Through k sweeps, a carry exp(-u) grows to at most (2u)^(k-1) / (k-1)! times that.
cdef double SWEEP_BITS = 4.5


cdef void set_first_steps(const Filters *filters, const OrderSpace *space, i64 b) noexcept nogil:
    """For each quad of a band's columns, the step at which its sums start.

    It rises from quad to quad and from band to band, so the last band is set first. Channels with
    as many passes have the same.
    """
    cdef const double *envelope = filters.envelope + b * (filters.degree + 1) + space.order
    cdef i64 lowest = filters.lowest[b] - space.order, row = filters.risen[b] - space.order
    cdef i64 items = space.quads // filters.maps, known = -1, first = 0
    cdef i64 drop = space.order if space.below else 0, channel, sweeps, q
    cdef bint tailed = may_have_tail(filters, space.order)
    cdef double square = 1, bits, least, ratio
    for channel in range(filters.channels - 1, -1, -1):
        sweeps = round_up(max(filters.spin[channel] - drop, 0), FUSED)
        sweeps = min(sweeps, filters.spin[0] - drop)
        if sweeps != known and lowest > 0:
            known = sweeps
            bits = tail_bits(sweeps, space.order) if tailed else CARRY_BITS + SWEEP_BITS * sweeps
            least = exp2(-2 * bits)
            while sweeps and row > 0 and square >= least:
                ratio = row / (row + 2.0 * space.order + 1)
                ratio *= ratio
                square = max(square * ratio * ratio, envelope[row])
                row -= STRIDE
            first = max(min(row, lowest) - (0 if tailed else sweeps) - 1, 0) // (2 * BLOCK) * BLOCK
            if tailed and 2 * first < LEAST_TAIL:
                first = 0
        for q in range(items * filters.first_map[channel], items * filters.first_map[channel + 1]):
            space.band[b].first[q] = first
            if b + 1 < space.bands:
                space.band[b].first[q] = min(first, space.band[b + 1].first[q])


cdef void raise_first_steps(OrderSpace *space, i64 step) noexcept nogil:
    """In the adjoint, no ring gives anything before this step."""
    cdef i64 b, q
    for b in range(space.bands):
        if space.band[b].first[0] < step:
            space.band[b].tail.levels = 0
        for q in range(space.quads):
            space.band[b].first[q] = max(space.band[b].first[q], step)
