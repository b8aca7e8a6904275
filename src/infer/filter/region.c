/* The invariant region: states that stay non-negative, conserved totals, and upper bounds on populations. */
#include "analyze/region/region.h"
#include "infer/filter/tracker.h"
#include "model/conservation_laws.h"
#include "model/roles.h"

#include <math.h>

/* A correction leaves a state at least this share of itself: at zero an infection would never come back, and
 * the rank drops there. */
static const double least_share = 1e-3;

static km_constraint constraint_of(const km_tracker *t, km_sparse_row weights) {
    km_constraint constraint = {KM_NEW(t->arena, double, t->n)};
    for (int j = 0; j < weights.count; j++)
        constraint.weights[weights.items[j].column] = weights.items[j].value->value;
    constraint.value = km_dot(constraint.weights, t->fork->initial_values, t->n);
    return constraint;
}

static void find_totals(km_tracker *t, km_dynamics *d) {
    km_sparse_rows totals = km_conserved_sums(d);
    for (int k = 0; k < totals.count; k++) {
        // A state that never moves is an unknown constant, and no population.
        if (totals.items[k].count < 2) continue;
        KM_PUSH(t->arena, t->totals, constraint_of(t, totals.items[k]));
        km_expr *formula = km_integer(t->fork->pool, 0);
        for (const km_nonzero *w = totals.items[k].items; w < totals.items[k].items + totals.items[k].count;
             w++)
            formula = km_add(t->fork->pool, formula,
                             km_mul(t->fork->pool, km_rational(t->fork->pool, w->value->exact),
                                    km_state_symbol(t->fork, w->column)));
        KM_PUSH(t->arena, t->total_formulas, formula);
    }
}

/* Of the model with its noise. A total that only happens to start at its steady level stays free below it. */
void km_find_constraints(km_tracker *t) {
    km_dynamics *d = km_dynamics_of(t->arena, t->track->model);
    km_region region = km_find_region(d, km_find_roles(t->fork).populations, KM_AROUND_START);
    t->is_non_negative = region.is_non_negative;
    find_totals(t, d);
    for (int k = 0; k < region.limits.count; k++) {
        km_sparse_row weights = km_unit_weights(d->fork->pool, region.limits.items[k].members);
        if (km_conserves(d, weights)) continue;
        km_constraint bound = constraint_of(t, weights);
        bound.value = region.limits.items[k].level->value;
        KM_PUSH(t->arena, t->upper_bounds, bound);
    }
}

static double ceiling_under(const km_tracker *t, km_constraints constraints, int state) {
    double least = HUGE_VAL;
    for (int k = 0; k < constraints.count; k++) {
        const double *weights = constraints.items[k].weights;
        bool is_bound = weights[state] > 0;
        for (int i = 0; i < t->n; i++)
            is_bound &= weights[i] == 0 || (weights[i] > 0 && t->is_non_negative[i]);
        if (is_bound) least = fmin(least, constraints.items[k].value / weights[state]);
    }
    return least;
}

double km_ceiling(const km_tracker *t, int state) {
    return fmin(ceiling_under(t, t->totals, state), ceiling_under(t, t->upper_bounds, state));
}

bool km_is_outside(const km_tracker *t, const double *x) {
    for (int k = 0; k < t->totals.count + t->upper_bounds.count; k++) {
        bool is_total = k < t->totals.count;
        km_constraint constraint = is_total ? t->totals.items[k] : t->upper_bounds.items[k - t->totals.count];
        double excess = km_dot(constraint.weights, x, t->n) - constraint.value;
        if ((is_total ? fabs(excess) : excess) > 0.01 * fabs(constraint.value)) return true;
    }
    return false;
}

/* The estimate may have entries after the states. */
static void press(const km_tracker *t, km_constraint constraint, km_gaussian *estimate, double *weights) {
    memset(weights, 0, (size_t)estimate->size * sizeof *weights);
    memcpy(weights, constraint.weights, (size_t)t->n * sizeof *weights);
    km_gaussian_update(estimate, weights, constraint.value - km_dot(weights, estimate->mean, t->n), 0);
}

void km_spread_within(const km_tracker *t, bool keeps_region, const double *deviations,
                      km_gaussian *estimate) {
    for (int i = 0; i < estimate->size; i++) {
        for (int j = 0; j < estimate->size; j++) KM_AT(estimate->root, i, j) = i == j ? deviations[i] : 0;
    }
    if (!keeps_region) return;
    KM_SCRATCH(scratch, t->arena);
    double *weights = KM_NEW(scratch, double, estimate->size);
    for (int k = 0; k < t->totals.count; k++) press(t, t->totals.items[k], estimate, weights);
}

/* The state that is furthest below its floor, in deviations; -1 for none. */
static int lowest_state(const km_tracker *t, const double *before, const km_gaussian *estimate) {
    int lowest = -1;
    double deepest = 1e-9;
    for (int i = 0; i < t->n; i++) {
        double lack = least_share * before[i] - estimate->mean[i];
        if (!t->is_non_negative[i] || lack <= 0) continue;
        double depth = lack / km_gaussian_deviation(estimate, i);
        if (depth > deepest && depth < 1e9) {
            lowest = i;
            deepest = depth;
        }
    }
    return lowest;
}

/* The largest share of the correction that stays inside. It mends what the projection could not. */
static double share_inside(const km_tracker *t, int upper_bounds, const double *before, const double *x) {
    double share = 1;
    for (int i = 0; i < t->n; i++) {
        if (!isfinite(x[i])) return 0;
        if (t->is_non_negative[i] && x[i] < -1e-9 * before[i] && before[i] > 0)
            share = fmin(share, (1 - least_share) * before[i] / (before[i] - x[i]));
    }
    for (int k = 0; k < upper_bounds; k++) {
        km_constraint bound = t->upper_bounds.items[k];
        double from = km_dot(bound.weights, before, t->n), to = km_dot(bound.weights, x, t->n);
        if (to > (1 + 1e-9) * fmax(bound.value, from))
            share = fmin(share, fmax(0, bound.value - from) / (to - from));
    }
    return share;
}

void km_confine(const km_tracker *t, bool keeps_region, const double *before, km_gaussian *estimate,
                double *scratch) {
    int upper_bounds = keeps_region ? t->upper_bounds.count : 0;
    double *x = estimate->mean;
    for (int round = 0; round < t->n; round++) {
        int low = lowest_state(t, before, estimate), full = 0;
        while (full < upper_bounds && km_dot(t->upper_bounds.items[full].weights, x, t->n) <=
                                          (1 + 1e-9) * t->upper_bounds.items[full].value)
            full++;
        if (low >= 0) {
            for (int i = 0; i < estimate->size; i++) scratch[i] = i == low;
            km_gaussian_update(estimate, scratch, least_share * before[low] - x[low], 0);
        } else if (full < upper_bounds) {
            press(t, t->upper_bounds.items[full], estimate, scratch);
        } else {
            break;
        }
    }
    double share = share_inside(t, upper_bounds, before, x);
    for (int i = 0; i < t->n; i++) {
        if (share < 1) x[i] = share > 0 ? before[i] + share * (x[i] - before[i]) : before[i];
        if (t->is_non_negative[i]) x[i] = fmax(x[i], 0);
    }
}
