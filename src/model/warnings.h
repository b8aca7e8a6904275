/* What is legal in a model, but is unlikely to be meant. docs/errors.md lists it. */
#ifndef KM_MODEL_WARNINGS_H
#define KM_MODEL_WARNINGS_H

#include "model/signs.h"

/* The last step of km_model_finish. */
void km_warn_of_slips(km_arena *arena, const km_model *model, km_diags *diags);
/* Its parts in other files. */
void km_warn_of_idle_events(km_model *fork, km_diags *diags);
void km_warn_of_stranded_cases(km_model *fork, km_diags *diags);

/* A rough ceiling for the sum of some non-negative states between events, to warn by; it may be infinite. */
double km_largest_total(km_model *fork, km_signs *signs, km_ints members);

#endif
