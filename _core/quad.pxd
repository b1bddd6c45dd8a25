cdef extern from "quad.h" nogil:
    ctypedef struct quad:
        pass
    quad quad_of(double a, double b, double c, double d)
    quad quad_splat(double x)
    quad quad_halves(double x, double y)
    quad quad_load(const double *p)
    quad quad_of_pair(const double *p)  # in both halves
    quad quad_of_pairs(const double *p, const double *q)
    quad quad_swapped(quad a)  # the real with the imaginary parts
    quad quad_plus(quad a, quad b)
    quad quad_times(quad a, quad b)
    quad quad_fma(quad a, quad b, quad c)  # c + a b
    void quad_store(double *p, quad a)
    quad quad_lows(quad a, quad b)
    quad quad_highs(quad a, quad b)
    quad quad_of_each(const double *p)
