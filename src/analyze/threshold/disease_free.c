/* The disease-free state: where the population settles from its start if everyone begins susceptible. */
#include "analyze/threshold/threshold.h"

#include "analyze/equilibria/equilibria.h"

#include <math.h>

/* Marks the states that give birth to their own kind, as the prey of the hosts do. They stay as they are. */
static bool *find_breeders(const km_analysis *a) {
    bool *breeds = KM_NEW(a->arena, bool, a->system->n);
    for (int i = 0; i < a->roles.flows.count && !a->roles.is_closed; i++) {
        const km_flow *flow = &a->roles.flows.items[i];
        if (flow->from == KM_OUTSIDE && flow->to != KM_OUTSIDE && a->roles.is_present[flow->to])
            breeds[flow->to] |= km_contains(a->arena, flow->rate, a->system->states[flow->to]);
    }
    return breeds;
}

/* The start with people moved to their population's susceptible states, in proportion to those: the
 * infected only, or everyone. Where there are no such states, those who would be moved are dropped. */
static km_expr **made_susceptible(const km_analysis *a, bool only_infected) {
    const km_system *s = a->system;
    const km_roles *roles = &a->roles;
    km_expr **moved = KM_CLONE(a->arena, km_expr *, s->initial, s->n), *zero = km_integer(s->pool, 0);
    const bool *breeds = find_breeders(a);
    for (int p = 0; p < roles->populations.count; p++) {
        km_ints members = roles->populations.members[p];
        km_exprs hosts = {0}, everyone = {0};
        for (int k = 0; k < members.count; k++) {
            if (roles->is_susceptible[members.items[k]])
                KM_PUSH(a->arena, hosts, s->initial[members.items[k]]);
        }
        for (int k = 0; k < members.count; k++) {
            int i = members.items[k];
            bool moves = only_infected ? roles->is_infected[i]
                                       : !roles->is_present[i] ||
                                             (hosts.count > 0 && !roles->is_susceptible[i] && !breeds[i]);
            if (moves || roles->is_susceptible[i]) KM_PUSH(a->arena, everyone, s->initial[i]);
            if (moves) moved[i] = zero;
        }
        km_expr *host_total = km_sum(s->pool, hosts.items, hosts.count),
                *total = km_sum(s->pool, everyone.items, everyone.count);
        bool has_hosts = km_evaluate(s->point, host_total) > 0;
        for (int k = 0; k < members.count; k++) {
            int i = members.items[k];
            if (!roles->is_susceptible[i]) continue;
            moved[i] = km_mul(s->pool, total,
                              has_hosts ? km_div(s->pool, s->initial[i], host_total)
                                        : km_fraction(s->pool, 1, hosts.count));
        }
    }
    return moved;
}

static double *values_of(const km_system *s, km_expr *const *formulas) {
    double *values = KM_NEW(s->arena, double, s->n);
    for (int i = 0; i < s->n; i++) values[i] = km_evaluate(s->point, km_rewrite(s->constants, formulas[i]));
    return values;
}

/* Whether an infected state's rate divides by an uninfected one that the start has and x lacks. */
static bool lacks_divisor(const km_analysis *a, const double *x) {
    const km_system *s = a->system;
    km_exprs nodes = km_nodes(a->arena, a->roles.new_infections, s->n, KM_USES(KM_STATE));
    for (int k = 0; k < nodes.count; k++) {
        km_expr *e = nodes.items[k];
        if (e->op != KM_POWER || !km_is_symbol(e->args[0], KM_STATE) || !km_has_minus(e->args[1])) continue;
        int i = e->args[0]->index;
        if (!a->roles.is_infected[i] && x[i] == 0 && s->model->initial_values[i] > 0) return true;
    }
    return false;
}

/* For states that are no compartments of people, such as the pairs of a network: what the infected hold of
 * each conserved total goes to its largest uninfected member. */
static km_expr **cured_within_totals(const km_analysis *a) {
    const km_system *s = a->system;
    km_expr **cured = KM_CLONE(a->arena, km_expr *, s->initial, s->n);
    for (int k = 0; k < a->roles.infected.count; k++)
        cured[a->roles.infected.items[k]] = km_integer(s->pool, 0);
    for (int p = 0; p < s->conservation_laws.count; p++) {
        km_sparse_row weights = s->conservation_laws.items[p].weights;
        const km_nonzero *heir = NULL;
        for (const km_nonzero *w = weights.items; w < weights.items + weights.count; w++) {
            const double *start = s->model->initial_values;
            if (!a->roles.is_infected[w->column] && (!heir || start[w->column] > start[heir->column]))
                heir = w;
        }
        if (!heir) continue;
        km_expr *lost =
            km_sub(s->pool, s->conservation_laws.items[p].total, km_weighted_sum(s->pool, weights, cured));
        cured[heir->column] = km_add(s->pool, cured[heir->column], km_div(s->pool, lost, heir->value));
    }
    return cured;
}

