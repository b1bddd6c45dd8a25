from real cimport real

cdef extern from "quad.h" nogil:
    ctypedef struct quad:
        pass
    ctypedef unsigned char quad_mask
    enum:
        BUNDLE
    quad quad_splat(double x)
    quad quad_times(quad a, quad b)
    quad quad_fma(quad a, quad b, quad c)                   # c + a b
    quad quad_fnma(quad_mask kept, quad a, quad b, quad c)  # c - a b, and 0 where not kept
    # Within each column:
    quad quad_swapped(quad a)        # a1, a0, a3, a2
    quad quad_lows(quad a, quad b)   # a0, a1, b0, b1
    quad quad_highs(quad a, quad b)  # a2, a3, b2, b3
    # With an address for each column:
    quad quad_gather(const double *p, const double *q)   # p0, p1, p2, p3
    quad quad_of_pair(const double *p, const double *q)  # p0, p1, p0, p1
    quad quad_of_each(const double *p, const double *q)  # p0, p0, p1, p1
    quad quad_of_one(const double *p, const double *q)   # p0, p0, p0, p0
    void quad_scatter(double *p, double *q, quad a)
    # With one address for all:
    quad quad_doubled(const double *p)  # p0, p0, p1, p1, ...
    quad quad_load(const double *p)
    void quad_store(double *p, quad a)
    # For the terms, which are rounded to reals:
    quad terms_gather(const real *p, const real *q)
    void terms_scatter(real *p, real *q, quad a)
    quad terms_load(const real *p)
    void terms_store(real *p, quad a)
