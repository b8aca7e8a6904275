#include "commands.h"

#include <stdio.h>
#include <string.h>

static const cli_command commands[] = {
    {"analyze", "MODEL", "R0, equilibria, their stability, and a verdict", km_analyze},
    {"simulate", "MODEL", "trajectories or an ensemble, as CSV", km_simulate},
    {"prove", "MODEL", "prove or refute that one equilibrium attracts every start", km_prove},
    {"verify", "FILE", "check the certificate of a proof", NULL, km_verify},
    {"control", "MODEL", "the value of a parameter at which the disease dies out", km_control},
    {"bifurcate", "MODEL", "branches of equilibria and their special points", km_bifurcate},
    {"sweep", "MODEL", "quantities over a grid or a sample of parameters, as CSV", km_sweep},
    {"observe", "MODEL [DATA]", "what the measurements determine; with data, the hidden states", km_observe},
    {"fit", "MODEL DATA", "parameters from data, with intervals", km_fit},
    {"convert", "MODEL", "write the model as .epi, SBML (.xml) or XPP (.ode)", km_convert},
    {"models", "[NAME]", "list the built-in models, or print one", NULL, km_catalogue},
    {0},
};

static const cli_option program_options[] = {
    {"json", NULL, "write JSON"},
    {"output", "FILE", "(or -o) write to a file, whose ending picks the format"},
    {0},
};

const cli_command *find_command(const char *name) {
    if (strcmp(name, "analyse") == 0) name = "analyze";
    for (const cli_command *command = commands; command->name; command++) {
        if (strcmp(command->name, name) == 0) return command;
    }
    return NULL;
}

/* The command's own options come first, then the library's shared ones, then the program's. */
static cli_option option_at(const cli_command *command, size_t index) {
    const char *owners[] = {command->name, NULL};
    for (int k = 0; k < 2; k++) {
        cli_option option = {0};
        for (size_t i = 0; (option.name = km_option_name(owners[k], i, &option.value, &option.help)); i++) {
            if (index-- == 0) return option;
        }
    }
    return program_options[index];
}

cli_option find_option(const cli_command *command, const char *name, size_t length) {
    for (size_t i = 0;; i++) {
        cli_option option = option_at(command, i);
        if (!option.name || (strlen(option.name) == length && strncmp(option.name, name, length) == 0))
            return option;
    }
}

static void print_command_help(const cli_command *command) {
    enum { HELP_COLUMN = 28 };
    printf("kermack %s %s [options]: %s\n\n", command->name, command->operands, command->help);
    cli_option option;
    for (size_t i = 0; (option = option_at(command, i)).name; i++) {
        int used = printf("  --%s %s", option.name, option.value ? option.value : "");
        bool fits = used < HELP_COLUMN - 1;
        printf("%s%*s%s\n", fits ? "" : "\n", HELP_COLUMN - (fits ? used : 0), "", option.help);
    }
}

void print_help(const cli_command *command) {
    if (command) {
        print_command_help(command);
        return;
    }
    printf("kermack: does the disease die out or persist, and why?\n\nUsage: kermack COMMAND MODEL "
           "[options]\n\n");
    for (command = commands; command->name; command++)
        printf("  %-9s %-12s  %s\n", command->name, command->operands, command->help);
    printf(
        "\nMODEL is an .epi, SBML or XPP file, or the name of a built-in model; try 'kermack analyze seir'.\n"
        "'kermack COMMAND --help' lists a command's options.\n");
}
