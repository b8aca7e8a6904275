#include "analyze/system/slice.h"

#include <math.h>

static bool depends_on_itself(const km_system *s, int state) {
    for (int k = 0; k < s->jacobian[state].count; k++) {
        if (s->jacobian[state].items[k].symbol == s->states[state]) return true;
    }
    return false;
}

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
        if (!chosen[i] && i != across && i != up && depends_on_itself(system, i))
            chosen[i] = system->model->rates[i];
        if (!chosen[i]) continue;
        slice.slopes[i] = km_system_gradient(system, chosen[i]);
        KM_PUSH(system->arena, slice.others, i);
        KM_PUSH(system->arena, slice.equations, chosen[i]);
    }
    return slice;
}

bool km_slice_place(const km_slice *slice, double across, double up, double *x) {
    enum { MOST_ITERATIONS = 12 };
    const km_system *s = slice->system;
    km_ints others = slice->others;
    km_arena *scratch = km_arena_child(s->arena);
    double *trial = KM_CLONE(scratch, double, x, s->n), *step = KM_NEW(scratch, double, others.count);
    trial[slice->across] = across;
    trial[slice->up] = up;
    bool has_converged = others.count == 0;
    for (int iteration = 0; iteration < MOST_ITERATIONS && !has_converged; iteration++) {
        km_matrix slopes = km_submatrix(scratch, km_jacobian_at(scratch, s, slice->slopes, s->n, trial),
                                        others.items, others.count);
        for (int k = 0; k < others.count; k++)
            step[k] = km_evaluate(km_system_at(s, trial), slice->equations.items[k]);
        if (!km_solve(scratch, slopes, km_column(step, others.count))) break;
        for (int k = 0; k < others.count; k++) trial[others.items[k]] -= step[k];
        has_converged = km_largest(step, others.count) <= 1e-9 * km_largest(trial, s->n);
    }
    bool is_inside = has_converged;
    for (int i = 0; i < s->n && has_converged; i++) {
        is_inside &= trial[i] >= -1e-12 * km_largest(trial, s->n);
        x[i] = fmax(trial[i], 0);
    }
    km_arena_free(scratch);
    return is_inside;
}

double km_slice_rate(const km_slice *slice, int state, const double *x) {
    return km_evaluate(km_system_at(slice->system, x), slice->system->model->rates[state]);
}
