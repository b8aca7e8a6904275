/* The command line: which command, on what, with which options. */
#ifndef KM_CLI_ARGUMENTS_H
#define KM_CLI_ARGUMENTS_H

#include "commands.h"

typedef struct invocation {
    const cli_command *command;
    const char *operand, *data_path, *output_path;
    const char *format; /* as --json or --format asks */
} invocation;

typedef enum parse_result { READY, ANSWERED, MISUSED } parse_result;

/* Prints help or the version if asked to (ANSWERED), and says what is wrong with a bad line (MISUSED). */
parse_result parse_arguments(int count, char **words, km_options *options, km_diags *diags, invocation *out);

#endif
