/* Delays on random paths. Each lane's past is kept at the ends of its steps, as far back as the longest
 * delay, and is linear in between. A delayed value is an unknown that holds through a step. */
#ifndef KM_SIMULATE_SDE_SDDE_H
#define KM_SIMULATE_SDE_SDDE_H

#include "model/delays.h"
#include "simulate/lanes/paths.h"

typedef struct km_sdde_delay {
    km_delay delay; /* its symbol is now an unknown */
    int value;      /* which of the remembered ones */
    const km_update *lag, *history;
    bool varies_by_path;
    km_doubles panels; /* of a kernel */
} km_sdde_delay;

struct km_sdde_delays {
    KM_LIST(km_sdde_delay) list;
    const km_update *values;
    km_expr *then; /* the time at which a history is wanted */
    double longest;
};

/* Makes the paths' process from a fork, with its delays and integrals replaced, in the columns too. */
km_status km_lower_sdde(km_model *fork, km_paths *paths, km_diags *diags);

typedef struct km_sdde_plan km_sdde_plan;
typedef struct km_sdde_history km_sdde_history;

/* NULL for a model without delays. */
const km_sdde_plan *km_sdde_plan_new(km_arena *arena, const km_path_schedule *schedule);
double km_sdde_bytes_per_lane(const km_sdde_plan *plan);

km_sdde_history *km_sdde_history_new(km_arena *arena, const km_sdde_plan *plan, km_batch *batch);
void km_sdde_history_clear(km_sdde_history *sdde_history);
void km_sdde_history_transfer(km_sdde_history *sdde_history, km_snapshot *snapshot);
/* Notes the present, and sets the delayed values for it. Call it again if the states jump. */
void km_sdde_history_extend(km_sdde_history *sdde_history);

#endif
