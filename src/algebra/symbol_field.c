/* Fractions of polynomials with integer coefficients, in lowest terms. */
#include "algebra/arb.h"
#include "algebra/field.h"

#include <math.h>

/* FLINT's gcd takes no time limit, so its input is bounded. */
enum { MOST_SYMBOLS = 400, MOST_TERMS = 4000, HIGHEST_DEGREE = 200, COST_OF_GCD = 100 };
static const double budget = 4e7;

typedef struct fraction {
    fmpz_mpoly_t top, bottom;
    const fmpz_mpoly_ctx_struct *context;
} fraction;

typedef struct symbol_field {
    km_exact_field field;
    fmpz_mpoly_ctx_struct *context;
    km_exprs symbols, eliminated;
    km_balls *balls;
} symbol_field;

static void clear_context(void *field) { fmpz_mpoly_ctx_clear(((symbol_field *)field)->context); }

static void clear_fraction(void *value) {
    fraction *a = value;
    fmpz_mpoly_clear(a->top, a->context);
    fmpz_mpoly_clear(a->bottom, a->context);
}

static fraction *new_fraction(km_exact_field *field) {
    fraction *a = KM_NEW(field->arena, fraction, 1);
    a->context = ((symbol_field *)field)->context;
    fmpz_mpoly_init(a->top, a->context);
    fmpz_mpoly_init(a->bottom, a->context);
    fmpz_mpoly_one(a->bottom, a->context);
    km_arena_defer(field->arena, clear_fraction, a);
    return a;
}

static km_element *in_lowest_terms(km_exact_field *field, fraction *a) {
    fmpz_mpoly_t divisor, top, bottom;
    field->has_failed |= a->top->length > MOST_TERMS || a->bottom->length > MOST_TERMS ||
                         fmpz_mpoly_total_degree_si(a->top, a->context) > HIGHEST_DEGREE ||
                         fmpz_mpoly_total_degree_si(a->bottom, a->context) > HIGHEST_DEGREE;
    if (field->has_failed || fmpz_mpoly_is_one(a->bottom, a->context)) return a;
    if (a->top->length > 1 && a->bottom->length > 1)
        field->budget -= COST_OF_GCD * (double)(a->top->length + a->bottom->length);
    fmpz_mpoly_init(divisor, a->context);
    fmpz_mpoly_init(top, a->context);
    fmpz_mpoly_init(bottom, a->context);
    if (fmpz_mpoly_gcd_cofactors(divisor, top, bottom, a->top, a->bottom, a->context)) {
        fmpz_mpoly_swap(a->top, top, a->context);
        fmpz_mpoly_swap(a->bottom, bottom, a->context);
    }
    fmpz_mpoly_clear(divisor, a->context);
    fmpz_mpoly_clear(top, a->context);
    fmpz_mpoly_clear(bottom, a->context);
    return a;
}

static int place_of(const symbol_field *f, km_expr *symbol) {
    for (int i = 0; i < f->symbols.count; i++) {
        if (f->symbols.items[i] == symbol) return i;
    }
    return -1;
}

static km_element *leaf(km_exact_field *field, km_expr *e) {
    fraction *a = new_fraction(field);
    if (e->op != KM_NUMBER) {
        int place = place_of((symbol_field *)field, e);
        if (place < 0) return NULL;
        fmpz_mpoly_gen(a->top, place, a->context);
        return a;
    }
    fmpq_t value;
    fmpq_init(value);
    fmpq_set_mpq(value, e->exact);
    fmpz_mpoly_set_fmpz(a->top, fmpq_numref(value), a->context);
    fmpz_mpoly_set_fmpz(a->bottom, fmpq_denref(value), a->context);
    fmpq_clear(value);
    return a;
}

