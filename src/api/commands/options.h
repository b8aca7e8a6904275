/* The options that a caller has set. Commands read them through command.h. */
#ifndef KM_API_COMMANDS_OPTIONS_H
#define KM_API_COMMANDS_OPTIONS_H

#include "api/commands/command.h"

typedef struct km_given {
    const char *name;
    km_strings values; /* in the order given; none for a flag */
} km_given;

struct km_options {
    km_arena *arena;
    KM_LIST(km_given) given;
    km_task task; /* its callbacks and threads */
};

/* The command's own option of that name, or a shared one, or NULL. */
const km_option *km_option_of(const km_command *command, const char *name);
km_given *km_find_given(const km_options *options, const char *name);
km_status km_check_value(km_arena *arena, const km_option *option, const char *value, km_diags *diags);
/* Checks the values given against the call's own table, since two commands may share an option's name. */
km_status km_check_options(const km_invocation *call);

#endif
