/* R0 is the number by which new infections must be divided for the largest Floquet multiplier of the infected
 * subsystem to be 1 (Bacaër and Guernaoui 2006; Wang and Zhao 2008). */
#include "analyze/threshold/monodromy.h"
#include "numerics/root.h"

#include <math.h>

enum { PROBES = 24, SOLUTION_ROWS = 201, MOST_ELASTICITIES = 40 };

static double state_in_past(void *x, int state, double time) {
    (void)time;
    return ((const double *)x)[state];
}

/* The first state whose rate differs one period later, or -1. The margin allows for a pi typed with a few
 * digits. */
static int find_unperiodic(const km_analysis *a, double period) {
    const km_model *model = a->moving;
    int n = model->states.count;
    double *x = KM_NEW(a->arena, double, n), times[2];
    for (int i = 0; i < n; i++)
        x[i] = (0.5 + km_hash_unit(3, (uint64_t)i)) * (fabs(model->initial_values[i]) + 0.1);
    km_point *points[2];
    for (int k = 0; k < 2; k++) {
        points[k] = km_model_start(a->arena, model);
        km_point_bind(points[k], KM_STATE, x);
        km_point_set_past(points[k], (km_past){state_in_past, x});
    }
    for (int probe = 0; probe < PROBES; probe++) {
        for (int k = 0; k < 2; k++) {
            times[k] = model->start_time + period * (k + (probe + km_hash_unit(4, (uint64_t)probe)) / PROBES);
            km_point_bind(points[k], KM_TIME, &times[k]);
        }
        for (int i = 0; i < n; i++) {
            double gap = km_evaluate(points[0], model->rates[i]) - km_evaluate(points[1], model->rates[i]),
                   size = 0;
            for (int j = 0; j < km_part_count(model->rates[i], KM_SUM); j++)
                size += fabs(km_evaluate(points[0], km_part(model->rates[i], KM_SUM, j)));
            if (fabs(gap) > 1e-3 * size) return i;
        }
    }
    return -1;
}

km_status km_check_period(km_analysis *a, km_diags *diags) {
    const km_model *model = a->moving;
    if (!model->period || !a->varies_in_time) return KM_OK;
    double period = km_evaluate(a->system->point, model->period);
    if (!(period > 0) || isinf(period))
        return km_error(diags, model->features[KM_PERIOD], "the period must be positive and finite");
    int state = find_unperiodic(a, period);
    if (state >= 0) {
        km_error(diags, model->features[KM_PERIOD], "the rate of '%s' does not repeat after %s",
                 km_state_name(model, state), km_show(a->arena, period, 8));
        return km_hint(
            diags, "give a period that all rates share, as cos(2*pi*t/%s) has, or leave this statement out",
            km_show(a->arena, period, 8));
    }
    a->periodic = (km_periodic_findings){period, NAN};
    return KM_OK;
}

typedef struct r0_equation {
    km_floquet *floquet;
    const double *x;
    double negligible; /* a value this small counts as zero, which saves runs that would only confirm it */
} r0_equation;

static double log_multiplier(void *context, double log_divisor) {
    const r0_equation *e = context;
    double value = km_log_multiplier(e->floquet, e->x, exp(log_divisor));
    return fabs(value) <= e->negligible ? 0 : value;
}

/* The logarithm of the multiplier falls with that of the divisor, and is convex in it. So a stride a little
 * longer than the secant's soon brackets the root. */
static double solve_for_r0(km_floquet *s, const double *x, double guess) {
    const double tolerance = 2e-9, first = isnormal(guess) ? log(guess) : 0;
    r0_equation e = {s, x, 0};
    km_probe near = {first, log_multiplier(&e, first)}, far = near;
    for (double stride = 0.1; near.value * far.value > 0;) {
        if (fabs(far.at - first) > 20) return far.at > first ? HUGE_VAL : 0;
        near = far;
        far.at += copysign(stride, near.value);
        far.value = log_multiplier(&e, far.at);
        double fall = fmax(0, (near.value - far.value) / (far.at - near.at));
        e.negligible = tolerance * fall;
        if (fabs(near.value) <= e.negligible) return exp(near.at);
        stride = fmin(2, 1.02 * fabs(far.value) / fall + tolerance);
    }
    return isnan(far.value) ? NAN : exp(km_find_root(log_multiplier, &e, near, far, tolerance));
}

static double multiplier_with(km_floquet *s, const km_analysis *a, int param, double factor) {
    km_floquet_vary(s, a->moving->params.items[param].symbol, a->moving->param_values.items[param] * factor);
    double *x = KM_CLONE(a->arena, double, a->disease_free.state, a->system->n);
    // The disease-free state moves with the parameters through its formulas or else its totals, as the start
    // does.
    km_point *point = km_point_new(a->arena);
    km_point_bind(point, KM_PARAM, s->params);
    for (int i = 0; a->disease_free.formulas && i < a->system->n; i++)
        x[i] = fmax(0, x[i] + km_evaluate(point, a->disease_free.formulas[i]) -
                           km_evaluate(a->system->point, a->disease_free.formulas[i]));
    if (!a->roles.is_closed && !km_find_periodic_state(s, x)) return NAN;
    return km_log_multiplier(s, x, a->r0.value);
}

