/* The exact form of an equilibrium that is known in doubles. */
#include "prove/search/search.h"

#include "algebra/eliminate.h"

#include <math.h>

enum {
    ELIMINATION_BUDGET = 2000000,
    HIGHEST_DEGREE = 12,
    HIGHEST_QUICK_DEGREE = 6,
    HIGHEST_ROOT = 12,
    COST_OF_ENCLOSING = 5000
};

double *km_extended_state(km_subject *s, const double *x) {
    double *extended = KM_NEW(s->arena, double, s->n);
    memcpy(extended, x, (size_t)s->model->states.count * sizeof *x);
    km_point *point = km_point_for(s, extended);
    for (int i = s->model->states.count; i < s->n; i++) {
        extended[i] = km_evaluate(point, s->remainders[i]);
        if (fabs(extended[i]) < 1e-13 * km_largest(x, s->model->states.count)) extended[i] = 0;
    }
    return extended;
}

json_t *km_nearby_equilibrium(km_subject *s, const double *x) {
    json_t *zero = json_array(), *near = json_object();
    const double *extended = km_extended_state(s, x);
    for (int i = 0; i < s->n; i++) {
        if (s->roles[i] == KM_ACCUMULATOR) continue;
        if (extended[i] == 0)
            json_array_append_new(zero, json_string(s->states[i]->name));
        else
            json_object_set_new(near, s->states[i]->name, json_real(extended[i]));
    }
    return json_pack("{s:o,s:o}", "zero", zero, "near", near);
}

/* Each state's symbol stands for a root of it, which makes S^1.5 a polynomial. */
typedef struct lifted {
    km_search *search;
    km_subject *s;
    const double *x;
    int *roots;
    km_exprs powers; /* the fractional ones */
} lifted;

static bool find_roots(lifted *l) {
    km_subject *s = l->s;
    km_exprs nodes = km_rate_nodes(s);
    for (int i = 0; i < s->n; i++) l->roots[i] = 1;
    for (int k = 0; k < nodes.count; k++) {
        if (nodes.items[k]->op != KM_POWER || km_is_integer(nodes.items[k]->args[1])) continue;
        km_expr *e = km_rewrite(&s->steady, nodes.items[k]);
        if (e->op != KM_POWER || !km_is_symbol(e->args[0], KM_STATE) || e->args[1]->op != KM_NUMBER)
            return false;
        int *root = &l->roots[e->args[0]->index];
        *root = km_common_unit(*root, e->args[1], HIGHEST_ROOT);
        if (!km_is_integer(km_mul(s->pool, km_integer(s->pool, *root), e->args[1]))) return false;
        if (l->x[e->args[0]->index] > 0) KM_PUSH(s->arena, l->powers, e);
    }
    return true;
}

static km_expr *in_roots(const lifted *l, km_expr *e, km_expr *const *values) {
    int state = km_base(e)->index;
    km_pool *pool = l->s->pool;
    return km_pow(pool, values[state], km_mul(pool, km_exponent(pool, e), km_integer(pool, l->roots[state])));
}

static km_exprs lifted_equations(const lifted *l) {
    km_subject *s = l->s;
    km_rewriter lift = km_rewriter_new(s->pool);
    for (int i = 0; i < s->n; i++)
        km_replace(&lift, s->states[i],
                   km_is_zero(s->stars[i]) ? s->stars[i] : in_roots(l, s->states[i], s->states));
    for (int k = 0; k < l->powers.count; k++)
        km_replace(&lift, l->powers.items[k], in_roots(l, l->powers.items[k], s->states));
    km_exprs equations = {0};
    for (int i = 0; i < s->n; i++) {
        if (!km_is_zero(s->stars[i]))
            KM_PUSH(s->arena, equations, km_rewrite(&lift, km_equilibrium_equation(s, i)));
    }
    return equations;
}

/* The branch's polynomial, with the root's symbol put into `values`; empty if it has several unknowns. */
static km_exprs polynomial_of(km_subject *s, const km_ring *ring, const km_branch *branch, km_expr **values) {
    km_exprs coefficients = {0}, variables = km_ring_variables(ring);
    if (branch->equations.count == 0) {
        KM_PUSH(s->arena, coefficients, km_integer(s->pool, 0));
        KM_PUSH(s->arena, coefficients, km_integer(s->pool, 1));
    }
    if (branch->equations.count != 1) return coefficients;
    km_poly *p = branch->equations.items[0];
    int v = 0;
    while (v < variables.count - 1 && km_poly_degree(p, v) == 0) v++;
    for (int k = 0; k <= km_poly_degree(p, v); k++)
        KM_PUSH(s->arena, coefficients, km_from_poly(s->pool, km_poly_coefficient(p, v, k)));
    for (int i = 0; i < s->n; i++)
        values[i] = km_substitute(s->pool, values[i], variables.items[v], km_root_symbol(s));
    return coefficients;
}

