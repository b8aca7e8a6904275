/* A model that names files, made to stand alone: each csv("file") becomes 1, and settings give the numbers.
 */
#include "prove/search/search.h"

#include "expr/print.h"
#include "formats/epi/epi.h"

static const char *without_files(km_arena *arena, const char *text) {
    km_text result = {.arena = arena};
    for (const char *call; (call = km_find_file_call(text));) {
        km_text_append(&result, text, (size_t)(call - text));
        km_text_add(&result, "1");
        bool is_quoted = false;
        for (text = call; *text && (*text != ')' || is_quoted); text++) is_quoted ^= *text == '"';
        text += *text == ')';
    }
    km_text_add(&result, text);
    return km_text_string(&result);
}

static void add_if_changed(km_arena *arena, json_t *settings, km_expr *symbol, km_expr *wanted,
                           km_expr *found) {
    const char *value = km_print(arena, wanted);
    if (found ? strcmp(value, km_print(arena, found)) != 0 : wanted->op == KM_NUMBER)
        json_array_append_new(settings, json_string(km_format(arena, "%s=%s", symbol->name, value)));
}

json_t *km_standalone_model(km_arena *arena, const km_model *model) {
    km_recipe recipe = model->recipe;
    km_source source = *recipe.source;
    source.text = without_files(arena, source.text);
    source.length = (int)strlen(source.text);
    bool is_changed = strcmp(source.text, recipe.source->text) != 0;
    json_t *settings = json_array();
    recipe.source = &source;
    recipe.settings = (km_strings){0};
    for (int k = 0; k < model->recipe.settings.count; k++) {
        KM_PUSH(arena, recipe.settings, without_files(arena, model->recipe.settings.items[k]));
        is_changed |= strcmp(recipe.settings.items[k], model->recipe.settings.items[k]) != 0;
        json_array_append_new(settings, json_string(recipe.settings.items[k]));
    }
    km_model *bare = NULL;
    if (is_changed && km_read_epi(arena, &recipe, NULL, &bare) != KM_OK) bare = NULL;
    if (bare && (bare->params.count != model->params.count || bare->states.count != model->states.count))
        bare = NULL;
    for (int i = 0; i < model->params.count && is_changed; i++)
        add_if_changed(arena, settings, model->params.items[i].symbol, model->params.items[i].definition,
                       bare ? bare->params.items[i].definition : NULL);
    for (int i = 0; i < model->states.count && is_changed; i++)
        add_if_changed(arena, settings, model->states.items[i].symbol, model->states.items[i].initial,
                       bare ? bare->states.items[i].initial : NULL);
    const char *slash = strrchr(source.name, '/');
    return json_pack("{s:s,s:s,s:s*,s:s*,s:o}", "name", slash ? slash + 1 : source.name, "text", source.text,
                     "scenario", recipe.scenarios, "infected", model->infected_text, "settings", settings);
}
