/* A `quad` is four doubles, two complex numbers, for each of BUNDLE columns side by side.
 *
 * Where a function takes an address for each column, builds with one column use only the first.
 */
#ifndef SPHEREWAVE_QUAD_H
#define SPHEREWAVE_QUAD_H

#include <string.h>

#include "simd.h"

typedef unsigned char quad_mask; /* a bit for each double, where there are two columns */

#if defined(__AVX512F__) && !defined(SPHEREWAVE_PLAIN)
enum { BUNDLE = 2 };
typedef __m512d quad;
static inline quad quad_splat(double x) { return _mm512_set1_pd(x); }
static inline quad quad_times(quad a, quad b) { return a * b; }
static inline quad quad_fma(quad a, quad b, quad c) { return _mm512_fmadd_pd(a, b, c); }
static inline quad quad_fnma(quad_mask kept, quad a, quad b, quad c) {
    return _mm512_maskz_fnmadd_pd(kept, a, b, c);
}
static inline quad quad_swapped(quad a) { return _mm512_permute_pd(a, 0x55); }
static inline quad quad_lows(quad a, quad b) { return _mm512_mask_permutex_pd(a, 0xcc, b, 0x44); }
static inline quad quad_highs(quad a, quad b) { return _mm512_mask_permutex_pd(b, 0x33, a, 0xee); }
static inline quad quad_gather(const double *p, const double *q) { return load_halves(p, q); }
static inline void quad_scatter(double *p, double *q, quad a) { store_halves(p, q, a); }
static inline quad quad_of_pair(const double *p, const double *q) {
    return _mm512_mask_broadcast_f64x2(splat_pair(p), 0xf0, _mm_loadu_pd(q));
}
static inline quad quad_of_one(const double *p, const double *q) {
    return _mm512_mask_broadcastsd_pd(splat(*p), 0xf0, _mm_load_sd(q));
}
static inline quad quad_of_each(const double *p, const double *q) {
    return _mm512_permute_pd(quad_of_pair(p, q), 0xcc);
}
static inline quad quad_doubled(const double *p) {
    __m512i index = _mm512_set_epi64(3, 3, 2, 2, 1, 1, 0, 0);
    return _mm512_permutexvar_pd(index, _mm512_castpd256_pd512(_mm256_loadu_pd(p)));
}
#else
enum { BUNDLE = 1 };

#if defined(__AVX2__) && !defined(SPHEREWAVE_PLAIN)
typedef __m256d quad;
static inline quad quad_splat(double x) { return _mm256_set1_pd(x); }
static inline quad quad_times(quad a, quad b) { return a * b; }
static inline quad quad_fma(quad a, quad b, quad c) { return _mm256_fmadd_pd(a, b, c); }
static inline quad quad_less(quad a, quad b, quad c) { return _mm256_fnmadd_pd(a, b, c); }
static inline quad quad_swapped(quad a) { return _mm256_permute_pd(a, 5); }
static inline quad quad_lows(quad a, quad b) { return _mm256_permute2f128_pd(a, b, 0x20); }
static inline quad quad_highs(quad a, quad b) { return _mm256_permute2f128_pd(a, b, 0x31); }
static inline quad quad_twice(const double *p) { return splat_pair(p); }
static inline quad quad_doubled(const double *p) { return _mm256_permute_pd(splat_pair(p), 12); }
#else
/* Compilers turn these into pairs of lanes. */
typedef struct { double x[4]; } quad;
static inline quad quad_of(double a, double b, double c, double d) { return (quad){{a, b, c, d}}; }
#define EACH(f) return quad_of(f(0), f(1), f(2), f(3))
#define TIMES(i) a.x[i] * b.x[i]
#define FMA(i) c.x[i] + a.x[i] * b.x[i]
#define LESS(i) c.x[i] - a.x[i] * b.x[i]
static inline quad quad_times(quad a, quad b) { EACH(TIMES); }
static inline quad quad_fma(quad a, quad b, quad c) { EACH(FMA); }
static inline quad quad_less(quad a, quad b, quad c) { EACH(LESS); }
#undef EACH
#undef TIMES
#undef FMA
#undef LESS
static inline quad quad_splat(double x) { return quad_of(x, x, x, x); }
static inline quad quad_swapped(quad a) { return quad_of(a.x[1], a.x[0], a.x[3], a.x[2]); }
static inline quad quad_lows(quad a, quad b) { return quad_of(a.x[0], a.x[1], b.x[0], b.x[1]); }
static inline quad quad_highs(quad a, quad b) { return quad_of(a.x[2], a.x[3], b.x[2], b.x[3]); }
static inline quad quad_twice(const double *p) { return quad_of(p[0], p[1], p[0], p[1]); }
static inline quad quad_doubled(const double *p) { return quad_of(p[0], p[0], p[1], p[1]); }
#endif

#define quad_fnma(kept, a, b, c) ((void)(kept), quad_less(a, b, c))
#define quad_gather(p, q) ((void)(q), quad_load(p))
#define quad_scatter(p, q, a) ((void)(q), quad_store(p, a))
#define quad_of_pair(p, q) ((void)(q), quad_twice(p))
#define quad_of_one(p, q) ((void)(q), quad_splat(*(p)))
#define quad_of_each(p, q) ((void)(q), quad_doubled(p))
#endif

static inline quad quad_load(const double *p) {
    quad a;
    memcpy(&a, p, sizeof a);
    return a;
}
static inline void quad_store(double *p, quad a) { memcpy(p, &a, sizeof a); }

#endif
