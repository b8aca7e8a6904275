/* The side conditions: solutions stay non-negative, bounded, and away from where a formula breaks down.
 * Each follows from the signs of the summands of a rate, by comparison with a scalar equation. */
#include "prove/check/terms.h"

#include "expr/derive.h"

enum { HIGHEST_RAISED_DEGREE = 3 };

typedef struct survey {
    km_scaled *sc;
    km_subject *s;
    km_side_conditions *bounds;
    bool has_grown;
} survey;

static void mark(survey *w, bool *flags, int j) {
    w->has_grown |= !flags[j];
    flags[j] = true;
}

/* Whether every variable with a positive exponent is marked. */
static bool is_made_of(const km_scaled *sc, km_monomial *m, const bool *flags) {
    for (int j = 0; j < sc->variables.count; j++) {
        if (m[j] > 0 && !flags[j]) return false;
    }
    return true;
}

static bool has_term_made_of(const km_scaled *sc, km_polynomial p, const bool *flags) {
    for (int k = 0; k < p.count; k++) {
        if (is_made_of(sc, p.items[k].monomial, flags) && km_sign(sc->field, p.items[k].value) > 0)
            return true;
    }
    return false;
}

/* Whether the sum `lift` is at least a multiple of variable j. */
static bool is_member(const km_scaled *sc, int lift, int j) {
    km_polynomial terms = km_variable_at(sc, lift)->definition;
    for (int k = 0; k < terms.count && km_is_lifted_sum(sc, lift); k++) {
        if (terms.items[k].monomial == km_lone(sc, j)) return true;
    }
    return false;
}

/* The power of variable `of` by which m is bounded while the states are; -1 if m may be unbounded. A divisor
 * that can vanish must be matched by one of its own terms, as in I/N. */
static int order_in(const survey *w, km_monomial *m, int of) {
    const km_scaled *sc = w->sc;
    int left[KM_MAX_VARIABLES] = {0}, count = sc->variables.count, order = 0;
    memcpy(left, m, (size_t)count * sizeof *left);
    for (int d = 0; d < count; d++) {
        for (int turn = 0; turn < 2 * count && left[d] < 0 && !w->bounds->is_away[d]; turn++) {
            int j = turn % count;
            if (left[j] <= 0 || (j == of && turn < count) || !is_member(sc, d, j)) continue;
            int taken = left[j] < -left[d] ? left[j] : -left[d];
            left[j] -= taken;
            left[d] += taken;
        }
        if (left[d] < 0 && !w->bounds->is_away[d]) return -1;
    }
    for (int j = 0; j < count && of >= 0; j++)
        order += left[j] > 0 && (j == of || is_member(sc, of, j)) ? left[j] : 0;
    return order;
}

static bool are_losses_of_order(const survey *w, km_polynomial rate, int j, int least_order) {
    for (int k = 0; k < rate.count; k++) {
        if (km_sign(w->sc->field, rate.items[k].value) <= 0 &&
            order_in(w, rate.items[k].monomial, j) < least_order)
            return false;
    }
    return true;
}

/* The power of a conservation law's states in a monomial; -1 unless that is whole and not negative. */
static int degree_in(const km_scaled *sc, const km_total *law, km_monomial *m) {
    int degree = 0;
    for (int i = 0; i < sc->subject->n; i++) degree += km_is_zero(law->weights[i]) ? 0 : m[i];
    return degree >= 0 && degree % sc->unit == 0 ? degree / sc->unit : -1;
}

/* Under a conservation law a gain is also a gain from each of its states, which may outweigh a loss: 1 - p E
 * is S + (1 - p) E where S + E = 1. So each term is raised to the highest degree, by factors that equal 1. */
