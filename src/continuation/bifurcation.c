#include "continuation/bifurcation.h"

km_status km_find_two_parameter_diagram(km_threshold_function *threshold, bool ignores_stability,
                                        km_two_parameter_diagram **out) {
    const km_continuation *study = threshold->study;
    const char *why_not = NULL;
    km_two_parameter_diagram *plane = *out = KM_NEW(study->arena, km_two_parameter_diagram, 1);
    *plane = (km_two_parameter_diagram){
        .study = study, .threshold = threshold, .ignores_stability = ignores_stability};
    if (!study->is_stochastic && km_continuation_has_equilibria(study, &why_not) &&
        study->analysis.disease_free.kind != KM_NEVER_SETTLES)
        KM_TRY(km_family_new(study, ignores_stability, &plane->family));
    KM_TRY(km_find_bifurcation_curves(plane));
    KM_TRY(km_find_parameter_regions(plane));
    if (km_largest(plane->shares, KM_PARAMETER_REGIONS) > 0) return KM_OK;
    const char *cause = km_threshold_at(threshold, study->typical).why_none;
    return km_failure(study->task->diags, KM_NOWHERE, "there is no outcome to map: %s",
                      cause ? cause : "the model has no threshold");
}

static km_status refuse_empty(const km_continuation *study) {
    km_diags *diags = study->task->diags;
    km_error(diags, study->ranges.items[0].span,
             "the model has no isolated equilibrium in this range, so there is no branch to follow");
    if (study->analysis.disease_free.kind == KM_NEVER_SETTLES && !study->in_proportions)
        km_hint(diags, "if its population grows or shrinks, --proportions follows the shares");
    return KM_EINPUT;
}

static bool has_people(const km_diagram *diagram) {
    for (int b = 0; b < diagram->branches.count; b++) {
        if (diagram->branches.items[b]->face->active.count > 0) return true;
    }
    return false;
}

km_status km_find_bifurcations(const km_continuation *study, km_bifurcation *out) {
    *out = (km_bifurcation){.study = study};
    KM_TRY(km_threshold_function_new(study, &out->threshold));
    if (study->ranges.count > 1) return km_find_two_parameter_diagram(&out->threshold, false, &out->plane);
    const char *why_not = NULL;
    if (!km_continuation_has_equilibria(study, &why_not)) {
        km_error(study->task->diags, study->model->features[KM_PERIOD], "there are no branches to follow: %s",
                 why_not);
        return km_hint(
            study->task->diags,
            "'kermack control --by %s' finds the threshold, and 'kermack sweep' the size of the epidemic",
            km_axis_name(study, 0));
    }
    km_family *family = NULL;
    KM_TRY(km_family_new(study, false, &family));
    KM_TRY(km_find_diagram(family, 0, KM_FINE, &out->diagram));
    if (!has_people(out->diagram)) return refuse_empty(study);
    KM_TRY(km_follow_cycles(out->diagram));
    if (!study->is_stochastic) return KM_OK;
    return km_scan_threshold(&out->threshold, 0, study->present, out->threshold.is_simulated ? 6 : 48,
                             &out->exponent);
}
