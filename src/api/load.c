/* Making models from files, names and text. */
#include "api/internal.h"
#include "base/embedded.h"
#include "base/source.h"
#include "formats/exchange/exchange.h"

#include <errno.h>
#include <stdatomic.h>
#include <sys/stat.h>

/* What the caller's pointer leads to. The count is beside the model, which methods copy freely. */
typedef struct shared_model {
    km_model model;
    atomic_int holders; /* the caller, and each result */
} shared_model;

typedef struct request {
    km_arena *arena;
    const char *path, *text;
    size_t length;
    const km_options *options;
    km_diags *diags;
    km_model *model;
} request;

static km_status find_source(const request *r, km_recipe *recipe) {
    if (!r->path) return km_source_decode(r->arena, "model", r->text, r->length, r->diags, &recipe->source);
    struct stat info;
    bool is_found = stat(r->path, &info) == 0, is_missing = !is_found && errno == ENOENT;
    const char *built_in =
        is_found && !S_ISDIR(info.st_mode) ? NULL : km_embedded_text(km_catalogue_files, r->path);
    if (built_in)
        return km_source_decode(r->arena, r->path, built_in, strlen(built_in), r->diags, &recipe->source);

    const char *slash = strrchr(r->path, '/');
    if (slash) recipe->folder = km_copy_part(r->arena, r->path, (size_t)(slash - r->path) + 1);
    km_status status = km_source_read(r->arena, r->path, KM_NOWHERE, r->diags, &recipe->source);
    if (is_missing && !slash) km_hint_at_catalogue(r->arena, r->path, r->diags);
    return status;
}

static km_status build(void *context) {
    request *r = context;
    km_strings settings = km_list_option(r->options, "set"),
               scenarios = km_list_option(r->options, "scenario");
    km_recipe recipe = {.folder = ""};
    for (int i = 0; i < scenarios.count; i++)
        recipe.scenarios = km_format(r->arena, "%s%s%s", i > 0 ? recipe.scenarios : "", i > 0 ? "," : "",
                                     scenarios.items[i]);
    for (int i = 0; i < settings.count; i++)
        KM_PUSH(r->arena, recipe.settings, km_copy(r->arena, settings.items[i]));
    KM_TRY(find_source(r, &recipe));
    KM_TRY(km_read_model(r->arena, recipe, r->diags, &r->model));
    r->model = &KM_CLONE(r->arena, shared_model, (&(shared_model){*r->model, 1}), 1)->model;
    return KM_OK;
}

static km_status load(request r, km_model **out) {
    r.arena = km_arena_new();
    r.options = km_options_or_defaults(r.options);
    km_status status = km_enter(r.arena, r.diags, build, &r);
    if (status != KM_OK) km_arena_free(r.arena);
    *out = status == KM_OK ? r.model : NULL;
    return status;
}

km_status km_model_load(const char *path_or_name, const km_options *options, km_diags *diags,
                        km_model **out) {
    return load((request){.path = path_or_name, .options = options, .diags = diags}, out);
}

km_status km_model_parse(const char *text, size_t length, const km_options *options, km_diags *diags,
                         km_model **out) {
    return load((request){.text = text, .length = length, .options = options, .diags = diags}, out);
}

void km_model_free(km_model *model) {
    if (model && --((shared_model *)model)->holders == 0) km_arena_free(model->arena);
}

static void release(void *model) { km_model_free(model); }

void km_hold_model(km_arena *arena, const km_model *model) {
    km_arena_defer(arena, release, (void *)model);
    ((shared_model *)model)->holders++;
}
