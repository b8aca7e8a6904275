/* The search for a Lyapunov function: weights under which dV/dt and non-negative atoms cancel identically. */
#include "prove/search/search.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_TERMS = 9000,
    MOST_QUICK_TERMS = 700,
    ROUNDS = 6,
    QUICK_ROUNDS = 2,
    POLISHES = 12,
    FIRST_SLOPE_ROW = -2
};
static const double polishing_work = 6e7;

typedef struct hunt {
    km_search *search;
    km_subject *s;
    json_t *draft;
    km_scaled *exact, *rough;
    km_ansatz ansatz; /* with a claim, the last column is the claimed function */
    km_expr *claimed;
    km_element **weights; /* of the solutions so far, added up; NULL for none */
} hunt;

/* For a claim there are more rows, which give V the claimed gradient. */
static km_polynomial column_of(const hunt *h, km_scaled *sc, int c) {
    const km_term *term = &h->ansatz.items[c].term;
    bool is_claim = h->claimed && c == h->ansatz.count - 1;
    km_polynomial column = is_claim ? (km_polynomial){0} : km_term_polynomial(sc, term);
    for (int i = 0; i < h->s->n && h->claimed && km_is_generator(term->kind); i++) {
        km_polynomial slope = {0};
        if (is_claim)
            km_convert_formula(sc, km_derivative(h->s->pool, h->claimed, h->s->states[i]), &slope);
        else
            slope = km_generator_slope(sc, term, i);
        for (int k = 0; k < slope.count; k++) {
            km_element *value = km_times(sc->field, is_claim ? sc->minus : sc->plus, slope.items[k].value);
            KM_PUSH(sc->arena, column, (km_summand){slope.items[k].monomial, FIRST_SLOPE_ROW - i, value});
        }
    }
    return column;
}

/* The state that a generator is about, or -1. */
static int state_of(const hunt *h, const km_term *term) {
    int j = term->kind == KM_RISING_INTEGRAL                      ? km_rises_with(h->rough, term->first)
            : term->kind == KM_QUADRATIC && term->form.count == 1 ? term->form.items[0].variable
                                                                  : term->variable;
    return km_is_generator(term->kind) && j < h->s->n ? j : -1;
}

/* Plain terms are cheap, so that the proof comes out short. Later rounds shake the costs. */
static double *costs_for(const hunt *h, int round) {
    static const double by_kind[KM_TERM_KINDS] = {0.1, 0.2, 0.1, 0.3, 0.1, 1, 1, 1.5, 1, 0, 0};
    double *costs = KM_NEW(h->s->arena, double, h->ansatz.count);
    for (int c = 0; c < h->ansatz.count; c++) {
        const km_term *term = &h->ansatz.items[c].term;
        double length = term->form.count;
        for (int j = 0; j < h->rough->variables.count; j++)
            length += (2.0 * abs(term->times[j]) + abs(term->first[j])) / h->rough->unit;
        costs[c] = by_kind[term->kind] * (1 + 0.2 * length) *
                   pow(round > 0 ? 30 : 1.01, km_hash_unit((uint64_t)round, (uint64_t)c));
    }
    return costs;
}

/* The generators of the infected states or, once V has some, of the states that it lacks. */
static bool *counted_for(const hunt *h) {
    bool *is_counted = KM_NEW(h->s->arena, bool, h->ansatz.count),
         *has_term = KM_NEW(h->s->arena, bool, h->s->n);
    is_counted[h->ansatz.count - 1] = h->claimed;
    for (int c = 0; c < h->ansatz.count && h->weights; c++) {
        int state = state_of(h, &h->ansatz.items[c].term);
        if (state >= 0 && h->weights[c]) has_term[state] = true;
    }
    const km_analysis *a = h->search->analysis;
    bool is_endemic = km_infected_total(a, h->search->target) > 0;
    for (int c = 0; c < h->ansatz.count && !h->claimed; c++) {
        const km_term *term = &h->ansatz.items[c].term;
        int state = state_of(h, term);
        if (state < 0 || state >= h->s->model->states.count) continue;
        is_counted[c] = h->weights ? !has_term[state]
                                   : a->roles.is_infected[state] && term->kind != KM_QUADRATIC &&
                                         (h->search->target[state] > 0 || !is_endemic);
    }
    return is_counted;
}

