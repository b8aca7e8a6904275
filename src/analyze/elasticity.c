/* d ln R0 / d ln p for every parameter at once, with no formula needed.
 *
 * With J = F - V, a change gives dR0 = u.((1 - R0) dF + R0 dJ) w / (u.V w). The disease-free state moves
 * too, which one adjoint solve accounts for. */
#include "analyze/analysis.h"

#include <math.h>

typedef struct weighted {
    km_exprs terms;
    km_doubles weights;
} weighted;

static void add_entries(const km_analysis *a, const km_partials *rows, const double *left,
                        const double *right, double scale, weighted *sum) {
    km_ints infected = a->roles.infected;
    double *by_state = KM_NEW(a->arena, double, a->system->n);
    for (int k = 0; k < infected.count; k++) by_state[infected.items[k]] = right[k];
    for (int k = 0; k < infected.count; k++) {
        km_partials row = rows[infected.items[k]];
        for (int j = 0; j < row.count; j++) {
            KM_PUSH(a->arena, sum->terms, row.items[j].derivative);
            KM_PUSH(a->arena, sum->weights, scale * left[k] * by_state[row.items[j].symbol->index]);
        }
    }
}

/* With G(x, p) = 0 defining the state, adds -slope_x G_x^-1 G_p to the parameters' slopes. */
static bool add_motion_of_state(const km_analysis *a, const double *state_slopes, double *param_slopes) {
    const km_system *s = a->system;
    km_ints present = {0};
    km_partials *rows = KM_NEW(a->arena, km_partials, s->n);
    km_deriver *deriver = km_deriver_new(s->pool, KM_USES(KM_STATE), false);
    weighted sum = {0};
    for (int i = 0; i < s->n; i++) {
        if (!a->roles.is_present[i]) continue;
        rows[i] = km_gradient(deriver, a->reference.conditions.items[i]);
        KM_PUSH(a->arena, present, i);
        KM_PUSH(a->arena, sum.terms, a->reference.conditions.items[i]);
        KM_PUSH(a->arena, sum.weights, -state_slopes[i]);
    }
    km_matrix slopes = km_submatrix(a->arena, km_slopes_at(a->arena, s, rows, s->n, a->reference.state),
                                    present.items, present.count);
    if (!km_solve(a->arena, km_transposed(a->arena, slopes), km_column(sum.weights.items, present.count)))
        return false;
    km_add_slopes(s->pool, km_system_at(s, a->reference.state), sum.terms, sum.weights.items,
                  (double *[KM_SYMBOL_KINDS]){[KM_PARAM] = param_slopes});
    return true;
}

void km_find_elasticities(km_analysis *a, const double *left, const double *right) {
    const km_system *s = a->system;
    const km_model *model = s->model;
    km_reproduction *r0 = &a->r0;
    double norm = 0;
    for (int i = 0; i < r0->v.rows; i++) {
        for (int j = 0; j < r0->v.rows; j++) norm += left[i] * KM_AT(r0->v, i, j) * right[j];
    }
    weighted sum = {0};
    add_entries(a, r0->new_slopes, left, right, (1 - r0->value) / norm, &sum);
    add_entries(a, s->jacobian, left, right, r0->value / norm, &sum);
    double *by_param = KM_NEW(a->arena, double, model->params.count),
           *by_state = KM_NEW(a->arena, double, s->n);
    km_add_slopes(s->pool, km_system_at(s, a->reference.state), sum.terms, sum.weights.items,
                  (double *[KM_SYMBOL_KINDS]){[KM_PARAM] = by_param, [KM_STATE] = by_state});
    if (!add_motion_of_state(a, by_state, by_param)) return;

    // A parameter acts through those defined from it too, as it does under --set.
    for (int p = model->params.count - 1; p >= 0; p--) {
        km_expr *definition = model->params.items[p].definition;
        if (!km_uses(definition, KM_PARAM) || by_param[p] == 0) continue;
        km_add_slopes(s->pool, s->point, (km_exprs){&definition, 1, 0}, &by_param[p],
                      (double *[KM_SYMBOL_KINDS]){[KM_PARAM] = by_param});
    }
    for (int p = 0; p < a->written->params.count; p++) {
        double value = by_param[p] * model->param_values.items[p] / r0->value;
        if (isfinite(value) && !model->params.items[p].is_size)
            KM_PUSH(a->arena, r0->elasticities, (km_elasticity){p, fabs(value) < 1e-12 ? 0 : value});
    }
}
