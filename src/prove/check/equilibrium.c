/* The equilibrium, in one of two exact forms: as numbers of a field Q(root), or as symbols from which some
 * are eliminated by the equations that they satisfy. */
#include "prove/check/subject.h"

#include <math.h>

/* Under a conservation law the rate of one member vanishes with the others, so the conservation law can take
 * its place. That member is the pivot or, if the pivot is zero, one that is not and is in no other
 * conservation law. */
static int replaced_by(const km_subject *s, const km_total *law) {
    if (!km_is_zero(s->stars[law->pivot]) || json_is_true(km_part_of(s, "reduced"))) return law->pivot;
    for (int i = 0; i < s->n; i++) {
        int conservation_laws = 0;
        for (int p = 0; p < s->conservation_laws.count; p++)
            conservation_laws += !km_is_zero(s->conservation_laws.items[p].weights[i]);
        if (conservation_laws == 1 && !km_is_zero(law->weights[i]) && !km_is_zero(s->stars[i])) return i;
    }
    return law->pivot;
}

km_expr *km_equilibrium_equation(km_subject *s, int state) {
    for (int p = 0; p < s->conservation_laws.count; p++) {
        const km_total *law = &s->conservation_laws.items[p];
        if (replaced_by(s, law) == state) return km_sub(s->pool, law->sum, law->value);
    }
    return km_rewrite(&s->steady, s->rates[state]);
}

static km_expr *starred_equation(km_subject *s, int state) {
    return km_rewrite(&s->starred, km_equilibrium_equation(s, state));
}

/* It may take the conservation laws to show, as for 1 - s - i where s is 1. */
static bool stays_at_zero(km_subject *s, int state) {
    km_expr *equation = km_equilibrium_equation(s, state);
    if (km_is_identically_zero(s, km_rewrite(&s->starred, equation))) return true;
    for (int p = 0; p < s->conservation_laws.count; p++) {
        const km_total *law = &s->conservation_laws.items[p];
        int solved = replaced_by(s, law);
        if (!km_is_zero(s->stars[solved]))
            equation = km_substitute(s->pool, equation, s->states[solved],
                                     km_solve_linear(s, km_sub(s->pool, law->sum, law->value), solved));
    }
    return km_is_identically_zero(s, km_rewrite(&s->starred, equation));
}

bool km_read_zeros(km_subject *s, const json_t *equilibrium) {
    const bool *is_zero = km_read_states(s, json_object_get(equilibrium, "zero"));
    if (!is_zero) return false;
    s->stars = KM_NEW(s->arena, km_expr *, s->n);
    s->starred = km_rewriter_new(s->pool);
    for (int i = 0; i < s->n; i++) {
        s->stars[i] =
            is_zero[i] || s->roles[i] == KM_ACCUMULATOR ? km_integer(s->pool, 0) : km_star_symbol(s, i);
        km_replace(&s->starred, s->states[i], s->stars[i]);
    }
    for (int i = 0; i < s->n; i++) {
        if (is_zero[i] && s->roles[i] != KM_ACCUMULATOR && !stays_at_zero(s, i))
            return km_reject(s, "%s does not stay at zero", s->states[i]->name);
    }
    return true;
}

/* Putting zeros into a formula can hide a division by zero, so the rates themselves are evaluated too. */
static bool check_defined(km_subject *s) {
    for (int i = 0; i < s->n; i++) km_balls_bind(s->balls, s->states[i], s->stars[i], s->stars[i]);
    for (int i = 0; i < s->n; i++) {
        if (s->roles[i] != KM_ACCUMULATOR &&
            isnan(km_ball_middle(s->balls, km_rewrite(&s->steady, s->rates[i]))))
            return km_reject(s, "the rate of %s is not defined at the equilibrium", s->states[i]->name);
        if (!km_is_zero(s->stars[i]) && km_ball_sign(s->balls, s->stars[i]) <= 0)
            return km_reject(s, "%s is not positive at the equilibrium", s->states[i]->name);
    }
    return true;
}

