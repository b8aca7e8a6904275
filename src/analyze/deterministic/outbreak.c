/* The peak and final size of an outbreak, by following it to its end, events included. */
#include "analyze/deterministic/steps.h"

#include "simulate/ode/ode.h"

#include <math.h>

enum { MOST_DOUBLINGS = 24, MOST_STEPS = 300000 };

static double infected_at(const km_analysis *a, km_ode *ode, double t) {
    return km_infected_total(a, km_ode_peek(ode, t));
}

static void offer_peak(km_outbreak *outbreak, double t, double infected) {
    if (infected <= outbreak->peak * (1 + 1e-14)) return;
    outbreak->peak = infected;
    outbreak->peak_time = t;
}

/* A stretch that starts rising and ends falling has a peak inside, found by bisecting on the slope. */
static void watch_for_peak(void *context, km_ode *ode, double from, double to) {
    km_analysis *a = context;
    double nudge = 1e-4 * (to - from), first = infected_at(a, ode, from), last = infected_at(a, ode, to);
    offer_peak(&a->outbreak, from, first);
    offer_peak(&a->outbreak, to, last);
    if (infected_at(a, ode, from + nudge) <= first || infected_at(a, ode, to - nudge) <= last) return;
    double low = from + nudge, high = to - nudge;
    for (int halvings = 0; halvings < 40; halvings++) {
        double middle = (low + high) / 2;
        *(infected_at(a, ode, middle + nudge) > infected_at(a, ode, middle - nudge) ? &low : &high) = middle;
    }
    offer_peak(&a->outbreak, low, infected_at(a, ode, low));
}

/* How long the model itself says that things go on. */
static double stated_span(const km_analysis *a) {
    const km_model *model = a->moving;
    double span = a->varies_in_time && !isnan(model->end_time) ? model->end_time - model->start_time : 0;
    for (int i = 0; i < model->events.count; i++) {
        km_expr *time = model->events.items[i].time;
        if (time && isfinite(km_evaluate(a->system->point, time)))
            span = fmax(span, 1.01 * (km_evaluate(a->system->point, time) - model->start_time));
    }
    return span;
}

/* A compartment that is left only after a delay keeps the solver's error for ever. */
static bool has_ended(const km_analysis *a, double infected, double before) {
    if (a->delays.rates)
        return fabs(infected) <= 1e-7 * a->outbreak.peak && fabs(infected) <= 2 * fabs(before);
    return infected <= 1e-11 * a->outbreak.peak && !(infected > before);
}

km_status km_find_outbreak(km_analysis *a, const km_task *task) {
    const km_model *model = a->moving;
    km_outbreak *outbreak = &a->outbreak;
    km_expr *incidence = km_sum(model->pool, a->roles.new_infections, model->states.count);
    double span = fmax(10 * km_time_scale(a->system, model->initial_values), stated_span(a)),
           start = model->start_time;
    km_ode_settings settings = {start + ldexp(span, MOST_DOUBLINGS), .integrands = {&incidence, 1, 0},
                                .most_steps = MOST_STEPS, .watch = watch_for_peak, .context = a};
    km_arena *scratch = km_arena_child(a->arena);
    km_task silent = km_task_silent(task);
    km_ode *ode = km_ode_new(scratch, model, settings, &silent);
    *outbreak = (km_outbreak){.peak = km_infected_total(a, model->initial_values), .peak_time = start};
    km_status status = KM_OK;
    double before = NAN;
    for (int round = 0; round < MOST_DOUBLINGS && status == KM_OK && !outbreak->is_known; round++) {
        outbreak->end_time = start + ldexp(span, round);
        status = km_ode_advance(ode, outbreak->end_time);
        double infected = km_infected_total(a, km_ode_states(ode)),
               added = km_ode_integrals(ode)[0] - outbreak->final_size;
        outbreak->final_size = km_ode_integrals(ode)[0];
        outbreak->has_ended = has_ended(a, infected, before);
        bool has_stalled = fabs(infected - before) <= 1e-9 * infected;
        outbreak->is_known = status == KM_OK && (outbreak->has_ended || has_stalled);
        if (has_stalled && added > 1e-6 * outbreak->final_size) outbreak->final_size = INFINITY;
        before = infected;
    }
    km_arena_free(scratch);
    return status == KM_ECANCELLED ? status : KM_OK;
}
