/* Guards, such as max(S, 0) and if(N > 0, I/N, 0): choices that keep a simulation safe, but that always fall
 * the same way along the model's solutions. Without them the model has the same solutions and plainer rates.
 */
#ifndef KM_MODEL_GUARDS_H
#define KM_MODEL_GUARDS_H

#include "model/model.h"

typedef struct km_guard {
    km_expr *written, *plain;
    bool is_cutoff; /* it may act, but only below a billionth of the population, as max(I, 1e-12) does */
} km_guard;

typedef KM_LIST(km_guard) km_guards;

/* Takes them out of a fork, and lists those of its rates, inner ones first. The fork must have no noise. The
 * argument is by signs in floating point, from the model's own start, so a proof must make its own. */
km_guards km_drop_idle_guards(km_model *fork);

#endif
