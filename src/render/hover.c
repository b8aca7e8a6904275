/* The data from which page.js shows a chart's values under the pointer. */
#include "render/json.h"
#include "render/plot.h"

enum { MOST_POINTS = 400, MOST_CELLS = 50 };

static json_t *sampled(km_xys points, bool takes_x) {
    json_t *values = json_array();
    for (int i = 0; i < points.count; i += 1 + points.count / (MOST_POINTS + 2))
        km_json_add(values, km_json_number(takes_x ? points.items[i].x : points.items[i].y));
    return values;
}

static json_t *axis_data(const km_axis *axis, const char *label) {
    return json_pack("{sfsfsfsfsbss}", "low", axis->low, "high", axis->high, "from", axis->from, "to",
                     axis->to, "log", axis->is_log, "name", label);
}

/* With the widest band of its colour. */
static json_t *line_data(const km_figure *figure, int number) {
    const km_series *series = &figure->series.items[number];
    json_t *line = json_pack("{sssoso}", "name", series->label, "times", sampled(series->points, true),
                             "values", sampled(series->points, false));
    for (int k = number - 1; k >= 0; k--) {
        const km_series *band = &figure->series.items[k];
        if (band->kind == KM_BAND && band->colour == series->colour &&
            band->points.count == series->points.count)
            km_json_set(line, "band",
                        json_pack("[oo]", sampled(band->points, false), sampled(band->upper, false)));
    }
    return line;
}

static int spread(int i, int count, int over) {
    return count > 1 ? (int)((long)i * (over - 1) / (count - 1)) : 0;
}

static json_t *heat_data(const km_heat *heat) {
    int rows = heat->rows < MOST_CELLS ? heat->rows : MOST_CELLS,
        columns = heat->columns < MOST_CELLS ? heat->columns : MOST_CELLS;
    json_t *grid = json_array();
    for (int i = 0; i < rows; i++) {
        json_t *row = km_json_add(grid, json_array());
        const double *values = heat->values + (size_t)spread(i, rows, heat->rows) * (size_t)heat->columns;
        for (int j = 0; j < columns; j++)
            km_json_add(row, km_json_number(values[spread(j, columns, heat->columns)]));
    }
    return json_pack("{ss?soso}", "name", heat->label, "classes", km_json_strings(heat->classes), "grid",
                     grid);
}

const char *km_hover_data(const km_plot *p) {
    const km_figure *figure = p->figure;
    json_t *root = km_json_root(p->canvas->arena), *lines = km_json_set(root, "lines", json_array());
    km_json_set(root, "x", axis_data(&p->x, figure->x_label ? figure->x_label : "x"));
    km_json_set(root, "y", axis_data(&p->y, figure->y_label ? figure->y_label : "y"));
    for (int i = 0; i < figure->series.count && figure->is_over_time; i++) {
        const km_series *series = &figure->series.items[i];
        bool is_line = series->kind <= KM_THIN_LINE || series->kind == KM_DASHED_LINE;
        if (is_line && series->label && series->points.count > 0) km_json_add(lines, line_data(figure, i));
    }
    if (figure->heat.values) km_json_set(root, "heat", heat_data(&figure->heat));
    return km_json_text(p->canvas->arena, root, JSON_COMPACT | JSON_REAL_PRECISION(5));
}
