# Steering. A piece of the longitudes at a time is transposed from the FFT buffers into
# rows (maps, LANES, stride), and each ring's rows are mixed into its outputs.

cdef inline void transpose_map(
    bint adjoint, const RingSpace *space, vec *parts, vec factor, real *rows, i64 first, i64 stop
) noexcept nogil:
    """Between the real or the imaginary part of a buffer and one map's rows."""
    cdef vec block[LANES]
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
    """Between all buffers and the rows, with the rings' factors. The adjoint conjugates."""
    cdef const Filters *filters = task.filters
    cdef i64 channel, i
    cdef vec factor = load_rounded(task.geometry.factor + space.unit.pair)
    cdef vec *x
    cdef real *rows
    cdef int part
    if not SINGLE:  # see `panel_factor`
        factor *= splat(task.item_factor[space.unit.item])
    for channel in range(filters.channels):
        x = <vec *>(space.buffers + channel * space.buffer_stride)
        for i in range(filters.first_map[channel], filters.first_map[channel + 1]):
            part = map_part(task, &space.unit, channel, i)
            rows = space.rows + i * LANES * space.stride
            if task.adjoint:
                transpose_map(True, space, x + part, -factor if part else factor, rows, first, stop)
            else:
                transpose_map(False, space, x + part, factor, rows, first, stop)


cdef void convert_row(const Task *task, real *row, i64 offset, i64 length) noexcept nogil:
    """Between a row of reals and one output's values, which may be floats or have a step."""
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


cdef inline i64 later_offset(
    const Task *task, const RingSpace *space, int lane, i64 first, i64 stop
) noexcept nogil:
    """Of the values to prefetch: a few outputs look further ahead than many."""
    cdef int ahead = lane + (LANES if task.filters.outputs <= OUTPUT_BLOCK else 1)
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
    cdef bint converts = needs_converting(task)
    cdef Mixing s = Mixing(
        space.rows + lane * space.stride, filters.maps, LANES * space.stride, space.converted,
        filters.outputs, space.converted_offset, space.converted, space.mix, 0,
    )
    if task.geometry.offset[2 * pair + space.unit.hemisphere] >= 0:
        s.length = length = max(min(task.geometry.length[pair], stop) - first, 0)
    if task.adjoint and first + length < stop:
        for i in range(filters.maps):
            memset(s.maps + i * s.map_stride + length, 0, (stop - first - length) * sizeof(real))
    if length == 0:
        return
    if not converts:
        s.outputs = <real *>task.values + offset
        s.later = <real *>task.values + later_offset(task, space, lane, first, stop)
        s.offset = task.output_offset
    if not task.adjoint:
        mix_rows(False, &s)
    if converts:
        for i in range(filters.outputs):
            convert_row(task, s.outputs + s.offset[i], offset + task.output_offset[i], length)
    if task.adjoint:
        mix_rows(True, &s)


cdef void scale_mix(const Task *task, RingSpace *space) noexcept nogil:
    """Set the steering's matrix for the unit's item, with nothing subnormal in it."""
    cdef double scale = task.item_scale[space.unit.item], entry
    cdef i64 i
    if scale == space.scale:
        return
    space.scale = scale
    for i in range(task.filters.outputs * task.filters.maps):
        entry = task.filters.mix[i] * (1 / scale if task.adjoint else scale)
        space.mix[i] = 0 if SINGLE and fabs(entry) < FLT_MIN else entry


cdef void steer_unit(const Task *task, const RingSpace *space) noexcept nogil:
    """Between the unit's buffers and its values, a piece at a time."""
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