/* Adds the exact solution on the support to the weights so far. */
static bool add_solution(hunt *h, km_ints support, const bool *is_counted) {
    km_exact_field *field = h->exact->field;
    km_polynomial *columns = KM_NEW(h->s->arena, km_polynomial, support.count);
    int fixed = -1;
    for (int k = 0; k < support.count; k++) {
        columns[k] = column_of(h, h->exact, support.items[k]);
        if (fixed < 0 && is_counted[support.items[k]]) fixed = k;
    }
    km_element **weights = fixed < 0 ? NULL : km_exact_weights(field, columns, support.count, fixed);
    for (int k = 0; k < support.count && weights; k++) {
        bool is_free = km_is_relation(h->ansatz.items[support.items[k]].term.kind);
        if (!is_free && !km_vanishes(field, weights[k]) && km_sign(field, weights[k]) <= 0) weights = NULL;
    }
    if (!weights) return false;
    if (!h->weights || h->claimed) h->weights = KM_NEW(h->s->arena, km_element *, h->ansatz.count);
    for (int k = 0; k < support.count; k++) {
        km_element **total = &h->weights[support.items[k]];
        *total = *total ? km_plus(field, *total, weights[k]) : weights[k];
        if (km_vanishes(field, *total)) *total = NULL;
    }
    return true;
}

static void write_monomial(const km_scaled *sc, json_t *term, const char *key, km_monomial *m) {
    if (m == sc->one) return;
    json_t *exponents = json_object();
    for (int j = 0; j < sc->variables.count; j++) {
        if (m[j] != 0)
            km_put_formula(sc->subject, exponents, km_variable_at(sc, j)->name,
                           km_fraction(sc->subject->pool, m[j], sc->unit));
    }
    json_object_set_new(term, key, exponents);
}

static json_t *write_term(const km_scaled *sc, const km_term *t, km_element *weight) {
    json_t *term = json_pack("{s:s,s:s*}", "kind", km_term_words[t->kind], "of",
                             t->variable >= 0 ? km_variable_at(sc, t->variable)->name : NULL);
    write_monomial(sc, term, "times", t->times);
    write_monomial(sc, term, "first", t->first);
    write_monomial(sc, term, "second", t->second);
    if (t->form.count > 0) json_object_set_new(term, "form", json_object());
    for (int k = 0; k < t->form.count; k++)
        km_put_formula(sc->subject, json_object_get(term, "form"),
                       km_variable_at(sc, t->form.items[k].variable)->name, t->form.items[k].factor);
    km_put_formula(sc->subject, term, "weight", km_formula(sc->field, weight));
    return term;
}

static void submit(hunt *h) {
    json_t *terms = json_array();
    for (int c = 0; c < h->ansatz.count - (h->claimed != NULL); c++) {
        if (h->weights[c])
            json_array_append_new(terms, write_term(h->exact, &h->ansatz.items[c].term, h->weights[c]));
    }
    json_object_set_new(h->draft, "terms", terms);
    const char *reason = km_attempt(h->search, h->draft);
    if (reason)
        h->search->reason = km_format(h->search->arena, "a Lyapunov function was found, but %s", reason);
}

/* Whether the side conditions would hold if V had a term for every state. */
static bool can_be_bounded(km_scaled *sc) {
    km_terms terms = {0};
    for (int j = 0; j < sc->variables.count; j++) {
        const km_variable *v = km_variable_at(sc, j);
        if (v->is_linear)
            KM_PUSH(sc->arena, terms,
                    (km_term){v->is_zero ? KM_LINEAR : KM_VOLTERRA, j, sc->one, sc->one, sc->one});
    }
    return km_check_side_conditions(sc, terms, &(km_side_conditions){0});
}

