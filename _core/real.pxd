from simd cimport vec as dvec

cdef extern from "real.h" nogil:
    # Cython takes both for a double, and so leaves their arithmetic to the C compiler.
    ctypedef double real
    ctypedef double vec "real_vec"
    enum:
        SINGLE
        LANES "REAL_LANES"
        SPLIT
        SUBLANES
        GROUP
        TILE
        SPAN
        ONE_QUAD_TILE
        TWO_QUAD_TILE
        ADJOINT_TILE
    vec splat "real_splat"(real x)
    vec splat_sublanes(const real *p)
    vec load "real_load"(const real *p)
    void store "real_store"(real *p, vec a)
    vec rounded(const dvec *parts)
    void store_rounded(vec *p, int part, dvec a)
    void stream(vec *p, vec a)
    void stream_fence()
    vec held(vec a)
    vec plus_product(vec sum, vec a, vec b)
    void sum_lanes "real_sum_lanes"(const vec *four, real *sums)
    void sum_sublanes(real *p, vec a, vec b, vec c, vec d, bint add)
    void transpose(vec *rows)
    void transpose_sublanes(vec *rows, int step)  # of LANES / SUBLANES vectors, `step` apart
    unsigned flush_subnormals()
    void restore_subnormals(unsigned mode)
