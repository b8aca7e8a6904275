/* The expression graph. Nodes are immutable and hash-consed: equal expressions are the same pointer.
 *
 * The constructors keep a normal form: sums and products are flat and sorted, like terms are collected,
 * and numbers are exact rationals, folded on the spot. There is no subtraction or division node. */
#ifndef KM_EXPR_EXPR_H
#define KM_EXPR_EXPR_H

#include "base/list.h"

#include <gmp.h>
#include <stdint.h>

typedef enum km_op {
    KM_NUMBER,
    KM_SYMBOL,
    KM_SUM,
    KM_PRODUCT, /* a numeric coefficient, if any, comes first */
    KM_POWER,
    KM_CALL,
    KM_MIN,
    KM_MAX,
    KM_LESS, /* conditions are worth 1 or 0 */
    KM_AT_MOST,
    KM_EQUAL,
    KM_AND,
    KM_OR,
    KM_NOT,
    KM_IF,
    KM_CURVE,   /* input, row, x: see curve.h */
    KM_MARK,    /* new(x) */
    KM_MEAN,    /* over the regimes */
    KM_DELAY,   /* state, time */
    KM_INTEGRAL /* body, dummy, lower, upper */
} km_op;

typedef enum km_symbol_kind {
    KM_CONSTANT, /* pi and inf, which carry their value */
    KM_PARAM,
    KM_REGIME, /* a chain's current value, counted from 1 */
    KM_INPUT,
    KM_TIME,
    KM_NOISE,
    KM_STATE,
    KM_COUNTER,     /* count(flow) */
    KM_EFFECTIVE_R, /* R_eff, which only results may use */
    KM_DUMMY,       /* a variable of integration */
    KM_AUX,         /* a method's own unknown */
    KM_SYMBOL_KINDS
} km_symbol_kind;

/* Bits of `uses`: one for each kind of symbol, then these. */
#define KM_USES(kind) (1U << (kind))
enum {
    KM_USES_MARK = KM_USES(KM_SYMBOL_KINDS),
    KM_USES_MEAN = KM_USES_MARK << 1,
    KM_USES_DELAY = KM_USES_MARK << 2,
    KM_USES_INTEGRAL = KM_USES_MARK << 3,
    KM_USES_SWITCH = KM_USES_MARK << 4, /* a comparison or floor */
};

typedef enum km_function {
    KM_EXP,
    KM_LOG,
    KM_ABS,
    KM_FLOOR,
    KM_SIN,
    KM_COS,
    KM_TAN,
    KM_ASIN,
    KM_ACOS,
    KM_ATAN,
    KM_SINH,
    KM_COSH,
    KM_TANH,
    KM_ASINH,
    KM_ACOSH,
    KM_ATANH,
    KM_FUNCTIONS
} km_function;

/* A sum with more terms than this is "wide": it stays one shared node inside other sums, and the
 * methods that would cost its width once per state treat it as a whole. */
enum { KM_WIDE = 64 };

typedef const struct km_node km_expr;

struct km_node {
    km_op op;
    int id;    /* dense, and larger than that of any argument */
    int depth; /* of the tree that it stands for */
    int size;  /* of that tree, up to about a billion */
    unsigned uses;
    int kind;         /* km_symbol_kind of a symbol, km_function of a call */
    int index;        /* of a symbol, among its kind */
    const char *name; /* of a symbol */
    double value;     /* of a number or constant, correctly rounded */
    union {
        mpq_srcptr exact;             /* of a number */
        const struct km_curve *curve; /* of an input */
    };
    uint64_t hash;
    int count;
    km_expr *args[];
};

typedef KM_LIST(km_expr *) km_exprs;

/* The first place of `e` in the list, or -1. */
static inline int km_place_in(km_exprs list, km_expr *e) {
    for (int i = 0; i < list.count; i++) {
        if (list.items[i] == e) return i;
    }
    return -1;
}

/* Makes and owns nodes. A pool with a parent sees the parent's nodes and never changes it, so
 * several threads can each extend one model's graph. The parent must have stopped growing. */
typedef struct km_pool km_pool;

km_pool *km_pool_new(km_arena *arena, const km_pool *parent);
km_arena *km_pool_arena(const km_pool *pool);
/* One more than the largest id. */
int km_pool_size(const km_pool *pool);

km_expr *km_rational(km_pool *pool, mpq_srcptr value);
km_expr *km_integer(km_pool *pool, long value);
km_expr *km_fraction(km_pool *pool, long numerator, long denominator);
/* The exact value of a finite double. */
km_expr *km_real(km_pool *pool, double value);
/* Digits with an optional sign, point and exponent; NULL if malformed or beyond 1e±400. */
km_expr *km_decimal(km_pool *pool, const char *text);
/* The shortest decimal that reads back as a finite x: exact algebra is far quicker on 3/10 than on its
 * double. */
