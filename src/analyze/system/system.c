#include "analyze/system/system.h"

#include "algebra/tidy.h"
#include "model/terms.h"

static void add_conservation_law(km_system *s, km_sparse_row weights, bool is_conserved) {
    km_expr *total = km_weighted_sum(s->pool, weights, s->initial);
    double value = km_evaluate(s->point, km_rewrite(s->constants, total));
    KM_PUSH(
        s->arena, s->conservation_laws,
        (km_conservation_law){weights, weights.items[weights.count - 1].column, total, value, is_conserved});
}

/* The sum's derivative over its distance from its first value, whatever the parameters. NULL unless that
 * derivative vanishes on the hyperplane through the start. */
static km_expr *pull_of_plane(km_system *s, km_sparse_row weights) {
    km_pool *pool = s->pool;
    km_expr *pivot = s->states[weights.items[weights.count - 1].column];
    km_expr *gap =
        km_sub(pool, km_weighted_sum(pool, weights, s->initial), km_weighted_sum(pool, weights, s->states));
    km_expr *change = km_expand_balance(pool, km_weighted_sum(pool, weights, s->model->rates));
    km_expr *on_plane =
        km_rewrite(s->definitions, km_substitute(pool, change, pivot, km_add(pool, pivot, gap)));
    if (!km_is_zero(km_factored(pool, on_plane))) return NULL;
    return km_factored(pool, km_rewrite(s->constants, km_div(pool, change, gap)));
}

/* Shares that add up to 1 are diluted by the population's growth, which depends on who is ill. A pull that
 * depends on the total alone is the population's own regulation. */
static bool are_shares(km_system *s, km_sparse_row weights, km_expr *pull) {
    if (!km_is_number(km_rewrite(s->constants, km_weighted_sum(s->pool, weights, s->initial)), 1))
        return false;
    km_expr *first = km_derivative(s->pool, pull, s->states[weights.items[0].column]);
    for (int k = 1; k < weights.count; k++) {
        km_expr *slope = km_derivative(s->pool, pull, s->states[weights.items[k].column]);
        if (!km_is_zero(km_factored(s->pool, km_sub(s->pool, slope, first)))) return true;
    }
    return false;
}

/* Keeping to an invariant hyperplane loses nothing if all solutions tend to it, or if states off it have no
 * meaning. */
static bool may_keep_to(km_system *s, km_sparse_row weights) {
    km_expr *pull = pull_of_plane(s, weights);
    return pull && (km_uses(pull, KM_STATE) ? are_shares(s, weights, pull) : km_evaluate(s->point, pull) > 0);
}

static void find_conservation_laws(km_system *s, const km_groups *populations) {
    km_sparse_rows totals =
        km_conservation_laws(s->pool, km_rewrite_all(s->constants, s->model->rates, s->n), s->n);
    bool *is_bound = KM_NEW(s->arena, bool, s->n), *is_pivot = KM_NEW(s->arena, bool, s->n);
    for (int i = 0; i < totals.count; i++) {
        add_conservation_law(s, totals.items[i], true);
        for (int k = 0; k < totals.items[i].count; k++) is_bound[totals.items[i].items[k].column] = true;
    }
    for (int p = 0; populations && p < populations->count; p++) {
        km_sparse_row ones = {0};
        km_ints members = populations->members[p];
        for (int k = 0; k < members.count; k++) {
            if (!is_bound[members.items[k]])
                KM_PUSH(s->arena, ones, (km_nonzero){members.items[k], km_integer(s->pool, 1)});
        }
        if (ones.count > 1 && ones.count <= KM_WIDE && may_keep_to(s, ones))
            add_conservation_law(s, ones, false);
    }
    for (int i = 0; i < s->conservation_laws.count; i++) is_pivot[s->conservation_laws.items[i].pivot] = true;
    s->free = km_where(s->arena, is_pivot, s->n, false);
}

/* The value a/b at which a state with x' = a - b x settles by itself; NULL for any other. */
static km_expr *own_level(const km_system *s, int i) {
    km_partials slopes = s->jacobian[i];
    if (slopes.count != 1 || slopes.items[0].symbol != s->states[i] ||
        km_uses(slopes.items[0].derivative, KM_STATE) ||
        !(km_evaluate(s->point, slopes.items[0].derivative) < 0))
        return NULL;
    km_expr *at_zero = km_substitute(s->pool, s->model->rates[i], s->states[i], km_integer(s->pool, 0));
    return km_neg(s->pool, km_div(s->pool, at_zero, slopes.items[0].derivative));
}

