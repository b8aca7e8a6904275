/* d ln R0 / d ln p for every parameter at once, with no formula needed.
 *
 * With J = F - V, a change gives dR0 = u.((1 - R0) dF + R0 dJ) w / (u.V w). The disease-free state moves
 * too, which one adjoint solve accounts for. */
#include "analyze/threshold/threshold.h"

#include <math.h>

typedef struct weighted {
    km_exprs terms;
    km_doubles weights;
} weighted;

static void add_row(const km_system *s, km_partials row, double weight, const double *right, weighted *sum) {
    for (int j = 0; j < row.count; j++) {
        KM_PUSH(s->arena, sum->terms, row.items[j].derivative);
        KM_PUSH(s->arena, sum->weights, weight * right[km_jacobian_column(s, row.items[j])]);
    }
}

/* Hands a row's weight on to the rows of the shared sums in it. */
static void pass_weight(const km_system *s, km_cells row, double weight, double *weights) {
    for (int k = 0; k < row.count; k++) {
        if (row.items[k].column >= s->n) weights[row.items[k].column] += weight * row.items[k].value;
    }
}

/* The terms of scale*left.rows right. Both vectors go on through the shared sums, by the chain rule. */
static void add_entries(const km_analysis *a, const km_partials *rows, km_r0_vectors vectors, double scale,
                        weighted *sum) {
    const km_system *s = a->system;
    km_ints infected = a->roles.infected;
    KM_SCRATCH(scratch, a->arena);
    km_sparse slopes = km_sparse_jacobian_at(scratch, s, rows, a->disease_free.state);
    double *left = KM_NEW(scratch, double, slopes.size), *right = KM_NEW(scratch, double, slopes.size);
    for (int k = 0; k < infected.count; k++) right[infected.items[k]] = vectors.right[k];
    for (int i = s->n; i < slopes.size; i++) {
        for (int k = 0; k < slopes.rows[i].count; k++) {
            km_cell cell = slopes.rows[i].items[k];
            if (cell.column != i) right[i] += cell.value * right[cell.column];
        }
    }
    for (int k = 0; k < infected.count; k++) {
        add_row(s, rows[infected.items[k]], scale * vectors.left[k], right, sum);
        pass_weight(s, slopes.rows[infected.items[k]], scale * vectors.left[k], left);
    }
    for (int i = slopes.size - 1; i >= s->n; i--) {
        if (left[i] != 0) add_row(s, s->shared->slopes.items[i - s->n], left[i], right, sum);
        pass_weight(s, slopes.rows[i], left[i], left);
    }
}

/* With G(x, p) = 0 defining the state, adds -slope_x G_x^-1 G_p to the parameters' slopes. */
static bool add_motion_of_state(const km_analysis *a, const double *state_slopes, double *param_slopes) {
    const km_system *s = a->system;
    km_ints present = {0};
    km_partials *rows = KM_NEW(a->arena, km_partials, s->n);
    weighted sum = {0};
    for (int i = 0; i < s->n; i++) {
        if (!a->roles.is_present[i]) continue;
        rows[i] = km_system_gradient(s, a->disease_free.conditions.items[i]);
        KM_PUSH(a->arena, present, i);
        KM_PUSH(a->arena, sum.terms, a->disease_free.conditions.items[i]);
        KM_PUSH(a->arena, sum.weights, -state_slopes[i]);
    }
    km_sparse slopes = km_sparse_jacobian_block(a->arena, s, rows, present, a->disease_free.state);
    if (!km_sparse_solve(a->arena, slopes, true, sum.weights.items)) return false;
    km_add_gradient(s->pool, km_system_at(s, a->disease_free.state), sum.terms, sum.weights.items,
                    (double *[KM_SYMBOL_KINDS]){[KM_PARAM] = param_slopes});
    return true;
}

/* For each node under the definitions, by its id: one more than the number of its last parameter. */
static int *parameters_needed(const km_system *s, km_arena *arena, km_expr *const *definitions) {
    int *needed = KM_NEW(arena, int, km_pool_size(s->pool));
    km_exprs nodes = km_nodes(arena, definitions, s->model->params.count, KM_USES(KM_PARAM));
    for (int i = 0; i < nodes.count; i++) {
        km_expr *e = nodes.items[i];
        needed[e->id] = e->op == KM_SYMBOL ? e->index + 1 : 0;
        for (int k = 0; k < e->count; k++)
            needed[e->id] = needed[e->args[k]->id] > needed[e->id] ? needed[e->args[k]->id] : needed[e->id];
    }
    return needed;
}

/* A parameter acts through those defined from it too, as it does under --set. Those that do not depend on
 * each other, as the entries of an array, are passed back together. */
static void pass_through_definitions(const km_system *s, double *slopes) {
    KM_SCRATCH(scratch, s->arena);
    int count = s->model->params.count;
    km_expr **definitions = KM_NEW(scratch, km_expr *, count);
    for (int p = 0; p < count; p++) definitions[p] = s->model->params.items[p].definition;
    const int *needed = parameters_needed(s, scratch, definitions);
    for (int end = count, first = end; end > 0; end = first) {
        for (int lowest = 0; first > lowest; first--)
            lowest =
                needed[definitions[first - 1]->id] > lowest ? needed[definitions[first - 1]->id] : lowest;
        km_add_gradient(s->pool, s->point, (km_exprs){definitions + first, end - first, 0}, slopes + first,
                        (double *[KM_SYMBOL_KINDS]){[KM_PARAM] = slopes});
    }
}

void km_find_elasticities(km_analysis *a) {
    const km_system *s = a->system;
    const km_model *model = s->model;
    km_next_generation *r0 = &a->r0;
    km_r0_vectors vectors = km_reproduction_vectors(a->arena, a->subsystem, a->disease_free.state, r0->value);
    if (!vectors.left) return;
    weighted sum = {0};
    add_entries(a, a->subsystem->f_rows, vectors, (1 - r0->value) / vectors.overlap, &sum);
    add_entries(a, a->subsystem->j_rows, vectors, r0->value / vectors.overlap, &sum);
    double *by_param = KM_NEW(a->arena, double, model->params.count),
           *by_state = KM_NEW(a->arena, double, s->n);
    km_add_gradient(s->pool, km_system_at(s, a->disease_free.state), sum.terms, sum.weights.items,
                    (double *[KM_SYMBOL_KINDS]){[KM_PARAM] = by_param, [KM_STATE] = by_state});
    if (!add_motion_of_state(a, by_state, by_param)) return;
    pass_through_definitions(s, by_param);
    for (int p = 0; p < a->written->params.count; p++) {
        double value = by_param[p] * model->param_values.items[p] / r0->value;
        if (isfinite(value) && !model->params.items[p].is_size)
            KM_PUSH(a->arena, r0->elasticities, (km_elasticity){p, fabs(value) < 1e-12 ? 0 : value});
    }
}
