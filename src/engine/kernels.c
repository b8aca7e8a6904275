/* Compiled once for each instruction set, with KM_ISA set to its name. */
#include "engine/kernels.h"

#include "engine/draws.h"

enum { VECTORS_IN_GROUP = KM_GROUP / WIDTH };

/* Computes `result` for every lane, from the vectors a to h. The operands whose bits are set in `shared` are
 * the same in all lanes, and stay in the processor's registers: loads are what most loops wait for. */
#define EACH_VECTOR(shared, result)                                                                          \
    do {                                                                                                     \
        km_register in[KM_MOST_OPERANDS];                                                                    \
        vec first[KM_MOST_OPERANDS], results[TOGETHER];                                                      \
        UNROLLED for (int k = 0; k < KM_MOST_OPERANDS; k++) {                                                \
            in[k] = registers[op->in[k]];                                                                    \
            first[k] = *(vec *)in[k].data;                                                                   \
        }                                                                                                    \
        for (double *to = registers[op->to].data, *end = to + lanes; to < end; to += KM_GROUP) {             \
            _Pragma("GCC unroll 2") for (int at = 0; at < VECTORS_IN_GROUP; at += TOGETHER) {                \
                UNROLLED for (int i = at; i < at + TOGETHER; i++) {                                          \
                    __attribute__((unused)) vec a = OPERAND(shared, 0), b = OPERAND(shared, 1),              \
                                                c = OPERAND(shared, 2), d = OPERAND(shared, 3),              \
                                                e = OPERAND(shared, 4), f = OPERAND(shared, 5),              \
                                                g = OPERAND(shared, 6), h = OPERAND(shared, 7);              \
                    results[i - at] = result;                                                                \
                }                                                                                            \
                UNROLLED for (int i = 0; i < TOGETHER; i++)((vec *)to)[at + i] = results[i];                 \
            }                                                                                                \
            UNROLLED for (int k = 0; k < KM_MOST_OPERANDS; k++) in[k].data += in[k].stride;                  \
        }                                                                                                    \
    } while (0)
#define OPERAND(shared, k) ((shared) >> (k)&1 ? first[k] : ((vec *)in[k].data)[i])

enum { NONE = 0, A = 1, B = 2, C = 4, D = 8, E = 16, F = 32, G = 64, H = 128, CHOICES = B | C | D | F | G };

INLINE bool are_shared(unsigned which, const km_pass *op) {
    return which != NONE && (op->shared & which) == which;
}

typedef void operation(const km_pass *op, const km_register *registers, int lanes);

/* An operation has a general loop, and one for each of two sets of operands that are often shared. */
#define OPERATION(name, likeliest, likely, result)                                                           \
    static void name(const km_pass *op, const km_register *registers, int lanes) {                           \
        if (are_shared(likeliest, op)) {                                                                     \
            EACH_VECTOR(likeliest, result);                                                                  \
        } else if (are_shared(likely, op)) {                                                                 \
            EACH_VECTOR(likely, result);                                                                     \
        } else {                                                                                             \
            EACH_VECTOR(NONE, result);                                                                       \
        }                                                                                                    \
    }

static vec call_each(km_function function, vec x) {
    for (int lane = 0; lane < WIDTH; lane++) x[lane] = km_function_value(function, x[lane]);
    return x;
}

