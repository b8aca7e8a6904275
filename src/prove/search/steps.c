/* An equilibrium in symbols: each of its equations is solved for a symbol that enters linearly, if possible
 * one for which nothing is subtracted. */
#include "prove/search/search.h"

#include "algebra/tidy.h"

#include <math.h>

/* Exponents, conditions, sizes, and what is not positive keep their values. */
json_t *km_free_parameters(km_search *search) {
    const km_model *model = search->model;
    km_arena *arena = search->arena;
    bool *is_held = KM_NEW(arena, bool, model->params.count),
         *is_used = KM_NEW(arena, bool, model->params.count);
    km_exprs nodes = km_nodes(arena, model->rates, model->states.count, KM_USES(KM_PARAM));
    for (int k = 0; k < nodes.count; k++) {
        km_expr *e = nodes.items[k];
        if (e->op == KM_SYMBOL) is_used[e->index] = true;
        if (e->op == KM_POWER && e->args[0]->uses & (KM_USES(KM_STATE) | KM_USES(KM_DUMMY)))
            km_mark_symbols(arena, e->args[1], KM_PARAM, is_held);
        if ((e->op >= KM_MIN && e->op <= KM_NOT) || (e->op == KM_CALL && e->kind != KM_EXP))
            km_mark_symbols(arena, e, KM_PARAM, is_held);
    }
    for (int i = model->params.count - 1; i >= 0; i--) {
        if (is_held[i]) km_mark_symbols(arena, model->params.items[i].definition, KM_PARAM, is_held);
        if (is_used[i]) km_mark_symbols(arena, model->params.items[i].definition, KM_PARAM, is_used);
    }
    json_t *names = json_array();
    for (int i = 0; i < model->params.count; i++) {
        const km_param *param = &model->params.items[i];
        km_ints sources = km_symbols(arena, param->definition, KM_PARAM);
        bool follows = false;
        for (int k = 0; k < sources.count; k++) follows |= !model->params.items[sources.items[k]].is_size;
        if (is_used[i] && !is_held[i] && !param->is_size && !follows && model->param_values.items[i] > 0)
            json_array_append_new(names, json_string(param->symbol->name));
    }
    return names;
}

static void assume_less(km_subject *s, json_t *steps, km_expr *less, km_expr *more) {
    json_array_append_new(
        steps, json_pack("{s:o,s:o}", "less", km_write_formula(s, less), "more", km_write_formula(s, more)));
}

/* A constant difference in the rates, such as 1 - p, keeps the sign that it has. */
static void assume_differences(km_subject *s, json_t *steps) {
    km_exprs nodes = km_nodes(s->arena, s->rates, s->n, KM_USES(KM_PARAM));
    km_point *start = km_model_start(s->arena, s->model);
    for (int k = 0; k < nodes.count; k++) {
        km_expr *e = nodes.items[k], *sides[2] = {km_integer(s->pool, 0), km_integer(s->pool, 0)};
        if (e->op != KM_SUM || e->uses & ~KM_USES(KM_PARAM)) continue;
        for (int i = 0; i < e->count; i++) {
            bool is_loss = km_has_minus(e->args[i]);
            sides[is_loss] = (is_loss ? km_sub : km_add)(s->pool, sides[is_loss], e->args[i]);
        }
        double value = km_evaluate(start, e);
        if (!km_is_zero(sides[0]) && !km_is_zero(sides[1]) && value != 0)
            assume_less(s, steps, sides[value > 0], sides[value < 0]);
    }
}

static void assume_subcritical(km_search *search, km_subject *s, json_t *steps) {
    const km_analysis *a = search->analysis;
    if (!a->r0.formula || km_infected_total(a, search->target) > 0) return;
    km_expr *r0 = km_read_formula(s, km_owned_json(s->arena, km_write_formula(s, a->r0.formula)));
    s->reason = NULL;
    if (!r0) return;
    km_exprs nodes = km_nodes(s->arena, &r0, 1, KM_USES(KM_PARAM));
    for (int k = 0; k < nodes.count; k++) {
        if (nodes.items[k]->op != KM_POWER || nodes.items[k]->args[1]->value != 0.5) continue;
        r0 = km_pow(s->pool, r0, km_integer(s->pool, 2));
        break;
    }
    r0 = km_factored(s->pool, r0);
    km_expr *below = km_integer(s->pool, 1);
    for (int i = 0; i < km_part_count(r0, KM_PRODUCT); i++) {
        km_expr *factor = km_part(r0, KM_PRODUCT, i);
        if (km_has_minus(km_exponent(s->pool, factor))) below = km_div(s->pool, below, factor);
    }
    assume_less(s, steps, km_mul(s->pool, r0, below), below);
}

typedef struct choice {
    double cost;
    int step;
    km_expr *symbol;
    km_element *value;
} choice;

