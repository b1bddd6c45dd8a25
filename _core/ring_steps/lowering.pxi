# Spin lowering. A sum of orthonormal Jacobi functions of type (a, a + 2t) is a sum of type
# (a, a + 2t - 2) with one more term, by a sweep of Givens rotations from the last term to the first.
# That is level t, for the order a. Each term keeps its degree n, and so its *row* n - a:
#
#     x, carry = sin x + cos carry, cos x - sin carry,
#     sin^2 = (n + 1 - a - t)(n + 1 - t) / ((n + a + t)(n + t)).
#
# A pass runs FUSED levels, with their carries side by side. If the terms enter it times the product
# of its sines, their `scale`, and the carries are scaled to match, a rotation takes only
#
#     x, carry = x + gain carry, x - decay carry,
#     gain = (a + 2t - 1)(2j - 1) g,     decay = (n + 1 - a - t)(n + 1 - t) g,
#     g^2 = (2j + 1) / ((2j - 1) (j^2 - (a + u)^2) (j^2 - u^2)),
#
# with j = n + 1, and u the level below the pass. The transpose has the same form, with j = n and
# with 2j + 1 and 2j - 1 exchanged. The decay is 0 just below a level's first term, so no row is
# special. Rows go a CHUNK at a time, which keeps them and their angles in the first-level cache.

cdef enum:
    FUSED = 4
    CHUNK = 64
    BUNDLE = (LANES + 3) // 4          # channels whose quads go side by side in a row
    ROW_VECTORS = 4 * BUNDLE // LANES


cdef struct Angles:
    # Of one level, for a chunk.
    double gain[CHUNK]
    double decay[CHUNK]
    double scale[CHUNK]  # for terms that enter the pass at this level


cdef inline i64 pass_count(i64 sweeps) noexcept nogil:
    return (sweeps + FUSED - 1) // FUSED


cdef void set_angles(
    Angles *angles, const Filters *filters, bint adjoint, i64 a, i64 levels, i64 base, i64 count
) noexcept nogil:
    """For a chunk of `count` rows from `base` on."""
    cdef const double *root = filters.root
    cdef const double *inverse = filters.inverse_root
    cdef const double *whole = filters.whole
    cdef const double *link = filters.link
    cdef double side = -1 if adjoint else 1
    cdef vec twice, g, gain, scale, less
    cdef i64 u, t, row, n, i, j
    for u from 0 <= u < levels by FUSED:
        for row from 0 <= row < count by LANES:
            n = a + base + row
            j = n + 1 - adjoint
            i = max(j - a - u, -LANES)
            twice = load(whole + j) * 2.0
            g = load(inverse + i) * load(inverse + j + a + u)
            g *= load(inverse + i + a) * load(inverse + j + u)
            g *= load(link + j) * (twice + side)
            gain = g * (twice - side)
            scale = splat(1)
            for t in range(u + 1, min(u + FUSED, levels) + 1):
                i = max(n + 1 - a - t, -LANES)
                less = load(whole + n + 1) - whole[t]
                scale *= (load(root + i) * load(inverse + n + a + t)) * (
                    load(root + i + a) * load(inverse + n + t)
                )
                store(angles[t - 1].gain + row, gain * whole[a + 2 * t - 1])
                store(angles[t - 1].decay + row, (less - whole[a]) * less * g)
                store(angles[t - 1].scale + row, scale)


cdef inline vec entered(vec levels, int t, vec carry) noexcept nogil:
    """The carry of a pass's level t, which stays 0 in the lanes that have no more than t."""
    return where_greater(levels, splat(t), carry, splat(0)) if BUNDLE > 1 and t else carry


cdef inline void rotate_rows(
    int count, bint inner, bint adjoint, const Angles *angles, vec levels, vec *rows, vec *carries,
    i64 first, i64 stop,
) noexcept nogil:
    """One pass of `count` levels. An `inner` one scales its terms, and serves all lanes."""
    cdef vec carry[FUSED]
    cdef vec x, y
    cdef i64 i, row
    cdef int level, t
    for t in range(count):
        carry[t] = carries[t * ROW_VECTORS]
    for i in range(stop - first):
        row = first + i if adjoint else stop - 1 - i
        x = rows[row * ROW_VECTORS]
        if inner and not adjoint:
            x *= angles[FUSED - 1].scale[row]
        for level in range(count):
            t = level if adjoint else count - 1 - level
            y = x + carry[t] * angles[t].gain[row]
            carry[t] = x - carry[t] * angles[t].decay[row]
            carry[t] = carry[t] if inner else entered(levels, t, carry[t])
            x = y
        if inner and adjoint:
            x *= angles[FUSED - 1].scale[row]
        rows[row * ROW_VECTORS] = x
    for t in range(count):
        carries[t * ROW_VECTORS] = carry[t]
