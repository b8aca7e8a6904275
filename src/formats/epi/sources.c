/* Values that come from outside the equations: noises, inputs and files. */
#include "formats/epi/scope.h"
#include "formats/table.h"

#include <math.h>

static bool is_word(km_syntax *syntax, km_syntax_kind kind, const char *word) {
    return syntax->kind == kind && syntax->indexes.count == 0 && strcmp(syntax->text, word) == 0;
}

/* Whether the call's last argument, number `place`, is absent or the given word. */
static bool read_flag(km_scope *scope, km_syntax *call, int place, const char *word, bool *is_set) {
    *is_set = call->parts.count > place;
    if (!*is_set || is_word(call->parts.items[place], KM_SYNTAX_NAME, word)) return true;
    km_error(scope->diags, call->parts.items[place]->span, "expected '%s' here, or nothing", word);
    return false;
}

static km_expr *read_law_argument(km_scope *scope, km_syntax *syntax, const km_binding *bindings,
                                  bool is_non_negative) {
    km_expr *e = km_read_expression(scope, syntax, bindings);
    if (!e ||
        !km_check_uses(scope, e, KM_FIXED_USES | KM_USES(KM_REGIME), syntax->span, "the law of a noise"))
        return NULL;
    if (!is_non_negative || !(km_evaluate(scope->point, km_rewrite(&scope->constants, e)) < 0)) return e;
    km_error(scope->diags, syntax->span, "a rate, spread or weight cannot be negative");
    return NULL;
}

/* Those from number `first_non_negative` on may not be negative. */
static bool add_law_arguments(km_scope *scope, km_syntaxes list, const km_binding *bindings,
                              int first_non_negative, km_noise *noise) {
    for (int i = 0; i < list.count; i++) {
        km_expr *e = read_law_argument(scope, list.items[i], bindings, i >= first_non_negative);
        if (!e) return false;
        KM_PUSH(scope->model->arena, noise->arguments, e);
    }
    return true;
}

static bool read_choice(km_scope *scope, km_syntax *call, const km_binding *bindings, km_noise *noise) {
    km_syntax *values = call->parts.items[0], *weights = call->parts.items[1];
    if (values->kind != KM_SYNTAX_LIST || weights->kind != KM_SYNTAX_LIST ||
        values->parts.count != weights->parts.count) {
        km_error(scope->diags, call->span, "choice takes a list of values and a list of as many weights");
        return false;
    }
    return add_law_arguments(scope, values->parts, bindings, INT_MAX, noise) &&
           add_law_arguments(scope, weights->parts, bindings, 0, noise);
}

static bool read_size(km_scope *scope, km_syntax *size, const km_binding *bindings, km_noise *noise) {
    static const struct {
        const char *name;
        km_size_law law;
        int arguments, first_non_negative;
    } laws[] = {{"uniform", KM_UNIFORM_SIZE, 2, 2},
                {"normal", KM_NORMAL_SIZE, 2, 1},
                {"exponential", KM_EXPONENTIAL_SIZE, 1, 0},
                {"choice", KM_CHOICE_SIZE, 2, 0}};
    for (int i = 0; i < KM_COUNT(laws); i++) {
        if (!is_word(size, KM_SYNTAX_CALL, laws[i].name)) continue;
        noise->law = laws[i].law;
        if (!km_check_arguments(scope, size, laws[i].arguments, laws[i].arguments)) return false;
        if (noise->law == KM_CHOICE_SIZE) return read_choice(scope, size, bindings, noise);
        return add_law_arguments(scope, size->parts, bindings, laws[i].first_non_negative, noise);
    }
    return add_law_arguments(scope, (km_syntaxes){&size, 1, 0}, bindings, 1, noise);
}

static bool read_noise_law(km_scope *scope, km_syntax *law, const km_binding *bindings, km_noise *noise) {
    bool has_flag = false;
    if (is_word(law, KM_SYNTAX_NAME, "white")) return true;
    if (is_word(law, KM_SYNTAX_CALL, "white")) {
        if (law->parts.count == 1 && is_word(law->parts.items[0], KM_SYNTAX_NAME, "ito")) return true;
        noise->kind = KM_STRATONOVICH;
        return km_check_arguments(scope, law, 1, 1) && read_flag(scope, law, 0, "stratonovich", &has_flag);
    }
    if (!is_word(law, KM_SYNTAX_CALL, "jumps")) {
        km_error(scope->diags, law->span, "unknown kind of noise");
        km_hint(scope->diags, "write white, white(stratonovich) or jumps(rate, size)");
        return false;
    }
    if (!km_check_arguments(scope, law, 2, 3) || !read_flag(scope, law, 2, "raw", &has_flag)) return false;
    km_note_feature(scope, KM_JUMP_NOISE, law->span);
    noise->kind = has_flag ? KM_RAW_JUMPS : KM_JUMPS;
    noise->rate = read_law_argument(scope, law->parts.items[0], bindings, true);
    return noise->rate && read_size(scope, law->parts.items[1], bindings, noise);
}

