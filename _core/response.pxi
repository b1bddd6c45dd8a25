# A steered response r(u) and its first two derivatives in the space around the sphere of
# directions. SIMD lanes run across the nodes of a grid. r has one of two forms:
#
# - A sum of one or two homogeneous polynomials, the sum over a of c[a] u^a / a!. A second
#   derivative is such a polynomial too, with some of the same c, and Euler's identity gives the
#   gradient and the value from it.
# - The sum over orientations p of c[p] Z(u . nodes[p]), with Z the sum of kernel[n] R_n for the
#   Gegenbauer polynomials R_n of recurrence.pxd. This is slower, but exact at any degree.
#
# A Hessian is its lower triangle, row by row.

cdef enum:
    MOST = 31  # components of a direction
    FEW = 4    # those for which the search has templates, whose arrays become registers
    TRIANGLE = FEW * (FEW + 1) // 2
    TRIANGLES = 5  # work arrays, which for more components would be too large for a thread's stack


cdef struct Peak:
    vec value
    vec *u
    vec *gradient
    vec *hessian


cdef struct Response:
    i64 degree
    i64 parts               # homogeneous polynomials; 0 for the second form
    const i64 *part_degree
    const i64 *first        # (parts + 1,) each part's monomials of two degrees less
    const i64 *exponents    # (monomials, size)
    const i64 *index        # (monomials, triangle) the c of each second derivative
    const double *inverse   # 1 / j
    i64 orientations
    const double *nodes     # (orientations, size)
    const double *kernel
    const Step *steps
    vec *c
    vec *powers             # (size, degree + 1) u^j / j!
    vec *triangles          # (TRIANGLES, size (size + 1) / 2)


cdef inline int entry(int i, int j) noexcept nogil:
    return i * (i + 1) // 2 + j if i >= j else j * (j + 1) // 2 + i


cdef inline vec *triangle_of(int size, const Response *r, int number, vec *local) noexcept nogil:
    """Room for a Hessian: the `local` array for few components, and else a work array."""
    return local if size <= FEW else r.triangles + number * size * (size + 1) // 2


cdef inline void place_peak(Peak *peak, vec *u, vec *gradient, vec *hessian) noexcept nogil:
    peak.u, peak.gradient, peak.hessian = u, gradient, hessian


cdef inline void add_polynomials(int size, const Response *r, Peak *peak) noexcept nogil:
    """Add the first form of r, and its derivatives, at the peak's direction."""
    cdef vec local[TRIANGLE]
    cdef vec *hessian = triangle_of(size, r, 0, local)
    cdef vec monomial, slope
    cdef i64 part, k, j, stride = r.degree + 1, degree
    cdef int i, h, triangle = size * (size + 1) // 2
    for i in range(size):
        monomial = r.powers[i * stride] = splat(1)
        for j in range(1, r.degree - 1):
            monomial = r.powers[i * stride + j] = monomial * (peak.u[i] * r.inverse[j])
    for part in range(r.parts):
        degree = r.part_degree[part]
        for h in range(triangle):
            hessian[h] = splat(0)
        for k in range(r.first[part], r.first[part + 1]):
            monomial = r.powers[r.exponents[k * size]]
            for i in range(1, size):
                monomial *= r.powers[i * stride + r.exponents[k * size + i]]
            for h in range(triangle):
                hessian[h] += monomial * r.c[r.index[k * triangle + h]]
        for h in range(triangle):
            peak.hessian[h] += hessian[h]
        for i in range(size):
            slope = splat(0)
            for h in range(size):
                slope += hessian[entry(i, h)] * peak.u[h]
            slope *= r.inverse[degree - 1]
            peak.gradient[i] += slope
            peak.value += slope * (peak.u[i] * r.inverse[degree])


cdef inline void add_kernels(int size, const Response *r, Peak *peak) noexcept nogil:
    """Add the second form of r, and its derivatives, at the peak's direction."""
    cdef vec older[3]  # R_n and its two derivatives, times c[p]
    cdef vec newer[3]
    cdef vec z[3]
    cdef vec x, following
    cdef const double *node
    cdef i64 p, n
    cdef int i, j, order
    for p in range(r.orientations):
        node = r.nodes + p * size
        x = splat(0)
        for i in range(size):
            x += peak.u[i] * node[i]
        for order in range(3):
            older[order] = newer[order] = z[order] = splat(0)
        newer[0] = r.c[p]
        for n in range(r.degree + 1):
            for order in range(2, -1, -1):
                z[order] += newer[order] * r.kernel[n]
                following = x * newer[order]
                if order:
                    following += newer[order - 1] * <double>order
                following = following * r.steps[n].pull - older[order] * r.steps[n].keep
                older[order] = newer[order]
                newer[order] = following
        peak.value += z[0]
        for i in range(size):
            peak.gradient[i] += z[1] * node[i]
            for j in range(i + 1):
                peak.hessian[entry(i, j)] += z[2] * (node[i] * node[j])


cdef inline void measure(int size, const Response *r, Peak *peak) noexcept nogil:
    """Fill in the peak from its direction."""
    cdef int i
    peak.value = splat(0)
    for i in range(size):
        peak.gradient[i] = splat(0)
    for i in range(size * (size + 1) // 2):
        peak.hessian[i] = splat(0)
    if r.parts:
        add_polynomials(size, r, peak)
    else:
        add_kernels(size, r, peak)
