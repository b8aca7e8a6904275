/* The stages of a fit, in order. */
#include "infer/fit/stages.h"

#include <math.h>

enum { MOST_ROUNDS = 4, CURVE_POINTS = 160, MOST_FORECAST_ROWS = 2000 };

/* An interval whose ends are this many times apart says next to nothing. */
static const double widest_ratio = 1e4;

/* Returns whether a profile has come upon a better fit, which then becomes the best point. */
static bool adopt_better(km_fitting *f, int profiles) {
    const km_trial *lowest = &f->best;
    for (int i = 0; i < 2 * profiles; i++) {
        const km_trial *found = &f->profiles[i / 2].ends[i % 2].lowest;
        if (found->z && found->misfit < lowest->misfit) lowest = found;
    }
    if (lowest->misfit > f->best.misfit - 0.01) return false;
    double before = f->best.misfit;
    km_trial_copy(&f->best, lowest, f->problem.count);
    km_polish(f);
    f->rough_misfit -= before - f->best.misfit;
    return true;
}

static km_status find_intervals(km_fitting *f) {
    int count = f->problem.count;
    for (int round = 1;; round++) {
        f->profiles = KM_NEW(f->arena, km_profile, count + 1);
        for (int j = 0; j < count; j++) f->profiles[j].aim = km_unknown_aim(j);
        KM_TRY(km_follow_profiles(f, f->profiles, count, 0.75));
        if (round < MOST_ROUNDS && adopt_better(f, count)) continue;
        KM_TRY(km_profile_r0(f, &f->profiles[count]));
        if (round == MOST_ROUNDS) f->has_converged = false;
        if (round == MOST_ROUNDS || !adopt_better(f, count + 1)) return KM_OK;
    }
}

static km_fit_estimate estimate_of(const km_fitting *f, int j) {
    const km_fit_unknown *u = &f->problem.unknowns[j];
    const km_profile *profile = &f->profiles[j];
    km_fit_estimate e = {u->name, km_unknown_value(u, f->best.z[j])};
    bool runs_off = false;
    for (int side = 0; side < 2; side++) {
        const km_profile_end *end = &profile->ends[side];
        double z = fmin(fmax(end->aim, u->limits[0]), u->limits[1]);
        bool is_at_end = end->is_open && (end->is_endless || fabs(z - u->limits[side]) < 1e-6);
        *(side ? &e.upper : &e.lower) = is_at_end ? u->ends[side] : km_unknown_value(u, z);
        e.is_open[side] = end->is_open;
        e.is_on_bound |= u->is_reached[side] && f->best.z[j] == u->limits[side];
        runs_off |= is_at_end && !u->is_reached[side];
    }
    bool is_vast = u->knee == 0 && e.upper > widest_ratio * e.lower;
    e.is_undetermined =
        runs_off || is_vast || (e.is_open[0] && e.is_open[1]) || profile->deviation > KM_FLAT_DEVIATION;
    return e;
}

static void compare_with_data(km_fitting *f) {
    const km_problem *p = &f->problem;
    km_fit_result *fit = f->fit;
    km_fit_worker *worker = km_own_worker(f->crew);
    fit->log_likelihood = -km_misfit_at(worker, f->best.z);
    fit->aic = 2 * (p->count + p->open_scales) - 2 * fit->log_likelihood;
    fit->scales = KM_CLONE(f->arena, double, worker->scales, p->series);
    fit->points.count = 0;
    for (int i = 0; i < p->data->rows * p->series; i++) {
        int row = i / p->series, series = i % p->series;
        km_fitted point = {row, series, p->data->series[series].values[row], worker->outputs[2 * i]};
        if (isnan(point.value)) continue;
        point.residual = km_misfit_of_value(worker, row, series).residual;
        KM_PUSH(f->arena, fit->points, point);
    }
}

/* A row for each reporting period after the data, and one at the end. */
static km_status plan_forecast(km_fit_result *fit, double until, km_diags *diags) {
    const km_measurements *data = fit->data;
    double last = data->times[data->rows - 1], every = data->period > 0 ? data->period : until - last;
    if (isnan(until)) return KM_OK;
    if (until <= last) {
        return km_error(diags, KM_NOWHERE, "--until must come after the last row, which is at t = %s%s%s",
                        km_show(fit->arena, last, 6), data->has_dates ? ", on " : "",
                        data->has_dates ? km_show_date(fit->arena, data->origin + last) : "");
    }
    int most = MOST_FORECAST_ROWS / fit->model->observations.count + 1;
    every *= ceil((until - last) / every / most);
    km_prediction *forecast = &fit->forecast;
    forecast->count = (int)ceil((until - last) / every * (1 - 1e-9));
    forecast->times = KM_NEW(fit->arena, double, forecast->count);
    for (int i = 0; i < forecast->count; i++)
        forecast->times[i] = i + 1 < forecast->count ? last + (i + 1) * every : until;
    return KM_OK;
}

km_status km_fit_model(km_arena *arena, const km_model *model, const km_measurements *data,
                       km_fit_settings settings, const km_task *task, km_fit_result *out) {
    *out = (km_fit_result){arena,
                           model,
                           data,
                           settings.free,
                           KM_NEW(arena, km_fit_estimate, settings.free.count),
                           .is_skeleton = model->noises.count > 0 || model->regimes.count > 0};
    km_fitting *f = KM_CLONE(arena, km_fitting, (&(km_fitting){arena, task, .fit = out}), 1);
    out->fitting = f;
    KM_TRY(plan_forecast(out, settings.until, task->diags));
    KM_TRY(km_set_problem(arena, model, data, settings.free, task->diags, &f->problem));
    out->has_exact_slopes = f->problem.sensitive.model;
    out->allows_for_scale = f->problem.freedom > 0;
    f->crew = km_fit_crew_new(arena, &f->problem, task);
    KM_TRY(km_search_from_starts(f));
    compare_with_data(f);
    KM_TRY(km_crew_status(f->crew));
    KM_TRY(km_check_possible(f));
    KM_TRY(find_intervals(f));
    compare_with_data(f);
    for (int j = 0; j < f->problem.count; j++) out->estimates[j] = estimate_of(f, j);
    for (int i = 0; i < out->starts; i++) out->starts_at_best += f->optima[i].misfit < f->rough_misfit + 0.1;
    km_finish_r0(&f->profiles[f->problem.count], &out->r0);
    KM_TRY(km_predict(f, &out->forecast));
    KM_TRY(km_crew_status(f->crew));
    km_check_fit(f);
    return KM_OK;
}

/* A curve of counts begins where a whole period has passed, unless the data begin earlier. */
km_status km_fit_curves(km_fit_result *fit, const km_task *task) {
    const km_measurements *data = fit->data;
    double first = fit->model->start_time, last = fit->forecast.count > 0
                                                      ? fit->forecast.times[fit->forecast.count - 1]
                                                      : data->times[data->rows - 1];
    if (fit->model->counters.count > 0) first = fmin(first + data->period, data->times[0]);
    fit->curves = (km_prediction){CURVE_POINTS + 1, KM_NEW(fit->arena, double, CURVE_POINTS + 1)};
    for (int i = 0; i <= CURVE_POINTS; i++) fit->curves.times[i] = first + (last - first) * i / CURVE_POINTS;
    km_fitting *f = fit->fitting;
    f->task = task;
    f->crew = km_fit_crew_new(f->arena, &f->problem, task);
    KM_TRY(km_predict(f, &fit->curves));
    return km_crew_status(f->crew);
}
