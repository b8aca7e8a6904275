/* The measures of one solution without noise, by the general solver: stiff, with events and with delays. */
#include "numerics/peak.h"
#include "simulate/solve.h"
#include "sweep/point.h"

/* The solver's steps follow the states. A subject may vary faster, above all if it depends on the time, so
 * the horizon is cut into at least this many stretches. */
enum { STRETCHES = 32, STRETCHES_WITH_TIME = 2048 };

typedef struct watched {
    km_expr *subject;
    km_peak peak;
} watched;

typedef struct observer {
    KM_LIST(watched) peaks;
    km_exprs integrands;
    km_integrator *ode;
    km_point *point;
    km_expr *subject; /* the one being looked at */
    double time;
} observer;

static double height_at(void *context, double time) {
    observer *f = context;
    f->time = time;
    km_point_bind(f->point, KM_TIME, &f->time);
    km_point_bind(f->point, KM_STATE, km_states_at(f->ode, time));
    return km_evaluate(f->point, f->subject);
}

static void watch_for_peaks(void *context, km_integrator *ode, double from, double to) {
    observer *f = context;
    f->point = km_present(ode);
    for (int i = 0; i < f->peaks.count; i++) {
        f->subject = f->peaks.items[i].subject;
        km_offer_step(&f->peaks.items[i].peak, height_at, f, from, to);
    }
}

static watched *peak_of(km_arena *arena, observer *f, km_expr *subject) {
    for (int i = 0; i < f->peaks.count; i++) {
        if (f->peaks.items[i].subject == subject) return &f->peaks.items[i];
    }
    KM_PUSH(arena, f->peaks, (watched){subject, {-HUGE_VAL, NAN}});
    return &f->peaks.items[f->peaks.count - 1];
}

static void fill_row(const km_point_job *job, observer *f) {
    const double *total = f->ode->integrals;
    for (int i = 0; i < job->plan->measures.count; i++) {
        const km_measure *measure = &job->plan->measures.items[i];
        if (!km_follows_path(measure->kind)) continue;
        double value = km_evaluate(km_present(f->ode), measure->smooth);
        if (measure->kind == KM_OF_TOTAL) value = *total++;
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
    observer f = {0};
    int stretches = 1;
    for (int i = 0; i < plan->measures.count; i++) {
        const km_measure *measure = &plan->measures.items[i];
        if (!km_follows_path(measure->kind) || measure->kind == KM_OF_FINAL) continue;
        if (measure->kind == KM_OF_TOTAL) KM_PUSH(job->arena, f.integrands, measure->smooth);
        if (km_seeks_peak(measure->kind)) peak_of(job->arena, &f, measure->smooth);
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
