/* The measures of random paths: each is taken on every path, and then averaged. All points use the same
 * seed, so that their differences are far sharper than their standard errors. */
#include "numerics/peak.h"
#include "sweep/point.h"

/* Peaks and totals are read from the steps of --dt, up to the second of these; without it, from the first. */
enum { DEFAULT_INTERVALS = 2000, MOST_INTERVALS = 20000 };

typedef struct tracker {
    const km_measure *measure;
    km_peak peak;
    double last, total;
    km_moments over_paths;
} tracker;

typedef struct accumulator {
    KM_LIST(tracker) trackers;
    int rows, row;
    double time;
} accumulator;

/* A count covers the interval that ends at its row, and is measured as a rate. */
static void track(tracker *t, int row, double time, double interval, double value) {
    bool is_count = km_uses(t->measure->subject.value, KM_COUNTER);
    if (row == 0) {
        t->peak = (km_peak){value, time};
        t->total = 0;
    } else {
        km_offer_peak(&t->peak, (km_peak){value, time});
        t->total += interval * (is_count ? value : (t->last + value) / 2);
    }
    t->last = value;
}

static void end_path(tracker *t) {
    const double results[KM_MEASURE_KINDS] = {[KM_OF_PEAK] = t->peak.height,
                                              [KM_OF_PEAK_TIME] = t->peak.time,
                                              [KM_OF_FINAL] = t->last,
                                              [KM_OF_TOTAL] = t->total};
    km_add_sample(&t->over_paths, results[t->measure->kind]);
}

/* A row is the path's number, the time, and a column for each tracker. */
static km_status take_row(void *context, const double *row) {
    accumulator *r = context;
    for (int i = 0; i < r->trackers.count; i++)
        track(&r->trackers.items[i], r->row, row[1], row[1] - r->time, row[2 + i]);
    r->time = row[1];
    if (++r->row < r->rows) return KM_OK;
    r->row = 0;
    for (int i = 0; i < r->trackers.count; i++) end_path(&r->trackers.items[i]);
    return KM_OK;
}

static double row_interval(const km_sweep_plan *plan) {
    double horizon = plan->paths.until - plan->model->start_time, step = plan->paths.step;
    if (!km_plan_measures(plan, KM_OF_PEAK, KM_OF_PEAK_TIME) &&
        !km_plan_measures(plan, KM_OF_TOTAL, KM_OF_TOTAL))
        return horizon;
    return horizon /
           (step > 0 ? fmin(ceil(horizon / step * (1 - 1e-12)), MOST_INTERVALS) : DEFAULT_INTERVALS);
}

static void choose_columns(const km_point_job *job, km_model *fork, double interval, accumulator *r) {
    km_quantities subjects = {0};
    for (int i = 0; i < job->plan->measures.count; i++) {
        const km_measure *measure = &job->plan->measures.items[i];
        if (!km_follows_path(measure->kind)) continue;
        KM_PUSH(job->arena, subjects, measure->subject);
        KM_PUSH(job->arena, r->trackers, (tracker){.measure = measure});
    }
    fork->columns = km_counts_as_rates(fork, subjects, interval);
}

km_status km_measure_random_paths(const km_point_job *job) {
    km_simulation_settings settings = job->plan->paths;
    settings.every = row_interval(job->plan);
    settings.each_path = true;
    km_model *model = km_job_model(job, job->plan->model);
    accumulator r = {0};
    choose_columns(job, model, settings.every, &r);
    km_simulation simulation;
    // Its warnings were given once for the whole sweep.
    if (km_simulation_plan(job->arena, model, settings, NULL, &simulation) != KM_OK)
        return km_simulation_plan(job->arena, model, settings, job->task->diags, &simulation);
    if (simulation.settings.method == KM_ODE) return km_measure_solution(job);
    r.rows = simulation.grid.count;
    KM_TRY(km_simulation_run(&simulation, take_row, &r, job->task));
    for (int i = 0; i < r.trackers.count; i++) {
        const tracker *t = &r.trackers.items[i];
        job->row[t->measure->column] = t->over_paths.mean;
        job->row[t->measure->error_column] = km_mean_of(t->over_paths).error;
    }
    return KM_OK;
}
