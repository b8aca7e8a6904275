#include "arguments.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

__attribute__((format(printf, 1, 2))) static parse_result misused(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    (void)fputs("error: ", stderr);
    (void)vfprintf(stderr, format, arguments);
    (void)fputs("\n", stderr);
    va_end(arguments);
    return MISUSED;
}

static parse_result set(km_options *options, const char *name, const char *value, km_diags *diags) {
    return km_options_set(options, name, value, diags) == KM_OK ? READY : MISUSED;
}

/* Reads the option at words[*at], as "--name value" or "--name=value". */
static parse_result read_option(int count, char **words, int *at, km_options *options, km_diags *diags,
                                invocation *out) {
    const char *word = words[*at], *name = strcmp(word, "-o") == 0 ? "output" : word + 1 + (word[1] == '-');
    size_t length = strcspn(name, "=");
    cli_option option = find_option(out->command, name, length);
    if (!option.name)
        return misused("%s has no option '%s'\n  hint: 'kermack %s --help' lists them", out->command->name,
                       word, out->command->name);

    const char *value = name[length] ? name + length + 1 : NULL;
    if (option.value && !value && *at + 1 < count) value = words[++*at];
    if (option.value && !value) return misused("%s needs a value, as in %s %s", word, word, option.value);
    if (!option.value && value) return misused("--%s takes no value", option.name);
    if (strcmp(option.name, "json") == 0 || strcmp(option.name, "format") == 0) {
        out->format = value ? value : "json";
    } else if (strcmp(option.name, "output") == 0) {
        out->output_path = value;
    } else {
        return set(options, option.name, value, diags);
    }
    return READY;
}

static parse_result read_operand(const char *word, km_options *options, km_diags *diags, invocation *out) {
    if (!out->operand) {
        out->operand = word;
        return READY;
    }
    if (!out->data_path && find_option(out->command, "data", strlen("data")).name) {
        out->data_path = word;
        return set(options, "data", word, diags);
    }
    return misused(
        "%s takes %s, but '%s' follows\n  hint: each value needs its own --set, with no spaces around '='",
        out->command->name, out->command->operands, word);
}

static const char *format_of_ending(const char *ending) {
    static const char *const formats[][2] = {
        {".txt", "text"}, {".json", "json"}, {".csv", "csv"}, {".html", "html"}, {".htm", "html"},
        {".svg", "svg"},  {".png", "png"},   {".pdf", "pdf"}, {".tex", "tex"},   {".epi", "epi"},
        {".xml", "sbml"}, {".sbml", "sbml"}, {".ode", "xpp"}};
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
        if (strcasecmp(ending, formats[i][0]) == 0) return formats[i][1];
    }
    return NULL;
}

static parse_result choose_format(const invocation *call, km_options *options, km_diags *diags) {
    const char *path = call->output_path;
    const char *ending = path ? strrchr(strrchr(path, '/') ? strrchr(path, '/') : path, '.') : NULL;
    const char *format = ending ? format_of_ending(ending) : NULL;
    if (ending && !format && !call->format)
        return misused("'%s' is no ending that kermack writes\n  hint: use .txt, .csv, .json, .html, .svg, "
                       ".png, .pdf or .tex; "
                       "for a model, .epi, .xml or .ode",
                       ending);
    if (call->format && format && strcmp(format, call->format) != 0)
        return misused("%s was asked for, but '%s' names another format", call->format, path);
    if (call->format) format = call->format;
    return format ? set(options, "format", format, diags) : READY;
}

static bool asks_for_help(const char *word) { return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0; }

static parse_result answer_with_help(const cli_command *command) {
    print_help(command);
    return ANSWERED;
}

parse_result parse_arguments(int count, char **words, km_options *options, km_diags *diags, invocation *out) {
    if (count < 2)
        return misused("no command was given\n  hint: try 'kermack analyze seir', or 'kermack --help'");
    if (asks_for_help(words[1]) || strcmp(words[1], "help") == 0)
        return answer_with_help(count > 2 ? find_command(words[2]) : NULL);
    if (strcmp(words[1], "--version") == 0) {
        printf("kermack %s\n", km_version());
        return ANSWERED;
    }
    *out = (invocation){.command = find_command(words[1])};
    if (!out->command)
        return misused("there is no command '%s'\n  hint: 'kermack --help' lists them", words[1]);
    for (int at = 2; at < count; at++) {
        if (asks_for_help(words[at])) return answer_with_help(out->command);
        bool is_option = words[at][0] == '-' && words[at][1];
        if ((is_option ? read_option(count, words, &at, options, diags, out)
                       : read_operand(words[at], options, diags, out)) != READY)
            return MISUSED;
    }
    if (!out->operand && out->command->on_model)
        return misused("%s needs a model\n  hint: give an .epi file, or a name from 'kermack models'",
                       out->command->name);
    if (!out->operand && out->command->operands[0] != '[')
        return misused("%s needs a file", out->command->name);
    return choose_format(out, options, diags);
}
