/* The rest of real.h where a `real_vec` has the lanes of a `vec`, and nothing is split. */

/* One vector of reals from SPLIT vectors of doubles; and one of those alone, at its place. */
static inline real_vec rounded(const vec *parts) { return (real_vec)parts[0]; }
static inline void store_rounded(real_vec *p, int part, vec a) { (void)part, *p = (real_vec)a; }

/* Makes subnormal results 0 where they could slow the kernels, until the mode is restored. */
static inline unsigned flush_subnormals(void) { return 0; }
static inline void restore_subnormals(unsigned mode) { (void)mode; }

/* The sum over the lanes, of each of four vectors. */
static inline void real_sum_lanes(const real_vec *four, real *sums) { sum_lanes(four, sums); }

/* The sums of a's sublanes go to p and those of b's to p + 4, or are added there. */
static inline void sum_two(real *p, real_vec a, real_vec b, int add) {
#if VECTOR_BITS == 512
    vec sums = _mm512_permutex2var_pd(a, _mm512_set_epi64(14, 12, 10, 8, 6, 4, 2, 0), b) +
               _mm512_permutex2var_pd(a, _mm512_set_epi64(15, 13, 11, 9, 7, 5, 3, 1), b);
    store(p, add ? sums + load(p) : sums);
#elif VECTOR_BITS == 256
    vec sums = _mm256_permute4x64_pd(_mm256_hadd_pd(a, b), 0xd8);
    store_halves(p, p + 4, add ? sums + load_halves(p, p + 4) : sums);
#else
    real x[2] = {0, 0}, y[2] = {0, 0};
    real_store(x, a);
    real_store(y, b);
    p[0] = x[0] + x[1] + (add ? p[0] : 0);
    p[4] = y[0] + y[1] + (add ? p[4] : 0);
#endif
}

/* The same for four vectors, whose sums are four reals apart. */
static inline void sum_sublanes(real *p, real_vec a, real_vec b, real_vec c, real_vec d, int add) {
    sum_two(p, a, b, add);
    sum_two(p + 8, c, d, add);
}
