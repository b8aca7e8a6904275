#include "formats/epi/amend.h"

#include "expr/print.h"
#include "formats/epi/epi.h"
#include "formats/epi/syntax.h"

#include <math.h>
#include <stdlib.h>

enum { DIGITS = 8 };

/* A parameter, or the initial value of a state. */
typedef struct entry {
    const char *name, *text;
    int declared_at;
    double value;
    bool has_changed;
} entry;

typedef KM_LIST(entry) entries;

static entries entries_of(km_arena *arena, const km_model *model) {
    int count = model->params.count + model->states.count;
    entries all = {KM_NEW(arena, entry, count), 0, count};
    for (int i = 0; i < model->params.count; i++) {
        const km_param *p = &model->params.items[i];
        KM_PUSH(arena, all,
                (entry){p->symbol->name, km_print(arena, p->definition), p->span.start,
                        model->param_values.items[i]});
    }
    for (int i = 0; i < model->states.count; i++) {
        const km_state *s = &model->states.items[i];
        KM_PUSH(
            arena, all,
            (entry){s->symbol->name, km_print(arena, s->initial), s->span.start, model->initial_values[i]});
    }
    return all;
}

static km_map by_name(km_arena *arena, entries all) {
    km_map map = {.arena = arena};
    for (int i = 0; i < all.count; i++) km_map_put_name(&map, all.items[i].name)->object = &all.items[i];
    return map;
}

/* The model that a text gives with no scenario or setting; NULL if it gives none. */
static const km_model *read_plain(km_arena *arena, const km_model *model, const km_source *source) {
    km_recipe recipe = model->recipe;
    recipe.source = source;
    recipe.settings = (km_strings){0};
    recipe.scenarios = NULL;
    km_model *plain = NULL;
    return km_read_epi(arena, &recipe, NULL, &plain) == KM_OK ? plain : NULL;
}

static void mark_settings(km_arena *arena, const km_model *model, entries all) {
    if (model->recipe.settings.count == 0 && !model->recipe.scenarios) return;
    const km_model *plain = read_plain(arena, model, model->recipe.source);
    km_map written = by_name(arena, plain ? entries_of(arena, plain) : (entries){0});
    for (int i = 0; i < all.count; i++) {
        const km_map_value *found = km_map_find_name(&written, all.items[i].name);
        all.items[i].has_changed =
            !found || strcmp(((const entry *)found->object)->text, all.items[i].text) != 0;
    }
}

/* The length of "C[young," in "C[young,old]" for axis 0; past the last axis, that of the whole name. */
static size_t prefix_length(const char *name, int axis) {
    size_t length = strcspn(name, "[");
    for (int i = 0; i <= axis && name[length]; i++) length += 1 + strcspn(name + length + 1, ",]");
    return length + (name[length] != '\0');
}

/* An array's entries come with the last index running fastest, so each sublist is one run of them. */
static void write_list(km_text *out, entry *const *list, int count, int axis, int rank) {
    if (axis == rank) {
        km_text_add(out, list[0]->text);
        return;
    }
    km_text_add(out, "[");
    for (int first = 0, end = 0; first < count; first = end) {
        size_t length = prefix_length(list[first]->name, axis);
        while (end < count && strncmp(list[end]->name, list[first]->name, length) == 0) end++;
        if (first > 0) km_text_add(out, ", ");
        write_list(out, list + first, end - first, axis + 1, rank);
    }
    km_text_add(out, "]");
}

/* An entry that another declaration uses is made early, so the model's order need not be the array's. */
static void put_in_order(km_arena *arena, const km_model *model, const char *array, entry **own, int count) {
    if (count < 2 || km_read_columns(arena, "", array, NULL, &model) != KM_OK) return;
    km_map mine = {.arena = arena};
    for (int i = 0; i < count; i++) km_map_put_name(&mine, own[i]->name)->object = own[i];
    for (int i = 0, placed = 0; i < model->columns.count && placed < count; i++) {
        const km_map_value *found = km_map_find_name(&mine, model->columns.items[i].name);
        if (found) own[placed++] = found->object;
    }
}

/* Copies the text up to the item's value, and then the new value, if it has one. */
static void amend_item(km_text *out, const km_model *model, const km_item *item, entries all, int *copied) {
    KM_LIST(entry *) own = {0};
    bool has_changed = false;
    for (int i = 0; i < all.count; i++) {
        if (all.items[i].declared_at != item->target->span.start) continue;
        KM_PUSH(out->arena, own, &all.items[i]);
        has_changed |= all.items[i].has_changed;
    }
    if (!has_changed || !item->value) return;
    put_in_order(out->arena, model, item->target->text, own.items, own.count);
    km_span old = item->value->span;
    km_text_append(out, old.source->text + *copied, (size_t)(old.start - *copied));
    write_list(out, own.items, own.count, 0, own.count > 1 ? item->target->indexes.count : 0);
    *copied = old.start + old.length;
}

static km_status check_result(const km_text *text, const km_model *wanted, km_diags *diags) {
    km_source source = {wanted->recipe.source->name, km_text_string(text), (int)text->length};
    const km_model *got = read_plain(text->arena, wanted, &source);
    km_map found = by_name(text->arena, got ? entries_of(text->arena, got) : (entries){0});
    entries all = entries_of(text->arena, wanted);
    for (int i = 0; i < all.count; i++) {
        const km_map_value *own = km_map_find_name(&found, all.items[i].name);
        double value = all.items[i].value;
        if (own && !(fabs(((const entry *)own->object)->value - value) > 1e-9 * fabs(value))) continue;
        km_failure(diags, KM_NOWHERE, "the value of '%s' cannot be written into the model's text",
                   all.items[i].name);
        km_hint(diags, "take the estimates from --json, and give them with --set");
        return KM_EFAILED;
    }
    return KM_OK;
}

km_status km_amend_model(km_text *out, const km_model *model, km_exprs symbols, const double *values,
                         km_diags *diags) {
    km_arena *arena = out->arena;
    const km_source *source = model->recipe.source;
    entries all = entries_of(arena, model);
    mark_settings(arena, model, all);
    double *rounded = KM_NEW(arena, double, symbols.count);
    for (int i = 0; i < symbols.count; i++) {
        entry *e = &all.items[symbols.items[i]->index +
                              (symbols.items[i]->kind == KM_STATE ? model->params.count : 0)];
        e->text = km_format(arena, "%.*g", DIGITS, values[i]);
        e->has_changed = true;
        rounded[i] = strtod(e->text, NULL);
    }
    km_file_syntax file = {0};
    KM_TRY(km_parse_file(arena, source, NULL, &file));
    int copied = 0;
    for (int i = 0; i < file.statements.count; i++) {
        const km_statement *s = &file.statements.items[i];
        for (int k = 0; k < s->items.count && (s->kind == KM_SAYS_PARAM || s->kind == KM_SAYS_STATE); k++)
            amend_item(out, model, &s->items.items[k], all, &copied);
    }
    km_text_add(out, source->text + copied);
    if (out->bytes[out->length - 1] != '\n') km_text_add(out, "\n");
    return check_result(out, km_model_with_values(arena, model, symbols, rounded), diags);
}
