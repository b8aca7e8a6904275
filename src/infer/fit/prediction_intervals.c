/* Prediction intervals. They take in both the doubt about the unknowns and the observation model.
 *
 * The unknowns are drawn from the likelihood by Metropolis-Hastings chains that start at the best point.
 * Draws from the normal approximation alone would leave a curved valley, and fit the data badly. */
#include "infer/fit/stages.h"

#include <math.h>
#include <stdlib.h>

enum { CHAINS = 4, DRAWS_IN_CHAIN = 150, DRAWS = CHAINS * DRAWS_IN_CHAIN, ERRORS_FOR_A_DRAW = 4 };
/* Proposals from the normal approximation are this much wider than it. */
static const double widening = 1.2;

typedef struct km_sampling {
    const km_fitting *fitting;
    const double *factor; /* of the information */
    double *points;       /* DRAWS of z */
    double *scales;       /* for each of those and each observation */
    km_prediction *prediction;
    double *outputs; /* for each point, time and output */
} sampling;

typedef struct chain {
    km_fit_worker *worker;
    uint64_t stream, used;
    double z[KM_MAX_UNKNOWNS], misfit;
    double *scales;
} chain;

/* Minus the log density of the proposals around the best point. */
static double remoteness(const sampling *s, const double *z) {
    int count = s->fitting->problem.count;
    double sum = 0;
    for (int j = 0; j < count; j++) {
        double part = 0;
        for (int k = j; k < count; k++) part += s->factor[k * count + j] * (z[k] - s->fitting->best.z[k]);
        sum += part * part;
    }
    return 0.5 * sum / (widening * widening);
}

/* With the scale of an open error at its likeliest, the draws would leave out the doubt about it. */
static void keep_scales(const km_fit_worker *worker, double *scales) {
    for (int i = 0; i < worker->problem->series; i++) {
        int count = worker->problem->data->series[i].count;
        scales[i] = worker->scales[i] * sqrt(count / fmax(count - 2, 1));
    }
}

/* `stride` is that of a random walk, or 0 for a proposal around the best point. */
static void try_move(const sampling *s, chain *c, double stride) {
    const km_problem *p = &s->fitting->problem;
    double z[KM_MAX_UNKNOWNS];
    for (int j = 0; j < p->count; j++) z[j] = km_hash_normal(c->stream, c->used++);
    km_solve_upper(s->factor, p->count, z);
    for (int j = 0; j < p->count; j++) {
        z[j] = stride > 0 ? c->z[j] + stride * z[j] : s->fitting->best.z[j] + widening * z[j];
        if (z[j] < p->unknowns[j].limits[0] || z[j] > p->unknowns[j].limits[1]) return;
    }
    double misfit = km_misfit_at(c->worker, z);
    double gain = c->misfit - misfit + (stride > 0 ? 0 : remoteness(s, z) - remoteness(s, c->z));
    if (!(log(km_hash_unit(c->stream + CHAINS, c->used)) < gain)) return;
    memcpy(c->z, z, (size_t)p->count * sizeof *z);
    c->misfit = misfit;
    keep_scales(c->worker, c->scales);
}

static void run_chain(km_fit_worker *worker, int number, void *context) {
    const sampling *s = context;
    const km_problem *p = worker->problem;
    chain c = {worker, (uint64_t)number, .scales = KM_NEW(worker->arena, double, p->series)};
    memcpy(c.z, s->fitting->best.z, (size_t)p->count * sizeof *c.z);
    c.misfit = km_misfit_at(worker, c.z);
    keep_scales(worker, c.scales);
    for (int i = number * DRAWS_IN_CHAIN; i < (number + 1) * DRAWS_IN_CHAIN; i++) {
        try_move(s, &c, 0);
        try_move(s, &c, 2.4 / sqrt(p->count));
        try_move(s, &c, i % 2 ? 0.5 / sqrt(p->count) : 0);
        memcpy(&s->points[i * p->count], c.z, (size_t)p->count * sizeof *c.z);
        memcpy(&s->scales[i * p->series], c.scales, (size_t)p->series * sizeof *c.scales);
    }
}

static km_row_times schedule_of(const sampling *s) {
    return (km_row_times){s->prediction->count, s->prediction->times, s->fitting->problem.data->period};
}

static void solve_chain(km_fit_worker *worker, int number, void *context) {
    const sampling *s = context;
    const km_problem *p = worker->problem;
    size_t size = 2 * (size_t)p->series * (size_t)s->prediction->count;
    KM_SCRATCH(scratch, worker->arena);
    km_fit_solver *solver = km_fit_solver_new(scratch, &p->plain, schedule_of(s), &worker->task);
    for (int i = number * DRAWS_IN_CHAIN; i < (number + 1) * DRAWS_IN_CHAIN; i++) {
        double *outputs = &s->outputs[i * size];
        if (km_fit_solve(solver, km_values_at(scratch, p, &s->points[i * p->count]), outputs) == KM_OK)
            continue;
        for (size_t k = 0; k < size; k++) outputs[k] = NAN;
    }
}

