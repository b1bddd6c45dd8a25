# The Legendre recurrence of one order.
#
# With P_j the orthonormal function of degree order + j, x P_j = e_{j+1} P_{j+1} + e_j P_{j-1}.
# Both parities are sums of alpha_l r_l = P_{2l+1} / x, which takes two degrees in a step
# (Ishioka 2018):
#
#     r_{l+1} = (slope_l x^2 + offset_l) r_l - r_{l-1},     r_0 = sin^order.
#
# terms: (steps, width). Each channel of each item has its even part's columns, then its odd part's.

cdef struct Recurrence:
    i64 steps
    double *link
    double *alpha
    double *slope
    double *offset
    double *polar_offset  # for the same recurrence in -sin^2, which keeps its digits at the poles


cdef void set_recurrence(Recurrence *r, const Filters *filters, i64 order) noexcept nogil:
    cdef i64 j, step, count
    cdef double *e = r.link
    cdef double centre, even, odd
    r.steps = (filters.degree - order) // 2 + 1
    count = round_up(r.steps, 4)
    for j in range(2 * count + 4):
        e[j] = filters.root[j] * filters.root[j + 2 * order] * filters.link[j + order]
    for step in range(count + 1):
        r.slope[step] = e[2 * step + 2] * e[2 * step + 3]
    for step in range(count):
        r.offset[step] = r.slope[step] / r.slope[step + 1]
    even = odd = filters.start[order] / e[1]
    for step in range(0, count, 2):
        r.alpha[step] = even
        r.alpha[step + 1] = odd
        even *= r.offset[step]
        odd *= r.offset[step + 1]
    r.alpha[count] = even
    for step in range(count):
        r.slope[step] = r.alpha[step] / (r.slope[step] * r.alpha[step + 1])
    for step in range(count):
        centre = e[2 * step + 1] * e[2 * step + 1] + e[2 * step + 2] * e[2 * step + 2]
        r.offset[step] = -r.slope[step] * centre
        r.polar_offset[step] = r.slope[step] * (1 - centre)
