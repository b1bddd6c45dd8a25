# Where one order's sums start. A band has no weight at low degrees. The sweeps carry it down to all
# lower rows, but times each sine on the way, and sin^2 < row / (row + 2 order + 1). They go on
# until the carries are negligible, or small enough to end in a tail; see tails.pxi.

cdef enum:
    CARRY_BITS = 50  # with SWEEP_BITS, what is left out stays below 1e-16 even for a sharp band
    FLOAT_CARRY_BITS = 21  # the same for 6e-8
    STRIDE = 4  # rows between two looks at the carry

# Through k sweeps, a carry exp(-u) grows to at most (2u)^(k-1) / (k-1)! times that.
cdef double SWEEP_BITS = 4.5


cdef struct Carry:
    i64 row
    double square  # a bound on it there, over the band's largest weight


cdef inline double carry_bits(const Filters *filters, i64 order, i64 sweeps) noexcept nogil:
    """By how many binary digits a carry must fall, before the sums may leave it out or end it."""
    if may_have_tail(filters, order):
        return tail_bits(sweeps, order)
    return (<double>FLOAT_CARRY_BITS if SINGLE else <double>CARRY_BITS) + SWEEP_BITS * sweeps


cdef void follow_carry(Carry *carry, const double *envelope, i64 order, double bits) noexcept nogil:
    """Go down the rows until the carry is below 2^-bits, or the rows end.

    At each row it shrinks by a sine, but is at least what the band's own weights feed in there.
    """
    cdef double least = exp2(-2 * bits), ratio
    while carry.row > 0 and carry.square >= least:
        ratio = carry.row / (carry.row + 2.0 * order + 1)
        ratio *= ratio
        carry.square = max(carry.square * ratio * ratio, envelope[carry.row])  # STRIDE rows
        carry.row -= STRIDE


cdef void set_first_steps(const Filters *filters, const OrderSpace *space, i64 b) noexcept nogil:
    """For each quad of a band's columns, the step at which its sums start.

    Without sweeps, that is where the band's weights start. With them, it is where the carry has
    become small enough, less one row for each sweep. More sweeps need a smaller carry, so the
    channels go from the lowest spin up, and each follows the carry on from where the last left it.
    Channels with as many passes share one result, so that they can share a bundle.

    The products need first steps that are multiples of BLOCK, and that rise from quad to quad and
    from band to band. So the last band is set first, and no band starts later than the next.
    """
    cdef const double *envelope = filters.envelope + b * (filters.degree + 1) + space.order
    cdef Carry carry = Carry(filters.risen[b] - space.order, 1)
    cdef i64 lowest = filters.lowest[b] - space.order  # the first row with a weight
    cdef i64 drop = space.order if space.below else 0  # sweeps that a lower Fourier order lacks
    cdef i64 items = space.quads // filters.maps, known = -1, first = 0, channel, sweeps, row, q
    cdef bint tailed = may_have_tail(filters, space.order)
    for channel in range(filters.channels - 1, -1, -1):
        sweeps = round_up(max(filters.spin[channel] - drop, 0), FUSED)
        sweeps = min(sweeps, filters.spin[0] - drop)
        if sweeps != known and lowest > 0:
            known = sweeps
            if sweeps:
                follow_carry(
                    &carry, envelope, space.order, carry_bits(filters, space.order, sweeps)
                )
            row = min(carry.row, lowest) - (0 if tailed else sweeps) - 1
            first = max(row, 0) // (2 * BLOCK) * BLOCK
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
