/* The variables of a certificate, and the rates in them. */
#include "prove/check/polynomial.h"

#include "expr/print.h"

#include <math.h>

enum { LARGEST_UNIT = 1000, HIGHEST_EXPANDED_POWER = 8, HIGHEST_POWER = 100 };

static int variable_for(const km_scaled *sc, km_expr *formula) {
    for (int j = 0; j < sc->variables.count; j++) {
        if (km_variable_at(sc, j)->formula == formula) return j;
    }
    return -1;
}

int km_variable_named(const km_scaled *sc, const char *name) {
    for (int j = 0; j < sc->variables.count && name; j++) {
        if (strcmp(km_variable_at(sc, j)->name, name) == 0) return j;
    }
    return -1;
}

static km_element *value_at_star(const km_scaled *sc, km_expr *e) {
    km_subject *s = sc->subject;
    return km_value_of(sc->field, km_rewrite(&s->starred, km_rewrite(&s->steady, e)));
}

static bool refuse(const km_scaled *sc, km_expr *e) {
    return km_reject(sc->subject, "%.80s is not made of powers of positive quantities",
                     km_print(sc->arena, e));
}

static bool convert_power(km_scaled *sc, km_expr *e, int j, km_polynomial *out) {
    km_expr *exponent = km_exponent(sc->subject->pool, e);
    km_expr *units = km_mul(sc->subject->pool, exponent, km_integer(sc->subject->pool, sc->unit));
    const km_variable *v = km_variable_at(sc, j);
    if (!v->scale || !km_is_integer(units) || fabs(exponent->value) > HIGHEST_POWER ||
        (v->is_zero && exponent->value < 0))
        return refuse(sc, e);
    int exponents[KM_MAX_VARIABLES] = {0};
    exponents[j] = (int)units->value;
    *out = km_single(sc, v->is_zero ? v->scale : value_at_star(sc, e), km_monomial_of(sc, exponents));
    return true;
}

static bool convert_product(km_scaled *sc, km_expr *e, km_polynomial *out) {
    bool is_power = e->op == KM_POWER;
    *out = km_single(sc, sc->plus, sc->one);
    for (int i = 0; i < (is_power ? (int)e->args[1]->value : e->count); i++) {
        km_polynomial factor = {0};
        if (!km_convert_formula(sc, e->args[is_power ? 0 : i], &factor)) return false;
        *out = km_multiplied(sc, *out, factor);
    }
    return true;
}

/* A sum is multiplied out wherever it is no divisor and under no root. */
bool km_convert_formula(km_scaled *sc, km_expr *e, km_polynomial *out) {
    *out = (km_polynomial){0};
    if (sc->field->has_failed)
        return km_reject(sc->subject, "the rates have no exact form within the limits");
    if (!km_uses(e, KM_STATE)) {
        *out = km_single(sc, value_at_star(sc, e), sc->one);
        return true;
    }
    bool is_whole_power = e->op == KM_POWER && km_is_integer(e->args[1]) && e->args[1]->value > 0;
    if (e->op == KM_PRODUCT ||
        (is_whole_power && e->args[0]->op == KM_SUM && e->args[1]->value <= HIGHEST_EXPANDED_POWER))
        return convert_product(sc, e, out);
    km_polynomial part = {0};
    if (e->op == KM_INTEGRAL) {
        km_expr *averaged = NULL, *mass = km_split_kernel(sc->subject, e, &averaged);
        if (!mass || !km_convert_formula(sc, averaged, &part)) return refuse(sc, e);
        km_add_scaled(sc, out, km_value_of(sc->field, mass), part);
        return true;
    }
    if (e->op != KM_SUM) {
        int j = variable_for(sc, km_base(e));
        return j >= 0 ? convert_power(sc, e, j, out) : refuse(sc, e);
    }
    for (int i = 0; i < e->count; i++) {
        if (!km_convert_formula(sc, e->args[i], &part)) return false;
        for (int k = 0; k < part.count; k++) km_add_summand(sc, out, part.items[k]);
    }
    return true;
}

