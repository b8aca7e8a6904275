#include "model/seeding.h"

#include "expr/expand.h"
#include "expr/interval.h"

#include <math.h>

/* Later than any measure that a model describes, in any unit of time. */
static const double late = 1e12;

/* The c of `when t > c`; else NULL. */
static km_expr *moment_of(km_expr *condition) {
    bool is_timed = (condition->op == KM_LESS || condition->op == KM_AT_MOST) &&
                    km_is_symbol(condition->args[1], KM_TIME) &&
                    !(condition->args[0]->uses & ~KM_CONSTANT_USES);
    return is_timed ? condition->args[0] : NULL;
}

/* The parameters after the last timed event; anything for those that other events change. */
static km_interval *final_params(const km_model *fork) {
    km_arena *arena = fork->arena;
    km_point *start = km_model_start(arena, fork);
    km_interval *values = KM_NEW(arena, km_interval, fork->params.count);
    double *set_at = KM_NEW(arena, double, fork->params.count);
    for (int i = 0; i < fork->params.count; i++) {
        values[i] = km_exactly(fork->param_values.items[i]);
        set_at[i] = fork->start_time;
    }
    for (int i = 0; i < fork->events.count; i++) {
        const km_event *event = &fork->events.items[i];
        km_expr *moment = event->time ? event->time : moment_of(event->condition);
        double time = moment ? km_evaluate(start, moment) : HUGE_VAL;
        for (int k = 0; k < event->assignments.count; k++) {
            km_assignment change = event->assignments.items[k];
            if (!km_is_symbol(change.target, KM_PARAM) || time < set_at[change.target->index]) continue;
            bool is_known = moment && change.value->op == KM_NUMBER;
            values[change.target->index] =
                is_known ? km_exactly(change.value->value) : (km_interval){-INFINITY, INFINITY};
            set_at[change.target->index] = time;
        }
    }
    return values;
}

/* The start without its infected, and with somebody in every other state. */
static double *uninfected_states(const km_model *fork, const km_roles *roles) {
    double *x = KM_NEW(fork->arena, double, fork->states.count);
    for (int i = 0; i < fork->states.count; i++)
        x[i] = roles->is_infected[i] ? 0 : fork->initial_values[i] != 0 ? fork->initial_values[i] : 1;
    return x;
}

/* For each flow that runs without any infected, its infected end; else KM_OUTSIDE. */
static int *find_seeded(const km_model *fork, const km_roles *roles, km_point *uninfected) {
    int *seeded = KM_NEW(fork->arena, int, roles->flows.count);
    for (int i = 0; i < roles->flows.count; i++) {
        const km_flow *flow = &roles->flows.items[i];
        bool enters = flow->to != KM_OUTSIDE && roles->is_infected[flow->to],
             leaves = flow->from != KM_OUTSIDE && roles->is_infected[flow->from];
        km_expr *shape = NULL;
        km_split_factors(fork->pool, flow->rate, KM_USES(KM_STATE), &shape);
        bool runs = enters != leaves && fabs(km_evaluate(uninfected, shape)) > 0;
        seeded[i] = !runs ? KM_OUTSIDE : enters ? flow->to : flow->from;
    }
    return seeded;
}

static km_box *box_at_the_end(const km_model *fork, const double *x) {
    km_interval *states = KM_NEW(fork->arena, km_interval, fork->states.count);
    for (int i = 0; i < fork->states.count; i++) states[i] = km_exactly(x[i]);
    km_interval time = {fabs(fork->start_time) + late, INFINITY};
    km_box *box = km_box_new(fork->arena);
    km_box_bind(box, KM_PARAM, final_params(fork));
    km_box_bind(box, KM_STATE, states);
    km_box_bind(box, KM_TIME, KM_CLONE(fork->arena, km_interval, &time, 1));
    return box;
}

/* Imports are added up first, since 1 - tanh(t) may be two flows, and leave only rounding. */
static bool come_to_an_end(km_pool *pool, km_exprs imports, km_point *start, km_box *end) {
    km_interval rest = km_enclose(end, km_sum(pool, imports.items, imports.count));
    double largest = 0, underflow = 1e-200;
    for (int k = 0; k < imports.count; k++)
        largest = fmax(largest, fabs(km_evaluate(start, imports.items[k])));
    return rest.lo <= underflow && fmax(-rest.lo, rest.hi) <= underflow + 1e-13 * largest;
}

/* Marks the flows that seed. */
static bool *find_seeding(const km_model *fork, const km_roles *roles) {
    km_arena *arena = fork->arena;
    const double *x = uninfected_states(fork, roles);
    km_point *start = km_model_start(arena, fork);
    km_point_bind(start, KM_STATE, x);
    const int *seeded = find_seeded(fork, roles, start);
    km_exprs *imports = KM_NEW(arena, km_exprs, fork->states.count);
    for (int i = 0; i < roles->flows.count; i++) {
        const km_flow *flow = &roles->flows.items[i];
        if (seeded[i] != KM_OUTSIDE)
            KM_PUSH(arena, imports[seeded[i]],
                    seeded[i] == flow->to ? flow->rate : km_neg(fork->pool, flow->rate));
    }
    km_box *end = box_at_the_end(fork, x);
    bool *seeds = KM_NEW(arena, bool, roles->flows.count);
    for (int i = 0; i < roles->flows.count; i++)
        seeds[i] = seeded[i] != KM_OUTSIDE && come_to_an_end(fork->pool, imports[seeded[i]], start, end);
    return seeds;
}

/* A seed such as c*S/N has a slope by the infected, which must not count in F. */
static km_expr **unseeded_infections(const km_model *fork, const km_roles *roles, const bool *seeds) {
    km_expr **gains = KM_CLONE(fork->arena, km_expr *, roles->new_infections, fork->states.count);
    for (int i = 0; i < roles->flows.count; i++) {
        const km_flow *flow = &roles->flows.items[i];
        km_expr *gain = seeds[i] && flow->to != KM_OUTSIDE ? gains[flow->to] : NULL;
        for (int k = 0; gain && k < km_part_count(gain, KM_SUM); k++) {
            if (km_part(gain, KM_SUM, k) == flow->rate)
                gains[flow->to] = km_sub(fork->pool, gain, flow->rate);
        }
    }
    return gains;
}

km_unseeded km_without_seeding(const km_model *fork, const km_roles *roles) {
    km_arena *arena = fork->arena;
    int n = fork->states.count;
    bool varies = fork->events.count > 0;
    for (int i = 0; i < n; i++) varies |= km_uses(fork->rates[i], KM_TIME);
    if (!varies) return (km_unseeded){fork->rates, roles->new_infections};
    bool *seeds = find_seeding(fork, roles), *is_touched = KM_NEW(arena, bool, n);
    km_exprs *terms = KM_NEW(arena, km_exprs, n);
    for (int i = 0; i < roles->flows.count; i++) {
        const km_flow *flow = &roles->flows.items[i];
        const int ends[] = {flow->from, flow->to};
        for (int k = 0; k < 2; k++) {
            if (ends[k] == KM_OUTSIDE) continue;
            if (seeds[i]) {
                is_touched[ends[k]] = true;
            } else {
                KM_PUSH(arena, terms[ends[k]], k ? flow->rate : km_neg(fork->pool, flow->rate));
            }
        }
    }
    km_expr **rates = KM_CLONE(arena, km_expr *, fork->rates, n);
    for (int i = 0; i < n; i++) {
        if (is_touched[i]) rates[i] = km_sum(fork->pool, terms[i].items, terms[i].count);
    }
    return (km_unseeded){rates, unseeded_infections(fork, roles, seeds)};
}
