/* Minus the log-likelihood at a point, with its gradient and its Fisher information. */
#include "infer/likelihood/worker.h"

#include <math.h>

/* Large against the solver's error, since that is divided by it. */
static const double difference_step = 1e-4;

km_fit_worker *km_fit_worker_new(km_arena *arena, const km_problem *problem, km_task task) {
    const km_measurements *data = problem->data;
    km_row_times schedule = {data->rows, data->times, data->period};
    size_t outputs = (size_t)data->rows * (size_t)problem->plain.outputs.count;
    km_fit_worker *w = KM_NEW(arena, km_fit_worker, 1);
    *w = (km_fit_worker){arena, problem, task};
    w->plain = km_fit_solver_new(arena, &problem->plain, schedule, &w->task);
    if (problem->sensitive.model)
        w->sensitive = km_fit_solver_new(arena, &problem->sensitive, schedule, &w->task);
    w->inputs = KM_NEW(arena, double, 2 * problem->count);
    w->outputs = KM_NEW(arena, double, outputs);
    for (int side = 0; side < 2; side++) w->shifted[side] = KM_NEW(arena, double, outputs);
    w->slopes = KM_NEW(arena, double, outputs *(size_t)(problem->count + 1));
    w->scales = KM_NEW(arena, double, problem->series);
    return w;
}

km_trial km_trial_new(km_arena *arena, int count) {
    return (km_trial){KM_NEW(arena, double, count), INFINITY, KM_NEW(arena, double, count),
                      KM_NEW(arena, double, count *count)};
}

void km_trial_copy(km_trial *to, const km_trial *from, int count) {
    size_t size = (size_t)count * sizeof(double);
    memcpy(to->z, from->z, size);
    memcpy(to->gradient, from->gradient, size);
    memcpy(to->information, from->information, size * (size_t)count);
    to->misfit = from->misfit;
}

static km_observation_model distribution_of(const km_problem *p, int series) {
    return p->plain.model->observations.items[series].distribution;
}

static const double *outputs_of(const km_fit_worker *w, int row, int series) {
    return &w->outputs[2 * ((size_t)row * w->problem->series + series)];
}

/* Block 0 of a row is for the outputs themselves, as the sensitive system writes them. */
static double *block_of(const km_fit_worker *w, int row, int block) {
    return &w->slopes[((size_t)row * (w->problem->count + 1) + block) * 2 * w->problem->series];
}

km_misfit km_misfit_of_value(const km_fit_worker *worker, int row, int series) {
    const double *outputs = outputs_of(worker, row, series);
    km_observation_model distribution = distribution_of(worker->problem, series);
    return km_misfit_of(distribution, worker->problem->data->series[series].values[row], outputs[0],
                        distribution == KM_UNKNOWN_ERROR ? worker->scales[series] : outputs[1]);
}

/* An error of unknown size gets the one that is likeliest at this point. */
static double best_scale(const km_fit_worker *w, int series) {
    const km_measured *measured = &w->problem->data->series[series];
    if (distribution_of(w->problem, series) != KM_UNKNOWN_ERROR || measured->count == 0) return NAN;
    double squares = 0;
    for (int row = 0; row < w->problem->data->rows; row++) {
        double gap = measured->values[row] - outputs_of(w, row, series)[0];
        if (!isnan(measured->values[row])) squares += gap * gap;
    }
    return fmax(sqrt(squares / measured->count), w->problem->least_scales[series]);
}

/* Returns false if a slope is not finite. */
static bool add_slopes(const km_fit_worker *w, int row, int series, km_misfit m, km_trial *trial) {
    int count = w->problem->count;
    double means[KM_MAX_UNKNOWNS], spreads[KM_MAX_UNKNOWNS];
    for (int j = 0; j < count; j++) {
        means[j] = block_of(w, row, j + 1)[2 * series];
        spreads[j] = block_of(w, row, j + 1)[2 * series + 1];
        trial->gradient[j] += m.by_mean * means[j] + m.by_spread * spreads[j];
        for (int k = 0; k <= j; k++) {
            trial->information[j * count + k] +=
                m.mean_information * means[j] * means[k] + m.spread_information * spreads[j] * spreads[k];
            trial->information[k * count + j] = trial->information[j * count + k];
        }
        if (!isfinite(trial->gradient[j] + trial->information[j * count + j])) return false;
    }
    return true;
}

