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

km_expr *km_with_rational_stars(km_subject *s, km_expr *e) {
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

/* A side such as S >= 1 keeps its state from zero. */
static bool has_floor(const km_theorem *t, int state) {
    for (int k = 0; k < t->sides.count; k++) {
        km_expr *level = km_expand(
            t->subject->pool, km_sub(t->subject->pool, t->subject->states[state], t->sides.items[k].height));
        if (level->op == KM_NUMBER && !km_has_minus(level)) return true;
    }
    return false;
}

bool km_check_inside(km_theorem *t) {
    km_subject *s = t->subject;
    for (int i = 0; i < s->model->states.count; i++) {
        if (s->roles[i] != KM_CORE) continue;
        if (!km_is_smooth(s, s->rates[i]))
            return km_reject(s, "the rate of %s is not shown to be smooth", s->states[i]->name);
        if (!has_floor(t, i) && !km_stays_non_negative(s, s->rates[i], i))
            t->unbounded_below = s->states[i]->name;
    }
    return km_check_remainders(s) && km_check_guards(s, true);
}

/* The sign of t->tested at a point of the certificate, or 0. */
static int sign_at(km_theorem *t, const char *key, int which, double **state) {
    km_subject *s = t->subject;
    double *values = km_read_point(s, km_part_of(s, key), NULL);
    if (!values || isnan(km_ball_middle(s->balls, t->function))) return 0;
    if (state && !km_check_shares(s)) return 0;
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
    t->is_stable = km_check_convergence(t) && km_check_approach(t) && km_check_across_laws(s);
    t->open_step = s->reason;
    s->reason = NULL;
    return t->is_stable ? km_check_guards(s, true) : km_check_inside(t);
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
           km_check_inside(t) &&
           km_is_non_negative(s, km_neg(s->pool, km_with_rational_stars(s, drop)), NULL) &&
           km_is_non_negative(s, km_neg(s->pool, km_with_rational_stars(s, change)), NULL);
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
    return t->method == KM_BY_SIGNS && sign != 0 && km_is_smooth(s, t->function) && km_check_inside(t) &&
           km_is_non_negative(
               s, km_mul(s->pool, km_integer(s->pool, sign), km_with_rational_stars(s, t->tested)), NULL);
}

static bool gather_sides(km_subject *s, km_expr *condition, km_sides *sides) {
    if (condition->op == KM_AND)
        return gather_sides(s, condition->args[0], sides) && gather_sides(s, condition->args[1], sides);
    if (condition->op < KM_LESS || condition->op > KM_EQUAL ||
        (condition->args[0]->uses | condition->args[1]->uses) & KM_USES_SWITCH)
        return false;
    km_expr *side = km_expand(s->pool, km_sub(s->pool, condition->args[1], condition->args[0]));
    KM_PUSH(s->arena, *sides, (km_side){side, condition->op == KM_LESS});
    if (condition->op == KM_EQUAL)
        KM_PUSH(s->arena, *sides, (km_side){km_expand(s->pool, km_neg(s->pool, side))});
    return true;
}

km_sides km_condition_sides(km_subject *s, km_expr *condition) {
    km_sides sides = {0};
    return gather_sides(s, km_with_rational_stars(s, condition), &sides) ? sides : (km_sides){0};
}

/* At a point on some sides and inside the others, the solution is leaving. An open side does not hold the
 * point itself, so there the solution must come from inside: it must be leaving by every side that it is on.
 */
static bool check_exit(km_theorem *t) {
    km_subject *s = t->subject;
    km_rewriter there;
    t->witness = km_read_point(s, km_part_of(s, "witness"), &there);
    if (!t->witness || !km_check_shares(s)) return false;
    for (int i = 0; i < s->n; i++) {
        if (isnan(km_ball_middle(s->balls, s->rates[i])))
            return km_reject(s, "a rate has no value at the witness");
    }
    bool is_in_set = true, leaves_all = true;
    for (int k = 0; k < t->sides.count; k++) {
        km_expr *height = t->sides.items[k].height, *change = km_along(s, s->rates, height);
        bool is_on = km_is_zero(km_rewrite(&there, height)) && !isnan(km_ball_middle(s->balls, height));
        if (!is_on && km_ball_sign(s->balls, height) <= 0)
            return km_reject(s, "the witness is outside the set");
        if (!is_on) continue;
        bool leaves = km_ball_sign(s->balls, change) < 0;
        is_in_set &= !t->sides.items[k].is_strict;
        leaves_all &= leaves;
        if (!leaves) continue;
        t->correction = height;
        t->tested = change;
        t->tested_values[0] = km_ball_middle(s->balls, change);
    }
    return (t->tested && (is_in_set || leaves_all)) ||
           km_reject(s, "no solution leaves the set at the witness");
}

/* The claim is that a solution which starts in the set stays in it. The
 * certificate names no conservation laws or upper bounds, so it is about the whole orthant. */
bool km_check_invariant_claim(km_theorem *t) {
    km_subject *s = t->subject;
    if (!open_claim(t) || s->conservation_laws.count + s->upper_bounds.count > 0)
        return km_reject(s, "the claim has a region of its own");
    km_sides sides = t->sides = km_condition_sides(s, t->function);
    if (sides.count == 0) return km_reject(s, "the condition must be comparisons joined by 'and'");
    if (t->method == KM_BY_WITNESS) return check_exit(t);
    if (t->method != KM_BY_SIGNS) return false;
    // Each side may rely on the upper bounds among those before it, which are invariant by then.
    for (int k = 0; k < sides.count; k++) {
        km_total bound;
        bool is_upper_bound = false;
        if (!km_side_holds(s, sides.items[k]))
            return km_reject(s,
                             "the rates are not shown to point inward, with a bounded slope, on every side");
        if (km_as_total(s, sides.items[k].height, &bound, &is_upper_bound) && is_upper_bound)
            KM_PUSH(s->arena, s->upper_bounds, bound);
    }
    bool holds = km_check_inside(t);
    s->upper_bounds.count = 0;
    return holds;
}
