/* Choosing the system that a proof is about: its conservation laws, remainders, core states and variables. */
#include "prove/search/search.h"

#include "algebra/tidy.h"
#include "expr/expand.h"
#include "expr/print.h"

static bool is_infected(const km_search *search, int state) {
    return state < search->model->states.count && search->analysis->roles.is_infected[state];
}

static void add_conservation_law(km_subject *s, json_t *draft, km_expr *sum, json_t *value, const char *pivot,
                                 bool is_approached) {
    json_t *law =
        json_pack("{s:o,s:o,s:s}", "sum", km_write_formula(s, sum), "value", value, "solved_for", pivot);
    if (is_approached) json_object_set_new(law, "approached", json_true());
    json_array_append_new(km_list_in(draft, "planes"), law);
}

static km_expr *sum_of(km_subject *s, km_sparse_row weights) {
    km_expr *sum = km_integer(s->pool, 0);
    for (int k = 0; k < weights.count; k++) {
        km_expr *weight = km_rational(s->pool, weights.items[k].value->exact);
        sum = km_add(s->pool, sum, km_mul(s->pool, weight, s->states[weights.items[k].column]));
    }
    return sum;
}

/* The value that the sum tends to, if sum' = rate*(value - sum); else NULL. */
static km_expr *limit_of(km_subject *s, km_expr *sum) {
    km_expr *change = km_expand(s->pool, km_along(s, s->written, sum));
    int first = km_symbols(s->arena, sum, KM_STATE).items[0];
    km_expr *rate = km_neg(s->pool, km_derivative(s->pool, change, s->states[first]));
    km_expr *inflow = km_expand(s->pool, km_add(s->pool, change, km_mul(s->pool, rate, sum)));
    bool is_affine = !km_uses(rate, KM_STATE) && !km_uses(inflow, KM_STATE) && km_constant_sign(s, rate) > 0;
    return is_affine && !km_is_zero(inflow) ? km_div(s->pool, inflow, rate) : NULL;
}

/* The last uninfected member that is in no other conservation law of the analysis. */
static const char *pivot_of(const km_search *search, const km_subject *s, km_sparse_row weights) {
    const km_system *system = search->analysis->system;
    for (int k = weights.count - 1; k >= 0; k--) {
        int state = weights.items[k].column, conservation_laws = 0;
        for (int p = 0; p < system->conservation_laws.count; p++) {
            km_sparse_row other = system->conservation_laws.items[p].weights;
            for (int m = 0; m < other.count; m++) conservation_laws += other.items[m].column == state;
        }
        if (conservation_laws <= 1 && !is_infected(search, state)) return s->states[state]->name;
    }
    return s->states[weights.items[weights.count - 1].column]->name;
}

/* Whether a sum that keeps its value at the start, but is not conserved, draws all others to it. */
static bool attracts(km_subject *s, km_expr *sum, km_expr *value) {
    km_expr *pull = km_div(s->pool, km_along(s, s->written, sum), km_sub(s->pool, value, sum));
    return km_is_plainly_non_negative(s, km_factored(s->pool, km_rewrite(&s->steady, pull)));
}

/* The conservation laws through the start. Returns how many of them solutions also approach. */
static int add_start_laws(km_search *search, km_subject *s, json_t *draft, bool keeps_approached) {
    const km_system *system = search->analysis->system;
    int approached = 0;
    for (int p = 0; p < system->conservation_laws.count; p++) {
        const km_conservation_law *law = &system->conservation_laws.items[p];
        bool is_aside = false;
        for (int k = 0; k < law->weights.count; k++) {
            int state = law->weights.items[k].column;
            is_aside |= s->roles[state] == KM_ACCUMULATOR || s->is_empty[state];
        }
        km_expr *sum = sum_of(s, law->weights);
        bool is_approached = !is_aside && !law->is_conserved && limit_of(s, sum);
        approached += is_approached;
        if (is_aside || (is_approached && !keeps_approached)) continue;
        json_t *value = km_owned_json(
            s->arena, s->is_generic && law->is_conserved ? json_null() : km_write_formula(s, law->total));
        km_expr *total = law->is_conserved ? NULL : km_read_formula(s, value);
        if (total) total = km_rewrite(&s->constants, total);
        if (law->is_conserved || is_approached ||
            (total && (km_are_shares(s, sum, total) || attracts(s, sum, total))))
            add_conservation_law(s, draft, sum, json_incref(value), pivot_of(search, s, law->weights), false);
    }
    return approached;
}

