/* What the public functions share. */
#ifndef KM_API_INTERNAL_H
#define KM_API_INTERNAL_H

#include "api/commands/options.h"

const km_options *km_options_or_defaults(const km_options *options);
/* Runs `body` in the C locale and the default floating-point state, whatever the host program has set, and
 * catches a lack of memory. */
km_status km_enter(km_arena *arena, km_diags *diags, km_status (*body)(void *), void *context);

#endif
