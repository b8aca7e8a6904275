/* The report of `fit`. */
#ifndef KM_REPORT_FIT_FIT_H
#define KM_REPORT_FIT_FIT_H

#include "infer/fit/fit.h"
#include "report/parts.h"

km_status km_report_fit(const km_fit_result *fit, km_destination to, km_diags *diags);

/* Its parts. */
json_t *km_fit_json(const km_fit_result *fit);
void km_write_fit_csv(km_text *out, const km_fit_result *fit);
void km_add_fit_figures(km_section *section, const km_fit_result *fit);

static inline const char *km_observed_name(const km_fit_result *fit, int series) {
    return fit->model->observations.items[series].mean.name;
}
static inline const char *km_fit_date(const km_fit_result *fit, double t) {
    return km_show_date(fit->arena, fit->data->origin + t);
}

#endif