/* A remainder is of one population with the states that it is made of. */
static km_groups populations_of(km_search *search, km_subject *s) {
    km_graph links = km_graph_new(s->arena, s->n);
    km_groups known = search->analysis->roles.populations;
    for (int i = 0; i < s->n; i++) {
        km_ints kin =
            s->remainders[i] ? km_symbols(s->arena, s->remainders[i], KM_STATE) : known.members[known.of[i]];
        for (int k = 0; k < kin.count; k++) km_graph_link(&links, i, kin.items[k]);
    }
    return km_graph_components(&links);
}

km_sparse_rows km_open_populations(km_search *search, km_subject *s) {
    km_sparse_rows rows = {0};
    km_groups populations = populations_of(search, s);
    for (int p = 0; p < populations.count; p++) {
        km_sparse_row row = {0};
        bool is_conserved = false;
        for (int k = 0; k < populations.members[p].count; k++) {
            int state = populations.members[p].items[k];
            for (int q = 0; q < s->conservation_laws.count; q++)
                is_conserved |= !km_is_zero(s->conservation_laws.items[q].weights[state]) &&
                                km_is_all_core(s, &s->conservation_laws.items[q]);
            if (s->roles[state] == KM_CORE)
                KM_PUSH(s->arena, row, (km_nonzero){state, km_integer(s->pool, 1)});
        }
        if (row.count > 0 && !is_conserved) KM_PUSH(s->arena, rows, row);
    }
    return rows;
}

static int add_approached_laws(km_search *search, km_subject *s, json_t *draft) {
    km_sparse_rows populations = km_open_populations(search, s);
    int added = 0;
    for (int p = 0; p < populations.count; p++) {
        km_expr *sum = sum_of(s, populations.items[p]), *limit = limit_of(s, sum);
        if (!limit || populations.items[p].count < 2) continue;
        add_conservation_law(s, draft, sum, km_write_formula(s, limit),
                             pivot_of(search, s, populations.items[p]), true);
        added++;
    }
    return added;
}

static const char *unused_name(km_subject *s, const json_t *taken, const char *stem, int number) {
    const char *name = number > 0 ? km_format(s->arena, "%s%d", stem, number) : stem;
    return km_map_find_name(&s->names, name) || json_object_get(taken, name)
               ? unused_name(s, taken, stem, number + 1)
               : name;
}

/* The name of the model's own `let` for it, or NULL. */
static const char *let_for(km_subject *s, km_expr *e) {
    for (int k = 0; k < s->model->lets.count; k++) {
        if (km_rewrite(&s->constants, s->model->lets.items[k].value) == e)
            return s->model->lets.items[k].name;
    }
    return NULL;
}

static const char *name_for(km_subject *s, const json_t *taken, km_expr *e, const char *stem) {
    const char *own = let_for(s, e);
    return unused_name(s, taken, own ? own : stem, !own && strcmp(stem, "N") != 0);
}

/* What a sum such as 1 - I or N - I - R is taken from: a constant, or one state. NULL for any other, and if
 * it is negative at the start. */
