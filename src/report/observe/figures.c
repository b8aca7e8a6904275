/* The figures of a track: the reproduction number, each state, and each observation with its data. */
#include "report/observe/observe.h"

#include <math.h>

enum { MOST_STATES = 12, MOST_SERIES = 8, MOST_POINTS = 1000 };

static km_xys points_of(km_arena *arena, const double *times, km_matrix cells, int column) {
    km_xys points = {0};
    int every = cells.rows / MOST_POINTS + 1;
    for (int row = 0; row < cells.rows; row++) {
        double value = KM_AT(cells, row, column);
        if (isfinite(value) && (row % every == 0 || row == cells.rows - 1))
            KM_PUSH(arena, points, (km_xy){times[row], value});
    }
    return points;
}

static km_figure estimate_figure(const km_track *track, const char *title, int column) {
    km_arena *arena = track->arena;
    const double *times = track->times.items;
    int colour = column % KM_COLOURS;
    km_figure figure = {KM_CHART, title, NULL, km_time_label(arena, track->data),
                        km_tracked_name(track, column)};
    if (track->filter == KM_KALMAN)
        KM_PUSH(arena, figure.series,
                (km_series){KM_BAND, "95% interval", colour, points_of(arena, times, track->lower, column),
                            points_of(arena, times, track->upper, column)});
    KM_PUSH(arena, figure.series,
            (km_series){KM_LINE, "estimate", colour, points_of(arena, times, track->values, column)});
    return figure;
}

static km_figure reproduction_figure(const km_track *track) {
    km_figure figure = estimate_figure(track, "Effective reproduction number", track->model->states.count);
    figure.caption =
        "Above 1, each case causes more than one other. Early estimates still rest on the guess.";
    KM_PUSH(track->arena, figure.series,
            km_marker(track->arena, KM_LEVEL, NULL, KM_GREY, (km_xy){track->times.items[0], 1}));
    return figure;
}

static km_figure data_figure(const km_track *track, int series) {
    km_arena *arena = track->arena;
    const km_measurements *data = track->data;
    const char *name = track->model->observations.items[series].mean.name;
    km_figure figure = {KM_CHART, km_format(arena, "%s: data and estimate", name), NULL,
                        km_time_label(arena, data), name};
    km_xys dots = points_of(arena, data->times, km_column(data->series[series].values, data->rows), 0),
           line = points_of(arena, track->times.items, track->expected, series);
    KM_PUSH(arena, figure.series, (km_series){KM_DOTS, "data", KM_INK, dots});
    if (line.count > 0)
        KM_PUSH(arena, figure.series, (km_series){KM_LINE, "estimate", series % KM_COLOURS, line});
    return figure;
}

void km_add_track_figures(km_section *section, const km_track *track) {
    const km_model *model = track->model;
    if (!track->why_no_r) km_add_figure(section, reproduction_figure(track));
    for (int s = 0; s < model->observations.count && s < MOST_SERIES; s++) {
        if (track->data->series[s].count > 0) km_add_figure(section, data_figure(track, s));
    }
    for (int i = 0; i < model->states.count && i < MOST_STATES; i++)
        km_add_figure(
            section, estimate_figure(track, km_format(track->arena, "State %s", km_state_name(model, i)), i));
    if (model->states.count > MOST_STATES)
        km_add_paragraph(section, "Only the first %d of the %d states are drawn; CSV has them all.",
                         MOST_STATES, model->states.count);
}
