/* The command line: which command, on what, with which options. */
#ifndef KM_CLI_ARGUMENTS_H
#define KM_CLI_ARGUMENTS_H

#include "kermack.h"

#include <stdbool.h>

typedef km_status model_command(const km_model *, const km_options *, km_diags *, km_output *);

typedef struct cli_option {
    const char *name;
    const char *value; /* as the help shows it; NULL for a flag */
    const char *help;
} cli_option;

typedef struct cli_command {
    const char *name, *operand, *help;
    model_command *run;        /* NULL for `models`, which loads none */
    const cli_option *options; /* its own; the last has no name */
} cli_command;

typedef struct invocation {
    const cli_command *command;
    const char *operand, *output_path;
    bool wants_json;
} invocation;

typedef enum parse_result { READY, ANSWERED, MISUSED } parse_result;

/* Prints help or the version if asked to (ANSWERED), and says what is wrong with a bad line (MISUSED). */
parse_result parse_arguments(int count, char **words, km_options *options, km_diags *diags, invocation *out);

#endif
