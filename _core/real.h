/* The element type of the ring kernels: `real` is a double, or with SPHEREWAVE_SINGLE a float.
 *
 * A `real_vec` is as large as simd.h's `vec` of doubles, so it has SPLIT times as many lanes.
 * SUBLANES of them fill 128 bits, and GROUP reals fill a cache line.
 *
 * The register-blocked products keep TILE vectors of rings, or SPAN vectors of columns, in
 * registers. With few columns the recurrence stays there too, on the other TILEs.
 */
#ifndef SPHEREWAVE_REAL_H
#define SPHEREWAVE_REAL_H

#include "simd.h"

#if defined(SPHEREWAVE_SINGLE)
typedef float real;
#else
typedef double real;
#endif

#if VECTOR_BITS
typedef real real_vec __attribute__((vector_size(VECTOR_BITS / 8)));
#else
typedef real real_vec;
#endif

enum {
    SINGLE = sizeof(real) == sizeof(float),
    REAL_LANES = sizeof(real_vec) / sizeof(real),
    SPLIT = REAL_LANES / LANES,
    SUBLANES = VECTOR_BITS ? 16 / sizeof(real) : 1,
    GROUP = 64 / sizeof(real),
#if VECTOR_BITS == 512 || (VECTOR_BITS && defined(__aarch64__))  /* 32 registers */
    TILE = 4, SPAN = 5, ONE_QUAD_TILE = 4 / SPLIT, TWO_QUAD_TILE = 2, ADJOINT_TILE = 5 - SPLIT,
#elif VECTOR_BITS
    TILE = 3, SPAN = VECTOR_BITS == 256 ? 3 : 2, ONE_QUAD_TILE = 2 / SPLIT, TWO_QUAD_TILE = 1,
    ADJOINT_TILE = 4 - SPLIT,
#else
    TILE = 2, SPAN = 2, ONE_QUAD_TILE = 2, TWO_QUAD_TILE = 1, ADJOINT_TILE = 2,
#endif
};

static inline real_vec real_splat(real x) { return x - (real_vec){0}; }

/* Loads and stores at any alignment. */
static inline real_vec real_load(const real *p) {
    real_vec a;
    memcpy(&a, p, sizeof a);
    return a;
}
static inline void real_store(real *p, real_vec a) { memcpy(p, &a, sizeof a); }

/* Keeps a value in a register, where the compiler would load it again for each use. */
static inline real_vec held(real_vec a) {
#if VECTOR_BITS >= 256
    __asm__("" : "+v"(a));
#endif
    return a;
}

