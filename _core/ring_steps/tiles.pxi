# The recurrence on a tile: a few vectors of adjacent rings.

cdef enum:
    SEGMENT = 48  # steps between two looks at the exponents
    BLOCK = 4     # steps that the adjoint takes together for many columns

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
    dvec square[4 * SPLIT]
    dvec previous[4 * SPLIT]
    dvec current[4 * SPLIT]
    dvec exponent[4 * SPLIT]


cdef struct VectorState:
    # One vector of a tile, by itself.
    const double *offset
    i64 step
    dvec square[SPLIT]
    dvec previous[SPLIT]
    dvec current[SPLIT]
    dvec exponent[SPLIT]


cdef inline void rescale(dvec *value, dvec *exponent) noexcept nogil:
    cdef dvec size = value[0]
    value[0] = size * where_greater(
        size, dsplat(CEILING), dsplat(UNSHIFT),
        where_greater(size, dsplat(FLOOR), dsplat(1), dsplat(SHIFT)),
    )
    exponent[0] = exponent[0] + where_greater(
        size, dsplat(CEILING), dsplat(-1), where_greater(size, dsplat(FLOOR), dsplat(0), dsplat(1))
    )


cdef void multiply_powers(
    const double *sine, i64 count, dvec *power, dvec *exponent
) noexcept nogil:
    cdef i64 v
    for v in range(count):
        power[v] = power[v] * dload(sine + v * DLANES)
        rescale(power + v, exponent + v)


cdef void set_powers(
    const double *sine, i64 count, i64 order, dvec *power, dvec *exponent
) noexcept nogil:
    """sin^order for each ring, by repeated squaring."""
    cdef i64 v, bit = 1
    for v in range(count):
        power[v] = dsplat(1)
        exponent[v] = dsplat(0)
    while 2 * bit <= order:
        bit *= 2
    while bit:
        for v in range(count):
            power[v] = power[v] * power[v]
            exponent[v] = exponent[v] + exponent[v]
            rescale(power + v, exponent + v)
        if order & bit:
            multiply_powers(sine, count, power, exponent)
        bit //= 2


