#include "verdict/trials.h"

#include "analyze/threshold/monodromy.h"
#include "simulate/solve.h"

#include <math.h>

enum { MOST_WORK = 400000, FEWEST_STEPS = 3000, MOST_DOUBLINGS = 10, MOST_NEIGHBOURHOODS = 4 };
enum { PERIODS = 120, MOST_PERIODIC_STEPS = 200000 };

/* The range of the total infected over a stretch of time. */
typedef struct tracker {
    const km_analysis *analysis;
    km_interval range;
} tracker;

static void track(void *context, km_integrator *run, double from, double to) {
    tracker *t = context;
    (void)from;
    double infected = km_infected_total(t->analysis, km_states_at(run, to));
    t->range = (km_interval){fmin(t->range.lo, infected), fmax(t->range.hi, infected)};
}

/* Long enough for the slowest motion near any equilibrium to show. */
static double first_span(const km_analysis *a) {
    double quick = km_run_time_scale(a->system, a->roles.infected, a->system->model->initial_values),
           slow = quick;
    for (int k = 0; k < a->equilibria.list.count; k++) {
        const km_equilibrium *e = &a->equilibria.list.items[k];
        for (int i = 0; i < e->eigenvalue_count; i++) {
            double speed = hypot(e->eigenvalues[i].re, e->eigenvalues[i].im);
            if (speed > 0) slow = fmax(slow, 1 / speed);
        }
    }
    return 20 * fmin(slow, 1e6 * quick);
}

/* Compares each stretch with the one before, which was half as long. */
static km_status follow(const km_analysis *a, double *start, const km_task *task, km_fate *fate) {
    km_model model = km_starting_at(a->system, start);
    tracker t = {a, {0, 0}};
    double span = first_span(a), highest = km_infected_total(a, start), earlier = NAN;
    km_solver_settings settings = {model.start_time + ldexp(span, MOST_DOUBLINGS), 1e-7,
                                   .most_steps = FEWEST_STEPS + MOST_WORK / (a->system->n * a->system->n),
                                   .watch = track, .context = &t};
    km_trial_run *trial = km_trial_begin(a->arena, &model, settings, task);
    *fate = KM_UNCLEAR;
    for (int round = 0, steady = 0; round < MOST_DOUBLINGS && *fate == KM_UNCLEAR; round++) {
        t.range = (km_interval){INFINITY, 0};
        if (!km_trial_advance(trial, model.start_time + ldexp(span, round))) break;
        highest = fmax(highest, t.range.hi);
        steady = fabs(t.range.hi - earlier) <= 0.02 * earlier ? steady + 1 : 0;
        bool has_faded = t.range.hi <= 1e-3 * highest && t.range.hi <= 0.6 * earlier;
        if (t.range.hi == 0 || (has_faded && (t.range.hi <= 1e-9 * highest || round == MOST_DOUBLINGS - 1)))
            *fate = KM_DIES_OUT;
        if (steady == 2 && *fate == KM_UNCLEAR)
            *fate = t.range.lo < 0.95 * t.range.hi ? KM_OSCILLATES : KM_SETTLES;
        earlier = t.range.hi;
    }
    return km_trial_end(trial);
}

/* A share of the way from one state to another. Both obey the conservation laws, so this does too. */
static double *between(const km_analysis *a, const double *from, const double *to, double share) {
    double *x = KM_NEW(a->arena, double, a->system->n);
    for (int i = 0; i < a->system->n; i++) x[i] = fmax(0, from[i] + share * (to[i] - from[i]));
    return x;
}

/* The disease-free state with half of each susceptible state moved to where its infections go. */
static double *heavily_infected(const km_analysis *a) {
    double *x = KM_CLONE(a->arena, double, a->disease_free.state, a->system->n);
    for (int k = 0; k < a->roles.flows.count; k++) {
        const km_flow *flow = &a->roles.flows.items[k];
        if (flow->from == KM_OUTSIDE || flow->to == KM_OUTSIDE || !a->roles.is_infected[flow->to]) continue;
        if (x[flow->from] != a->disease_free.state[flow->from] || !a->roles.is_susceptible[flow->from])
            continue;
        x[flow->from] /= 2;
        x[flow->to] += x[flow->from];
    }
    return x;
}

km_status km_simulate_fates(const km_analysis *a, bool widely, const km_task *task, km_simulated_fates *out) {
    KM_LIST(double *) starts = {0};
    KM_PUSH(a->arena, starts, a->system->model->initial_values);
    if (widely) KM_PUSH(a->arena, starts, heavily_infected(a));
    for (int k = 0; widely && k < a->equilibria.list.count && k <= MOST_NEIGHBOURHOODS; k++) {
        const km_equilibrium *e = &a->equilibria.list.items[k];
        for (int side = -1; side <= 1 && e->is_endemic; side += 2)
            KM_PUSH(a->arena, starts, between(a, e->state, a->disease_free.state, 0.01 * side));
    }
    *out = (km_simulated_fates){0};
    for (int k = 0; k < starts.count; k++) {
        km_fate fate = KM_UNCLEAR;
        if (km_infected_total(a, starts.items[k]) > 0) KM_TRY(follow(a, starts.items[k], task, &fate));
        if (k == 0) out->own = fate;
        out->counts[fate]++;
    }
    return KM_OK;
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
    km_expr *infected = km_state_sum(&model, a->roles.infected);
    km_solver_settings settings = {model.start_time + 3 * third, 1e-6, .integrands = {&infected, 1, 0},
                                   .most_steps = MOST_PERIODIC_STEPS};
    km_trial_run *trial = km_trial_begin(a->arena, &model, settings, task);
    for (int k = 0; k < 3 && km_trial_advance(trial, model.start_time + (k + 1) * third); k++) {
        sums[k] = trial->run->integrals[0];
        trial->run->integrals[0] = 0;
    }
    *holds |= trial->status == KM_OK && sums[2] > 0.9 * sums[1] && sums[2] > 1e-6 * sums[0];
    return km_trial_end(trial);
}

km_status km_holds_on_over_periods(const km_analysis *a, const km_task *task, bool *holds) {
    *holds = false;
    KM_TRY(holds_on(a, a->moving->initial_values, task, holds));
    return *holds ? KM_OK : holds_on(a, heavily_infected(a), task, holds);
}