/* The system in which every state that only infection fills is held at zero. */
static km_system *without_infection(const km_analysis *a, km_expr **start) {
    const km_system *s = a->system;
    km_rewriter emptied = km_rewriter_new(s->pool);
    km_expr *zero = km_integer(s->pool, 0);
    for (int i = 0; i < s->n; i++) {
        if (!a->roles.is_present[i]) km_replace(&emptied, s->states[i], zero);
    }
    km_expr **rates = KM_NEW(a->arena, km_expr *, s->n);
    for (int i = 0; i < s->n; i++)
        rates[i] = a->roles.is_present[i] ? km_rewrite(&emptied, s->model->rates[i]) : zero;
    // 0^p is left standing until p has its value.
    km_rewriter vanishing = km_rewriter_new(s->pool);
    km_exprs nodes = km_nodes(a->arena, rates, s->n, KM_USES(KM_PARAM));
    for (int i = 0; i < nodes.count; i++) {
        km_expr *e = nodes.items[i];
        if (e->op == KM_POWER && km_is_zero(e->args[0]))
            km_replace(&vanishing, e, km_rewrite(s->constants, e));
    }
    return km_system_new(s->model, km_rewrite_all(&vanishing, rates, s->n), start, NULL);
}

static bool has_lost_susceptibles(const km_analysis *a, const double *before, const double *after) {
    int kept = 0, lost = 0;
    for (int i = 0; i < a->system->n; i++) {
        if (a->roles.is_susceptible[i] && before[i] > 0) *(after[i] > 1e-9 * before[i] ? &kept : &lost) += 1;
    }
    return lost > 0 && (kept == 0 || a->roles.is_closed);
}

static bool is_imported(const km_analysis *a, const double *x) {
    km_point *point = km_system_at(a->system, x);
    for (int k = 0; k < a->roles.infected.count; k++) {
        if (km_evaluate(point, a->system->model->rates[a->roles.infected.items[k]]) > 0) return true;
    }
    return false;
}

/* Where nobody starts immune, this is the disease-free state itself, however that has settled. */
static double *with_the_immune(const km_analysis *a, const double *all_susceptible) {
    double *x = values_of(a->system, made_susceptible(a, true));
    for (int i = 0; i < a->system->n; i++) {
        if (fabs(x[i] - all_susceptible[i]) > 1e-12 * fabs(x[i])) return x;
    }
    return a->disease_free.state;
}

km_status km_find_disease_free(km_analysis *a, const km_task *task) {
    const km_system *s = a->system;
    km_disease_free *r = &a->disease_free;
    km_expr **start = made_susceptible(a, false);
    if (lacks_divisor(a, values_of(s, start))) {
        start = cured_within_totals(a);
        for (int i = 0; i < s->n; i++) a->roles.is_present[i] = !a->roles.is_infected[i];
    }
    km_system *uninfected = without_infection(a, start);
    bool has_settled = false;
    r->state = KM_CLONE(a->arena, double, uninfected->model->initial_values, s->n);
    bool starts_settled = km_is_equilibrium(uninfected, r->state);
    KM_TRY(km_find_steady_state(uninfected, task, r->state, &has_settled));
    has_settled &= !has_lost_susceptibles(a, uninfected->model->initial_values, r->state);
    r->kind = a->roles.is_closed ? KM_ALL_SUSCEPTIBLE : has_settled ? KM_AT_EQUILIBRIUM : KM_NEVER_SETTLES;

    if (has_settled && !(starts_settled && uninfected->free.count == 0)) {
        r->conditions = km_system_equations(uninfected);
        r->formulas = a->is_brief ? NULL : km_solution_formulas(s, r->conditions, r->state);
    } else {
        r->state = uninfected->model->initial_values;
        r->formulas = km_rewrite_all(s->definitions, start, s->n);
        for (int i = 0; i < s->n; i++)
            KM_PUSH(a->arena, r->conditions, km_sub(s->pool, s->states[i], start[i]));
    }
    if (is_imported(a, r->state)) r->kind = KM_IMPORTED;
    r->is_equilibrium = km_is_equilibrium(s, r->state);
    if (a->roles.is_closed) r->at_start = with_the_immune(a, uninfected->model->initial_values);
    return KM_OK;
}
