/* Models, diagnostics and random numbers for tests. */
#include "base/embedded.h"
#include "base/source.h"
#include "formats/epi/epi.h"
#include "testing.h"

static void free_diags(void *diags) { km_diags_free(diags); }

km_diags *new_diags(km_arena *arena) {
    km_diags *diags = km_diags_new();
    km_arena_defer(arena, free_diags, diags);
    return diags;
}

const char *text_of_diags(km_arena *arena, const km_diags *diags) {
    km_text text = {.arena = arena};
    for (size_t i = 0; i < km_diags_count(diags); i++) km_text_add(&text, km_diags_text(diags, i));
    return km_text_string(&text);
}

static km_status read_model(km_arena *arena, const char *text, const char *settings, km_diags *diags,
                            km_model **out) {
    km_recipe recipe = {.folder = ""};
    if (settings) KM_PUSH(arena, recipe.settings, settings);
    KM_TRY(km_source_decode(arena, "model", text, strlen(text), diags, &recipe.source));
    return km_read_epi(arena, &recipe, diags, out);
}

const km_model *model_from_text(km_arena *arena, const char *text, const char *settings) {
    km_diags *diags = new_diags(arena);
    km_model *model = NULL;
    CHECK(read_model(arena, text, settings, diags, &model) == KM_OK, "%s\n%s", text,
          text_of_diags(arena, diags));
    return model;
}

const km_model *model_from_catalogue(km_arena *arena, const char *name, const char *settings) {
    const char *text = km_embedded_text(km_catalogue_files, name);
    CHECK(text, "the catalogue has no '%s'", name);
    return model_from_text(arena, text, settings);
}

const char *diagnostics_of_text(km_arena *arena, const char *text) {
    km_diags *diags = new_diags(arena);
    km_model *model = NULL;
    (void)read_model(arena, text, NULL, diags, &model);
    return text_of_diags(arena, diags);
}

double random_between(uint64_t *seed, double low, double high) {
    *seed = km_hash(*seed, 1);
    return low + (high - low) * km_hash_unit(*seed, 0);
}

int random_below(uint64_t *seed, int count) { return (int)random_between(seed, 0, count); }