/* Normal scores at even steps of probability, dealt out in a scrambled order. Every
 * time gets the same ones, so that the prediction intervals are smooth. */
static double *normal_scores(km_arena *arena, int count) {
    double *scores = KM_NEW(arena, double, count);
    for (int i = count / 2; i < count; i++) {
        scores[i] = km_normal_quantile((i + 0.5) / count);
        scores[count - 1 - i] = -scores[i];
    }
    for (int i = 1; i < count; i++) {
        int other = (int)(km_hash_unit(2 * CHAINS, (uint64_t)i) * (i + 1));
        double kept = scores[i];
        scores[i] = scores[other];
        scores[other] = kept;
    }
    return scores;
}

static void find_interval(km_fit_worker *worker, int series, void *context) {
    enum { COUNT = DRAWS * ERRORS_FOR_A_DRAW };
    const sampling *s = context;
    const km_problem *p = worker->problem;
    km_prediction *out = s->prediction;
    km_observation_model distribution = p->plain.model->observations.items[series].distribution;
    KM_SCRATCH(scratch, worker->arena);
    double *values = KM_NEW(scratch, double, COUNT), *scores = normal_scores(scratch, COUNT);
    for (int row = 0; row < out->count; row++) {
        int kept = 0, place = series * out->count + row;
        for (int i = 0; i < COUNT; i++) {
            int draw = i / ERRORS_FOR_A_DRAW;
            const double *outputs = &s->outputs[2 * (((size_t)draw * out->count + row) * p->series + series)];
            double spread =
                distribution == KM_UNKNOWN_ERROR ? s->scales[draw * p->series + series] : outputs[1];
            // With no data to give an error's size, the prediction interval is that of the mean.
            values[kept] = isnan(spread)
                               ? outputs[0]
                               : km_observation_quantile(distribution, outputs[0], spread, scores[i]);
            kept += !isnan(values[kept]);
        }
        qsort(values, (size_t)kept, sizeof *values, km_compare_doubles);
        out->lower[place] = kept > COUNT / 2 ? values[kept / 40] : NAN;
        out->upper[place] = kept > COUNT / 2 ? values[kept - 1 - kept / 40] : NAN;
    }
}

/* A normal observation model reaches below zero, where counts of people cannot go. */
static void keep_counts_positive(const km_measurements *data, int series, km_prediction *out) {
    for (int row = 0; row < data->rows; row++) {
        double value = data->series[series].values[row];
        if (value < 0 || value > floor(value)) return;
    }
    for (int i = series * out->count; i < (series + 1) * out->count; i++) {
        if (out->lower[i] < 0 && out->means[i] >= 0) out->lower[i] = 0;
    }
}

static km_status predict(km_fitting *f, sampling *s) {
    const km_problem *p = &f->problem;
    km_prediction *out = s->prediction;
    size_t cells = (size_t)p->series * (size_t)out->count;
    out->means = KM_NEW(f->arena, double, cells);
    out->lower = KM_NEW(f->arena, double, cells);
    out->upper = KM_NEW(f->arena, double, cells);
    KM_SCRATCH(scratch, f->arena);
    s->outputs = KM_NEW(scratch, double, 2 * cells * DRAWS);
    km_fit_solver *solver = km_fit_solver_new(scratch, &p->plain, schedule_of(s), f->task);
    KM_TRY(km_fit_solve(solver, km_values_at(scratch, p, f->best.z), s->outputs));
    for (size_t i = 0; i < cells; i++)
        out->means[i % p->series * out->count + i / p->series] = s->outputs[2 * i];
    KM_TRY(km_run_fit_jobs(f->crew, CHAINS, solve_chain, s, 0.95, 0.99));
    KM_TRY(km_run_fit_jobs(f->crew, p->series, find_interval, s, 0.99, 0.99));
    for (int i = 0; i < p->series; i++) keep_counts_positive(p->data, i, out);
    return KM_OK;
}

km_status km_predict(km_fitting *f, km_prediction *prediction) {
    const km_problem *p = &f->problem;
    if (prediction->count == 0) return KM_OK;
    if (!f->draws) {
        // The ridge keeps proposals near where the data say nothing.
        sampling s = {f, km_information_factor(f->arena, &f->best, p->count, 1),
                      KM_NEW(f->arena, double, DRAWS * p->count),
                      KM_NEW(f->arena, double, DRAWS * p->series)};
        KM_TRY(km_run_fit_jobs(f->crew, CHAINS, run_chain, &s, 0.9, 0.95));
        f->draws = KM_CLONE(f->arena, sampling, &s, 1);
    }
    f->draws->prediction = prediction;
    return predict(f, f->draws);
}
