/* Several starts: the model's own values, and points of a Latin hypercube, half of them its best. */
#include "infer/fit/stages.h"

#include <math.h>

enum { FEWEST_STARTS = 6, MOST_STARTS = 24, SCREENED_FOR_A_START = 6 };

typedef struct screen {
    int count, unknowns;
    double *points, *misfits;
} screen;

static screen hypercube(km_arena *arena, const km_problem *p, int count) {
    screen s = {count, p->count, KM_NEW(arena, double, count * p->count), KM_NEW(arena, double, count)};
    int *strata = KM_NEW(arena, int, count);
    for (int j = 0; j < p->count; j++) {
        for (int i = 0; i < count; i++) {
            int other = (int)(km_hash_unit(2 * (uint64_t)j, (uint64_t)i) * (i + 1));
            strata[i] = strata[other];
            strata[other] = i;
        }
        const double *likely = p->unknowns[j].likely;
        for (int i = 0; i < count; i++) {
            double share = (strata[i] + km_hash_unit(2 * (uint64_t)j + 1, (uint64_t)i)) / count;
            s.points[i * p->count + j] = likely[0] + share * (likely[1] - likely[0]);
        }
    }
    return s;
}

static void judge_point(km_fit_worker *worker, int number, void *context) {
    screen *s = context;
    s->misfits[number] = km_misfit_at(worker, &s->points[number * s->unknowns]);
}

/* The best points tend to share one valley, such as "no outbreak at all", so the others come in turn. */
static const double *take_point(screen *s, bool wants_best) {
    int taken = 0;
    for (int i = 0; i < s->count; i++) {
        if (s->misfits[i] < s->misfits[taken] && (wants_best || isinf(s->misfits[taken]))) taken = i;
    }
    s->misfits[taken] = INFINITY;
    return &s->points[taken * s->unknowns];
}

static void descend_from(km_fit_worker *worker, int number, void *context) {
    km_trial *trial = &((km_trial *)context)[number];
    km_assess(worker, trial, INFINITY);
    km_descend(worker, trial, NULL, 1e-3);
}

/* Solves once more at the model's own values, this time with the reason for the failure. */
static km_status explain_failure(const km_fitting *f) {
    const km_problem *p = &f->problem;
    km_fit_worker *worker = km_fit_worker_new(f->arena, p, *f->task);
    double *z = KM_NEW(f->arena, double, p->count);
    for (int j = 0; j < p->count; j++) z[j] = p->unknowns[j].start;
    bool is_solved = km_fit_solve(worker->plain, km_values_at(f->arena, p, z), worker->outputs) == KM_OK;
    if (is_solved) km_misfit_at(worker, z);
    for (int i = 0; i < p->data->rows * p->series && is_solved; i++) {
        int row = i / p->series, series = i % p->series;
        const km_measured *measured = &p->data->series[series];
        if (isnan(measured->values[row]) || isfinite(km_misfit_of_value(worker, row, series).value)) continue;
        km_failure(f->task->diags, measured->cells[row],
                   "at t = %s the %s of '%s' is %s, so this value has no likelihood",
                   km_show(f->arena, p->data->times[row], 6),
                   isfinite(worker->outputs[2 * i]) ? "spread" : "mean",
                   p->plain.model->observations.items[series].mean.name,
                   km_show(f->arena, worker->outputs[2 * i + (isfinite(worker->outputs[2 * i]) ? 1 : 0)], 4));
        return KM_EFAILED;
    }
    km_failure(f->task->diags, KM_NOWHERE, "the model cannot be solved from any start of the fit");
    km_hint(f->task->diags,
            "check that it can be simulated up to t = %s, and give the free parameters ranges",
            km_show(f->arena, p->data->times[p->data->rows - 1], 6));
    return KM_EFAILED;
}

void km_polish(km_fitting *f) { f->has_converged = km_descend(km_own_worker(f->crew), &f->best, NULL, 1e-9); }

km_status km_search_from_starts(km_fitting *f) {
    const km_problem *p = &f->problem;
    int starts = FEWEST_STARTS + 2 * p->count < MOST_STARTS ? FEWEST_STARTS + 2 * p->count : MOST_STARTS;
    screen s = hypercube(f->arena, p, SCREENED_FOR_A_START * starts);
    km_fit_crew *scouts = km_fit_crew_new(f->arena, km_rough_problem(p), f->task);
    KM_TRY(km_run_fit_jobs(scouts, s.count, judge_point, &s, 0, 0.05));
    f->fit->starts = starts;
    f->optima = KM_NEW(f->arena, km_trial, starts);
    for (int i = 0; i < starts; i++) {
        f->optima[i] = km_trial_new(f->arena, p->count);
        const double *point = i > 0 ? take_point(&s, i <= starts / 2) : NULL;
        for (int j = 0; j < p->count; j++) f->optima[i].z[j] = point ? point[j] : p->unknowns[j].start;
    }
    KM_TRY(km_run_fit_jobs(scouts, starts, descend_from, f->optima, 0.05, 0.4));
    // Of fits that are as good, the first is kept: the one from the user's own values.
    int best = 0;
    for (int i = 1; i < starts; i++) {
        if (f->optima[i].misfit < f->optima[best].misfit - 0.02) best = i;
    }
    f->rough_misfit = f->optima[best].misfit;
    f->best = km_trial_new(f->arena, p->count);
    km_trial_copy(&f->best, &f->optima[best], p->count);
    km_assess(km_own_worker(f->crew), &f->best, INFINITY);
    KM_TRY(km_crew_status(f->crew));
    if (isinf(f->best.misfit)) return explain_failure(f);
    km_polish(f);
    return KM_OK;
}