km_expr *km_shortest_decimal(km_pool *pool, double x);
km_expr *km_pi(km_pool *pool);
km_expr *km_infinity(km_pool *pool);
/* Kind and index identify a symbol; the first name given stays. */
km_expr *km_symbol(km_pool *pool, km_symbol_kind kind, int index, const char *name);
/* The curve must outlive the pool. */
km_expr *km_input_symbol(km_pool *pool, int index, const char *name, const struct km_curve *curve);
km_expr *km_time(km_pool *pool);

km_expr *km_sum(km_pool *pool, km_expr *const *terms, int count);
km_expr *km_product(km_pool *pool, km_expr *const *factors, int count);
km_expr *km_add(km_pool *pool, km_expr *a, km_expr *b);
km_expr *km_sub(km_pool *pool, km_expr *a, km_expr *b);
km_expr *km_mul(km_pool *pool, km_expr *a, km_expr *b);
km_expr *km_div(km_pool *pool, km_expr *a, km_expr *b);
km_expr *km_neg(km_pool *pool, km_expr *a);
km_expr *km_pow(km_pool *pool, km_expr *base, km_expr *exponent);
km_expr *km_sqrt(km_pool *pool, km_expr *a);
km_expr *km_call(km_pool *pool, km_function function, km_expr *argument);
km_expr *km_if(km_pool *pool, km_expr *condition, km_expr *then, km_expr *otherwise);
km_expr *km_unary(km_pool *pool, km_op op, km_expr *a);
km_expr *km_binary(km_pool *pool, km_op op, km_expr *a, km_expr *b);
/* Any node with arguments. `function` is the `kind` of a call or a curve. */
km_expr *km_apply(km_pool *pool, km_op op, int function, km_expr *const *args, int count);

static inline km_expr *km_integral(km_pool *pool, km_expr *body, km_expr *variable, km_expr *from,
                                   km_expr *to) {
    return km_apply(pool, KM_INTEGRAL, 0, (km_expr *[]){body, variable, from, to}, 4);
}

static inline bool km_is_number(km_expr *e, long value) {
    return e->op == KM_NUMBER && mpq_cmp_si(e->exact, value, 1) == 0;
}
static inline bool km_is_zero(km_expr *e) { return e->op == KM_NUMBER && mpq_sgn(e->exact) == 0; }
static inline bool km_is_integer(km_expr *e) {
    return e->op == KM_NUMBER && mpz_cmp_ui(mpq_denref(e->exact), 1) == 0;
}
static inline bool km_is_call(km_expr *e, km_function function) {
    return e->op == KM_CALL && e->kind == (int)function;
}
/* A power whose exponent is not known to be whole. */
static inline bool km_is_root(km_expr *e) { return e->op == KM_POWER && !km_is_integer(e->args[1]); }
static inline bool km_is_symbol(km_expr *e, km_symbol_kind kind) {
    return e->op == KM_SYMBOL && e->kind == (int)kind;
}
static inline bool km_uses(km_expr *e, km_symbol_kind kind) { return e->uses & KM_USES(kind); }
static inline bool km_is_condition(km_expr *e) { return e->op >= KM_LESS && e->op <= KM_NOT; }
static inline bool km_is_wide(km_expr *e) { return e->op == KM_SUM && e->count > KM_WIDE; }

/* Whether it is written with a leading minus sign. */
static inline bool km_has_minus(km_expr *e) {
    km_expr *first = e->op == KM_PRODUCT ? e->args[0] : e;
    return first->op == KM_NUMBER && mpq_sgn(first->exact) < 0;
}

/* The terms of a sum or the factors of a product; anything else is its own only part. */
static inline int km_part_count(km_expr *e, km_op op) { return e->op == op ? e->count : 1; }
static inline km_expr *km_part(km_expr *e, km_op op, int i) { return e->op == op ? e->args[i] : e; }
static inline km_expr *km_base(km_expr *e) { return e->op == KM_POWER ? e->args[0] : e; }
/* The least common multiple of `unit` and a number's denominator; `unit` itself if that is above `most`. */
int km_common_unit(int unit, km_expr *number, int most);
km_expr *km_exponent(km_pool *pool, km_expr *e);
/* Splits a term into its numeric coefficient, which it returns, and the rest. */
km_expr *km_coefficient(km_pool *pool, km_expr *term, km_expr **rest);

const char *km_function_name(km_function function);
double km_function_value(km_function function, double x);

#endif
