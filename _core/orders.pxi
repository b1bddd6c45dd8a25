# Between harmonic coefficients and the rings' Fourier spectra, one Legendre order at a time.
#
# sqrt(n + 1/2) d^n_{m,k} is Jacobi function i = n - max(m, k) of type (|m - k|, m + k), times
# (-1)^(m + k) if m < k. After min(m, k) sweeps its sum is a Legendre sum of order |m - k|, so
# one order serves m = k + order and, `below`, m = k - order of every channel. The sum for -k is
# that of (-1)^(k + i) times the coefficients, on the mirrored ring.
#
# A channel has two columns for each of its maps. A complex FFT makes two real rows: a ring and
# its mirror for k = 0, and the two maps on one ring otherwise.

cdef struct OrderSpace:
    i64 order
    bint below
    i64 columns
    i64 stride  # vectors in a row
    Panel panel
    Recurrence recurrence
    vec *rows
    double *cosine
    double *sine
    double *terms
    vec *power
    vec *exponent
    vec *values
    vec *sums
    vec *data
    vec *totals


cdef i64 lay_out_orders(const Task *task, double *base, OrderSpace *space) noexcept nogil:
    cdef Arena arena = Arena(base, 0)
    cdef i64 steps = task.filters.degree // 2 + 8, width = 4 * task.items * task.filters.maps
    space.columns = width // 2
    space.stride = round_up(space.columns, LANES) // LANES
    lay_out_panel(task, &arena, &space.panel)
    space.recurrence.link = take(&arena, 2 * steps)
    space.recurrence.alpha = take(&arena, steps)
    space.recurrence.slope = take(&arena, steps)
    space.recurrence.offset = take(&arena, steps)
    space.recurrence.polar_offset = take(&arena, steps)
    space.rows = take_vectors(&arena, 2 * steps * space.stride)
    space.cosine = take(&arena, 2 * steps)
    space.sine = take(&arena, 2 * steps)
    space.terms = take(&arena, steps * width)
    space.power = <vec *>take(&arena, task.pairs)
    space.exponent = <vec *>take(&arena, task.pairs)
    space.values = take_vectors(&arena, SEGMENT * BAND * TILE)
    space.sums = take_vectors(&arena, width * TILE)
    space.data = take_vectors(&arena, width * BAND * TILE)
    space.totals = <vec *>take(&arena, steps * width * PAIR)
    return arena.used


cdef inline i64 fourier_order(
    const Filters *filters, const OrderSpace *space, i64 channel
) noexcept nogil:
    """The channel's m at this order, or -1 if it has none."""
    cdef i64 m = filters.spin[channel] + (-space.order if space.below else space.order)
    return m if 0 <= m <= filters.degree else -1


cdef inline i64 sweep_count(
    const Filters *filters, const OrderSpace *space, i64 channel
) noexcept nogil:
    return min(fourier_order(filters, space, channel), filters.spin[channel])


cdef inline void copy_channel(
    bint adjoint, bint spun, const Task *task, OrderSpace *space, i64 channel
) noexcept nogil:
    """Move a channel's weighted coefficients into its columns, or add them back."""
    cdef const Filters *filters = task.filters
    cdef i64 k = filters.spin[channel], m = fourier_order(filters, space, channel)
    cdef i64 top = max(m, k), first = max(top, filters.lowest), item, n
    cdef i64 stride = space.stride * LANES
    cdef const double *weight = filters.weight + channel * (filters.degree + 1)
    # Orders +0 and -0 are one; and the adjoint is for a norm that counts each m > 0 twice.
    cdef double half = 0.5 if adjoint or m == 0 else 1.0
    cdef double direct = -half if m < k and (m + k) % 2 else half
    cdef double mirrored, real, imag
    cdef double *row
    cdef double *f
    for item in range(task.items):
        row = <double *>space.rows + (first - top) * stride
        row += 2 * task.items * filters.first_map[channel] + item * (4 if spun else 2)
        f = panel_row(task, &space.panel, item, filters.source[channel], m) + 2 * first
        mirrored = -half if (k + first - top) % 2 else half
        for n in range(first, filters.degree + 1):
            if adjoint:
                real = direct * row[0]
                imag = direct * row[1]
                if spun:
                    real += mirrored * row[2]
                    imag -= mirrored * row[3]
                real = f[0] + weight[n] * real
                imag = f[1] + weight[n] * imag
                f[0] = real
                f[1] = imag
            else:
                real = weight[n] * f[0]
                imag = weight[n] * f[1]
                row[0] = direct * real
                row[1] = direct * imag
                if spun:
                    row[2] = mirrored * real
                    row[3] = -mirrored * imag
            mirrored = -mirrored
            row += stride
            f += 2


