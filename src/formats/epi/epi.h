/* The reader of the model language. */
#ifndef KM_FORMATS_EPI_EPI_H
#define KM_FORMATS_EPI_EPI_H

#include "model/model.h"

/* Reports every error that it can find. The model lives in `arena`, as must what the recipe points to. */
km_status km_read_epi(km_arena *arena, const km_recipe *recipe, km_diags *diags, km_model **out);

/* These three read the value of an option such as "--of", and replace *model by a fork that has it. Its
 * `columns` become the expressions in `text`. */
km_status km_read_columns(km_arena *arena, const char *option, const char *text, km_diags *diags,
                          const km_model **model);
/* The same where star(S) may stand, as the KM_AUX symbol with the index of S. */
km_status km_read_claim(km_arena *arena, const char *option, const char *text, km_diags *diags,
                        const km_model **model);
/* Its `infected` become the states in `text`. */
km_status km_name_infected(km_arena *arena, const char *text, km_diags *diags, const km_model **model);

/* The model's parameters and states that `text` lists, for a command to vary; an array stands for its
 * entries. */
km_status km_read_variables(km_arena *arena, const km_model *model, const char *option, const char *text,
                            km_diags *diags, km_exprs *out);

#endif
