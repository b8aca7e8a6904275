/* The user's own claims: first a point where the claim fails is sought, then a proof. */
#include "prove/search/search.h"

#include "expr/expand.h"

#include <math.h>

enum { SAMPLES = 6000, TRIES = 12, MARGIN_SAMPLES = 1500 };

/* A subject with the equilibrium, if the draft has one, and the upper bounds. */
static km_subject *open_region(km_search *search, json_t *draft) {
    km_subject *s = km_open_draft(search, draft);
    if (!s) return NULL;
    if (km_read_region(s)) km_claimed_expressions(s);
    if (s->reason) search->reason = s->reason;
    return s->reason ? NULL : s;
}

/* Later samples close in on the equilibrium, where a wrong weight shows first. */
static void sample(km_search *search, km_subject *s, int number, double *x) {
    km_sample_region(search, s, number, x);
    if (number < SAMPLES / 2 || !search->target) return;
    const double *centre = km_extended_state(s, search->target);
    double share = pow(10, -3 * km_hash_unit(7, (uint64_t)number));
    for (int i = 0; i < s->n; i++) x[i] = centre[i] + share * (x[i] - centre[i]);
}

/* Reads the point into the subject's balls, and says whether it is a state that the model can be in. */
static bool is_feasible(km_subject *s, km_exprs compartments, const json_t *point) {
    bool holds = km_read_point(s, point, NULL) && km_check_shares(s);
    for (int k = 0; k < compartments.count; k++) holds &= km_ball_sign(s->balls, compartments.items[k]) >= 0;
    s->reason = NULL;
    return holds;
}

/* A point at which the checker's own arithmetic gives e this sign; NULL if none is found. */
static json_t *point_with_sign(km_search *search, km_subject *s, km_expr *e, int sign) {
    double *x = KM_NEW(s->arena, double, s->n);
    km_point *point = km_point_for(s, x);
    km_exprs compartments = km_hidden_compartments(s);
    for (int number = 0, tries = 0; number < SAMPLES && tries < 20 * TRIES; number++) {
        sample(search, s, number, x);
        km_point_bind(point, KM_STATE, x);
        if (!(sign * km_evaluate(point, e) > 0)) continue;
        json_t *exact = km_owned_json(s->arena, km_exact_point(s, x));
        bool is_found = is_feasible(s, compartments, exact) && km_ball_sign(s->balls, e) == sign;
        tries++;
        if (is_found) return exact;
    }
    return NULL;
}

static void attempt_with(km_search *search, json_t *draft, km_proof_method method, const char *key,
                         json_t *point) {
    if (!point || !km_goes_on(search)) return;
    json_t *trial = km_draft_from(search, draft, method);
    json_object_set(trial, key, point);
    const char *reason = km_attempt(search, trial);
    if (reason && strstr(reason, "not shown")) search->reason = reason;
}

static void try_lyapunov(km_search *search, json_t *whole) {
    json_t *bounded = km_draft_from(search, whole, KM_BY_SIGNS);
    km_draft_upper_bounds(search, bounded, 0);
    km_subject *s = open_region(search, bounded);
    if (!s) return;
    km_expr *function = km_claimed_expressions(s).items[0], *change = km_along(s, s->rates, function);
    attempt_with(search, bounded, KM_BY_WITNESS, "witness", point_with_sign(search, s, change, 1));
    json_t *below = km_draft_from(search, bounded, KM_BY_WITNESS);
    json_object_set_new(below, "below_equilibrium", json_true());
    km_expr *drop = km_sub(s->pool, km_rewrite(&s->starred, function), function);
    if (km_goes_on(search))
        attempt_with(search, below, KM_BY_WITNESS, "witness", point_with_sign(search, s, drop, 1));
    for (int tier = 0; tier < KM_TIERS && km_goes_on(search); tier++) {
        km_try_identity(search, whole, tier);
        if (tier == KM_LAST_SMALL_TIER && km_goes_on(search))
            attempt_with(search, bounded, KM_BY_SIGNS, "sample", point_with_sign(search, s, change, -1));
    }
}

