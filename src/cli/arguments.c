#include "arguments.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static const cli_option shared_options[] = {
    {"set", "NAME=VALUE", "change a parameter or an initial value; may be repeated"},
    {"scenario", "NAME", "use one of the model's scenarios"},
    {"threads", "N", "use this many threads (default: all cores)"},
    {"json", NULL, "write JSON"},
    {"output", "FILE", "(or -o) write to a .txt, .csv, .json, .html or .svg file"},
    {0},
};

static const cli_option analyze_options[] = {
    {"proportions", NULL, "analyse the shares of a population that grows or shrinks"},
    {"infected", "E,I", "name the infected states, in place of those inferred"},
    {"verbose", NULL, "show the working"},
    {0},
};

static const cli_option simulate_options[] = {
    {"until", "T", "the end time (default: the model's 'time', or 100)"},
    {"every", "H", "the time between rows (default: some 200 rows)"},
    {"columns", "S,I/N", "any expressions, in place of the states and outputs"},
    {"method", "ode|sde", "'ode' leaves noise out"},
    {"rtol", "X", "the relative tolerance without noise (default: 1e-9)"},
    {"atol", "X", "the absolute tolerance (default: one that suits each state)"},
    {"paths", "N", "the number of random paths to summarise"},
    {"each-path", NULL, "write every path, not their summary"},
    {"seed", "S", "fixes the random numbers (default: 0)"},
    {"dt", "H", "the step with noise (default: found by a pilot run)"},
    {0},
};

static const cli_option no_options[] = {{0}};

static const cli_command commands[] = {
    {"analyze", "MODEL", "R0, equilibria, their stability, and a verdict", km_analyze, analyze_options},
    {"simulate", "MODEL", "trajectories or an ensemble, as CSV", km_simulate, simulate_options},
    {"models", "[NAME]", "list the built-in models, or print one", NULL, no_options},
    {0},
};

__attribute__((format(printf, 1, 2))) static parse_result misused(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    (void)fputs("error: ", stderr);
    (void)vfprintf(stderr, format, arguments);
    (void)fputs("\n", stderr);
    va_end(arguments);
    return MISUSED;
}

static void print_options(const cli_option *option) {
    for (; option->name; option++)
        printf("  --%s %-*s %s\n", option->name, 18 - (int)strlen(option->name),
               option->value ? option->value : "", option->help);
}

static parse_result print_help(const cli_command *command) {
    if (command) {
        printf("kermack %s %s [options]: %s\n\n", command->name, command->operand, command->help);
        print_options(command->options);
        print_options(shared_options);
        return ANSWERED;
    }
    printf("kermack: does the disease die out or persist, and why?\n\nUsage: kermack COMMAND MODEL "
           "[options]\n\n");
    for (command = commands; command->name; command++)
        printf("  %-9s %-7s %s\n", command->name, command->operand, command->help);
    printf("\nMODEL is an .epi file or the name of a built-in model; try 'kermack analyze seir'.\n"
           "'kermack COMMAND --help' lists a command's options.\n");
    return ANSWERED;
}

static const cli_command *find_command(const char *name) {
    if (strcmp(name, "analyse") == 0) name = "analyze";
    for (const cli_command *command = commands; command->name; command++) {
        if (strcmp(command->name, name) == 0) return command;
    }
    return NULL;
}

static const cli_option *find_option(const cli_option *option, const char *name, size_t length) {
    while (option->name && (strlen(option->name) != length || strncmp(option->name, name, length) != 0))
        option++;
    return option->name ? option : NULL;
}

/* Reads the option at words[*at], as "--name value" or "--name=value". */
static parse_result read_option(int count, char **words, int *at, km_options *options, km_diags *diags,
                                invocation *out) {
    const char *word = words[*at], *name = strcmp(word, "-o") == 0 ? "output" : word + 1 + (word[1] == '-');
    size_t length = strcspn(name, "=");
    const cli_option *option = find_option(out->command->options, name, length);
    if (!option) option = find_option(shared_options, name, length);
    if (!option)
        return misused("%s has no option '%s' in this release\n  hint: 'kermack %s --help' lists them",
                       out->command->name, word, out->command->name);

    const char *value = name[length] ? name + length + 1 : NULL;
    if (option->value && !value && *at + 1 < count) value = words[++*at];
    if (option->value && !value) return misused("%s needs a value, as in %s %s", word, word, option->value);
    if (!option->value && value) return misused("--%s takes no value", option->name);
    if (strcmp(option->name, "json") == 0) {
        out->wants_json = true;
    } else if (strcmp(option->name, "output") == 0) {
        out->output_path = value;
    } else if (km_options_set(options, option->name, value, diags) != KM_OK) {
        return MISUSED;
    }
    return READY;
}

static parse_result choose_format(const invocation *call, km_options *options, km_diags *diags) {
    static const char *const formats[][2] = {{".txt", "text"},  {".json", "json"}, {".csv", "csv"},
                                             {".html", "html"}, {".htm", "html"},  {".svg", "svg"}};
    const char *path = call->output_path, *format = NULL;
    const char *ending = path ? strrchr(strrchr(path, '/') ? strrchr(path, '/') : path, '.') : NULL;
    for (size_t i = 0; ending && i < sizeof formats / sizeof *formats; i++) {
        if (strcasecmp(ending, formats[i][0]) == 0) format = formats[i][1];
    }
    if (ending && !call->command->run && call->operand && strcasecmp(ending, ".epi") == 0) format = "text";
    if (ending && !format)
        return misused(
            "this release cannot write '%s' files\n  hint: end the name in .txt, .csv, .json, .html or .svg",
            ending);
    if (call->wants_json && format && strcmp(format, "json") != 0)
        return misused("--json and '%s' ask for different formats", path);
    if (call->wants_json) format = "json";
    return !format || km_options_set(options, "format", format, diags) == KM_OK ? READY : MISUSED;
}

static bool asks_for_help(const char *word) { return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0; }

parse_result parse_arguments(int count, char **words, km_options *options, km_diags *diags, invocation *out) {
    if (count < 2)
        return misused("no command was given\n  hint: try 'kermack analyze seir', or 'kermack --help'");
    if (asks_for_help(words[1]) || strcmp(words[1], "help") == 0)
        return print_help(count > 2 ? find_command(words[2]) : NULL);
    if (strcmp(words[1], "--version") == 0) {
        printf("kermack %s\n", km_version());
        return ANSWERED;
    }
    *out = (invocation){.command = find_command(words[1])};
    if (!out->command)
        return misused(
            "there is no command '%s' in this release\n  hint: the commands are analyze, simulate and models",
            words[1]);
    for (int at = 2; at < count; at++) {
        if (asks_for_help(words[at])) return print_help(out->command);
        if (words[at][0] == '-' && words[at][1]) {
            if (read_option(count, words, &at, options, diags, out) != READY) return MISUSED;
        } else if (out->operand) {
            return misused("%s takes one model, but '%s' follows '%s'\n  hint: each value needs its own "
                           "--set, with no spaces around '='",
                           out->command->name, words[at], out->operand);
        } else {
            out->operand = words[at];
        }
    }
    if (out->command->run && !out->operand)
        return misused("%s needs a model\n  hint: give an .epi file, or a name from 'kermack models'",
                       out->command->name);
    return choose_format(out, options, diags);
}