static km_polynomial homogeneous(km_scaled *sc, const km_total *law, km_polynomial rate) {
    km_subject *s = sc->subject;
    km_polynomial one = {0}, raised = {0};
    if (!km_is_all_core(s, law) || km_constant_sign(s, law->value) <= 0 ||
        !km_convert_formula(sc, km_div(s->pool, law->sum, law->value), &one))
        return rate;
    int highest = 1;
    for (int k = 0; k < rate.count; k++) {
        int degree = degree_in(sc, law, rate.items[k].monomial);
        if (degree > highest && degree <= HIGHEST_RAISED_DEGREE) highest = degree;
    }
    for (int k = 0; k < rate.count; k++) {
        km_polynomial term = km_single(sc, rate.items[k].value, rate.items[k].monomial);
        for (int d = degree_in(sc, law, rate.items[k].monomial); d >= 0 && d < highest; d++)
            term = km_multiplied(sc, one, term);
        km_add_scaled(sc, &raised, sc->plus, term);
    }
    return raised;
}

static bool do_losses_shrink(const survey *w, km_polynomial rate, int j, int least_order) {
    bool holds = are_losses_of_order(w, rate, j, least_order);
    for (int p = 0; p < w->s->conservation_laws.count && !holds; p++)
        holds = are_losses_of_order(w, homogeneous(w->sc, &w->s->conservation_laws.items[p], rate), j,
                                    least_order);
    return holds;
}

/* Whether the rate has a gain made of marked variables, of which a little is left once the losses that do not
 * shrink have been outweighed. */
static bool is_fed(const survey *w, int j, const bool *flags) {
    km_scaled *sc = w->sc;
    km_polynomial rate = km_variable_at(sc, j)->rate;
    if (are_losses_of_order(w, rate, j, 1)) return has_term_made_of(sc, rate, flags);
    km_element *little = km_value_of(sc->field, km_fraction(w->s->pool, -1, 1 << 20));
    for (int k = 0; k < rate.count; k++) {
        km_polynomial gain = {&rate.items[k], 1}, rest = rate;
        if (!has_term_made_of(sc, gain, flags)) continue;
        KM_OWN(sc->arena, rest);
        km_add_scaled(sc, &rest, little, gain);
        if (do_losses_shrink(w, rest, j, 1)) return true;
    }
    return false;
}

/* x' <= c - k x, where the gains are made of bounded variables. */
static bool is_drained(const survey *w, int j) {
    const km_scaled *sc = w->sc;
    km_polynomial rate = km_variable_at(sc, j)->rate;
    bool has_drain = false;
    for (int k = 0; k < rate.count; k++) {
        km_monomial *m = rate.items[k].monomial;
        if (km_sign(sc->field, rate.items[k].value) < 0) {
            has_drain |= m == km_lone(sc, j);
            continue;
        }
        if (!is_made_of(sc, m, w->bounds->is_bounded)) return false;
        for (int d = 0; d < sc->variables.count; d++) {
            if (m[d] < 0 && !w->bounds->is_away[d] && order_in(w, m, -1) < 0) return false;
        }
    }
    return has_drain;
}

/* A bounded linear form bounds its remaining variables if these all have the same sign in it. */
static void bound_by_form(survey *w, km_polynomial form) {
    const km_scaled *sc = w->sc;
    int sign = 0;
    for (int k = 0; k < form.count; k++) {
        if (is_made_of(sc, form.items[k].monomial, w->bounds->is_bounded)) continue;
        int next = km_sign(sc->field, form.items[k].value);
        if (next == 0 || next == -sign) return;
        sign = next;
    }
    for (int k = 0; k < form.count && sign != 0; k++) {
        for (int j = 0; j < sc->variables.count; j++) {
            if (form.items[k].monomial[j] > 0) mark(w, w->bounds->is_bounded, j);
        }
    }
}

static bool is_definition_bounded(const survey *w, int j) {
    km_polynomial terms = km_variable_at(w->sc, j)->definition;
    for (int k = 0; k < terms.count; k++) {
        if (!is_made_of(w->sc, terms.items[k].monomial, w->bounds->is_bounded)) return false;
    }
    return terms.count > 0;
}

