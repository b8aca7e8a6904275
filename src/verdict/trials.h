/* Long simulations that look for what a linearisation cannot see, such as a cycle beside a stable state. */
#ifndef KM_VERDICT_TRIALS_H
#define KM_VERDICT_TRIALS_H

#include "analyze/analysis.h"

typedef enum km_fate { KM_DIES_OUT, KM_SETTLES, KM_OSCILLATES, KM_UNCLEAR, KM_FATES } km_fate;

typedef struct km_simulated_fates {
    km_fate own; /* from the model's own start */
    int counts[KM_FATES];
} km_simulated_fates;

/* From the model's start; with `widely`, also from heavy infection and from beside each endemic state. */
km_status km_simulate_fates(const km_analysis *analysis, bool widely, const km_task *task,
                            km_simulated_fates *out);

static inline bool km_persists(km_fate fate) { return fate == KM_SETTLES || fate == KM_OSCILLATES; }
/* Whether, in a periodic model, the infection stays from its own start or a heavy one, though a small one
 * fades. */
km_status km_holds_on_over_periods(const km_analysis *a, const km_task *task, bool *holds);

#endif
