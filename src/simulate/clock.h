/* What happens at known times: timed events, switches that depend on time alone, and narrow pulses.
 * These are found with interval arithmetic, so no step can pass over one, however short it is. */
#ifndef KM_SIMULATE_CLOCK_H
#define KM_SIMULATE_CLOCK_H

#include "model/model.h"

typedef struct km_clock km_clock;

/* Watches `rates` and the conditions of the model's events. `params` is read again at each reset. */
km_clock *km_clock_new(km_model *fork, km_exprs rates, const double *params);
/* Call it after a change of parameters. */
void km_clock_reset(km_clock *clock);
/* The same for a new run, in which the times of events follow the parameters. */
void km_clock_retime(km_clock *clock);

/* The first time after t at which an event is due or a switch has changed; `end` if there is none. */
double km_clock_next_stop(km_clock *clock, double t, double end);
/* `until`, or an earlier time if a step from t to there could miss a smooth pulse. */
double km_clock_safe_until(km_clock *clock, double t, double until);
/* The time of event number i; NaN for a `when`. */
double km_clock_event_time(const km_clock *clock, int i);

static inline bool km_is_switch(km_expr *e) {
    bool is_floor = e->op == KM_CALL && e->kind == KM_FLOOR;
    return (is_floor || (e->op >= KM_LESS && e->op <= KM_EQUAL)) &&
           (km_uses(e, KM_TIME) || km_uses(e, KM_STATE));
}

#endif
