/* Conservation laws: weighted sums of states that keep their value, or tend to it. */
#include "prove/check/subject.h"

#include "expr/derive.h"
#include "expr/expand.h"
#include "expr/print.h"

const km_total *km_law_of(const km_subject *s, int state) {
    for (int p = 0; p < s->conservation_laws.count; p++) {
        if (s->conservation_laws.items[p].pivot == state) return &s->conservation_laws.items[p];
    }
    return NULL;
}

km_totals km_all_totals(const km_subject *s) {
    km_totals all = {0};
    KM_APPEND(s->arena, all, s->conservation_laws);
    KM_APPEND(s->arena, all, s->upper_bounds);
    return all;
}

bool km_has_negative_weight(const km_subject *s, const km_total *total) {
    for (int i = 0; i < s->n; i++) {
        if (km_has_minus(total->weights[i])) return true;
    }
    return false;
}

bool km_is_all_core(const km_subject *s, const km_total *total) {
    for (int i = 0; i < s->n; i++) {
        if (!km_is_zero(total->weights[i]) && s->roles[i] != KM_CORE) return false;
    }
    return true;
}

/* A value of null stands for any positive one. */
static bool read_conservation_law(km_subject *s, const json_t *given, km_total *law) {
    const json_t *value = json_object_get(given, "value");
    bool is_free = json_is_null(value) && s->is_generic;
    *law =
        (km_total){km_formula_in(s, given, "sum"),
                   is_free ? km_free_symbol(s, s->conservation_laws.count) : km_read_formula(s, value),
                   .pivot = km_read_state(s, km_text_in(given, "solved_for")),
                   .kind = json_is_true(json_object_get(given, "approached")) ? KM_APPROACHED : KM_CONSERVED};
    if (s->reason) return false;
    law->value = km_rewrite(&s->constants, law->value);
    law->weights = km_linear_weights(s, law->sum);
    if (!law->weights || km_is_zero(law->weights[law->pivot]) || km_is_pivot(s, law->pivot) ||
        (!is_free && law->value->uses & ~KM_USES(KM_PARAM)))
        return km_reject(s, "a conservation law needs a linear sum, a constant, and a state to solve for");
    for (int i = 0; i < s->n; i++) {
        if (s->roles[i] == KM_ACCUMULATOR && !km_is_zero(law->weights[i]))
            return km_reject(s, "the accumulator %s cannot be in a conservation law", s->states[i]->name);
    }
    return km_is_all_core(s, law) || s->roles[law->pivot] == KM_DRIVEN ||
           km_reject(s, "a conservation law with a driven state must be solved for one");
}

/* A sum that the conservation laws fix is replaced by its value, so that S*I/N becomes mass action. */
static km_expr *fixed_by_conservation(void *subject, km_expr *e) {
    km_subject *s = subject;
    if (e->op != KM_SUM || e->uses & KM_USES_DELAY) return e;
    km_expr *value = km_expand(s->pool, km_rewrite(&s->reduced, e));
    return km_uses(value, KM_STATE) ? e : value;
}

/* The law's sum less its value, and the derivative of that, both in the model's own states. */
static km_expr *excess_of(km_subject *s, const km_total *law) {
    return km_expand(s->pool, km_rewrite(&s->unnamed, km_sub(s->pool, law->sum, law->value)));
}

static km_expr *change_of(km_subject *s, km_expr *sum) {
    return km_expand(s->pool, km_rewrite(&s->unnamed, km_along(s, s->written, sum)));
}

/* The rate at which a small excess grows. */
static km_expr *growth_across(km_subject *s, const km_total *law) {
    km_expr *slope = km_derivative(s->pool, change_of(s, law->sum), s->states[law->pivot]);
    return km_div(s->pool, slope, law->weights[law->pivot]);
}

/* A root of the excess, or a division by it, would let solutions leave though the change is zero. */
static bool is_singular_on(km_subject *s, km_expr *change) {
    km_exprs nodes = km_varying_nodes(s, change);
    for (int k = 0; k < nodes.count; k++) {
        km_expr *e = nodes.items[k];
        bool is_regular = e->op != KM_POWER ? e->op != KM_CALL || e->kind == KM_EXP
                                            : km_is_integer(e->args[1]) && e->args[1]->value > 0;
        if (!is_regular && km_is_identically_zero(s, km_rewrite(&s->reduced, e->args[0]))) return true;
    }
    return false;
}

/* Also finds its kind. Each law must hold by itself, whether or not the others do. */
static bool check_conservation_law(km_subject *s, km_total *law) {
    km_expr *change = change_of(s, law->sum), *excess = excess_of(s, law), *pivot = s->states[law->pivot];
    for (int p = 0; p < s->conservation_laws.count; p++) {
        if (&s->conservation_laws.items[p] != law &&
            !km_is_zero(s->conservation_laws.items[p].weights[law->pivot]))
            return km_reject(s, "%s is solved for, and is in two conservation laws", pivot->name);
    }
    if (law->kind != KM_APPROACHED && km_is_identically_zero(s, change)) {
        law->kind = km_is_zero(excess) ? KM_DEFINING : KM_CONSERVED;
        return true;
    }
    bool is_plain = km_rewrite(&s->unnamed, law->sum) == law->sum && !(change->uses & KM_USES_DELAY);
    if (law->kind == KM_APPROACHED) {
        km_expr *growth = growth_across(s, law);
        return (is_plain && !km_uses(growth, KM_STATE) && km_constant_sign(s, growth) < 0 &&
                km_is_identically_zero(s, km_sub(s->pool, change, km_mul(s->pool, growth, excess)))) ||
               km_reject(s, "solutions do not tend to the conservation law that is solved for %s",
                         pivot->name);
    }
    law->kind = KM_INVARIANT;
    is_plain = is_plain && !is_singular_on(s, change);
    change = km_substitute(s->pool, change, pivot, km_rewrite(&s->reduced, pivot));
    return (is_plain && km_is_identically_zero(s, change)) ||
           km_reject(s, "the conservation law that is solved for %s is not invariant", pivot->name);
}

