/* The exponent in closed form, by Itô's formula for ln I and the ergodic theorem for the regimes. */
#include "analyze/stochastic/exponent.h"

#include "model/jumps.h"
#include "model/regimes.h"
#include "simulate/simulation.h"

#include <math.h>

enum { PHASES = 2048 };

/* A normal size can be anything. A jump to zero or below that is rarer than this is left out. */
static const double negligible_probability = 1e-6;

bool km_is_stochastic(km_arena *arena, const km_model *model) {
    return model->regimes.count > 0 || km_has_live_noise(arena, model);
}

km_status km_deterministic_skeleton(km_arena *arena, const km_model *model, km_diags *diags,
                                    const km_model **out) {
    if (km_regime_count(model) > KM_MAX_JOINT_REGIMES) {
        return km_error(diags, model->features[KM_REGIMES],
                        "the regimes combine in more than the limit of %d ways", KM_MAX_JOINT_REGIMES);
    }
    KM_TRY(km_check_stationary(arena, model, diags));
    KM_TRY(km_check_jumps(arena, model, diags));
    *out = model->regimes.count + model->noises.count > 0 ? km_model_averaged(arena, model) : model;
    return KM_OK;
}

/* The x for which the matrix, less `base` if that has cells, is x times the identity; NaN if there is none.
 */
static double as_scalar(km_linear_cells cells, int size, km_point *point, km_matrix base) {
    double first = 0;
    int diagonal = 0;
    for (int k = 0; k < cells.count; k++) {
        km_linear_cell cell = cells.items[k];
        double whole = km_evaluate(point, cell.value),
               x = whole - (base.cells ? KM_AT(base, cell.row, cell.column) : 0);
        if (cell.row == cell.column && diagonal++ == 0) first = x;
        double wanted = cell.row == cell.column ? first : 0;
        if (x != wanted && !(fabs(x - wanted) <= 1e-13 * (fabs(whole) + fabs(first)))) return NAN;
    }
    return diagonal == size || first == 0 ? first : NAN;
}

/* What jumps of h Z times the state add to the growth rate of ln I, or of I^order. */
static double jump_rate(km_arena *arena, km_jump_distribution jumps, double h, double order) {
    if (h == 0 || jumps.rate == 0) return 0;
    km_size_rule rule = km_size_rule_of(arena, &jumps);
    double sum = 0, fatal = 0;
    for (int k = 0; k < rule.sizes.count; k++) {
        double change = h * rule.sizes.items[k], weight = rule.weights.items[k];
        if (order > 0) {
            sum += weight * (pow(order == floor(order) ? 1 + change : fmax(1 + change, 0), order) - 1);
        } else if (change > -1) {
            sum += weight * log1p(change);
        } else {
            fatal += weight;
        }
    }
    return fatal > (jumps.kind == KM_NORMAL_SIZE || jumps.kind == KM_EXPONENTIAL_SIZE ? negligible_probability
                                                                                      : 1e-13)
               ? -HUGE_VAL
               : jumps.rate * sum;
}

static double rate_at(km_arena *arena, const km_linear *linear, km_point *point, km_matrix base, double top,
                      double order) {
    int size = linear->invasion->infected.count;
    double growth = top + as_scalar(linear->drift, size, point, base),
           rate = order > 0 ? order * growth : growth;
    for (int k = 0; k < linear->fork->noises.count && !isnan(rate); k++) {
        const km_noise *noise = &linear->fork->noises.items[k];
        double g = as_scalar(linear->noises[k], size, point, (km_matrix){0});
        if (km_is_jumps(noise) && !isnan(g)) {
            rate += jump_rate(arena, km_jump_distribution_at(arena, point, noise), g, order);
        } else {
            rate += (order > 0 ? order * (order - 1) : -1) * g * g / 2;
        }
    }
    return rate;
}

