/* The user's own Lyapunov function, Dulac multiplier, or invariant set. */
#include "prove/check/theorem.h"

#include "expr/derive.h"
#include "expr/expand.h"

#include <math.h>

km_exprs km_claimed_expressions(km_subject *s) {
    km_rewriter zeros = km_rewriter_new(s->pool);
    for (int i = 0; i < s->n && s->stars; i++) km_replace(&zeros, km_star_symbol(s, i), s->stars[i]);
    bool *is_aside = KM_NEW(s->arena, bool, s->n);
    for (int i = 0; i < s->n; i++) is_aside[i] = s->roles[i] != KM_CORE;
    km_exprs claimed = {0};
    for (int k = 0; k < s->model->columns.count; k++) {
        km_expr *e = km_rewrite(&s->named, km_rewrite(&s->constants, s->model->columns.items[k].value));
        unsigned allowed =
            KM_USES(KM_CONSTANT) | KM_USES(KM_PARAM) | KM_USES(KM_STATE) | KM_USES(KM_AUX) | KM_USES_SWITCH;
        if (km_uses_marked(s->arena, e, KM_STATE, is_aside))
            km_reject(s, "the claim is about a state that is set aside");
        if (e->uses & ~allowed) km_reject(s, "a claim may have only states, parameters and star() in it");
        KM_PUSH(s->arena, claimed, km_rewrite(&zeros, e));
    }
    return claimed;
}

/* With exact numbers for the stars where they are rational, so that a sign test can be tight. */
static km_expr *with_rational_stars(km_subject *s, km_expr *e) {
    km_rewriter exact = km_rewriter_new(s->pool);
    for (int i = 0; i < s->n && s->field; i++) {
        km_expr *value = km_formula(s->field, km_value_of(s->field, s->stars[i]));
        if (value->op == KM_NUMBER && value != s->stars[i]) km_replace(&exact, s->stars[i], value);
    }
    return km_rewrite(&exact, e);
}

static bool open_claim(km_theorem *t) {
    km_subject *s = t->subject;
    if (s->has_delays) return km_reject(s, "a claim about a model with delays is not covered");
    if (!km_read_region(s)) return false;
    t->claimed = km_claimed_expressions(s);
    if (t->claimed.count != 1) return km_reject(s, "the claim must be one expression");
    t->function = t->claimed.items[0];
    t->equilibrium = km_star_values(s);
    return !s->reason;
}

static bool are_rates_smooth(km_subject *s) {
    for (int i = 0; i < s->n; i++) {
        if (s->roles[i] == KM_CORE && !km_is_smooth(s, s->rates[i]))
            return km_reject(s, "the rate of %s is not shown to be smooth", s->states[i]->name);
    }
    return true;
}

/* The sign of t->tested at a point of the certificate, or 0. */
static int sign_at(km_theorem *t, const char *key, int which, double **state) {
    km_subject *s = t->subject;
    double *values = km_read_point(s, km_part_of(s, key), NULL);
    if (!values || isnan(km_ball_middle(s->balls, t->function))) return 0;
    if (state) *state = values;
    t->tested_values[which] = km_ball_middle(s->balls, t->tested);
    return km_ball_sign(s->balls, t->tested);
}

km_polynomial km_generator_slope(const km_scaled *sc, const km_term *term, int state) {
    km_scaled moved = *sc;
    moved.variables.items = KM_CLONE(sc->arena, km_variable, sc->variables.items, sc->variables.count);
    for (int j = 0; j < sc->variables.count; j++) {
        km_variable *v = km_variable_at(&moved, j);
        if (!v->is_linear) continue;
        km_expr *slope = km_derivative(sc->subject->pool, v->formula, sc->subject->states[state]);
        v->rate = km_single(sc, km_value_of(sc->field, km_expand(sc->subject->pool, slope)), sc->one);
    }
    return km_term_polynomial(&moved, term);
}

