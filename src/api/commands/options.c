/* The values of options: checked against a command's table, and read by their kind. */
#include "api/commands/options.h"

#include <math.h>
#include <stdlib.h>

const km_option km_shared_options[] = {
    {"set", KM_LIST_OPTION, "NAME=VALUE", "change a parameter or an initial value; may be repeated"},
    {"scenario", KM_LIST_OPTION, "NAME", "use one of the model's scenarios; several apply in order"},
    {"threads", KM_WHOLE_OPTION, "N", "use this many threads (default: all cores)", 1, 1024},
    // In the order of km_format_kind.
    {"format", KM_CHOICE_OPTION, "text|json|csv|html|svg|png|pdf|tex|epi|sbml|xpp", "the form of the result"},
    {"figure", KM_WHOLE_OPTION, "N", "in SVG, PNG or PDF, write this figure alone", 1, 1000},
    {0},
};

static const km_option *find_option(const km_option *table, const char *name) {
    while (table->name && strcmp(table->name, name) != 0) table++;
    return table->name ? table : NULL;
}

const km_option *km_option_of(const km_command *command, const char *name) {
    const km_option *own = find_option(command->options, name);
    return own ? own : find_option(km_shared_options, name);
}

km_given *km_find_given(const km_options *options, const char *name) {
    for (int i = 0; i < options->given.count; i++) {
        if (strcmp(options->given.items[i].name, name) == 0) return &options->given.items[i];
    }
    return NULL;
}

static km_status check_number(km_arena *arena, const km_option *o, const char *text, km_diags *diags) {
    char *end = NULL;
    double value = strtod(text, &end);
    bool is_whole = o->kind == KM_WHOLE_OPTION;
    if (end == text || *end || !isfinite(value) || (is_whole && value != floor(value)))
        return km_error(diags, KM_NOWHERE, "--%s needs a %snumber, not '%s'", o->name,
                        is_whole ? "whole " : "", text);
    if (value >= o->least && value <= o->most) return KM_OK;
    if (o->least == KM_ABOVE_ZERO && value <= 0)
        return km_error(diags, KM_NOWHERE, "--%s must be above zero, not %s", o->name, text);
    return km_error(diags, KM_NOWHERE, "--%s must be from %s to %s, not %s", o->name,
                    km_show(arena, o->least, 3), km_show(arena, o->most, 3), text);
}

static km_strings choices_of(km_arena *arena, const km_option *o) {
    km_strings words = {0};
    for (const char *at = o->value; *at; at += *at == '|') {
        KM_PUSH(arena, words, km_copy_part(arena, at, strcspn(at, "|")));
        at += strcspn(at, "|");
    }
    return words;
}

static int place_among(km_strings words, const char *word) {
    for (int i = 0; i < words.count; i++) {
        if (strcmp(words.items[i], word) == 0) return i + 1;
    }
    return 0;
}

km_status km_check_value(km_arena *arena, const km_option *o, const char *value, km_diags *diags) {
    if ((o->kind == KM_FLAG_OPTION) == (value != NULL))
        return km_error(diags, KM_NOWHERE, "--%s %s", o->name, value ? "takes no value" : "needs a value");
    if (!value) return KM_OK;
    if (o->kind == KM_NUMBER_OPTION || o->kind == KM_WHOLE_OPTION)
        return check_number(arena, o, value, diags);
    if (o->kind != KM_CHOICE_OPTION || place_among(choices_of(arena, o), value)) return KM_OK;
    km_error(diags, KM_NOWHERE, "there is no %s '%s'", o->name, value);
    return km_hint(diags, "the choices are %s", km_join(arena, choices_of(arena, o), INT_MAX));
}

km_status km_check_options(const km_invocation *call) {
    for (const km_option *o = call->command->options; o->name; o++) {
        if (km_has_option(call->options, o->name))
            KM_TRY(km_check_value(call->arena, o, km_text_option(call->options, o->name), call->task.diags));
    }
    return KM_OK;
}

bool km_has_option(const km_options *options, const char *name) { return km_find_given(options, name); }

km_strings km_list_option(const km_options *options, const char *name) {
    const km_given *given = km_find_given(options, name);
    return given ? (km_strings){given->values.items, given->values.count, 0} : (km_strings){0};
}

const char *km_text_option(const km_options *options, const char *name) {
    km_strings values = km_list_option(options, name);
    return values.count > 0 ? values.items[values.count - 1] : NULL;
}

double km_number_option(const km_options *options, const char *name, double otherwise) {
    const char *text = km_text_option(options, name);
    return text ? strtod(text, NULL) : otherwise;
}

/* Plain digits are read exactly, since a double would round a large seed. */
uint64_t km_whole_option(const km_options *options, const char *name, uint64_t otherwise) {
    const char *text = km_text_option(options, name);
    if (!text) return otherwise;
    return text[strspn(text, "0123456789")] ? (uint64_t)strtod(text, NULL) : strtoull(text, NULL, 10);
}

int km_choice_option(const km_invocation *call, const char *name) {
    const char *word = km_text_option(call->options, name);
    const km_option *o = km_option_of(call->command, name);
    return word && o ? place_among(choices_of(call->arena, o), word) : 0;
}
