/* What the user should know before trusting a fit. Each warning names its parameter or its row. */
#include "infer/fit/stages.h"

#include <math.h>

static void warn(const km_fitting *f, km_span span, const char *kind, const char *name, const char *message,
                 const char *hint) {
    KM_PUSH(f->arena, f->fit->warnings, (km_fit_warning){kind, name, message});
    km_warning(f->task->diags, span, "%s", message);
    km_hint(f->task->diags, "%s", hint);
}

static const km_observation *observation_of(const km_fitting *f, int series) {
    return &f->fit->model->observations.items[series];
}

static km_span cell_of(const km_fitting *f, const km_fitted *point) {
    return f->fit->data->series[point->series].cells[point->row];
}

km_status km_check_possible(const km_fitting *f) {
    for (int i = 0; i < f->fit->points.count; i++) {
        const km_fitted *point = &f->fit->points.items[i];
        const km_observation *seen = observation_of(f, point->series);
        if (!km_needs_positive_mean(seen->distribution) || point->mean > KM_LEAST_MEAN || point->value == 0)
            continue;
        km_failure(
            f->task->diags, cell_of(f, point),
            "this row makes the likelihood zero: the model expects no '%s' at t = %s, but %s were seen",
            seen->mean.name, km_show(f->arena, f->fit->data->times[point->row], 6),
            km_show(f->arena, point->value, 6));
        km_hint(f->task->diags, "start the model earlier with --start, free an initial value, add a small "
                                "background to the mean, or empty the cell");
        return KM_EFAILED;
    }
    return KM_OK;
}

static bool is_negbin_size(const km_fitting *f, int j) {
    for (int i = 0; i < f->problem.series; i++) {
        const km_observation *seen = observation_of(f, i);
        if (seen->distribution == KM_NEGBIN && seen->spread == f->fit->free.items[j]) return true;
    }
    return false;
}

static void check_undetermined(const km_fitting *f, int j) {
    const km_fit_estimate *all = f->fit->estimates, *e = &all[j];
    km_strings others = {0};
    for (int k = 0; k < f->problem.count; k++) {
        if (k != j && all[k].is_undetermined && !is_negbin_size(f, k)) KM_PUSH(f->arena, others, all[k].name);
    }
    const char *hint =
        others.count > 0
            ? km_format(f->arena, "it may trade off against %s: fix one of them, or measure something more",
                        km_join(f->arena, others, 6))
            : "fix it at a known value, or measure something that depends on it";
    if (is_negbin_size(f, j) && isinf(e->upper))
        hint = "the counts may scatter no more than poisson(m) allows; the other intervals take that into "
               "account";
    warn(f, f->problem.unknowns[j].span, "undetermined", e->name,
         km_format(f->arena, "the data cannot determine '%s': values from %s to %s fit about as well",
                   e->name, km_show(f->arena, e->lower, 3), km_show(f->arena, e->upper, 3)),
         hint);
}

static void check_estimate(const km_fitting *f, int j) {
    const km_fit_estimate *e = &f->fit->estimates[j];
    const km_fit_unknown *u = &f->problem.unknowns[j];
    const char *remedy = u->is_state
                             ? "to give it a range, set the initial value from a parameter"
                             : "if values beyond it make sense, widen the range, as in 'in LOW..HIGH'";
    if (e->is_undetermined) check_undetermined(f, j);
    if (e->is_on_bound) {
        warn(f, u->span, "on-bound", e->name,
             km_format(f->arena, "the estimate of '%s' sits on its %s bound, %s", e->name,
                       f->best.z[j] == u->limits[0] ? "lower" : "upper", km_show(f->arena, e->value, 6)),
             remedy);
    } else if (!e->is_undetermined && (e->is_open[0] || e->is_open[1])) {
        warn(f, u->span, "open-interval", e->name,
             km_format(f->arena,
                       "the interval of '%s' ends at its bound, %s, and not where the data would end it",
                       e->name, km_show(f->arena, e->is_open[0] ? e->lower : e->upper, 6)),
             remedy);
    }
}

/* A start may end in another valley that fits as well, which no interval reaches. */
static void check_other_optima(const km_fitting *f) {
    for (int i = 0; i < f->fit->starts; i++) {
        const km_trial *other = &f->optima[i];
        for (int j = 0;
             j < f->problem.count && 2 * (other->misfit - f->rough_misfit) < 0.9 * f->problem.threshold;
             j++) {
            const km_fit_unknown *u = &f->problem.unknowns[j];
            const km_fit_estimate *e = &f->fit->estimates[j];
            double value = km_unknown_value(u, other->z[j]);
            bool is_apart = (value < e->lower || value > e->upper) && fabs(other->z[j] - f->best.z[j]) > 0.01;
            if (!is_apart || e->is_undetermined) continue;
            warn(
                f, u->span, "several-optima", e->name,
                km_format(f->arena,
                          "a quite different fit, with %s = %s, is about as good; the intervals leave it out",
                          e->name, km_show(f->arena, value, 4)),
                "choose between the two with a range");
            return;
        }
    }
}

