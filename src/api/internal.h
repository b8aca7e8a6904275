/* What the public functions share. */
#ifndef KM_API_INTERNAL_H
#define KM_API_INTERNAL_H

#include "report/report.h"

/* The options as the library uses them. */
struct km_options {
    km_arena *arena;
    km_recipe recipe; /* all but its source and folder */
    km_simulation_settings simulation;
    km_format_kind format;
    bool in_proportions, is_verbose;
    km_task task; /* all but its diagnostics */
};

const km_options *km_options_or_defaults(const km_options *options);

/* Runs `body` in the C locale, whose numbers have a decimal point, and catches a lack of memory. */
km_status km_enter(km_arena *arena, km_diags *diags, km_status (*body)(void *), void *context);

#endif