cdef void sweep_channels(const Task *task, OrderSpace *space, i64 level) noexcept nogil:
    """The sweep from type (order, order + 2 level), on the channels that have come so far."""
    cdef const Filters *filters = task.filters
    cdef i64 length = filters.degree + 1 - space.order - level, maps = 0, channel
    for channel in range(filters.channels):
        if sweep_count(filters, space, channel) >= level:
            maps = filters.first_map[channel] + 2
    sweep_angles(
        filters, space.order, space.order + 2 * level - 2, length, space.cosine, space.sine
    )
    sweep(
        task.adjoint, space.rows, space.stride, round_up(2 * task.items * maps, LANES) // LANES,
        length, space.cosine, space.sine,
    )


cdef void gather_terms(const Task *task, OrderSpace *space, i64 sweeps) noexcept nogil:
    # A channel joins at its own type. Until then its columns are zero, which a sweep keeps.
    cdef const Filters *filters = task.filters
    cdef i64 level, channel
    memset(space.rows, 0, (2 * space.recurrence.steps + 1) * space.stride * sizeof(vec))
    for level in range(sweeps, -1, -1):
        for channel in range(filters.channels):
            if sweep_count(filters, space, channel) != level:
                continue
            if filters.spin[channel]:
                copy_channel(False, True, task, space, channel)
            else:
                copy_channel(False, False, task, space, channel)
        if level:
            sweep_channels(task, space, level)
    split_parities(&space.recurrence, space.rows, space.stride, space.columns, space.terms)


cdef void scatter_terms(const Task *task, OrderSpace *space, i64 sweeps) noexcept nogil:
    cdef const Filters *filters = task.filters
    cdef const double *totals = <const double *>space.totals
    cdef i64 level, channel, i, count = space.recurrence.steps * 2 * space.columns
    for i in range(count):
        space.terms[i] = totals[2 * i] + totals[2 * i + 1] if PAIR == 2 else totals[i]
    store(space.terms + count, splat(0))
    join_parities(&space.recurrence, space.rows, space.stride, space.columns, space.terms)
    for level in range(sweeps + 1):
        if level:
            sweep_channels(task, space, level)
        for channel in range(filters.channels):
            if sweep_count(filters, space, channel) != level:
                continue
            if filters.spin[channel]:
                copy_channel(True, True, task, space, channel)
            else:
                copy_channel(True, False, task, space, channel)


