/* Whether events and time change a model's rates for good, and to what. */
#include "analyze/course/course.h"

#include "analyze/threshold/monodromy.h"
#include "model/limits.h"
#include "simulate/solve.h"

#include <math.h>

enum { SHORTEST_SERIES = 5, MOST_STEPS = 300000 };

static double time_of(const km_analysis *a, const km_event *event) {
    return event->time ? km_evaluate(a->system->point, event->time) : NAN;
}

static bool is_periodic(const km_analysis *a, const km_event *event) {
    return a->periodic.length > 0 && km_event_repeats(a, event) &&
           !(event->condition && km_uses(event->condition, KM_STATE));
}

/* What an event adds to the marked states, with `size` in each infected state. */
static double gain_from(const km_analysis *a, const km_event *event, const bool *is_counted, double size) {
    KM_SCRATCH(scratch, a->arena);
    double *x = KM_NEW(scratch, double, a->system->n), gain = 0;
    for (int i = 0; i < a->system->n; i++)
        x[i] = size +
               (a->roles.is_infected[i] ? 0 : fmax(a->disease_free.state[i], a->moving->initial_values[i]));
    km_point *point = km_model_start(scratch, a->moving);
    km_point_bind(point, KM_STATE, x);
    for (int k = 0; k < event->assignments.count; k++) {
        km_assignment change = event->assignments.items[k];
        if (km_is_symbol(change.target, KM_STATE) && is_counted[change.target->index])
            gain += km_evaluate(point, change.value) - x[change.target->index];
    }
    return gain;
}

/* Whether it makes more cases the more there are, which a seeding does not. */
static bool spreads_infection(const km_analysis *a, const km_event *event) {
    double few = gain_from(a, event, a->roles.is_infected, 1e-9);
    return few > 1e-15 && gain_from(a, event, a->roles.is_infected, 2e-9) > 1.5 * few;
}

/* An outbreak in a closed population is followed past all events, unless they could keep it going. */
static bool may_decide_outcome(const km_analysis *a, const km_event *event) {
    return !a->roles.is_closed || spreads_infection(a, event) ||
           gain_from(a, event, a->roles.is_susceptible, 1e-3) > 0;
}

/* The language has no endless series of events, so one is written out as far as the model's time. Returns the
 * end of the series of this event if it is such a one, and otherwise NaN. */
static double end_of_endless_series(const km_analysis *a, const km_event *own) {
    km_interval times = {INFINITY, -INFINITY};
    int count = 0;
    for (const km_event *event = a->moving->events.items;
         event < a->moving->events.items + a->moving->events.count; event++) {
        if (!event->time || !km_has_same_effect(own, event)) continue;
        times = (km_interval){fmin(times.lo, time_of(a, event)), fmax(times.hi, time_of(a, event))};
        count++;
    }
    if (count < SHORTEST_SERIES || !may_decide_outcome(a, own)) return NAN;
    double horizon = a->moving->end_time, spacing = (times.hi - times.lo) / (count - 1);
    return (isnan(horizon) ? spreads_infection(a, own) : times.hi + 1.5 * spacing >= horizon) ? times.hi
                                                                                              : NAN;
}

static void read_events(const km_analysis *a, km_changes *c) {
    const km_event *latest = NULL;
    double until = NAN;
    bool has_triggers = false;
    for (int i = 0; i < a->moving->events.count; i++) {
        const km_event *event = &a->moving->events.items[i];
        double time = time_of(a, event);
        if (is_periodic(a, event)) {
            if (may_decide_outcome(a, event)) until = fmax(until, time);
        } else if (isfinite(time) && time >= c->last) {
            c->last = time;
            latest = event;
        } else {
            has_triggers |= !event->time;
        }
    }
    double series_end = latest ? end_of_endless_series(a, latest) : NAN;
    c->until = fmin(INFINITY, fmin(until, series_end));
    c->kind = !isnan(series_end) ? KM_CHANGES_REPEAT
              : has_triggers     ? KM_CHANGES_TRIGGERED
              : latest           ? KM_CHANGES_END
                                 : KM_NO_CHANGES;
}

static km_exprs rates_and_conditions(km_arena *arena, const km_model *model) {
    km_exprs all = {model->rates, model->states.count, 0};
    for (int i = 0; i < model->events.count; i++) {
        if (model->events.items[i].condition) KM_PUSH(arena, all, model->events.items[i].condition);
    }
    return all;
}

double km_settling_time(const km_analysis *a, const double *params) {
    KM_SCRATCH(scratch, a->arena);
    km_limits limits = km_limits_new(km_model_fork(scratch, a->moving), params);
    km_exprs all = rates_and_conditions(scratch, a->moving);
    for (int i = 0; i < all.count; i++) km_limit_of(&limits, all.items[i]);
    return limits.settled_at;
}

/* The model with the parameters that its events have left, and only the events that come back each period.
 * What is defined from those parameters stays as it was, as it does in a simulation. */
