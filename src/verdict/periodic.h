/* The verdict on a periodic model, which has no endemic equilibria to go by. */
#ifndef KM_VERDICT_PERIODIC_H
#define KM_VERDICT_PERIODIC_H

#include "verdict/verdict.h"

/* Whether the verdict is one for km_judge_periodic. The other periodic cases are judged as in any model. */
bool km_has_periodic_threshold(const km_analysis *a);
km_status km_judge_periodic(const km_analysis *a, const km_task *task, km_verdict *out);

#endif
