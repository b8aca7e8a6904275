/* Values that come from outside the equations: noises, inputs and files. */
#include "expr/curve.h"
#include "formats/epi/scope.h"
#include "formats/table/table.h"

#include <math.h>
#include <stdio.h>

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

static km_expr *read_distribution_argument(km_scope *scope, km_syntax *syntax, const km_binding *bindings,
                                           bool is_non_negative) {
    km_expr *e = km_read_expression(scope, syntax, bindings);
    if (!e || !km_check_uses(scope, e, KM_FIXED_USES | KM_USES(KM_REGIME), syntax->span,
                             "the distribution of a noise"))
        return NULL;
    if (!is_non_negative || !(km_evaluate(scope->point, km_rewrite(&scope->constants, e)) < 0)) return e;
    km_error(scope->diags, syntax->span, "a rate, spread or weight cannot be negative");
    return NULL;
}

/* Those from number `first_non_negative` on may not be negative. */
static bool add_distribution_arguments(km_scope *scope, km_syntaxes list, const km_binding *bindings,
                                       int first_non_negative, km_noise *noise) {
    for (int i = 0; i < list.count; i++) {
        km_expr *e = read_distribution_argument(scope, list.items[i], bindings, i >= first_non_negative);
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
    return add_distribution_arguments(scope, values->parts, bindings, INT_MAX, noise) &&
           add_distribution_arguments(scope, weights->parts, bindings, 0, noise);
}

static bool read_size(km_scope *scope, km_syntax *size, const km_binding *bindings, km_noise *noise) {
    static const struct {
        const char *name;
        km_size_distribution distribution;
        int arguments, first_non_negative;
    } distributions[] = {{"uniform", KM_UNIFORM_SIZE, 2, 2},
                         {"normal", KM_NORMAL_SIZE, 2, 1},
                         {"exponential", KM_EXPONENTIAL_SIZE, 1, 0},
                         {"choice", KM_CHOICE_SIZE, 2, 0}};
    for (int i = 0; i < KM_COUNT(distributions); i++) {
        if (!is_word(size, KM_SYNTAX_CALL, distributions[i].name)) continue;
        noise->distribution = distributions[i].distribution;
        if (!km_check_arguments(scope, size, distributions[i].arguments, distributions[i].arguments))
            return false;
        if (noise->distribution == KM_CHOICE_SIZE) return read_choice(scope, size, bindings, noise);
        return add_distribution_arguments(scope, size->parts, bindings, distributions[i].first_non_negative,
                                          noise);
    }
    return add_distribution_arguments(scope, (km_syntaxes){&size, 1, 0}, bindings, 1, noise);
}

static bool read_noise_kind(km_scope *scope, km_syntax *distribution, const km_binding *bindings,
                            km_noise *noise) {
    bool has_flag = false;
    if (is_word(distribution, KM_SYNTAX_NAME, "white")) return true;
    if (is_word(distribution, KM_SYNTAX_CALL, "white")) {
        if (distribution->parts.count == 1 && is_word(distribution->parts.items[0], KM_SYNTAX_NAME, "ito"))
            return true;
        noise->kind = KM_STRATONOVICH;
        return km_check_arguments(scope, distribution, 1, 1) &&
               read_flag(scope, distribution, 0, "stratonovich", &has_flag);
    }
    if (!is_word(distribution, KM_SYNTAX_CALL, "jumps")) {
        km_error(scope->diags, distribution->span, "unknown kind of noise");
        km_hint(scope->diags, "write white, white(stratonovich) or jumps(rate, size)");
        return false;
    }
    if (!km_check_arguments(scope, distribution, 2, 3) ||
        !read_flag(scope, distribution, 2, "raw", &has_flag))
        return false;
    km_note_feature(scope, KM_JUMP_NOISE, distribution->span);
    noise->kind = has_flag ? KM_RAW_JUMPS : KM_JUMPS;
    noise->rate = read_distribution_argument(scope, distribution->parts.items[0], bindings, true);
    return noise->rate && read_size(scope, distribution->parts.items[1], bindings, noise);
}

bool km_read_noise(km_scope *scope, km_entry *entry) {
    km_model *model = scope->model;
    km_noise noise = {.span = entry->item->target->span};
    if (!read_noise_kind(scope, entry->definition->value, entry->definition->bindings, &noise)) return false;
    if (noise.kind <= KM_STRATONOVICH) km_note_feature(scope, KM_WHITE_NOISE, noise.span);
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

/* Dates count in days from the model's start date, which the first series with dates sets. */
static double origin_of(km_recipe *recipe, const km_timeline *line) {
    if (!line->has_dates) return 0;
    if (!recipe->has_start_date) recipe->start_date = line->times[0];
    recipe->has_start_date = true;
    return recipe->start_date;
}

/* Rows with no value are left out, so that the curve bridges them. */
static const km_curve *make_curve(km_scope *scope, const km_timeline *line, const km_input *input) {
    km_arena *arena = scope->model->arena;
    double *times = KM_NEW(arena, double, line->count), *values = KM_NEW(arena, double, line->count);
    double origin = origin_of(&scope->model->recipe, line);
    int count = 0;
    for (int i = 0; i < line->count; i++) {
        double time = line->times[i] - origin, value = line->columns[0].values[i];
        bool is_repeat = count > 0 && times[count - 1] == time;
        if (isnan(value) || (is_repeat && values[count - 1] == value)) continue;
        if (is_repeat) {
            km_error(scope->diags, line->time_cells[i], "this time is repeated, with another value of '%s'",
                     input->column);
            km_hint(scope->diags,
                    "keep one row for each time; for a value that jumps, add 'step' to series()");
            return NULL;
        }
        times[count] = time;
        values[count++] = value;
    }
    if (count > 0)
        return KM_CLONE(arena, km_curve, (&(km_curve){count, times, values, input->holds_values}), 1);
    km_error(scope->diags, input->span, "the column '%s' of '%s' is empty", input->column, line->name);
    return NULL;
}

static const km_curve *read_curve(km_scope *scope, km_syntax *file, km_input *input) {
    const km_table *table = open_table(scope, file);
    km_timeline_request request = {.headers = {&input->column, 1, 0}};
    km_timeline line;
    if (!table || km_table_timeline(scope->arena, table, &request, scope->diags, &line) != KM_OK) return NULL;
    return make_curve(scope, &line, input);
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
    const km_curve *curve = read_curve(scope, call->parts.items[0], &input);
    if (!curve) return false;
    km_note_feature(scope, KM_INPUTS, input.span);
    input.symbol = km_input_symbol(scope->pool, model->inputs.count, entry->name, curve);
    entry->value = km_curve_at(scope->pool, input.symbol, km_time(scope->pool));
    KM_PUSH(model->arena, model->inputs, input);
    return true;
}

/* Adds one of the array's axes to one of the file's. Labels serve only where the two are the same. */
static void add_axis(km_table_axis *into, int *position, const km_index_set *set, int extent,
                     int own_position) {
    if (extent > 1)
        into->labels =
            into->extent == 1 && set && set->labels.count == extent ? set->labels : (km_strings){0};
    *position = *position * extent + own_position;
    into->extent *= extent;
}

/* The numbers are read once for each csv() and each shape that is asked of it. */
static const char **open_matrix(km_scope *scope, km_syntax *call, km_table_axis down, km_table_axis across) {
    // No path has a line end in it, so these keys cannot meet those of the files.
    char key[128];
    (void)snprintf(key, sizeof key, "\n%p %d %d %p %p", (const void *)call, down.extent, across.extent,
                   (void *)down.labels.items, (void *)across.labels.items);
    const km_map_value *known = km_map_find_name(&scope->tables, key);
    if (known) return known->object;
    const km_table *table = open_table(scope, call->parts.items[0]);
    const char **numbers = NULL;
    if (table &&
        km_table_matrix(scope->arena, table, down, across, call->span, scope->diags, &numbers) != KM_OK)
        numbers = NULL;
    km_map_put_name(&scope->tables, km_copy(scope->arena, key))->object = (void *)numbers;
    return numbers;
}

km_expr *km_read_cell(km_scope *scope, const km_entry *entry, km_syntax *call,
                      const km_definition *definition) {
    int rank = entry->owner->rank, row = 0, column = 0;
    if (!km_check_arguments(scope, call, 1, 1)) return NULL;
    // A file has two axes: the last one of the array runs across, and all the others down.
    km_table_axis down = {.extent = 1}, across = {.extent = 1};
    for (int axis = 0; axis < rank; axis++) {
        bool is_across = axis == rank - 1 && rank > 1;
        add_axis(is_across ? &across : &down, is_across ? &column : &row, entry->owner->axes[axis],
                 definition->extent[axis], definition->position[axis]);
    }
    const char **numbers = open_matrix(scope, call, down, across);
    const char *number = numbers ? numbers[row * across.extent + column] : NULL;
    km_expr *value = number ? km_decimal(scope->pool, number) : NULL;
    if (number && !value) km_error(scope->diags, call->span, "the number %s is out of range", number);
    return value;
}
