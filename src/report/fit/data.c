/* A fit for scripts: JSON and CSV. */
#include "report/fit/fit.h"

#include <math.h>

static json_t *estimate_json(const km_fit_estimate *e) {
    json_t *object = json_object();
    km_json_set(object, "value", km_json_number(e->value));
    km_json_set(object, "lower", km_json_number(e->lower));
    km_json_set(object, "upper", km_json_number(e->upper));
    return object;
}

static json_t *numbers_json(const double *values, int count) {
    json_t *array = json_array();
    for (int i = 0; i < count; i++) km_json_add(array, km_json_number(values[i]));
    return array;
}

static void add_forecast(const km_fit_result *fit, json_t *root) {
    const km_prediction *p = &fit->forecast;
    json_t *forecast = km_json_set(root, "forecast", json_object());
    km_json_set(forecast, "t", numbers_json(p->times, p->count));
    for (int i = 0; i < fit->model->observations.count; i++) {
        json_t *series = km_json_set(forecast, km_observed_name(fit, i), json_object());
        km_json_set(series, "value", numbers_json(p->means + i * p->count, p->count));
        km_json_set(series, "lower", numbers_json(p->lower + i * p->count, p->count));
        km_json_set(series, "upper", numbers_json(p->upper + i * p->count, p->count));
    }
}

static void add_warnings(const km_fit_result *fit, json_t *root) {
    json_t *warnings = km_json_set(root, "warnings", json_array());
    for (int i = 0; i < fit->warnings.count; i++) {
        km_fit_warning w = fit->warnings.items[i];
        json_t *object = km_json_add(warnings, json_object());
        km_json_set(object, "kind", json_string(w.kind));
        km_json_set(object, "name", w.name ? json_string(w.name) : json_null());
        km_json_set(object, "message", json_string(w.message));
    }
}

json_t *km_fit_json(const km_fit_result *fit) {
    json_t *root = km_json_result(fit->arena, "fit");
    km_json_set(root, "title", json_string(fit->model->title));
    json_t *parameters = km_json_set(root, "parameters", json_object());
    for (int j = 0; j < fit->free.count; j++)
        km_json_set(parameters, fit->estimates[j].name, estimate_json(&fit->estimates[j]));
    json_t *r0 = km_json_set(root, "r0", estimate_json(&fit->r0));
    if (isnan(fit->r0.value)) km_json_set_or_explain(fit->arena, r0, "value", NULL, fit->why_no_r0);
    km_json_set(root, "log_likelihood", km_json_number(fit->log_likelihood));
    km_json_set(root, "aic", km_json_number(fit->aic));
    km_json_set(root, "rows", json_integer(fit->data->rows));
    json_t *sizes = km_json_set(root, "error_sd", json_object());
    for (int i = 0; i < fit->model->observations.count; i++) {
        if (!isnan(fit->scales[i]))
            km_json_set(sizes, km_observed_name(fit, i), km_json_number(fit->scales[i]));
    }
    if (fit->data->has_dates) km_json_set(root, "start", json_string(km_fit_date(fit, 0)));
    km_json_set(root, "skeleton", json_boolean(fit->is_skeleton));
    add_warnings(fit, root);
    if (fit->forecast.count > 0) add_forecast(fit, root);
    return root;
}

enum { OBSERVED, FITTED, RESIDUAL, LOWER, UPPER, COLUMNS };

static void write_row(km_text *out, const km_fit_result *fit, double t, const double *cells, int count) {
    km_csv_number(out, t, false);
    if (fit->data->has_dates) km_csv_text(out, km_fit_date(fit, t), false);
    for (int i = 0; i < count; i++) {
        if (isnan(cells[i])) {
            km_text_add(out, i == count - 1 ? "\n" : ",");
        } else {
            km_csv_number(out, cells[i], i == count - 1);
        }
    }
}

void km_write_fit_csv(km_text *out, const km_fit_result *fit) {
    static const char *const endings[COLUMNS] = {"", ".fit", ".residual", ".lower", ".upper"};
    int series = fit->model->observations.count, width = fit->forecast.count > 0 ? COLUMNS : LOWER,
        count = series * width;
    km_text_add(out, fit->data->has_dates ? "t,date," : "t,");
    for (int i = 0; i < count; i++)
        km_csv_text(out, km_format(fit->arena, "%s%s", km_observed_name(fit, i / width), endings[i % width]),
                    i == count - 1);
    double *cells = KM_NEW(fit->arena, double, count);
    for (int row = 0, next = 0; row < fit->data->rows; row++) {
        for (int i = 0; i < count; i++) cells[i] = NAN;
        for (; next < fit->points.count && fit->points.items[next].row == row; next++) {
            km_fitted point = fit->points.items[next];
            cells[point.series * width + OBSERVED] = point.value;
            cells[point.series * width + FITTED] = point.mean;
            cells[point.series * width + RESIDUAL] = point.residual;
        }
        write_row(out, fit, fit->data->times[row], cells, count);
    }
    const km_prediction *p = &fit->forecast;
    for (int row = 0; row < p->count; row++) {
        for (int i = 0; i < series; i++) {
            int at = i * p->count + row;
            memcpy(&cells[i * width], (double[COLUMNS]){NAN, p->means[at], NAN, p->lower[at], p->upper[at]},
                   sizeof(double[COLUMNS]));
        }
        write_row(out, fit, p->times[row], cells, count);
    }
}
