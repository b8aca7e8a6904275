/* The commands and options that the program offers, and its help. */
#ifndef KM_CLI_COMMANDS_H
#define KM_CLI_COMMANDS_H

#include "kermack.h"

#include <stdbool.h>

/* One of the two functions is set. A command with the option "data" takes that as a second operand. */
typedef struct cli_command {
    const char *name, *operands, *help;
    km_status (*on_model)(const km_model *, const km_options *, km_diags *, km_output *);
    km_status (*on_name)(const char *, const km_options *, km_diags *, km_output *);
} cli_command;

typedef struct cli_option {
    const char *name;
    const char *value; /* as the help shows it; NULL for a flag */
    const char *help;
} cli_option;

/* NULL for an unknown name. */
const cli_command *find_command(const char *name);
/* The option whose name is the first `length` bytes; it has no name if there is none. */
cli_option find_option(const cli_command *command, const char *name, size_t length);
/* Of one command, or of the program if that is NULL. */
void print_help(const cli_command *command);

#endif
