# The Legendre recurrence of one order.
#
# With P_j the orthonormal function of degree order + j, x P_j = e_{j+1} P_{j+1} + e_j P_{j-1}.
# Both parities are sums of alpha_l r_l = P_{2l+1} / x, which takes two degrees in a step
# (Ishioka 2018):
#
#     r_{l+1} = (slope_l x^2 + offset_l) r_l - r_{l-1},     r_0 = sin^order.
#
# So with c the coefficients of the P_j, the terms of the even and of the odd part are
#
#     alpha_l (e_{2l+1} c_{2l} + e_{2l+2} c_{2l+2})     and     alpha_l c_{2l+1}.
#
# terms: (quads, steps, 4). Each channel of each item has its even part's columns, then its odd
# part's, which makes one *quad* of four columns for each of its maps.

cdef enum:
    CHUNK = 64  # rows j whose work arrays stay in the first-level cache
    CHUNK_STEPS = 32


cdef struct Recurrence:
    i64 steps
    double *alpha
    double *slope
    double *offset
    double *polar_offset  # for the same recurrence in -sin^2, which keeps its digits at the poles


cdef struct Links:
    # For a chunk, term j is direct[j] c_j + onward[j + 2] c_{j+2}.
    double direct[CHUNK]
    double onward[CHUNK + GROUP]


cdef inline void fill_links(
    double *e, const Filters *filters, i64 order, i64 first, i64 count
) noexcept nogil:
    """e_j from the `first` on, in whole vectors."""
    cdef const double *root = filters.root + first
    cdef const double *link = filters.link + first + order
    cdef i64 j
    for j from 0 <= j < count by LANES:
        store(e + j, load(root + j) * load(root + j + 2 * order) * load(link + j))


cdef void set_recurrence(Recurrence *r, const Filters *filters, i64 order) noexcept nogil:
    """In whole GROUPs of steps. Each slope is from the alphas as rounded, so errors do not add."""
    cdef double e[CHUNK + GROUP]
    cdef double product[CHUNK_STEPS]
    cdef double ratio[CHUNK_STEPS]
    cdef double even = 0, odd = 0, centre, slope
    cdef double *alpha
    cdef i64 first, count, step
    r.steps = (filters.degree - order) // 2 + 1
    for first from 0 <= first < r.steps by CHUNK_STEPS:
        count = min(round_up(r.steps - first, GROUP), <i64>CHUNK_STEPS)
        alpha = r.alpha + first
        fill_links(e, filters, order, 2 * first + 1, 2 * count + 3)
        for step in range(count):
            product[step] = e[2 * step + 1] * e[2 * step + 2]
            ratio[step] = product[step] / (e[2 * step + 3] * e[2 * step + 4])
        if first == 0:
            even = odd = filters.start[order] / e[0]
        for step in range(0, count, 2):
            alpha[step] = even
            alpha[step + 1] = odd
            even *= ratio[step]
            odd *= ratio[step + 1]
        alpha[count] = even
        for step in range(count):
            centre = e[2 * step] * e[2 * step] + e[2 * step + 1] * e[2 * step + 1]
            slope = r.slope[first + step] = alpha[step] / (product[step] * alpha[step + 1])
            r.offset[first + step] = -slope * centre
            r.polar_offset[first + step] = slope * (1 - centre)


cdef void set_links(
    Links *links, const Recurrence *r, const Filters *filters, i64 order, i64 base, i64 count
) noexcept nogil:
    """For a chunk of `count` rows from `base` on."""
    cdef double e[CHUNK + GROUP]
    cdef const double *alpha = r.alpha + base // 2
    cdef i64 step
    count = round_up(count, GROUP)
    fill_links(e, filters, order, base, count + 1)
    links.onward[0] = r.alpha[base // 2 - 1] * e[0] if base else 0
    links.onward[1] = 0
    for step in range(count // 2):
        links.direct[2 * step] = alpha[step] * e[2 * step + 1]
        links.direct[2 * step + 1] = alpha[step]
        links.onward[2 * step + 2] = alpha[step] * e[2 * step + 2]
        links.onward[2 * step + 3] = 0
