/* The invariant region: states that stay non-negative, conserved totals, and upper bounds on populations. */
#include "analyze/analysis.h"
#include "expr/expand.h"
#include "infer/filter/tracker.h"
#include "model/signs.h"

#include <math.h>

/* A correction leaves a state at least this share of itself: at zero an infection would never come back, and
 * the rank drops there. */
static const double least_share = 1e-3;

/* What an event adds to each state counts as one more rate, with a shape of its own. */
static km_expr **changes_of(const km_tracker *t) {
    km_model *fork = t->fork;
    km_rewriter constants = km_rewriter_new(fork->pool);
    const bool *is_changing = km_model_changing_params(t->arena, fork);
    for (int i = 0; i < fork->params.count; i++) {
        const km_param *param = &fork->params.items[i];
        km_replace(&constants, param->symbol,
                   is_changing[i] ? km_symbol(fork->pool, KM_STATE, t->n + i, "changing") : param->constant);
    }
    km_expr **changes = KM_CLONE(t->arena, km_expr *, fork->rates, t->n);
    for (int i = 0; i < fork->events.count; i++) {
        km_expr *firing = km_symbol(fork->pool, KM_STATE, t->n + fork->params.count + i, "firing");
        for (int k = 0; k < fork->events.items[i].assignments.count; k++) {
            km_assignment a = fork->events.items[i].assignments.items[k];
            if (a.target->kind != KM_STATE) continue;
            km_expr *jump =
                km_expand(fork->pool, km_mul(fork->pool, firing, km_sub(fork->pool, a.value, a.target)));
            changes[a.target->index] = km_add(fork->pool, changes[a.target->index], jump);
        }
    }
    return km_rewrite_all(&constants, changes, t->n);
}

static void find_totals(km_tracker *t) {
    km_sparse_rows totals = km_conservation_laws(t->fork->pool, changes_of(t), t->n);
    km_expr **states = km_state_symbols(t->fork).items;
    for (int k = 0; k < totals.count; k++) {
        // A state that never moves is an unknown constant, and no population.
        if (totals.items[k].count < 2) continue;
        km_constraint constraint = {KM_NEW(t->arena, double, t->n)};
        for (int j = 0; j < totals.items[k].count; j++)
            constraint.weights[totals.items[k].items[j].column] = totals.items[k].items[j].value->value;
        constraint.value = km_dot(constraint.weights, t->fork->initial_values, t->n);
        KM_PUSH(t->arena, t->totals, constraint);
        KM_PUSH(t->arena, t->total_formulas, km_weighted_sum(t->fork->pool, totals.items[k], states));
    }
}

/* A population that starts above its upper bound can only fall towards it. */
static km_status find_upper_bounds(km_tracker *t) {
    km_analysis analysis;
    km_task silent = km_task_silent(t->task);
    km_status status = km_analyse_r0(t->arena, t->skeleton, false, &silent, &analysis);
    if (status == KM_ECANCELLED || status == KM_ENOMEM) return status;
    if (status != KM_OK || analysis.varies_in_time || t->fork->events.count > 0) return KM_OK;
    km_find_region(&analysis);
    for (int k = 0; k < analysis.region.upper_bounds.count; k++) {
        km_upper_bound bound = analysis.region.upper_bounds.items[k];
        km_constraint constraint = {KM_NEW(t->arena, double, t->n)};
        for (int j = 0; j < bound.members.count; j++) constraint.weights[bound.members.items[j]] = 1;
        constraint.value = fmax(bound.value, km_dot(constraint.weights, t->fork->initial_values, t->n));
        KM_PUSH(t->arena, t->upper_bounds, constraint);
    }
    return KM_OK;
}

km_status km_find_constraints(km_tracker *t) {
    const km_sign_class *classes = km_classify_states(km_signs_new(t->fork));
    t->is_non_negative = KM_NEW(t->arena, bool, t->n);
    for (int i = 0; i < t->n; i++) t->is_non_negative[i] = classes[i] != KM_ANY_SIGN;
    find_totals(t);
    return find_upper_bounds(t);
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
