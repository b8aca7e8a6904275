/* The invariant region: states that stay non-negative, conserved totals, and caps on populations. */
#include "analyze/analysis.h"
#include "expr/expand.h"
#include "infer/observe/tracker.h"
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
    km_sparse_rows totals = km_conserved_totals(t->fork->pool, changes_of(t), t->n);
    km_expr **states = KM_NEW(t->arena, km_expr *, t->n);
    for (int i = 0; i < t->n; i++) states[i] = km_state_symbol(t->fork, i);
    for (int k = 0; k < totals.count; k++) {
        // A state that never moves is an unknown constant, and no population.
        if (totals.items[k].count < 2) continue;
        km_wall wall = {KM_NEW(t->arena, double, t->n)};
        for (int j = 0; j < totals.items[k].count; j++)
            wall.weights[totals.items[k].items[j].column] = totals.items[k].items[j].value->value;
        wall.value = km_dot(wall.weights, t->fork->initial_values, t->n);
        KM_PUSH(t->arena, t->totals, wall);
        KM_PUSH(t->arena, t->total_formulas, km_weighted_sum(t->fork->pool, totals.items[k], states));
    }
}

/* A population that starts above its cap can only fall towards it. */
static km_status find_caps(km_tracker *t) {
    km_analysis analysis;
    km_task silent = km_task_silent(t->task);
    km_status status = km_analyse_r0(t->arena, t->skeleton, false, &silent, &analysis);
    if (status == KM_ECANCELLED || status == KM_ENOMEM) return status;
    if (status != KM_OK || analysis.varies_in_time || t->fork->events.count > 0) return KM_OK;
    km_find_region(&analysis);
    for (int k = 0; k < analysis.region.caps.count; k++) {
        km_cap cap = analysis.region.caps.items[k];
        km_wall wall = {KM_NEW(t->arena, double, t->n)};
        for (int j = 0; j < cap.members.count; j++) wall.weights[cap.members.items[j]] = 1;
        wall.value = fmax(cap.value, km_dot(wall.weights, t->fork->initial_values, t->n));
        KM_PUSH(t->arena, t->caps, wall);
    }
    return KM_OK;
}

km_status km_find_walls(km_tracker *t) {
    const km_sign_class *classes = km_classify_states(km_signs_new(t->fork));
    t->is_non_negative = KM_NEW(t->arena, bool, t->n);
    for (int i = 0; i < t->n; i++) t->is_non_negative[i] = classes[i] != KM_ANY_SIGN;
    find_totals(t);
    return find_caps(t);
}

static double ceiling_under(const km_tracker *t, km_walls walls, int state) {
    double least = HUGE_VAL;
    for (int k = 0; k < walls.count; k++) {
        const double *weights = walls.items[k].weights;
        bool is_bound = weights[state] > 0;
        for (int i = 0; i < t->n; i++)
            is_bound &= weights[i] == 0 || (weights[i] > 0 && t->is_non_negative[i]);
        if (is_bound) least = fmin(least, walls.items[k].value / weights[state]);
    }
    return least;
}

double km_ceiling(const km_tracker *t, int state) {
    return fmin(ceiling_under(t, t->totals, state), ceiling_under(t, t->caps, state));
}

bool km_is_outside(const km_tracker *t, const double *x) {
    for (int k = 0; k < t->totals.count + t->caps.count; k++) {
        bool is_total = k < t->totals.count;
        km_wall wall = is_total ? t->totals.items[k] : t->caps.items[k - t->totals.count];
        double excess = km_dot(wall.weights, x, t->n) - wall.value;
        if ((is_total ? fabs(excess) : excess) > 0.01 * fabs(wall.value)) return true;
    }
    return false;
}

/* The belief may have entries after the states. */
static void press(const km_tracker *t, km_wall wall, km_belief *belief, double *weights) {
    memset(weights, 0, (size_t)belief->size * sizeof *weights);
    memcpy(weights, wall.weights, (size_t)t->n * sizeof *weights);
    km_belief_learn(belief, weights, wall.value - km_dot(weights, belief->mean, t->n), 0);
}

void km_hold_totals(const km_tracker *t, km_belief *belief) {
    km_arena *scratch = km_arena_child(t->arena);
    double *weights = KM_NEW(scratch, double, belief->size);
    for (int k = 0; k < t->totals.count; k++) press(t, t->totals.items[k], belief, weights);
    km_arena_free(scratch);
}

/* The state that is furthest below its floor, in deviations; -1 for none. */
static int lowest_state(const km_tracker *t, const double *before, const km_belief *belief) {
    int lowest = -1;
    double deepest = 1e-9;
    for (int i = 0; i < t->n; i++) {
        const double *row = &KM_AT(belief->root, i, 0);
        double lack = least_share * before[i] - belief->mean[i];
        if (!t->is_non_negative[i] || lack <= 0) continue;
        double depth = lack / sqrt(km_dot(row, row, belief->size));
        if (depth > deepest && depth < 1e9) {
            lowest = i;
            deepest = depth;
        }
    }
    return lowest;
}

/* The largest share of the correction that stays inside. It mends what the projection could not. */
static double share_inside(const km_tracker *t, int caps, const double *before, const double *x) {
    double share = 1;
    for (int i = 0; i < t->n; i++) {
        if (!isfinite(x[i])) return 0;
        if (t->is_non_negative[i] && x[i] < -1e-9 * before[i] && before[i] > 0)
            share = fmin(share, (1 - least_share) * before[i] / (before[i] - x[i]));
    }
    for (int k = 0; k < caps; k++) {
        km_wall cap = t->caps.items[k];
        double from = km_dot(cap.weights, before, t->n), to = km_dot(cap.weights, x, t->n);
        if (to > (1 + 1e-9) * fmax(cap.value, from))
            share = fmin(share, fmax(0, cap.value - from) / (to - from));
    }
    return share;
}

void km_confine(const km_tracker *t, bool keeps_region, const double *before, km_belief *belief,
                double *scratch) {
    int caps = keeps_region ? t->caps.count : 0;
    double *x = belief->mean;
    for (int round = 0; round < t->n; round++) {
        int low = lowest_state(t, before, belief), full = 0;
        while (full < caps &&
               km_dot(t->caps.items[full].weights, x, t->n) <= (1 + 1e-9) * t->caps.items[full].value)
            full++;
        if (low >= 0) {
            for (int i = 0; i < belief->size; i++) scratch[i] = i == low;
            km_belief_learn(belief, scratch, least_share * before[low] - x[low], 0);
        } else if (full < caps) {
            press(t, t->caps.items[full], belief, scratch);
        } else {
            break;
        }
    }
    double share = share_inside(t, caps, before, x);
    for (int i = 0; i < t->n; i++) {
        if (share < 1) x[i] = share > 0 ? before[i] + share * (x[i] - before[i]) : before[i];
        if (t->is_non_negative[i]) x[i] = fmax(x[i], 0);
    }
}
