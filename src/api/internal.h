/* What the public functions share. */
#ifndef KM_API_INTERNAL_H
#define KM_API_INTERNAL_H

#include "api/commands/options.h"

const km_options *km_options_or_defaults(const km_options *options);
/* Runs `body` in the C locale and the default floating-point state, whatever the host program has set, and
 * catches a lack of memory. */
km_status km_enter(km_arena *arena, km_diags *diags, km_status (*body)(void *), void *context);
/* NULL for an unknown name. */
const km_command *km_find_command(const char *name);
/* Computes a result for one format alone, and writes it. */
km_status km_run_command(const km_command *command, const km_model *model, const char *operand,
                         const km_options *options, km_diags *diags, km_output *output);
/* Keeps a model that km_model_load or km_model_parse made, until the arena is freed. */
void km_hold_model(km_arena *arena, const km_model *model);

#endif
