/* The values of --by, and the range in which each is sought. */
#include "control/control.h"

#include "formats/epi/epi.h"

#include <math.h>

/* Whether the rates or the start hold 1 - p, as they do for a coverage or an efficacy. */
static bool is_share(km_arena *arena, const km_model *model, km_expr *symbol) {
    km_model *fork = km_model_fork(arena, model);
    km_exprs nodes = km_parameter_nodes(arena, model);
    km_expr *rest = km_sub(fork->pool, km_integer(fork->pool, 1), symbol),
            *turned = km_sub(fork->pool, symbol, km_integer(fork->pool, 1));
    for (int i = 0; i < nodes.count; i++) {
        if (nodes.items[i] == rest || nodes.items[i] == turned) return true;
    }
    return false;
}

static km_range_source choose_range(km_arena *arena, const km_model *model, km_range *range) {
    *range = (km_range){.symbol = range->symbol, .lower = 0, .upper = 1, .span = range->span};
    if (range->symbol->kind != KM_PARAM) return KM_STATED_RANGE; // the study refuses it
    const km_param *param = &model->params.items[range->symbol->index];
    double value = model->param_values.items[range->symbol->index], size = value != 0 ? fabs(value) : 1e-3;
    if (isfinite(param->lower) && isfinite(param->upper) && param->lower < param->upper) {
        range->lower = param->lower;
        range->upper = param->upper;
        return KM_DECLARED_RANGE;
    }
    if (value >= 0 && value <= 1 && is_share(arena, model, range->symbol)) return KM_SHARE_RANGE;
    if (value >= 0 && km_is_exponent(arena, model, range->symbol)) {
        range->upper = fmax(10, 3 * value); // a millionth power would overflow
        return KM_OPEN_RANGE;
    }
    double reach = value != 0 ? 1e6 : 1e9;
    range->lower = fmax(param->lower, value < 0 ? -100 * size : size / reach);
    range->upper = fmin(param->upper, value < 0 ? 100 * size : size * reach);
    range->is_logarithmic = range->lower > 0;
    return KM_OPEN_RANGE;
}

static km_status read_parameter(km_control_result *c, const char *text) {
    km_continuation *study = &c->study;
    km_diags *diags = study->task->diags;
    if (strpbrk(text, "=:") || strstr(text, ".."))
        return km_read_ranges(study->arena, study->model, "--by", (km_strings){&text, 1, 0}, diags,
                              &study->ranges);
    km_exprs symbols = {0};
    KM_TRY(km_read_variables(study->arena, study->model, "--by", text, diags, &symbols));
    km_source source = {"--by", text, (int)strlen(text)};
    for (int i = 0; i < symbols.count; i++) {
        km_range range = {.symbol = symbols.items[i],
                          .span = {KM_CLONE(study->arena, km_source, &source, 1), 0, source.length}};
        for (int k = 0; k < study->ranges.count; k++) {
            if (study->ranges.items[k].symbol == range.symbol)
                return km_error(diags, range.span, "'%s' is named twice", range.symbol->name);
        }
        km_range_source from = choose_range(study->arena, study->model, &range);
        if (study->ranges.count < KM_MOST_AXES) c->sources[study->ranges.count] = from;
        KM_PUSH(study->arena, study->ranges, range);
    }
    return KM_OK;
}

/* Splits at the commas outside brackets. */
static km_status read_list(km_control_result *c, const char *text) {
    int depth = 0;
    for (const char *start = text, *at = text;; at++) {
        depth += (*at == '[' || *at == '(') - (*at == ']' || *at == ')');
        if (*at && (*at != ',' || depth > 0)) continue;
        KM_TRY(read_parameter(c, km_copy_part(c->study.arena, start, (size_t)(at - start))));
        if (!*at) return KM_OK;
        start = at + 1;
    }
}

static km_status ask_for_parameter(const km_continuation *study) {
    km_strings names = {0};
    for (int i = 0; i < study->model->params.count; i++) {
        if (!study->model->params.items[i].is_size)
            KM_PUSH(study->arena, names, study->model->params.items[i].symbol->name);
    }
    km_error(study->task->diags, KM_NOWHERE, "control needs --by, with the parameter to change");
    if (names.count == 0)
        return km_hint(study->task->diags, "this model has no parameter; declare one with 'param'");
    return km_hint(study->task->diags, "the parameters are %s", km_join(study->arena, names, 12));
}

km_status km_read_control_parameters(km_control_result *c, km_strings texts) {
    km_continuation *study = &c->study;
    for (int i = 0; i < texts.count; i++) KM_TRY(read_list(c, texts.items[i]));
    if (study->ranges.count == 0) return ask_for_parameter(study);
    KM_TRY(km_continuation_open(study, "--by"));
    if (study->analysis.roles.infected.count > 0) return KM_OK;
    km_error(study->task->diags, KM_NOWHERE,
             "no infection spreads in this model, so there is none to control");
    return km_hint(study->task->diags, "if some states are infected all the same, name them with --infected");
}
