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

#define UNROLLED _Pragma("GCC unroll 8")

/* So many vectors are worked out before any is stored, so that their long chains of operations can overlap.
 */
enum { TOGETHER = 4 };

typedef double vec __attribute__((vector_size(8 * WIDTH), may_alias));
typedef uint64_t bits __attribute__((vector_size(8 * WIDTH), may_alias));

INLINE vec splat(double x) { return x - (vec){0}; }

/* `mask` is the result of a comparison. */
INLINE vec choose(bits mask, vec yes, vec no) { return (vec)(((bits)yes & mask) | ((bits)no & ~mask)); }
INLINE vec truth(bits mask) { return (vec)((bits)splat(1) & mask); }

/* A comparison and a choice in one, which is quicker than going through a mask. `test` is the C operator. */
#if WIDTH == 8
#define IF_COMPARED(a, test, predicate, b, yes, no)                                                          \
    _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, predicate), no, yes)
#elif WIDTH == 4
#define IF_COMPARED(a, test, predicate, b, yes, no) _mm256_blendv_pd(no, yes, _mm256_cmp_pd(a, b, predicate))
#else
#define IF_COMPARED(a, test, predicate, b, yes, no) choose((bits)((a)test(b)), yes, no)
#endif

INLINE vec if_less(vec a, vec b, vec yes, vec no) { return IF_COMPARED(a, <, _CMP_LT_OQ, b, yes, no); }
INLINE vec if_equal(vec a, vec b, vec yes, vec no) { return IF_COMPARED(a, ==, _CMP_EQ_OQ, b, yes, no); }

/* Both give b if either is NaN. */
#if defined(NATIVE)
INLINE vec vec_min(vec a, vec b) { return NATIVE(min)(a, b); }
INLINE vec vec_max(vec a, vec b) { return NATIVE(max)(a, b); }
#else
INLINE vec vec_min(vec a, vec b) { return if_less(a, b, a, b); }
INLINE vec vec_max(vec a, vec b) { return if_less(b, a, a, b); }
#endif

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

/* Highest power first. Horner's rule runs over the even and the odd powers apart, which halves its chain. */
INLINE vec polynomial(vec x, const double *coefficients, int count) {
    vec square = x * x, sums[] = {splat(coefficients[0]), splat(coefficients[1])};
#pragma GCC unroll 16
    for (int i = 2; i < count; i++) sums[i % 2] = mul_add(sums[i % 2], square, splat(coefficients[i]));
    return mul_add(sums[count % 2], x, sums[1 - count % 2]);
}

#define POLYNOMIAL(x, coefficients) polynomial(x, coefficients, (int)(sizeof(coefficients) / sizeof(double)))

static const double ln2_high = 0x1.62e42fee00000p-1, ln2_low = 0x1.a39ef35793c76p-33;
static const uint64_t fraction_bits = 0x000fffffffffffff, sign_bit = 0x8000000000000000;

/* For a positive, normal, finite x = m*2^e, with m near 1: log m = 2 atanh((m - 1)/(m + 1)). The series here
 * and in exp interpolate at Chebyshev points. */
INLINE vec log_of_normal(vec x) {
    static const double series[] = {0.14616576421644387, 0.15331711346672997, 0.18182889433757515,
                                    0.22222211130560726, 0.28571428626001427, 0.3999999999989945,
                                    0.666666666666667};
    const uint64_t root_half = 0x3fe6a09e667f3bcd, one = 0x3ff0000000000000;
    bits shifted = (bits)x + (one - root_half);
    vec m = (vec)((shifted & fraction_bits) + root_half);
    vec e = (vec)((shifted >> 52) | (bits)splat(0x1p52)) - (0x1p52 + 1023);
    vec s = (m - 1) / (m + 1), square = s * s;
    vec tail = mul_add(s * square, POLYNOMIAL(square, series), e * ln2_low);
    return mul_add(e, splat(ln2_high), mul_add(s, splat(2), tail));
}

/* `of_zero` stands for the log of all that is not above zero. */
INLINE vec log_or(vec x, double of_zero) {
    return if_less(x, splat(0x1p-1022), splat(of_zero), if_less(x, splat(HUGE_VAL), log_of_normal(x), x));
}

INLINE vec vec_log(vec x) { return if_less(x, splat(0), splat(NAN), log_or(x, -HUGE_VAL)); }

/* exp x = 2^k exp r, with r within ln(2)/2 of zero. */
INLINE vec vec_exp(vec x) {
    static const double series[] = {2.510038319586702e-08,
                                    2.7620085455018414e-07,
                                    2.7557268464831627e-06,
                                    2.4801521302241082e-05,
                                    0.00019841269863050506,
                                    0.001388888891720967,
                                    0.008333333333330063,
                                    0.041666666666624136,
                                    0.16666666666666669,
                                    0.5000000000000001,
                                    1};
    const double rounder = 0x1.8p52;
    x = vec_min(splat(710), vec_max(splat(-750), x));
    vec rounded = mul_add(x, splat(M_LOG2E), splat(rounder)), k = rounded - rounder;
    vec r = mul_add(k, splat(-ln2_low), mul_add(k, splat(-ln2_high), x));
    vec near_one = mul_add(POLYNOMIAL(r, series), r, splat(1));
#if WIDTH == 8
    return _mm512_scalef_pd(near_one, k);
#else
    // The power of 2 is applied in halves, to reach both ends of the range.
    bits twice_biased = (bits)rounded - (bits)splat(rounder) + 2046, half = twice_biased >> 1;
    return near_one * (vec)(half << 52) * (vec)((twice_biased - half) << 52);
#endif
}

/* Adding 2^52 rounds away the fraction of what is smaller; what is larger has none. */
INLINE vec vec_floor(vec x) {
    vec rounder = (vec)(((bits)x & sign_bit) | (bits)splat(0x1p52)), nearest = x + rounder - rounder;
    return choose((bits)((vec)((bits)x & ~sign_bit) < 0x1p52), nearest - truth((bits)(nearest > x)), x);
}

/* Bit i is set if the top bit of lane i is. */
INLINE unsigned mask_bits(bits mask) {
#if WIDTH == 8
    return _mm512_movepi64_mask((__m512i)mask);
#elif WIDTH == 4
    return (unsigned)_mm256_movemask_pd((vec)mask);
#else
    return (unsigned)(mask[0] >> 63 | mask[1] >> 63 << 1);
#endif
}

/* Bit i is set if lane i of a is below that of b. */
INLINE unsigned lanes_below(vec a, vec b) {
#if WIDTH == 8
    return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ);
#else
    return mask_bits((bits)(a < b));
#endif
}

/* Writes `first` plus the place of each set bit, and returns their count. There must be room for 32. */
INLINE int list_set_bits(uint32_t set, int first, int *list) {
    int count = 0;
#if WIDTH == 8
    // No branch here depends on the bits, which are random.
    __m512i places = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    for (int half = 0; half < 32; half += 16) {
        __mmask16 those = (__mmask16)(set >> half);
        __m512i numbers = _mm512_add_epi32(places, _mm512_set1_epi32(first + half));
        _mm512_storeu_si512(list + count, _mm512_mask_compress_epi32(numbers, those, numbers));
        count += __builtin_popcount(those);
    }
#else
    for (; set; set &= set - 1) list[count++] = first + __builtin_ctz(set);
#endif
    return count;
}

#endif
