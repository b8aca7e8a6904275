/* R0 as the aim of a profile. Its formula is far quicker than an analysis at each point, so that is tried
 * first; but a formula may hold only near the estimate, so it is checked at both ends of the interval. */
#include "analyze/analysis.h"
#include "infer/fit/stages.h"

#include <math.h>

static const double step = 1e-6, agreement = 1e-6;

static km_status analyse_at(km_arena *arena, const km_problem *p, const double *z, bool wants_formula,
                            const km_task *task, km_analysis *out) {
    km_model *model = km_model_with_values(arena, p->plain.model, p->plain.inputs, km_values_at(arena, p, z));
    return km_analyse_r0(arena, model, wants_formula, task, out);
}

/* The aim is log((R0 + e)/(1 + e R0)). The edge e is 0 unless R0 is 0 or infinite at the estimate. */
typedef struct recipe {
    km_expr *formula; /* NULL to find R0 by analysis */
    double edge;
    bool *matters; /* for each unknown */
} recipe;

static double log_r0(km_fit_worker *worker, const recipe *r, const double *z) {
    const km_problem *p = worker->problem;
    km_arena *scratch = km_arena_child(worker->arena);
    double value = NAN;
    km_analysis analysis;
    if (r->formula) {
        const km_model *model = p->plain.model;
        double *params = KM_CLONE(scratch, double, model->param_values.items, model->params.count);
        for (int j = 0; j < p->count; j++)
            params[p->plain.inputs.items[j]->index] = km_unknown_value(&p->unknowns[j], z[j]);
        km_point *point = km_point_new(scratch);
        km_point_bind(point, KM_PARAM, params);
        value = km_evaluate(point, r->formula);
    } else if (analyse_at(scratch, p, z, false, &worker->task, &analysis) == KM_OK) {
        value = analysis.r0.value;
    }
    km_arena_free(scratch);
    return isinf(value) ? -log(r->edge) : log((value + r->edge) / (1 + r->edge * value));
}

static double r0_aim(const km_aim *aim, km_fit_worker *worker, const double *z, double *slopes) {
    const km_problem *p = worker->problem;
    const recipe *r = aim->context;
    double here = log_r0(worker, r, z), moved[KM_MAX_UNKNOWNS];
    memcpy(moved, z, (size_t)p->count * sizeof *z);
    for (int j = 0; j < p->count; j++) {
        moved[j] += z[j] + step <= p->unknowns[j].limits[1] ? step : -step;
        slopes[j] = r->matters[j] ? (log_r0(worker, r, moved) - here) / (moved[j] - z[j]) : 0;
        moved[j] = z[j];
        if (!isfinite(slopes[j])) return NAN;
    }
    return here;
}

/* Which unknowns R0 depends on, from long strides both ways. Returns whether there are any. */
static bool find_dependence(const km_fitting *f, recipe *r) {
    const km_problem *p = &f->problem;
    km_fit_worker *worker = km_own_worker(f->crew);
    double *z = KM_CLONE(f->arena, double, f->best.z, p->count), centre = log_r0(worker, r, z);
    bool depends = false;
    for (int j = 0; j < p->count; j++) {
        r->matters[j] = false;
        for (int side = 0; side < 2 && !r->matters[j]; side++) {
            z[j] = side ? fmin(f->best.z[j] + 2, p->unknowns[j].limits[1])
                        : fmax(f->best.z[j] - 2, p->unknowns[j].limits[0]);
            r->matters[j] = !(fabs(log_r0(worker, r, z) - centre) < 1e-11);
        }
        z[j] = f->best.z[j];
        depends |= r->matters[j];
    }
    return depends;
}

static bool holds_at(const km_fitting *f, const recipe *r, const double *z) {
    km_fit_worker *worker = km_own_worker(f->crew);
    return fabs(log_r0(worker, r, z) - log_r0(worker, &(recipe){NULL, r->edge}, z)) < agreement;
}

static km_status follow(km_fitting *f, recipe *r, km_profile *profile) {
    *profile = (km_profile){0};
    if (!find_dependence(f, r)) return KM_OK;
    profile->aim = (km_aim){r0_aim, .context = r};
    return km_follow_profiles(f, profile, 1, 0.9);
}

/* The formula must be over parameters that the fit either sets or leaves alone. */
static km_expr *usable_formula(const km_fitting *f, const km_analysis *analysis) {
    const km_model *model = f->problem.plain.model;
    km_expr *formula = analysis->r0.formula;
    km_ints used = formula ? km_symbols(f->arena, formula, KM_PARAM) : (km_ints){0};
    for (int i = 0; i < used.count; i++) {
        if (used.items[i] >= model->params.count ||
            km_uses(model->params.items[used.items[i]].definition, KM_PARAM))
            return NULL;
    }
    return formula;
}

km_status km_profile_r0(km_fitting *f, km_profile *profile) {
    km_task silent = km_task_silent(&km_own_worker(f->crew)->task);
    km_analysis analysis;
    km_status status = analyse_at(f->arena, &f->problem, f->best.z, true, &silent, &analysis);
    if (status == KM_ECANCELLED || status == KM_ENOMEM) return status;
    double value = f->fit->r0.value = status == KM_OK ? analysis.r0.value : NAN;
    f->fit->why_no_r0 = status == KM_OK ? analysis.r0.why_no_value : "analyze cannot find it for this model";
    if (isnan(value)) return KM_OK;

    recipe *r = KM_NEW(f->arena, recipe, 1);
    *r = (recipe){usable_formula(f, &analysis), value > 0 && isfinite(value) ? 0 : 0.01,
                  KM_NEW(f->arena, bool, f->problem.count)};
    if (r->formula && holds_at(f, r, f->best.z)) {
        KM_TRY(follow(f, r, profile));
        if (!profile->aim.at) return KM_OK;
        if (holds_at(f, r, profile->ends[0].z) && holds_at(f, r, profile->ends[1].z)) return KM_OK;
    }
    r->formula = NULL;
    return follow(f, r, profile);
}

static double r0_of(const km_profile *profile, double aim) {
    double edge = ((const recipe *)profile->aim.context)->edge, ratio = exp(aim);
    if (edge * ratio > 1 - 1e-9) return INFINITY;
    return ratio < edge * (1 + 1e-9) ? 0 : (ratio - edge) / (1 - edge * ratio);
}

void km_finish_r0(const km_profile *profile, km_fit_estimate *r0) {
    r0->name = "R0";
    r0->lower = r0->upper = r0->value;
    for (int side = 0; side < 2 && profile->aim.at; side++) {
        const km_profile_end *end = &profile->ends[side];
        // So far out, it is the limit of some unknown's search that ends the interval.
        bool is_endless = end->is_endless || fabs(end->aim - profile->centre) > log(1e6);
        *(side ? &r0->upper : &r0->lower) = is_endless ? (side ? HUGE_VAL : 0) : r0_of(profile, end->aim);
        r0->is_open[side] = end->is_open || is_endless;
    }
    r0->is_undetermined = profile->aim.at && (isinf(r0->upper) || profile->deviation > KM_FLAT_DEVIATION);
}