static km_expr *whole_of(km_subject *s, km_expr *sum) {
    km_expr *whole = km_integer(s->pool, 0);
    if (sum->op != KM_SUM || !km_uses(sum, KM_STATE)) return NULL;
    for (int k = 0; k < sum->count; k++) {
        km_expr *state = NULL, *term = sum->args[k];
        if (!km_uses(term, KM_STATE) || km_is_symbol(term, KM_STATE))
            whole = km_add(s->pool, whole, term);
        else if (!km_has_minus(km_coefficient(s->pool, term, &state)) || !km_is_symbol(state, KM_STATE))
            return NULL;
    }
    if (km_is_zero(whole) || (km_uses(whole, KM_STATE) && whole->op != KM_SYMBOL)) return NULL;
    km_point *start = km_model_start(s->arena, s->model);
    return km_evaluate(start, sum) >= -1e-12 * km_evaluate(start, whole) ? whole : NULL;
}

/* What is left of a whole, and sums in the rates that have a name, multiply other states or are guarded
 * against being negative. */
static km_exprs possible_remainders(km_subject *s) {
    km_exprs found = {0}, nodes = km_nodes(s->arena, s->written, s->n, KM_USES(KM_STATE));
    for (int k = 0; k < nodes.count; k++) {
        km_expr *e = nodes.items[k];
        bool is_guard = (e->op == KM_MAX || e->op == KM_LESS || e->op == KM_AT_MOST) &&
                        (km_is_zero(e->args[0]) || km_is_zero(e->args[1]));
        if (e->op == KM_SUM && let_for(s, e)) KM_PUSH(s->arena, found, e);
        for (int i = 0; i < e->count; i++) {
            if (is_guard || (e->op == KM_PRODUCT && km_uses(km_div(s->pool, e, e->args[i]), KM_STATE)))
                KM_PUSH(s->arena, found, e->args[i]);
        }
    }
    km_totals wholes = km_wholes_of_shares(s);
    for (int k = 0; k < wholes.count && json_array_size(km_part_of(s, "planes")) == 0; k++)
        KM_PUSH(s->arena, found,
                km_expand(s->pool, km_sub(s->pool, wholes.items[k].value, wholes.items[k].sum)));
    return found;
}

km_exprs km_hidden_compartments(km_subject *s) {
    km_exprs possible = possible_remainders(s), found = {0};
    for (int k = 0; k < possible.count; k++) {
        km_expr *whole = whole_of(s, possible.items[k]);
        if (whole && (km_uses(whole, KM_STATE) || let_for(s, possible.items[k])))
            KM_PUSH(s->arena, found, possible.items[k]);
    }
    return found;
}

/* One that is taken from a state takes that state's place, which needs a reduced setting. */
static int add_remainders(km_subject *s, json_t *draft, bool is_reduced) {
    json_t *remainders = json_object();
    km_exprs possible = possible_remainders(s);
    for (int k = 0; k < possible.count; k++) {
        km_expr *factor = possible.items[k], *whole = whole_of(s, factor);
        if (!whole || km_place_in(possible, factor) < k || km_uses(whole, KM_STATE) != is_reduced) continue;
        const char *name = name_for(s, remainders, factor, "Z");
        km_expr *own = km_symbol(s->pool, KM_STATE, s->n + (int)json_object_size(remainders), name);
        km_expr *value = is_reduced ? km_integer(s->pool, 0) : whole;
        km_put_formula(s, remainders, name, factor);
        add_conservation_law(s, draft,
                             km_expand(s->pool, km_sub(s->pool, km_add(s->pool, own, value), factor)),
                             km_write_formula(s, value), is_reduced ? whole->name : name, false);
    }
    json_object_set_new(draft, "remainders", remainders);
    return (int)json_object_size(remainders);
}

