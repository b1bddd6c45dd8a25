/* A `quad` is four doubles, two complex numbers, for each of BUNDLE columns side by side.
 *
 * Where a function takes an address for each column, builds with one column use only the first.
 */
#ifndef SPHEREWAVE_QUAD_H
#define SPHEREWAVE_QUAD_H

#include <string.h>

#include "real.h"

typedef unsigned char quad_mask; /* a bit for each double, where there are two columns */

#if VECTOR_BITS == 512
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
    quad first = _mm512_broadcast_f64x2(_mm_loadu_pd(p));
    return _mm512_mask_broadcast_f64x2(first, 0xf0, _mm_loadu_pd(q));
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

#if VECTOR_BITS == 256
typedef __m256d quad;
static inline quad quad_splat(double x) { return _mm256_set1_pd(x); }
static inline quad quad_times(quad a, quad b) { return a * b; }
static inline quad quad_fma(quad a, quad b, quad c) { return _mm256_fmadd_pd(a, b, c); }
static inline quad quad_less(quad a, quad b, quad c) { return _mm256_fnmadd_pd(a, b, c); }
static inline quad quad_swapped(quad a) { return _mm256_permute_pd(a, 5); }
static inline quad quad_lows(quad a, quad b) { return _mm256_permute2f128_pd(a, b, 0x20); }
static inline quad quad_highs(quad a, quad b) { return _mm256_permute2f128_pd(a, b, 0x31); }
static inline quad quad_twice(const double *p) { return _mm256_broadcast_pd((const __m128d *)p); }
static inline quad quad_doubled(const double *p) { return _mm256_permute_pd(quad_twice(p), 12); }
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

/* The same for the terms, which are reals. */
#if !defined(SPHEREWAVE_SINGLE)
#define terms_load quad_load
#define terms_store quad_store
#define terms_gather quad_gather
#define terms_scatter quad_scatter
#elif VECTOR_BITS == 512
static inline quad terms_load(const float *p) { return _mm512_cvtps_pd(_mm256_loadu_ps(p)); }
static inline void terms_store(float *p, quad a) { _mm256_storeu_ps(p, _mm512_cvtpd_ps(a)); }
static inline quad terms_gather(const float *p, const float *q) {
    __m256 first = _mm256_castps128_ps256(_mm_loadu_ps(p));
    return _mm512_cvtps_pd(_mm256_insertf128_ps(first, _mm_loadu_ps(q), 1));
}
static inline void terms_scatter(float *p, float *q, quad a) {
    __m256 both = _mm512_cvtpd_ps(a);
    _mm_storeu_ps(p, _mm256_castps256_ps128(both));
    _mm_storeu_ps(q, _mm256_extractf128_ps(both, 1));
}
#else
#if VECTOR_BITS == 256
static inline quad terms_load(const float *p) { return _mm256_cvtps_pd(_mm_loadu_ps(p)); }
static inline void terms_store(float *p, quad a) { _mm_storeu_ps(p, _mm256_cvtpd_ps(a)); }
#else
static inline quad terms_load(const float *p) { return quad_of(p[0], p[1], p[2], p[3]); }
static inline void terms_store(float *p, quad a) {
    for (int i = 0; i < 4; i++) p[i] = (float)a.x[i];
}
#endif
#define terms_gather(p, q) ((void)(q), terms_load(p))
#define terms_scatter(p, q, a) ((void)(q), terms_store(p, a))
#endif

#endif
