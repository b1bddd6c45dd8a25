# Steering straight between the FFT buffers and the values, for a few outputs on regular rings.
# A square of LANES rings and longitudes is mixed and transposed in registers.

cdef enum:
    VALUES_AHEAD = 24  # doubles to prefetch
    STREAMED_UNIT = 1 << 20  # bytes of values, which would push the buffers out of the cache


cdef struct Direct:
    vec mix[PARTY][PARTY]  # (targets, sources), with the rings' factors
    vec *parts[PARTY]      # by map: every other vector of a buffer
    double *rings[PARTY]   # by output: the first ring
    i64 maps
    i64 outputs
    i64 length
    i64 ring_step


cdef inline bint is_direct(const Task *task, const RingSpace *space) noexcept nogil:
    """Whether the unit's outputs are one party, of doubles on evenly spaced rings of one length."""
    cdef const i64 *offset = task.geometry.offset + 2 * space.unit.pair + space.unit.hemisphere
    cdef bint direct = max(task.filters.maps, task.filters.outputs) <= PARTY and task.step == 1
    cdef int lane
    for lane in range(LANES):
        direct &= offset[2 * lane] >= 0
        direct &= lane < 2 or offset[2 * lane] - offset[2 * lane - 2] == offset[2] - offset[0]
    return direct and not (task.single or space.along.chirped) and space.along.longest >= LANES


cdef inline void add_square(
    bint fresh, vec *square, vec weight, const vec *source, int stride
) noexcept nogil:
    """Adding -0.0 changes nothing, so a `fresh` square costs only its products."""
    cdef int lane
    source = <const vec *>pinned(source)
    for lane in range(LANES):
        square[lane] = source[lane * stride] * weight + (splat(-0.0) if fresh else square[lane])


cdef inline bint may_stream(const Direct *d) noexcept nogil:
    """Whether the values are many, and each vector of them is a cache line."""
    cdef size_t skew = (d.length | d.ring_step) * sizeof(double)
    cdef i64 o
    for o in range(d.outputs):
        skew |= <size_t>d.rings[o]
    if sizeof(vec) < GROUP * sizeof(double) or skew % sizeof(vec):
        return False
    return d.outputs * d.length * sizeof(vec) > STREAMED_UNIT


cdef inline void squares_to_values(bint streaming, const Direct *d) noexcept nogil:
    """Each output is a square ahead of the last, so that they use different cache sets."""
    cdef vec square[8]
    cdef double *ring
    cdef i64 length = d.length, step = d.ring_step, maps = d.maps, start, p, i, o
    cdef int lane
    for start from 0 <= start < length by LANES:
        p = start
        for o in range(d.outputs):
            p = min(p, length - LANES)  # the last one overlaps
            add_square(True, square, d.mix[o][0], d.parts[0] + 2 * p, 2)
            for i in range(1, maps):
                add_square(False, square, d.mix[o][i], d.parts[i] + 2 * p, 2)
            transpose(square)
            ring = d.rings[o] + p
            for lane in range(LANES):
                if streaming:
                    stream(<vec *>ring, square[lane])
                else:
                    prefetch(ring + VALUES_AHEAD)
                    store(ring, square[lane])
                ring = <double *>pinned(ring + step)
            p = p + LANES if p + LANES < length else 0


cdef void squares_to_maps(const Direct *d) noexcept nogil:
    cdef vec staged[PARTY][8]
    cdef vec square[8]
    cdef const double *ring
    cdef vec *target
    cdef i64 length = d.length, step = d.ring_step, outputs = d.outputs, start, p, i, o
    cdef int lane
    for start from 0 <= start < length by LANES:
        p = min(start, length - LANES)
        for o in range(outputs):
            ring = d.rings[o] + p
            for lane in range(LANES):
                prefetch(ring + VALUES_AHEAD + GROUP * o)
                square[lane] = load(ring)
                ring = <const double *>pinned(ring + step)
            transpose(square)
            for lane in range(LANES):
                staged[o][lane] = square[lane]
        for i in range(d.maps):
            add_square(True, square, d.mix[i][0], staged[0], 1)
            for o in range(1, outputs):
                add_square(False, square, d.mix[i][o], staged[o], 1)
            target = <vec *>pinned(d.parts[i] + 2 * p)
            for lane in range(LANES):
                target[2 * lane] = square[lane]


cdef void steer_directly(const Task *task, const RingSpace *space) noexcept nogil:
    cdef const Filters *filters = task.filters
    cdef const Unit *unit = &space.unit
    cdef vec factor = load(task.geometry.factor + unit.pair) * task.item_factor[unit.item]
    cdef i64 first = value_offset(task, unit, 0), channel, i, o
    cdef int part
    cdef Direct d
    d.maps, d.outputs, d.length = filters.maps, filters.outputs, space.along.longest
    d.parts[0] = NULL  # compilers cannot tell that there is a map
    d.ring_step = value_offset(task, unit, LANES > 1) - first
    for o in range(d.outputs):
        d.rings[o] = <double *>task.values + first + task.output_offset[o]
    for channel in range(filters.channels):
        for i in range(filters.first_map[channel], filters.first_map[channel + 1]):
            part = map_part(task, unit, channel, i)
            d.parts[i] = <vec *>(space.buffers + channel * space.buffer_stride) + part
            for o in range(d.outputs):
                if task.adjoint:  # which takes the conjugates
                    d.mix[i][o] = factor * (filters.mix[o * d.maps + i] * (1 - 2 * part))
                else:
                    d.mix[o][i] = factor * filters.mix[o * d.maps + i]
    if task.adjoint:
        squares_to_maps(&d)
    elif may_stream(&d):
        squares_to_values(True, &d)
    else:
        squares_to_values(False, &d)