bool km_enclose_equilibrium(km_subject *s, const json_t *equilibrium) {
    if (!km_read_zeros(s, equilibrium)) return false;
    km_exprs equations = {0}, unknowns = {0};
    km_doubles near = {0};
    for (int i = 0; i < s->n; i++) {
        if (km_is_zero(s->stars[i])) continue;
        const json_t *value = json_object_get(json_object_get(equilibrium, "near"), s->states[i]->name);
        KM_PUSH(s->arena, equations, starred_equation(s, i));
        KM_PUSH(s->arena, unknowns, s->stars[i]);
        KM_PUSH(s->arena, near, json_number_value(value));
    }
    bool is_found = km_balls_bind_solution(s->balls, s->pool, equations, unknowns, near.items);
    for (int k = 0; k < near.count && is_found; k++)
        is_found = fabs(km_ball_middle(s->balls, unknowns.items[k]) - near.items[k]) <= 1e-3 * near.items[k];
    return is_found ? check_defined(s) : km_reject(s, "no equilibrium can be enclosed at the given point");
}

/* The value of base^(p/q) is positive, and its q-th power is base^p. */
static bool read_power(km_subject *s, const json_t *pair) {
    km_expr *power = km_read_formula(s, json_array_get(pair, 0)),
            *given = km_read_formula(s, json_array_get(pair, 1));
    if (!power || !given || power->op != KM_POWER || power->args[1]->op != KM_NUMBER)
        return km_reject(s, "a power at the equilibrium is malformed");
    km_expr *root = km_real(s->pool, fmin(1e6, mpz_get_d(mpq_denref(power->args[1]->exact))));
    km_expr *whole = km_mul(s->pool, power->args[1], root),
            *gap = km_sub(s->pool, km_pow(s->pool, given, root), km_pow(s->pool, power->args[0], whole));
    km_element *value = km_value_of(s->field, given);
    if (!km_is_integer(whole) || km_sign(s->field, value) <= 0 ||
        km_sign_of_value(s->field, power->args[0]) <= 0 || !km_vanishes(s->field, km_value_of(s->field, gap)))
        return km_reject(s, "a power at the equilibrium has the wrong value");
    km_field_bind(s->field, power, value);
    return true;
}

static bool read_algebraic(km_subject *s, const json_t *equilibrium) {
    const json_t *polynomial = json_object_get(equilibrium, "polynomial"),
                 *powers = json_object_get(equilibrium, "powers"),
                 *which = json_object_get(equilibrium, "root");
    km_exprs coefficients = {0};
    for (size_t k = 0; k < json_array_size(polynomial) && !s->reason; k++)
        KM_PUSH(s->arena, coefficients, km_read_number(s, json_array_get(polynomial, k)));
    if (s->reason || !km_read_zeros(s, equilibrium)) return false;
    if (json_is_integer(which) && json_integer_value(which) >= 0 &&
        json_integer_value(which) < coefficients.count)
        s->field = km_number_field(s->pool, km_root_symbol(s), coefficients, (int)json_integer_value(which),
                                   s->balls);
    if (!s->field) return km_reject(s, "the polynomial of the equilibrium has no such simple real root");
    for (int i = 0; i < s->n; i++) {
        if (km_is_zero(s->stars[i])) continue;
        km_expr *given = km_formula_in(s, json_object_get(equilibrium, "values"), s->states[i]->name);
        if (!given) return false;
        km_element *value = km_value_of(s->field, given);
        km_expr *exact = km_formula(s->field, value);
        km_field_bind(s->field, s->stars[i], value);
        km_balls_bind(s->balls, s->stars[i], exact, exact);
    }
    for (size_t k = 0; k < json_array_size(powers); k++) {
        if (!read_power(s, json_array_get(powers, k))) return false;
    }
    for (int i = 0; i < s->n; i++) {
        if (s->roles[i] == KM_ACCUMULATOR) continue;
        if (!km_vanishes(s->field, km_value_of(s->field, starred_equation(s, i))) || s->field->has_failed)
            return km_reject(s, "the given point is no equilibrium: the equation of %s fails",
                             s->states[i]->name);
    }
    return check_defined(s);
}