static int find_unit(km_subject *s) {
    int unit = 1;
    km_exprs nodes = km_rate_nodes(s);
    for (int k = 0; k < nodes.count; k++) {
        km_expr *e = nodes.items[k];
        if (e->op == KM_POWER && e->args[1]->op == KM_NUMBER)
            unit = km_common_unit(unit, e->args[1], LARGEST_UNIT);
    }
    return unit;
}

/* Finds the one time and the one base that the definition has, and the range of its exponents. */
static void survey(const km_scaled *sc, km_variable *v) {
    bool is_first = true;
    v->elasticity = (km_interval){INFINITY, 0};
    for (int k = 0; k < v->definition.count; k++) {
        int degree = 0;
        for (int j = 0; j < sc->variables.count; j++) {
            if (v->definition.items[k].monomial[j] == 0) continue;
            const km_variable *part = km_variable_at(sc, j);
            v->time = is_first || v->time == part->time ? part->time : NULL;
            v->base = (is_first || v->base == j) && part->base == j ? j : -1;
            v->is_linear &= j < sc->subject->n && part->is_linear && degree == 0;
            degree += v->definition.items[k].monomial[j];
            is_first = false;
        }
        v->is_linear &= degree == 0 || degree == sc->unit;
        v->elasticity = (km_interval){fmin(v->elasticity.lo, degree), fmax(v->elasticity.hi, degree)};
    }
}

static bool define_lift(km_scaled *sc, km_variable *v) {
    km_expr *e = v->formula;
    bool is_sum = e->op == KM_SUM, is_exponential = km_is_call(e, KM_EXP);
    if (!(is_sum || is_exponential) || e->uses & KM_USES_INTEGRAL ||
        !km_convert_formula(sc, is_sum ? e : e->args[0], &v->definition))
        return refuse(sc, e);
    int rising = 0, falling = 0, varying = 0;
    for (int k = 0; k < v->definition.count; k++) {
        km_summand part = v->definition.items[k];
        int sign = km_sign(sc->field, part.value);
        for (int j = 0; j < sc->variables.count; j++) {
            if (part.monomial[j] < 0 ||
                (part.monomial[j] > 0 && j < sc->subject->n && sc->subject->roles[j] != KM_CORE))
                return refuse(sc, e);
        }
        if (is_sum && sign <= 0) return refuse(sc, e);
        varying += part.monomial != sc->one;
        rising += part.monomial != sc->one && sign > 0;
        falling += part.monomial != sc->one && sign < 0;
    }
    v->is_linear = is_sum;
    survey(sc, v);
    if (is_exponential)
        v->elasticity = (km_interval){rising == varying ? 0 : -INFINITY, falling == varying ? 0 : INFINITY};
    v->scale = value_at_star(sc, e);
    return (varying > 0 && km_sign(sc->field, v->scale) > 0) ||
           km_reject(sc->subject, "%.80s is not positive at the equilibrium", km_print(sc->arena, e));
}

/* Only a lag that the rates have is known to be positive. */
static bool has_lag(km_subject *s, km_expr *time) {
    km_exprs nodes = km_nodes(s->arena, s->rates, s->n, KM_USES_DELAY);
    for (int k = 0; k < nodes.count; k++) {
        if (nodes.items[k]->op == KM_DELAY && nodes.items[k]->args[1] == time) return true;
    }
    return false;
}