static void spread_bounds(survey *w, km_terms terms) {
    km_scaled *sc = w->sc;
    bool *is_bounded = w->bounds->is_bounded;
    for (int k = 0; k < terms.count; k++) {
        const km_term *t = &terms.items[k];
        if (t->kind == KM_VOLTERRA || t->kind == KM_LINEAR) mark(w, is_bounded, t->variable);
        if (t->kind == KM_RISING_INTEGRAL) mark(w, is_bounded, km_rises_with(sc, t->first));
        if (t->kind == KM_QUADRATIC) bound_by_form(w, km_form_polynomial(sc, t->form));
    }
    km_totals totals = km_all_totals(w->s);
    for (int p = 0; p < totals.count; p++) {
        const km_total *total = &totals.items[p];
        km_polynomial form = {0};
        if (km_is_all_core(w->s, total) && km_convert_formula(sc, total->sum, &form)) bound_by_form(w, form);
    }
    for (int j = 0; j < sc->variables.count; j++) {
        const km_variable *v = km_variable_at(sc, j);
        if (is_bounded[j] && v->is_linear) bound_by_form(w, v->definition);
        if (is_bounded[j]) continue;
        if ((v->formula->op == KM_DELAY && is_bounded[v->present]) || is_definition_bounded(w, j) ||
            (v->is_linear && is_drained(w, j)))
            mark(w, is_bounded, j);
    }
}

/* x' >= c - k x^a keeps x away from zero. */
static void spread_away(survey *w) {
    const km_scaled *sc = w->sc;
    bool *is_away = w->bounds->is_away;
    for (int j = 0; j < sc->variables.count; j++) {
        const km_variable *v = km_variable_at(sc, j);
        if (is_away[j]) continue;
        if (v->formula->op == KM_CALL || (v->formula->op == KM_DELAY && is_away[v->present]) ||
            has_term_made_of(sc, v->definition, is_away) || (v->is_linear && is_fed(w, j, is_away)))
            mark(w, is_away, j);
    }
}

static bool check_divisors(const survey *w, km_polynomial p) {
    for (int k = 0; k < p.count; k++) {
        for (int j = 0; j < w->sc->variables.count; j++) {
            if ((p.items[k].monomial[j] >= 0 && p.items[k].log != j) || w->bounds->is_away[j]) continue;
            return km_reject(w->s, "%s is not shown to stay away from zero", km_variable_at(w->sc, j)->name);
        }
    }
    return true;
}

/* Whether all that is positive at the equilibrium becomes positive at once, from state `seed` or (-1) none.
 */
static bool fills_from(const survey *w, int seed) {
    const km_scaled *sc = w->sc;
    bool *is_filled = KM_NEW(sc->arena, bool, sc->variables.count), has_grown = true, is_whole = true;
    if (seed >= 0) is_filled[seed] = true;
    while (has_grown) {
        has_grown = false;
        for (int j = 0; j < sc->variables.count; j++) {
            const km_variable *v = km_variable_at(sc, j);
            if (is_filled[j] || v->formula->op == KM_DELAY) continue;
            is_filled[j] =
                v->formula->op == KM_CALL || (j < w->s->n ? v->is_linear && is_fed(w, j, is_filled)
                                                          : has_term_made_of(sc, v->definition, is_filled));
            has_grown |= is_filled[j];
        }
    }
    for (int i = 0; i < w->s->n; i++)
        is_whole &= is_filled[i] || !km_variable_at(sc, i)->is_linear || km_variable_at(sc, i)->is_zero;
    return is_whole;
}

/* At a start with empty states, only losses that are at most proportional leave a single solution. */
static void find_seeds(const survey *w) {
    km_side_conditions *b = w->bounds;
    for (int i = 0; i < w->s->n; i++) {
        if (w->s->has_delays || (w->s->roles[i] == KM_CORE &&
                                 !do_losses_shrink(w, km_variable_at(w->sc, i)->rate, i, w->sc->unit)))
            return;
    }
    b->needs_no_seed = fills_from(w, -1);
    for (int i = 0; i < w->s->n; i++)
        b->is_seed[i] = w->s->roles[i] == KM_CORE && (b->needs_no_seed || fills_from(w, i));
}

