/* Reaching an equilibrium numerically: by Newton's method, or by following the system. */
#include "analyze/system/system.h"

#include "numerics/newton.h"
#include "simulate/solve.h"

#include <math.h>

enum { MOST_ITERATIONS = 60, RELAX_ROUNDS = 12, RELAX_STEPS = 20000 };

bool km_is_equilibrium(const km_system *system, const double *x) {
    km_point *point = km_system_at(system, x);
    for (int i = 0; i < system->n; i++) {
        km_expr *rate = system->model->rates[i];
        double value = km_evaluate(point, rate);
        if (!isfinite(value) || fabs(value) > 1e-10 * km_size_of_terms(point, rate)) return false;
    }
    return true;
}

/* Moves each pivot to its conservation law. Returns false if one is then clearly negative. */
static bool project(const km_system *system, double *x) {
    bool is_inside = true;
    for (int p = 0; p < system->conservation_laws.count; p++) {
        const km_conservation_law *law = &system->conservation_laws.items[p];
        double rest = law->value;
        for (int k = 0; k < law->weights.count - 1; k++)
            rest -= law->weights.items[k].value->value * x[law->weights.items[k].column];
        x[law->pivot] = fabs(rest) <= 1e-14 * fabs(law->value) ? 0 : rest;
        is_inside &= x[law->pivot] >= 0;
    }
    return is_inside;
}

static bool linearise(void *context, km_arena *scratch, double *x, km_newton_system *out) {
    const km_system *system = context;
    project(system, x);
    km_point *point = km_system_at(system, x);
    for (int k = 0; k < system->free.count; k++)
        out->residual[k] = km_evaluate(point, system->model->rates[system->free.items[k]]);
    if (km_is_large(system)) {
        out->sparse = km_sparse_jacobian(scratch, system, x);
    } else {
        out->dense = km_reduced_jacobian(scratch, system, x);
    }
    return true;
}

/* Each state is measured against itself, so that the small ones get all their digits too. */
static double largest_share(void *context, const double *x, const double *step) {
    const km_system *system = context;
    double largest = 0;
    for (int i = 0; i < system->n; i++) {
        if (step[i] != 0) largest = fmax(largest, fabs(step[i] / x[i]));
    }
    return largest;
}

/* A very fast stage holds so little that it was taken for zero. It gets the level at which its flows balance.
 */
static void fill_fast_stages(const km_system *system, double *x) {
    double negligible = 1e-12 * km_largest(x, system->n);
    for (bool has_filled = true; has_filled;) {
        has_filled = false;
        for (int i = 0; i < system->n; i++) {
            if (x[i] != 0) continue;
            km_point *point = km_system_at(system, x);
            double level =
                -km_evaluate(point, system->model->rates[i]) / km_evaluate(point, km_own_slope(system, i));
            if (level > 0 && level < negligible) x[i] = level;
            has_filled |= x[i] > 0;
        }
    }
}

bool km_solve_equilibrium(const km_system *system, double *x) {
    km_newton_problem problem = {system->n,       &system->free,       linearise,
                                 largest_share,   (void *)system,      .tolerance = 1e-12,
                                 MOST_ITERATIONS, .keeps_signs = true, system->is_below_zero};
    km_arena *scratch = km_arena_child(system->arena);
    km_newton_solve(scratch, &problem, x);
    km_arena_free(scratch);
    if (!project(system, x)) return false;
    if (km_is_equilibrium(system, x)) return true;
    fill_fast_stages(system, x);
    return km_is_equilibrium(system, x);
}

double km_time_scale(const km_system *system, const double *x) {
    km_point *point = km_system_at(system, x);
    double fastest = 0;
    for (int i = 0; i < system->n; i++) {
        double slope = km_evaluate(point, km_own_slope(system, i));
        if (isfinite(slope)) fastest = fmax(fastest, fabs(slope));
    }
    return fastest > 0 ? 1 / fastest : 1;
}

double km_run_time_scale(const km_system *system, km_ints states, const double *x) {
    double time = km_time_scale(system, x);
    for (int k = 0; k < states.count; k++) {
        double rate = km_size_of_terms(system->point, km_own_slope(system, states.items[k]));
        if (rate > 0) time = fmax(time, 1e-4 / rate);
    }
    return time;
}

static bool is_near(const double *a, const double *b, int n) {
    double scale = km_largest(a, n);
    for (int i = 0; i < n; i++) {
        if (fabs(a[i] - b[i]) > 0.01 * fabs(b[i]) + 1e-6 * scale) return false;
    }
    return true;
}

static double distance(const double *a, const double *b, int n) {
    double largest = 0;
    for (int i = 0; i < n; i++) largest = fmax(largest, fabs(a[i] - b[i]));
    return largest;
}

/* Eight billion and one passes for an equilibrium at eight billion, but is not it. */
static void polish(const km_system *system, double *x) {
    km_point *point = km_system_at(system, x);
    bool is_exact = true;
    for (int i = 0; i < system->n; i++) {
        km_expr *rate = system->model->rates[i];
        is_exact &= fabs(km_evaluate(point, rate)) <= 1e-15 * km_size_of_terms(point, rate);
    }
    double *root = KM_CLONE(system->arena, double, x, system->n);
    if (!is_exact && km_solve_equilibrium(system, root) && is_near(x, root, system->n))
        memcpy(x, root, (size_t)system->n * sizeof *x);
}

km_status km_find_steady_state(const km_system *system, const km_task *task, double *x, bool *has_settled) {
    *has_settled = km_is_equilibrium(system, x);
    if (*has_settled) {
        polish(system, x);
        return KM_OK;
    }
    km_model model = km_starting_at(system, KM_CLONE(system->arena, double, x, system->n));
    double span = 10 * km_run_time_scale(system, system->free, x), start = model.start_time;
    km_solver_settings settings = {.end = start + span * pow(5, RELAX_ROUNDS),
                                   .rtol = km_is_large(system) ? 1e-4 : 1e-6,
                                   .most_steps = RELAX_STEPS};
    km_trial_run *trial = km_trial_begin(system->arena, &model, settings, task);
    double gap = 0; // from the equilibrium in x, if there is one
    for (int round = 0; round < RELAX_ROUNDS && trial->status == KM_OK && !*has_settled; round++) {
        bool has_advanced = km_trial_advance(trial, start + span * pow(5, round));
        const double *now = trial->run->states;
        // Newton's method is costly in a large system, so its last result stands while the system nears it.
        bool is_root = km_is_large(system) && distance(now, x, system->n) < gap / 2;
        if (!is_root) {
            memcpy(x, now, (size_t)system->n * sizeof *x);
            is_root = has_advanced && km_solve_equilibrium(system, x);
        }
        gap = is_root ? distance(now, x, system->n) : 0;
        *has_settled = has_advanced && is_root && is_near(now, x, system->n);
    }
    return km_trial_end(trial);
}
