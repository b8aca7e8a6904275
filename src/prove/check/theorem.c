/* The theorem that a method has established: its starts, and the kind of its equilibrium. */
#include "prove/check/theorem.h"

#include "expr/expand.h"

static km_expr *in_model(km_subject *s, km_expr *e) { return km_rewrite(&s->unnamed, e); }

static void add_once(km_subject *s, km_exprs *list, km_expr *e) {
    if (km_place_in(*list, e) < 0) KM_PUSH(s->arena, *list, e);
}

static void add_condition(km_theorem *t, km_expr *left, km_op op, km_expr *right) {
    km_subject *s = t->subject;
    add_once(s, &t->starts.region, km_binary(s->pool, op, in_model(s, left), right));
}

/* `is_inner` is for a claim about the inside of the region, whose starts are just the points of that. */
static void add_region(km_theorem *t, bool is_inner) {
    km_subject *s = t->subject;
    km_expr *zero = km_integer(s->pool, 0);
    for (int p = 0; p < s->conservation_laws.count; p++) {
        const km_total *law = &s->conservation_laws.items[p];
        if (law->kind == KM_DEFINING || (law->kind == KM_APPROACHED && !is_inner)) continue;
        if (km_uses(law->value, KM_AUX))
            add_once(s, &t->starts.positive, in_model(s, law->sum));
        else
            add_condition(t, law->sum, KM_EQUAL, law->value);
    }
    km_expr *empty = km_state_sum(s->model, km_where(s->arena, s->is_empty, s->n, true));
    if (!km_is_zero(empty)) add_condition(t, empty, KM_EQUAL, zero);
    for (int i = 0; i < s->n; i++) {
        if (s->remainders[i]) add_condition(t, zero, is_inner ? KM_LESS : KM_AT_MOST, s->remainders[i]);
    }
    for (int p = 0; p < s->upper_bounds.count && is_inner; p++)
        add_condition(t, s->upper_bounds.items[p].sum, KM_AT_MOST, s->upper_bounds.items[p].value);
    for (int p = 0; p < s->guard_floors.count; p++)
        add_condition(t, s->guard_floors.items[p].value, KM_LESS, in_model(s, s->guard_floors.items[p].sum));
}

static bool is_term_of(km_subject *s, km_expr *part, km_expr *sum) {
    for (int k = 0; k < km_part_count(sum, KM_SUM); k++) {
        km_expr *shape = NULL;
        km_split_factors(s->pool, km_part(sum, KM_SUM, k), KM_USES(KM_STATE), &shape);
        if (shape == part) return true;
    }
    return part == sum;
}

static bool is_positive_at_starts(km_theorem *t, km_expr *e) {
    km_subject *s = t->subject;
    const km_starts *starts = &t->starts;
    for (int p = 0; p < s->conservation_laws.count; p++) {
        const km_total *law = &s->conservation_laws.items[p];
        if (law->sum == e && law->kind != KM_APPROACHED && km_constant_sign(s, law->value) > 0) return true;
    }
    for (int p = 0; p < s->guard_floors.count; p++) {
        if (s->guard_floors.items[p].sum == e) return true;
    }
    if (!km_is_plainly_non_negative(s, e)) return false;
    bool holds = starts->seeds.count > 0;
    for (int k = 0; k < starts->seeds.count; k++) holds &= is_term_of(s, starts->seeds.items[k], e);
    for (int k = 0; k < starts->positive.count; k++) holds |= is_term_of(s, starts->positive.items[k], e);
    return holds || km_never_vanishes(s, e);
}

/* No solution starts where a rate is not defined. */
static void add_divisors(km_theorem *t) {
    km_subject *s = t->subject;
    for (int i = 0; i < s->n; i++) {
        km_exprs nodes = s->roles[i] == KM_ACCUMULATOR ? (km_exprs){0} : km_varying_nodes(s, s->written[i]);
        for (int k = 0; k < nodes.count; k++) {
            km_expr *e = nodes.items[k];
            if (e->op == KM_POWER && km_has_minus(e->args[1]) && !(e->uses & KM_USES_DELAY) &&
                !is_positive_at_starts(t, e->args[0]))
                add_once(s, &t->starts.positive, in_model(s, e->args[0]));
        }
    }
}

