/* Fractions of polynomials with integer coefficients, in lowest terms. */
#include "algebra/field.h"
#include "algebra/flint.h"

#include <math.h>

/* FLINT's gcd takes no time limit, so its input is bounded. */
enum { MOST_SYMBOLS = 400, MOST_TERMS = 4000, HIGHEST_DEGREE = 200, COST_OF_GCD = 100 };
static const double budget = 4e7;

typedef struct symbol_field {
    km_exact_field field;
    km_ring *ring; /* the field keeps the budget */
    km_exprs eliminated;
    km_balls *balls;
} symbol_field;

km_exprs km_field_symbols(const km_exact_field *field) {
    return km_ring_variables(((const symbol_field *)field)->ring);
}

static km_element *fraction(km_exact_field *field, km_ratio ratio) {
    return KM_CLONE(field->arena, km_ratio, &ratio, 1);
}

static bool is_too_large(km_poly *p) {
    return km_poly_length(p) > MOST_TERMS ||
           fmpz_mpoly_total_degree_si(p->terms, p->ring->context) > HIGHEST_DEGREE;
}

static km_element *in_lowest_terms(km_exact_field *field, km_poly *top, km_poly *bottom) {
    field->has_failed |= is_too_large(top) || is_too_large(bottom) || km_ring_is_spent(top->ring);
    if (field->has_failed || fmpz_mpoly_is_one(bottom->terms, top->ring->context))
        return fraction(field, (km_ratio){top, bottom});
    if (km_poly_length(top) > 1 && km_poly_length(bottom) > 1)
        field->budget -= COST_OF_GCD * (double)(km_poly_length(top) + km_poly_length(bottom));
    return fraction(field, km_cancelled(top, bottom));
}

static km_element *leaf(km_exact_field *field, km_expr *e) {
    if (e->op != KM_NUMBER && km_place_in(km_field_symbols(field), e) < 0) return NULL;
    return fraction(field, km_to_ratio(((symbol_field *)field)->ring, e));
}

static km_element *add(km_exact_field *field, km_element *first, km_element *second) {
    const km_ratio *a = first, *b = second;
    if (km_poly_equal(a->denominator, b->denominator))
        return in_lowest_terms(field, km_poly_add(a->numerator, b->numerator), a->denominator);
    km_poly *top =
        km_poly_add(km_poly_mul(a->numerator, b->denominator), km_poly_mul(b->numerator, a->denominator));
    return in_lowest_terms(field, top, km_poly_mul(a->denominator, b->denominator));
}

static km_element *mul(km_exact_field *field, km_element *first, km_element *second) {
    const km_ratio *a = first, *b = second;
    return in_lowest_terms(field, km_poly_mul(a->numerator, b->numerator),
                           km_poly_mul(a->denominator, b->denominator));
}

static km_element *inverse(km_exact_field *field, km_element *value) {
    const km_ratio *a = value;
    return fraction(field, (km_ratio){a->denominator, a->numerator});
}

static bool is_zero(km_element *a) { return km_poly_length(((const km_ratio *)a)->numerator) == 0; }

static double size(km_element *value) {
    const km_ratio *a = value;
    double bits = fabs((double)fmpz_mpoly_max_bits(a->numerator->terms));
    return 8 + (km_poly_length(a->numerator) + km_poly_length(a->denominator)) * (1 + bits / 512);
}

static km_expr *formula(km_exact_field *field, km_element *value) {
    const km_ratio *a = value;
    return km_div(field->pool, km_from_poly(field->pool, a->numerator),
                  km_from_poly(field->pool, a->denominator));
}

static int sign_at_balls(km_balls *balls, km_poly *p) {
    km_exprs symbols = p->ring->variables;
    KM_SCRATCH(scratch, balls->slots.arena);
    arb_ptr sum = km_new_arbs(scratch, 2), term = sum + 1;
    for (int i = 0; i < km_poly_length(p); i++) {
        slong powers[MOST_SYMBOLS] = {0};
        fmpz_mpoly_get_term_exp_si(powers, p->terms, i, p->ring->context);
        arb_set_fmpz(term, p->terms->coeffs + i);
        for (int k = 0; k < symbols.count; k++) {
            for (; powers[k] > 0; powers[k]--)
                arb_mul(term, term, km_ball_of(balls, symbols.items[k]), balls->precision);
        }
        arb_add(sum, sum, term, balls->precision);
    }
    return km_sign_of_ball(sum);
}

static int sign_of(const symbol_field *f, km_poly *p) {
    if (f->balls) return sign_at_balls(f->balls, p);
    return km_poly_length(p) > 0 && km_poly_has_one_sign(p) ? fmpz_sgn(p->terms->coeffs) : 0;
}

static int sign(km_exact_field *field, km_element *value) {
    const km_ratio *a = value;
    return sign_of((symbol_field *)field, a->numerator) * sign_of((symbol_field *)field, a->denominator);
}

km_exact_field *km_symbol_field(km_pool *pool, km_exprs expressions, km_balls *balls) {
    static const km_field_methods methods = {leaf, add, mul, inverse, is_zero, sign, formula, size};
    km_arena *arena = km_pool_arena(pool);
    symbol_field *f = KM_NEW(arena, symbol_field, 1);
    *f = (symbol_field){{&methods, arena, pool, {.arena = arena}, budget},
                        km_ring_new(arena, expressions.items, expressions.count, INFINITY),
                        .balls = balls};
    return km_ring_is_spent(f->ring) ? NULL : &f->field;
}

km_element *km_field_solution(km_exact_field *field, km_expr *equation, km_expr *symbol) {
    km_poly *top = ((const km_ratio *)km_value_of(field, equation))->numerator;
    int place = km_place_in(km_field_symbols(field), symbol);
    if (place < 0 || field->has_failed || km_poly_degree(top, place) != 1) return NULL;
    km_ratio root = km_linear_root(top, place);
    return sign_of((symbol_field *)field, root.denominator) != 0
               ? in_lowest_terms(field, root.numerator, root.denominator)
               : NULL;
}

void km_field_eliminate(km_exact_field *field, km_expr *symbol, km_element *value) {
    symbol_field *f = (symbol_field *)field;
    km_element **earlier = KM_NEW(field->arena, km_element *, f->eliminated.count);
    for (int i = 0; i < f->eliminated.count; i++) earlier[i] = km_value_of(field, f->eliminated.items[i]);
    field->known = (km_map){.arena = field->arena};
    km_field_bind(field, symbol, value);
    int place = km_place_in(km_field_symbols(field), symbol);
    for (int i = 0; i < f->eliminated.count; i++) {
        const km_ratio *a = earlier[i];
        // The denominator is known not to vanish, whether or not its new form shows that.
        if (km_poly_degree(a->numerator, place) > 0 || km_poly_degree(a->denominator, place) > 0)
            earlier[i] = km_over(field, km_value_of(field, km_from_poly(field->pool, a->numerator)),
                                 km_value_of(field, km_from_poly(field->pool, a->denominator)));
        km_field_bind(field, f->eliminated.items[i], earlier[i]);
    }
    KM_PUSH(field->arena, f->eliminated, symbol);
}
