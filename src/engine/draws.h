/* Private to kernels.c: random numbers, one stream to a lane.
 *
 * Normals and waiting times are worked out in single precision, two to a lane, which is several times as fast
 * and far finer than any ensemble can tell. */
#ifndef KM_ENGINE_DRAWS_H
#define KM_ENGINE_DRAWS_H

#include "engine/kernels.h"
#include "engine/vector.h"

typedef float pairs __attribute__((vector_size(8 * WIDTH), may_alias));
typedef uint32_t words __attribute__((vector_size(8 * WIDTH), may_alias));
typedef int32_t signed_words __attribute__((vector_size(8 * WIDTH)));

INLINE pairs splat_pairs(float x) { return x - (pairs){0}; }
INLINE pairs to_pairs(words whole) { return __builtin_convertvector((signed_words)whole, pairs); }

#if defined(NATIVE)
INLINE pairs pairs_mul_add(pairs a, pairs b, pairs c) { return NATIVE_PAIRS(fmadd)(a, b, c); }
INLINE pairs pairs_sqrt(pairs x) { return NATIVE_PAIRS(sqrt)(x); }
#else
INLINE pairs pairs_mul_add(pairs a, pairs b, pairs c) {
#if defined(HAS_FAST_FMA)
    return (pairs){fmaf(a[0], b[0], c[0]), fmaf(a[1], b[1], c[1]), fmaf(a[2], b[2], c[2]),
                   fmaf(a[3], b[3], c[3])};
#else
    return a * b + c;
#endif
}
INLINE pairs pairs_sqrt(pairs x) { return (pairs){sqrtf(x[0]), sqrtf(x[1]), sqrtf(x[2]), sqrtf(x[3])}; }
#endif

/* Stores the two numbers of each lane in two arrays. */
INLINE void store_pairs(pairs x, double *first, double *second) {
#if WIDTH == 8
    pairs sorted =
        _mm512_permutexvar_ps(_mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15), x);
    *(vec *)first = _mm512_cvtps_pd(_mm512_castps512_ps256(sorted));
    *(vec *)second = _mm512_cvtps_pd(_mm512_extractf32x8_ps(sorted, 1));
#elif WIDTH == 4
    pairs sorted = _mm256_permutevar8x32_ps(x, _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7));
    *(vec *)first = _mm256_cvtps_pd(_mm256_castps256_ps128(sorted));
    *(vec *)second = _mm256_cvtps_pd(_mm256_extractf128_ps(sorted, 1));
#else
    *(vec *)first = (vec){x[0], x[2]};
    *(vec *)second = (vec){x[1], x[3]};
#endif
}

INLINE pairs pairs_polynomial(pairs x, const float *coefficients, int count) {
    pairs sum = splat_pairs(coefficients[0]);
#pragma GCC unroll 16
    for (int i = 1; i < count; i++) sum = pairs_mul_add(sum, x, splat_pairs(coefficients[i]));
    return sum;
}

/* -log(x/2^31), for x in (0, 2^31]. The polynomials here interpolate at Chebyshev points, to 4e-8. */
INLINE pairs minus_log_of_share(pairs x) {
    static const float series[] = {-8.533313050e-02F, 1.426925819e-01F,  -1.497740128e-01F,
                                   1.657799290e-01F,  -1.995593336e-01F, 2.500135219e-01F,
                                   -3.333419329e-01F, 4.999999638e-01F,  -1};
    const uint32_t root_half = 0x3f3504f3, fraction = 0x007fffff;
    words shifted = (words)x - (root_half + (31U << 23));
    pairs above_one = (pairs)((shifted & fraction) + root_half) - 1;
    pairs exponent = to_pairs((words)((signed_words)shifted >> 23));
    return pairs_mul_add(above_one, pairs_polynomial(above_one, series, KM_COUNT(series)),
                         exponent * (float)-M_LN2);
}

typedef struct generator {
    bits s[4];
} generator;

INLINE generator load_generator(km_streams streams, int lane) {
    return (generator){{*(bits *)(streams.words[0] + lane), *(bits *)(streams.words[1] + lane),
                        *(bits *)(streams.words[2] + lane), *(bits *)(streams.words[3] + lane)}};
}

