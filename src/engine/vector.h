/* For kernels alone: the widest vector of the instruction set being compiled for, and its mathematics.
 *
 * Every function is the same sequence of IEEE operations at any width, so the bits do not depend on it.
 * The one exception is a processor without fused multiply-add, which rounds twice. */
#ifndef KM_ENGINE_VECTOR_H
#define KM_ENGINE_VECTOR_H

#include <math.h>
#include <stdint.h>

#if defined(__AVX512DQ__)
#include <immintrin.h>
#define WIDTH 8
#define NATIVE(operation) _mm512_##operation##_pd
#define NATIVE_PAIRS(operation) _mm512_##operation##_ps
#elif defined(__AVX2__) && defined(__FMA__)
#include <immintrin.h>
#define WIDTH 4
#define NATIVE(operation) _mm256_##operation##_pd
#define NATIVE_PAIRS(operation) _mm256_##operation##_ps
#else
#define WIDTH 2
#if defined(__FP_FAST_FMA) || defined(__ARM_FEATURE_FMA)
#define HAS_FAST_FMA
#endif
#endif

#define INLINE static inline __attribute__((always_inline))

typedef double vec __attribute__((vector_size(8 * WIDTH), may_alias));
typedef uint64_t bits __attribute__((vector_size(8 * WIDTH), may_alias));

INLINE vec splat(double x) { return x - (vec){0}; }

/* `mask` is the result of a comparison. */
INLINE vec choose(bits mask, vec yes, vec no) { return (vec)(((bits)yes & mask) | ((bits)no & ~mask)); }
INLINE vec truth(bits mask) { return (vec)((bits)splat(1) & mask); }

INLINE vec mul_add(vec a, vec b, vec c) {
#if defined(NATIVE)
    return NATIVE(fmadd)(a, b, c);
#elif defined(HAS_FAST_FMA)
    return (vec){fma(a[0], b[0], c[0]), fma(a[1], b[1], c[1])};
#else
    return a * b + c;
#endif
}

INLINE vec vec_sqrt(vec x) {
#if defined(NATIVE)
    return NATIVE(sqrt)(x);
#else
    return (vec){sqrt(x[0]), sqrt(x[1])};
#endif
}

/* Horner's rule, highest power first. */
INLINE vec polynomial(vec x, const double *coefficients, int count) {
    vec sum = splat(coefficients[0]);
#pragma GCC unroll 16
    for (int i = 1; i < count; i++) sum = mul_add(sum, x, splat(coefficients[i]));
    return sum;
}

#define POLYNOMIAL(x, coefficients) polynomial(x, coefficients, (int)(sizeof(coefficients) / sizeof(double)))

static const double ln2_high = 0x1.62e42fee00000p-1, ln2_low = 0x1.a39ef35793c76p-33;
static const uint64_t fraction_bits = 0x000fffffffffffff, sign_bit = 0x8000000000000000;

/* For a positive, normal, finite x = m*2^e, with m near 1: log m = 2 atanh((m - 1)/(m + 1)). */
INLINE vec log_of_normal(vec x) {
    static const double series[] = {2. / 21, 2. / 19, 2. / 17, 2. / 15, 2. / 13,
                                    2. / 11, 2. / 9,  2. / 7,  2. / 5,  2. / 3};
    const uint64_t root_half = 0x3fe6a09e667f3bcd, one = 0x3ff0000000000000;
    bits shifted = (bits)x + (one - root_half);
    vec m = (vec)((shifted & fraction_bits) + root_half);
    vec e = (vec)((shifted >> 52) | (bits)splat(0x1p52)) - (0x1p52 + 1023);
    vec s = (m - 1) / (m + 1), square = s * s;
    vec tail = mul_add(s * square, POLYNOMIAL(square, series), e * ln2_low);
    return mul_add(e, splat(ln2_high), mul_add(s, splat(2), tail));
}

INLINE vec vec_log(vec x) {
    vec result = choose((bits)(x < HUGE_VAL), log_of_normal(x), x);
    result = choose((bits)(x < 0x1p-1022), splat(-HUGE_VAL), result);
    return choose((bits)(x < 0), splat(NAN), result);
}

/* exp x = 2^k exp r, with r within ln(2)/2 of zero. The power of 2 is applied in halves, to reach both ends.
 */
INLINE vec vec_exp(vec x) {
    static const double series[] = {
        1. / 6227020800, 1. / 479001600, 1. / 39916800, 1. / 3628800, 1. / 362880, 1. / 40320, 1. / 5040,
        1. / 720,        1. / 120,       1. / 24,       1. / 6,       1. / 2,      1,          1};
    const double rounder = 0x1.8p52;
    x = choose((bits)(x > 710), splat(710), choose((bits)(x < -750), splat(-750), x));
    vec rounded = mul_add(x, splat(M_LOG2E), splat(rounder)), k = rounded - rounder;
    vec r = mul_add(k, splat(-ln2_low), mul_add(k, splat(-ln2_high), x));
    bits twice_biased = (bits)rounded - (bits)splat(rounder) + 2046, half = twice_biased >> 1;
    return POLYNOMIAL(r, series) * (vec)(half << 52) * (vec)((twice_biased - half) << 52);
}

/* Adding 2^52 rounds away the fraction of what is smaller; what is larger has none. */
INLINE vec vec_floor(vec x) {
    vec rounder = (vec)(((bits)x & sign_bit) | (bits)splat(0x1p52)), nearest = x + rounder - rounder;
    return choose((bits)((vec)((bits)x & ~sign_bit) < 0x1p52), nearest - truth((bits)(nearest > x)), x);
}

/* Bit i is set if lane i of the mask is. */
INLINE unsigned mask_bits(bits mask) {
#if WIDTH == 8
    return _mm512_movepi64_mask((__m512i)mask);
#elif WIDTH == 4
    return (unsigned)_mm256_movemask_pd((vec)mask);
#else
    return (unsigned)((mask[0] & 1) | (mask[1] & 2));
#endif
}

#endif