bool km_check_side_conditions(km_scaled *sc, km_terms terms, km_side_conditions *out) {
    km_subject *s = sc->subject;
    int count = sc->variables.count;
    *out = (km_side_conditions){KM_NEW(sc->arena, bool, count), KM_NEW(sc->arena, bool, count),
                                KM_NEW(sc->arena, bool, s->n)};
    survey w = {sc, s, out, true};
    // Until all is known to be bounded, only a constant term or V itself keeps anything away from zero.
    const bool *nothing = KM_NEW(sc->arena, bool, count);
    for (int j = 0; j < count; j++)
        out->is_away[j] =
            km_is_lifted_sum(sc, j) && has_term_made_of(sc, km_variable_at(sc, j)->definition, nothing);
    for (int k = 0; k < terms.count; k++) {
        if (terms.items[k].kind == KM_VOLTERRA) out->is_away[terms.items[k].variable] = true;
    }
    while (w.has_grown) {
        w.has_grown = false;
        spread_bounds(&w, terms);
    }
    for (int i = 0; i < s->n; i++) {
        if (s->roles[i] == KM_CORE && !out->is_bounded[i])
            return km_reject(s, "%s is not shown to stay bounded", s->states[i]->name);
    }
    for (w.has_grown = true; w.has_grown;) {
        w.has_grown = false;
        spread_away(&w);
    }
    for (int i = 0; i < s->n; i++) {
        if (s->roles[i] == KM_CORE &&
            !do_losses_shrink(&w, km_variable_at(sc, i)->rate, i, out->is_away[i] ? 1 : sc->unit))
            return km_reject(s, "%s is not shown to stay positive", s->states[i]->name);
        if (!check_divisors(&w, km_variable_at(sc, i)->rate)) return false;
    }
    for (int k = 0; k < terms.count; k++) {
        if (!km_is_relation(terms.items[k].kind) &&
            !check_divisors(&w, km_term_polynomial(sc, &terms.items[k])))
            return false;
    }
    find_seeds(&w);
    return !s->reason && (!sc->field->has_failed || km_reject(s, "the side conditions take too much work"));
}

/* Sets aside each state that decays by itself and feeds none of the others that are left. */
static void peel(km_subject *s, km_expr *const *slopes, int n, bool *is_done) {
    for (int turn = 0; turn < n * n; turn++) {
        int j = turn % n;
        bool is_last = !is_done[j];
        for (int i = 0; i < n && is_last; i++)
            is_last = i == j || is_done[i] || km_is_zero(slopes[i * n + j]);
        if (is_last) is_done[j] = km_sign_of_value(s->field, slopes[j * n + j]) < 0;
    }
}

/* y' = A(x) y + b(x) follows x if A is Hurwitz at the equilibrium. */
bool km_check_driven(km_subject *s) {
    const bool *is_driven = km_with_role(s, KM_DRIVEN);
    km_ints driven = km_where(s->arena, is_driven, s->n, true);
    int n = driven.count;
    km_expr **slopes = KM_NEW(s->arena, km_expr *, n * n);
    for (int k = 0; k < n * n; k++) {
        km_expr *rate = km_rewrite(&s->steady, s->rates[driven.items[k / n]]);
        km_expr *slope = km_derivative(s->pool, rate, s->states[driven.items[k % n]]);
        if (km_uses_marked(s->arena, slope, KM_STATE, is_driven))
            return km_reject(s, "the rate of %s is not linear in the states set aside",
                             s->states[driven.items[k / n]]->name);
        slopes[k] = km_rewrite(&s->starred, slope);
    }
    bool *is_done = KM_NEW(s->arena, bool, n);
    peel(s, slopes, n, is_done);
    km_ints left = km_where(s->arena, is_done, n, false);
    km_expr **rest = KM_NEW(s->arena, km_expr *, left.count * left.count);
    for (int k = 0; k < left.count * left.count; k++)
        rest[k] = slopes[left.items[k / left.count] * n + left.items[k % left.count]];
    bool settles = left.count == 0 || (!s->is_generic && km_ball_growth_sign(s->balls, rest, left.count) < 0);
    return (settles && !s->field->has_failed) ||
           km_reject(s, "the states that are set aside are not shown to settle");
}
