/* All non-negative equilibria: by exact algebra, else by interval Newton, else by a search. */
#include "analyze/equilibria/equilibria.h"

#include "algebra/eliminate.h"
#include "analyze/region/region.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_ELIMINATED = 200, HIGHEST_ROOT = 100, ELIMINATION_BUDGET = 3000000, MOST_STARTS = 200 };

typedef struct finder {
    km_analysis *a;
    const km_system *s;
    int *roots;      /* each state's symbol stands for this root of it, which makes S^1.5 a polynomial; or for
                      * its opposite, if it is below zero */
    double *highest; /* that each state can be at an equilibrium */
    km_interval *bounds; /* of its symbol */
} finder;

static void limit_by_conservation(const km_system *s, km_dynamics *d) {
    for (int p = 0; p < s->conservation_laws.count; p++) {
        const km_conservation_law *law = &s->conservation_laws.items[p];
        bool is_positive = true;
        for (const km_nonzero *w = law->weights.items; w < law->weights.items + law->weights.count; w++)
            is_positive &= w->value->value > 0 && !s->is_below_zero[w->column];
        for (km_nonzero *w = law->weights.items; w < law->weights.items + law->weights.count && is_positive;
             w++) {
            km_expr *level = km_level_above(d, km_div(d->fork->pool, law->total, w->value));
            if (level) km_assume_limit(d, (km_limit){{&w->column, 1, 0}, level});
        }
    }
}

static double *find_highest(const km_analysis *a) {
    const km_system *s = a->system;
    KM_SCRATCH(scratch, a->arena);
    km_dynamics *d = km_dynamics_of(scratch, s->model);
    km_region signs = {s->n, KM_NEW(scratch, bool, s->n)};
    for (int i = 0; i < s->n; i++) signs.is_non_negative[i] = !s->is_below_zero[i];
    km_assume_region(d, signs);
    limit_by_conservation(s, d);
    km_find_region(d, km_living_populations(a), KM_AT_EQUILIBRIA);
    double *highest = KM_NEW(a->arena, double, s->n);
    for (int i = 0; i < s->n; i++) highest[i] = d->states[i].hi;
    return highest;
}

/* Newton's method nears a state of zero without reaching it, and may stop at a number that is all rounding.
 * Such states are zero if that is an equilibrium too. */
static void drop_traces(const km_system *s, double *x) {
    double trace = 1e-13 * fmax(km_largest(x, s->n), km_largest(s->model->initial_values, s->n));
    double *clean = KM_CLONE(s->arena, double, x, s->n);
    for (int i = 0; i < s->n; i++) clean[i] = fabs(x[i]) <= trace ? 0 : x[i];
    if (km_is_equilibrium(s, clean)) memcpy(x, clean, (size_t)s->n * sizeof *x);
}

static void record(finder *h, double *x) {
    km_equilibria *found = &h->a->equilibria;
    double scale = km_largest(x, h->s->n), tolerance = found->method == KM_BY_ALGEBRA ? 1e-12 : 1e-7;
    for (int k = 0; k < found->list.count; k++) {
        const double *other = found->list.items[k].state;
        bool is_same = true;
        for (int i = 0; i < h->s->n; i++)
            is_same &= (x[i] == 0) == (other[i] == 0) &&
                       fabs(x[i] - other[i]) <= tolerance * fabs(x[i]) + 1e-15 * scale;
        if (is_same) return;
    }
    double infected = km_infected_total(h->a, x);
    KM_PUSH(h->a->arena, found->list,
            (km_equilibrium){.state = x, .infected = infected, .is_endemic = infected > 0});
}

static km_expr *flatten_power(void *pool, km_expr *e) {
    if (e->op != KM_POWER || e->args[1]->op != KM_NUMBER) return e;
    km_expr *inner = e->args[0];
    bool is_of_state = inner->op == KM_POWER && km_is_symbol(inner->args[0], KM_STATE);
    return is_of_state ? km_pow(pool, inner->args[0], km_mul(pool, inner->args[1], e->args[1])) : e;
}

