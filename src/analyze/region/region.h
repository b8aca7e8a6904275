/* Regions that no solution leaves: some states are not negative, and some sums of those have limits.
 *
 * Every claim here is about the model as written. It holds at all times from the start on, in every regime,
 * under all noise and events, and for every value that events can give a parameter. With delays, the past
 * must lie in the region too. */
#ifndef KM_ANALYZE_REGION_REGION_H
#define KM_ANALYZE_REGION_REGION_H

#include "algebra/nullspace.h"
#include "base/graph.h"
#include "expr/interval.h"
#include "model/drift_diffusion.h"

/* The sum of `members`, which rise, is at most `level`, or is fixed at it. */
typedef struct km_limit {
    km_ints members;
    km_expr *level;   /* a number */
    km_expr *formula; /* the same over the parameters, or NULL */
    bool is_fixed;
    km_interval total; /* the values that this leaves the sum */
} km_limit;

typedef struct km_region {
    int states;
    bool *is_non_negative;
    KM_LIST(km_limit) limits;
} km_region;

/* ---- dynamics.c: all that can move a solution ---- */

typedef KM_LIST(km_assignment) km_leap;

/* In one regime. Each delay and integral is a KM_AUX symbol, and each jump noise stands for its size. */
typedef struct km_motion {
    km_model *model;
    km_split split;         /* in Itô's reading */
    km_interval *sizes;     /* of each noise */
    KM_LIST(km_leap) leaps; /* what each event and each jump assigns to states */
} km_motion;

typedef struct km_dynamics {
    km_model *fork;
    KM_LIST(km_motion) motions;          /* none if there are too many regimes; nothing can then be shown */
    km_rewriter first_values, constants; /* of all parameters, and of those that no event changes */
    km_interval *params, time;
    km_exprs pasts; /* each KM_AUX symbol takes values of one of these */

    /* What is assumed for now, and the enclosures under it. */
    km_region region;
    km_interval *states, *past_ranges;
    int *tightest; /* for each state, the lowest limit that it is in, or -1 */
    km_box *box;
    km_rewriter linear;
} km_dynamics;

/* The model's pool must not grow while this is in use. */
km_dynamics *km_dynamics_of(km_arena *arena, const km_model *model);

/* ---- ranges.c: enclosures on the region that is assumed ---- */

void km_assume_region(km_dynamics *d, km_region region);
void km_assume_limit(km_dynamics *d, km_limit limit);
km_interval km_range_in(km_dynamics *d, km_expr *e);
/* The same, from several ways to write it. */
km_interval km_close_range_in(km_dynamics *d, km_expr *e);
/* The same function on the region, written so that intervals overestimate it less. */
km_expr *km_tightened(km_pool *pool, const km_region *region, km_expr *e);
/* `e` where the limit's sum is at its level. */
km_expr *km_on_face(km_pool *pool, km_limit limit, km_expr *e);
/* A number that is no less than `e` anywhere: its own value, or six digits of it. NULL if there is none. */
km_expr *km_level_above(km_dynamics *d, km_expr *e);

/* ---- invariance.c: that no solution leaves the region that is assumed ---- */

bool km_keeps_sign(km_dynamics *d, int state);
bool km_keeps_limit(km_dynamics *d, km_limit limit);
/* Assumes the region, and checks every face of it. */
bool km_is_invariant(km_dynamics *d, km_region region);
/* Whether nothing at all changes this weighted sum. */
bool km_conserves(km_dynamics *d, km_sparse_row weights);
/* A basis of such sums. */
km_sparse_rows km_conserved_sums(km_dynamics *d);
/* Whether white noise moves the sum, or an event or a jump may raise it. */
bool km_is_pushed_up(km_dynamics *d, km_ints members);
/* Of the initial values or, with `is_past`, of the histories. */
km_expr *km_starting_sum(const km_dynamics *d, km_ints members, bool is_past);
/* Whether those are shown to lie in the region. */
bool km_holds_start(km_dynamics *d, km_region region, bool is_past);

/* ---- attraction.c ---- */

/* a/m, for a sum N whose drift is at most a - m N with m > 0; NULL if none is found. It may vary with time.
 */
km_expr *km_attracting_bound(km_dynamics *d, const km_motion *motion, km_ints members);
/* The highest of those, at any time and in any regime. Its level is NULL if there is none. */
km_limit km_attracting_limit(km_dynamics *d, km_ints members);

/* ---- find.c ---- */

typedef enum km_region_aim {
    KM_SMALL_REGION,  /* the limits that solutions tend to, whether or not the start obeys them */
    KM_AROUND_START,  /* it holds the start */
    KM_THROUGH_START, /* the same, and the totals that stay at their first value are fixed */
    KM_AT_EQUILIBRIA, /* it holds every equilibrium in the region assumed, and need not be invariant */
} km_region_aim;

/* The lowest limit that holds the start. It has a formula if the start lies exactly on it. */
km_limit km_limit_at_start(km_dynamics *d, km_ints members);
/* Limits are sought for the sum over each population, and then for single states. */
km_region km_find_region(km_dynamics *d, km_groups populations, km_region_aim aim);

/* ---- words.c ---- */

/* In the model language, with exact levels; NULL if it says nothing. */
const char *km_region_condition(km_arena *arena, const km_model *model, km_region region);
/* For people: "all states >= 0 and S + I <= Lambda/mu = 100". Some state must be non-negative. */
const char *km_region_words(km_arena *arena, const km_model *model, km_region region);

static inline km_expr *km_sum_of(km_pool *pool, km_expr *const *values, km_ints members) {
    km_exprs terms = {0};
    for (int k = 0; k < members.count; k++) KM_PUSH(km_pool_arena(pool), terms, values[members.items[k]]);
    return km_sum(pool, terms.items, terms.count);
}

#endif