/* A hypothesis a < b is the equation b = a*(1 + z), for a positive z of its own. */
static km_expr *step_equation(km_subject *s, const json_t *step, int number) {
    if (json_object_get(step, "equation")) {
        int state = km_read_state(s, km_text_in(step, "equation"));
        if (state >= 0 && s->roles[state] != KM_ACCUMULATOR) return starred_equation(s, state);
        km_reject(s, "an accumulator has no equilibrium");
        return NULL;
    }
    km_expr *less = km_formula_in(s, step, "less"), *more = km_formula_in(s, step, "more");
    if (!less || !more || !s->is_generic || (less->uses | more->uses) & ~KM_USES(KM_PARAM)) {
        km_reject(s, "a hypothesis must compare parameters, in a theorem for all of them");
        return NULL;
    }
    km_inequality given = {km_rewrite(&s->constants, less), km_rewrite(&s->constants, more),
                           km_free_symbol(s, s->conservation_laws.count + number)};
    KM_PUSH(s->arena, s->hypotheses, given);
    km_expr *ratio = km_add(s->pool, km_integer(s->pool, 1), given.margin);
    return km_sub(s->pool, given.more, km_mul(s->pool, given.less, ratio));
}

km_exprs km_step_equations(km_subject *s, const json_t *steps) {
    km_exprs equations = {0};
    for (size_t k = 0; k < json_array_size(steps) && !s->reason; k++)
        KM_PUSH(s->arena, equations, step_equation(s, json_array_get(steps, k), (int)k));
    return equations;
}

bool km_open_symbol_field(km_subject *s, km_exprs equations) {
    km_exprs all = {0};
    km_exprs nodes = km_rate_nodes(s);
    for (int k = 0; k < nodes.count; k++) {
        km_expr *e = nodes.items[k], *averaged = NULL;
        if (e->op == KM_INTEGRAL) e = km_split_kernel(s, e, &averaged);
        if (e && !km_uses(e, KM_DUMMY))
            KM_PUSH(s->arena, all, km_rewrite(&s->starred, km_rewrite(&s->steady, e)));
    }
    for (int i = 0; i < s->n; i++) {
        KM_PUSH(s->arena, all, s->stars[i]);
        if (s->roles[i] != KM_ACCUMULATOR) KM_PUSH(s->arena, all, starred_equation(s, i));
    }
    KM_APPEND(s->arena, all, equations);
    KM_APPEND(s->arena, all, s->symbolic);
    s->field = km_symbol_field(s->pool, all, s->is_generic ? NULL : s->balls);
    if (!s->field) return km_reject(s, "the equilibrium needs too many symbols");
    km_exprs symbols = km_field_symbols(s->field);
    for (int k = 0; k < symbols.count && s->is_generic; k++) {
        if (km_constant_sign(s, symbols.items[k]) <= 0)
            return km_reject(s, "a constant in the rates is not plainly positive");
    }
    return true;
}

static bool read_symbolic(km_subject *s, const json_t *equilibrium) {
    const json_t *steps = json_object_get(equilibrium, "steps");
    if (!(s->is_generic ? km_read_zeros(s, equilibrium) : km_enclose_equilibrium(s, equilibrium)))
        return false;
    km_exprs equations = km_step_equations(s, steps);
    if (s->reason || !km_open_symbol_field(s, equations)) return false;
    for (int k = 0, assumed = 0; k < equations.count; k++) {
        const json_t *step = json_array_get(steps, (size_t)k);
        if (!json_object_get(step, "equation") &&
            km_sign_of_value(s->field, s->hypotheses.items[assumed++].less) <= 0)
            return km_reject(s, "the smaller side of a hypothesis is not positive");
        km_expr *symbol = km_formula_in(s, step, "solve");
        km_element *value = symbol ? km_field_solution(s->field, equations.items[k], symbol) : NULL;
        if (!value) return km_reject(s, "step %d of the equilibrium cannot be solved as it says", k + 1);
        km_field_eliminate(s->field, symbol, value);
    }
    for (int i = 0; i < s->n; i++) {
        if (s->roles[i] != KM_ACCUMULATOR && km_sign_of_value(s->field, starred_equation(s, i)) != 0)
            return km_reject(s, "there is no such equilibrium: the equation of %s fails", s->states[i]->name);
    }
    return !s->field->has_failed || km_reject(s, "the formulas of the equilibrium grow too long");
}

bool km_read_equilibrium(km_subject *s) {
    const json_t *equilibrium = km_part_of(s, "equilibrium");
    if (!json_object_get(equilibrium, "polynomial")) return read_symbolic(s, equilibrium);
    return s->is_generic ? km_reject(s, "a theorem for all parameters has no numbers for its equilibrium")
                         : read_algebraic(s, equilibrium);
}

bool km_read_region(km_subject *s) {
    return (!km_part_of(s, "equilibrium") || km_read_equilibrium(s)) && km_read_upper_bounds(s);
}
