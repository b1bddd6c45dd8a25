/* The vector type under the ring kernels. `vec` holds LANES doubles and takes + - * like one.
 *
 * TILE is the number of ring vectors, and SPAN the number of column vectors, that the
 * register-blocked products keep in registers.
 * With few columns the recurrence stays in registers too, on the QUAD_TILEs of ring vectors.
 * Without vector extensions, `vec` is a double.
 */
#ifndef SPHEREWAVE_SIMD_H
#define SPHEREWAVE_SIMD_H

#include <math.h>
#include <string.h>

#if defined(SPHEREWAVE_PLAIN) || !defined(__GNUC__)
enum { LANES = 1, PAIR = 1, TILE = 2, SPAN = 2, ONE_QUAD_TILE = 2, TWO_QUAD_TILE = 1 };
typedef double vec;
static inline vec splat(double x) { return x; }
static inline vec splat_pair(const double *p) { return *p; }
static inline vec magnitude(vec a) { return fabs(a); }
static inline vec where_greater(vec a, vec b, vec x, vec y) { return a > b ? x : y; }
static inline int any_greater(vec a, vec b) { return a > b; }
static inline void transpose(vec *rows) { (void)rows; }
static inline void stream(vec *p, vec a) { *p = a; }
static inline void stream_fence(void) {}
static inline void prefetch(const void *p) { (void)p; }
#else

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#if defined(__AVX512F__)
enum { LANES = 8, PAIR = 2, TILE = 4, SPAN = 5, ONE_QUAD_TILE = 4, TWO_QUAD_TILE = 2 };
#elif defined(__AVX2__)
enum { LANES = 4, PAIR = 2, TILE = 3, SPAN = 3, ONE_QUAD_TILE = 2, TWO_QUAD_TILE = 1 };
#elif defined(__aarch64__)
enum { LANES = 2, PAIR = 2, TILE = 4, SPAN = 5, ONE_QUAD_TILE = 4, TWO_QUAD_TILE = 2 };
#else
enum { LANES = 2, PAIR = 2, TILE = 3, SPAN = 2, ONE_QUAD_TILE = 2, TWO_QUAD_TILE = 1 };
#endif

typedef double vec __attribute__((vector_size(8 * LANES)));
typedef long long vec_bits __attribute__((vector_size(8 * LANES)));

static inline vec splat(double x) { return x - (vec){0}; }
static inline vec magnitude(vec a) { return (vec)((vec_bits)a & 0x7fffffffffffffffLL); }
static inline void prefetch(const void *p) { __builtin_prefetch(p, 0, 2); }

static inline vec where_greater(vec a, vec b, vec x, vec y) {
#if defined(__AVX512F__)
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_GT_OQ), y, x);
#elif defined(__AVX2__)
    return _mm256_blendv_pd(y, x, _mm256_cmp_pd(a, b, _CMP_GT_OQ));
#elif defined(__SSE2__)  /* GCC 12 fails on some uses of the general form */
    vec mask = _mm_cmpgt_pd(a, b);
    return _mm_or_pd(_mm_and_pd(mask, x), _mm_andnot_pd(mask, y));
#else
    vec_bits mask = (vec_bits)(a > b);
    return (vec)((mask & (vec_bits)x) | (~mask & (vec_bits)y));
#endif
}