/* sum + a b, in the register of the sum. In long unrolled loops, compilers move sums around. */
static inline real_vec plus_product(real_vec sum, real_vec a, real_vec b) {
#if VECTOR_BITS >= 256 && defined(SPHEREWAVE_SINGLE)
    __asm__("vfmadd231ps %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
#elif VECTOR_BITS >= 256
    __asm__("vfmadd231pd %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
#else
    sum = sum + a * b;
#endif
    return sum;
}

/* What moves whole sublanes is the same for both types. */
#if VECTOR_BITS == 512
static inline real_vec splat_sublanes(const real *p) {
    return (real_vec)_mm512_broadcast_f32x4(_mm_loadu_ps((const float *)p));
}
static inline void stream(real_vec *p, real_vec a) { _mm512_stream_ps((float *)p, (__m512)a); }
static inline void stream_fence(void) { _mm_sfence(); }
static inline void transpose_sublanes(real_vec *rows, int step) {
    __m512 a[4];
    for (int i = 0; i < 4; i += 2) {
        __m512 x = (__m512)rows[i * step], y = (__m512)rows[(i + 1) * step];
        a[i] = _mm512_shuffle_f32x4(x, y, 0x88);
        a[i + 1] = _mm512_shuffle_f32x4(x, y, 0xdd);
    }
    for (int i = 0; i < 2; i++) {
        rows[i * step] = (real_vec)_mm512_shuffle_f32x4(a[i], a[i + 2], 0x88);
        rows[(i + 2) * step] = (real_vec)_mm512_shuffle_f32x4(a[i], a[i + 2], 0xdd);
    }
}
#elif VECTOR_BITS == 256
static inline real_vec splat_sublanes(const real *p) {
    return (real_vec)_mm256_broadcast_ps((const __m128 *)p);
}
static inline void stream(real_vec *p, real_vec a) { _mm256_stream_ps((float *)p, (__m256)a); }
static inline void stream_fence(void) { _mm_sfence(); }
static inline void transpose_sublanes(real_vec *rows, int step) {
    __m256 x = (__m256)rows[0], y = (__m256)rows[step];
    rows[0] = (real_vec)_mm256_permute2f128_ps(x, y, 0x20);
    rows[step] = (real_vec)_mm256_permute2f128_ps(x, y, 0x31);
}
#else
static inline real_vec splat_sublanes(const real *p) { return real_load(p); }
static inline void stream(real_vec *p, real_vec a) { *p = a; }
static inline void stream_fence(void) {}
static inline void transpose_sublanes(real_vec *rows, int step) { (void)rows, (void)step; }
#endif

/* In each 128 bits, the lower or the upper halves of a and b, interleaved. */
#if VECTOR_BITS == 512 && defined(SPHEREWAVE_SINGLE)
static inline real_vec lower_lanes(real_vec a, real_vec b) { return _mm512_unpacklo_ps(a, b); }
static inline real_vec upper_lanes(real_vec a, real_vec b) { return _mm512_unpackhi_ps(a, b); }
#elif VECTOR_BITS == 512
static inline real_vec lower_lanes(real_vec a, real_vec b) { return _mm512_unpacklo_pd(a, b); }
static inline real_vec upper_lanes(real_vec a, real_vec b) { return _mm512_unpackhi_pd(a, b); }
#elif VECTOR_BITS == 256 && defined(SPHEREWAVE_SINGLE)
static inline real_vec lower_lanes(real_vec a, real_vec b) { return _mm256_unpacklo_ps(a, b); }
static inline real_vec upper_lanes(real_vec a, real_vec b) { return _mm256_unpackhi_ps(a, b); }
#elif VECTOR_BITS == 256
static inline real_vec lower_lanes(real_vec a, real_vec b) { return _mm256_unpacklo_pd(a, b); }
static inline real_vec upper_lanes(real_vec a, real_vec b) { return _mm256_unpackhi_pd(a, b); }
#elif VECTOR_BITS && defined(SPHEREWAVE_SINGLE)
static inline real_vec lower_lanes(real_vec a, real_vec b) {
    return (real_vec){a[0], b[0], a[1], b[1]};
}
static inline real_vec upper_lanes(real_vec a, real_vec b) {
    return (real_vec){a[2], b[2], a[3], b[3]};
}
#elif VECTOR_BITS
static inline real_vec lower_lanes(real_vec a, real_vec b) { return (real_vec){a[0], b[0]}; }
static inline real_vec upper_lanes(real_vec a, real_vec b) { return (real_vec){a[1], b[1]}; }
#else
static inline real_vec lower_lanes(real_vec a, real_vec b) { return (void)b, a; }
static inline real_vec upper_lanes(real_vec a, real_vec b) { return (void)a, b; }
#endif

/* The transpose of REAL_LANES vectors: within each 128 bits, and then between them. */
static inline void transpose(real_vec *rows) {
    for (int i = 0; i + 1 < REAL_LANES; i += SUBLANES) {
        real_vec *r = rows + i;
        if (SINGLE) {
            real_vec a = lower_lanes(r[0], r[2]), b = lower_lanes(r[1], r[3]);
            real_vec c = upper_lanes(r[0], r[2]), d = upper_lanes(r[1], r[3]);
            r[0] = lower_lanes(a, b), r[1] = upper_lanes(a, b);
            r[2] = lower_lanes(c, d), r[3] = upper_lanes(c, d);
        } else {
            real_vec a = r[0], b = r[1];
            r[0] = lower_lanes(a, b), r[1] = upper_lanes(a, b);
        }
    }
    for (int i = 0; i < SUBLANES; i++) transpose_sublanes(rows + i, SUBLANES);
}

#if defined(SPHEREWAVE_SINGLE) && VECTOR_BITS
#include "real_single.h"
#else
#include "real_double.h"
#endif

#endif
