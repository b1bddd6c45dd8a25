cdef extern from "simd.h" nogil:
    # Cython takes `vec` for a double, and so leaves its arithmetic to the C compiler.
    ctypedef double vec
    enum:
        LANES
    vec splat(double x)
    vec load(const double *p)
    void store(double *p, vec a)
    vec magnitude(vec a)
    vec larger(vec a, vec b)
    vec where_greater(vec a, vec b, vec x, vec y)
    bint any_greater(vec a, vec b)
    void sum_lanes(const vec *four, double *sums)
    void prefetch(const void *p)
    void *pinned(const void *p)
    int hidden(int count)