void km_share_wide_sums(km_system *system) {
    km_shared_sums shared = {km_deriver_new(system->pool, KM_USES(KM_STATE), false),
                             .numbers = {.arena = system->arena}};
    system->shared = KM_CLONE(system->arena, km_shared_sums, &shared, 1);
    if (km_is_large(system)) km_stop_at_wide_sums(shared.deriver);
}

km_system *km_system_new(const km_model *fork, km_expr **rates, km_expr **initial,
                         const km_groups *populations) {
    km_arena *arena = fork->arena;
    int n = fork->states.count;
    km_rewriter rewriters[] = {km_model_constants(fork), km_model_definitions(fork)},
                *kept = KM_CLONE(arena, km_rewriter, rewriters, 2);
    km_system *s = KM_NEW(arena, km_system, 1);
    *s = (km_system){arena,
                     fork->pool,
                     KM_CLONE(arena, km_model, fork, 1),
                     n,
                     km_state_symbols(fork).items,
                     initial,
                     &kept[0],
                     &kept[1],
                     KM_NEW(arena, km_partials, n),
                     .is_below_zero = KM_NEW(arena, bool, n),
                     .point = km_model_start(arena, fork)};
    s->model->rates = rates;
    s->model->events.count = s->model->counters.count = 0;
    s->model->initial_values = KM_NEW(arena, double, n);
    km_share_wide_sums(s);
    for (int i = 0; i < n; i++) {
        s->model->initial_values[i] = km_evaluate(s->point, km_rewrite(s->constants, initial[i]));
        s->jacobian[i] = km_system_gradient(s, rates[i]);
        km_expr *level = own_level(s, i);
        s->is_below_zero[i] = level && km_evaluate(s->point, level) < 0;
    }
    find_conservation_laws(s, populations);
    return s;
}

km_point *km_system_at(const km_system *system, const double *x) {
    km_point_bind(system->point, KM_STATE, x);
    return system->point;
}

km_model km_starting_at(const km_system *system, double *x) {
    km_model model = system->followed ? *system->followed : *system->model;
    if (system->followed && memcmp(x, system->model->initial_values, (size_t)system->n * sizeof *x) != 0) {
        model.states.items = KM_CLONE(system->arena, km_state, model.states.items, system->n);
        for (int i = 0; i < system->n; i++) model.states.items[i].history = NULL;
    }
    model.initial_values = x;
    return model;
}

/* Elimination cannot reach inside a function, so a state that settles by itself is put there at its level. */
static void settle_inside_calls(const km_system *s, km_exprs equations) {
    KM_SCRATCH(scratch, s->arena);
    km_exprs nodes = km_nodes(scratch, equations.items, equations.count, KM_USES(KM_STATE));
    km_rewriter calls = km_rewriter_new(s->pool);
    for (int k = 0; k < nodes.count; k++) {
        km_ints read =
            nodes.items[k]->op == KM_CALL ? km_symbols(scratch, nodes.items[k], KM_STATE) : (km_ints){0};
        km_expr *level = read.count == 1 ? own_level(s, read.items[0]) : NULL;
        if (level)
            km_replace(&calls, nodes.items[k],
                       km_substitute(s->pool, nodes.items[k], s->states[read.items[0]], level));
    }
    for (int i = 0; i < equations.count && calls.done.count > 0; i++)
        equations.items[i] = km_rewrite(&calls, equations.items[i]);
}

km_exprs km_system_equations(const km_system *system) {
    km_exprs equations = {KM_CLONE(system->arena, km_expr *, system->model->rates, system->n), system->n,
                          system->n};
    for (int i = 0; i < system->conservation_laws.count; i++) {
        const km_conservation_law *law = &system->conservation_laws.items[i];
        equations.items[law->pivot] =
            km_sub(system->pool, km_weighted_sum(system->pool, law->weights, system->states), law->total);
    }
    if (!km_is_large(system)) settle_inside_calls(system, equations);
    return equations;
}
