/* Changing every expression of a model alike. */
#ifndef KM_MODEL_EVERYWHERE_H
#define KM_MODEL_EVERYWHERE_H

#include "model/model.h"

typedef km_expr *km_change_fn(void *context, km_expr *e);

/* Replaces each expression of a fork, or of a model being read, by change(e). The lists are copied first,
 * so the original stays whole. Values of parameters and initial values are not worked out again. */
void km_change_everywhere(km_model *fork, km_change_fn *change, void *context);
void km_rewrite_everywhere(km_model *fork, km_rewriter *rewriter);

#endif