/* On the whole quadrant if it holds there; a witness must lie within the upper bounds. */
static void try_dulac(km_search *search, json_t *draft) {
    for (int has_upper_bound = 0; has_upper_bound < 2 && km_goes_on(search); has_upper_bound++) {
        if (has_upper_bound) km_draft_upper_bounds(search, draft, 0);
        km_subject *s = open_region(search, draft);
        km_expr *divergence = s ? km_divergence(s, km_claimed_expressions(s).items[0]) : NULL;
        if (s && !divergence) search->reason = s->reason;
        if (!divergence) return;
        json_t *up = point_with_sign(search, s, divergence, 1),
               *down = point_with_sign(search, s, divergence, -1);
        if (!up && !down) search->reason = "the divergence seems to be zero throughout";
        if (!up || !down) attempt_with(search, draft, KM_BY_SIGNS, "sample", up ? up : down);
        if (!up || !down || !has_upper_bound) continue;
        json_object_set(draft, "second_witness", down);
        attempt_with(search, draft, KM_BY_WITNESS, "witness", up);
    }
}

/* Moves x onto the side along a state in which that is linear. */
static json_t *point_on_side(km_subject *s, km_expr *side, int state, const double *x) {
    km_rewriter others = km_rewriter_new(s->pool);
    for (int i = 0; i < s->n; i++) {
        if (i != state) km_replace(&others, s->states[i], km_short_number(s->pool, x[i], 1e-2));
    }
    km_expr *value = km_solve_linear(s, km_expand(s->pool, km_rewrite(&others, side)), state);
    if (!value || value->op != KM_NUMBER || value->value <= 0) return NULL;
    json_t *point = km_owned_json(s->arena, json_object());
    for (int i = 0; i < s->n; i++)
        km_put_formula(s, point, s->states[i]->name, i == state ? value : km_rewrite(&others, s->states[i]));
    return point;
}

static void seek_exit(km_search *search, km_subject *s, json_t *draft, km_sides sides, km_expr *side) {
    km_ints states = km_symbols(s->arena, side, KM_STATE);
    km_exprs compartments = km_hidden_compartments(s);
    km_expr *change = km_along(s, s->rates, side);
    double *x = KM_NEW(s->arena, double, s->n);
    for (int number = 0, tries = 0;
         number < SAMPLES / 2 && states.count > 0 && tries < TRIES && km_goes_on(search); number++) {
        km_sample_region(search, s, number, x);
        for (int i = 0; i < s->n; i++) x[i] *= pow(10, -(number / 7 % 4));
        json_t *point = point_on_side(s, side, states.items[number / 28 % states.count], x);
        bool is_exit = point && is_feasible(s, compartments, point) && km_ball_sign(s->balls, change) < 0;
        for (int k = 0; k < sides.count && is_exit; k++)
            is_exit = km_ball_sign(s->balls, sides.items[k].height) >= 0;
        tries += is_exit;
        if (is_exit) attempt_with(search, draft, KM_BY_WITNESS, "witness", point);
    }
}

static void try_invariant(km_search *search, json_t *draft) {
    search->reason = km_attempt(search, km_draft_from(search, draft, KM_BY_SIGNS));
    km_subject *s = km_goes_on(search) ? open_region(search, draft) : NULL;
    km_sides sides = s ? km_condition_sides(s, km_claimed_expressions(s).items[0]) : (km_sides){0};
    for (int k = 0; k < sides.count; k++) seek_exit(search, s, draft, sides, sides.items[k].height);
}

static void try_norm(km_search *search, km_theorem *t, json_t *draft, int norm) {
    km_subject *s = t->subject;
    km_measure_bounds bounds = km_lozinskii_bounds(s->arena, t->transformed, norm);
    km_margin_problem problem = {.bounds = {-20, 20}, .samples = MARGIN_SAMPLES};
    for (int k = 0; k < bounds.count; k++) {
        km_expr *bound = bounds.items[k].diagonal;
        for (int i = 0; i < bounds.items[k].others.count; i++)
            bound = km_add(s->pool, bound, km_call(s->pool, KM_ABS, bounds.items[k].others.items[i]));
        KM_PUSH(s->arena, problem.fixed, bound);
    }
    km_ints space = km_free_states(s);
    for (int k = 0; k < space.count; k++)
        KM_PUSH(s->arena, problem.parts,
                km_neg(s->pool, km_div(s->pool, s->rates[space.items[k]], s->states[space.items[k]])));
    const double *found = km_widest_margin(search, s, problem);
    static const int denominators[] = {1, 2, 10, 1000};
    for (int d = 0; d < KM_COUNT(denominators) && found && km_goes_on(search); d++) {
        json_t *exponents = json_object();
        for (int k = 0; k < space.count; k++) {
            km_expr *exponent = km_fraction(s->pool, lround(found[k] * denominators[d]), denominators[d]);
            if (!km_is_zero(exponent))
                km_put_formula(s, exponents, s->states[space.items[k]]->name, exponent);
        }
        json_t *bound = json_pack("{s:i,s:o}", "norm", norm, "exponents", exponents);
        km_put_formula(s, bound, "rate", km_short_number(s->pool, found[space.count] / 2, 0.2));
        json_object_set_new(draft, "bound", bound);
        const char *reason = km_attempt(search, draft);
        if (reason && !strstr(reason, "Lozinskii")) search->reason = reason;
    }
}