INLINE void store_generator(km_streams streams, int lane, const generator *g) {
#pragma GCC unroll 4
    for (int k = 0; k < 4; k++) *(bits *)(streams.words[k] + lane) = g->s[k];
}

INLINE bits next_bits(generator *g) {
    bits result;
    KM_XOSHIRO(g->s, result);
    return result;
}

/* Box and Muller (1958), in two passes that each leave their work in two arrays. A radius takes 31 bits of
 * one word and 8 of another, whose other bits give an angle in one quadrant and two signs. */
INLINE void draw_radii(km_streams streams, int lane, pairs *half_squares, words *others) {
    pairs x[TOGETHER];
    UNROLLED for (int i = 0; i < TOGETHER; i++) {
        generator g = load_generator(streams, lane + i * WIDTH);
        words coarse = (words)next_bits(&g), other = (words)next_bits(&g);
        store_generator(streams, lane + i * WIDTH, &g);
        others[i] = other;
        x[i] = pairs_mul_add(to_pairs((other & 0x1fe) | 1), splat_pairs(0x1p-9F), to_pairs(coarse >> 1));
    }
    UNROLLED for (int i = 0; i < TOGETHER; i++) x[i] = minus_log_of_share(x[i]);
    UNROLLED for (int i = 0; i < TOGETHER; i++) half_squares[i] = x[i];
}

INLINE void turn_radii(const pairs *half_squares, const words *others, pairs *xs, pairs *ys) {
    static const float odd[] = {-4.602149213e-03F, 7.968021765e-02F, -6.459634777e-01F, 1.570796322e+00F};
    static const float even[] = {-2.040815839e-02F, 2.535985713e-01F, -1.233697007e+00F, 9.999999723e-01F};
    const uint32_t one_and_half_a_step = 0x3f800001, sign = 0x80000000;
    UNROLLED for (int i = 0; i < TOGETHER; i++) {
        words other = others[i];
        pairs radius = pairs_sqrt(half_squares[i]);
        pairs quarters = (pairs)(other >> 9 | one_and_half_a_step) - 1.5F, square = quarters * quarters;
        pairs sine = quarters * pairs_polynomial(square, odd, KM_COUNT(odd));
        pairs cosine = pairs_polynomial(square, even, KM_COUNT(even));
        // Turning by pi/4 supplies the factor sqrt(2) that the radius lacks.
        xs[i] = (pairs)((words)(radius * (cosine - sine)) ^ (other << 31));
        ys[i] = (pairs)((words)(radius * (cosine + sine)) ^ (other << 22 & sign));
    }
}

static inline void normals(km_streams streams, double *const out[4], int lanes) {
    double *first = out[0], *second = out[1], *third = out[2], *fourth = out[3];
    for (int lane = 0; lane < lanes; lane += TOGETHER * WIDTH)
        draw_radii(streams, lane, (pairs *)(first + lane), (words *)(second + lane));
    for (int lane = 0; lane < lanes; lane += TOGETHER * WIDTH) {
        pairs xs[TOGETHER], ys[TOGETHER];
        turn_radii((pairs *)(first + lane), (words *)(second + lane), xs, ys);
        UNROLLED for (int i = 0, at = lane; i < TOGETHER; i++, at += WIDTH) {
            store_pairs(xs[i], first + at, third + at);
            store_pairs(ys[i], second + at, fourth + at);
        }
    }
}

static inline void exponentials(km_streams streams, double *const out[2], int lanes) {
    double *first = out[0], *second = out[1];
    for (int lane = 0; lane < lanes; lane += WIDTH) {
        generator g = load_generator(streams, lane);
        pairs x = to_pairs((words)next_bits(&g) >> 1) + 0.5F;
        store_generator(streams, lane, &g);
        store_pairs(minus_log_of_share(x) + 0x1p-30F, first + lane, second + lane);
    }
}

static inline void uniforms(km_streams streams, double *out, int lanes) {
    for (int lane = 0; lane < lanes; lane += WIDTH) {
        generator g = load_generator(streams, lane);
        *(vec *)(out + lane) = (vec)(next_bits(&g) >> 12 | (bits)splat(1)) - (1 - 0x1p-53);
        store_generator(streams, lane, &g);
    }
}

#endif
