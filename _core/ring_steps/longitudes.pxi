# Between the spectra of a vector of ring pairs and their values: FFT, transpose, steering.
# Each value is written, or read, once.
#
# A hemisphere's maps wait in the channels' FFT buffers. A piece of the longitudes at a time is
# transposed into rows (maps, LANES, stride), and each ring's rows are mixed into its outputs.

cdef enum:
    PIECE_BYTES = 20480  # of the rows, which leaves the first-level cache room for the rest
    LEAST_PIECE = 64     # longitudes; shorter runs of values slow the memory down
    WHOLE_RING = 256     # longitudes up to which a ring is one piece, so that rings run on


cdef struct Unit:
    # One hemisphere of a vector of rings, of one band and item.
    i64 pair
    i64 band
    i64 item
    int hemisphere
    Halves halves


cdef struct RingSpace:
    Unit unit
    Unit following
    Along along
    Complex *buffers  # (channels, buffer_stride)
    i64 buffer_stride
    i64 piece
    i64 stride
    double *rows
    double *converted  # (outputs, stride), for values that are not adjacent doubles
    i64 *converted_offset


cdef i64 lay_out_rings(const Task *task, double *base, RingSpace *space) noexcept nogil:
    cdef Arena arena = Arena(base, 0)
    cdef const Filters *filters = task.filters
    cdef Chirp *chirp = &space.along.chirp
    cdef i64 n = round_up(task.geometry.longest_fft, GROUP), i
    space.piece = max(PIECE_BYTES // (filters.maps * sizeof(vec)) // LEAST_PIECE, 1) * LEAST_PIECE
    space.piece = n if n <= WHOLE_RING else min(space.piece, n)
    space.stride = space.piece | GROUP  # an odd number of cache lines, so that rows share no set
    space.buffer_stride = n + 1
    space.buffers = <Complex *>take_vectors(&arena, 2 * filters.channels * space.buffer_stride)
    space.rows = take(&arena, filters.maps * LANES * space.stride)
    space.converted = take(&arena, filters.outputs * space.stride)
    space.converted_offset = <i64 *>take(&arena, filters.outputs)
    chirp.phase = <Complex *>take_vectors(&arena, 4 * filters.degree + 2)
    chirp.square = <Complex *>take_vectors(&arena, 2 * n)
    chirp.kernel = <Complex *>take_vectors(&arena, 2 * n)
    if base != NULL:
        chirp.phase += filters.degree
        for i in range(filters.outputs):
            space.converted_offset[i] = i * space.stride
    return arena.used


cdef inline bint has_fft(const Task *task, const Unit *unit, i64 channel) noexcept nogil:
    """That of spin 0 serves both hemispheres: it comes first, or in the adjoint last."""
    return task.filters.spin[channel] != 0 or unit.hemisphere == task.adjoint


cdef inline Complex *channel_half(
    const Task *task, const Unit *unit, i64 channel, int part
) noexcept nogil:
    cdef i64 i = task.filters.first_map[channel]
    if task.filters.spin[channel]:
        return half_of(task, &unit.halves, unit.item, i + part, unit.hemisphere)
    return half_of(task, &unit.halves, unit.item, i, part)


cdef void aim_at_spectra(
    const Task *task, const RingSpace *space, i64 channel, Ahead *ahead
) noexcept nogil:
    """At those of the FFT after this channel's."""
    cdef const Unit *unit = &space.unit
    cdef int part
    channel += 1
    if channel == task.filters.channels or not has_fft(task, unit, channel):
        unit = &space.following
        channel = 0
    for part in range(2):
        ahead.at[part] = <double *>channel_half(task, unit, channel, part)
    ahead.left = 2 * LANES * min(task.filters.top_order, space.along.limit)


cdef void aim_at_values(
    const Task *task, const RingSpace *space, i64 channel, Ahead *ahead
) noexcept nogil:
    """At the following unit's values, of as many outputs as this channel has maps."""
    cdef const Unit *unit = &space.following
    cdef const i64 *offset = task.geometry.offset + 2 * unit.pair
    cdef i64 output = task.filters.first_map[channel], start
    cdef int part, h
    for part in range(2):
        h = unit.hemisphere if task.filters.spin[channel] else part
        start = max(min(offset[h], offset[2 * (LANES - 1) + h]), 0)
        start += unit.band * task.band_offset + task.item_offset[unit.item]
        start += task.output_offset[min(output, task.filters.outputs - 1)]
        ahead.at[part] = <double *>task.values + start
        output += task.filters.spin[channel] != 0
    ahead.left = LANES * space.along.longest if not task.single and task.step == 1 else 0


cdef void transform_channels(const Task *task, const RingSpace *space) noexcept nogil:
    """The FFTs of a unit."""
    cdef i64 channel, k
    cdef Ahead ahead
    cdef Ends ends
    cdef Complex *x
    for channel in range(task.filters.channels):
        if not has_fft(task, &space.unit, channel):
            continue
        k = task.filters.spin[channel]
        ends.ups = channel_half(task, &space.unit, channel, 0)
        ends.downs = channel_half(task, &space.unit, channel, 1)
        x = space.buffers + channel * space.buffer_stride
        if task.adjoint:
            aim_at_values(task, space, channel, &ahead)
            analyze_ring(task, &space.along, k, ends, x, &ahead)
        else:
            aim_at_spectra(task, space, channel, &ahead)
            synthesize_ring(task, &space.along, k, ends, x, &ahead)


cdef inline void transpose_map(
    bint adjoint, const RingSpace *space, vec *parts, vec factor, double *rows, i64 first, i64 stop
) noexcept nogil:
    """Between the real or the imaginary part of a buffer and one map's rows."""
    cdef vec block[8]
    cdef i64 p, stride = space.stride
    cdef int lane
    for p from first <= p < stop by LANES:
        for lane in range(LANES):
            block[lane] = load(rows + lane * stride) if adjoint else parts[2 * (p + lane)] * factor
        transpose(block)
        for lane in range(LANES):
            if adjoint:
                parts[2 * (p + lane)] = block[lane] * factor
            else:
                store(rows + lane * stride, block[lane])
        rows += LANES


cdef void transpose_piece(
    const Task *task, const RingSpace *space, i64 first, i64 stop
) noexcept nogil:
    cdef const Filters *filters = task.filters
    cdef i64 channel, i
    cdef vec factor = load(task.geometry.factor + space.unit.pair)
    cdef vec *x
    cdef double *rows
    cdef int part
    factor *= task.item_factor[space.unit.item]
    for channel in range(filters.channels):
        x = <vec *>(space.buffers + channel * space.buffer_stride)
        for i in range(filters.first_map[channel], filters.first_map[channel + 1]):
            part = i - filters.first_map[channel]
            if filters.spin[channel] == 0:
                part = space.unit.hemisphere
            rows = space.rows + i * LANES * space.stride
            if task.adjoint:
                transpose_map(True, space, x + part, -factor if part else factor, rows, first, stop)
            else:
                transpose_map(False, space, x + part, factor, rows, first, stop)


cdef void convert_row(const Task *task, double *row, i64 offset, i64 length) noexcept nogil:
    cdef float *singles = <float *>task.values + offset
    cdef double *doubles
    cdef i64 p, step = task.step
    if task.single and task.adjoint:
        for p in range(length):
            row[p] = singles[p * step]
    elif task.single:
        for p in range(length):
            singles[p * step] = <float>row[p]
    elif task.adjoint:
        doubles = <double *>task.values + offset
        for p in range(length):
            row[p] = doubles[p * step]
    else:
        doubles = <double *>task.values + offset
        for p in range(length):
            doubles[p * step] = row[p]


cdef inline i64 value_offset(const Task *task, const Unit *unit, int lane) noexcept nogil:
    """Where the first output of one of a unit's rings starts, but for its own offset."""
    cdef i64 offset = task.geometry.offset[2 * (unit.pair + lane) + unit.hemisphere]
    return offset * task.step + task.item_offset[unit.item] + unit.band * task.band_offset


cdef inline i64 later_offset(
    const Task *task, const RingSpace *space, int lane, i64 first, i64 stop
) noexcept nogil:
    """Of the values to prefetch: a few outputs look further ahead than many."""
    cdef int ahead = lane + (LANES if task.filters.outputs <= PARTY else 1)
    if ahead < LANES:
        return value_offset(task, &space.unit, ahead) + first
    if stop < space.along.longest:
        return value_offset(task, &space.unit, ahead - LANES) + stop
    return value_offset(task, &space.following, ahead - LANES)


cdef void steer_piece(
    const Task *task, const RingSpace *space, int lane, i64 first, i64 stop
) noexcept nogil:
    """Between the rows of one ring and its outputs, at the longitudes `first`..`stop` - 1."""
    cdef const Filters *filters = task.filters
    cdef i64 pair = space.unit.pair + lane, length = 0, i
    cdef i64 offset = value_offset(task, &space.unit, lane) + first * task.step
    cdef bint converts = task.single or task.step != 1
    cdef Steering s = Steering(
        space.rows + lane * space.stride, filters.maps, LANES * space.stride, space.converted,
        filters.outputs, space.converted_offset, space.converted, filters.mix, 0,
    )
    if task.geometry.offset[2 * pair + space.unit.hemisphere] >= 0:
        s.length = length = max(min(task.geometry.length[pair], stop) - first, 0)
    if task.adjoint and first + length < stop:
        for i in range(filters.maps):
            memset(s.maps + i * s.map_stride + length, 0, (stop - first - length) * sizeof(double))
    if length == 0:
        return
    if not converts:
        s.outputs = <double *>task.values + offset
        s.later = <double *>task.values + later_offset(task, space, lane, first, stop)
        s.offset = task.output_offset
    if not task.adjoint:
        steer(False, &s)
    if converts:
        for i in range(filters.outputs):
            convert_row(task, s.outputs + s.offset[i], offset + task.output_offset[i], length)
    if task.adjoint:
        steer(True, &s)


cdef void steer_unit(const Task *task, const RingSpace *space) noexcept nogil:
    cdef i64 first, stop
    cdef int lane
    for first from 0 <= first < space.along.longest by space.piece:
        stop = min(first + space.piece, space.along.longest)
        if not task.adjoint:
            transpose_piece(task, space, first, stop)
        for lane in range(LANES):
            steer_piece(task, space, lane, first, stop)
        if task.adjoint:
            transpose_piece(task, space, first, stop)


cdef void transform_unit(const Task *task, const RingSpace *space) noexcept nogil:
    if not task.adjoint:
        transform_channels(task, space)
    if is_direct(task, space):
        steer_directly(task, space)
    else:
        steer_unit(task, space)
    if task.adjoint:
        transform_channels(task, space)


cdef void find_unit(const Task *task, i64 number, Unit *unit) noexcept nogil:
    """Units count by vector, band, item and hemisphere."""
    cdef i64 signal = number // 2, vector = signal // (task.items * task.filters.bands)
    unit.hemisphere = number % 2
    unit.item = signal % task.items
    unit.band = signal // task.items % task.filters.bands
    unit.pair = task.first_pair + vector * LANES
    find_halves(task, unit.band, vector, &unit.halves)


cdef void transform_longitudes(const Task *task, i64 start, i64 stop) noexcept nogil:
    """Groups start..stop - 1 of the task's ring pairs."""
    cdef RingSpace space
    cdef i64 each = 2 * task.items * task.filters.bands, end = stop * GROUP // LANES * each, number
    cdef bint scalar = task.filters.spin[0] == 0  # then only every other unit has an FFT
    lay_out_rings(task, task.scratch, &space)
    for number in range(start * GROUP // LANES * each, end):
        find_unit(task, number, &space.unit)
        find_unit(task, min(number + 1 + (scalar and not task.adjoint), end - 1), &space.following)
        if number % each == 0:
            set_rings(task, &space.along, space.unit.pair)
        transform_unit(task, &space)
    stream_fence()