static km_exprs lifted_equations(finder *h) {
    const km_system *s = h->s;
    km_exprs equations = km_system_equations(s);
    equations.items = km_rewrite_all(s->constants, equations.items, equations.count);
    km_exprs nodes = km_nodes(s->arena, equations.items, equations.count, KM_USES(KM_STATE));
    for (int i = 0; i < s->n; i++) h->roots[i] = 1;
    for (int i = 0; i < nodes.count; i++) {
        km_expr *e = nodes.items[i];
        if (e->op != KM_POWER || e->args[0]->op != KM_SYMBOL || e->args[1]->op != KM_NUMBER) continue;
        int *root = &h->roots[e->args[0]->index], multiple = *root;
        while (multiple <= HIGHEST_ROOT &&
               !km_is_integer(km_mul(s->pool, km_integer(s->pool, multiple), e->args[1])))
            multiple += *root;
        if (multiple <= HIGHEST_ROOT) *root = multiple;
    }
    km_rewriter lifted = km_rewriter_by_rule(s->pool, 0, flatten_power, s->pool);
    for (int i = 0; i < s->n; i++) {
        if (s->is_below_zero[i]) h->roots[i] = 1;
        km_expr *power = km_pow(s->pool, s->states[i], km_integer(s->pool, h->roots[i]));
        if (s->is_below_zero[i] || h->roots[i] > 1)
            km_replace(&lifted, s->states[i], s->is_below_zero[i] ? km_neg(s->pool, power) : power);
        h->bounds[i] = (km_interval){0, pow(h->highest[i], 1.0 / h->roots[i]) * (1 + 1e-9)};
    }
    equations.items = km_rewrite_all(&lifted, equations.items, equations.count);
    return equations;
}

static double *lowered(finder *h, const double *point) {
    double *x = KM_NEW(h->s->arena, double, h->s->n);
    for (int i = 0; i < h->s->n; i++) x[i] = h->s->is_below_zero[i] ? -point[i] : pow(point[i], h->roots[i]);
    return x;
}

static bool is_disease_free(const finder *h, km_expr *const *values) {
    km_ints infected = h->a->roles.infected;
    for (int k = 0; k < infected.count; k++) {
        if (!km_is_zero(values[infected.items[k]])) return false;
    }
    return infected.count > 0;
}

/* Puts a root of the branch's last equations back into its solved states. */
static void record_enclosed(finder *h, km_expr *const *values, const double *root) {
    double *point = KM_NEW(h->s->arena, double, h->s->n);
    for (int i = 0; i < h->s->n; i++) point[i] = km_evaluate(km_system_at(h->s, root), values[i]);
    double rounding = 1e-13 * km_largest(point, h->s->n);
    for (int i = 0; i < h->s->n; i++) {
        if (!(point[i] >= -rounding)) return;
        if (point[i] <= rounding && values[i] != h->s->states[i]) point[i] = 0;
    }
    double *x = lowered(h, point);
    if (km_is_equilibrium(h->s, x) || km_solve_equilibrium(h->s, x)) record(h, x);
}

/* A branch with atoms, or with several equations left. Returns whether its roots are all found. */
static bool solve_by_intervals(finder *h, const km_ring *ring, const km_branch *branch) {
    const km_system *s = h->s;
    km_expr **values = km_branch_values(s->pool, ring, branch, s->states, s->n);
    km_exprs equations = {0}, unknowns = {0};
    km_box *box = km_box_new(s->arena);
    km_box_bind(box, KM_STATE, h->bounds);
    for (int i = 0; i < branch->equations.count; i++) {
        km_expr *equation = km_from_poly(s->pool, branch->equations.items[i]);
        if (!km_holds_zero(km_enclose(box, equation))) return true;
        KM_PUSH(s->arena, equations, equation);
    }
    for (int i = 0; i < s->n; i++) {
        if (km_enclose(box, values[i]).hi < 0) return true;
        if (values[i] == s->states[i]) KM_PUSH(s->arena, unknowns, values[i]);
    }
    if (unknowns.count > equations.count && is_disease_free(h, values))
        return h->a->equilibria.has_continuum = true;
    if (unknowns.count > equations.count) return false;

    km_points roots = {0};
    equations.count = unknowns.count; // any further equations only rule roots out
    if (unknowns.count == 0) KM_PUSH(s->arena, roots, KM_NEW(s->arena, double, s->n));
    bool is_complete =
        unknowns.count == 0 || km_enclosed_roots(s->pool, equations, unknowns, h->bounds, s->n, &roots);
    h->a->equilibria.method = KM_BY_INTERVALS;
    for (int k = 0; k < roots.count; k++) record_enclosed(h, values, roots.items[k]);
    return is_complete;
}

static bool solve_rigorously(finder *h) {
    const km_system *s = h->s;
    if (s->n > MOST_ELIMINATED) return false;
    for (int i = 0; i < s->n; i++)
        h->a->equilibria.may_lack_negative |= s->model->initial_values[i] < 0 && !s->is_below_zero[i];
    KM_SCRATCH(scratch, s->arena);
    km_elimination split =
        km_eliminate(scratch, lifted_equations(h),
                     (km_elimination_plan){h->a->roles.is_infected, false, ELIMINATION_BUDGET});
    bool is_complete = split.is_complete;
    for (int k = 0; k < split.branches.count && split.is_complete; k++) {
        km_points points = {0};
        if (!km_exact_roots(scratch, split.ring, &split.branches.items[k], s->n, &points))
            is_complete &= solve_by_intervals(h, split.ring, &split.branches.items[k]);
        for (int i = 0; i < points.count; i++) record(h, lowered(h, points.items[i]));
    }
    return is_complete;
}

