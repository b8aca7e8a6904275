/* What the reports of `fit` and `observe` both say of a data file. */
#ifndef KM_REPORT_MEASURED_H
#define KM_REPORT_MEASURED_H

#include "infer/likelihood/measurements.h"
#include "report/parts.h"

#include <math.h>

static inline const char *km_date_at(km_arena *arena, const km_measurements *data, double t) {
    return km_show_date(arena, data->origin + t);
}

static inline const char *km_time_label(km_arena *arena, const km_measurements *data) {
    return data->has_dates ? km_format(arena, "days since %s", km_date_at(arena, data, 0)) : "t";
}

/* The standard deviation of each observation's error, where it was estimated. */
static inline void km_set_error_sds(json_t *root, const km_model *model, const double *deviations) {
    json_t *fields = km_json_set(root, "error_sd", json_object());
    for (int i = 0; i < model->observations.count; i++) {
        if (!isnan(deviations[i]))
            km_json_set(fields, model->observations.items[i].mean.name, km_json_number(deviations[i]));
    }
}

#endif