/* Whether a positive total has only seeds in it, so that every start has one. */
static bool is_always_seeded(km_theorem *t) {
    km_subject *s = t->subject;
    for (int p = 0; p < s->conservation_laws.count; p++) {
        const km_total *law = &s->conservation_laws.items[p];
        bool holds = law->kind != KM_APPROACHED && km_constant_sign(s, law->value) > 0;
        for (int i = 0; i < s->n; i++) holds &= km_is_zero(law->weights[i]) || t->bounds.is_seed[i];
        if (holds) return true;
    }
    return false;
}

/* Either one seed fills all that is positive at the equilibrium, or all that must start positive. */
static void add_basin(km_theorem *t) {
    km_subject *s = t->subject;
    bool needs_seed = !t->bounds.needs_no_seed && !is_always_seeded(t);
    for (int i = 0; i < s->n && needs_seed; i++) {
        if (t->bounds.is_seed[i]) KM_PUSH(s->arena, t->starts.seeds, in_model(s, s->states[i]));
    }
    for (int i = 0; i < s->n && needs_seed && t->starts.seeds.count == 0; i++) {
        if (s->roles[i] == KM_CORE && !km_is_zero(s->stars[i]))
            add_once(s, &t->starts.positive, in_model(s, s->states[i]));
    }
    add_divisors(t);
}

/* A star that is no fraction is given to the digits of a double. */
static void add_claimed_set(km_theorem *t) {
    km_subject *s = t->subject;
    km_rewriter numbers = km_rewriter_new(s->pool);
    for (int i = 0; i < s->n && t->equilibrium; i++) {
        if (!km_is_zero(s->stars[i]))
            km_replace(&numbers, s->stars[i], km_shortest_decimal(s->pool, t->equilibrium[i]));
    }
    KM_PUSH(s->arena, t->starts.region, km_rewrite(&numbers, km_with_rational_stars(s, t->function)));
    add_divisors(t);
}

static void state_starts(km_theorem *t) {
    km_subject *s = t->subject;
    bool is_inner = t->claim != KM_STABILITY_CLAIM && (t->claim != KM_INVARIANT_CLAIM || t->unbounded_below);
    t->starts =
        (km_starts){s->model, .are_histories = s->has_delays, .is_any = km_with_role(s, KM_ACCUMULATOR)};
    for (int i = 0; i < s->model->states.count; i++) {
        bool is_named = t->claim == KM_STABILITY_CLAIM && km_refutes(t->method) && t->is_named[i];
        if (is_named || (is_inner && s->roles[i] == KM_CORE))
            KM_PUSH(s->arena, t->starts.positive, s->states[i]);
    }
    add_region(t, is_inner);
    if (t->claim == KM_INVARIANT_CLAIM) add_claimed_set(t);
    if (t->claim == KM_STABILITY_CLAIM && t->is_stable) add_basin(t);
    km_check_own_start(&t->starts);
}

static bool has_any(const km_subject *s, const bool *is_marked) {
    for (int i = 0; i < s->model->states.count; i++) {
        if (is_marked[i] && !km_is_zero(s->stars[i])) return true;
    }
    return false;
}

static bool state_kind(km_theorem *t) {
    km_subject *s = t->subject;
    const km_roles *roles = km_model_roles(s);
    if (km_any_marked(km_with_role(s, KM_ACCUMULATOR), roles->infected))
        return km_reject(s, "an infected state is set aside as an accumulator");
    t->is_endemic = has_any(s, roles->is_infected);
    t->kind = t->is_endemic ? "endemic" : "disease-free";
    const bool *is_listed = km_read_states(s, km_part_of(s, "infected"));
    if (!is_listed || !km_part_of(s, "infected")) return is_listed;
    return has_any(s, is_listed) == t->is_endemic ||
           km_reject(s, "the states that it calls infected are not the model's");
}

bool km_state_theorem(km_theorem *t) {
    if (t->subject->stars && !state_kind(t)) return false;
    state_starts(t);
    return true;
}

const char *km_word_stability(const km_theorem *t) {
    return km_format(t->subject->arena, "%s proves that %s leads to the %s equilibrium.",
                     t->method == KM_BY_DECAY   ? "The decay of a weighted sum of the infected"
                     : t->method == KM_BY_DULAC ? "The theorem of Poincaré and Bendixson"
                                                : "A Lyapunov function",
                     km_word_starts(&t->starts), t->kind);
}
