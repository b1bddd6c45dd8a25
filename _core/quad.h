/* A `quad` is four doubles, whatever the width of `vec`: two complex numbers, its halves. */
#ifndef SPHEREWAVE_QUAD_H
#define SPHEREWAVE_QUAD_H

#include <string.h>

#if defined(__AVX2__) && !defined(SPHEREWAVE_PLAIN)
#include <immintrin.h>
typedef __m256d quad;
static inline quad quad_of(double a, double b, double c, double d) { return (quad){a, b, c, d}; }
static inline quad quad_plus(quad a, quad b) { return a + b; }
static inline quad quad_times(quad a, quad b) { return a * b; }
static inline quad quad_fma(quad a, quad b, quad c) { return _mm256_fmadd_pd(a, b, c); }
static inline quad quad_swapped(quad a) { return _mm256_permute_pd(a, 5); }
static inline quad quad_of_pair(const double *p) { return _mm256_broadcast_pd((const __m128d *)p); }
static inline quad quad_of_pairs(const double *p, const double *q) {
    return _mm256_loadu2_m128d(q, p);
}
static inline quad quad_lows(quad a, quad b) { return _mm256_permute2f128_pd(a, b, 0x20); }
static inline quad quad_highs(quad a, quad b) { return _mm256_permute2f128_pd(a, b, 0x31); }
static inline quad quad_of_each(const double *p) { return _mm256_permute_pd(quad_of_pair(p), 12); }
#else
/* Compilers turn these into pairs of lanes. */
typedef struct { double x[4]; } quad;
static inline quad quad_of(double a, double b, double c, double d) { return (quad){{a, b, c, d}}; }
#define EACH(f) return quad_of(f(0), f(1), f(2), f(3))
#define PLUS(i) a.x[i] + b.x[i]
#define TIMES(i) a.x[i] * b.x[i]
#define FMA(i) c.x[i] + a.x[i] * b.x[i]
static inline quad quad_plus(quad a, quad b) { EACH(PLUS); }
static inline quad quad_times(quad a, quad b) { EACH(TIMES); }
static inline quad quad_fma(quad a, quad b, quad c) { EACH(FMA); }
#undef EACH
#undef PLUS
#undef TIMES
#undef FMA
static inline quad quad_swapped(quad a) { return quad_of(a.x[1], a.x[0], a.x[3], a.x[2]); }
static inline quad quad_of_pairs(const double *p, const double *q) {
    return quad_of(p[0], p[1], q[0], q[1]);
}
static inline quad quad_of_pair(const double *p) { return quad_of_pairs(p, p); }
static inline quad quad_lows(quad a, quad b) { return quad_of(a.x[0], a.x[1], b.x[0], b.x[1]); }
static inline quad quad_highs(quad a, quad b) { return quad_of(a.x[2], a.x[3], b.x[2], b.x[3]); }
static inline quad quad_of_each(const double *p) { return quad_of(p[0], p[0], p[1], p[1]); }
#endif

static inline quad quad_splat(double x) { return quad_of(x, x, x, x); }
static inline quad quad_halves(double x, double y) { return quad_of(x, x, y, y); }
static inline quad quad_load(const double *p) {
    quad a;
    memcpy(&a, p, sizeof a);
    return a;
}
static inline void quad_store(double *p, quad a) { memcpy(p, &a, sizeof a); }

#endif
