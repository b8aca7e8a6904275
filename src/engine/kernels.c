/* Compiled once for each instruction set, with KM_ISA set to its name. */
#include "engine/kernels.h"

#include "engine/draws.h"

enum { VECTORS_IN_GROUP = KM_GROUP / WIDTH };

typedef struct operands {
    km_register a, b, c, d;
} operands;

/* Computes `result` from the vectors a, b, c and d, for every lane; `first` gives a. */
#define EACH_VECTOR_WITH(first, result)                                                                      \
    for (; to < end; to += KM_GROUP, in.a.data += in.a.stride, in.b.data += in.b.stride,                     \
                     in.c.data += in.c.stride, in.d.data += in.d.stride) {                                   \
        _Pragma("GCC unroll 8") for (int i = 0; i < VECTORS_IN_GROUP; i++) {                                 \
            __attribute__((unused)) vec a = first, b = ((vec *)in.b.data)[i], c = ((vec *)in.c.data)[i],     \
                                        d = ((vec *)in.d.data)[i];                                           \
            ((vec *)to)[i] = result;                                                                         \
        }                                                                                                    \
    }

#define EACH_VECTOR(result) EACH_VECTOR_WITH(((vec *)in.a.data)[i], result)

/* The same, but a first operand that all lanes share stays in a register: loads are what these wait for. */
#define EACH_PRODUCT(result)                                                                                 \
    if (in.a.stride == 0) {                                                                                  \
        vec shared = *(vec *)in.a.data;                                                                      \
        EACH_VECTOR_WITH(shared, result)                                                                     \
    } else {                                                                                                 \
        EACH_VECTOR(result)                                                                                  \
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

/* Finite at zero, so that 0^0 comes out as exp(0). */
INLINE vec log_of_base(vec x) {
    return choose((bits)(x < 0x1p-1022), splat(-1e300), choose((bits)(x < HUGE_VAL), log_of_normal(x), x));
}

static void run_call(km_function function, double *to, const double *end, operands in) {
    switch (function) {
    case KM_EXP: EACH_VECTOR(vec_exp(a)) break;
    case KM_LOG: EACH_VECTOR(vec_log(a)) break;
    case KM_ABS: EACH_VECTOR((vec)((bits)a & ~sign_bit)) break;
    case KM_FLOOR: EACH_VECTOR(vec_floor(a)) break;
    default: EACH_VECTOR(call_each(function, a))
    }
}

/* Like the scalar min and max, these pass on a NaN from either side. */
INLINE vec lesser(vec a, vec b) { return choose((bits)(a < b) | ~(bits)(a <= HUGE_VAL), a, b); }
INLINE vec greater(vec a, vec b) { return choose((bits)(a > b) | ~(bits)(a <= HUGE_VAL), a, b); }

static void run(const km_instruction *code, int count, const km_register *registers, int lanes) {
    for (const km_instruction *op = code; op < code + count; op++) {
        operands in = {registers[op->a], registers[op->b], registers[op->c], registers[op->d]};
        double *to = registers[op->to].data;
        const double *end = to + lanes;
        switch (op->opcode) {
        case KM_DO_COPY: EACH_VECTOR(a) break;
        case KM_DO_ADD: EACH_VECTOR(a + b) break;
        case KM_DO_SUB: EACH_VECTOR(a - b) break;
        case KM_DO_MUL: EACH_PRODUCT(a * b) break;
        case KM_DO_DIV: EACH_VECTOR(a / b) break;
        case KM_DO_MUL_ADD: EACH_PRODUCT(mul_add(a, b, c)) break;
        case KM_DO_MUL_SUB: EACH_PRODUCT(mul_add(-a, b, c)) break;
        case KM_DO_SQRT: EACH_VECTOR(vec_sqrt(a)) break;
        case KM_DO_POW: EACH_VECTOR(power(a, b)) break;
        case KM_DO_CALL: run_call((km_function)op->function, to, end, in); break;
        case KM_DO_MIN: EACH_VECTOR(lesser(a, b)) break;
        case KM_DO_MAX: EACH_VECTOR(greater(a, b)) break;
        case KM_DO_LESS: EACH_VECTOR(truth((bits)(a < b))) break;
        case KM_DO_AT_MOST: EACH_VECTOR(truth((bits)(a <= b))) break;
        case KM_DO_EQUAL: EACH_VECTOR(truth((bits)(a == b))) break;
        case KM_DO_SELECT: EACH_VECTOR(choose((bits)(a != 0), b, c)) break;
        case KM_DO_CURVE: EACH_VECTOR(look_up(op, a, b)) break;
        case KM_DO_LOG_OF_BASE: EACH_VECTOR(log_of_base(a)) break;
        case KM_DO_MUL_MUL: EACH_PRODUCT(a * b * c) break;
        case KM_DO_MUL_DIV: EACH_VECTOR(a * b / c) break;
        case KM_DO_DOT: EACH_PRODUCT(mul_add(a, b, c * d)) break;
        }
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

static int list_reached(const double *values, const double *limits, int count, int *found) {
    int listed = 0;
    for (int first = 0; first < count; first += KM_GROUP) {
        uint32_t below = 0;
#pragma GCC unroll 16
        for (int i = 0; i < KM_GROUP; i += WIDTH)
            below |=
                mask_bits((bits)(*(const vec *)(values + first + i) < *(const vec *)(limits + first + i)))
                << i;
        uint32_t reached = count - first < KM_GROUP ? ~below & ((1U << (count - first)) - 1) : ~below;
        for (; reached; reached &= reached - 1) found[listed++] = first + __builtin_ctz(reached);
    }
    return listed;
}

#define DEFINE_KERNELS(isa)                                                                                  \
    const km_kernels km_kernels_##isa = {#isa,     run,          normals,     exponentials,                  \
                                         uniforms, any_negative, list_reached}
#define DEFINE_KERNELS_FOR(isa) DEFINE_KERNELS(isa)

DEFINE_KERNELS_FOR(KM_ISA);
