# The units of the work along the rings, and a thread's arrays for them.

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
    real *rows
    real *mix         # that of the filters, for an item of this scale
    double scale
    real *converted   # (outputs, stride), for values that are not adjacent reals
    i64 *converted_offset


cdef i64 lay_out_rings(const Task *task, double *base, RingSpace *space) noexcept nogil:
    """Carve the space out of `base`, and return its size in doubles. With NULL, only measure."""
    cdef Arena arena = Arena(base, 0)
    cdef const Filters *filters = task.filters
    cdef Chirp *chirp = &space.along.chirp
    cdef i64 n = round_up(task.geometry.longest_fft, GROUP), i
    space.piece = max(PIECE_BYTES // (filters.maps * sizeof(vec)) // LEAST_PIECE, 1) * LEAST_PIECE
    space.piece = n if n <= WHOLE_RING else min(space.piece, n)
    space.stride = space.piece | GROUP  # an odd number of cache lines, so that rows share no set
    space.buffer_stride = n + 1
    space.buffers = <Complex *>take_vectors(&arena, 2 * filters.channels * space.buffer_stride)
    space.rows = take_reals(&arena, filters.maps * LANES * space.stride)
    space.mix = take_reals(&arena, filters.outputs * filters.maps)
    space.scale = 0
    space.converted = take_reals(&arena, filters.outputs * space.stride)
    space.converted_offset = <i64 *>take(&arena, filters.outputs)
    chirp.phase = <Complex *>take_vectors(&arena, 4 * filters.degree + 2)
    chirp.square = <Complex *>take_vectors(&arena, 2 * n)
    chirp.kernel = <Complex *>take_vectors(&arena, 2 * n)
    if base != NULL:
        chirp.phase += filters.degree
        for i in range(filters.outputs):
            space.converted_offset[i] = i * space.stride
    return arena.used


cdef inline bint needs_converting(const Task *task) noexcept nogil:
    """Whether the values are other than adjacent reals."""
    return task.single != SINGLE or task.step != 1


cdef void find_unit(const Task *task, i64 number, Unit *unit) noexcept nogil:
    """Units count by vector, band, item and hemisphere."""
    cdef i64 signal = number // 2, vector = signal // (task.items * task.filters.bands)
    unit.hemisphere = number % 2
    unit.item = signal % task.items
    unit.band = signal // task.items % task.filters.bands
    unit.pair = task.first_pair + vector * LANES
    find_halves(task, unit.band, vector, &unit.halves)


cdef inline i64 value_offset(const Task *task, const Unit *unit, int lane) noexcept nogil:
    """Where the first output of one of a unit's rings starts, but for its own offset."""
    cdef i64 offset = task.geometry.offset[2 * (unit.pair + lane) + unit.hemisphere]
    return offset * task.step + task.item_offset[unit.item] + unit.band * task.band_offset


cdef inline bint has_fft(const Task *task, const Unit *unit, i64 channel) noexcept nogil:
    """That of spin 0 serves both hemispheres: it comes first, or in the adjoint last."""
    return task.filters.spin[channel] != 0 or unit.hemisphere == task.adjoint


cdef inline int map_part(const Task *task, const Unit *unit, i64 channel, i64 i) noexcept nogil:
    """Whether map i is the imaginary part of its channel's buffer."""
    return i - task.filters.first_map[channel] if task.filters.spin[channel] else unit.hemisphere


cdef inline Complex *channel_half(
    const Task *task, const Unit *unit, i64 channel, int part
) noexcept nogil:
    cdef i64 i = task.filters.first_map[channel]
    if task.filters.spin[channel]:
        return half_of(task, &unit.halves, unit.item, i + part, unit.hemisphere)
    return half_of(task, &unit.halves, unit.item, i, part)