/* With several infected states, the drifts may differ from one matrix by multiples of the identity. */
double *km_scalar_rates(km_arena *arena, const km_linear *linear, double order) {
    const km_invasion *v = linear->invasion;
    if (v->background.count > 0 && !(v->background_averages_out && order == 0)) return NULL;
    km_matrix base = {0};
    double top = 0, *rates = KM_NEW(arena, double, v->regimes);
    if (v->infected.count > 1) {
        base = km_linear_matrix(arena, linear, linear->drift, km_invasion_point(arena, v, 0));
        top = km_spectral_abscissa(km_resolved_eigenvalues(arena, base, base, KM_CELL_ROUNDING));
    }
    int phases = v->period > 0 ? PHASES : 1;
    for (int j = 0; j < v->regimes && rates; j++) {
        KM_SCRATCH(scratch, arena);
        km_point *point = km_invasion_point(scratch, v, j);
        for (int k = 0; k < phases && !isnan(rates[j]); k++) {
            double time = v->model->start_time + v->period * (k + 0.5) / phases;
            km_point_bind(point, KM_TIME, &time);
            rates[j] += rate_at(scratch, linear, point, base, top, order) / phases;
        }
        if (isnan(rates[j])) rates = NULL;
    }
    return rates;
}

/* Whether any cell is infinite or undefined in a regime that recurs. */
static bool is_unbounded(const km_linear *linear, km_linear_cells cells) {
    const km_invasion *v = linear->invasion;
    bool found = false;
    for (int j = 0; j < v->regimes && cells.count > 0; j++) {
        km_point *point = km_invasion_point(linear->fork->arena, v, j);
        for (int k = 0; k < cells.count && v->stationary[j] > 0; k++)
            found |= !isfinite(km_evaluate(point, cells.items[k].value));
    }
    return found;
}

bool km_has_sublinear_noise(const km_linear *linear) {
    for (int k = 0; k < linear->fork->noises.count; k++) {
        if (is_unbounded(linear, linear->noises[k])) return true;
    }
    return false;
}

/* False if it takes a simulation. */
static bool find_directly(const km_linear *linear, km_estimate *out) {
    const km_invasion *v = linear->invasion;
    if (km_has_sublinear_noise(linear)) {
        *out = km_no_estimate(
            "the noise falls more slowly than the number infected, which can reach zero in a finite time");
        return true;
    }
    if (is_unbounded(linear, linear->drift)) {
        *out = v->analysis->r0.growth_rate == HUGE_VAL
                   ? km_exact_estimate(HUGE_VAL)
                   : km_no_estimate("the rates have no derivative at the disease-free state");
        return true;
    }
    const double *rates = km_scalar_rates(linear->fork->arena, linear, 0);
    if (!rates) return false;
    double sum = 0, slowest = INFINITY;
    for (int j = 0; j < v->regimes; j++) {
        if (v->stationary[j] > 0) sum += v->stationary[j] * rates[j];
    }
    km_point *point = km_invasion_point(linear->fork->arena, v, 0);
    for (int k = 0; k < linear->drift.count; k++) {
        km_linear_cell cell = linear->drift.items[k];
        if (cell.row == cell.column) slowest = fmin(slowest, km_size_of_terms(point, cell.value));
    }
    *out = km_exact_estimate(isfinite(slowest) && fabs(sum) <= 1e-14 * slowest ? 0 : sum);
    return true;
}

km_status km_invasion_exponent(const km_invasion *invasion, double scale, double effort, const km_task *task,
                               km_estimate *out) {
    *out = km_no_estimate(invasion->why_none);
    if (invasion->why_none) return KM_OK;
    KM_SCRATCH(scratch, invasion->model->arena);
    km_model *fork = km_model_fork(scratch, invasion->model);
    km_linear linear = km_linear_of(fork, invasion, invasion->rates, scale);
    return find_directly(&linear, out) ? KM_OK
                                       : km_simulate_exponent(fork, invasion, scale, effort, task, out);
}
