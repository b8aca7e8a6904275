/* Equilibria as formulas: the same elimination with the parameters as symbols, matched to the numbers. */
#include "analyze/equilibria/equilibria.h"

#include "algebra/eliminate.h"
#include "algebra/tidy.h"

#include <math.h>

enum { MOST_STATES = 24, BUDGET = 250000, LONGEST_SHOWN = 30, LONGEST_POLYNOMIAL = 56 };

static km_elimination eliminate(km_arena *arena, const km_system *s, km_exprs equations,
                                const bool *keep_last) {
    equations.items = km_rewrite_all(s->definitions, equations.items, equations.count);
    return km_eliminate(arena, equations, (km_elimination_plan){keep_last, true, BUDGET});
}

static bool is_close(double value, double wanted, double scale) {
    return fabs(value - wanted) <= 1e-7 * fabs(wanted) + 1e-12 * scale;
}

/* The polynomial by powers of one variable, with each coefficient factored and the first positive. */
static km_expr *by_powers(const km_system *s, km_poly *p, int variable, km_expr *state) {
    km_expr *sum = km_integer(s->pool, 0), *sign = NULL;
    for (int power = km_poly_degree(p, variable); power >= 0; power--) {
        km_expr *coefficient = km_from_poly(s->pool, km_poly_coefficient(p, variable, power));
        if (!sign) sign = km_integer(s->pool, km_evaluate(s->point, coefficient) < 0 ? -1 : 1);
        coefficient = km_factored(s->pool, km_mul(s->pool, sign, coefficient));
        sum = km_add(s->pool, sum,
                     km_mul(s->pool, coefficient, km_pow(s->pool, state, km_integer(s->pool, power))));
    }
    return sum;
}

static bool vanishes(const km_system *s, km_poly *p, const double *x) {
    km_expr *sum = km_from_poly(s->pool, p);
    double size = 0;
    km_point *point = km_system_at(s, x);
    for (int i = 0; i < km_part_count(sum, KM_SUM); i++)
        size += fabs(km_evaluate(point, km_part(sum, KM_SUM, i)));
    return fabs(km_evaluate(point, sum)) <= 1e-8 * size;
}

/* The solution of a quadratic that has the value `wanted`, or NULL. */
static km_expr *quadratic_root(const km_system *s, km_poly *p, int variable, double wanted) {
    km_pool *pool = s->pool;
    km_expr *c[3], *two = km_integer(pool, 2);
    for (int power = 0; power <= 2; power++) {
        c[power] = km_factored(pool, km_from_poly(pool, km_poly_coefficient(p, variable, power)));
        if (km_uses(c[power], KM_STATE)) return NULL;
    }
    if (km_evaluate(s->point, c[2]) < 0) {
        for (int power = 0; power <= 2; power++) c[power] = km_factored(pool, km_neg(pool, c[power]));
    }
    km_expr *opposite = km_factored(pool, km_neg(pool, c[1]));
    km_expr *spread = km_sqrt(pool, km_sub(pool, km_pow(pool, opposite, two),
                                           km_product(pool, (km_expr *[]){two, two, c[2], c[0]}, 4)));
    for (int k = 0; k < 2; k++) {
        km_expr *root =
            km_div(pool, (k == 0 ? km_add : km_sub)(pool, opposite, spread), km_mul(pool, two, c[2]));
        if (is_close(km_evaluate(s->point, root), wanted, 0)) return root;
    }
    return NULL;
}

/* Notes the state that the branch's equation settles. Returns its formula if it is zero, or if `solves` and
 * the equation is a quadratic. */
static km_expr *find_root(const km_system *s, const km_ring *ring, km_poly *equation, km_expr *const *values,
                          bool solves, km_equilibrium *e) {
    km_exprs variables = km_ring_variables(ring);
    for (int v = 0; v < variables.count; v++) {
        km_expr *state = variables.items[v];
        if (!km_is_symbol(state, KM_STATE) || values[state->index] != state) continue;
        e->root = state;
        e->root_of = by_powers(s, equation, v, state);
        if (km_is_zero(km_substitute(s->pool, e->root_of, state, km_integer(s->pool, 0))) &&
            e->state[state->index] == 0)
            return km_integer(s->pool, 0);
        return solves && km_poly_degree(equation, v) == 2
                   ? quadratic_root(s, equation, v, e->state[state->index])
                   : NULL;
    }
    return NULL;
}

