/* Compiled once for each instruction set, with KM_ISA set to its name. */
#include "engine/kernels.h"

#include "engine/draws.h"

enum { VECTORS_IN_GROUP = KM_GROUP / WIDTH };

/* Computes `result` for every lane, from the vectors a, b, c and d. The operands whose bits are set in
 * `shared` are the same in all lanes, and stay in the processor's registers: loads are what most loops wait
 * for. */
#define EACH_VECTOR(shared, result)                                                                          \
    do {                                                                                                     \
        km_register in[] = {registers[op->a], registers[op->b], registers[op->c], registers[op->d]};         \
        vec first[] = {*(vec *)in[0].data, *(vec *)in[1].data, *(vec *)in[2].data, *(vec *)in[3].data};      \
        for (double *to = registers[op->to].data, *end = to + lanes; to < end; to += KM_GROUP) {             \
            _Pragma("GCC unroll 8") for (int i = 0; i < VECTORS_IN_GROUP; i++) {                             \
                __attribute__((unused)) vec a = OPERAND(shared, 0), b = OPERAND(shared, 1),                  \
                                            c = OPERAND(shared, 2), d = OPERAND(shared, 3);                  \
                ((vec *)to)[i] = result;                                                                     \
            }                                                                                                \
            _Pragma("GCC unroll 4") for (int k = 0; k < KM_COUNT(in); k++) in[k].data += in[k].stride;       \
        }                                                                                                    \
    } while (0)
#define OPERAND(shared, k) ((shared) >> (k)&1 ? first[k] : ((vec *)in[k].data)[i])

enum { NONE = 0, A = 1, B = 2, C = 4 };

INLINE bool are_shared(unsigned which, const km_instruction *op, const km_register *registers) {
    return which != NONE &&
           !(((which & A) && registers[op->a].stride) || ((which & B) && registers[op->b].stride) ||
             ((which & C) && registers[op->c].stride));
}

typedef void operation(const km_instruction *op, const km_register *registers, int lanes);

