/* The measures of one solution without noise, by the general solver: stiff, with events and with delays. */
#include "model/effective_r.h"
#include "numerics/peak.h"
#include "numerics/quadrature.h"
#include "simulate/solve.h"
#include "sweep/point.h"

/* The solver's steps follow the states. A subject may vary faster, above all if it depends on the time, so
 * the horizon is cut into at least this many stretches. */
enum { STRETCHES = 32, STRETCHES_WITH_TIME = 2048 };

typedef struct watched {
    km_expr *subject;
    km_peak peak;
    double total; /* of one with R_eff, which the solver cannot add up */
} watched;

typedef struct observer {
    KM_LIST(watched) peaks;
    km_exprs integrands;
    km_integrator *ode;
    km_point *point;
    km_expr *subject; /* the one being looked at */
    double time, r;
    km_r_reader reader;
} observer;

static double value_at(observer *f, km_expr *subject, double time, const double *states) {
    f->time = time;
    if (km_uses(subject, KM_EFFECTIVE_R))
        f->r = km_read_r(&f->reader, (km_situation){time, states, f->ode->params});
    km_point_bind(f->point, KM_TIME, &f->time);
    km_point_bind(f->point, KM_STATE, states);
    km_point_bind(f->point, KM_EFFECTIVE_R, &f->r);
    return km_evaluate(f->point, subject);
}

static double height_at(void *context, double time) {
    observer *f = context;
    return value_at(f, f->subject, time, km_states_at(f->ode, time));
}

static void watch_for_peaks(void *context, km_integrator *ode, double from, double to) {
    observer *f = context;
    f->point = km_present(ode);
    for (int i = 0; i < f->peaks.count; i++) {
        f->subject = f->peaks.items[i].subject;
        km_offer_step(&f->peaks.items[i].peak, height_at, f, from, to);
        if (km_uses(f->subject, KM_EFFECTIVE_R))
            f->peaks.items[i].total +=
                km_integrate((km_integrand){height_at, f, 1e-9}, (double[]){from, to}, 2);
    }
}

static watched *peak_of(km_arena *arena, observer *f, km_expr *subject) {
    for (int i = 0; i < f->peaks.count; i++) {
        if (f->peaks.items[i].subject == subject) return &f->peaks.items[i];
    }
    KM_PUSH(arena, f->peaks, (watched){subject, {-HUGE_VAL, NAN}});
    return &f->peaks.items[f->peaks.count - 1];
}

static bool is_watched(const km_measure *measure) {
    return km_seeks_peak(measure->kind) || km_uses(measure->smooth, KM_EFFECTIVE_R);
}

static void fill_row(const km_point_job *job, observer *f) {
    const double *total = f->ode->integrals;
    for (int i = 0; i < job->plan->measures.count; i++) {
        const km_measure *measure = &job->plan->measures.items[i];
        if (!km_follows_path(measure->kind)) continue;
        f->point = km_present(f->ode);
        double value = value_at(f, measure->smooth, f->ode->time, f->ode->states);
        if (measure->kind == KM_OF_TOTAL)
            value = is_watched(measure) ? peak_of(job->arena, f, measure->smooth)->total : *total++;
        if (km_seeks_peak(measure->kind)) {
            km_peak peak = peak_of(job->arena, f, measure->smooth)->peak;
            km_offer_peak(&peak, (km_peak){value, job->plan->paths.until}); // after any event at the end
            value = measure->kind == KM_OF_PEAK || isnan(peak.height) ? peak.height : peak.time;
        }
        job->row[measure->column] = value;
        if (measure->error_column) job->row[measure->error_column] = 0;
    }
}

km_status km_measure_solution(const km_point_job *job) {
    const km_sweep_plan *plan = job->plan;
    observer f = {.reader = {job->arena, plan->model->effective_r}};
    int stretches = 1;
    for (int i = 0; i < plan->measures.count; i++) {
        const km_measure *measure = &plan->measures.items[i];
        if (!km_follows_path(measure->kind) || measure->kind == KM_OF_FINAL) continue;
        if (!is_watched(measure)) KM_PUSH(job->arena, f.integrands, measure->smooth);
        if (is_watched(measure)) peak_of(job->arena, &f, measure->smooth);
        int needed = km_uses(measure->smooth, KM_TIME) ? STRETCHES_WITH_TIME : STRETCHES;
        if (needed > stretches) stretches = needed;
    }
    km_solver_settings settings = {plan->paths.until,
                                   plan->paths.rtol,
                                   plan->paths.atol,
                                   f.integrands,
                                   .watch = f.peaks.count > 0 ? watch_for_peaks : NULL,
                                   .context = &f};
    f.ode = km_solver_new(job->arena, km_job_model(job, plan->smooth), settings, job->task);
    double horizon = settings.end - plan->model->start_time;
    for (int left = stretches - 1; left >= 0; left--)
        KM_TRY(km_advance(f.ode, settings.end - horizon * left / stretches));
    fill_row(job, &f);
    return KM_OK;
}