static bool prepare(hunt *h, int tier) {
    km_search *search = h->search;
    km_subject *s = h->s;
    if (!km_read_equilibrium(s)) return false;
    if (search->question.claim == KM_LYAPUNOV_CLAIM) h->claimed = km_claimed_expressions(s).items[0];
    km_draft_variables(search, s, h->draft, h->claimed, km_tier_has_totals(tier));
    h->exact = km_scale_system(s, s->field, NULL);
    h->rough = h->exact ? km_scale_system(s, km_approximate_field(search, s, tier), h->exact) : NULL;
    if (!h->rough || (!h->claimed && !can_be_bounded(h->rough))) return false;
    h->ansatz = km_make_ansatz(h->rough, tier, h->claimed, search->is_quick ? MOST_QUICK_TERMS : MOST_TERMS);
    search->work -= 1000.0 * h->ansatz.count;
    if (h->claimed && h->ansatz.count > 0) {
        km_term whole = {KM_VOLTERRA, -1, h->rough->one, h->rough->one, h->rough->one};
        KM_PUSH(s->arena, h->ansatz, (km_candidate){whole});
        for (int c = 0; c < h->ansatz.count; c++) h->ansatz.items[c].column = column_of(h, h->rough, c);
    }
    return h->ansatz.count > 0 && !s->reason;
}

static int length_of(const hunt *h, km_ints support) {
    int length = 0;
    for (int k = 0; k < support.count; k++)
        length += !km_is_relation(h->ansatz.items[support.items[k]].term.kind);
    return length;
}

/* The least cost is not the fewest terms, so other costs are tried while that is cheap. */
static km_ints shortened(hunt *h, km_ints support, const bool *is_counted, double cost) {
    double left = fmin(polishing_work, h->search->work / 4);
    for (int round = ROUNDS;
         round < ROUNDS + POLISHES && left > 2 * cost && length_of(h, support) > 2 * h->s->n; round++) {
        km_ints other = km_find_support(h->s->arena, h->ansatz, costs_for(h, round), is_counted, &left);
        if (other.count > 0 && length_of(h, other) < length_of(h, support)) support = other;
    }
    return support;
}

static void run_rounds(hunt *h) {
    km_search *search = h->search;
    double budget = h->exact->field->budget;
    for (int round = 0; round < (search->is_quick ? QUICK_ROUNDS : ROUNDS) && km_goes_on(search); round++) {
        const bool *is_counted = counted_for(h);
        double allowed = search->work / 2, left = allowed;
        km_ints support = km_find_support(h->s->arena, h->ansatz, costs_for(h, round), is_counted, &left);
        search->work -= allowed - left;
        if (support.count == 0 && !h->weights) return;
        if (round == 0 && !search->is_quick) support = shortened(h, support, is_counted, allowed - left);
        if (support.count == 0) h->weights = NULL;
        if (support.count > 0 && add_solution(h, support, is_counted)) submit(h);
        search->work -= KM_COST_OF_EXACT_WORK * (budget - h->exact->field->budget);
        if (h->exact->field->has_failed && !search->accepted)
            search->reason =
                "a Lyapunov function was found in floating point, but its exact weights grow too long";
        if (h->exact->field->has_failed) return;
        h->exact->field->budget = budget;
    }
}

void km_try_identity(km_search *search, const json_t *draft, int tier) {
    hunt h = {search, .draft = km_draft_from(search, draft, KM_BY_IDENTITY)};
    KM_SCRATCH(scratch, search->arena);
    h.s = km_open_subject(scratch, search->model, h.draft);
    if (!h.s->reason && prepare(&h, tier)) run_rounds(&h);
    if (h.s->reason && !search->reason && !json_object_get(draft, "reduced"))
        search->reason = km_copy(search->arena, h.s->reason);
}