/* With a trial, its slopes are filled in too. */
static double add_up(km_fit_worker *w, km_trial *trial) {
    const km_problem *p = w->problem;
    if (trial) memset(trial->gradient, 0, (size_t)p->count * sizeof(double));
    if (trial) memset(trial->information, 0, (size_t)p->count * (size_t)p->count * sizeof(double));
    double total = 0;
    for (int series = 0; series < p->series; series++) {
        w->scales[series] = best_scale(w, series);
        for (int row = 0; row < p->data->rows; row++) {
            if (isnan(p->data->series[series].values[row])) continue;
            km_misfit m = km_misfit_of_value(w, row, series);
            total += m.value;
            if (trial && !add_slopes(w, row, series, m, trial)) return INFINITY;
        }
    }
    return isfinite(total) ? total : HUGE_VAL;
}

static void set_inputs(km_fit_worker *w, const double *z) {
    const km_problem *p = w->problem;
    for (int j = 0; j < p->count; j++) {
        w->inputs[j] = km_unknown_value(&p->unknowns[j], z[j]);
        w->inputs[p->count + j] = km_unknown_slope(&p->unknowns[j], z[j]);
    }
}

double km_misfit_at(km_fit_worker *worker, const double *z) {
    set_inputs(worker, z);
    if (km_is_stopped(worker) || km_fit_solve(worker->plain, worker->inputs, worker->outputs) != KM_OK)
        return INFINITY;
    return add_up(worker, NULL);
}

/* Central differences; at a limit, or beside values that cannot be solved, they are one-sided. */
static void take_differences(km_fit_worker *w, const double *z, int j) {
    const km_problem *p = w->problem;
    const km_fit_unknown *u = &p->unknowns[j];
    const double *ends[2];
    double at[2] = {fmax(z[j] - difference_step, u->limits[0]), fmin(z[j] + difference_step, u->limits[1])};
    for (int side = 0; side < 2; side++) {
        w->inputs[j] = km_unknown_value(u, at[side]);
        if (at[side] != z[j] && km_fit_solve(w->plain, w->inputs, w->shifted[side]) != KM_OK) at[side] = z[j];
        ends[side] = at[side] == z[j] ? w->outputs : w->shifted[side];
    }
    w->inputs[j] = km_unknown_value(u, z[j]);
    int width = 2 * p->series;
    for (int row = 0; row < p->data->rows; row++) {
        for (int i = 0; i < width; i++) {
            size_t place = (size_t)row * width + i;
            block_of(w, row, j + 1)[i] =
                at[1] > at[0] ? (ends[1][place] - ends[0][place]) / (at[1] - at[0]) : 0;
        }
    }
}

static double assess_exactly(km_fit_worker *w, km_trial *trial) {
    size_t width = 2 * (size_t)w->problem->series;
    set_inputs(w, trial->z);
    if (km_is_stopped(w) || km_fit_solve(w->sensitive, w->inputs, w->slopes) != KM_OK) return INFINITY;
    for (int row = 0; row < w->problem->data->rows; row++)
        memcpy(&w->outputs[row * width], block_of(w, row, 0), width * sizeof(double));
    return add_up(w, trial);
}

/* Sensitivities can be infinite where the model is sound, as for I^p at I = 0. Differences then stand in. */
void km_assess(km_fit_worker *worker, km_trial *trial, double bar) {
    trial->misfit = worker->sensitive ? assess_exactly(worker, trial) : HUGE_VAL;
    if (isfinite(trial->misfit)) return;
    trial->misfit = km_misfit_at(worker, trial->z);
    if (!(trial->misfit < bar)) return;
    for (int j = 0; j < worker->problem->count; j++) take_differences(worker, trial->z, j);
    trial->misfit = add_up(worker, trial);
}