static bool is_defined(const km_subject *s, int remainder) {
    for (int p = 0; p < s->conservation_laws.count; p++) {
        const km_total *law = &s->conservation_laws.items[p];
        bool defines = law->kind == KM_DEFINING;
        for (int i = s->model->states.count; i < s->n; i++)
            defines &= km_is_zero(law->weights[i]) == (i != remainder);
        if (defines) return true;
    }
    return false;
}

bool km_are_shares(km_subject *s, km_expr *sum, km_expr *value) {
    km_ints members = km_symbols(s->arena, sum, KM_STATE);
    if (!km_is_number(value, 1) || sum != km_state_sum(s->model, members)) return false;
    km_expr *change = change_of(s, sum), *first = km_derivative(s->pool, change, s->states[members.items[0]]);
    for (int k = 1; k < members.count; k++) {
        km_expr *slope = km_derivative(s->pool, change, s->states[members.items[k]]);
        if (!km_is_identically_zero(s, km_sub(s->pool, slope, first))) return true;
    }
    return false;
}

/* Shares that do not add up to 1 mean nothing, so there it does not matter. */
bool km_check_across_laws(km_subject *s) {
    for (int p = 0; p < s->conservation_laws.count; p++) {
        const km_total *law = &s->conservation_laws.items[p];
        if (law->kind != KM_INVARIANT || km_are_shares(s, law->sum, law->value)) continue;
        km_expr *growth = km_substitute(s->pool, growth_across(s, law), s->states[law->pivot],
                                        km_rewrite(&s->reduced, s->states[law->pivot]));
        if (km_has_negative_weight(s, law) || km_constant_sign(s, law->value) <= 0 ||
            km_constant_sign(s, km_expand(s->pool, km_rewrite(&s->starred, growth))) >= 0)
            return km_reject(
                s, "%s is not conserved, and the equilibrium is not shown to attract from its other values",
                km_print(s->arena, law->sum));
    }
    return true;
}

/* Puts the pivots into all rates. A pivot then just follows its conservation law, which a rate that draws it
 * there says in the terms of a driven state. */
static void reduce(km_subject *s) {
    s->rates = km_rewrite_all(&s->reduced, s->rates, s->n);
    for (int p = 0; p < s->conservation_laws.count; p++) {
        int pivot = s->conservation_laws.items[p].pivot;
        s->roles[pivot] = KM_DRIVEN;
        s->rates[pivot] = km_sub(s->pool, km_rewrite(&s->reduced, s->states[pivot]), s->states[pivot]);
    }
}

bool km_read_conservation_laws(km_subject *s) {
    s->reduced = km_rewriter_new(s->pool);
    for (size_t p = 0; p < json_array_size(km_part_of(s, "planes")); p++) {
        km_total law;
        if (!read_conservation_law(s, json_array_get(km_part_of(s, "planes"), p), &law)) return false;
        KM_PUSH(s->arena, s->conservation_laws, law);
        km_replace(&s->reduced, s->states[law.pivot],
                   km_solve_linear(s, km_sub(s->pool, law.sum, law.value), law.pivot));
    }
    for (int p = 0; p < s->conservation_laws.count; p++) {
        if (!check_conservation_law(s, &s->conservation_laws.items[p])) return false;
    }
    for (int i = s->model->states.count; i < s->n; i++) {
        if (!is_defined(s, i))
            return km_reject(s, "no conservation law defines the remainder %s", s->states[i]->name);
    }
    km_rewriter fixed = km_rewriter_by_rule(s->pool, s->conservation_laws.count > 0 ? KM_USES(KM_STATE) : 0,
                                            fixed_by_conservation, s);
    s->rates = km_rewrite_all(&fixed, s->written, s->n);
    if (json_is_true(km_part_of(s, "reduced"))) reduce(s);
    return true;
}

km_ints km_free_states(km_subject *s) {
    km_ints states = {0};
    for (int i = 0; i < s->n; i++) {
        if (s->roles[i] == KM_CORE && !km_is_pivot(s, i)) KM_PUSH(s->arena, states, i);
    }
    return states;
}

km_expr **km_reduced_jacobian_formulas(km_subject *s, km_ints states) {
    km_expr **cells = KM_NEW(s->arena, km_expr *, states.count * states.count);
    for (int i = 0; i < states.count; i++) {
        km_expr *rate = km_rewrite(&s->reduced, km_rewrite(&s->steady, s->rates[states.items[i]]));
        for (int j = 0; j < states.count; j++)
            cells[i * states.count + j] = km_derivative(s->pool, rate, s->states[states.items[j]]);
    }
    return cells;
}
