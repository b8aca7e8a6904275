#include "numerics/newton.h"

#include <math.h>

/* A step that overshoots zero goes most of the way there, so a root on the boundary is reached too. */
static double damped(double value, double next, double negligible) {
    if (next < -negligible) next = value / 100;
    return next < negligible ? 0 : next;
}

static double take_step(km_arena *scratch, const km_newton_problem *p, double *x) {
    int count = p->unknowns ? p->unknowns->count : p->size;
    km_newton_system system = {.residual = KM_NEW(scratch, double, count)};
    if (!p->linearise(p->context, scratch, x, &system)) return NAN;
    if (system.dense.cells && !km_solve(scratch, system.dense, km_column(system.residual, count))) return NAN;
    if (system.sparse.rows && !km_sparse_solve(scratch, system.sparse, false, system.residual)) return NAN;

    double *step = KM_NEW(scratch, double, p->size);
    double negligible = p->keeps_signs ? 1e-15 * km_largest(x, p->size) : 0;
    for (int k = 0; k < count; k++) {
        int i = p->unknowns ? p->unknowns->items[k] : k;
        double next = x[i] - system.residual[k];
        if (isnan(next)) return NAN;
        if (p->keeps_signs && !(p->may_be_negative && p->may_be_negative[i]))
            next = damped(x[i], next, negligible);
        step[i] = next - x[i];
        x[i] = next;
    }
    if (p->measure) return p->measure(p->context, x, step);
    double change = km_largest(step, p->size);
    return change > 0 ? change / km_largest(x, p->size) : 0;
}

double km_newton_solve(km_arena *arena, const km_newton_problem *problem, double *x) {
    km_arena *scratch = NULL;
    double length = INFINITY;
    for (int iteration = 0; iteration < problem->most_iterations && length > problem->tolerance;
         iteration++) {
        km_arena_free(scratch);
        scratch = km_arena_child(arena);
        length = take_step(scratch, problem, x);
    }
    return length;
}