/* The worst value is an outlier if it is far out both in its distribution and among the others. */
static const km_fitted *find_outlier(const km_fitting *f, int series, double *others) {
    enum { FEWEST_VALUES = 6 };
    const km_fitted *worst = NULL;
    double squares = 0;
    int count = 0;
    for (int i = 0; i < f->fit->points.count; i++) {
        const km_fitted *point = &f->fit->points.items[i];
        if (point->series != series) continue;
        squares += point->residual * point->residual;
        count++;
        if (!worst || fabs(point->residual) > fabs(worst->residual)) worst = point;
    }
    int freedom = count - (int)ceil((double)f->problem.count * count / f->problem.values);
    *others = freedom > 0 ? squares / freedom : 0;
    if (!worst || count < FEWEST_VALUES || freedom < 3) return NULL;
    double own = worst->residual * worst->residual, rest = (squares - own) / (freedom - 1);
    bool has_known_size = observation_of(f, series)->distribution == KM_POISSON || f->problem.freedom == 0;
    double limit = 2 * km_student_95(freedom - 1) + 0.25 * log(count);
    if (own < limit * limit * (has_known_size ? fmax(rest, 1) : rest)) return NULL;
    if (fabs(worst->value - worst->mean) < 100 * f->problem.least_scales[series]) return NULL;
    *others = rest;
    return worst;
}

static void check_series(const km_fitting *f, int series) {
    const km_observation *seen = observation_of(f, series);
    double dispersion = 0;
    const km_fitted *outlier = find_outlier(f, series, &dispersion);
    if (outlier) {
        km_span cell = cell_of(f, outlier);
        warn(f, cell, "outlier", seen->mean.name,
             km_format(f->arena,
                       "line %d weighs on the fit far more than any other: '%s' is %s there, where the fit "
                       "expects %s",
                       km_span_line(cell), seen->mean.name, km_show(f->arena, outlier->value, 6),
                       km_show(f->arena, outlier->mean, 4)),
             "check the value; an empty cell is left out");
    }
    int count = f->fit->data->series[series].count;
    if (seen->distribution == KM_UNKNOWN_ERROR || count == 0 ||
        dispersion < fmax(2, 1 + 5 * sqrt(2.0 / count)))
        return;
    if (seen->distribution != KM_POISSON && f->problem.freedom > 0) return;
    warn(f, seen->mean.span, "overdispersed", seen->mean.name,
         km_format(f->arena,
                   "'%s' scatters %s times as widely as its observation model allows, so the intervals are "
                   "too narrow",
                   seen->mean.name, km_show(f->arena, sqrt(dispersion), 2)),
         seen->distribution == KM_POISSON
             ? "use negbin(m, k) and free k, or see whether the model misses something"
             : "make the distribution's second argument a free parameter");
}

static void check_convergence(const km_fitting *f) {
    km_strings unsure = {0};
    for (int j = 0; j <= f->problem.count; j++) {
        const km_fit_estimate *e = j < f->problem.count ? &f->fit->estimates[j] : &f->fit->r0;
        if (!e->is_undetermined && (f->profiles[j].ends[0].is_unsure || f->profiles[j].ends[1].is_unsure))
            KM_PUSH(f->arena, unsure, e->name);
    }
    const char *hint = "start from better values, narrow the ranges, or free fewer parameters";
    if (!f->has_converged)
        warn(f, KM_NOWHERE, "not-converged", NULL, "the search was still improving when it stopped", hint);
    for (int i = 0; i < unsure.count; i++) {
        warn(f, KM_NOWHERE, "not-converged", unsure.items[i],
             km_format(f->arena, "the profile of %s did not settle, so its interval may be too narrow",
                       unsure.items[i]),
             hint);
    }
}

void km_check_fit(const km_fitting *f) {
    for (int j = 0; j < f->problem.count; j++) check_estimate(f, j);
    if (f->fit->r0.is_undetermined)
        warn(f, KM_NOWHERE, "undetermined", "R0", "the data cannot determine R0",
             "fix a parameter that is known, such as the recovery rate");
    check_other_optima(f);
    for (int i = 0; i < f->problem.series; i++) check_series(f, i);
    check_convergence(f);
}
