/* MathML's operators and functions in terms of ours. */
#include "formats/sbml/reader.h"

#include <math.h>

/* f(x), 1/f(x) or f(1/x). */
typedef enum inversion { NONE, OF_RESULT, OF_ARGUMENT } inversion;

static const struct {
    ASTNodeType_t type;
    km_function function;
    inversion inverted;
} functions[] = {
    {AST_FUNCTION_EXP, KM_EXP},
    {AST_FUNCTION_LN, KM_LOG},
    {AST_FUNCTION_ABS, KM_ABS},
    {AST_FUNCTION_FLOOR, KM_FLOOR},
    {AST_FUNCTION_SIN, KM_SIN},
    {AST_FUNCTION_COS, KM_COS},
    {AST_FUNCTION_TAN, KM_TAN},
    {AST_FUNCTION_SINH, KM_SINH},
    {AST_FUNCTION_COSH, KM_COSH},
    {AST_FUNCTION_TANH, KM_TANH},
    {AST_FUNCTION_ARCSIN, KM_ASIN},
    {AST_FUNCTION_ARCCOS, KM_ACOS},
    {AST_FUNCTION_ARCTAN, KM_ATAN},
    {AST_FUNCTION_ARCSINH, KM_ASINH},
    {AST_FUNCTION_ARCCOSH, KM_ACOSH},
    {AST_FUNCTION_ARCTANH, KM_ATANH},
    {AST_FUNCTION_CSC, KM_SIN, OF_RESULT},
    {AST_FUNCTION_SEC, KM_COS, OF_RESULT},
    {AST_FUNCTION_COT, KM_TAN, OF_RESULT},
    {AST_FUNCTION_CSCH, KM_SINH, OF_RESULT},
    {AST_FUNCTION_SECH, KM_COSH, OF_RESULT},
    {AST_FUNCTION_COTH, KM_TANH, OF_RESULT},
    {AST_FUNCTION_ARCCSC, KM_ASIN, OF_ARGUMENT},
    {AST_FUNCTION_ARCSEC, KM_ACOS, OF_ARGUMENT},
    {AST_FUNCTION_ARCCOT, KM_ATAN, OF_ARGUMENT},
    {AST_FUNCTION_ARCCSCH, KM_ASINH, OF_ARGUMENT},
    {AST_FUNCTION_ARCSECH, KM_ACOSH, OF_ARGUMENT},
    {AST_FUNCTION_ARCCOTH, KM_ATANH, OF_ARGUMENT},
};

static km_expr *inverse(km_pool *pool, km_expr *x) { return km_pow(pool, x, km_integer(pool, -1)); }

static km_expr *ceiling(km_pool *pool, km_expr *x) {
    return km_neg(pool, km_call(pool, KM_FLOOR, km_neg(pool, x)));
}

/* Rounded toward zero. */
static km_expr *quotient(km_pool *pool, km_expr *a, km_expr *b) {
    km_expr *ratio = km_div(pool, a, b);
    return km_if(pool, km_binary(pool, KM_LESS, ratio, km_integer(pool, 0)), ceiling(pool, ratio),
                 km_call(pool, KM_FLOOR, ratio));
}

/* The product of the whole numbers up to n, as far as a double reaches. */
static km_expr *factorial(km_sbml_reader *r, km_expr *n, km_span span) {
    enum { FIRST_TO_OVERFLOW = 171 };
    km_pool *pool = r->pool;
    km_exprs factors = {0};
    for (int k = 2; k <= FIRST_TO_OVERFLOW; k++) {
        km_expr *factor = km_integer(pool, k);
        KM_PUSH(r->arena, factors,
                km_if(pool, km_binary(pool, KM_AT_MOST, factor, n), factor, km_integer(pool, 1)));
    }
    km_expr *product = km_product(pool, factors.items, factors.count);
    if (product->op == KM_NUMBER) return product;
    km_sbml_item *helper = km_sbml_add_helper(r, "factorial", span, product, false);
    const char *k = km_claim_name(&r->naming, "k");
    helper->spelling = km_format(r->arena, "exp(sum(if(%s <= (%s), log(%s), 0) for %s in 2..%d))", k,
                                 km_sbml_print(r, n, span), k, k, FIRST_TO_OVERFLOW);
    return helper->symbol;
}

/* This and the next two return NULL for an operator that is not theirs. */
static km_expr *apply_unary(km_sbml_reader *r, ASTNodeType_t type, km_expr *x, km_span span) {
    km_pool *pool = r->pool;
    for (int i = 0; i < KM_COUNT(functions); i++) {
        if (functions[i].type != type) continue;
        km_expr *y =
            km_call(pool, functions[i].function, functions[i].inverted == OF_ARGUMENT ? inverse(pool, x) : x);
        return functions[i].inverted == OF_RESULT ? inverse(pool, y) : y;
    }
    switch (type) {
    case AST_MINUS: return km_neg(pool, x);
    case AST_LOGICAL_NOT: return km_unary(pool, KM_NOT, x);
    case AST_FUNCTION_CEILING: return ceiling(pool, x);
    case AST_FUNCTION_ROOT: return km_sqrt(pool, x);
    case AST_FUNCTION_LOG:
        return km_div(pool, km_call(pool, KM_LOG, x), km_call(pool, KM_LOG, km_integer(pool, 10)));
    case AST_FUNCTION_FACTORIAL: return factorial(r, x, span);
    case AST_FUNCTION_RATE_OF: return km_sbml_rate_at_any_time(r, x, span);
    default: return NULL;
    }
}

