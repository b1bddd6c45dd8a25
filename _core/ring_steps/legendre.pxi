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

# For each unit of the order. Rounding a ring's sine moves sin^order by 32 times as much.
cdef double NEGLIGIBLE = 2.0 ** -58
# For any order, as the sines stay doubles. It is a float's rounding over 64.
cdef double NEGLIGIBLE_FLOAT = 2.0 ** -30


cdef struct Recurrence:
    i64 steps
    double negligible  # of the r_l
    double *alpha
    double *slope
    double *offset
    double *polar_offset  # for the same recurrence in -sin^2, which keeps its digits at the poles


cdef struct Links:
    # For a chunk, term j is direct[j] c_j + onward[j + 2] c_{j+2}.
    double direct[CHUNK]
    double onward[CHUNK + LINE]


cdef inline void fill_links(
    double *e, const Filters *filters, i64 order, i64 first, i64 count
) noexcept nogil:
    """e_j from the `first` on, in whole vectors."""
    cdef const double *root = filters.root + first
    cdef const double *link = filters.link + first + order
    cdef i64 j
    for j from 0 <= j < count by DLANES:
        dstore(e + j, dload(root + j) * dload(root + j + 2 * order) * dload(link + j))


cdef inline dvec step_factor(
    const Filters *filters, const double *rows, i64 order, i64 step
) noexcept nogil:
    """The product of three rows' entries, for a vector of steps."""
    cdef const double *by_degree = rows + (1 + order % 2) * filters.factor_stride + order // 2
    return dload(rows + step) * dload(rows + step + order) * dload(by_degree + step)


cdef void set_recurrence(Recurrence *r, const Filters *filters, i64 order) noexcept nogil:
    """In whole LINEs of steps.

    The offset is -slope (e_{2l+1}^2 + e_{2l+2}^2). With n = order + 2l + 1, that sum is a ratio of
    whole numbers, `above` and `below`. So all three share the rounding of one `common` factor.
    """
    cdef Filters tables = filters[0]
    cdef Recurrence to
    cdef double first[LINE]
    cdef double scale
    cdef dvec n = dload(tables.whole) * 2.0 + <double>(order + 1), common, above, below
    cdef i64 step
    r.steps = (tables.degree - order) // 2 + 1
    r.negligible = NEGLIGIBLE_FLOAT if SINGLE else NEGLIGIBLE * max(order, 16)
    to = r[0]
    dstore(first, step_factor(&tables, tables.alphas, order, 0))
    scale = tables.start[order] * tables.root[2 * order + 3] / first[0]
    for step from 0 <= step < round_up(to.steps, LINE) by DLANES:
        common = step_factor(&tables, tables.slopes, order, step)
        above = n * (n + 1.0) * 2.0 - (2.0 * order * order + 1)
        below = n * (n + 1.0) * 4.0 - 3.0
        dstore(to.slope + step, common * below)
        dstore(to.offset + step, common * (dsplat(0) - above))
        dstore(to.polar_offset + step, common * (below - above))
        dstore(to.alpha + step, step_factor(&tables, tables.alphas, order, step) * scale)
        n = n + 2.0 * DLANES


cdef void set_links(
    Links *links, const Recurrence *r, const Filters *filters, i64 order, i64 base, i64 count
) noexcept nogil:
    """For a chunk of `count` rows from `base` on."""
    cdef double e[CHUNK + LINE]
    cdef const double *alpha = r.alpha + base // 2
    cdef i64 step
    count = round_up(count, LINE)
    fill_links(e, filters, order, base, count + 1)
    links.onward[0] = r.alpha[base // 2 - 1] * e[0] if base else 0
    links.onward[1] = 0
    for step in range(count // 2):
        links.direct[2 * step] = alpha[step] * e[2 * step + 1]
        links.direct[2 * step + 1] = alpha[step]
        links.onward[2 * step + 2] = alpha[step] * e[2 * step + 2]
        links.onward[2 * step + 3] = 0