#if defined(__AVX512F__)
static inline int any_greater(vec a, vec b) { return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ) != 0; }
static inline vec splat_pair(const double *p) { return _mm512_broadcast_f64x2(_mm_loadu_pd(p)); }
static inline void stream(vec *p, vec a) { _mm512_stream_pd((double *)p, a); }
static inline void stream_fence(void) { _mm_sfence(); }
static inline void transpose(vec *rows) {
    vec a[8], b[8];
    for (int i = 0; i < 8; i += 2) {
        a[i] = _mm512_unpacklo_pd(rows[i], rows[i + 1]);
        a[i + 1] = _mm512_unpackhi_pd(rows[i], rows[i + 1]);
    }
    for (int i = 0; i < 4; i++) {
        int j = i + (i & 2);
        b[j] = _mm512_shuffle_f64x2(a[j], a[j + 2], 0x88);
        b[j + 2] = _mm512_shuffle_f64x2(a[j], a[j + 2], 0xdd);
    }
    for (int i = 0; i < 4; i++) {
        rows[i] = _mm512_shuffle_f64x2(b[i], b[i + 4], 0x88);
        rows[i + 4] = _mm512_shuffle_f64x2(b[i], b[i + 4], 0xdd);
    }
}
#elif defined(__AVX2__)
static inline int any_greater(vec a, vec b) { return _mm256_movemask_pd((vec)(a > b)) != 0; }
static inline vec splat_pair(const double *p) { return _mm256_broadcast_pd((const __m128d *)p); }
static inline void stream(vec *p, vec a) { _mm256_stream_pd((double *)p, a); }
static inline void stream_fence(void) { _mm_sfence(); }
static inline void transpose(vec *rows) {
    vec a[4];
    for (int i = 0; i < 4; i += 2) {
        a[i] = _mm256_unpacklo_pd(rows[i], rows[i + 1]);
        a[i + 1] = _mm256_unpackhi_pd(rows[i], rows[i + 1]);
    }
    for (int i = 0; i < 2; i++) {
        rows[i] = _mm256_permute2f128_pd(a[i], a[i + 2], 0x20);
        rows[i + 2] = _mm256_permute2f128_pd(a[i], a[i + 2], 0x31);
    }
}
#else
static inline int any_greater(vec a, vec b) { return a[0] > b[0] || a[1] > b[1]; }
static inline vec splat_pair(const double *p) { return (vec){p[0], p[1]}; }
static inline void stream(vec *p, vec a) { *p = a; }
static inline void stream_fence(void) {}
static inline void transpose(vec *rows) {
    vec first = {rows[0][0], rows[1][0]}, second = {rows[0][1], rows[1][1]};
    rows[0] = first;
    rows[1] = second;
}
#endif
#endif

/* a where it is greater, and else b. */
static inline vec larger(vec a, vec b) {
#if defined(__AVX512F__) && !defined(SPHEREWAVE_PLAIN)
    return _mm512_max_pd(a, b);
#elif defined(__AVX2__) && !defined(SPHEREWAVE_PLAIN)
    return _mm256_max_pd(a, b);
#else
    return where_greater(a, b, a, b);
#endif
}

/* The sum over the lanes, of each of four vectors. */
static inline void sum_lanes(const vec *four, double *sums) {
#if defined(__AVX512F__) && !defined(SPHEREWAVE_PLAIN)
    vec a = _mm512_unpacklo_pd(four[0], four[1]) + _mm512_unpackhi_pd(four[0], four[1]);
    vec b = _mm512_unpacklo_pd(four[2], four[3]) + _mm512_unpackhi_pd(four[2], four[3]);
    vec c = _mm512_mask_blend_pd(0xcc, a, b) +
            _mm512_permutex2var_pd(a, _mm512_set_epi64(13, 12, 7, 6, 9, 8, 3, 2), b);
    _mm256_storeu_pd(sums, _mm512_castpd512_pd256(c) + _mm512_extractf64x4_pd(c, 1));
#elif defined(__AVX2__) && !defined(SPHEREWAVE_PLAIN)
    vec a = _mm256_hadd_pd(four[0], four[1]), b = _mm256_hadd_pd(four[2], four[3]);
    _mm256_storeu_pd(sums, _mm256_blend_pd(a, b, 0xc) + _mm256_permute2f128_pd(a, b, 0x21));
#else
    const double *lanes = (const double *)four;
    for (int i = 0; i < 4; i++) sums[i] = LANES == 1 ? lanes[i] : lanes[2 * i] + lanes[2 * i + 1];
#endif
}

