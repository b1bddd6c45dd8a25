# Between one order's Legendre sums and the rings' Fourier spectra.
#
# A complex FFT makes two real rows: a ring and its mirror for spin 0, and a channel's two maps on
# one ring otherwise. So on a vector of rings, each map has a *half* for each hemisphere: the
# coefficients of exp(i m phi) if its row is the real part, and else those of exp(-i m phi).
#
# Forwards, a half is no larger than its own rings' values, and may wait in their place.

cdef enum:
    # In bytes. Stores that bypass the cache are slow unless they fill its lines.
    ALIGNMENT = 8 * DLANES * (1 + (DLANES == 4))


cdef struct Halves:
    # Of one band on one vector of rings.
    real *start[2]  # by hemisphere
    bint in_values
    i64 size          # reals of one half, if they are not in the values


cdef inline i64 first_vector(const Task *task) noexcept nogil:
    """Those before it are all padding, and nothing reads or writes their spectra."""
    return max(task.geometry.padding - task.first_pair, 0) // LANES


cdef inline void find_halves(const Task *task, i64 band, i64 vector, Halves *halves) noexcept nogil:
    """Where a band's halves start on a vector of rings: in the values, or else in the spectra."""
    cdef i64 pair = task.first_pair + vector * LANES, group = pair // GROUP, maps, within
    cdef const i64 *offset = task.geometry.offset + 2 * pair
    cdef int h
    halves.size = (task.before[group + 1] - task.before[group]) * LANES
    halves.in_values = halves.size == 0
    if halves.in_values:
        for h in range(2):
            halves.start[h] = <real *>task.values + band * task.band_offset
            halves.start[h] += min(offset[h], offset[2 * (LANES - 1) + h])
        return
    maps = task.items * task.filters.maps
    within = (vector % (GROUP // LANES) * task.filters.bands + band) * maps * halves.size
    halves.start[0] = <real *>task.spectra + 2 * within + 2 * GROUP * task.filters.bands * maps * (
        task.before[group] - task.before[task.first_pair // GROUP]
    )
    halves.start[1] = halves.start[0] + halves.size


cdef inline Complex *half_of(
    const Task *task, const Halves *halves, i64 item, i64 index, int hemisphere
) noexcept nogil:
    cdef real *start = halves.start[hemisphere]
    if not halves.in_values:
        return <Complex *>(start + 2 * (item * task.filters.maps + index) * halves.size)
    start += task.item_offset[item] + task.output_offset[index]
    return <Complex *>((<size_t>start + ALIGNMENT - 1) & -<size_t>ALIGNMENT)


cdef void list_halves(const Task *task, OrderSpace *space) noexcept nogil:
    """The address of each half, in the order of the columns and at their Legendre order 0."""
    cdef const Filters *filters = task.filters
    cdef Complex **listed = space.halves
    cdef Halves halves
    cdef i64 vector, b, channel, item, i
    cdef int hemisphere
    for vector in range(space.vectors):
        for b in range(space.bands):
            find_halves(task, b, vector, &halves)
            for channel in range(filters.channels):
                for item in range(task.items):
                    for i in range(filters.first_map[channel], filters.first_map[channel + 1]):
                        for hemisphere in range(2):
                            listed[0] = half_of(task, &halves, item, i, hemisphere)
                            listed[0] += filters.spin[channel]
                            listed += 1


cdef inline void write_spun(
    bint streaming, Complex **halves, i64 at, vec x, const vec *even, const vec *odd
) noexcept nogil:
    put(streaming, halves[0] + at, even[0] + x * odd[0], even[1] + x * odd[1])
    put(streaming, halves[1] + at, even[0] - x * odd[0], even[1] - x * odd[1])
    put(streaming, halves[2] + at, even[2] - x * odd[2], even[3] - x * odd[3])
    put(streaming, halves[3] + at, even[2] + x * odd[2], even[3] + x * odd[3])


cdef inline void write_scalar(
    bint streaming, Complex **halves, i64 at, vec x, const vec *sums
) noexcept nogil:
    cdef Complex north, south
    north.re, north.im = sums[0] + x * sums[2 * TILE], sums[TILE] + x * sums[3 * TILE]
    south.re, south.im = sums[0] - x * sums[2 * TILE], sums[TILE] - x * sums[3 * TILE]
    put(streaming, halves[0] + at, north.re - south.im, south.re + north.im)
    put(streaming, halves[1] + at, north.re + south.im, south.re - north.im)


cdef inline void write_spectra(
    bint streaming, const Task *task, const OrderSpace *space, i64 band, i64 vector, const vec *sums
) noexcept nogil:
    """From one ring vector's even and odd sums to the coefficients of exp(+-i m phi)."""
    cdef const Filters *filters = task.filters
    cdef vec x = load_rounded(task.geometry.cos + task.first_pair + vector * LANES)
    cdef const Tail *tail = &space.band[band].tail
    cdef const Parts *functions = tail_functions(tail, vector)
    cdef const double *terms = tail.terms
    cdef Complex **halves = halves_of(space, vector, band)
    cdef vec even[4]
    cdef vec odd[4]
    cdef i64 at = signed_order(space), items = task.items, channel, k, _item
    cdef bint present
    cdef int c
    for channel in range(filters.channels):
        k, present = filters.spin[channel], fourier_order(filters, space, channel) >= 0
        for _item in range(items):
            if present and k:
                for c in range(4):
                    even[c], odd[c] = sums[c * TILE], sums[(4 + c) * TILE]
                if functions != NULL:
                    add_tail(functions, k, terms, <dvec *>even, <dvec *>odd)
                write_spun(streaming, halves, at, x, even, odd)
            elif present:
                write_scalar(streaming, halves, at, x, sums)
            sums += (8 if k else 4) * TILE
            halves += 4 if k else 2
            terms += TAIL_SIZE


cdef void write_tile(const Task *task, const OrderSpace *space, i64 first, i64 stop) noexcept nogil:
    cdef i64 b, vector
    for b in range(space.bands):
        for vector in range(first, stop):
            if task.streaming:
                write_spectra(True, task, space, b, vector, space.band[b].sums + vector - first)
            else:
                write_spectra(False, task, space, b, vector, space.band[b].sums + vector - first)


cdef inline void set_quad(
    bint wide, vec *data, i64 quads, Complex first, Complex second
) noexcept nogil:
    """Four columns, at their place in data (4 quads, LANES).

    For the `wide` products that is (LANES / SUBLANES, 4 quads, SUBLANES).
    """
    cdef int size = LANES // SUBLANES if wide else 1, c
    cdef vec block[4]
    block[0], block[1], block[2], block[3] = first.re, first.im, second.re, second.im
    for c in range(4):
        if wide and c % size == 0:
            transpose_sublanes(block + c, 1)
        data[c % size * quads * (4 // size) + c // size] = block[c]


cdef inline void split_pair(
    Complex north, Complex south, vec x, Complex *even, Complex *odd
) noexcept nogil:
    even[0] = plus(north, south)
    odd.re, odd.im = x * (north.re - south.re), x * (north.im - south.im)


cdef inline void read_spectra(
    bint wide, const Task *task, const OrderSpace *space, i64 band, i64 vector, vec *data
) noexcept nogil:
    """The transpose of `write_spectra`."""
    cdef const Filters *filters = task.filters
    cdef vec x = load_rounded(task.geometry.cos + task.first_pair + vector * LANES)
    cdef const Tail *tail = &space.band[band].tail
    cdef const Parts *functions = tail_functions(tail, vector)
    cdef dvec *totals = tail.totals
    cdef Complex **halves = halves_of(space, vector, band)
    cdef Complex even[2]
    cdef Complex odd[2]
    cdef Complex up, down, zero
    cdef i64 at = signed_order(space), items = task.items, quads = space.quads, channel, k, _item
    cdef int step = 4 * SUBLANES // LANES if wide else 4, c
    cdef bint present
    zero.re = zero.im = splat(0)
    for channel in range(filters.channels):
        k, present = filters.spin[channel], fourier_order(filters, space, channel) >= 0
        for _item in range(items):
            if not present:
                for c in range(2 if k else 1):
                    set_quad(wide, data + c * step, quads, zero, zero)
            elif k:
                split_pair(loaded(halves[0] + at), loaded(halves[1] + at), x, even, odd)
                split_pair(loaded(halves[3] + at), loaded(halves[2] + at), x, even + 1, odd + 1)
                set_quad(wide, data, quads, even[0], even[1])
                set_quad(wide, data + step, quads, odd[0], odd[1])
                if functions != NULL:
                    project_tail(functions, k, totals, <dvec *>even, <dvec *>odd)
            else:
                up, down = loaded(halves[0] + at), conjugate(loaded(halves[1] + at))
                split_pair(plus(up, down), times_i(minus(down, up)), x, even, odd)
                set_quad(wide, data, quads, even[0], odd[0])
            data += 2 * step if k else step
            halves += 4 if k else 2
            totals += TAIL_SIZE
