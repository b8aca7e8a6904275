/* What happens at known times: timed events, switches that depend on time alone, and narrow pulses.
 * These are found with interval arithmetic, so no step can pass over one, however short it is. */
#ifndef KM_SIMULATE_COMMON_STOP_TIMES_H
#define KM_SIMULATE_COMMON_STOP_TIMES_H

#include "model/model.h"

typedef struct km_stop_times km_stop_times;

/* Watches `rates` and the conditions of the model's events. `params` is read again at each reset. */
km_stop_times *km_stop_times_new(km_model *fork, km_exprs rates, const double *params);
/* Call it after a change of parameters. */
void km_stop_times_reset(km_stop_times *stop_times);
/* The same for a new run, in which the times of events follow the parameters. */
void km_stop_times_retime(km_stop_times *stop_times);

/* The first time after t at which an event is due or a switch has changed; `end` if there is none. */
double km_next_stop(km_stop_times *stop_times, double t, double end);
/* `until`, or an earlier time if a step from t to there could miss a smooth pulse. */
double km_safe_until(km_stop_times *stop_times, double t, double until);
/* The time of event number i; NaN for a `when`. */
double km_event_time(const km_stop_times *stop_times, int i);

/* When a comparison that is linear in t changes; NULL for any other expression. */
km_expr *km_crossing_time(km_pool *pool, km_expr *e);

static inline bool km_is_switch(km_expr *e) {
    bool is_floor = e->op == KM_CALL && e->kind == KM_FLOOR;
    return (is_floor || (e->op >= KM_LESS && e->op <= KM_EQUAL)) &&
           (km_uses(e, KM_TIME) || km_uses(e, KM_STATE));
}

#endif
