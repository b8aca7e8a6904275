/* The figures of a fit: each observation with its data and prediction interval, and its residuals. */
#include "report/fit/fit.h"

enum { MOST_SERIES = 8, MOST_DOTS = 2000 };

static km_xys curve_of(const km_fit_result *fit, const double *values, int series) {
    km_xys points = {0};
    for (int i = 0; i < fit->curves.count; i++)
        KM_PUSH(fit->arena, points, (km_xy){fit->curves.times[i], values[series * fit->curves.count + i]});
    return points;
}

static km_xys dots_of(const km_fit_result *fit, int series, bool are_residuals) {
    km_xys points = {0};
    int every = fit->data->series[series].count / MOST_DOTS + 1;
    for (int i = 0, seen = 0; i < fit->points.count; i++) {
        km_fitted point = fit->points.items[i];
        if (point.series != series || seen++ % every) continue;
        KM_PUSH(fit->arena, points,
                (km_xy){fit->data->times[point.row], are_residuals ? point.residual : point.value});
    }
    return points;
}

static km_figure fit_figure(const km_fit_result *fit, int series) {
    km_arena *arena = fit->arena;
    const char *name = km_observed_name(fit, series);
    int colour = series % KM_COLOURS;
    km_figure figure = {KM_CHART, km_format(arena, "%s: data and fit", name),
                        "The prediction interval should hold 95% of new measurements. It allows for the "
                        "errors of measurement and for the doubt about the estimates.",
                        km_time_label(arena, fit->data), name};
    KM_PUSH(arena, figure.series,
            (km_series){KM_BAND, "95% prediction interval", colour, curve_of(fit, fit->curves.lower, series),
                        curve_of(fit, fit->curves.upper, series)});
    KM_PUSH(arena, figure.series,
            (km_series){KM_LINE, "fit", colour, curve_of(fit, fit->curves.means, series)});
    KM_PUSH(arena, figure.series, (km_series){KM_DOTS, "data", KM_INK, dots_of(fit, series, false)});
    if (fit->forecast.count == 0) return figure;
    KM_PUSH(arena, figure.series,
            km_marker(arena, KM_MOMENT, "end of the data", KM_GREY,
                      (km_xy){fit->data->times[fit->data->rows - 1], 0}));
    return figure;
}

static km_figure residual_figure(const km_fit_result *fit, int series) {
    km_arena *arena = fit->arena;
    km_figure figure = {
        KM_CHART, km_format(arena, "%s: residuals", km_observed_name(fit, series)),
        "If the model and its observation model are right, about 95% lie between the outer lines, with no "
        "pattern over time.",
        km_time_label(arena, fit->data), "deviance residual"};
    km_xys levels = {0};
    for (int level = -2; level <= 2; level += 2) KM_PUSH(arena, levels, (km_xy){fit->data->times[0], level});
    KM_PUSH(arena, figure.series, (km_series){KM_LEVEL, NULL, KM_GREY, levels});
    KM_PUSH(arena, figure.series,
            (km_series){KM_DOTS, NULL, series % KM_COLOURS, dots_of(fit, series, true)});
    return figure;
}

void km_add_fit_figures(km_section *section, const km_fit_result *fit) {
    int count = fit->model->observations.count;
    for (int i = 0; i < count && i < MOST_SERIES; i++) {
        km_add_figure(section, fit_figure(fit, i));
        if (fit->data->series[i].count > 0) km_add_figure(section, residual_figure(fit, i));
    }
    if (count > MOST_SERIES)
        km_add_paragraph(section, "Only the first %d of the %d observations are drawn; CSV has them all.",
                         MOST_SERIES, count);
}
