#include "prove/search/search.h"

#include <math.h>

typedef struct approximate_field {
    km_exact_field field;
    km_subject *s;
    km_balls *sample;
} approximate_field;

static km_element *boxed(km_exact_field *field, double value) {
    return KM_CLONE(field->arena, double, &value, 1);
}

static km_element *leaf(km_exact_field *field, km_expr *e) {
    approximate_field *f = (approximate_field *)field;
    if (e->op == KM_NUMBER) return boxed(field, e->value);
    double value = km_ball_middle(f->sample, km_formula(f->s->field, km_value_of(f->s->field, e)));
    return isnan(value) ? NULL : boxed(field, value);
}

/* What cancels down to rounding is taken as zero. */
static km_element *add(km_exact_field *field, km_element *a, km_element *b) {
    double sum = km_approximation(a) + km_approximation(b);
    return boxed(field, fabs(sum) < 2e-14 * fabs(km_approximation(a)) ? 0 : sum);
}

static km_element *mul(km_exact_field *field, km_element *a, km_element *b) {
    if (km_approximation(a) == 1) return b;
    return boxed(field, km_approximation(a) * km_approximation(b));
}

static km_element *inverse(km_exact_field *field, km_element *a) {
    return boxed(field, 1 / km_approximation(a));
}
static bool is_zero(km_element *a) { return km_approximation(a) == 0; }
static km_expr *formula(km_exact_field *field, km_element *a) {
    return km_short_number(field->pool, km_approximation(a), 1e-15);
}

static int sign(km_exact_field *field, km_element *a) {
    (void)field;
    return (km_approximation(a) > 0) - (km_approximation(a) < 0);
}

static double size(km_element *a) {
    (void)a;
    return 0;
}

/* The model's own values may be special, such as equal rates, so each is moved a little. */
static km_balls *generic_sample(km_search *search, km_subject *s, int seed) {
    km_balls *sample = km_balls_new(s->pool);
    const double *x = km_extended_state(s, search->target);
    for (int i = 0; i < s->n; i++) {
        if (!km_is_zero(s->stars[i])) km_balls_bind_range(s->balls, s->stars[i], km_exactly(x[i]));
    }
    km_exprs symbols = km_field_symbols(s->field);
    for (int k = 0; k < symbols.count; k++) {
        double value = km_ball_middle(s->balls, symbols.items[k]);
        value = (isnan(value) ? 0.7 : value) * (0.9 + 0.2 * km_hash_unit((uint64_t)seed, (uint64_t)k));
        km_balls_bind_range(sample, symbols.items[k], km_exactly(value));
    }
    return sample;
}

km_exact_field *km_approximate_field(km_search *search, km_subject *s, int seed) {
    static const km_field_methods methods = {leaf, add, mul, inverse, is_zero, sign, formula, size};
    approximate_field *f = KM_NEW(s->arena, approximate_field, 1);
    *f = (approximate_field){{&methods, s->arena, s->pool, {.arena = s->arena}, 2e7},
                             s,
                             s->is_generic ? generic_sample(search, s, seed) : s->balls};
    return &f->field;
}
