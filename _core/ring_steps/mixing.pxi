# Between one ring's maps and its outputs: outputs = mix maps, or maps = mix^T outputs.
#
# The maps are in the cache. The outputs are often a power of two apart, and then share its sets,
# so they take their turns in blocks of a few. Each block prefetches the next.

cdef enum:
    OUTPUT_BLOCK = 6
    MIX_WIDTH = TILE // 2 * 2  # vectors, which divide a piece


cdef struct Mixing:
    real *maps
    i64 map_count
    i64 map_stride
    real *outputs
    i64 output_count
    const i64 *offset    # of each output
    real *later        # like `outputs`, for the next call
    const real *mix    # (outputs, maps)
    i64 length


cdef struct Outputs:
    i64 count
    const real *mix
    real *row[OUTPUT_BLOCK]
    const real *ahead[OUTPUT_BLOCK]


cdef inline void prefetch_vectors(int vectors, const real *at) noexcept nogil:
    cdef int v
    for v from 0 <= v < vectors * LANES by GROUP:
        prefetch(at + v)


cdef inline void to_outputs(
    int height, int vectors, const Mixing *s, const Outputs *out, i64 p
) noexcept nogil:
    """`height` outputs at so many `vectors` of longitudes from p on, summed in registers."""
    cdef vec block[6][4]
    cdef vec row[4]
    cdef const real *at = s.maps + p
    cdef i64 count = s.map_count, i
    cdef int h, v
    for h in range(height):
        prefetch_vectors(vectors, out.ahead[h] + p)
        for v in range(vectors):
            block[h][v] = splat(0)
    for i in range(count):
        for v in range(vectors):
            row[v] = held(load(at + v * LANES))
        at += s.map_stride
        for h in range(height):
            for v in range(vectors):
                block[h][v] += row[v] * out.mix[h * count + i]
    for h in range(height):
        for v in range(vectors):
            store(out.row[h] + p + v * LANES, block[h][v])


cdef inline void to_maps(
    int height, int vectors, bint add, const Mixing *s, const Outputs *out, i64 p
) noexcept nogil:
    """The transpose of `to_outputs`, which overwrites the maps unless it must `add`."""
    cdef vec block[6][4]
    cdef vec total[4]
    cdef real *at = s.maps + p
    cdef const real *mix = out.mix
    cdef i64 count = s.map_count, stride = s.map_stride, i
    cdef int h, v
    for h in range(height):
        prefetch_vectors(vectors, out.ahead[h] + p)
        for v in range(vectors):
            block[h][v] = load(out.row[h] + p + v * LANES)
    for i in range(count):
        for v in range(vectors):
            total[v] = load(at + v * LANES) if add else splat(0)
        for h in range(height):
            for v in range(vectors):
                total[v] += block[h][v] * mix[h * count + i]
        for v in range(vectors):
            store(at + v * LANES, total[v])
        at += stride


cdef void mix_singly(
    bint adjoint, bint add, const Mixing *s, const Outputs *out, i64 first
) noexcept nogil:
    """The longitudes from `first` on, which fill no vector."""
    cdef i64 p, i, h
    cdef real total
    for p in range(first, s.length):
        for i in range(s.map_count if adjoint else 0):
            total = s.maps[i * s.map_stride + p] if add else 0
            for h in range(out.count):
                total += out.row[h][p] * out.mix[h * s.map_count + i]
            s.maps[i * s.map_stride + p] = total
        for h in range(0 if adjoint else out.count):
            total = 0
            for i in range(s.map_count):
                total += s.maps[i * s.map_stride + p] * out.mix[h * s.map_count + i]
            out.row[h][p] = total


cdef inline void mix_block(
    int height, bint adjoint, bint add, const Mixing *s, const Outputs *out
) noexcept nogil:
    """A block of `height` outputs, along the whole length."""
    cdef i64 p = 0, length = s.length
    while p + MIX_WIDTH * LANES <= length:
        if adjoint:
            to_maps(height, MIX_WIDTH, add, s, out, p)
        else:
            to_outputs(height, MIX_WIDTH, s, out, p)
        p += MIX_WIDTH * LANES
    while p + LANES <= length:
        if adjoint:
            to_maps(height, 1, add, s, out, p)
        else:
            to_outputs(height, 1, s, out, p)
        p += LANES
    if p == length:
        return
    # A last vector overlaps the one before, unless that would add twice.
    if length < LANES or add:
        mix_singly(adjoint, add, s, out, p)
    elif adjoint:
        to_maps(height, 1, False, s, out, length - LANES)
    else:
        to_outputs(height, 1, s, out, length - LANES)


cdef inline void mix_any(
    bint adjoint, bint add, const Mixing *s, const Outputs *out
) noexcept nogil:
    """`mix_block`, in the template for its height."""
    if out.count == 1:
        mix_block(1, adjoint, add, s, out)
    elif out.count == 2:
        mix_block(2, adjoint, add, s, out)
    elif out.count == 3:
        mix_block(3, adjoint, add, s, out)
    elif out.count == 4:
        mix_block(4, adjoint, add, s, out)
    elif out.count == 5:
        mix_block(5, adjoint, add, s, out)
    else:
        mix_block(6, adjoint, add, s, out)


cdef void mix_rows(bint adjoint, const Mixing *s) noexcept nogil:
    """All outputs, in nearly equal blocks."""
    cdef Outputs out
    cdef i64 count = s.output_count, blocks = (count + OUTPUT_BLOCK - 1) // OUTPUT_BLOCK
    cdef i64 size = count if blocks == 1 else (count + blocks - 1) // blocks, first, h, o
    for first from 0 <= first < count by size:
        out.count = min(size, count - first)
        out.mix = s.mix + first * s.map_count
        for h in range(out.count):
            out.row[h] = s.outputs + s.offset[first + h]
            o = first + h + size
            out.ahead[h] = s.outputs + s.offset[o] if o < count else s.later + s.offset[o - count]
        if not adjoint:
            mix_any(False, False, s, &out)
        elif first:
            mix_any(True, True, s, &out)
        else:
            mix_any(True, False, s, &out)