/* The transpose of LANES / PAIR vectors, whose entries are pairs of lanes. */
static inline void transpose_pairs(vec *rows) {
#if defined(__AVX512F__) && !defined(SPHEREWAVE_PLAIN)
    vec a[4];
    for (int i = 0; i < 4; i += 2) {
        a[i] = _mm512_shuffle_f64x2(rows[i], rows[i + 1], 0x88);
        a[i + 1] = _mm512_shuffle_f64x2(rows[i], rows[i + 1], 0xdd);
    }
    for (int i = 0; i < 2; i++) {
        rows[i] = _mm512_shuffle_f64x2(a[i], a[i + 2], 0x88);
        rows[i + 2] = _mm512_shuffle_f64x2(a[i], a[i + 2], 0xdd);
    }
#elif defined(__AVX2__) && !defined(SPHEREWAVE_PLAIN)
    vec first = _mm256_permute2f128_pd(rows[0], rows[1], 0x20);
    rows[1] = _mm256_permute2f128_pd(rows[0], rows[1], 0x31);
    rows[0] = first;
#else
    (void)rows;
#endif
}

/* Keeps a value in a register, where the compiler would load it again for each use. */
static inline vec held(vec a) {
#if defined(__AVX2__) && !defined(SPHEREWAVE_PLAIN)
    __asm__("" : "+v"(a));
#endif
    return a;
}

/* Keeps an address in one register, where the compiler would keep many offsets from it. */
static inline void *pinned(const void *p) {
#if defined(__GNUC__)
    __asm__("" : "+r"(p));
#endif
    return (void *)p;
}

/* Hides a loop's count from the compiler, which then cannot unroll it. */
static inline int hidden(int count) {
#if defined(__GNUC__)
    __asm__("" : "+r"(count));
#endif
    return count;
}

/* sum + a b, in the register of the sum. In long unrolled loops, compilers move sums around. */
static inline vec plus_product(vec sum, vec a, vec b) {
#if defined(__AVX2__) && !defined(SPHEREWAVE_PLAIN)
    __asm__("vfmadd231pd %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
    return sum;
#else
    return sum + a * b;
#endif
}

/* Loads and stores at any alignment. */
static inline vec load(const double *p) {
    vec a;
    memcpy(&a, p, sizeof a);
    return a;
}
static inline void store(double *p, vec a) { memcpy(p, &a, sizeof a); }

/* The same with the lower half of the lanes at p, and the upper half at q. */
#if defined(__AVX512F__) && !defined(SPHEREWAVE_PLAIN)
static inline vec load_halves(const double *p, const double *q) {
    return _mm512_insertf64x4(_mm512_castpd256_pd512(_mm256_loadu_pd(p)), _mm256_loadu_pd(q), 1);
}
static inline void store_halves(double *p, double *q, vec a) {
    _mm256_storeu_pd(p, _mm512_castpd512_pd256(a));
    _mm256_storeu_pd(q, _mm512_extractf64x4_pd(a, 1));
}
#elif defined(__AVX2__) && !defined(SPHEREWAVE_PLAIN)
static inline vec load_halves(const double *p, const double *q) {
    return _mm256_loadu2_m128d(q, p);
}
static inline void store_halves(double *p, double *q, vec a) { _mm256_storeu2_m128d(q, p, a); }
#endif

/* The sums of a's pairs of lanes go to p and those of b's to p + 4, or are added there. */
static inline void sum_pairs(double *p, vec a, vec b, int add) {
#if defined(__AVX512F__) && !defined(SPHEREWAVE_PLAIN)
    vec sums = _mm512_permutex2var_pd(a, _mm512_set_epi64(14, 12, 10, 8, 6, 4, 2, 0), b) +
               _mm512_permutex2var_pd(a, _mm512_set_epi64(15, 13, 11, 9, 7, 5, 3, 1), b);
    store(p, add ? sums + load(p) : sums);
#elif defined(__AVX2__) && !defined(SPHEREWAVE_PLAIN)
    vec sums = _mm256_permute4x64_pd(_mm256_hadd_pd(a, b), 0xd8);
    store_halves(p, p + 4, add ? sums + load_halves(p, p + 4) : sums);
#else
    double x[2] = {0, 0}, y[2] = {0, 0};
    store(x, a);
    store(y, b);
    p[0] = x[0] + x[1] + (add ? p[0] : 0);
    p[4] = y[0] + y[1] + (add ? p[4] : 0);
#endif
}

#endif
