/* Private to the roles: which states each flow needs in order to run. */
#ifndef KM_MODEL_FEEDS_H
#define KM_MODEL_FEEDS_H

#include "base/graph.h"
#include "model/model.h"

/* A flow into a state. It runs if each of its needs has at least one state with people in it. */
typedef struct km_feed {
    const km_flow *flow;
    KM_LIST(km_ints) needs;
    int source; /* the state that loses what it brings, or KM_OUTSIDE */
    bool is_nonlinear;
    bool is_contact; /* it needs its source and some other state */
    bool is_ignored;
} km_feed;

typedef struct km_feeds {
    km_arena *arena;
    int states;
    KM_LIST(km_feed) list;
    km_ints *users; /* for each state, the feeds that have it in a need */
} km_feeds;

km_feeds km_find_feeds(km_model *fork, km_flows flows);
bool km_feed_runs(const km_feed *feed, const bool *has_people);
/* Marks all that the marked states come to fill, but none that is `barred` (which may be NULL). */
void km_fill_from(const km_feeds *feeds, bool *has_people, const bool *barred);

/* The states on the cycles by which infection reproduces itself, those between them, and its silent stages.
 */
bool *km_infer_infected(km_feeds *feeds);
void km_add_silent_stages(const km_feeds *feeds, const bool *is_healthy, bool *is_infected);

#endif
