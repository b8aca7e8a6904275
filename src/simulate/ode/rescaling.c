#include "simulate/ode/rescaling.h"

#include "base/graph.h"
#include "expr/derive.h"

#include <math.h>

/* Each lift is by 2^LIFT, about 1e60. The deepest trough followed is near 1e-6000: a decay costs steps for
 * as long as it is followed. */
enum { LIFT = 200, MOST_LIFTS = 96, MOST_STATES = 400 };

/* A group is lifted below `too_low` and lowered above `recovered`. One that leaps past `refilled` got there
 * by an inflow or an event, which were never lifted. */
static const double too_low = 1e-240, recovered = 1e-150, refilled = 1e-100, linear = 1e-20;

struct km_rescaling {
    km_rhs *rhs;
    const km_sign_class *classes;
    int *lifts;
    bool has_lifts;
    bool *is_small, *can_recover; /* the second for each group */
    km_groups groups;             /* of the small states that feed each other */
    km_arena *group_arena;
    km_deriver *deriver;
};

km_rescaling *km_rescaling_new(km_rhs *rhs, const km_sign_class *classes) {
    km_arena *arena = rhs->model->arena;
    if (rhs->n > MOST_STATES) return NULL;
    km_rescaling rescaling = {rhs, classes, KM_NEW(arena, int, rhs->n), false, KM_NEW(arena, bool, rhs->n)};
    return KM_CLONE(arena, km_rescaling, &rescaling, 1);
}

void km_rescaling_clear(km_rescaling *rescaling) {
    memset(rescaling->lifts, 0, (size_t)rescaling->rhs->n * sizeof *rescaling->lifts);
    rescaling->has_lifts = false;
}

/* A group whose coefficients never change goes on as it has, and is left to underflow. */
static void find_groups(km_rescaling *rescaling) {
    km_model *model = rescaling->rhs->model;
    int n = rescaling->rhs->n;
    km_arena_free(rescaling->group_arena);
    km_arena *arena = rescaling->group_arena = km_arena_child(model->arena);
    if (!rescaling->deriver) rescaling->deriver = km_deriver_new(model->pool, KM_USES(KM_STATE), false);
    km_rewriter emptied = {.pool = model->pool, .done = {.arena = arena}};
    for (int i = 0; i < n; i++) {
        if (rescaling->is_small[i])
            km_replace(&emptied, km_state_symbol(model, i), km_integer(model->pool, 0));
    }
    unsigned varying = KM_USES(KM_STATE) | KM_USES(KM_TIME) | KM_USES(KM_AUX) |
                       (model->events.count > 0 ? KM_USES(KM_PARAM) : 0);
    bool *varies = KM_NEW(arena, bool, n);
    km_graph feeds = km_graph_new(arena, n);
    for (int i = 0; i < n; i++) {
        km_partials slopes = rescaling->is_small[i]
                                 ? km_gradient(rescaling->deriver, rescaling->rhs->outputs.items[i])
                                 : (km_partials){0};
        for (int k = 0; k < slopes.count; k++) {
            int source = slopes.items[k].symbol->index;
            km_expr *slope = km_rewrite(&emptied, slopes.items[k].derivative);
            if (!rescaling->is_small[source] || km_is_zero(slope)) continue;
            km_graph_link(&feeds, source, i);
            varies[i] |= (slope->uses & varying) != 0;
        }
    }
    rescaling->groups = km_graph_cycles(&feeds);
    rescaling->can_recover = KM_NEW(arena, bool, rescaling->groups.count);
    for (int i = 0; i < n; i++) rescaling->can_recover[rescaling->groups.of[i]] |= varies[i];
}

static bool adjust_group(km_rescaling *rescaling, int group, double *x) {
    km_ints members = rescaling->groups.members[group];
    double largest = 0;
    int lifts = MOST_LIFTS;
    for (int k = 0; k < members.count; k++) {
        int i = members.items[k];
        if (rescaling->classes[i] != KM_STAYS_POSITIVE) return false;
        largest = fmax(largest, x[i]);
        if (rescaling->lifts[i] < lifts) lifts = rescaling->lifts[i];
    }
    if (largest > refilled) lifts = 0;
    bool is_sinking = largest > 0 && largest < too_low && lifts < MOST_LIFTS && rescaling->can_recover[group];
    int change = is_sinking ? 1 : largest > recovered && lifts > 0 ? -1 : 0;
    for (int k = 0; k < members.count; k++) {
        x[members.items[k]] = ldexp(x[members.items[k]], change * LIFT);
        rescaling->lifts[members.items[k]] = lifts + change;
    }
    rescaling->has_lifts |= is_sinking;
    return change != 0;
}

bool km_rescaling_adjust(km_rescaling *rescaling, double *x) {
    int n = rescaling->rhs->n;
    bool is_due = false, has_regrouped = !rescaling->group_arena, has_changed = false;
    for (int i = 0; i < n; i++)
        is_due |= (x[i] < too_low && x[i] > 1e-280) || (rescaling->lifts[i] > 0 && x[i] > recovered);
    if (!is_due) return false;
    for (int i = 0; i < n; i++) {
        has_regrouped |= rescaling->is_small[i] != (fabs(x[i]) < linear);
        rescaling->is_small[i] = fabs(x[i]) < linear;
    }
    if (has_regrouped) find_groups(rescaling);
    for (int group = 0; group < rescaling->groups.count; group++)
        has_changed |= adjust_group(rescaling, group, x);
    return has_changed;
}

void km_rescaling_undo(const km_rescaling *rescaling, double *x) {
    for (int i = 0; rescaling->has_lifts && i < rescaling->rhs->n; i++) {
        if (x[i] <= refilled) x[i] = ldexp(x[i], -LIFT * rescaling->lifts[i]);
    }
}

void km_rescaling_transfer(km_rescaling *rescaling, km_snapshot *snapshot) {
    KM_TRANSFER(snapshot, rescaling->has_lifts);
    KM_TRANSFER_ARRAY(snapshot, rescaling->lifts, rescaling->rhs->n);
}
