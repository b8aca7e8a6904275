#include "simulate/troughs.h"

#include "base/graph.h"
#include "expr/derive.h"

#include <math.h>

/* Each lift is by 2^LIFT, about 1e60. The deepest trough followed is near 1e-6000: a decay costs steps for
 * as long as it is followed. */
enum { LIFT = 200, MOST_LIFTS = 96, MOST_STATES = 400 };

/* A group is lifted below `too_low` and lowered above `recovered`. One that leaps past `refilled` got there
 * by an inflow or an event, which were never lifted. */
static const double too_low = 1e-240, recovered = 1e-150, refilled = 1e-100, linear = 1e-20;

struct km_troughs {
    km_field *field;
    const km_sign_class *classes;
    int *lifts;
    bool has_lifts;
    bool *is_small, *can_recover; /* the second for each group */
    km_groups groups;             /* of the small states that feed each other */
    km_arena *group_arena;
    km_deriver *deriver;
};

km_troughs *km_troughs_new(km_field *field, const km_sign_class *classes) {
    km_arena *arena = field->model->arena;
    if (field->n > MOST_STATES) return NULL;
    km_troughs troughs = {field, classes, KM_NEW(arena, int, field->n), false, KM_NEW(arena, bool, field->n)};
    return KM_CLONE(arena, km_troughs, &troughs, 1);
}

void km_troughs_clear(km_troughs *troughs) {
    memset(troughs->lifts, 0, (size_t)troughs->field->n * sizeof *troughs->lifts);
    troughs->has_lifts = false;
}

/* A group whose coefficients never change goes on as it has, and is left to underflow. */
static void find_groups(km_troughs *troughs) {
    km_model *model = troughs->field->model;
    int n = troughs->field->n;
    km_arena_free(troughs->group_arena);
    km_arena *arena = troughs->group_arena = km_arena_child(model->arena);
    if (!troughs->deriver) troughs->deriver = km_deriver_new(model->pool, KM_USES(KM_STATE), false);
    km_rewriter emptied = {.pool = model->pool, .done = {.arena = arena}};
    for (int i = 0; i < n; i++) {
        if (troughs->is_small[i]) km_replace(&emptied, km_state_symbol(model, i), km_integer(model->pool, 0));
    }
    unsigned varying = KM_USES(KM_STATE) | KM_USES(KM_TIME) | KM_USES(KM_AUX) |
                       (model->events.count > 0 ? KM_USES(KM_PARAM) : 0);
    bool *varies = KM_NEW(arena, bool, n);
    km_graph feeds = km_graph_new(arena, n);
    for (int i = 0; i < n; i++) {
        km_partials slopes = troughs->is_small[i]
                                 ? km_gradient(troughs->deriver, troughs->field->outputs.items[i])
                                 : (km_partials){0};
        for (int k = 0; k < slopes.count; k++) {
            int source = slopes.items[k].symbol->index;
            km_expr *slope = km_rewrite(&emptied, slopes.items[k].derivative);
            if (!troughs->is_small[source] || km_is_zero(slope)) continue;
            km_graph_link(&feeds, source, i);
            varies[i] |= (slope->uses & varying) != 0;
        }
    }
    troughs->groups = km_graph_cycles(&feeds);
    troughs->can_recover = KM_NEW(arena, bool, troughs->groups.count);
    for (int i = 0; i < n; i++) troughs->can_recover[troughs->groups.of[i]] |= varies[i];
}

static bool adjust_group(km_troughs *troughs, int group, double *x) {
    km_ints members = troughs->groups.members[group];
    double largest = 0;
    int lifts = MOST_LIFTS;
    for (int k = 0; k < members.count; k++) {
        int i = members.items[k];
        if (troughs->classes[i] != KM_STAYS_POSITIVE) return false;
        largest = fmax(largest, x[i]);
        if (troughs->lifts[i] < lifts) lifts = troughs->lifts[i];
    }
    if (largest > refilled) lifts = 0;
    bool is_sinking = largest > 0 && largest < too_low && lifts < MOST_LIFTS && troughs->can_recover[group];
    int change = is_sinking ? 1 : largest > recovered && lifts > 0 ? -1 : 0;
    for (int k = 0; k < members.count; k++) {
        x[members.items[k]] = ldexp(x[members.items[k]], change * LIFT);
        troughs->lifts[members.items[k]] = lifts + change;
    }
    troughs->has_lifts |= is_sinking;
    return change != 0;
}

bool km_troughs_adjust(km_troughs *troughs, double *x) {
    int n = troughs->field->n;
    bool is_due = false, has_regrouped = !troughs->group_arena, has_changed = false;
    for (int i = 0; i < n; i++)
        is_due |= (x[i] < too_low && x[i] > 1e-280) || (troughs->lifts[i] > 0 && x[i] > recovered);
    if (!is_due) return false;
    for (int i = 0; i < n; i++) {
        has_regrouped |= troughs->is_small[i] != (fabs(x[i]) < linear);
        troughs->is_small[i] = fabs(x[i]) < linear;
    }
    if (has_regrouped) find_groups(troughs);
    for (int group = 0; group < troughs->groups.count; group++)
        has_changed |= adjust_group(troughs, group, x);
    return has_changed;
}

void km_troughs_reveal(const km_troughs *troughs, double *x) {
    for (int i = 0; troughs->has_lifts && i < troughs->field->n; i++) {
        if (x[i] <= refilled) x[i] = ldexp(x[i], -LIFT * troughs->lifts[i]);
    }
}