static km_expr *apply_binary(km_sbml_reader *r, ASTNodeType_t type, km_expr *a, km_expr *b, km_span span) {
    km_pool *pool = r->pool;
    switch (type) {
    case AST_MINUS: return km_sub(pool, a, b);
    case AST_DIVIDE: return km_is_zero(a) && km_is_zero(b) ? km_sbml_number(r, NAN) : km_div(pool, a, b);
    case AST_POWER:
    case AST_FUNCTION_POWER: return km_pow(pool, a, b);
    case AST_FUNCTION_ROOT: return km_pow(pool, b, inverse(pool, a));
    case AST_FUNCTION_LOG: return km_div(pool, km_call(pool, KM_LOG, b), km_call(pool, KM_LOG, a));
    case AST_FUNCTION_QUOTIENT: return quotient(pool, a, b);
    case AST_FUNCTION_REM: return km_sub(pool, a, km_mul(pool, b, quotient(pool, a, b)));
    case AST_FUNCTION_DELAY: return km_sbml_delay(r, a, b, span);
    case AST_LOGICAL_IMPLIES: return km_binary(pool, KM_OR, km_unary(pool, KM_NOT, a), b);
    case AST_RELATIONAL_NEQ: return km_unary(pool, KM_NOT, km_binary(pool, KM_EQUAL, a, b));
    default: return NULL;
    }
}

static km_expr *fold(km_pool *pool, km_op op, km_expr *first, km_exprs args) {
    for (int i = 0; i < args.count; i++) first = km_binary(pool, op, first, args.items[i]);
    return first;
}

/* a < b < c holds if each link does. */
static km_expr *chain(km_pool *pool, km_op op, bool is_mirrored, km_exprs args) {
    km_expr *all = km_integer(pool, 1);
    for (int i = 1; i < args.count; i++)
        all = km_binary(pool, KM_AND, all,
                        km_binary(pool, op, args.items[i - !is_mirrored], args.items[i - is_mirrored]));
    return all;
}

static km_expr *parity(km_pool *pool, km_exprs args) {
    km_expr *is_odd = km_integer(pool, 0);
    for (int i = 0; i < args.count; i++) {
        km_expr *next = km_binary(pool, KM_AND, km_integer(pool, 1), args.items[i]);
        is_odd = i == 0 ? next : km_unary(pool, KM_NOT, km_binary(pool, KM_EQUAL, is_odd, next));
    }
    return is_odd;
}

/* Values and their conditions in turn, and perhaps a last value; without that, the rest is undefined. */
static km_expr *piecewise(km_sbml_reader *r, km_exprs args) {
    km_expr *rest = args.count % 2 ? args.items[args.count - 1] : km_sbml_number(r, NAN);
    for (int i = args.count - args.count % 2 - 2; i >= 0; i -= 2)
        rest = km_if(r->pool, args.items[i + 1], args.items[i], rest);
    return rest;
}

static km_expr *apply_to_any(km_sbml_reader *r, ASTNodeType_t type, km_exprs args) {
    km_pool *pool = r->pool;
    switch (type) {
    case AST_PLUS: return km_sum(pool, args.items, args.count);
    case AST_TIMES: return km_product(pool, args.items, args.count);
    case AST_FUNCTION_MIN: return args.count > 0 ? fold(pool, KM_MIN, args.items[0], args) : NULL;
    case AST_FUNCTION_MAX: return args.count > 0 ? fold(pool, KM_MAX, args.items[0], args) : NULL;
    case AST_LOGICAL_AND: return fold(pool, KM_AND, km_integer(pool, 1), args);
    case AST_LOGICAL_OR: return fold(pool, KM_OR, km_integer(pool, 0), args);
    case AST_LOGICAL_XOR: return parity(pool, args);
    case AST_RELATIONAL_EQ: return chain(pool, KM_EQUAL, false, args);
    case AST_RELATIONAL_LT: return chain(pool, KM_LESS, false, args);
    case AST_RELATIONAL_GT: return chain(pool, KM_LESS, true, args);
    case AST_RELATIONAL_LEQ: return chain(pool, KM_AT_MOST, false, args);
    case AST_RELATIONAL_GEQ: return chain(pool, KM_AT_MOST, true, args);
    case AST_FUNCTION_PIECEWISE: return piecewise(r, args);
    default: return NULL;
    }
}

km_expr *km_sbml_apply(km_sbml_reader *r, const ASTNode_t *node, km_exprs args, km_span span) {
    ASTNodeType_t type = r->lib.ASTNode_getType(node);
    km_expr *e = apply_to_any(r, type, args);
    if (!e && args.count == 1) e = apply_unary(r, type, args.items[0], span);
    if (!e && args.count == 2) e = apply_binary(r, type, args.items[0], args.items[1], span);
    if (e) return e;
    const char *name = type == AST_MINUS    ? "minus"
                       : type == AST_DIVIDE ? "divide"
                                            : r->lib.ASTNode_getName(node);
    return km_sbml_error(r, span, "'%s' with %d argument%s is not supported",
                         km_one_line(r->arena, name ? name : "this operator"), args.count,
                         args.count == 1 ? "" : "s");
}