static km_model *after_events(const km_analysis *a, const double *params) {
    km_model *model = km_model_fork(a->arena, a->written), once = *model;
    model->events.count = model->events.capacity = once.events.count = once.events.capacity = 0;
    for (int i = 0; i < a->written->events.count; i++) {
        km_model *keeper = is_periodic(a, &a->written->events.items[i]) ? model : &once;
        KM_PUSH(a->arena, keeper->events, a->written->events.items[i]);
    }
    const bool *has_changed = km_model_changing_params(a->arena, &once);
    km_rewriter before = km_model_constants(model);
    KM_OWN(a->arena, model->params);
    KM_OWN(a->arena, model->param_values);
    KM_OWN(a->arena, model->states);
    for (int i = 0; i < model->params.count; i++) {
        km_param *param = &model->params.items[i];
        if (has_changed[i])
            param->constant = km_shortest_decimal(model->pool, model->param_values.items[i] = params[i]);
        param->definition = param->constant;
    }
    for (int i = 0; i < model->states.count; i++)
        model->states.items[i].initial = km_rewrite(&before, model->states.items[i].initial);
    // Where transmission has stopped they could not be inferred.
    if (a->roles.predators.count == 0) model->infected = a->roles.infected;
    return model;
}

/* False if some rate has no limit. */
static bool take_limits(km_model *model) {
    int n = model->states.count;
    km_limits limits = km_limits_new(model, model->param_values.items);
    model->rates = KM_CLONE(model->arena, km_expr *, model->rates, n);
    if (model->marked) model->marked = KM_CLONE(model->arena, km_expr *, model->marked, n);
    for (int i = 0; i < (model->marked ? 2 * n : n); i++) {
        km_expr **e = i < n ? &model->rates[i] : &model->marked[i - n];
        *e = km_limit_of(&limits, *e);
        if (!*e) return false;
    }
    return true;
}

static bool keeps_totals(const km_analysis *a, const double *x) {
    for (int p = 0; p < a->system->conservation_laws.count; p++) {
        const km_conservation_law *law = &a->system->conservation_laws.items[p];
        double total = 0, size = 0;
        for (int k = 0; k < law->weights.count; k++) {
            double term = law->weights.items[k].value->value * x[law->weights.items[k].column];
            total += term;
            size += fabs(term);
        }
        if (!a->is_accumulator[law->pivot] && fabs(total - law->value) > 1e-6 * size) return false;
    }
    return true;
}

static void start_at(km_model *model, const double *x) {
    model->initial_values = KM_CLONE(model->arena, double, x, model->states.count);
    for (int i = 0; i < model->states.count; i++)
        model->states.items[i].initial =
            km_decimal(model->pool, km_format(model->arena, "%.9e", fabs(x[i]) < 1e-30 ? 0 : x[i]));
}

/* It keeps the model's start, whose numbers are short, unless the changes have moved a conserved total. */
static km_status analyse_final(const km_analysis *a, km_trial_run *trial, km_changes *c) {
    c->final = NULL;
    if (a->moving->events.count > 0 && !km_trial_advance(trial, c->last)) return KM_OK;
    const double *params = a->moving->events.count > 0 ? trial->run->params : a->moving->param_values.items;
    km_model *model = after_events(a, params);
    if (a->periodic.length == 0 && c->kind != KM_CHANGES_TRIGGERED)
        c->last = fmax(c->last, km_settling_time(a, params));
    if (a->periodic.length == 0 && !take_limits(model)) return KM_OK;
    km_analysis *final = KM_NEW(a->arena, km_analysis, 1);
    km_status status = km_analyse(a->arena, model, a->in_proportions, &trial->task, final);
    if (status == KM_OK && !a->in_proportions && final->system->conservation_laws.count > 0 &&
        !final->roles.is_closed && km_trial_advance(trial, c->last) &&
        !keeps_totals(final, trial->run->states)) {
        start_at(model, trial->run->states);
        status = km_analyse(a->arena, model, false, &trial->task, final);
    }
    if (status == KM_OK && (!final->varies_in_time || final->periodic.length > 0)) c->final = final;
    return status == KM_ECANCELLED ? status : KM_OK;
}

km_status km_find_changes(const km_analysis *a, const km_task *task, km_changes *out) {
    *out = (km_changes){KM_NO_CHANGES, a->moving->start_time, INFINITY, a->periodic.length, a};
    if (!a->varies_in_time) return KM_OK;
    read_events(a, out);
    if (a->periodic.length > 0 && out->kind == KM_NO_CHANGES) return KM_OK;
    if (a->periodic.length == 0)
        out->cycle = km_longest_cycle(a->moving, rates_and_conditions(a->arena, a->moving));
    double start = a->moving->start_time,
           end = fmax(out->last, km_settling_time(a, a->moving->param_values.items));
    km_solver_settings settings = {start + 4 * (end - start) + 1, .most_steps = MOST_STEPS};
    km_trial_run *trial = km_trial_begin(a->arena, a->moving, settings, task);
    KM_TRY(analyse_final(a, trial, out));
    if (out->kind <= KM_CHANGES_END) out->kind = out->final ? KM_CHANGES_END : KM_CHANGES_GO_ON;
    if (out->kind == KM_CHANGES_END && a->periodic.length == 0) out->cycle = 0;
    return km_trial_end(trial);
}
