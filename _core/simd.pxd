cdef extern from "simd.h" nogil:
    # Cython takes `vec` for a double, and so leaves its arithmetic to the C compiler.
    ctypedef double vec
    enum:
        LANES
        PAIR
        TILE
        SPAN
        ONE_QUAD_TILE
        TWO_QUAD_TILE
    vec splat(double x)
    vec splat_pair(const double *p)
    vec held(vec a)
    void *pinned(const void *p)
    int hidden(int count)
    vec plus_product(vec sum, vec a, vec b)
    vec load(const double *p)
    void store(double *p, vec a)
    void sum_pairs(double *p, vec a, vec b, bint add)
    void stream(vec *p, vec a)
    void stream_fence()
    void prefetch(const void *p)
    vec magnitude(vec a)
    vec larger(vec a, vec b)
    vec where_greater(vec a, vec b, vec x, vec y)
    bint any_greater(vec a, vec b)
    void sum_lanes(const vec *four, double *sums)
    void transpose(vec *rows)
    void transpose_pairs(vec *rows)
