# The recurrence on a tile: a few vectors of adjacent rings.

cdef enum:
    SEGMENT = 48  # steps between two looks at the exponents
    LONG_SEGMENT = 96  # steps whose values stay in the first-level cache
    SKIP = 8       # steps between two looks at a tile whose values are negligible
    BLOCK = 4     # steps that the adjoint takes together for many columns
    DEPTH = 4     # blocks for which one span of the adjoint's columns keeps the first-level cache

# A value too small for a double is kept as value * 2^(600 exponent), and counts as zero.
cdef double SHIFT = 2.0 ** 600
cdef double UNSHIFT = 2.0 ** -600
cdef double CEILING = 2.0 ** 100
cdef double FLOOR = 2.0 ** -500
cdef double POLAR_SINE = 0.7  # below it, sin^2 is smaller than cos^2 and so has more digits


cdef struct Tile:
    i64 first    # its first vector
    int vectors
    bint scaled  # some exponent is not zero
    i64 step     # that of `current`
    const double *offset
    vec square[4]
    vec previous[4]
    vec current[4]
    vec exponent[4]


cdef struct VectorState:
    # One vector of a tile, by itself.
    vec square
    const double *offset
    i64 step
    vec previous
    vec current
    vec exponent


cdef inline void rescale(vec *value, vec *exponent) noexcept nogil:
    cdef vec size = value[0]
    value[0] = size * where_greater(
        size, splat(CEILING), splat(UNSHIFT),
        where_greater(size, splat(FLOOR), splat(1), splat(SHIFT)),
    )
    exponent[0] = exponent[0] + where_greater(
        size, splat(CEILING), splat(-1), where_greater(size, splat(FLOOR), splat(0), splat(1))
    )


cdef void multiply_powers(
    const double *sine, i64 vectors, vec *power, vec *exponent
) noexcept nogil:
    cdef i64 v
    for v in range(vectors):
        power[v] = power[v] * load(sine + v * LANES)
        rescale(power + v, exponent + v)


cdef void set_powers(
    const double *sine, i64 vectors, i64 order, vec *power, vec *exponent
) noexcept nogil:
    """sin^order for each ring, by repeated squaring."""
    cdef i64 v, bit = 1
    for v in range(vectors):
        power[v] = splat(1)
        exponent[v] = splat(0)
    while 2 * bit <= order:
        bit *= 2
    while bit:
        for v in range(vectors):
            power[v] = power[v] * power[v]
            exponent[v] = exponent[v] + exponent[v]
            rescale(power + v, exponent + v)
        if order & bit:
            multiply_powers(sine, vectors, power, exponent)
        bit //= 2


