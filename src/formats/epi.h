/* The reader of the model language. */
#ifndef KM_FORMATS_EPI_H
#define KM_FORMATS_EPI_H

#include "model/model.h"

/* Reports every error that it can find. The model lives in `arena`, as must what the recipe points to. */
km_status km_read_epi(km_arena *arena, const km_recipe *recipe, km_diags *diags, km_model **out);

#endif
