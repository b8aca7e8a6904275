/* The steps of an analysis, in order. */
#include "analyze/deterministic/steps.h"

#include "analyze/equilibria/equilibria.h"
#include "analyze/threshold/threshold.h"
#include "base/marks.h"
#include "simulate/simulation.h"

#include <math.h>

/* Such as the dead, or cases so far: no rate depends on them. In a closed population they do settle. */
static void find_accumulators(km_analysis *a) {
    int n = a->moving->states.count;
    const bool *is_read = km_marks_of(a->arena, km_symbols_in(a->arena, a->moving->rates, n, KM_STATE), n);
    a->is_accumulator = KM_NEW(a->arena, bool, n);
    for (int i = 0; i < n; i++)
        a->is_accumulator[i] = !is_read[i] && !a->roles.is_closed && !a->roles.is_infected[i] &&
                               !km_is_zero(a->moving->rates[i]);
}

static km_status make_system(km_analysis *a, km_diags *diags) {
    km_model *model = a->moving;
    int n = model->states.count;
    km_expr **initial = KM_NEW(a->arena, km_expr *, n), **rates = KM_NEW(a->arena, km_expr *, n);
    for (int i = 0; i < n; i++) initial[i] = model->states.items[i].initial;
    find_accumulators(a);
    if (a->in_proportions) KM_TRY(km_turn_to_proportions(a, initial, diags));
    a->unseeded = a->in_proportions ? (km_unseeded){model->rates, a->roles.new_infections}
                                    : km_without_seeding(model, &a->roles);
    a->varies_in_time = model->events.count > 0 || (a->delays.rates && km_delays_vary(a));
    for (int i = 0; i < n; i++) {
        a->varies_in_time |= km_uses(model->rates[i], KM_TIME);
        rates[i] = a->is_accumulator[i] ? km_integer(model->pool, 0) : km_frozen(a, a->unseeded.rates[i]);
        if (a->is_accumulator[i]) initial[i] = rates[i];
    }
    a->system = km_system_new(model, rates, initial, &a->roles.populations);
    return KM_OK;
}

static void evaluate_reports(km_analysis *a) {
    km_quantities reports = a->written->reports;
    a->report_values = KM_NEW(a->arena, double, reports.count);
    for (int i = 0; i < reports.count; i++)
        a->report_values[i] =
            km_evaluate(a->system->point, km_rewrite(a->system->constants, reports.items[i].value));
}

km_status km_find_invasion_threshold(km_analysis *a, const km_task *task) {
    km_find_r0(a);
    if (a->periodic.length > 0) return km_find_periodic_r0(a, task);
    if (a->delays.rates && isfinite(a->r0.growth_rate))
        a->r0.growth_rate = km_infected_growth_rate(a, a->disease_free.state);
    return KM_OK;
}

km_status km_find_moving_roles(km_analysis *a, const km_task *task) {
    const km_model *model = a->written;
    const km_acceptance accepts = {
        KM_FEATURE_LIST(KM_EVENTS, KM_INPUTS, KM_PERIOD, KM_DELAYS, KM_INTEGRALS, KM_WHITE_NOISE)};
    KM_TRY(km_check_features(model, &accepts, "analyze", task->diags));
    if (model->states.count > KM_MAX_ANALYSED_STATES) {
        return km_error(task->diags, KM_NOWHERE, "this model has %d states, and the limit of analyze is %d",
                        model->states.count, KM_MAX_ANALYSED_STATES);
    }
    a->moving = km_model_fork(a->arena, model);
    a->shown_rates = model->rates;
    a->has_noise = km_has_live_noise(a->arena, model);
    km_model_drop_noise(a->moving);
    a->guards = km_drop_idle_guards(a->moving);
    if (km_model_has(model, KM_DELAYS) || km_model_has(model, KM_INTEGRALS))
        KM_TRY(km_take_out_delays(a, task->diags));
    a->roles = km_find_roles(a->moving);
    if (a->delays.rates) km_pass_infections_on(a);
    return KM_OK;
}

/* Everything up to R0. */
static km_status analyse_to_r0(km_analysis *a, const km_task *task) {
    KM_TRY(km_find_moving_roles(a, task));
    KM_TRY(make_system(a, task->diags));
    if (a->delays.rates) km_put_back_delays(a);
    KM_TRY(km_check_period(a, task->diags));
    KM_TRY(km_find_disease_free(a, task));
    return km_find_invasion_threshold(a, task);
}

km_status km_analyse_r0(km_arena *arena, const km_model *model, bool wants_formula, const km_task *task,
                        km_analysis *out) {
    *out = (km_analysis){arena, model, .is_brief = !wants_formula};
    return analyse_to_r0(out, task);
}

km_status km_analyse_equilibria(km_analysis *a, const km_task *task) {
    KM_TRY(km_task_progress(task, 0));
    if (a->periodic.length > 0) {
        km_list_periodic_equilibria(a);
        return KM_OK;
    }
    KM_TRY(a->delays.rates ? km_find_delayed_equilibria(a, task) : km_find_equilibria(a, task));
    for (int i = 0; i < a->equilibria.list.count; i++) {
        KM_TRY(km_task_progress(task, 0));
        km_find_stability(a, &a->equilibria.list.items[i]);
    }
    if (!a->is_brief) km_find_closed_forms(a);
    return KM_OK;
}

/* To name the infected states does not make a predator beside them matter less. */
static void find_predators_beside_declared(km_analysis *a) {
    if (a->written->infected.count == 0 || km_is_large(a->system)) return;
    km_model undeclared = *a->system->model;
    undeclared.infected = (km_ints){0};
    km_ints predators = km_find_roles(&undeclared).predators;
    if (!km_any_marked(a->roles.is_infected, predators)) a->roles.predators = predators;
}

km_status km_analyse(km_arena *arena, const km_model *model, bool in_proportions, const km_task *task,
                     km_analysis *out) {
    km_analysis *a = out;
    *a = (km_analysis){arena, model, .in_proportions = in_proportions};
    KM_TRY(analyse_to_r0(a, task));
    find_predators_beside_declared(a);
    evaluate_reports(a);
    return km_analyse_equilibria(a, task);
}
