/* The vector type under the kernels. `vec` holds LANES doubles and takes + - * like one.
 *
 * Without vector extensions, VECTOR_BITS is 0 and `vec` is a double.
 */
#ifndef SPHEREWAVE_SIMD_H
#define SPHEREWAVE_SIMD_H

#include <math.h>
#include <string.h>

#if defined(SPHEREWAVE_PLAIN) || !(defined(__GNUC__) || defined(__clang__))
#define VECTOR_BITS 0
#elif defined(__AVX512F__)
#define VECTOR_BITS 512
#elif defined(__AVX2__)
#define VECTOR_BITS 256
#else
#define VECTOR_BITS 128
#endif

#if VECTOR_BITS && defined(__SSE2__)
#include <immintrin.h>
#endif

#if VECTOR_BITS
enum { LANES = VECTOR_BITS / 64 };
typedef double vec __attribute__((vector_size(8 * LANES)));
typedef long long vec_bits __attribute__((vector_size(8 * LANES)));
static inline vec magnitude(vec a) { return (vec)((vec_bits)a & 0x7fffffffffffffffLL); }
static inline void prefetch(const void *p) { __builtin_prefetch(p, 0, 2); }
#else
enum { LANES = 1 };
typedef double vec;
static inline vec magnitude(vec a) { return fabs(a); }
static inline void prefetch(const void *p) { (void)p; }
#endif

static inline vec splat(double x) { return x - (vec){0}; }

/* x where a > b, and else y. */
static inline vec where_greater(vec a, vec b, vec x, vec y) {
#if VECTOR_BITS == 512
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_GT_OQ), y, x);
#elif VECTOR_BITS == 256
    return _mm256_blendv_pd(y, x, _mm256_cmp_pd(a, b, _CMP_GT_OQ));
#elif VECTOR_BITS && defined(__SSE2__)  /* GCC 12 fails on some uses of the general form */
    vec mask = _mm_cmpgt_pd(a, b);
    return _mm_or_pd(_mm_and_pd(mask, x), _mm_andnot_pd(mask, y));
#elif VECTOR_BITS
    vec_bits mask = (vec_bits)(a > b);
    return (vec)((mask & (vec_bits)x) | (~mask & (vec_bits)y));
#else
    return a > b ? x : y;
#endif
}

static inline int any_greater(vec a, vec b) {
#if VECTOR_BITS == 512
    return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ) != 0;
#elif VECTOR_BITS == 256
    return _mm256_movemask_pd((vec)(a > b)) != 0;
#elif VECTOR_BITS
    return a[0] > b[0] || a[1] > b[1];
#else
    return a > b;
#endif
}

/* a where it is greater, and else b. */
static inline vec larger(vec a, vec b) {
#if VECTOR_BITS == 512
    return _mm512_max_pd(a, b);
#elif VECTOR_BITS == 256
    return _mm256_max_pd(a, b);
#else
    return where_greater(a, b, a, b);
#endif
}

/* The sum over the lanes, of each of four vectors. */
static inline void sum_lanes(const vec *four, double *sums) {
#if VECTOR_BITS == 512
    vec a = _mm512_unpacklo_pd(four[0], four[1]) + _mm512_unpackhi_pd(four[0], four[1]);
    vec b = _mm512_unpacklo_pd(four[2], four[3]) + _mm512_unpackhi_pd(four[2], four[3]);
    vec c = _mm512_mask_blend_pd(0xcc, a, b) +
            _mm512_permutex2var_pd(a, _mm512_set_epi64(13, 12, 7, 6, 9, 8, 3, 2), b);
    _mm256_storeu_pd(sums, _mm512_castpd512_pd256(c) + _mm512_extractf64x4_pd(c, 1));
#elif VECTOR_BITS == 256
    vec a = _mm256_hadd_pd(four[0], four[1]), b = _mm256_hadd_pd(four[2], four[3]);
    _mm256_storeu_pd(sums, _mm256_blend_pd(a, b, 0xc) + _mm256_permute2f128_pd(a, b, 0x21));
#else
    const double *lanes = (const double *)four;
    for (int i = 0; i < 4; i++) sums[i] = LANES == 1 ? lanes[i] : lanes[2 * i] + lanes[2 * i + 1];
#endif
}

/* Keeps an address in one register, where the compiler would keep many offsets from it. */
static inline void *pinned(const void *p) {
#if VECTOR_BITS
    __asm__("" : "+r"(p));
#endif
    return (void *)p;
}

/* Hides a loop's count from the compiler, which then cannot unroll it. */
static inline int hidden(int count) {
#if VECTOR_BITS
    __asm__("" : "+r"(count));
#endif
    return count;
}

/* Loads and stores at any alignment. */
static inline vec load(const double *p) {
    vec a;
    memcpy(&a, p, sizeof a);
    return a;
}
static inline void store(double *p, vec a) { memcpy(p, &a, sizeof a); }

/* The same with the lower half of the lanes at p, and the upper half at q. */
#if VECTOR_BITS == 512
static inline vec load_halves(const double *p, const double *q) {
    return _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_loadu_pd(p)), _mm256_loadu_pd(q), 1);
}
static inline void store_halves(double *p, double *q, vec a) {
    _mm256_storeu_pd(p, _mm512_castpd512_pd256(a));
    _mm256_storeu_pd(q, _mm512_extractf64x4_pd(a, 1));
}
#elif VECTOR_BITS == 256
static inline vec load_halves(const double *p, const double *q) {
    return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(p)), _mm_loadu_pd(q), 1);
}
static inline void store_halves(double *p, double *q, vec a) {
    _mm_storeu_pd(p, _mm256_castpd256_pd128(a));
    _mm_storeu_pd(q, _mm256_extractf128_pd(a, 1));
}
#endif

#endif