bool km_read_noise(km_scope *scope, km_entry *entry) {
    km_model *model = scope->model;
    km_noise noise = {.span = entry->item->target->span};
    if (!read_noise_law(scope, entry->definition->value, entry->definition->bindings, &noise)) return false;
    entry->value = noise.symbol = km_symbol(scope->pool, KM_NOISE, model->noises.count, entry->name);
    KM_PUSH(model->arena, model->noises, noise);
    return true;
}

static const char *read_text(km_scope *scope, km_syntax *syntax) {
    if (syntax->kind == KM_SYNTAX_STRING) return km_copy(scope->model->arena, syntax->text);
    km_error(scope->diags, syntax->span, "expected a name in double quotes");
    return NULL;
}

static const char *read_path(km_scope *scope, km_syntax *syntax) {
    const char *name = read_text(scope, syntax);
    return name && name[0] != '/' ? km_format(scope->model->arena, "%s%s", scope->model->recipe.folder, name)
                                  : name;
}

static const km_table *open_table(km_scope *scope, km_syntax *file) {
    const char *path = read_path(scope, file);
    if (!path) return NULL;
    const km_map_value *known = km_map_find_name(&scope->tables, path);
    if (known) return known->pointer;
    const km_table *table = NULL;
    if (km_table_read(scope->arena, path, file->span, scope->diags, &table) != KM_OK) table = NULL;
    km_map_put_name(&scope->tables, path)->pointer = table;
    return table;
}

bool km_read_input(km_scope *scope, km_entry *entry) {
    km_model *model = scope->model;
    km_syntax *call = entry->definition->value;
    if (!is_word(call, KM_SYNTAX_CALL, "series")) {
        km_error(scope->diags, call->span, "an input is written series(\"file.csv\", \"column\")");
        km_hint(scope->diags, "for a formula in t, use 'let'");
        return false;
    }
    km_input input = {.span = entry->item->target->span};
    if (!km_check_arguments(scope, call, 2, 3) || !read_flag(scope, call, 2, "step", &input.holds_values))
        return false;
    input.path = read_path(scope, call->parts.items[0]);
    input.column = read_text(scope, call->parts.items[1]);
    if (!input.path || !input.column) return false;
    km_note_feature(scope, KM_INPUTS, input.span);
    entry->value = input.symbol = km_symbol(scope->pool, KM_INPUT, model->inputs.count, entry->name);
    KM_PUSH(model->arena, model->inputs, input);
    return true;
}

/* The entry's label along an axis, if that has named members. */
static const char *label_of(const km_entry *entry, int axis) {
    const km_index_set *set = entry->owner->axes[axis];
    int member = entry->index[axis];
    return set && member >= 1 && member <= set->labels.count ? set->labels.items[member - 1] : NULL;
}

km_expr *km_read_cell(km_scope *scope, const km_entry *entry, km_syntax *call,
                      const km_definition *definition) {
    int rank = entry->owner->rank;
    if (!km_check_arguments(scope, call, 1, 1)) return NULL;
    const km_table *table = open_table(scope, call->parts.items[0]);
    if (!table) return NULL;
    // A file has two axes: the last one of the array runs across, and all the others down.
    km_table_place row = {.extent = 1}, column = {.extent = 1};
    for (int axis = 0; axis < rank; axis++) {
        km_table_place *place = axis == rank - 1 && rank > 1 ? &column : &row;
        place->label = place->extent == 1 ? label_of(entry, axis) : NULL;
        place->position = place->position * definition->extent[axis] + definition->position[axis];
        place->extent *= definition->extent[axis];
    }
    const char *number = km_table_number(table, row, column, call->span, scope->diags);
    km_expr *value = number ? km_decimal(scope->pool, number) : NULL;
    if (number && !value) km_error(scope->diags, call->span, "the number %s is out of range", number);
    return value;
}
