# out[p] = sum over i, j < TAPS of  w_i(u_p) w_j(v_p) grid[floor(u_p) + i, floor(v_p) + j],
#
# where w_i is a polynomial in the fraction, taken from -1 to 1.   taps: (TAP_TERMS, TAPS).

cdef void interpolate(
    const double *grid, i64 stride, const double *taps, const Place *places, i64 count, double *out
) noexcept nogil:
    """The sum above at each place, in a grid whose rows are `stride` apart."""
    cdef dvec down[TAPS]
    cdef dvec across[TAPS]
    cdef dvec sums[2][TAPS]
    cdef dvec total
    cdef const double *corner
    cdef double u, v
    cdef i64 p
    cdef int term, i, j
    for p in range(count):
        u = 2 * (places[p].u - <i64>places[p].u) - 1
        v = 2 * (places[p].v - <i64>places[p].v) - 1
        corner = grid + <i64>places[p].u * stride + <i64>places[p].v
        for j in range(TAPS // DLANES):
            down[j] = across[j] = dload(taps + (TAP_TERMS - 1) * TAPS + j * DLANES)
            sums[0][j] = sums[1][j] = dsplat(0)
        for term in range(TAP_TERMS - 2, -1, -1):
            for j in range(TAPS // DLANES):
                down[j] = down[j] * u + dload(taps + term * TAPS + j * DLANES)
                across[j] = across[j] * v + dload(taps + term * TAPS + j * DLANES)
        for i in range(TAPS):
            for j in range(TAPS // DLANES):
                sums[i % 2][j] += dload(corner + i * stride + j * DLANES) * (<double *>down)[i]
        total = dsplat(0)
        for j in range(TAPS // DLANES):
            total += (sums[0][j] + sums[1][j]) * across[j]
        u = 0
        for j in range(DLANES):
            u += (<double *>&total)[j]
        out[places[p].index] = u