static json_t *exact_value(const lifted *l, km_exact_field *field, km_expr *e, km_expr *const *values) {
    return km_write_formula(l->s, km_formula(field, km_value_of(field, in_roots(l, e, values))));
}

static json_t *write_algebraic(const lifted *l, km_exact_field *field, km_exprs coefficients, int which,
                               km_expr *const *values) {
    km_subject *s = l->s;
    json_t *result = km_nearby_equilibrium(s, l->x), *polynomial = json_array(), *exact = json_object();
    json_object_del(result, "near");
    json_object_update_new(
        result, json_pack("{s:o,s:i,s:o}", "polynomial", polynomial, "root", which, "values", exact));
    for (int k = 0; k < coefficients.count; k++)
        json_array_append_new(polynomial, km_write_formula(s, coefficients.items[k]));
    for (int i = 0; i < s->n; i++) {
        if (!km_is_zero(s->stars[i]))
            json_object_set_new(exact, s->states[i]->name, exact_value(l, field, s->states[i], values));
    }
    for (int k = 0; k < l->powers.count; k++) {
        json_t *power = km_write_formula(s, km_rewrite(&s->starred, l->powers.items[k]));
        json_array_append_new(km_list_in(result, "powers"),
                              json_pack("[o,o]", power, exact_value(l, field, l->powers.items[k], values)));
    }
    return result;
}

static json_t *match_branch(const lifted *l, const km_ring *ring, const km_branch *branch) {
    km_subject *s = l->s;
    km_expr **values = km_branch_values(s->pool, ring, branch, s->states, s->n);
    km_exprs coefficients = polynomial_of(s, ring, branch, values);
    if (coefficients.count > 1 + (l->search->is_quick ? HIGHEST_QUICK_DEGREE : HIGHEST_DEGREE)) return NULL;
    for (int which = 0; which + 1 < coefficients.count; which++) {
        km_exact_field *field = km_number_field(s->pool, km_root_symbol(s), coefficients, which, s->balls);
        if (!field) break;
        bool is_match = true;
        for (int i = 0; i < s->n && is_match; i++) {
            if (km_is_zero(s->stars[i])) continue;
            double value = km_ball_middle(s->balls, values[i]);
            is_match = value > 0 && fabs(pow(value, l->roots[i]) - l->x[i]) <= 1e-6 * l->x[i];
        }
        if (is_match) return write_algebraic(l, field, coefficients, which, values);
    }
    return NULL;
}

static json_t *algebraic_equilibrium(km_search *search, km_subject *s) {
    lifted l = {search, s, km_extended_state(s, search->target), KM_NEW(s->arena, int, s->n)};
    if (!km_read_zeros(s, km_owned_json(s->arena, km_nearby_equilibrium(s, search->target))) ||
        !find_roots(&l))
        return NULL;
    const bool *keep_last = km_marks_of(s->arena, search->analysis->roles.infected, s->n);
    km_exprs equations = lifted_equations(&l);
    KM_SCRATCH(scratch, s->arena);
    km_exprs variables = km_ring_variables(km_ring_new(scratch, equations.items, equations.count, 1));
    for (int v = 0; v < variables.count; v++) {
        if (!km_is_symbol(variables.items[v], KM_STATE)) return NULL;
    }
    km_elimination_plan plan = {keep_last, false, ELIMINATION_BUDGET / (search->is_quick ? 10.0 : 1)};
    km_elimination split = km_eliminate(scratch, equations, plan);
    json_t *found = NULL;
    for (int k = 0; k < split.branches.count && !found; k++)
        found = match_branch(&l, split.ring, &split.branches.items[k]);
    return found;
}

bool km_draft_equilibrium(km_search *search, json_t *draft, int attempt) {
    km_subject *s = km_open_draft(search, draft);
    json_t *found = s && !s->is_generic && attempt == 0 ? algebraic_equilibrium(search, s) : NULL;
    if (found) json_object_set_new(draft, "equilibrium", found);
    if (found || !s) return found;
    search->work -= COST_OF_ENCLOSING * pow(s->n, 3);
    return search->work > 0 && km_draft_steps(search, draft, attempt);
}