static vec look_up(const km_pass *op, vec row, vec x) {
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
#define OPERATIONS(X) \
    X(COPY,        NONE,          NONE,      a) \
    X(ADD,         A,             NONE,      a + b) \
    X(SUB,         A,             NONE,      a - b) \
    X(MUL,         A,             NONE,      a * b) \
    X(DIV,         NONE,          NONE,      a / b) \
    X(MUL_ADD,     A | C,         A,         mul_add(a, b, c)) \
    X(MUL_SUB,     A | C,         A,         mul_add(-a, b, c)) \
    X(MUL_MUL,     A,             NONE,      a * b * c) \
    X(DOT,         A | C,         A,         mul_add(a, b, c * d)) \
    X(DOT_ADD,     A | C | E,     A | C,     mul_add(a, b, mul_add(c, d, e))) \
    X(TRIPLE_ADD,  A | C | E | G, A | C | E, mul_add(a, b, mul_add(c, d, mul_add(e, f, g)))) \
    X(LINE_MUL,    A | C,         NONE,      mul_add(a, b, c) * (d * e)) \
    X(RATIO,       A | C | F | H, NONE,      mul_add(a, b, c) * (d * e) / mul_add(f, g, h)) \
    X(CHOOSE,      B | C | D,     B,         if_equal(a, b, c, d)) \
    X(CHOOSE_ADD,  B | C | D | F, B | C | D, mul_add(if_equal(a, b, c, d), e, f)) \
    X(CHOOSE_DOT,  CHOICES,       NONE,      mul_add(if_equal(a, b, c, d), e, if_equal(a, b, f, g) * h)) \
    X(CLAMP,       C,             NONE,      lesser(a, greater(b, c))) \
    X(SQRT,        NONE,          NONE,      vec_sqrt(a)) \
    X(POW,         NONE,          NONE,      power(a, b)) \
    X(MIN,         NONE,          NONE,      lesser(a, b)) \
    X(MAX,         B,             NONE,      greater(a, b)) \
    X(LESS,        NONE,          NONE,      truth((bits)(a < b))) \
    X(AT_MOST,     NONE,          NONE,      truth((bits)(a <= b))) \
    X(EQUAL,       NONE,          NONE,      truth((bits)(a == b))) \
    X(CURVE,       NONE,          NONE,      look_up(op, a, b)) \
    X(LOG_OF_BASE, NONE,          NONE,      log_or(a, -1e300)) /* finite, so that 0^0 is exp(0) */
#define DEFINE(opcode, ...) OPERATION(do_##opcode, __VA_ARGS__)
OPERATIONS(DEFINE)
OPERATION(do_exp,         NONE,          NONE,      vec_exp(a))
OPERATION(do_log,         NONE,          NONE,      vec_log(a))
OPERATION(do_abs,         NONE,          NONE,      (vec)((bits)a & ~sign_bit))
OPERATION(do_floor,       NONE,          NONE,      vec_floor(a))
OPERATION(do_function,    NONE,          NONE,      call_each((km_function)op->function, a))
// clang-format on

static void do_call(const km_pass *op, const km_register *registers, int lanes) {
    static operation *const own[KM_FUNCTIONS] = {
        [KM_EXP] = do_exp, [KM_LOG] = do_log, [KM_ABS] = do_abs, [KM_FLOOR] = do_floor};
    (own[op->function] ? own[op->function] : do_function)(op, registers, lanes);
}

static void run(const km_pass *code, int count, const km_register *registers, int lanes) {
#define ENTRY(opcode, ...) [KM_DO_##opcode] = do_##opcode,
    static operation *const operations[] = {OPERATIONS(ENTRY)[KM_DO_CALL] = do_call};
    for (const km_pass *op = code; op < code + count; op++) operations[op->opcode](op, registers, lanes);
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

static int list_reached(km_register values, km_register limits, int count, int *found) {
    int listed = 0;
    for (int first = 0; first < count; first += KM_GROUP) {
        uint32_t below = 0;
#pragma GCC unroll 16
        for (int i = 0; i < VECTORS_IN_GROUP; i++)
            below |= lanes_below(((const vec *)values.data)[i], ((const vec *)limits.data)[i]) << i * WIDTH;
        values.data += values.stride;
        limits.data += limits.stride;
        uint32_t reached = count - first < KM_GROUP ? ~below & ((1U << (count - first)) - 1) : ~below;
        listed += list_set_bits(reached, first, found + listed);
    }
    return listed;
}

#define DEFINE_KERNELS(isa)                                                                                  \
    const km_kernels km_kernels_##isa = {#isa,     run,          normals,     exponentials,                  \
                                         uniforms, any_negative, list_reached}
#define DEFINE_KERNELS_FOR(isa) DEFINE_KERNELS(isa)

DEFINE_KERNELS_FOR(KM_ISA);
