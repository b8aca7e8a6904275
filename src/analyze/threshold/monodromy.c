#include "analyze/threshold/monodromy.h"

#include "numerics/newton.h"
#include "simulate/solve.h"

#include <math.h>

enum {
    SMALL_MONODROMY = 24,
    LARGEST_MONODROMY = 1000,
    LARGEST_SHOOTING = 200,
    LARGEST_AVERAGED = 24,
    PLAIN_PERIODS = 3,
    MOST_ITERATIONS = 20,
    MOST_PERIODS = 3000,
    MOST_STEPS = 1000000
};

static int width_of(const km_floquet *s) { return s->model->states.count; }

/* x with the logarithm of the size added, and one of the infected states at 1, or all if `only` is -1. */
static double *seeded(km_arena *arena, const km_floquet *s, const double *x, int only) {
    km_ints infected = s->analysis->roles.infected;
    double *start = KM_NEW(arena, double, width_of(s));
    memcpy(start, x, (size_t)(width_of(s) - 1) * sizeof *x);
    for (int k = 0; k < infected.count; k++) start[infected.items[k]] = only < 0 || k == only;
    return start;
}

typedef struct run {
    km_floquet *floquet;
    km_arena *arena;
    km_integrator *ode;
    km_exprs integrands;
} run;

/* A hair beyond the end, so that an event there is not lost to rounding. */
static double end_of(const km_floquet *s, int periods) {
    return s->model->start_time + (periods + 1e-13) * s->period;
}

static void start_run(run *r, double *start) {
    km_floquet *s = r->floquet;
    if (!r->ode) {
        km_model model = *s->model;
        model.initial_values = start;
        model.param_values.items = s->params;
        km_solver_settings settings = {end_of(s, s->has_delays ? MOST_PERIODS : 1), 1e-10,
                                       .integrands = r->integrands, .most_steps = MOST_STEPS};
        r->ode = km_solver_new(r->arena, &model, settings, &s->silent);
        if (s->has_delays) return; // a reset would compile it again
    }
    km_reset(r->ode, s->params, start);
}

/* NULL on failure. */
static const double *advance(run *r, double t) {
    km_status status = r->floquet->status == KM_OK ? km_advance(r->ode, t) : KM_ECANCELLED;
    if (status == KM_ECANCELLED) r->floquet->status = status;
    return status == KM_OK ? r->ode->states : NULL;
}

/* Moves `states` through one period, which is number `period` of a run with delays. */
static bool pass_period(run *r, double *states, int period) {
    bool goes_on = r->floquet->has_delays && period > 1;
    if (!goes_on) start_run(r, states);
    const double *end = advance(r, end_of(r->floquet, goes_on ? period : 1));
    if (end) memcpy(states, end, (size_t)width_of(r->floquet) * sizeof *end);
    return end;
}

/* What one period does to the uninfected states of x. */
static bool period_change(run *r, const double *x, double *change) {
    km_ints uninfected = r->floquet->uninfected;
    double *states = seeded(r->arena, r->floquet, x, -1);
    if (!pass_period(r, states, 1)) return false;
    for (int k = 0; k < uninfected.count; k++)
        change[k] = states[uninfected.items[k]] - x[uninfected.items[k]];
    return true;
}

static bool is_periodic(const km_floquet *s, const double *x, const double *change) {
    return km_largest(change, s->uninfected.count) <= 2e-11 * km_largest(x, width_of(s) - 1);
}

/* Single shooting, by differences. The shift keeps the matrix regular where totals are conserved, and the
 * step then keeps them. */
static bool shoot(void *context, km_arena *scratch, double *x, km_newton_system *out) {
    run *r = context;
    km_ints uninfected = r->floquet->uninfected;
    if (!period_change(r, x, out->residual)) return false;
    if (is_periodic(r->floquet, x, out->residual)) return true;
    out->dense = km_matrix_new(scratch, uninfected.count, uninfected.count);
    double scale = km_largest(x, width_of(r->floquet) - 1),
           *moved = KM_NEW(scratch, double, uninfected.count);
    for (int j = 0; j < uninfected.count; j++) {
        double kept = x[uninfected.items[j]], nudge = 1e-4 * (fabs(kept) + 1e-2 * scale);
        x[uninfected.items[j]] += nudge;
        bool has_passed = period_change(r, x, moved);
        x[uninfected.items[j]] = kept;
        if (!has_passed) return false;
        for (int i = 0; i < uninfected.count; i++)
            KM_AT(out->dense, i, j) = (moved[i] - out->residual[i]) / nudge - (i == j) * 1e-7;
    }
    return true;
}

bool km_find_periodic_state(km_floquet *s, double *x) {
    if (s->has_delays) return true; // the run that finds the multiplier settles as it goes
    KM_SCRATCH(scratch, s->model->arena);
    run r = {s, scratch};
    km_ints uninfected = s->uninfected;
    int n = width_of(s) - 1, plain = uninfected.count > LARGEST_SHOOTING ? MOST_PERIODS : PLAIN_PERIODS;
    double first_scale = km_largest(x, n), *change = KM_NEW(r.arena, double, uninfected.count);
    bool has_settled = false;
    for (int k = 0; k < plain && !has_settled && period_change(&r, x, change); k++) {
        has_settled = is_periodic(s, x, change);
        for (int i = 0; i < uninfected.count; i++)
            x[uninfected.items[i]] = fmax(0, x[uninfected.items[i]] + change[i]);
    }
    km_newton_problem problem = {
        n, &uninfected, shoot, .context = &r, .tolerance = 1e-8, MOST_ITERATIONS, .keeps_signs = true};
    if (!has_settled && uninfected.count <= LARGEST_SHOOTING)
        has_settled = km_newton_solve(r.arena, &problem, x) <= problem.tolerance;
    return has_settled && km_largest(x, n) >= 1e-6 * first_scale;
}