/* The core is what the infected states with nonlinear rates depend on, and what the claim speaks of. */
static bool *find_core(km_search *search, km_subject *s) {
    bool *is_core = KM_NEW(s->arena, bool, s->n), has_any = false;
    km_graph reads = km_graph_new(s->arena, s->n);
    for (int i = 0; i < s->n; i++) {
        km_ints read = km_symbols(s->arena, s->rates[i], KM_STATE);
        for (int k = 0; k < read.count; k++) {
            km_graph_link(&reads, i, read.items[k]);
            km_expr *slope =
                km_derivative(s->pool, km_rewrite(&s->steady, s->rates[i]), s->states[read.items[k]]);
            is_core[i] |= is_infected(search, i) && km_uses(slope, KM_STATE);
        }
        has_any |= is_core[i];
    }
    km_exprs nodes = km_nodes(s->arena, s->rates, s->n, KM_USES_DELAY);
    for (int k = 0; k < nodes.count; k++) {
        if (nodes.items[k]->op == KM_DELAY) is_core[nodes.items[k]->args[0]->index] = true;
    }
    for (int k = 0; k < s->model->columns.count; k++)
        km_mark_symbols(s->arena, s->model->columns.items[k].value, KM_STATE, is_core);
    for (int i = 0; i < s->n && !has_any; i++) is_core[i] = true;
    km_graph_spread(&reads, is_core);
    return is_core;
}

static void solve_for(km_subject *s, json_t *draft, int law, int state) {
    json_object_set_new(json_array_get(json_object_get(draft, "planes"), (size_t)law), "solved_for",
                        json_string(s->states[state]->name));
}

/* A conservation law that loses a member is solved for it. */
static void set_aside(km_search *search, km_subject *s, json_t *draft) {
    const bool *is_core = find_core(search, s);
    for (int i = 0; i < s->n; i++) {
        if (is_core[i] || s->is_empty[i] || s->roles[i] == KM_ACCUMULATOR || km_is_zero(s->rates[i]))
            continue;
        km_list_name(draft, "driven", s->states[i]->name);
        for (int p = 0; p < s->conservation_laws.count; p++) {
            const km_total *law = &s->conservation_laws.items[p];
            if (!km_is_zero(law->weights[i]) && is_core[law->pivot] && !is_infected(search, i))
                solve_for(s, draft, p, i);
        }
    }
}

static bool reduce(km_search *search, km_subject *s, json_t *draft) {
    for (int p = 0; p < s->conservation_laws.count; p++) {
        int first = 0;
        while (first < s->n &&
               (km_is_zero(s->conservation_laws.items[p].weights[first]) || is_infected(search, first)))
            first++;
        if (first == s->n) return false;
        solve_for(s, draft, p, first);
    }
    json_object_set_new(draft, "reduced", json_true());
    return s->conservation_laws.count > 0 && !s->has_delays;
}

static json_t *new_draft(km_search *search) {
    json_t *claim =
        json_pack("{s:s,s:s*}", "kind", km_claim_words[search->question.claim], "text",
                  search->question.claim == KM_STABILITY_CLAIM ? NULL : search->model->columns_text);
    json_t *draft =
        km_owned_json(search->arena, json_pack("{s:i,s:n,s:o,s:n}", "version", KM_CERTIFICATE_VERSION,
                                               "model", "claim", claim, "method"));
    if (search->question.all_parameters) {
        json_object_set_new(draft, "all_parameters", json_true());
        json_object_set_new(draft, "symbolic", km_free_parameters(search));
    }
    return draft;
}

json_t *km_draft_guards(km_search *search) {
    const km_model *model = search->model;
    json_t *fields = km_owned_json(search->arena, json_pack("{s:b}", "above_guards", true));
    km_groups populations = search->analysis->roles.populations;
    for (int p = 0; p < populations.count && search->question.claim == KM_STABILITY_CLAIM; p++) {
        km_ints members = populations.members[p];
        if (members.count < 2 ||
            km_largest(km_gathered(search->arena, model->initial_values, members), members.count) > 0)
            continue;
        json_t *trial = km_owned_json(search->arena, json_deep_copy(fields));
        for (int k = 0; k < members.count; k++)
            km_list_name(trial, "empty", km_state_name(model, members.items[k]));
        if (!km_open_subject(search->arena, model, trial)->reason) fields = trial;
    }
    if (km_open_subject(search->arena, model, fields)->guard_floors.count == 0)
        json_object_del(fields, "above_guards");
    return fields;
}

