# Complex numbers, one in each lane.

cdef struct Complex:
    vec re
    vec im


cdef inline vec load_rounded(const double *p) noexcept nogil:
    cdef dvec parts[SPLIT]
    cdef int h
    for h in range(SPLIT):
        parts[h] = dload(p + h * DLANES)
    return rounded(parts)


cdef inline Complex loaded(const Complex *z) noexcept nogil:
    """By its parts, which compilers then keep in registers."""
    cdef Complex a
    a.re = z.re
    a.im = z.im
    return a


cdef inline Complex plus(Complex a, Complex b) noexcept nogil:
    a.re = a.re + b.re
    a.im = a.im + b.im
    return a


cdef inline Complex minus(Complex a, Complex b) noexcept nogil:
    a.re = a.re - b.re
    a.im = a.im - b.im
    return a


cdef inline Complex scaled(Complex a, real factor) noexcept nogil:
    a.re = a.re * factor
    a.im = a.im * factor
    return a


cdef inline Complex times_i(Complex a) noexcept nogil:
    cdef Complex c
    c.re = -a.im
    c.im = a.re
    return c


cdef inline Complex conjugate(Complex a) noexcept nogil:
    a.im = -a.im
    return a


cdef inline Complex times(Complex a, Complex b) noexcept nogil:
    cdef Complex c
    c.re = a.re * b.re - a.im * b.im
    c.im = a.re * b.im + a.im * b.re
    return c


cdef inline Complex splat_complex(const real *z) noexcept nogil:
    cdef Complex c
    c.re = splat(z[0])
    c.im = splat(z[1])
    return c


cdef inline void prefetch_complex(const Complex *z) noexcept nogil:
    prefetch(&z.re)
    prefetch(&z.im)
