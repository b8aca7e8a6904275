/* The report of `fit`: its parts. */
#ifndef KM_REPORT_FIT_FIT_H
#define KM_REPORT_FIT_FIT_H

#include "infer/fit/fit.h"
#include "report/measured.h"

extern const km_report_table km_fit_tables[];
json_t *km_fit_json(km_arena *arena, const void *found);
void km_add_fit_figures(km_section *section, const km_fit_result *fit);

static inline const char *km_observed_name(const km_fit_result *fit, int series) {
    return fit->model->observations.items[series].mean.name;
}

#endif
