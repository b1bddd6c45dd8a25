# Between the spectra of a vector of ring pairs and their values: FFT, transpose, steering.
# A hemisphere's maps wait in the channels' FFT buffers, so each value is written, or read, once.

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
        ahead.at[part] = <real *>channel_half(task, unit, channel, part)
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
        ahead.at[part] = <real *>task.values + start
        output += task.filters.spin[channel] != 0
    ahead.left = 0
    if not needs_converting(task):  # the steering has time to fetch the rest
        ahead.left = LANES * space.along.longest * 5 // 8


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


cdef void transform_unit(const Task *task, const RingSpace *space) noexcept nogil:
    if not task.adjoint:
        transform_channels(task, space)
    steer_unit(task, space)
    if task.adjoint:
        transform_channels(task, space)


cdef void transform_longitudes(const Task *task, i64 start, i64 stop) noexcept nogil:
    """Groups start..stop - 1 of the task's ring pairs."""
    cdef RingSpace space
    cdef i64 each = 2 * task.items * task.filters.bands, end = stop * GROUP // LANES * each, number
    cdef bint scalar = task.filters.spin[0] == 0  # then only every other unit has an FFT
    # Forwards the results are the values themselves, which may be as small as they like.
    cdef unsigned mode = flush_subnormals() if task.adjoint else 0
    lay_out_rings(task, task.scratch, &space)
    for number in range(max(start * GROUP // LANES, first_vector(task)) * each, end):
        find_unit(task, number, &space.unit)
        find_unit(task, min(number + 1 + (scalar and not task.adjoint), end - 1), &space.following)
        if number % each == 0:
            set_rings(task, &space.along, space.unit.pair)
        scale_mix(task, &space)
        transform_unit(task, &space)
    if task.adjoint:
        restore_subnormals(mode)
    stream_fence()