static void try_compound(km_search *search, json_t *given) {
    json_t *draft = km_draft_from(search, given, KM_BY_SIGNS);
    km_draft_upper_bounds(search, draft, 0);
    km_theorem t = {open_region(search, draft)};
    if (!t.subject) return;
    if (!km_make_compound(&t)) {
        search->reason = t.subject->reason;
        return;
    }
    search->reason =
        "no bound of the form d/dt ln(x^a) - rate was found for the Lozinskii measure, in five norms";
    km_attempt(search, km_draft_from(search, draft, KM_BY_WITNESS));
    for (int norm = 0; norm < KM_LOZINSKII_NORMS && km_goes_on(search); norm++)
        try_norm(search, &t, draft, norm);
}

/* NULL unless its remainders stay non-negative. */
static json_t *sound_setting(km_search *search, km_setting setting, int dimension) {
    json_t *draft = km_draft_setting(search, setting);
    km_subject *s = draft ? km_open_draft(search, draft) : NULL;
    return s && km_check_remainders(s) && (dimension == 0 || km_free_states(s).count == dimension) ? draft
                                                                                                   : NULL;
}

/* A criterion for a fixed dimension takes the least reduction that reaches it. */
static json_t *choose_setting(km_search *search) {
    static const km_setting settings[] = {
        {KM_LEAVE_FREE, true, false},       {KM_LEAVE_FREE, false, false},
        {KM_LEAVE_FREE, false, true},       {KM_START_AT_LIMIT, false, false},
        {KM_FOLLOW_TO_LIMIT, false, false}, {KM_FOLLOW_TO_LIMIT, false, true}};
    km_claim_kind claim = search->question.claim;
    int wanted = claim == KM_DULAC_CLAIM ? 2 : claim == KM_COMPOUND_CLAIM ? 3 : 0;
    for (int k = 0; k < KM_COUNT(settings) && wanted > 0; k++) {
        json_t *draft = sound_setting(search, settings[k], wanted);
        if (draft) return draft;
    }
    json_t *draft = claim == KM_LYAPUNOV_CLAIM ? sound_setting(search, settings[0], 0) : NULL;
    if (!draft && claim == KM_LYAPUNOV_CLAIM)
        draft = km_draft_setting(search, (km_setting){KM_START_AT_LIMIT, false, true});
    return draft ? draft : km_draft_setting(search, settings[2]);
}

void km_try_claim(km_search *search) {
    static void (*const methods[KM_CLAIM_KINDS])(km_search *, json_t *) = {NULL, try_lyapunov, try_dulac,
                                                                           try_invariant, try_compound};
    km_claim_kind claim = search->question.claim;
    json_t *draft = choose_setting(search);
    if (!draft) return;
    bool needs_equilibrium = claim == KM_LYAPUNOV_CLAIM, has_equilibrium = false;
    for (int k = 0; k < search->model->columns.count; k++)
        needs_equilibrium |= km_uses(search->model->columns.items[k].value, KM_AUX);
    for (int attempt = 0; attempt < 3 && search->target && !has_equilibrium &&
                          (needs_equilibrium || claim == KM_COMPOUND_CLAIM);
         attempt++)
        has_equilibrium = km_draft_equilibrium(search, draft, attempt);
    if (needs_equilibrium && !has_equilibrium) {
        search->reason = "the claim needs an equilibrium, and none was found in an exact form";
        return;
    }
    methods[claim](search, draft);
}
