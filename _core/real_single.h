/* The rest of real.h for vectors of floats. real_double.h says what each function does. */

#if VECTOR_BITS == 512
static inline real_vec rounded(const vec *parts) {
    __m512 low = _mm512_castps256_ps512(_mm512_cvtpd_ps(parts[0]));
    return _mm512_insertf32x8(low, _mm512_cvtpd_ps(parts[1]), 1);
}
static inline void store_rounded(real_vec *p, int part, vec a) {
    _mm256_store_ps((float *)p + LANES * part, _mm512_cvtpd_ps(a));
}
#elif VECTOR_BITS == 256
static inline real_vec rounded(const vec *parts) {
    __m256 low = _mm256_castps128_ps256(_mm256_cvtpd_ps(parts[0]));
    return _mm256_insertf128_ps(low, _mm256_cvtpd_ps(parts[1]), 1);
}
static inline void store_rounded(real_vec *p, int part, vec a) {
    _mm_store_ps((float *)p + LANES * part, _mm256_cvtpd_ps(a));
}
#elif defined(__SSE2__)
static inline real_vec rounded(const vec *parts) {
    return _mm_movelh_ps(_mm_cvtpd_ps(parts[0]), _mm_cvtpd_ps(parts[1]));
}
static inline void store_rounded(real_vec *p, int part, vec a) {
    _mm_storel_pi((__m64 *)p + part, _mm_cvtpd_ps(a));
}
#elif defined(__aarch64__)
#include <arm_neon.h>
static inline real_vec rounded(const vec *parts) {
    return (real_vec)vcvt_high_f32_f64(vcvt_f32_f64((float64x2_t)parts[0]), (float64x2_t)parts[1]);
}
static inline void store_rounded(real_vec *p, int part, vec a) {
    vst1_f32((float *)p + LANES * part, vcvt_f32_f64((float64x2_t)a));
}
#else
static inline real_vec rounded(const vec *parts) {
    return (real_vec){parts[0][0], parts[0][1], parts[1][0], parts[1][1]};
}
static inline void store_rounded(real_vec *p, int part, vec a) {
    (*p)[2 * part] = a[0], (*p)[2 * part + 1] = a[1];
}
#endif

#if defined(__SSE2__)
static inline unsigned flush_subnormals(void) {
    unsigned mode = _MM_GET_FLUSH_ZERO_MODE();
    _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
    return mode;
}
static inline void restore_subnormals(unsigned mode) { _MM_SET_FLUSH_ZERO_MODE(mode); }
#else
static inline unsigned flush_subnormals(void) { return 0; }
static inline void restore_subnormals(unsigned mode) { (void)mode; }
#endif

/* In each 128 bits, the sums of a, b, c and d there. */
static inline real_vec four_sums(real_vec a, real_vec b, real_vec c, real_vec d) {
    real_vec x = lower_lanes(a, c) + upper_lanes(a, c), y = lower_lanes(b, d) + upper_lanes(b, d);
    return lower_lanes(x, y) + upper_lanes(x, y);
}

static inline void real_sum_lanes(const real_vec *four, real *sums) {
    real_vec s = four_sums(four[0], four[1], four[2], four[3]);
#if VECTOR_BITS == 512
    __m256 half = _mm512_castps512_ps256(s) + _mm512_extractf32x8_ps(s, 1);
    _mm_storeu_ps(sums, _mm256_castps256_ps128(half) + _mm256_extractf128_ps(half, 1));
#elif VECTOR_BITS == 256
    _mm_storeu_ps(sums, _mm256_castps256_ps128(s) + _mm256_extractf128_ps(s, 1));
#else
    real_store(sums, s);
#endif
}

#if VECTOR_BITS == 256
/* The lower two floats go to p and the upper two to p + 4, or are added there. */
static inline void put_pairs(float *p, __m128 a, int add) {
    if (add) a += _mm_loadh_pi(_mm_loadl_pi(_mm_setzero_ps(), (__m64 *)p), (__m64 *)(p + 4));
    _mm_storel_pi((__m64 *)p, a);
    _mm_storeh_pi((__m64 *)(p + 4), a);
}
#endif

static inline void sum_sublanes(real *p, real_vec a, real_vec b, real_vec c, real_vec d, int add) {
    real_vec s = four_sums(a, b, c, d);
#if VECTOR_BITS == 512
    __m512i by_vector = _mm512_set_epi32(15, 11, 7, 3, 14, 10, 6, 2, 13, 9, 5, 1, 12, 8, 4, 0);
    s = _mm512_permutexvar_ps(by_vector, s);
    real_store(p, add ? s + real_load(p) : s);
#elif VECTOR_BITS == 256
    __m128 first = _mm256_castps256_ps128(s), second = _mm256_extractf128_ps(s, 1);
    put_pairs(p, _mm_unpacklo_ps(first, second), add);
    put_pairs(p + 8, _mm_unpackhi_ps(first, second), add);
#else
    for (int i = 0; i < 4; i++) p[4 * i] = add ? p[4 * i] + s[i] : s[i];
#endif
}
