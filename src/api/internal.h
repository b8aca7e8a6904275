/* What the public functions share. */
#ifndef KM_API_INTERNAL_H
#define KM_API_INTERNAL_H

#include "api/command.h"

typedef struct km_given {
    const char *name;
    km_strings values; /* in the order given; none for a flag */
} km_given;

struct km_options {
    km_arena *arena;
    KM_LIST(km_given) given;
    km_task task; /* its callbacks */
};

const km_options *km_options_or_defaults(const km_options *options);
/* Checks the values given against the call's own table, since two commands may share an option's name. */
km_status km_check_options(const km_invocation *call);

/* Runs `body` in the C locale, whose numbers have a decimal point, and catches a lack of memory. */
km_status km_enter(km_arena *arena, km_diags *diags, km_status (*body)(void *), void *context);

#endif