cdef inline vec *find_spectra(const Task *task, i64 vector, i64 *plane) noexcept nogil:
    """A ring vector's spectra, each of `plane` vectors: fewer near the poles."""
    cdef const i64 *before = task.geometry.before + task.first_pair // GROUP
    cdef i64 group = vector * LANES // GROUP, within = vector % (GROUP // LANES)
    plane[0] = before[group + 1] - before[group]
    return <vec *>task.spectra + task.items * task.filters.maps * (
        (before[group] - before[0]) * (GROUP // LANES) + within * plane[0]
    )


cdef inline void put(const Task *task, vec *target, vec a, vec b, vec c, vec d) noexcept nogil:
    if task.streaming:
        stream(target, a)
        stream(target + 1, b)
        stream(target + 2, c)
        stream(target + 3, d)
    else:
        target[0] = a
        target[1] = b
        target[2] = c
        target[3] = d


cdef void write_spectra(
    const Task *task, const OrderSpace *space, i64 vector, const vec *sums
) noexcept nogil:
    """From one ring vector's even and odd sums to the coefficients of exp(+-i m phi)."""
    cdef const Filters *filters = task.filters
    cdef vec x = load(task.geometry.cos + task.first_pair + vector * LANES)
    cdef vec odd
    cdef vec north[4]
    cdef vec south[4]
    cdef vec *target
    cdef i64 channel, item, m, width, plane
    cdef vec *spectra = find_spectra(task, vector, &plane)
    cdef int c
    for channel in range(filters.channels):
        m = fourier_order(filters, space, channel)
        width = 4 if filters.spin[channel] else 2
        if m < 0:
            sums += task.items * width * TILE
            continue
        for item in range(task.items):
            target = spectra + (item * filters.maps + filters.first_map[channel]) * plane + 4 * m
            for c in range(4):
                if c < width:
                    odd = x * sums[(space.columns + c) * TILE]
                    north[c] = sums[c * TILE] + odd
                    south[c] = sums[c * TILE] - odd
            if width == 4:
                put(task, target, north[0], north[1], south[2], south[3])
                put(task, target + plane, south[0], south[1], north[2], north[3])
            else:
                put(
                    task, target, north[0] - south[1], south[0] + north[1],
                    north[0] + south[1], south[0] - north[1],
                )
            sums += width * TILE


cdef inline void interleave(double *data, i64 width, vec column) noexcept nogil:
    cdef int lane
    for lane from 0 <= lane < LANES by PAIR:
        memcpy(data + lane * width, <double *>&column + lane, PAIR * sizeof(double))


cdef void read_spectra(
    const Task *task, const OrderSpace *space, i64 vector, double *data
) noexcept nogil:
    cdef const Filters *filters = task.filters
    cdef vec x = load(task.geometry.cos + task.first_pair + vector * LANES)
    cdef vec north[4]
    cdef vec south[4]
    cdef const vec *z
    cdef i64 channel, item, m, width, plane, columns = space.columns
    cdef const vec *spectra = find_spectra(task, vector, &plane)
    cdef int c
    for channel in range(filters.channels):
        m = fourier_order(filters, space, channel)
        width = 4 if filters.spin[channel] else 2
        for item in range(task.items):
            z = spectra + (item * filters.maps + filters.first_map[channel]) * plane + 4 * max(m, 0)
            for c in range(4):
                north[c] = splat(0)
                south[c] = splat(0)
            if m >= 0 and width == 4:
                for c in range(2):
                    north[c] = z[c]
                    south[c + 2] = z[c + 2]
                    south[c] = z[plane + c]
                    north[c + 2] = z[plane + c + 2]
            elif m >= 0:
                north[0] = z[0] + z[2]
                north[1] = z[1] - z[3]
                south[0] = z[1] + z[3]
                south[1] = z[2] - z[0]
            for c in range(4):
                prefetch(z + 4 + c)  # the next order's, which no hardware would foresee
                if width == 4:
                    prefetch(z + plane + 4 + c)
                if c < width:
                    interleave(data + c * PAIR, 2 * columns, north[c] + south[c])
                    interleave(data + (columns + c) * PAIR, 2 * columns, x * (north[c] - south[c]))
            data += width * PAIR


cdef void transform_order(const Task *task, OrderSpace *space) noexcept nogil:
    cdef const Filters *filters = task.filters
    cdef const i64 *limit = task.geometry.limit
    cdef Recurrence *r = &space.recurrence
    cdef Tile tiles[8]
    cdef int count
    cdef i64 vectors = task.pairs // LANES, width = 2 * space.columns
    cdef i64 vector = 0, sweeps = -1, skip = 0, first, channel, v
    for channel in range(filters.channels):
        sweeps = max(sweeps, sweep_count(filters, space, channel))
    while vector < vectors and limit[(task.first_pair + vector * LANES) // GROUP] < space.order:
        vector += 1
    if sweeps < 0 or vector == vectors:
        return
    if sweeps == 0:  # a sweep spreads a band to all lower degrees
        skip = (filters.lowest - space.order) // 2 - 1
    set_recurrence(r, filters, space.order)
    if task.adjoint:
        memset(space.totals, 0, round_up(r.steps, 4) * width * PAIR * sizeof(double))
    else:
        gather_terms(task, space, sweeps)
    while vector < vectors:
        first = vector
        count = 0
        while vector < vectors and count < (BAND if task.adjoint else 1):
            tiles[count].vectors = (vectors - vector - 1) % TILE + 1
            start_tile(
                &tiles[count], r, task.geometry, task.first_pair + vector * LANES,
                space.power + vector, space.exponent + vector,
            )
            vector += tiles[count].vectors
            count += 1
        if task.adjoint:
            for v in range(vector - first):
                read_spectra(task, space, first + v, <double *>(space.data + v * width))
            project_tiles(tiles, count, r, skip, space.data, width, space.values, space.totals)
        else:
            sum_tile(tiles, r, skip, space.terms, width, space.values, space.sums)
            for v in range(vector - first):
                write_spectra(task, space, first + v, space.sums + v)
    if task.adjoint:
        scatter_terms(task, space, sweeps)


cdef void transform_orders(const Task *task, i64 start, i64 stop) noexcept nogil:
    """Legendre orders start..stop - 1. The adjoint adds to all m < stop + the largest spin."""
    cdef const double *sine = task.geometry.sin + task.first_pair
    cdef OrderSpace space
    cdef i64 order
    lay_out_orders(task, task.scratch, &space)
    set_powers(sine, task.pairs // LANES, start, space.power, space.exponent)
    space.panel.first = start
    if task.adjoint:
        move_panel(CLEAR, task, &space.panel, stop)
    else:
        move_panel(FILL, task, &space.panel, stop)
    for order in range(start, stop):
        space.order = order
        space.below = False
        transform_order(task, &space)
        if 0 < order <= task.filters.spin[0]:
            space.below = True
            transform_order(task, &space)
        multiply_powers(sine, task.pairs // LANES, space.power, space.exponent)
    if task.adjoint:
        move_panel(ADD_BACK, task, &space.panel, stop)
    stream_fence()
