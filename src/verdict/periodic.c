#include "verdict/periodic.h"

#include "analyze/threshold/monodromy.h"
#include "simulate/solve.h"
#include "verdict/trials.h"

#include <math.h>

enum { PERIODS = 120, MOST_STEPS = 200000 };

bool km_has_periodic_threshold(const km_analysis *a) {
    return a->periodic.length > 0 && a->disease_free.kind == KM_AT_EQUILIBRIUM &&
           isfinite(a->r0.growth_rate) && !isnan(a->r0.value);
}

/* As long as the repeating events last. */
static double trial_length(const km_analysis *a) {
    double length = PERIODS * a->periodic.length, last = NAN;
    for (int i = 0; i < a->moving->events.count; i++) {
        const km_event *event = &a->moving->events.items[i];
        if (event->time && km_event_repeats(a, event))
            last = fmax(last, km_evaluate(a->system->point, event->time));
    }
    return a->periodic.length * floor(fmin(length, last - a->moving->start_time) / a->periodic.length / 3) *
           3;
}

/* Whether the infection holds its level from the second third of a run to the last, over which a small one
 * would have fallen tenfold. */
static km_status holds_on(const km_analysis *a, double *start, const km_task *task, bool *holds) {
    double third = trial_length(a) / 3, sums[3] = {0};
    if (!(a->r0.growth_rate * third < -M_LN10)) return KM_OK;
    km_model model = *a->moving;
    model.initial_values = start;
    km_expr *infected = km_integer(model.pool, 0);
    for (int k = 0; k < a->roles.infected.count; k++)
        infected = km_add(model.pool, infected, a->system->states[a->roles.infected.items[k]]);
    km_solver_settings settings = {model.start_time + 3 * third, 1e-6, .integrands = {&infected, 1, 0},
                                   .most_steps = MOST_STEPS};
    km_trial_run *trial = km_trial_begin(a->arena, &model, settings, task);
    for (int k = 0; k < 3 && km_trial_advance(trial, model.start_time + (k + 1) * third); k++) {
        sums[k] = trial->run->integrals[0];
        trial->run->integrals[0] = 0;
    }
    *holds |= trial->status == KM_OK && sums[2] > 0.9 * sums[1] && sums[2] > 1e-6 * sums[0];
    return km_trial_end(trial);
}

km_status km_judge_periodic(const km_analysis *a, const km_task *task, km_verdict *out) {
    km_arena *arena = a->arena;
    double growth = a->r0.growth_rate;
    const char *r0 = km_format(arena, "Over the period of %s, R0 = %s", km_show(arena, a->periodic.length, 6),
                               km_show(arena, a->r0.value, fabs(a->r0.value - 1) < 1e-3 ? 9 : 4));
    bool holds = false;
    if (growth < 0) KM_TRY(holds_on(a, a->moving->initial_values, task, &holds));
    if (growth < 0 && !holds) KM_TRY(holds_on(a, km_heavily_infected(a), task, &holds));
    if (growth > 0) {
        *out = (km_verdict){
            KM_PERSISTENCE, KM_LOCAL, "The disease persists",
            km_format(arena, "%s is above 1, so it grows from each period to the next whenever it is rare.",
                      r0)};
    } else if (holds) {
        *out = (km_verdict){
            KM_DEPENDS_ON_START, KM_SIMULATED, "The outcome depends on the start",
            km_format(
                arena,
                "%s is below 1, so a small introduction dies out, but in a simulation a larger one stays.",
                r0)};
    } else if (growth < 0) {
        *out = (km_verdict){KM_EXTINCTION, KM_LOCAL, "The disease dies out",
                            km_format(arena,
                                      "%s is below 1, so a small introduction fades from each period to the "
                                      "next, though it may rise within one.",
                                      r0)};
    } else {
        *out = (km_verdict){KM_UNDECIDED, KM_LOCAL, "The outcome is not decided",
                            km_format(arena, "%s, where the linearisation is silent.", r0)};
    }
    return KM_OK;
}