/* An operation has a general loop, and one for each of two sets of operands that are often shared. */
#define OPERATION(name, likeliest, likely, result)                                                           \
    static void name(const km_instruction *op, const km_register *registers, int lanes) {                    \
        if (are_shared(likeliest, op, registers)) {                                                          \
            EACH_VECTOR(likeliest, result);                                                                  \
        } else if (are_shared(likely, op, registers)) {                                                      \
            EACH_VECTOR(likely, result);                                                                     \
        } else {                                                                                             \
            EACH_VECTOR(NONE, result);                                                                       \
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
    vec result = if_equal(exponent, splat(0), splat(1), vec_exp(exponent * vec_log(base)));
    for (unsigned negative = mask_bits((bits)(base < 0)); negative; negative &= negative - 1) {
        int lane = __builtin_ctz(negative);
        result[lane] = pow(base[lane], exponent[lane]);
    }
    return result;
}

/* Like the scalar min and max, these pass on a NaN from either side. */
INLINE vec lesser(vec a, vec b) { return if_equal(a, a, vec_min(a, b), a); }
INLINE vec greater(vec a, vec b) { return if_equal(a, a, vec_max(a, b), a); }

// clang-format off
OPERATION(do_copy,        NONE,  NONE, a)
OPERATION(do_add,         NONE,  NONE, a + b)
OPERATION(do_sub,         NONE,  NONE, a - b)
OPERATION(do_mul,         NONE,  NONE, a * b)
OPERATION(do_div,         NONE,  NONE, a / b)
OPERATION(do_mul_add,     A | C, A,    mul_add(a, b, c))
OPERATION(do_mul_sub,     A | C, A,    mul_add(-a, b, c))
OPERATION(do_mul_mul,     A,     NONE, a * b * c)
OPERATION(do_mul_div,     NONE,  NONE, a * b / c)
OPERATION(do_dot,         A | C, A,    mul_add(a, b, c * d))
OPERATION(do_sqrt,        NONE,  NONE, vec_sqrt(a))
OPERATION(do_pow,         NONE,  NONE, power(a, b))
OPERATION(do_min,         NONE,  NONE, lesser(a, b))
OPERATION(do_max,         NONE,  NONE, greater(a, b))
OPERATION(do_less,        NONE,  NONE, truth((bits)(a < b)))
OPERATION(do_at_most,     NONE,  NONE, truth((bits)(a <= b)))
OPERATION(do_equal,       NONE,  NONE, truth((bits)(a == b)))
OPERATION(do_select,      B | C, NONE, if_equal(a, splat(0), c, b))
OPERATION(do_curve,       NONE,  NONE, look_up(op, a, b))
OPERATION(do_log_of_base, NONE,  NONE, log_or(a, -1e300)) // finite, so that 0^0 comes out as exp(0)
OPERATION(do_exp,         NONE,  NONE, vec_exp(a))
OPERATION(do_log,         NONE,  NONE, vec_log(a))
OPERATION(do_abs,         NONE,  NONE, (vec)((bits)a & ~sign_bit))
OPERATION(do_floor,       NONE,  NONE, vec_floor(a))
OPERATION(do_function,    NONE,  NONE, call_each((km_function)op->function, a))
// clang-format on

static void do_call(const km_instruction *op, const km_register *registers, int lanes) {
    static operation *const own[KM_FUNCTIONS] = {
        [KM_EXP] = do_exp, [KM_LOG] = do_log, [KM_ABS] = do_abs, [KM_FLOOR] = do_floor};
    (own[op->function] ? own[op->function] : do_function)(op, registers, lanes);
}

static void run(const km_instruction *code, int count, const km_register *registers, int lanes) {
    static operation *const operations[] = {
        [KM_DO_COPY] = do_copy,       [KM_DO_ADD] = do_add,         [KM_DO_SUB] = do_sub,
        [KM_DO_MUL] = do_mul,         [KM_DO_DIV] = do_div,         [KM_DO_MUL_ADD] = do_mul_add,
        [KM_DO_MUL_SUB] = do_mul_sub, [KM_DO_SQRT] = do_sqrt,       [KM_DO_POW] = do_pow,
        [KM_DO_CALL] = do_call,       [KM_DO_MIN] = do_min,         [KM_DO_MAX] = do_max,
        [KM_DO_LESS] = do_less,       [KM_DO_AT_MOST] = do_at_most, [KM_DO_EQUAL] = do_equal,
        [KM_DO_SELECT] = do_select,   [KM_DO_CURVE] = do_curve,     [KM_DO_LOG_OF_BASE] = do_log_of_base,
        [KM_DO_MUL_MUL] = do_mul_mul, [KM_DO_MUL_DIV] = do_mul_div, [KM_DO_DOT] = do_dot};
    for (const km_instruction *op = code; op < code + count; op++)
        operations[op->opcode](op, registers, lanes);
}

static bool any_negative(double *const *arrays, const int *which, int count, int lanes) {
    int whole_groups = lanes / KM_GROUP * KM_GROUP, whole_vectors = lanes / WIDTH * WIDTH;
    bits seen[2] = {{0}}, in_last = {0};
    for (int k = 0; k < count; k++) {
        const double *array = arrays[which[k]];
        int at = 0;
        for (; at < whole_groups; at += KM_GROUP) {
#pragma GCC unroll 8
            for (int i = 0; i < VECTORS_IN_GROUP; i++) seen[i % 2] |= ((const bits *)(array + at))[i];
        }
        for (; at < whole_vectors; at += WIDTH) seen[0] |= *(const bits *)(array + at);
        if (at < lanes) in_last |= *(const bits *)(array + at);
    }
    return mask_bits(seen[0] | seen[1]) | (mask_bits(in_last) & ((1U << (lanes - whole_vectors)) - 1));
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
