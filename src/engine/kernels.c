/* Compiled once for each instruction set, with KM_ISA set to its name. */
#include "engine/kernels.h"

#include "engine/vector.h"

enum { VECTORS_IN_GROUP = KM_GROUP / WIDTH };

/* Computes `result` from the vectors a, b and c, for every lane. */
#define EACH_VECTOR(result)                                                                                  \
    for (; to < end; to += KM_GROUP, x.data += x.stride, y.data += y.stride, z.data += z.stride) {           \
        _Pragma("GCC unroll 8") for (int i = 0; i < VECTORS_IN_GROUP; i++) {                                 \
            __attribute__((unused)) vec a = ((vec *)x.data)[i], b = ((vec *)y.data)[i],                      \
                                        c = ((vec *)z.data)[i];                                              \
            ((vec *)to)[i] = result;                                                                         \
        }                                                                                                    \
    }

static vec call_each(km_function function, vec x) {
    for (int lane = 0; lane < WIDTH; lane++) x[lane] = km_function_value(function, x[lane]);
    return x;
}

static vec look_up(const km_instruction *op, vec row, vec x) {
    for (int lane = 0; lane < WIDTH; lane++)
        x[lane] = km_curve_value(op->curve, (km_curve_part)op->function, row[lane], x[lane]);
    return x;
}

static vec power(vec base, vec exponent) {
    vec result = choose((bits)(exponent == 0), splat(1), vec_exp(exponent * vec_log(base)));
    for (int lane = 0; lane < WIDTH; lane++) {
        if (base[lane] < 0) result[lane] = pow(base[lane], exponent[lane]);
    }
    return result;
}

static void run_call(km_function function, double *to, const double *end, km_register x) {
    km_register y = x, z = x;
    switch (function) {
    case KM_EXP: EACH_VECTOR(vec_exp(a)) break;
    case KM_LOG: EACH_VECTOR(vec_log(a)) break;
    case KM_ABS: EACH_VECTOR((vec)((bits)a & ~sign_bit)) break;
    default: EACH_VECTOR(call_each(function, a))
    }
}

/* Like the scalar min and max, these pass on a NaN from either side. */
INLINE vec lesser(vec a, vec b) { return choose((bits)(a < b) | ~(bits)(a <= HUGE_VAL), a, b); }
INLINE vec greater(vec a, vec b) { return choose((bits)(a > b) | ~(bits)(a <= HUGE_VAL), a, b); }

static void run(const km_instruction *code, int count, const km_register *registers, int lanes) {
    for (const km_instruction *op = code; op < code + count; op++) {
        km_register x = registers[op->a], y = registers[op->b], z = registers[op->c];
        double *to = registers[op->to].data;
        const double *end = to + lanes;
        switch (op->opcode) {
        case KM_DO_COPY: EACH_VECTOR(a) break;
        case KM_DO_ADD: EACH_VECTOR(a + b) break;
        case KM_DO_SUB: EACH_VECTOR(a - b) break;
        case KM_DO_MUL: EACH_VECTOR(a * b) break;
        case KM_DO_DIV: EACH_VECTOR(a / b) break;
        case KM_DO_MUL_ADD: EACH_VECTOR(mul_add(a, b, c)) break;
        case KM_DO_MUL_SUB: EACH_VECTOR(mul_add(-a, b, c)) break;
        case KM_DO_SQRT: EACH_VECTOR(vec_sqrt(a)) break;
        case KM_DO_POW: EACH_VECTOR(power(a, b)) break;
        case KM_DO_CALL: run_call((km_function)op->function, to, end, x); break;
        case KM_DO_MIN: EACH_VECTOR(lesser(a, b)) break;
        case KM_DO_MAX: EACH_VECTOR(greater(a, b)) break;
        case KM_DO_LESS: EACH_VECTOR(truth((bits)(a < b))) break;
        case KM_DO_AT_MOST: EACH_VECTOR(truth((bits)(a <= b))) break;
        case KM_DO_EQUAL: EACH_VECTOR(truth((bits)(a == b))) break;
        case KM_DO_SELECT: EACH_VECTOR(choose((bits)(a != 0), b, c)) break;
        case KM_DO_CURVE: EACH_VECTOR(look_up(op, a, b)) break;
        }
    }
}

INLINE bits rotate(bits x, int by) { return x << by | x >> (64 - by); }

INLINE bits next_bits(bits s[4]) {
    bits result = rotate(s[0] + s[3], 23) + s[0], shifted = s[1] << 17;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = rotate(s[3], 45);
    return result;
}

/* The top 52 bits, as a number in [1, 2). */
INLINE vec one_to_two(bits random) { return (vec)(random >> 12 | (bits)splat(1)); }

/* Box and Muller (1958). The angle is drawn in one quadrant, and two spare bits give the signs. The two
 * halves are separate loops because each is a long chain, of which the processor overlaps only so much. */
static void normals(km_streams streams, double *first, double *second, int lanes) {
    for (int lane = 0; lane < lanes; lane += WIDTH) {
        bits state[4];
#pragma GCC unroll 4
        for (int k = 0; k < 4; k++) state[k] = *(bits *)(streams.words[k] + lane);
        *(vec *)(first + lane) = -log_of_normal(2 - one_to_two(next_bits(state)));
        *(bits *)(second + lane) = next_bits(state);
#pragma GCC unroll 4
        for (int k = 0; k < 4; k++) *(bits *)(streams.words[k] + lane) = state[k];
    }
    for (int lane = 0; lane < lanes; lane += WIDTH) {
        bits random = *(bits *)(second + lane);
        vec radius = vec_sqrt(*(vec *)(first + lane)), sine, cosine;
        sine_and_cosine((one_to_two(random) - 1.5) * (M_PI / 2), &sine, &cosine);
        // Turning by pi/4 supplies the factor sqrt(2) that the radius lacks.
        *(bits *)(first + lane) = (bits)(radius * (cosine - sine)) ^ (random << 52 & sign_bit);
        *(bits *)(second + lane) = (bits)(radius * (cosine + sine)) ^ (random << 53 & sign_bit);
    }
}

static bool any_negative(double *const *arrays, const int *which, int count, int lanes) {
    bits seen = {0};
    for (int k = 0; k < count; k++) {
        for (const double *at = arrays[which[k]], *end = at + lanes; at < end; at += KM_GROUP) {
#pragma GCC unroll 8
            for (int i = 0; i < VECTORS_IN_GROUP; i++) seen |= ((const bits *)at)[i];
        }
    }
    uint64_t merged = 0;
    for (int lane = 0; lane < WIDTH; lane++) merged |= seen[lane];
    return merged & sign_bit;
}

#define DEFINE_KERNELS(isa) const km_kernels km_kernels_##isa = {#isa, run, normals, any_negative}
#define DEFINE_KERNELS_FOR(isa) DEFINE_KERNELS(isa)

DEFINE_KERNELS_FOR(KM_ISA);
