/* Options by name, checked as they are set. */
#include "api/internal.h"
#include "base/source.h"

#include <math.h>
#include <stdlib.h>

static const km_options defaults = {.simulation = {.until = NAN}};

typedef enum value_kind { FLAG, TEXT, SETTING, NUMBER, COUNT, THREADS, METHOD, FORMAT } value_kind;

typedef struct option {
    const char *name;
    value_kind kind;
    size_t offset;
    double least, most;
} option;

#define FIELD(path) offsetof(km_options, path)

static const option known[] = {
    {"set", SETTING, 0, 0, 0},
    {"scenario", TEXT, FIELD(recipe.scenario), 0, 0},
    {"columns", TEXT, FIELD(recipe.columns), 0, 0},
    {"infected", TEXT, FIELD(recipe.infected), 0, 0},
    {"threads", THREADS, 0, 1, 1024},
    {"format", FORMAT, 0, 0, 0},
    {"proportions", FLAG, FIELD(in_proportions), 0, 0},
    {"verbose", FLAG, FIELD(is_verbose), 0, 0},
    {"until", NUMBER, FIELD(simulation.until), -1e300, 1e300},
    {"every", NUMBER, FIELD(simulation.every), 1e-300, 1e300},
    {"rtol", NUMBER, FIELD(simulation.rtol), 1e-14, 0.1},
    {"atol", NUMBER, FIELD(simulation.atol), 1e-300, 1e300},
    {"dt", NUMBER, FIELD(simulation.step), 1e-300, 1e300},
    {"paths", COUNT, FIELD(simulation.paths), 1, 1e12},
    {"seed", COUNT, FIELD(simulation.seed), 0, 0x1p63},
    {"method", METHOD, 0, 0, 0},
    {"each-path", FLAG, FIELD(simulation.each_path), 0, 0},
};

const km_options *km_options_or_defaults(const km_options *options) { return options ? options : &defaults; }

km_options *km_options_new(void) {
    km_options *options = malloc(sizeof *options);
    if (!options) return NULL;
    *options = defaults;
    options->arena = km_arena_new();
    if (options->arena) return options;
    free(options);
    return NULL;
}

void km_options_free(km_options *options) {
    if (options) km_arena_free(options->arena);
    free(options);
}

void km_options_on_progress(km_options *options, km_progress_fn *progress, void *context) {
    options->task.progress = progress;
    options->task.context = context;
}

typedef struct request {
    km_options *options;
    const char *name, *value;
    km_diags *diags;
} request;

static km_status read_number(const request *r, const option *o, double *out) {
    km_arena *arena = r->options->arena;
    char *end = NULL;
    double value = strtod(r->value, &end);
    bool is_whole = o->kind != NUMBER,
         is_number = end > r->value && !*end && isfinite(value) && (!is_whole || value == floor(value));
    if (is_number && value >= o->least && value <= o->most) {
        *out = value;
        return KM_OK;
    }
    if (!is_number)
        return km_error(r->diags, KM_NOWHERE, "--%s needs a %snumber, not '%s'", o->name,
                        is_whole ? "whole " : "", r->value);
    if (o->least == 1e-300 && value <= 0)
        return km_error(r->diags, KM_NOWHERE, "--%s must be above zero, not %s", o->name, r->value);
    return km_error(r->diags, KM_NOWHERE, "--%s must be from %s to %s, not %s", o->name,
                    km_show(arena, o->least, 3), km_show(arena, o->most, 3), r->value);
}

/* Plain digits are read exactly, since a double would round a large seed. */
static km_status read_count(const request *r, const option *o, uint64_t *out) {
    double value = 0;
    KM_TRY(read_number(r, o, &value));
    *out = r->value[strspn(r->value, "0123456789")] ? (uint64_t)value : strtoull(r->value, NULL, 10);
    return KM_OK;
}

/* The choices are numbered from 1. */
static km_status read_choice(const request *r, const char **choices, int count, int *out) {
    for (int i = 0; i < count; i++) {
        if (strcmp(r->value, choices[i]) == 0) *out = i + 1;
    }
    if (*out > 0) return KM_OK;
    km_error(r->diags, KM_NOWHERE, "there is no %s '%s' in this release", r->name, r->value);
    return km_hint(r->diags, "the choices are %s",
                   km_join(r->options->arena, (km_strings){choices, count, 0}, count));
}

static km_status store(const request *r, const option *o) {
    km_options *options = r->options;
    void *field = (char *)options + o->offset;
    uint64_t count = 0;
    int choice = 0;
    switch (o->kind) {
    case FLAG: *(bool *)field = true; break;
    case TEXT: *(const char **)field = r->value; break;
    case SETTING: KM_PUSH(options->arena, options->recipe.settings, r->value); break;
    case NUMBER: return read_number(r, o, field);
    case COUNT: return read_count(r, o, field);
    case THREADS:
        KM_TRY(read_count(r, o, &count));
        options->task.threads = (int)count;
        break;
    case METHOD:
        KM_TRY(read_choice(r, (const char *[]){"ode", "sde", "exact", "tau"}, KM_TAU, &choice));
        options->simulation.method = (km_method)choice;
        break;
    case FORMAT:
        KM_TRY(read_choice(r, (const char *[]){"text", "json", "csv", "html", "svg"}, KM_SVG, &choice));
        options->format = (km_format_kind)choice;
    }
    return KM_OK;
}

static km_status set(void *context) {
    request *r = context;
    for (int i = 0; i < KM_COUNT(known); i++) {
        if (strcmp(known[i].name, r->name) != 0) continue;
        if ((known[i].kind == FLAG) == (r->value != NULL))
            return km_error(r->diags, KM_NOWHERE, "--%s %s", r->name,
                            r->value ? "takes no value" : "needs a value");
        if (r->value) r->value = km_valid_utf8(r->options->arena, r->value);
        return store(r, &known[i]);
    }
    return km_error(r->diags, KM_NOWHERE, "unknown option '%s'", km_valid_utf8(r->options->arena, r->name));
}

km_status km_options_set(km_options *options, const char *name, const char *value, km_diags *diags) {
    return km_enter(options->arena, diags, set, &(request){options, name, value, diags});
}
