#include "analyze/system/slice.h"
#include "numerics/newton.h"

#include <math.h>

km_slice km_slice_new(const km_system *system, int across, int up) {
    km_slice slice = {.system = system, .across = across, .up = up};
    km_exprs all = km_system_equations(system);
    km_expr **chosen = KM_NEW(system->arena, km_expr *, system->n);
    // Each conservation law settles its last state that is not one of the two.
    for (int p = 0; p < system->conservation_laws.count; p++) {
        const km_conservation_law *law = &system->conservation_laws.items[p];
        for (int k = law->weights.count - 1; k >= 0; k--) {
            int state = law->weights.items[k].column;
            if (state == across || state == up || chosen[state]) continue;
            chosen[state] = all.items[law->pivot];
            break;
        }
    }
    slice.slopes = KM_NEW(system->arena, km_partials, system->n);
    for (int i = 0; i < system->n; i++) {
        if (!chosen[i] && i != across && i != up && !km_is_zero(km_own_slope(system, i)))
            chosen[i] = system->model->rates[i];
        if (!chosen[i]) continue;
        slice.slopes[i] = km_system_gradient(system, chosen[i]);
        KM_PUSH(system->arena, slice.others, i);
        KM_PUSH(system->arena, slice.equations, chosen[i]);
    }
    return slice;
}

static bool linearise(void *context, km_arena *scratch, double *x, km_newton_system *out) {
    const km_slice *slice = context;
    out->dense = km_jacobian_block(scratch, slice->system, slice->slopes, slice->others, x);
    for (int k = 0; k < slice->others.count; k++)
        out->residual[k] = km_evaluate(slice->system->point, slice->equations.items[k]);
    return true;
}

bool km_slice_place(const km_slice *slice, double across, double up, double *x) {
    const km_system *s = slice->system;
    km_newton_problem problem = {
        s->n, &slice->others, linearise, .context = (void *)slice, .tolerance = 1e-9, .most_iterations = 12};
    KM_SCRATCH(scratch, s->arena);
    double *trial = KM_CLONE(scratch, double, x, s->n);
    trial[slice->across] = across;
    trial[slice->up] = up;
    bool has_converged =
        slice->others.count == 0 || km_newton_solve(scratch, &problem, trial) <= problem.tolerance;
    bool is_inside = has_converged;
    for (int i = 0; i < s->n && has_converged; i++) {
        is_inside &= trial[i] >= -1e-12 * km_largest(trial, s->n);
        x[i] = fmax(trial[i], 0);
    }
    return is_inside;
}

double km_slice_rate(const km_slice *slice, int state, const double *x) {
    return km_evaluate(km_system_at(slice->system, x), slice->system->model->rates[state]);
}
