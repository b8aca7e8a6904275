/* Events on the lanes of a batch, and the time at which each path's infection dies out. */
#ifndef KM_SIMULATE_LANES_EVENTS_H
#define KM_SIMULATE_LANES_EVENTS_H

#include "simulate/ensemble/ensemble.h"
#include "simulate/lanes/batch.h"

typedef struct km_events {
    km_exprs flags; /* for each event: negative in the lanes where it is due */
    const km_update **effects;
    const km_update *watch; /* of the conditions; NULL if there are none */
    km_exprs conditions;
    km_expr *extinct_at; /* infinite while the infection lasts; NULL if not asked for */
} km_events;

/* `is_alive` is the condition that the infection has not died out, or NULL. With `moves_individuals`, what an
 * event adds to a state is rounded to a whole number. */
km_events km_compile_events(km_process *process, km_expr *is_alive, km_timing timing, bool moves_individuals);

/* Fires what is due in the first `paths` lanes, in the order of km_fire_events. With `has_timed`, the caller
 * has made the flags of some `at` events negative. Returns whether any event fired. */
bool km_fire_in_lanes(km_batch *batch, const km_events *events, int paths, bool has_timed,
                      km_path_failure *failure);

#endif