/* By central differences of the multiplier at R0, where it is 1. It leaves the parameters changed. */
static void find_elasticities(km_floquet *s, km_analysis *a) {
    const double step = 1e-3, *x = a->disease_free.state;
    if (a->written->params.count > MOST_ELASTICITIES || a->roles.infected.count > MOST_ELASTICITIES / 4)
        return;
    double by_divisor =
        km_log_multiplier(s, x, a->r0.value * exp(step)) - km_log_multiplier(s, x, a->r0.value * exp(-step));
    for (int p = 0; p < a->written->params.count; p++) {
        const km_param *param = &a->written->params.items[p];
        if (param->is_size) continue;
        double value =
            -(multiplier_with(s, a, p, exp(step)) - multiplier_with(s, a, p, exp(-step))) / by_divisor;
        if (isfinite(value))
            KM_PUSH(a->arena, a->r0.elasticities, (km_elasticity){p, fabs(value) < 1e-6 ? 0 : value});
    }
}

static void find_solution(km_floquet *s, km_analysis *a) {
    km_matrix table = a->periodic.solution = km_periodic_solution(s, a->disease_free.state, SOLUTION_ROWS);
    double scale = km_largest(a->disease_free.state, a->system->n);
    a->periodic.is_constant = table.rows > 0;
    for (int row = 0; row < table.rows; row++) {
        for (int i = 0; i < a->system->n; i++)
            a->periodic.is_constant &=
                fabs(KM_AT(table, row, i + 1) - a->disease_free.state[i]) <= 1e-9 * scale;
    }
}

static void find_disease_free(km_floquet *s, km_analysis *a) {
    km_disease_free *disease_free = &a->disease_free;
    if (a->roles.is_closed) return;
    double *x = KM_CLONE(a->arena, double, disease_free->state, a->system->n);
    bool has_settled = km_find_periodic_state(s, x);
    if (!s->has_delays) disease_free->kind = has_settled ? KM_AT_EQUILIBRIUM : KM_NEVER_SETTLES;
    if (has_settled) disease_free->state = x;
}

static bool has_infected_transit(const km_analysis *a) {
    km_arena *arena = a->arena;
    km_linearisation *linear = km_linearise(arena, a->written, a->roles.is_infected);
    return km_linear_at(arena, linear, a->written->param_values.items, a->disease_free.state).totals > 0;
}

km_status km_find_periodic_r0(km_analysis *a, const km_task *task) {
    km_next_generation *r0 = &a->r0;
    if (a->roles.infected.count == 0 || a->disease_free.kind == KM_IMPORTED || r0->growth_rate == HUGE_VAL)
        return KM_OK;
    if (a->delays.rates && has_infected_transit(a)) {
        km_error(
            task->diags, a->written->features[KM_PERIOD],
            "analyze cannot take a period together with an infected state that is left only after a delay");
        return km_hint(task->diags,
                       "name as infected only the states that infect others, with a rate of removal");
    }
    km_floquet s = km_floquet_new(a, task);
    find_disease_free(&s, a);
    const double *x = a->disease_free.state;
    double growth = km_log_multiplier(&s, x, 1);
    a->periodic.averaged_r0 = km_averaged_r0(&s, x);
    r0->growth_rate = fabs(growth) <= 1e-9 ? 0 : growth / s.period;
    r0->at_start = r0->value =
        solve_for_r0(&s, x, isnan(a->periodic.averaged_r0) ? r0->value : a->periodic.averaged_r0);
    if (a->disease_free.at_start) r0->at_start = solve_for_r0(&s, a->disease_free.at_start, r0->value);
    r0->why_no_value = isnan(r0->value) ? "the infected states could not be followed over a period" : NULL;
    r0->why_no_formula = "a periodic R0 is found numerically";
    r0->formula = NULL;
    r0->f_formulas = r0->v_formulas = NULL;
    r0->elasticities.count = 0;
    if (a->is_brief) return s.status;
    find_solution(&s, a);
    if (isnormal(r0->value) && a->disease_free.kind != KM_NEVER_SETTLES) find_elasticities(&s, a);
    return s.status;
}

void km_list_periodic_equilibria(km_analysis *a) {
    a->equilibria.method = KM_BY_SEARCH;
    a->disease_free.is_equilibrium = a->periodic.is_constant;
    if (!a->periodic.is_constant || isnan(a->r0.growth_rate)) return;
    double growth = a->r0.growth_rate;
    km_equilibrium e = {a->disease_free.state,
                        .stability = km_stability_of(a->roles.is_closed ? fmax(growth, 0) : growth),
                        .eigenvalues = KM_NEW(a->arena, km_complex, 1), .eigenvalue_count = 1,
                        .formulas = a->disease_free.formulas};
    e.eigenvalues[0].re = growth;
    KM_PUSH(a->arena, a->equilibria.list, e);
}
