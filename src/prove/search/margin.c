#include "prove/search/search.h"

#include "algebra/linear_program.h"

#include <math.h>

/* Just inside the upper bounds at the equilibrium, with a trace of one state: where a threshold is decided.
 */
static void sample_corner(km_subject *s, const double *stars, int state, double *x) {
    for (int i = 0; i < s->n; i++)
        x[i] = stars[i] > 0 ? stars[i] : km_largest(stars, s->n) * (i == state ? 1e-12 : 1e-24);
    for (int p = 0; p < s->upper_bounds.count; p++) {
        const km_total *bound = &s->upper_bounds.items[p];
        for (int i = 0; i < s->n; i++)
            x[i] *= km_is_zero(bound->weights[i]) ? 1 : bound->value->value / bound->limit->value;
    }
}

static void add_row(km_arena *arena, km_lp *lp, km_point *point, km_margin_problem problem, km_expr *fixed) {
    int count = problem.parts.count;
    double values[KM_MAX_PROVED_STATES + 1] = {0}, constant = km_evaluate(point, fixed),
                                         size = fabs(constant);
    for (int j = 0; j < count; j++) {
        values[j] = km_evaluate(point, problem.parts.items[j]) * (problem.typical ? problem.typical[j] : 1);
        size += fabs(values[j]);
    }
    if (!isfinite(size)) return;
    values[count] = 1;
    size = fmax(size, 1e-6);
    for (int j = 0; j <= count; j++) {
        if (fabs(values[j]) > 1e-13 * size)
            KM_PUSH(arena, lp->entries, (km_lp_entry){lp->rows.count, j, values[j] / size});
    }
    KM_PUSH(arena, lp->rows, (km_interval){-INFINITY, -constant / size});
}

double *km_widest_margin(km_search *search, km_subject *s, km_margin_problem problem) {
    KM_SCRATCH(scratch, s->arena);
    int count = problem.parts.count;
    km_lp lp = {0};
    double *x = KM_NEW(scratch, double, s->n), *stars = km_star_values(s);
    km_point *point = km_point_for(s, x);
    for (int i = 0; i < s->n && stars; i++) stars[i] = isnan(stars[i]) ? 0 : stars[i];
    for (int number = stars ? -s->n : 0; number < problem.samples; number++) {
        if (number < 0)
            sample_corner(s, stars, -1 - number, x);
        else
            km_sample_region(search, s, number, x);
        km_point_bind(point, KM_STATE, x);
        for (int k = 0; k < problem.fixed.count; k++)
            add_row(scratch, &lp, point, problem, problem.fixed.items[k]);
    }
    for (int j = 0; j < count; j++) {
        KM_PUSH(scratch, lp.columns, (km_lp_column){problem.bounds, 0});
        if (problem.is_normalised) KM_PUSH(scratch, lp.entries, (km_lp_entry){lp.rows.count, j, 1});
    }
    if (problem.is_normalised) KM_PUSH(scratch, lp.rows, km_exactly(1));
    KM_PUSH(scratch, lp.columns, (km_lp_column){{0, 1e6}, -1});
    const double *found = km_lp_solve(scratch, &lp, &search->work);
    double *result = found && found[count] > 0 ? KM_CLONE(s->arena, double, found, count + 1) : NULL;
    for (int j = 0; j < count && result && problem.typical; j++) result[j] *= problem.typical[j];
    return result;
}