cdef inline void start_tile(
    Tile *tile, const Recurrence *r, const Geometry *geometry, i64 pair,
    const vec *power, const vec *exponent,
) noexcept nogil:
    cdef bint polar = geometry.sin[pair + tile.vectors * LANES // 2] < POLAR_SINE
    cdef vec x
    cdef int v
    tile.scaled = False
    tile.step = 0
    tile.offset = r.polar_offset if polar else r.offset
    for v in range(4):  # with a fixed count, the copies do not become calls
        if v == tile.vectors:
            break
        x = load((geometry.sin if polar else geometry.cos) + pair + v * LANES)
        tile.square[v] = x * x * (-1.0 if polar else 1.0)
        tile.previous[v] = splat(0)
        tile.current[v] = power[v]
        tile.exponent[v] = exponent[v]
        tile.scaled |= any_greater(exponent[v], splat(0))


cdef inline vec stepped(
    vec square, double slope, double offset, vec current, vec previous
) noexcept nogil:
    return (square * slope + offset) * current - previous


cdef inline vec unscaled(vec exponent, vec value) noexcept nogil:
    """The value in the lanes that carry no exponent, and 0 in the others."""
    return where_greater(exponent, splat(0), splat(0), value)


cdef inline bint settle(vec *previous, vec *current, vec *exponent) noexcept nogil:
    """Take a step off the exponents of the lanes that have grown, and say if any is left."""
    cdef vec size = magnitude(current[0]) + magnitude(previous[0])
    cdef vec factor = where_greater(size, splat(CEILING), splat(UNSHIFT), splat(1))
    current[0] *= factor
    previous[0] *= factor
    exponent[0] -= where_greater(size, splat(CEILING), splat(1), splat(0))
    return any_greater(exponent[0], splat(0))


cdef inline void settle_tile(Tile *tile) noexcept nogil:
    cdef int v
    tile.scaled = False
    for v in range(tile.vectors):
        tile.scaled |= settle(tile.previous + v, tile.current + v, tile.exponent + v)


cdef inline void skip_vectors(
    int vectors, Tile *tile, const Recurrence *r, i64 stride, i64 least, i64 most
) noexcept nogil:
    """Run the recurrence while its values are negligible, from `least` to `most` steps.

    Until then they grow with the degree and with the sine, so the last vector tells.
    """
    cdef vec previous[4]
    cdef vec current[4]
    cdef vec size
    cdef i64 step, stop
    cdef int v, last = vectors - 1
    while tile.step < most:
        stop = tile.step + stride
        if tile.step < least:
            stop = min(least, round_up(tile.step + 1, SEGMENT))
        for v in range(vectors):
            previous[v] = tile.previous[v]
            current[v] = tile.current[v]
        for step in range(tile.step, min(stop, r.steps), 2):
            for v in range(vectors):
                previous[v] = stepped(
                    tile.square[v], r.slope[step], tile.offset[step], current[v], previous[v]
                )
                current[v] = stepped(
                    tile.square[v], r.slope[step + 1], tile.offset[step + 1], previous[v],
                    current[v],
                )
        size = unscaled(tile.exponent[last], magnitude(current[last]) + magnitude(previous[last]))
        if tile.step >= least and any_greater(size, splat(r.negligible)):
            return
        for v in range(vectors):
            tile.previous[v] = previous[v]
            tile.current[v] = current[v]
        tile.step = stop
        if tile.scaled and stop % SEGMENT < stride:
            settle_tile(tile)


cdef void skip_negligible(Tile *tile, const Recurrence *r, i64 stride, i64 least, i64 most) noexcept nogil:
    if tile.vectors == 4:
        skip_vectors(4, tile, r, stride, least, most)
    elif tile.vectors == 3:
        skip_vectors(3, tile, r, stride, least, most)
    elif tile.vectors == 2:
        skip_vectors(2, tile, r, stride, least, most)
    else:
        skip_vectors(1, tile, r, stride, least, most)
    if tile.scaled:
        settle_tile(tile)


cdef inline void recur(
    int vectors, Tile *tile, const double *slope, const double *offset, i64 steps, vec *values
) noexcept nogil:
    cdef vec square[4]
    cdef vec previous[4]
    cdef vec current[4]
    cdef i64 step
    cdef int v
    for v in range(vectors):
        square[v] = tile.square[v]
        previous[v] = tile.previous[v]
        current[v] = tile.current[v]
    for step in range(0, steps, 2):
        for v in range(vectors):
            previous[v] = stepped(square[v], slope[step], offset[step], current[v], previous[v])
        for v in range(vectors):
            values[step * TILE + v] = current[v]
        for v in range(vectors):
            current[v] = stepped(
                square[v], slope[step + 1], offset[step + 1], previous[v], current[v]
            )
        for v in range(vectors):
            values[(step + 1) * TILE + v] = previous[v]
    for v in range(vectors):
        tile.previous[v] = previous[v]
        tile.current[v] = current[v]


cdef void advance(Tile *tile, const Recurrence *r, i64 stop, vec *values) noexcept nogil:
    """Fill values (steps, TILE) from the tile's step to `stop`."""
    cdef i64 first = tile.step, steps = stop - first, step
    cdef int v
    if tile.vectors == TILE:
        recur(TILE, tile, r.slope + first, tile.offset + first, steps, values)
    elif tile.vectors == 1:
        recur(1, tile, r.slope + first, tile.offset + first, steps, values)
    elif tile.vectors == 2:
        recur(2, tile, r.slope + first, tile.offset + first, steps, values)
    else:
        recur(TILE - 1, tile, r.slope + first, tile.offset + first, steps, values)
    tile.step = stop
    if not tile.scaled:
        return
    for v in range(tile.vectors):
        if any_greater(tile.exponent[v], splat(0)):
            for step from v <= step < steps * TILE by TILE:
                values[step] = unscaled(tile.exponent[v], values[step])
    settle_tile(tile)