json_t *km_draft_setting(km_search *search, km_setting setting) {
    json_t *draft = new_draft(search);
    if (search->guards) json_object_update(draft, (json_t *)search->guards);
    if (search->question.claim == KM_INVARIANT_CLAIM) return draft;
    for (int i = 0; i < search->model->states.count; i++) {
        if (search->analysis->is_accumulator[i])
            km_list_name(draft, "tallies", km_state_name(search->model, i));
    }
    km_subject *s = km_open_draft(search, draft);
    if (!s) return NULL;
    int on_start = add_start_laws(search, s, draft, setting.approach == KM_START_AT_LIMIT);
    if (setting.approach == KM_START_AT_LIMIT && on_start == 0) return NULL;
    if (setting.has_remainders && add_remainders(s, draft, setting.is_reduced) == 0) return NULL;
    if (setting.has_remainders && setting.is_reduced) json_object_set_new(draft, "reduced", json_true());
    s = km_open_draft(search, draft);
    if (s && setting.approach == KM_FOLLOW_TO_LIMIT)
        s = add_approached_laws(search, s, draft) > 0 ? km_open_draft(search, draft) : NULL;
    if (s && setting.is_reduced && !setting.has_remainders) return reduce(search, s, draft) ? draft : NULL;
    if (s && setting.sets_aside) set_aside(search, s, draft);
    return s ? draft : NULL;
}

static void add_variable(km_subject *s, json_t *variables, km_map *seen, km_expr *e, const char *stem) {
    if (e->op == KM_SYMBOL || km_map_put(seen, (uint64_t)e->id)->index++ > 0) return;
    if (e->op != KM_DELAY && e->uses & KM_USES_DELAY)
        add_variable(s, variables, seen, km_rewrite(&s->steady, e), stem);
    const char *name = e->op == KM_DELAY ? unused_name(s, variables, km_print(s->arena, e), 0)
                                         : name_for(s, variables, e, stem);
    km_put_formula(s, variables, name, e);
}

void km_draft_variables(km_search *search, km_subject *s, json_t *draft, km_expr *extra, bool totals) {
    json_t *variables = json_object();
    km_map seen = {.arena = s->arena};
    km_exprs roots = {0};
    for (int i = 0; i < s->n; i++) {
        if (s->roles[i] != KM_ACCUMULATOR) KM_PUSH(s->arena, roots, s->rates[i]);
        if (extra) KM_PUSH(s->arena, roots, km_derivative(s->pool, extra, s->states[i]));
    }
    km_exprs nodes = km_nodes(s->arena, roots.items, roots.count, KM_USES(KM_STATE));
    for (int k = 0; k < nodes.count; k++) {
        km_expr *e = nodes.items[k];
        if (e->op == KM_DELAY || km_is_call(e, KM_EXP)) add_variable(s, variables, &seen, e, "X");
        if (e->op == KM_POWER && e->args[0]->op == KM_SUM &&
            (!km_is_integer(e->args[1]) || e->args[1]->value < 0))
            add_variable(s, variables, &seen, e->args[0], km_linear_weights(s, e->args[0]) ? "N" : "D");
    }
    const double *target = totals ? km_extended_state(s, search->target) : NULL;
    km_sparse_rows populations = totals ? km_open_populations(search, s) : (km_sparse_rows){0};
    for (int p = 0; p < populations.count; p++) {
        km_expr *sum = sum_of(s, populations.items[p]);
        bool is_positive = false;
        for (int k = 0; k < populations.items[p].count; k++)
            is_positive |= target[populations.items[p].items[k].column] > 0;
        if (is_positive) add_variable(s, variables, &seen, sum, "N");
    }
    json_object_set_new(draft, "variables", variables);
}