/* Even attempts keep the equilibrium in the formulas and odd ones the parameters; later ones mix. */
static double cost_of(km_subject *s, km_expr *symbol, km_element *value, int attempt) {
    double cost = s->field->methods->size(value);
    if (km_is_symbol(symbol, attempt % 2 ? KM_PARAM : KM_AUX)) cost *= 30;
    if (attempt >= 2) cost *= pow(100, km_hash_unit((uint64_t)attempt, symbol->hash));
    return km_sign(s->field, value) > 0 ? cost : 1e9 * cost;
}

/* Takes the cheapest of the steps from `first` to before `end`. False if none can be solved. */
static bool take_step(km_subject *s, json_t *steps, km_exprs equations, int first, int end, int attempt) {
    choice best = {INFINITY};
    km_exprs symbols = km_field_symbols(s->field);
    // A symbol of many equations would spread its formula over all of them.
    int *uses = KM_NEW(s->arena, int, symbols.count);
    for (int k = first; k < equations.count; k++) {
        km_exprs nodes = km_nodes(s->arena, &equations.items[k], 1, KM_USES(KM_PARAM) | KM_USES(KM_AUX));
        for (int m = 0; m < nodes.count * symbols.count; m++)
            uses[m % symbols.count] += nodes.items[m / symbols.count] == symbols.items[m % symbols.count];
    }
    for (int k = first; k < end; k++) {
        bool is_hypothesis = !json_object_get(json_array_get(steps, (size_t)k), "equation");
        for (int v = 0; v < symbols.count; v++) {
            km_expr *symbol = symbols.items[v];
            if (symbol->op != KM_SYMBOL || (is_hypothesis && symbol->kind != KM_PARAM)) continue;
            km_element *value = km_field_solution(s->field, equations.items[k], symbol);
            double cost =
                value ? cost_of(s, symbol, value, attempt) * pow(uses[v] > 0 ? uses[v] : 3, 2) : INFINITY;
            if (cost < best.cost) best = (choice){cost, k, symbol, value};
        }
    }
    if (!best.symbol) return false;
    json_t *step = json_incref(json_array_get(steps, (size_t)best.step));
    km_put_formula(s, step, "solve", best.symbol);
    json_array_set(steps, (size_t)best.step, json_array_get(steps, (size_t)first));
    json_array_set_new(steps, (size_t)first, step);
    equations.items[best.step] = equations.items[first];
    km_field_eliminate(s->field, best.symbol, best.value);
    return !s->field->has_failed;
}

/* With given numbers, only the parameters that are solved for stay symbols. */
static void keep_solved_parameters(km_subject *s, json_t *draft, const json_t *steps) {
    json_t *solved = json_array();
    for (size_t k = 0; k < json_array_size(steps); k++) {
        json_t *symbol = json_object_get(json_array_get(steps, k), "solve");
        if (km_is_symbol(km_read_formula(s, symbol), KM_PARAM)) json_array_append(solved, symbol);
    }
    json_object_set_new(draft, "symbolic", solved);
}

bool km_draft_steps(km_search *search, json_t *draft, int attempt) {
    bool is_generic = search->question.all_parameters;
    json_t *trial = km_owned_json(search->arena, json_copy(draft));
    if (!is_generic)
        json_object_set_new(trial, "symbolic", attempt == 0 ? json_array() : km_free_parameters(search));
    km_subject *s = km_open_draft(search, trial);
    if (!s) return false;
    json_t *equilibrium = km_owned_json(s->arena, km_nearby_equilibrium(s, search->target)),
           *steps = json_array();
    json_object_set_new(equilibrium, "steps", steps);
    if (is_generic) json_object_del(equilibrium, "near");
    if (!(is_generic ? km_read_zeros(s, equilibrium) : km_enclose_equilibrium(s, equilibrium))) return false;
    if (is_generic) assume_differences(s, steps);
    if (is_generic) assume_subcritical(search, s, steps);
    int hypotheses = (int)json_array_size(steps);
    for (int i = 0; i < s->n; i++) {
        if (s->roles[i] == KM_CORE && !km_is_zero(s->stars[i]))
            json_array_append_new(steps, json_pack("{s:s}", "equation", s->states[i]->name));
    }
    km_exprs equations = km_step_equations(s, steps);
    bool is_solved = !s->reason && km_open_symbol_field(s, equations);
    double budget = is_solved ? s->field->budget : 0;
    for (int k = 0; k < equations.count && is_solved; k++)
        is_solved = take_step(s, steps, equations, k, k < hypotheses ? k + 1 : equations.count,
                              is_generic || attempt == 0 ? attempt : attempt - 1);
    if (s->field) search->work -= KM_COST_OF_EXACT_WORK * (budget - s->field->budget);
    if (!is_solved) return false;
    if (!is_generic) keep_solved_parameters(s, draft, steps);
    json_object_set(draft, "equilibrium", equilibrium);
    return true;
}