static km_element *add(km_exact_field *field, km_element *first, km_element *second) {
    const fraction *a = first, *b = second;
    fraction *sum = new_fraction(field);
    if (fmpz_mpoly_equal(a->bottom, b->bottom, a->context)) {
        fmpz_mpoly_add(sum->top, a->top, b->top, a->context);
        fmpz_mpoly_set(sum->bottom, a->bottom, a->context);
        return in_lowest_terms(field, sum);
    }
    fmpz_mpoly_mul(sum->top, a->top, b->bottom, a->context);
    fmpz_mpoly_mul(sum->bottom, b->top, a->bottom, a->context);
    fmpz_mpoly_add(sum->top, sum->top, sum->bottom, a->context);
    fmpz_mpoly_mul(sum->bottom, a->bottom, b->bottom, a->context);
    return in_lowest_terms(field, sum);
}

static km_element *mul(km_exact_field *field, km_element *first, km_element *second) {
    const fraction *a = first, *b = second;
    fraction *product = new_fraction(field);
    fmpz_mpoly_mul(product->top, a->top, b->top, a->context);
    fmpz_mpoly_mul(product->bottom, a->bottom, b->bottom, a->context);
    return in_lowest_terms(field, product);
}

static km_element *inverse(km_exact_field *field, km_element *value) {
    const fraction *a = value;
    fraction *result = new_fraction(field);
    fmpz_mpoly_set(result->top, a->bottom, a->context);
    fmpz_mpoly_set(result->bottom, a->top, a->context);
    return result;
}

static bool is_zero(km_element *a) { return ((const fraction *)a)->top->length == 0; }

static double size(km_element *value) {
    const fraction *a = value;
    return 8 + (double)(a->top->length + a->bottom->length) *
                   (1 + fabs((double)fmpz_mpoly_max_bits(a->top)) / 512);
}

static km_expr *formula_of(const symbol_field *f, const fmpz_mpoly_t p) {
    km_pool *pool = f->field.pool;
    km_expr **terms = KM_NEW(f->field.arena, km_expr *, p->length);
    for (slong i = 0; i < p->length; i++) {
        slong powers[MOST_SYMBOLS] = {0};
        km_expr *factors[MOST_SYMBOLS + 1] = {km_from_fraction(pool, p->coeffs + i, NULL)};
        int count = 1;
        fmpz_mpoly_get_term_exp_si(powers, p, i, f->context);
        for (int k = 0; k < f->symbols.count; k++) {
            if (powers[k] > 0)
                factors[count++] = km_pow(pool, f->symbols.items[k], km_integer(pool, powers[k]));
        }
        terms[i] = km_product(pool, factors, count);
    }
    return km_sum(pool, terms, (int)p->length);
}

static km_expr *formula(km_exact_field *field, km_element *value) {
    const fraction *a = value;
    const symbol_field *f = (symbol_field *)field;
    return km_div(field->pool, formula_of(f, a->top), formula_of(f, a->bottom));
}

static int sign_at_balls(const symbol_field *f, const fmpz_mpoly_t p) {
    slong precision = km_balls_precision(f->balls);
    arb_t sum, term;
    arb_init(sum);
    arb_init(term);
    for (slong i = 0; i < p->length; i++) {
        slong powers[MOST_SYMBOLS] = {0};
        fmpz_mpoly_get_term_exp_si(powers, p, i, f->context);
        arb_set_fmpz(term, p->coeffs + i);
        for (int k = 0; k < f->symbols.count; k++) {
            for (; powers[k] > 0; powers[k]--)
                arb_mul(term, term, km_ball_of(f->balls, f->symbols.items[k]), precision);
        }
        arb_add(sum, sum, term, precision);
    }
    int sign = km_sign_of_ball(sum);
    arb_clear(sum);
    arb_clear(term);
    return sign;
}

static int sign_of(const symbol_field *f, const fmpz_mpoly_t p) {
    if (f->balls) return sign_at_balls(f, p);
    for (slong i = 1; i < p->length; i++) {
        if (fmpz_sgn(p->coeffs + i) != fmpz_sgn(p->coeffs)) return 0;
    }
    return p->length > 0 ? fmpz_sgn(p->coeffs) : 0;
}

