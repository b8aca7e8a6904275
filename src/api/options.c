/* Options by name, checked as they are set. */
#include "api/internal.h"
#include "base/source.h"

#include <stdlib.h>

const km_options *km_options_or_defaults(const km_options *options) {
    static const km_options none = {0};
    return options ? options : &none;
}

km_options *km_options_new(void) {
    km_options *options = calloc(1, sizeof *options);
    if (!options) return NULL;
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

void km_options_on_cluster(km_options *options, int rank, int ranks, km_broadcast_fn *broadcast,
                           void *context) {
    bool is_valid = broadcast && rank >= 0 && rank < ranks;
    options->task.cluster = is_valid ? (km_cluster){rank, ranks, broadcast, context} : (km_cluster){0};
}

typedef struct request {
    km_options *options;
    const char *name, *value;
    km_diags *diags;
} request;

static km_status store(km_options *options, const char *name, const char *value) {
    if (!km_find_given(options, name)) KM_PUSH(options->arena, options->given, (km_given){name});
    km_given *given = km_find_given(options, name);
    if (value) KM_PUSH(options->arena, given->values, value);
    options->task.threads = (int)km_whole_option(options, "threads", 0);
    return KM_OK;
}

/* A value is taken if any command accepts it. */
static km_status set(void *context) {
    request *r = context;
    km_arena *arena = r->options->arena;
    const char *text = r->value ? km_valid_utf8(arena, r->value) : NULL;
    const km_option *first = NULL;
    for (int i = 0; km_commands[i]; i++) {
        const km_option *o = km_option_of(km_commands[i], r->name);
        if (!first) first = o;
        if (!o || km_check_value(arena, o, text, NULL) != KM_OK) continue;
        return store(r->options, o->name, o->kind == KM_PATH_OPTION ? km_copy(arena, r->value) : text);
    }
    if (first) return km_check_value(arena, first, text, r->diags);
    return km_error(r->diags, KM_NOWHERE, "unknown option '%s'", km_valid_utf8(arena, r->name));
}

km_status km_options_set(km_options *options, const char *name, const char *value, km_diags *diags) {
    return km_enter(options->arena, diags, set, &(request){options, name, value, diags});
}

const char *km_option_name(const char *command, size_t index, const char **value, const char **help) {
    const km_command *owner = command ? km_find_command(command) : NULL;
    const km_option *o = owner ? owner->options : command ? NULL : km_shared_options;
    if (!o) return NULL;
    for (; o->name && index > 0; index--) o++;
    if (value) *value = o->value;
    if (help) *help = o->help;
    return o->name;
}