km_matrix km_periodic_solution(km_floquet *s, const double *x, int rows) {
    enum { SETTLING_PERIODS = 100 };
    int n = width_of(s) - 1, first = s->has_delays ? SETTLING_PERIODS : 0;
    km_matrix table = km_matrix_new(s->model->arena, rows, n + 1);
    KM_SCRATCH(scratch, s->model->arena);
    run r = {s, scratch};
    double *start = seeded(r.arena, s, x, s->has_delays ? n : -1);
    start_run(&r, start);
    for (int row = 0; row < table.rows; row++) {
        double phase = s->period * row / (rows - 1);
        const double *states = advance(&r, s->model->start_time + first * s->period + phase);
        KM_AT(table, row, 0) = s->model->start_time + phase;
        for (int k = 0; states && k < s->uninfected.count; k++)
            KM_AT(table, row, 1 + s->uninfected.items[k]) = states[s->uninfected.items[k]];
        if (!states) table.rows = 0;
    }
    return table;
}

static double by_monodromy(run *r, const double *x) {
    km_ints infected = r->floquet->analysis->roles.infected;
    km_matrix m = km_matrix_new(r->arena, infected.count, infected.count);
    double *sizes = KM_NEW(r->arena, double, m.rows), largest = -HUGE_VAL;
    for (int j = 0; j < m.rows; j++) {
        double *states = seeded(r->arena, r->floquet, x, j);
        if (!pass_period(r, states, 1)) return NAN;
        for (int i = 0; i < m.rows; i++) KM_AT(m, i, j) = states[infected.items[i]];
        largest = fmax(largest, sizes[j] = states[width_of(r->floquet) - 1]);
    }
    for (int i = 0; i < m.rows * m.rows; i++) m.cells[i] *= exp(sizes[i % m.rows] - largest);
    return largest + log(km_spectral_radius(r->arena, m));
}

/* The infection takes the shape of the leading solution, and then grows by the same factor each period. */
static double by_iteration(run *r, const double *x, int most_periods) {
    km_floquet *s = r->floquet;
    double *states = seeded(r->arena, s, x, -1), last = NAN, *log_size = &states[width_of(s) - 1];
    for (int period = 1, agreements = 0; period < most_periods; period++) {
        double before = km_infected_total(s->analysis, states);
        if (!pass_period(r, states, period)) break;
        double after = km_infected_total(s->analysis, states), growth = *log_size + log(after / before);
        double change = fabs(growth - last) / (1 + fabs(growth));
        agreements = change <= 1e-8 ? agreements + 1 : 0;
        if (agreements == 2) return growth;
        if (!(fabs(log(after)) + fabs(growth) < 650) && s->has_delays) return change <= 1e-5 ? growth : NAN;
        last = growth;
        *log_size = 0;
    }
    return NAN;
}

/* Iteration is slow where two multipliers are close. It gets as many periods as the matrix would take. */
static double by_quickest_method(run *r, const double *x) {
    km_floquet *s = r->floquet;
    int infected = s->analysis->roles.infected.count;
    if (s->has_delays || infected > LARGEST_MONODROMY) return by_iteration(r, x, MOST_PERIODS);
    if (infected > SMALL_MONODROMY && !s->has_iteration_failed) {
        double value = by_iteration(r, x, infected);
        if (!isnan(value)) return value;
        s->has_iteration_failed = true;
    }
    return by_monodromy(r, x);
}

double km_log_multiplier(km_floquet *s, const double *x, double divisor) {
    KM_SCRATCH(scratch, s->model->arena);
    run r = {s, scratch};
    s->params[s->divisor] = divisor;
    double value = by_quickest_method(&r, x);
    s->params[s->divisor] = 1;
    return value;
}

double km_averaged_r0(km_floquet *s, const double *x) {
    km_ints infected = s->analysis->roles.infected;
    int m = infected.count;
    if (m > LARGEST_AVERAGED || s->has_delays || s->model->events.count > 0) return NAN;
    KM_SCRATCH(scratch, s->model->arena);
    run r = {s, scratch};
    km_pool *pool = s->model->pool;
    for (int i = 0; i < 2 * m * m; i++) { // the transposes of F and of V
        km_expr *rate = i < m * m ? s->gains[i % m] : km_sub(pool, s->gains[i % m], s->linear_rates[i % m]);
        KM_PUSH(r.arena, r.integrands,
                km_derivative(pool, rate, km_state_symbol(s->model, infected.items[i / m % m])));
    }
    if (!pass_period(&r, seeded(r.arena, s, x, -1), 1)) return NAN;
    km_matrix f = {m, m, r.ode->integrals}, v = {m, m, &KM_AT(f, m, 0)};
    return km_solve(r.arena, v, f) ? km_spectral_radius(r.arena, f) : NAN;
}