static int sign(km_exact_field *field, km_element *value) {
    const fraction *a = value;
    return sign_of((symbol_field *)field, a->top) * sign_of((symbol_field *)field, a->bottom);
}

static void find_symbols(symbol_field *f, km_expr *e, km_map *seen) {
    if (e->op == KM_NUMBER || km_map_find(seen, (uint64_t)e->id)) return;
    km_map_put(seen, (uint64_t)e->id);
    if (!km_is_arithmetic(e)) {
        KM_PUSH(f->field.arena, f->symbols, e);
        return;
    }
    for (int i = 0; i < e->count; i++) find_symbols(f, e->args[i], seen);
}

km_exact_field *km_symbol_field(km_pool *pool, km_exprs expressions, km_balls *balls) {
    static const km_field_methods methods = {leaf, add, mul, inverse, is_zero, sign, formula, size};
    km_arena *arena = km_pool_arena(pool);
    symbol_field *f = KM_NEW(arena, symbol_field, 1);
    *f = (symbol_field){{&methods, arena, pool, {.arena = arena}, budget}, .balls = balls};
    km_map seen = {.arena = arena};
    for (int i = 0; i < expressions.count; i++) find_symbols(f, expressions.items[i], &seen);
    if (f->symbols.count > MOST_SYMBOLS) return NULL;
    f->context = KM_NEW(arena, fmpz_mpoly_ctx_struct, 1);
    fmpz_mpoly_ctx_init(f->context, FLINT_MAX(f->symbols.count, 1), ORD_LEX);
    km_arena_defer(arena, clear_context, f);
    return &f->field;
}

km_exprs km_field_symbols(const km_exact_field *field) { return ((const symbol_field *)field)->symbols; }

km_element *km_field_solution(km_exact_field *field, km_expr *equation, km_expr *symbol) {
    const symbol_field *f = (symbol_field *)field;
    const fraction *a = km_value_of(field, equation);
    slong place = place_of(f, symbol);
    if (place < 0 || field->has_failed || fmpz_mpoly_degree_si(a->top, place, f->context) != 1) return NULL;
    fraction *solution = new_fraction(field);
    fmpz_mpoly_get_coeff_vars_ui(solution->top, a->top, &place, &(ulong){0}, 1, f->context);
    fmpz_mpoly_get_coeff_vars_ui(solution->bottom, a->top, &place, &(ulong){1}, 1, f->context);
    fmpz_mpoly_neg(solution->top, solution->top, f->context);
    return sign_of(f, solution->bottom) != 0 ? in_lowest_terms(field, solution) : NULL;
}

void km_field_eliminate(km_exact_field *field, km_expr *symbol, km_element *value) {
    symbol_field *f = (symbol_field *)field;
    km_element **earlier = KM_NEW(field->arena, km_element *, f->eliminated.count);
    for (int i = 0; i < f->eliminated.count; i++) earlier[i] = km_value_of(field, f->eliminated.items[i]);
    field->known = (km_map){.arena = field->arena};
    km_field_bind(field, symbol, value);
    for (int i = 0; i < f->eliminated.count; i++) {
        const fraction *a = earlier[i];
        slong place = place_of(f, symbol);
        // The denominator is known not to vanish, whether or not its new form shows that.
        if (fmpz_mpoly_degree_si(a->top, place, f->context) > 0 ||
            fmpz_mpoly_degree_si(a->bottom, place, f->context) > 0)
            earlier[i] = km_over(field, km_value_of(field, formula_of(f, a->top)),
                                 km_value_of(field, formula_of(f, a->bottom)));
        km_field_bind(field, f->eliminated.items[i], earlier[i]);
    }
    KM_PUSH(field->arena, f->eliminated, symbol);
}