/* A start spread over several orders of magnitude; in every third, some states are empty. */
static double *random_start(const finder *h, int number) {
    const km_system *s = h->s;
    double *x = KM_NEW(s->arena, double, s->n), scale = fmax(km_largest(h->a->disease_free.state, s->n),
                                                             km_largest(s->model->initial_values, s->n));
    for (int i = 0; i < s->n; i++) {
        double bound = h->highest[i], draw = km_hash_unit((uint64_t)number, (uint64_t)i);
        bool is_empty = number % 3 == 2 && !h->a->roles.is_present[i] &&
                        km_hash_unit((uint64_t)number, ~(uint64_t)i) < 0.5;
        x[i] = is_empty ? 0 : (isfinite(bound) ? bound : scale) * pow(number % 2 ? 1e-2 : 1e-5, draw);
    }
    return x;
}

static bool is_singular(const km_system *s, const double *x) {
    KM_SCRATCH(scratch, s->arena);
    bool found = false;
    if (km_is_large(s)) {
        km_sparse jacobian = km_sparse_jacobian(scratch, s, x);
        double scale = km_sparse_largest(jacobian);
        found = !isnan(scale) && km_is_nearly_singular(scratch, jacobian, 1e-11 * scale);
    } else {
        km_rightmost all = km_whole_spectrum(scratch, s, x, 1e-11);
        for (int i = 0; i < all.count; i++) found |= all.values[i].re == 0 && all.values[i].im == 0;
    }
    return found;
}

/* Where equilibria form a continuum, each start ends at another point of it. The first stands for them all.
 */
static void record_found(finder *h, double *x) {
    km_equilibria *found = &h->a->equilibria;
    bool is_endemic = km_infected_total(h->a, x) > 0;
    int before = found->list.count;
    if (is_endemic || !found->has_continuum) record(h, x);
    bool has_like = false;
    for (int k = 0; k < before; k++) has_like |= found->list.items[k].is_endemic == is_endemic;
    if (found->list.count == before || !has_like || !is_singular(h->s, x)) return;
    for (int k = 0; k < before; k++) {
        if (found->list.items[k].is_endemic != is_endemic || !is_singular(h->s, found->list.items[k].state))
            continue;
        found->has_continuum |= !is_endemic;
        found->list.count = before;
        return;
    }
}

/* Following the system finds the stable equilibria, however far they are from any start of Newton's method.
 */
static km_status search(finder *h, const km_task *task) {
    enum { FOLLOWED_STARTS = 3 };
    const km_system *s = h->s;
    km_equilibria *found = &h->a->equilibria;
    found->method = KM_BY_SEARCH;
    found->starts = (int)fmax(1, fmin(MOST_STARTS, 2e7 / pow(s->n, 3)));
    for (int number = 0; number < found->starts; number++) {
        KM_TRY(km_task_progress(task, 0));
        double *x = number == 0 ? KM_CLONE(s->arena, double, s->model->initial_values, s->n)
                                : random_start(h, number);
        bool is_found = false;
        if (number < FOLLOWED_STARTS && (number == 0 || s->conservation_laws.count == 0))
            KM_TRY(km_find_steady_state(s, task, x, &is_found));
        if (!km_solve_equilibrium(s, x)) continue;
        drop_traces(s, x);
        record_found(h, x);
    }
    return KM_OK;
}

/* Elimination may give a corner of the continuum as a branch of its own. */
static void drop_points_of_continuum(const km_system *s, km_equilibria *found, int first) {
    int kept = first;
    for (int k = first; k < found->list.count; k++) {
        km_equilibrium e = found->list.items[k];
        if (e.is_endemic || !is_singular(s, e.state)) found->list.items[kept++] = e;
    }
    found->list.count = kept;
}

static int by_infected(const void *a, const void *b) {
    const km_equilibrium *x = a, *y = b;
    return (x->infected > y->infected) - (x->infected < y->infected);
}

km_status km_find_equilibria(km_analysis *a, const km_task *task) {
    const km_system *s = a->system;
    km_equilibria *found = &a->equilibria;
    finder h = {a, s, KM_NEW(a->arena, int, s->n), find_highest(a), KM_NEW(a->arena, km_interval, s->n)};
    if (a->disease_free.is_equilibrium) record(&h, a->disease_free.state);
    int fixed = found->list.count;
    if (!solve_rigorously(&h)) {
        found->has_continuum |= a->roles.is_closed;
        KM_TRY(search(&h, task));
    }
    if (found->has_continuum && fixed > 0) drop_points_of_continuum(s, found, fixed);
    if (found->list.count > fixed)
        qsort(found->list.items + fixed, (size_t)(found->list.count - fixed), sizeof *found->list.items,
              by_infected);
    return KM_OK;
}
