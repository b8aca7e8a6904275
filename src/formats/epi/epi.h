/* The reader of the model language. */
#ifndef KM_FORMATS_EPI_EPI_H
#define KM_FORMATS_EPI_EPI_H

#include "model/model.h"

/* Reports every error that it can find. The model lives in `arena`, as must what the recipe points to. */
km_status km_read_epi(km_arena *arena, const km_recipe *recipe, km_diags *diags, km_model **out);

/* Builds a model again from an altered copy of its recipe, without giving its warnings twice. Parameters and
 * states keep their indexes, but expressions of the two models do not mix. */
km_status km_reread(km_arena *arena, km_recipe recipe, km_diags *diags, const km_model **out);
/* Replaces *model by one whose `columns` are the expressions in `text`, the value of `option` ("--of"). */
km_status km_read_columns(km_arena *arena, const char *option, const char *text, km_diags *diags,
                          const km_model **model);
/* The model's parameters and states that `text` lists, for a command to vary; an array stands for its
 * entries. */
km_status km_read_variables(km_arena *arena, const km_model *model, const char *option, const char *text,
                            km_diags *diags, km_exprs *out);

#endif