cdef inline void start_tile(
    Tile *tile, const Recurrence *r, const Geometry *geometry, i64 pair,
    const dvec *power, const dvec *exponent,
) noexcept nogil:
    """At step 0, whose values are sin^order, for the rings from this `pair` on."""
    cdef bint polar = geometry.sin[pair + tile.vectors * LANES // 2] < POLAR_SINE
    cdef dvec x
    cdef int v
    tile.scaled = False
    tile.step = 0
    tile.offset = r.polar_offset if polar else r.offset
    for v in range(4 * SPLIT):  # with a fixed count, the copies do not become calls
        if v == tile.vectors * SPLIT:
            break
        x = dload((geometry.sin if polar else geometry.cos) + pair + v * DLANES)
        tile.square[v] = x * x * (-1.0 if polar else 1.0)
        tile.previous[v] = dsplat(0)
        tile.current[v] = power[v]
        tile.exponent[v] = exponent[v]
        tile.scaled |= any_greater(exponent[v], dsplat(0))


cdef inline dvec stepped(
    dvec square, double slope, double offset, dvec current, dvec previous
) noexcept nogil:
    return (square * slope + offset) * current - previous


cdef inline dvec unscaled(dvec exponent, dvec value) noexcept nogil:
    """The value in the lanes that carry no exponent, and 0 in the others."""
    return where_greater(exponent, dsplat(0), dsplat(0), value)


cdef inline bint settle(dvec *previous, dvec *current, dvec *exponent) noexcept nogil:
    """Take a step off the exponents of the lanes that have grown, and say if any is left."""
    cdef dvec size = magnitude(current[0]) + magnitude(previous[0])
    cdef dvec factor = where_greater(size, dsplat(CEILING), dsplat(UNSHIFT), dsplat(1))
    current[0] *= factor
    previous[0] *= factor
    exponent[0] -= where_greater(size, dsplat(CEILING), dsplat(1), dsplat(0))
    return any_greater(exponent[0], dsplat(0))


cdef inline void settle_tile(Tile *tile) noexcept nogil:
    cdef int v
    tile.scaled = False
    for v in range(tile.vectors * SPLIT):
        tile.scaled |= settle(tile.previous + v, tile.current + v, tile.exponent + v)


cdef inline void skip_vectors(
    int vectors, Tile *tile, const Recurrence *r, i64 stride, i64 least, i64 most
) noexcept nogil:
    """Run the recurrence while its values are negligible, from `least` to `most` steps.

    Until then they grow with the degree and with the sine, so the last vector tells.
    """
    cdef dvec previous[4 * SPLIT]
    cdef dvec current[4 * SPLIT]
    cdef dvec size
    cdef i64 step, stop
    cdef int count = vectors * SPLIT, last = count - 1, v
    while tile.step < most:
        stop = tile.step + stride
        if tile.step < least:
            stop = min(least, round_up(tile.step + 1, SEGMENT))
        for v in range(count):
            previous[v] = tile.previous[v]
            current[v] = tile.current[v]
        for step in range(tile.step, min(stop, r.steps), 2):
            for v in range(count):
                previous[v] = stepped(
                    tile.square[v], r.slope[step], tile.offset[step], current[v], previous[v]
                )
                current[v] = stepped(
                    tile.square[v], r.slope[step + 1], tile.offset[step + 1], previous[v],
                    current[v],
                )
        size = unscaled(tile.exponent[last], magnitude(current[last]) + magnitude(previous[last]))
        if tile.step >= least and any_greater(size, dsplat(r.negligible)):
            return
        for v in range(count):
            tile.previous[v] = previous[v]
            tile.current[v] = current[v]
        tile.step = stop
        if tile.scaled and stop % SEGMENT < stride:
            settle_tile(tile)


cdef void skip_negligible(
    Tile *tile, const Recurrence *r, i64 stride, i64 least, i64 most
) noexcept nogil:
    """`skip_vectors`, in the template for the tile's size. It leaves the exponents settled."""
    if tile.vectors == 4 and TILE == 4:
        skip_vectors(4, tile, r, stride, least, most)
    elif tile.vectors == 3:
        skip_vectors(3, tile, r, stride, least, most)
    elif tile.vectors == 2:
        skip_vectors(2, tile, r, stride, least, most)
    else:
        skip_vectors(1, tile, r, stride, least, most)
    if tile.scaled:
        settle_tile(tile)


cdef inline Tile *in_range(Tile *tile, Tile *spare, const Recurrence *r, i64 stop) noexcept nogil:
    """The tile whose values are summed up to `stop`, which is at most a SEGMENT on if it is scaled.

    Then that is a copy with zeros in the lanes that carry an exponent, and the tile itself is taken
    to `stop` here.
    """
    cdef int v
    if not tile.scaled:
        return tile
    spare[0] = tile[0]
    for v in range(tile.vectors * SPLIT):
        spare.previous[v] = unscaled(tile.exponent[v], tile.previous[v])
        spare.current[v] = unscaled(tile.exponent[v], tile.current[v])
    skip_negligible(tile, r, SKIP, stop, stop)
    return spare


cdef inline void recur(
    int vectors, Tile *tile, const double *slope, const double *offset, i64 steps, vec *values
) noexcept nogil:
    """`advance` for so many vectors, two steps at a time, with the state in registers."""
    cdef dvec square[4 * SPLIT]
    cdef dvec previous[4 * SPLIT]
    cdef dvec current[4 * SPLIT]
    cdef i64 step
    cdef int count = vectors * SPLIT, v
    for v in range(count):
        square[v] = tile.square[v]
        previous[v] = tile.previous[v]
        current[v] = tile.current[v]
    for step in range(0, steps, 2):
        for v in range(count):
            previous[v] = stepped(square[v], slope[step], offset[step], current[v], previous[v])
        for v in range(count):
            store_rounded(values + step * TILE + v // SPLIT, v % SPLIT, current[v])
        for v in range(count):
            current[v] = stepped(
                square[v], slope[step + 1], offset[step + 1], previous[v], current[v]
            )
        for v in range(count):
            store_rounded(values + (step + 1) * TILE + v // SPLIT, v % SPLIT, previous[v])
    for v in range(count):
        tile.previous[v] = previous[v]
        tile.current[v] = current[v]


cdef void advance(Tile *tile, const Recurrence *r, i64 stop, vec *values) noexcept nogil:
    """Fill values (steps, TILE) from the tile's step to `stop`."""
    cdef i64 first = tile.step, steps = stop - first
    if tile.vectors == TILE:
        recur(TILE, tile, r.slope + first, tile.offset + first, steps, values)
    elif tile.vectors == 1:
        recur(1, tile, r.slope + first, tile.offset + first, steps, values)
    elif tile.vectors == 2 or TILE < 4:
        recur(2, tile, r.slope + first, tile.offset + first, steps, values)
    else:
        recur(TILE - 1, tile, r.slope + first, tile.offset + first, steps, values)
    tile.step = stop
