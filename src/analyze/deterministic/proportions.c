/* The model of the shares x = X/N, for rates that double when every state does: x' = f(x) - x sum f(x). */
#include "analyze/deterministic/steps.h"

#include "expr/expand.h"

#include <math.h>

/* The first state whose rate does not scale with the population, or -1. */
static int find_unscaled(const km_analysis *a) {
    const km_model *model = a->moving;
    int n = model->states.count;
    const double factor = 1.75;
    double *x = KM_NEW(a->arena, double, n), *larger = KM_NEW(a->arena, double, n);
    for (int i = 0; i < n; i++) larger[i] = factor * (x[i] = 0.5 + km_hash_unit(1, (uint64_t)i));
    km_point *here = km_model_start(a->arena, model), *there = km_model_start(a->arena, model);
    km_point_bind(here, KM_STATE, x);
    km_point_bind(there, KM_STATE, larger);
    for (int i = 0; i < n; i++) {
        double expected = factor * km_evaluate(here, model->rates[i]);
        if (!(fabs(km_evaluate(there, model->rates[i]) - expected) <= 1e-9 * fabs(expected) + 1e-15))
            return i;
    }
    return -1;
}

static km_status check_scaling(const km_analysis *a, km_diags *diags) {
    const km_model *model = a->moving;
    for (int i = 0; i < model->events.count; i++) {
        const km_event *event = &model->events.items[i];
        bool has_states = event->condition && km_uses(event->condition, KM_STATE);
        for (int k = 0; k < event->assignments.count; k++)
            has_states |= km_uses(event->assignments.items[k].target, KM_STATE) ||
                          km_uses(event->assignments.items[k].value, KM_STATE);
        if (has_states)
            return km_error(diags, event->span,
                            "--proportions cannot follow an event that involves the states");
    }
    int i = find_unscaled(a);
    if (i < 0) return KM_OK;
    const km_state *state = &model->states.items[i];
    km_error(diags, state->equation ? state->equation_span : state->span,
             "--proportions needs rates that grow in step with the population, and that of '%s' does not",
             state->symbol->name);
    return km_hint(
        diags,
        "a constant inflow or mass action (beta*S*I) sets a scale of its own; analyse such a model as it is");
}

km_status km_turn_to_proportions(km_analysis *a, km_expr **initial, km_diags *diags) {
    KM_TRY(check_scaling(a, diags));
    km_model *model = a->moving;
    km_pool *pool = model->pool;
    int n = model->states.count, largest = -1;
    km_sparse_row living = {0};
    km_expr **states = KM_NEW(a->arena, km_expr *, n), **rates = KM_NEW(a->arena, km_expr *, n),
            *one = km_integer(pool, 1);
    for (int i = 0; i < n; i++) {
        states[i] = km_state_symbol(model, i);
        if (a->is_accumulator[i]) continue;
        KM_PUSH(a->arena, living, (km_nonzero){i, one});
        if (largest < 0 ||
            (!a->roles.is_infected[i] &&
             (a->roles.is_infected[largest] || model->initial_values[i] > model->initial_values[largest])))
            largest = i;
    }
    km_expr *total = km_weighted_sum(pool, living, states),
            *initial_total = km_weighted_sum(pool, living, initial);
    km_point *start = km_model_start(a->arena, model);
    if (!(km_evaluate(start, initial_total) > 0))
        return km_error(diags, KM_NOWHERE, "--proportions needs a population that starts above zero");

    km_expr *growth = km_expand(pool, km_weighted_sum(pool, living, model->rates));
    growth = km_expand(
        pool, km_substitute(pool, growth, states[largest],
                            km_expand(pool, km_sub(pool, km_add(pool, one, states[largest]), total))));
    model->initial_values = KM_NEW(a->arena, double, n);
    for (int i = 0; i < n; i++) {
        rates[i] = km_expand(pool, km_sub(pool, km_substitute(pool, model->rates[i], total, one),
                                          km_mul(pool, states[i], growth)));
        a->roles.new_infections[i] = km_substitute(pool, a->roles.new_infections[i], total, one);
        initial[i] = km_div(pool, initial[i], initial_total);
        model->initial_values[i] = km_evaluate(start, initial[i]);
    }
    a->shown_rates = KM_CLONE(a->arena, km_expr *, rates, n);
    // Written as minus the others, the largest share keeps the sum at 1 identically.
    rates[largest] = km_integer(pool, 0);
    rates[largest] = km_expand(pool, km_neg(pool, km_weighted_sum(pool, living, rates)));
    model->rates = rates;
    return KM_OK;
}