/* Fills in the formulas if the equilibrium lies on the branch, which may leave one state as a root. */
static bool match(const km_system *s, const km_ring *ring, const km_branch *branch, km_equilibrium *e) {
    if (branch->equations.count > 1 || branch->solved.count + branch->equations.count != s->n) return false;
    km_expr **values = km_branch_values(s->pool, ring, branch, s->states, s->n);
    for (int i = 0; i < s->n; i++) {
        if (!is_close(km_evaluate(km_system_at(s, e->state), values[i]), e->state[i],
                      km_largest(e->state, s->n)))
            return false;
    }
    if (branch->equations.count == 1 && !vanishes(s, branch->equations.items[0], e->state)) return false;
    km_expr *known = branch->equations.count == 1
                         ? find_root(s, ring, branch->equations.items[0], values, !e->is_endemic, e)
                         : NULL;
    if (branch->equations.count == 1 && !e->root) return false;
    for (int i = 0; i < s->n; i++) {
        values[i] = km_tidy(s->pool, values[i]);
        if (known) values[i] = km_substitute(s->pool, values[i], e->root, known);
    }
    if (known) e->root = e->root_of = NULL;
    e->formulas = values;
    return true;
}

static void match_any(const km_system *s, const km_elimination *split, km_equilibrium *e) {
    for (int k = 0; k < split->branches.count && !match(s, split->ring, &split->branches.items[k], e); k++)
        continue;
}

km_expr **km_solution_formulas(const km_system *system, km_exprs equations, const double *x) {
    if (km_is_large(system)) return NULL;
    KM_SCRATCH(scratch, system->arena);
    km_elimination split = eliminate(scratch, system, equations, NULL);
    km_equilibrium found = {.state = (double *)x};
    match_any(system, &split, &found);
    return found.root ? NULL : found.formulas;
}

/* The shortest way to write it with or without R0, as in mu*(R0 - 1)/beta. */
static km_expr *in_terms_of_r0(km_pool *pool, km_expr *formula, km_expr *r0, km_point *point) {
    km_expr *name = km_symbol(pool, KM_AUX, 0, "R0"), *one = km_integer(pool, 1),
            *best = km_with_positive_brackets(pool, formula, point);
    if (!r0 || km_formula_length(r0) < 2 || km_uses(formula, KM_STATE) || formula->count == 0) return best;
    if (r0->op == KM_POWER && r0->args[1] == km_fraction(pool, 1, 2)) {
        r0 = r0->args[0];
        name = km_pow(pool, name, km_integer(pool, 2));
    }
    for (int form = 1; form < 4; form++) {
        km_expr *value = form & 1 ? km_sub(pool, r0, one) : one,
                *written = form & 1 ? km_sub(pool, name, one) : one;
        if (form & 2) {
            value = km_div(pool, value, r0);
            written = km_div(pool, written, name);
        }
        km_expr *rest =
            km_with_positive_brackets(pool, km_factored(pool, km_div(pool, formula, value)), point);
        best = km_shorter(best, km_mul(pool, rest, written));
    }
    return best;
}

static void keep_if_short(const km_analysis *a, km_equilibrium *e) {
    bool is_short = !e->root_of || km_formula_length(e->root_of) <= LONGEST_POLYNOMIAL;
    for (int i = 0; e->formulas && i < a->system->n; i++) {
        if (e->is_endemic)
            e->formulas[i] = in_terms_of_r0(a->system->pool, e->formulas[i], a->r0.formula,
                                            km_system_at(a->system, e->state));
        if (km_formula_length(e->formulas[i]) > LONGEST_SHOWN || e->formulas[i] == e->root ||
            (!is_short && km_uses(e->formulas[i], KM_STATE)))
            e->formulas[i] = NULL;
    }
    if (!is_short) e->root = e->root_of = NULL;
}

void km_find_closed_forms(km_analysis *a) {
    const km_system *s = a->system;
    if (s->n > MOST_STATES) return;
    KM_SCRATCH(scratch, a->arena);
    km_elimination split = {0};
    for (int k = 0; k < a->equilibria.list.count; k++) {
        km_equilibrium *e = &a->equilibria.list.items[k];
        if (e->state == a->disease_free.state) {
            if (a->disease_free.formulas)
                e->formulas = KM_CLONE(a->arena, km_expr *, a->disease_free.formulas, s->n);
        } else {
            if (!split.ring) split = eliminate(scratch, s, km_system_equations(s), a->roles.is_infected);
            match_any(s, &split, e);
        }
        keep_if_short(a, e);
    }
}