/* V has the gradient of the generators' sum, so it is that sum plus a constant. */
static bool check_as_identity(km_theorem *t) {
    km_subject *s = t->subject;
    km_scaled *sc = t->scaled = s->field ? km_scale_system(s, s->field, NULL) : NULL;
    if (!sc || !km_check_identity(sc, &t->terms) || !km_is_smooth(s, t->function) || t->terms.count == 0)
        return km_reject(s, "the function is not smooth, or has no terms");
    for (int i = 0; i < s->n; i++) {
        km_polynomial gap = {0};
        if (!km_convert_formula(sc, km_derivative(s->pool, t->function, s->states[i]), &gap)) return false;
        for (int k = 0; k < t->terms.count; k++) {
            const km_term *term = &t->terms.items[k];
            if (km_is_generator(term->kind))
                km_add_scaled(sc, &gap, km_opposite(sc->field, term->weight),
                              km_generator_slope(sc, term, i));
        }
        if (gap.count > 0 || sc->field->has_failed)
            return km_reject(s, "the terms do not add up to the claimed function");
    }
    t->is_stable = km_check_convergence(t) && km_check_approach(t);
    t->open_step = s->reason;
    s->reason = NULL;
    return true;
}

/* The claim is that V >= V(x*) and dV/dt <= 0. */
bool km_check_lyapunov_claim(km_theorem *t) {
    km_subject *s = t->subject;
    if (!open_claim(t) || !s->stars) return km_reject(s, "the claim needs an equilibrium");
    if (t->method == KM_BY_IDENTITY) return check_as_identity(t);
    km_expr *change = km_along(s, s->rates, t->function),
            *drop = km_sub(s->pool, km_rewrite(&s->starred, t->function), t->function);
    t->tested = json_is_true(km_part_of(s, "below_equilibrium")) ? drop : change;
    if (t->method == KM_BY_WITNESS) return sign_at(t, "witness", 0, &t->witness) > 0;
    t->tested = change;
    return t->method == KM_BY_SIGNS && sign_at(t, "sample", 0, NULL) < 0 && km_is_smooth(s, t->function) &&
           are_rates_smooth(s) &&
           km_is_non_negative(s, km_neg(s->pool, with_rational_stars(s, drop)), NULL) &&
           km_is_non_negative(s, km_neg(s->pool, with_rational_stars(s, change)), NULL);
}

/* The claim is that the divergence keeps one sign, and is not zero throughout. */
bool km_check_dulac_claim(km_theorem *t) {
    km_subject *s = t->subject;
    t->tested = open_claim(t) ? km_divergence(s, t->function) : NULL;
    if (!t->tested) return false;
    if (t->method == KM_BY_WITNESS)
        return sign_at(t, "witness", 0, &t->witness) * sign_at(t, "second_witness", 1, &t->second_witness) <
               0;
    int sign = sign_at(t, "sample", 0, NULL);
    return t->method == KM_BY_SIGNS && sign != 0 && km_is_smooth(s, t->function) && are_rates_smooth(s) &&
           km_is_non_negative(
               s, km_mul(s->pool, km_integer(s->pool, sign), with_rational_stars(s, t->tested)), NULL);
}

static bool gather_sides(km_subject *s, km_expr *condition, km_exprs *sides) {
    if (condition->op == KM_AND)
        return gather_sides(s, condition->args[0], sides) && gather_sides(s, condition->args[1], sides);
    if (condition->op < KM_LESS || condition->op > KM_EQUAL ||
        (condition->args[0]->uses | condition->args[1]->uses) & KM_USES_SWITCH)
        return false;
    km_expr *side = km_expand(s->pool, km_sub(s->pool, condition->args[1], condition->args[0]));
    KM_PUSH(s->arena, *sides, side);
    if (condition->op == KM_EQUAL) KM_PUSH(s->arena, *sides, km_expand(s->pool, km_neg(s->pool, side)));
    return true;
}

km_exprs km_condition_sides(km_subject *s, km_expr *condition) {
    km_exprs sides = {0};
    return gather_sides(s, with_rational_stars(s, condition), &sides) ? sides : (km_exprs){0};
}

