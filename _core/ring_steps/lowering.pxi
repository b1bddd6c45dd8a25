# Spin lowering. A sum of orthonormal Jacobi functions of type (a, a + 2t) is a sum of type
# (a, a + 2t - 2) with one more term, by a sweep of Givens rotations from the last term down.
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
    cdef dvec above, twice, g, gain, scale, less
    cdef i64 u, t, row, n, i, j
    for u from 0 <= u < levels by FUSED:
        for row from 0 <= row < count by DLANES:
            n = a + base + row
            j = n + 1 - adjoint
            i = max(j - a - u, -DLANES)
            above = dload(whole + n + 1)
            twice = (above - <double>adjoint) * 2.0
            g = dload(inverse + i) * dload(inverse + j + a + u)
            g *= dload(inverse + i + a) * dload(inverse + j + u)
            g *= dload(link + j) * (twice + side)
            gain = g * (twice - side)
            scale = dsplat(1)
            for t in range(u + 1, min(u + FUSED, levels) + 1):
                i = max(n + 1 - a - t, -DLANES)
                less = above - whole[t]
                scale *= (dload(root + i) * dload(inverse + n + a + t)) * (
                    dload(root + i + a) * dload(inverse + n + t)
                )
                dstore(angles[t - 1].gain + row, gain * whole[a + 2 * t - 1])
                dstore(angles[t - 1].decay + row, (less - whole[a]) * less * g)
                dstore(angles[t - 1].scale + row, scale)


cdef inline quad rotated(
    const Angles *angles, i64 row, quad_mask kept, quad x, quad *carry
) noexcept nogil:
    """A column that is not `kept` has no such level: its carry stays 0, and its terms pass."""
    cdef quad result = quad_fma(carry[0], quad_splat(angles.gain[row]), x)
    carry[0] = quad_fnma(kept, carry[0], quad_splat(angles.decay[row]), x)
    return result
