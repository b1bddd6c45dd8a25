# Between one order's Legendre sums and the rings' Fourier spectra.
#
# A complex FFT makes two real rows: a ring and its mirror for spin 0, and a channel's two maps on
# one ring otherwise. So on a vector of rings, each map has a *half* for each hemisphere: the
# coefficients of exp(i m phi) if its row is the real part, and else those of exp(-i m phi).
#
# Forwards, a half is no larger than its own rings' values, and may wait in their place.

cdef enum:
    # In bytes. Stores that bypass the cache are slow unless they fill its lines.
    ALIGNMENT = 8 * LANES * (1 + (LANES == 4))


cdef struct Halves:
    # Of one band on one vector of rings.
    double *start[2]  # by hemisphere
    bint in_values
    i64 size          # doubles of one half, if they are not in the values


cdef inline void find_halves(const Task *task, i64 band, i64 vector, Halves *halves) noexcept nogil:
    cdef i64 pair = task.first_pair + vector * LANES, group = pair // GROUP, maps, within
    cdef const i64 *offset = task.geometry.offset + 2 * pair
    cdef bint guest = group < task.guests
    cdef int h
    if guest:
        group += task.to_host
    halves.size = (task.before[group + 1] - task.before[group]) * LANES
    halves.in_values = halves.size == 0
    if halves.in_values:
        for h in range(2):
            halves.start[h] = <double *>task.values + band * task.band_offset
            halves.start[h] += min(offset[h], offset[2 * (LANES - 1) + h])
        return
    maps = task.items * task.filters.maps
    within = (vector % (GROUP // LANES) * task.filters.bands + band) * maps * halves.size
    halves.start[0] = task.spectra + 2 * within + 2 * GROUP * task.filters.bands * maps * (
        task.before[group] - task.before[task.first_pair // GROUP]
    )
    if guest:
        halves.start[0] += 2 * LANES * task.kept
    halves.start[1] = halves.start[0] + halves.size


cdef inline Complex *half_of(
    const Task *task, const Halves *halves, i64 item, i64 index, int hemisphere
) noexcept nogil:
    cdef double *start = halves.start[hemisphere]
    if not halves.in_values:
        return <Complex *>(start + 2 * (item * task.filters.maps + index) * halves.size)
    start += task.item_offset[item] + task.output_offset[index]
    return <Complex *>((<size_t>start + ALIGNMENT - 1) & -<size_t>ALIGNMENT)


cdef void write_spectra(
    const Task *task, const OrderSpace *space, i64 band, i64 vector, const vec *sums
) noexcept nogil:
    """From one ring vector's even and odd sums to the coefficients of exp(+-i m phi)."""
    cdef const Filters *filters = task.filters
    cdef vec x = load(task.geometry.cos + task.first_pair + vector * LANES)
    cdef bint streaming = task.streaming
    cdef const Tail *tail = &space.band[band].tail
    cdef const Parts *functions = tail_functions(tail, vector)
    cdef vec even[4]
    cdef vec odd[4]
    cdef vec north[4]
    cdef vec south[4]
    cdef Halves halves = space.band[band].halves[vector]
    cdef const double *terms
    cdef i64 channel, item, m, width, i
    cdef int c
    for channel in range(filters.channels):
        m = fourier_order(filters, space, channel)
        width = 4 if filters.spin[channel] else 2
        i = filters.first_map[channel]
        if m < 0:
            sums += 2 * task.items * width * TILE
            continue
        for item in range(task.items):
            for c in range(4):
                even[c] = sums[c * TILE]
                odd[c] = sums[(width + (c & (width - 1))) * TILE]
            if functions != NULL and width == 4:
                terms = tail.terms + tail_place(task, channel, item)
                add_tail(functions, filters.spin[channel], terms, even, odd)
            for c in range(4):
                north[c] = even[c] + x * odd[c]
                south[c] = even[c] - x * odd[c]
            if width == 4:
                put(streaming, half_of(task, &halves, item, i, 0) + m, north[0], north[1])
                put(streaming, half_of(task, &halves, item, i, 1) + m, south[0], south[1])
                put(streaming, half_of(task, &halves, item, i + 1, 0) + m, south[2], south[3])
                put(streaming, half_of(task, &halves, item, i + 1, 1) + m, north[2], north[3])
            else:
                put(
                    streaming, half_of(task, &halves, item, i, 0) + m,
                    north[0] - south[1], south[0] + north[1],
                )
                put(
                    streaming, half_of(task, &halves, item, i, 1) + m,
                    north[0] + south[1], south[0] - north[1],
                )
            sums += 2 * width * TILE


cdef void write_tile(const Task *task, const OrderSpace *space, i64 first, i64 stop) noexcept nogil:
    cdef i64 b, vector
    for b in range(space.bands):
        for vector in range(first, stop):
            write_spectra(task, space, b, vector, space.band[b].sums + vector - first)


cdef inline void set_quad(
    bint in_pairs, vec *data, i64 width, i64 column, Complex first, Complex second
) noexcept nogil:
    """Four columns, into data (width, LANES) or (LANES / PAIR, width, PAIR)."""
    cdef int size = LANES // PAIR if in_pairs else 1, c
    cdef vec block[4]
    block[0], block[1], block[2], block[3] = first.re, first.im, second.re, second.im
    for c in range(4):
        if in_pairs and c % size == 0:
            transpose_pairs(block + c)
        data[c % size * (width // size) + column // size + c // size] = block[c]


cdef inline Complex fetched(Queue *queue, const Complex *z) noexcept nogil:
    queue.end[0] = z + 1
    queue.end += 1
    return z[0]


cdef inline void read_spectra(
    bint in_pairs, const Task *task, OrderSpace *space, i64 band, i64 vector, vec *data
) noexcept nogil:
    """The transpose of `write_spectra`."""
    cdef const Filters *filters = task.filters
    cdef vec x = load(task.geometry.cos + task.first_pair + vector * LANES)
    cdef const Tail *tail = &space.band[band].tail
    cdef const Parts *functions = tail_functions(tail, vector)
    cdef vec *totals
    cdef Complex north[2]
    cdef Complex south[2]
    cdef Complex even[2]
    cdef Complex odd[2]
    cdef Complex up, down
    cdef Queue *queue = &space.queue
    cdef Halves halves = space.band[band].halves[vector]
    cdef i64 channel, item, m, count, i, width = 4 * space.quads, at = 0
    cdef int c
    halves.in_values = False  # as the adjoint never writes to the values
    for channel in range(filters.channels):
        m = fourier_order(filters, space, channel)
        count = 2 if filters.spin[channel] else 1
        i = filters.first_map[channel]
        for item in range(task.items):
            north[0].re = north[0].im = splat(0)
            north[1] = south[0] = south[1] = north[0]
            if m >= 0 and count == 2:
                north[0] = fetched(queue, half_of(task, &halves, item, i, 0) + m)
                south[0] = fetched(queue, half_of(task, &halves, item, i, 1) + m)
                south[1] = fetched(queue, half_of(task, &halves, item, i + 1, 0) + m)
                north[1] = fetched(queue, half_of(task, &halves, item, i + 1, 1) + m)
            elif m >= 0:
                up = fetched(queue, half_of(task, &halves, item, i, 0) + m)
                down = fetched(queue, half_of(task, &halves, item, i, 1) + m)
                north[0] = plus(up, conjugate(down))
                south[0] = times_i(minus(conjugate(down), up))
            for c in range(2):
                even[c] = plus(north[c], south[c])
                odd[c].re = x * (north[c].re - south[c].re)
                odd[c].im = x * (north[c].im - south[c].im)
            if functions != NULL and count == 2:
                totals = tail.totals + tail_place(task, channel, item)
                project_tail(functions, filters.spin[channel], totals, even, odd)
            if count == 2:
                set_quad(in_pairs, data, width, at, even[0], even[1])
                set_quad(in_pairs, data, width, at + 4, odd[0], odd[1])
            else:
                set_quad(in_pairs, data, width, at, even[0], odd[0])
            at += 4 * count
