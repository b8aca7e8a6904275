/* Models in other formats. A file is read by translating it to the model language, so that all which works on
 * a model's text works whatever its origin. */
#ifndef KM_FORMATS_EXCHANGE_EXCHANGE_H
#define KM_FORMATS_EXCHANGE_EXCHANGE_H

#include "model/model.h"

/* Reads .epi, SBML or XPP text, told apart by its content and the ending of its name. */
km_status km_read_model(km_arena *arena, km_recipe recipe, km_diags *diags, km_model **out);

/* Each replaces the recipe's source by its translation. */
km_status km_translate_sbml(km_arena *arena, km_recipe *recipe, km_diags *diags);
km_status km_translate_xpp(km_arena *arena, km_recipe *recipe, km_diags *diags);

/* Each refuses what would change a trajectory and cannot be written, and warns of anything else left out. */
km_status km_write_sbml(km_text *out, const km_model *model, km_diags *diags);
km_status km_write_xpp(km_text *out, const km_model *model, km_diags *diags);

#endif
