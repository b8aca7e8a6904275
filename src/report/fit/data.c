/* A fit for scripts: JSON and tables. */
#include "report/fit/fit.h"

#include <math.h>

static json_t *estimate_json(const km_fit_estimate *e) {
    json_t *object = json_object();
    km_json_set(object, "value", km_json_number(e->value));
    km_json_set(object, "lower", km_json_number(e->lower));
    km_json_set(object, "upper", km_json_number(e->upper));
    return object;
}

static void add_forecast(const km_fit_result *fit, json_t *root) {
    const km_prediction *p = &fit->forecast;
    json_t *forecast = km_json_set(root, "forecast", json_object());
    km_json_set(forecast, "t", km_json_numbers(p->times, p->count));
    for (int i = 0; i < fit->model->observations.count; i++) {
        json_t *series = km_json_set(forecast, km_observed_name(fit, i), json_object());
        km_json_set(series, "value", km_json_numbers(p->means + i * p->count, p->count));
        km_json_set(series, "lower", km_json_numbers(p->lower + i * p->count, p->count));
        km_json_set(series, "upper", km_json_numbers(p->upper + i * p->count, p->count));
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

json_t *km_fit_json(km_arena *arena, const void *found) {
    const km_fit_result *fit = found;
    json_t *root = km_json_result(arena, "fit");
    km_json_set(root, "title", json_string(fit->model->title));
    json_t *parameters = km_json_set(root, "parameters", json_object());
    for (int j = 0; j < fit->free.count; j++)
        km_json_set(parameters, fit->estimates[j].name, estimate_json(&fit->estimates[j]));
    json_t *r0 = km_json_set(root, "r0", estimate_json(&fit->r0));
    if (isnan(fit->r0.value)) km_json_set_or_explain(fit->arena, r0, "value", NULL, fit->why_no_r0);
    km_json_set(root, "log_likelihood", km_json_number(fit->log_likelihood));
    km_json_set(root, "aic", km_json_number(fit->aic));
    km_json_set(root, "rows", json_integer(fit->data->rows));
    km_set_error_sds(root, fit->model, fit->scales);
    if (fit->data->has_dates) km_json_set(root, "start", json_string(km_date_at(fit->arena, fit->data, 0)));
    km_json_set(root, "skeleton", json_boolean(fit->is_skeleton));
    add_warnings(fit, root);
    if (fit->forecast.count > 0) add_forecast(fit, root);
    return root;
}

enum { OBSERVED, FITTED, RESIDUAL, LOWER, UPPER, COLUMNS };

static void add_time_columns(km_data_frame *frame, const km_fit_result *fit) {
    km_add_number_columns(frame, KM_STRINGS("t"));
    if (fit->data->has_dates) km_add_text_columns(frame, KM_STRINGS("date"));
}

static void put_time(km_data_frame *frame, const km_fit_result *fit, double t) {
    km_put_number(frame, t);
    if (fit->data->has_dates) km_put_text(frame, km_date_at(fit->arena, fit->data, t));
}

static void fill_fitted(km_data_frame *frame, const void *found) {
    static const char *const endings[COLUMNS] = {"", ".fit", ".residual", ".lower", ".upper"};
    const km_fit_result *fit = found;
    const km_prediction *p = &fit->forecast;
    int series = fit->model->observations.count, width = p->count > 0 ? COLUMNS : LOWER,
        count = series * width;
    frame->leaves_gaps = true;
    add_time_columns(frame, fit);
    for (int i = 0; i < count; i++)
        km_add_number_columns(
            frame,
            KM_STRINGS(km_format(fit->arena, "%s%s", km_observed_name(fit, i / width), endings[i % width])));
    double *cells = KM_NEW(fit->arena, double, count);
    for (int row = 0, next = 0; row < fit->data->rows; row++) {
        for (int i = 0; i < count; i++) cells[i] = NAN;
        for (; next < fit->points.count && fit->points.items[next].row == row; next++) {
            km_fitted point = fit->points.items[next];
            cells[point.series * width + OBSERVED] = point.value;
            cells[point.series * width + FITTED] = point.mean;
            cells[point.series * width + RESIDUAL] = point.residual;
        }
        put_time(frame, fit, fit->data->times[row]);
        km_put_numbers(frame, cells, count);
    }
    for (int row = 0; row < p->count; row++) {
        put_time(frame, fit, p->times[row]);
        for (int at = row; at < series * p->count; at += p->count)
            KM_PUT_NUMBERS(frame, NAN, p->means[at], NAN, p->lower[at], p->upper[at]);
    }
}

static void fill_parameters(km_data_frame *frame, const void *found) {
    const km_fit_result *fit = found;
    km_add_text_columns(frame, KM_STRINGS("name"));
    km_add_number_columns(frame, KM_STRINGS("value", "lower", "upper"));
    for (const km_fit_estimate *e = fit->estimates; e < fit->estimates + fit->free.count; e++) {
        km_put_text(frame, e->name);
        KM_PUT_NUMBERS(frame, e->value, e->lower, e->upper);
    }
}

static void fill_forecast(km_data_frame *frame, const void *found) {
    const km_fit_result *fit = found;
    const km_prediction *p = &fit->forecast;
    add_time_columns(frame, fit);
    km_add_text_columns(frame, KM_STRINGS("observation"));
    km_add_number_columns(frame, KM_STRINGS("value", "lower", "upper"));
    for (int at = 0; at < fit->model->observations.count * p->count; at++) {
        put_time(frame, fit, p->times[at % p->count]);
        km_put_text(frame, km_observed_name(fit, at / p->count));
        KM_PUT_NUMBERS(frame, p->means[at], p->lower[at], p->upper[at]);
    }
}

static void fill_summary(km_data_frame *frame, const void *found) {
    const km_fit_result *fit = found;
    km_add_number_columns(frame, KM_STRINGS("r0", "r0.lower", "r0.upper", "log_likelihood", "aic"));
    KM_PUT_NUMBERS(frame, fit->r0.value, fit->r0.lower, fit->r0.upper, fit->log_likelihood, fit->aic);
}

const km_report_table km_fit_tables[] = {{"fitted", fill_fitted},
                                         {"parameters", fill_parameters},
                                         {"forecast", fill_forecast},
                                         {"summary", fill_summary},
                                         {0}};