static bool define_variable(km_scaled *sc, int j) {
    km_subject *s = sc->subject;
    km_variable *v = km_variable_at(sc, j);
    km_expr *e = v->formula, *state = e->op == KM_DELAY ? e->args[0] : e;
    v->present = variable_for(sc, km_rewrite(&s->steady, e));
    if (variable_for(sc, e) != j || km_variable_named(sc, v->name) != j)
        return km_reject(s, "the variable %.60s is given twice", v->name);
    if (!km_is_symbol(state, KM_STATE)) return define_lift(sc, v);
    if (e->op == KM_DELAY && (s->roles[state->index] != KM_CORE || !has_lag(s, e->args[1])))
        return refuse(sc, e);
    v->time = e->op == KM_DELAY ? e->args[1] : km_time(s->pool);
    v->is_zero = km_is_zero(s->stars[state->index]);
    v->scale = v->is_zero ? sc->plus : value_at_star(sc, e);
    v->base = j;
    v->elasticity = km_exactly(sc->unit);
    v->is_linear = e == state && s->roles[j] == KM_CORE;
    return true;
}

static bool find_rate(km_scaled *sc, int j) {
    km_subject *s = sc->subject;
    km_variable *v = km_variable_at(sc, j);
    if (j < s->n) return s->roles[j] == KM_ACCUMULATOR || km_convert_formula(sc, s->rates[j], &v->rate);
    for (int k = 0; k < v->definition.count && v->is_linear; k++) {
        km_summand part = v->definition.items[k];
        for (int i = 0; i < s->n; i++) {
            if (part.monomial[i] == 0) continue;
            const km_variable *state = km_variable_at(sc, i);
            km_add_scaled(sc, &v->rate, km_over(sc->field, part.value, state->scale), state->rate);
        }
    }
    return true;
}

km_scaled *km_scale_system(km_subject *s, km_exact_field *field, const km_scaled *like) {
    km_scaled *sc = KM_NEW(s->arena, km_scaled, 1);
    *sc = (km_scaled){s,
                      s->arena,
                      field,
                      .unit = find_unit(s),
                      .plus = km_whole_element(field, 1),
                      .minus = km_whole_element(field, -1)};
    sc->monomials = like ? like->monomials : KM_CLONE(s->arena, km_map, &(km_map){.arena = s->arena}, 1);
    for (int i = 0; i < s->n; i++)
        KM_PUSH(s->arena, sc->variables, (km_variable){s->states[i]->name, s->states[i]});
    const char *name = NULL;
    json_t *formula = NULL;
    json_object_foreach((json_t *)km_part_of(s, "variables"), name, formula) {
        if (sc->variables.count == KM_MAX_VARIABLES) km_reject(s, "there are too many variables");
        km_expr *e = km_read_formula(s, formula);
        if (s->reason) return NULL;
        KM_PUSH(s->arena, sc->variables, (km_variable){km_copy(s->arena, name), e, .base = -1});
    }
    sc->one = km_monomial_of(sc, KM_NEW(s->arena, int, sc->variables.count));
    for (int j = 0; j < sc->variables.count; j++) {
        if (!define_variable(sc, j)) return NULL;
    }
    for (int j = 0; j < sc->variables.count; j++) {
        if (!find_rate(sc, j)) return NULL;
    }
    if (field->has_failed) km_reject(s, "the rates have no exact form within the limits");
    return s->reason ? NULL : sc;
}

/* The elasticity of a sum lies strictly between its least and greatest exponents, unless those are equal. */
int km_rises_with(const km_scaled *sc, km_monomial *m) {
    int base = -1;
    km_interval elasticity = {0, 0};
    for (int j = 0; j < sc->variables.count; j++) {
        const km_variable *v = km_variable_at(sc, j);
        if (m[j] == 0) continue;
        if (v->base < 0 || (base >= 0 && base != v->base) || km_variable_at(sc, v->base)->is_zero) return -1;
        base = v->base;
        // Whole numbers, so these doubles are exact.
        elasticity.lo += m[j] * (m[j] > 0 ? v->elasticity.lo : v->elasticity.hi);
        elasticity.hi += m[j] * (m[j] > 0 ? v->elasticity.hi : v->elasticity.lo);
    }
    return elasticity.lo >= 0 && elasticity.hi > 0 ? base : -1;
}
