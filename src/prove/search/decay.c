/* The search for a weighted sum W of the infected that decays, perhaps only times exp(U) for a linear U. */
#include "prove/search/search.h"

#include <math.h>

enum { QUICK_SAMPLES = 120, FIRST_SAMPLES = 600, MORE_SAMPLES = 6000 };

static km_ints infected_in(const km_search *search, const km_subject *s) {
    km_ints all = search->analysis->roles.infected, core = {0};
    for (int k = 0; k < all.count; k++) {
        if (s->roles[all.items[k]] == KM_CORE) KM_PUSH(s->arena, core, all.items[k]);
    }
    return core;
}

static json_t *write_weights(km_subject *s, km_ints states, const double *weights, double tolerance) {
    json_t *object = json_object();
    for (int k = 0; k < states.count; k++) {
        km_expr *weight = km_short_number(s->pool, weights[k], tolerance);
        if (!km_is_zero(weight)) km_put_formula(s, object, s->states[states.items[k]]->name, weight);
    }
    return object;
}

static km_exprs only(km_arena *arena, km_expr *e) {
    return (km_exprs){KM_CLONE(arena, km_expr *, &e, 1), 1, 1};
}

/* The coarsest rounding that passes makes the shortest proof. */
static void submit(km_search *search, km_subject *s, json_t *draft, km_ints states[2],
                   double *const weights[2], double rate) {
    static const double tolerances[] = {1e-2, 1e-4, 1e-7, 1e-12};
    for (int k = 0; k < KM_COUNT(tolerances) && km_goes_on(search); k++) {
        json_t *decay = json_object();
        json_object_set_new(decay, "infected", write_weights(s, states[0], weights[0], tolerances[k]));
        json_object_set_new(decay, "correction", write_weights(s, states[1], weights[1], tolerances[k]));
        km_put_formula(s, decay, "rate", km_short_number(s->pool, rate, 0.2));
        json_object_set_new(draft, "decay", decay);
        const char *reason = km_attempt(search, draft);
        if (!reason || strstr(reason, "decay on")) continue;
        search->reason = km_format(search->arena, "the infected seem to decay, but %s", reason);
        return;
    }
}

static double *linear_weights(km_search *search, km_subject *s, km_ints infected, int samples) {
    km_expr *total = km_state_sum(s->model, infected);
    km_margin_problem problem = {only(s->arena, km_integer(s->pool, 0)), .bounds = {0, 1},
                                 .is_normalised = true, .samples = samples};
    for (int k = 0; k < infected.count; k++)
        KM_PUSH(s->arena, problem.parts, km_div(s->pool, s->rates[infected.items[k]], total));
    return km_widest_margin(search, s, problem);
}

static double *correction_for(km_search *search, km_subject *s, km_expr *sum, km_ints states, int samples) {
    km_margin_problem problem = {only(s->arena, km_div(s->pool, km_along(s, s->rates, sum), sum)),
                                 .bounds = {-1e3, 1e3}, .samples = samples};
    double *typical = KM_NEW(s->arena, double, states.count);
    for (int k = 0; k < states.count; k++) {
        KM_PUSH(s->arena, problem.parts, s->rates[states.items[k]]);
        typical[k] = 1 / km_largest(search->target, s->model->states.count);
    }
    problem.typical = typical;
    return km_widest_margin(search, s, problem);
}

static void try_with_samples(km_search *search, km_subject *s, json_t *draft, int samples) {
    km_ints states[2] = {infected_in(search, s), {0}};
    int count = states[0].count;
    double *weights[2] = {linear_weights(search, s, states[0], samples), NULL};
    if (weights[0]) {
        double largest = km_largest(weights[0], count);
        for (int k = 0; k <= count; k++) weights[0][k] /= largest;
        submit(search, s, draft, states, weights, weights[0][count] / 2);
        return;
    }
    weights[0] = KM_NEW(s->arena, double, count);
    for (int k = 0; k < count; k++) weights[0][k] = 1;
    states[1] = km_free_states(s);
    weights[1] = correction_for(search, s, km_state_sum(s->model, states[0]), states[1], samples);
    if (weights[1]) submit(search, s, draft, states, weights, weights[1][states[1].count] / 10);
}

static void try_on_region(km_search *search, km_subject *s, json_t *draft) {
    try_with_samples(search, s, draft, search->is_quick ? QUICK_SAMPLES : FIRST_SAMPLES);
    if (!search->is_quick && km_goes_on(search)) try_with_samples(search, s, draft, MORE_SAMPLES);
}

void km_try_decay(km_search *search, const json_t *given) {
    json_t *draft = km_draft_from(search, given, KM_BY_DECAY);
    double gap = 1 - search->analysis->r0.value;
    double margin = gap > 0 && gap <= 1 ? pow(10, floor(log10(gap / 50))) : 1e-3;
    km_draft_upper_bounds(search, draft, margin);
    km_subject *s = km_open_draft(search, draft);
    if (!s || s->has_delays || !km_read_equilibrium(s) || !km_read_upper_bounds(s) ||
        infected_in(search, s).count == 0)
        return;
    km_draft_variables(search, s, draft, NULL, false);
    try_on_region(search, s, draft);
    // Bites shared among ever fewer hosts have no bound, unless the hosts have a floor.
    if (km_goes_on(search) && km_draft_floors(s, draft, margin) && km_read_floors(s))
        try_on_region(search, s, draft);
}

/* The left eigenvector of the infected subsystem at the disease-free state. */
void km_draft_invasion(km_search *search, json_t *draft) {
    const km_analysis *a = search->analysis;
    km_search free_search = *search;
    free_search.target = a->disease_free.state;
    json_t *trial = km_owned_json(search->arena, json_copy(draft));
    km_subject *s = km_open_draft(search, trial);
    if (!s || !a->disease_free.is_equilibrium || !km_draft_equilibrium(&free_search, trial, 0)) return;
    km_ints infected = infected_in(search, s);
    km_matrix slopes = km_transposed(s->arena, km_jacobian_block(s->arena, a->system, a->system->jacobian,
                                                                 infected, a->disease_free.state));
    const km_complex *values = infected.count > 0 ? km_eigenvalues(s->arena, slopes) : NULL;
    const double *weights =
        values ? km_eigenvector(s->arena, km_sparse_of(s->arena, slopes), values[0].re, false) : NULL;
    json_t *state = json_copy(json_object_get(json_object_get(trial, "equilibrium"), "values"));
    for (int i = 0; i < s->model->states.count; i++) {
        if (a->roles.is_infected[i] ? s->roles[i] == KM_DRIVEN : a->disease_free.state[i] == 0)
            json_object_set_new(state, s->states[i]->name, json_string("0"));
    }
    km_owned_json(s->arena, state ? state : json_null());
    if (weights && state)
        json_object_set_new(draft, "invasion",
                            json_pack("{s:o,s:O}", "infected",
                                      write_weights(s, infected, weights, 1e-3 * fmin(1, a->r0.value - 1)),
                                      "state", state));
}