/* The side as "sum <= value" or "sum >= value", with positive weights; false if it is neither. */
static bool as_total(km_subject *s, km_expr *side, km_total *out, bool *is_upper_bound) {
    km_expr *constant = km_integer(s->pool, 0);
    for (int k = 0; k < km_part_count(side, KM_SUM); k++) {
        if (km_part(side, KM_SUM, k)->op == KM_NUMBER) constant = km_part(side, KM_SUM, k);
    }
    *is_upper_bound = !km_has_minus(constant);
    km_expr *sign = km_integer(s->pool, *is_upper_bound ? 1 : -1);
    *out = (km_total){km_expand(s->pool, km_mul(s->pool, sign, km_sub(s->pool, constant, side))),
                      km_mul(s->pool, sign, constant)};
    out->weights = km_is_zero(constant) ? NULL : km_linear_weights(s, out->sum);
    return out->weights && !km_has_negative_weight(s, out);
}

/* Nagumo's condition: h' >= 0 where h = 0. A side that is no face of a simplex is solved for a state. */
static bool points_inward(km_subject *s, km_expr *side) {
    km_expr *change = km_along(s, s->rates, side);
    km_total face;
    bool is_upper_bound = false;
    if (!km_is_smooth(s, side)) return false;
    if (as_total(s, side, &face, &is_upper_bound)) return km_is_non_negative(s, change, &face);
    for (int i = 0; i < s->n; i++) {
        km_expr *solved = km_solve_linear(s, side, i);
        if (solved) return km_is_non_negative(s, km_substitute(s->pool, change, s->states[i], solved), NULL);
    }
    return false;
}

/* At a point on one side and inside the others, the solution is leaving. */
static bool check_exit(km_theorem *t, km_exprs sides) {
    km_subject *s = t->subject;
    km_rewriter there;
    t->witness = km_read_point(s, km_part_of(s, "witness"), &there);
    if (!t->witness) return false;
    for (int k = 0; k < sides.count; k++) {
        km_expr *change = km_along(s, s->rates, sides.items[k]);
        bool is_on = km_is_zero(km_rewrite(&there, sides.items[k])) &&
                     !isnan(km_ball_middle(s->balls, sides.items[k]));
        if (!is_on && km_ball_sign(s->balls, sides.items[k]) <= 0)
            return km_reject(s, "the witness is outside the set");
        if (!is_on || km_ball_sign(s->balls, change) >= 0) continue;
        t->correction = sides.items[k];
        t->tested = change;
        t->tested_values[0] = km_ball_middle(s->balls, change);
    }
    return t->tested || km_reject(s, "no solution leaves the set at the witness");
}

/* The claim is that a solution which starts in the set stays in it while its states are positive. The
 * certificate names no conservation laws or upper bounds, so it is about the whole orthant. */
bool km_check_invariant_claim(km_theorem *t) {
    km_subject *s = t->subject;
    if (!open_claim(t) || s->conservation_laws.count + s->upper_bounds.count > 0)
        return km_reject(s, "the claim has a region of its own");
    km_exprs sides = t->claimed = km_condition_sides(s, t->function);
    if (sides.count == 0) return km_reject(s, "the condition must be comparisons joined by 'and'");
    if (t->method == KM_BY_WITNESS) return check_exit(t, sides);
    if (t->method != KM_BY_SIGNS || !are_rates_smooth(s)) return false;
    // Each side may rely on the upper bounds among those before it, which are invariant by then.
    for (int k = 0; k < sides.count; k++) {
        km_total bound;
        bool is_upper_bound = false;
        if (!points_inward(s, sides.items[k]))
            return km_reject(s, "solutions are not shown to point inward on every side");
        if (as_total(s, sides.items[k], &bound, &is_upper_bound) && is_upper_bound)
            KM_PUSH(s->arena, s->upper_bounds, bound);
    }
    s->upper_bounds.count = 0;
    return true;
}
