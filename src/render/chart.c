/* Charts with two axes: their layout, axes, legend and notes. */
#include "render/plot.h"

#include <math.h>

enum { LEGEND_ROW = 20, KEY_WIDTH = 24, BOTTOM = 44, SCALE_WIDTH = 54 };

static void include_series(km_plot *p, const km_series *series) {
    const km_xys lists[] = {series->points, series->upper};
    for (int k = 0; k < 2; k++) {
        for (int i = 0; i < lists[k].count; i += series->kind == KM_ARROWS ? 2 : 1) {
            km_xy at = lists[k].items[i];
            bool has_x = series->kind != KM_LEVEL,
                 has_y = series->kind != KM_MOMENT && series->kind != KM_SHADING;
            if (has_x && has_y && !isfinite(at.x + at.y)) continue;
            if (has_x) km_axis_include(&p->x, at.x);
            if (has_y) km_axis_include(&p->y, at.y);
        }
    }
    if (series->kind == KM_COLUMNS) km_axis_include(&p->y, 0);
}

/* Marks at the very ends of the x axis would be cut by its frame. */
static void leave_room_for_marks(km_plot *p) {
    bool has_lines = false;
    for (int i = 0; i < p->figure->series.count; i++) {
        km_series_kind kind = p->figure->series.items[i].kind;
        has_lines |= kind <= KM_SEGMENTS || (kind >= KM_DASHED_LINE && kind <= KM_COLUMNS);
    }
    if (has_lines || p->x.is_log || !(p->x.low < p->x.high)) return;
    double margin = 0.04 * (p->x.high - p->x.low);
    p->x.low -= margin;
    p->x.high += margin;
}

/* Returns whether the ranges are given, and not merely those of the data. */
static bool find_ranges(km_plot *p) {
    const km_figure *figure = p->figure;
    p->x = km_axis_new(figure->has_log_x);
    p->y = km_axis_new(figure->has_log_y);
    if (figure->heat.values || figure->limit.x > 0) {
        km_xys corners = {figure->heat.values ? (km_xy[]){figure->heat.first, figure->heat.last}
                                              : (km_xy[]){{0, 0}, figure->limit},
                          2};
        include_series(p, &(km_series){.points = corners});
        return true;
    }
    for (int i = 0; i < figure->series.count; i++) include_series(p, &figure->series.items[i]);
    if (p->y.low > 0 && (figure->is_over_time || p->y.low < p->y.high / 2)) km_axis_include(&p->y, 0);
    leave_room_for_marks(p);
    return false;
}

static void fit_axes(km_plot *p, double top, double right) {
    km_arena *arena = p->canvas->arena;
    bool is_fixed = find_ranges(p);
    p->y.from = p->canvas->height - BOTTOM;
    p->y.to = top;
    km_axis_choose_ticks(arena, &p->y, 36, !is_fixed);
    p->x.from = km_axis_label_width(&p->y) + (p->figure->y_label ? 34 : 14);
    p->x.to = p->canvas->width - right;
    km_axis_choose_ticks(arena, &p->x, 56, false);
    km_axis_choose_ticks(arena, &p->x, fmax(56, km_axis_label_width(&p->x) + 16), false);
}

static void draw_axes(const km_plot *p) {
    km_canvas *canvas = p->canvas;
    bool has_grid = !p->figure->heat.values;
    for (const km_tick *tick = p->y.ticks.items; tick < p->y.ticks.items + p->y.ticks.count; tick++) {
        double y = km_axis_place(&p->y, tick->value);
        km_draw_line(canvas, (km_xy){p->x.from, y}, (km_xy){has_grid ? p->x.to : p->x.from - 5, y},
                     km_stroke(has_grid ? KM_FAINT : KM_GREY, 1));
        km_draw_text(canvas, (km_xy){p->x.from - 8, y}, KM_END, KM_GREY, tick->label);
    }
    for (const km_tick *tick = p->x.ticks.items; tick < p->x.ticks.items + p->x.ticks.count; tick++) {
        double x = km_axis_place(&p->x, tick->value);
        km_draw_line(canvas, (km_xy){x, p->y.from}, (km_xy){x, p->y.from + 5}, km_stroke(KM_GREY, 1));
        km_draw_text(canvas, (km_xy){x, p->y.from + 15}, KM_MIDDLE, KM_GREY, tick->label);
    }
    km_draw_line(canvas, (km_xy){p->x.from, p->y.from}, (km_xy){p->x.to, p->y.from}, km_stroke(KM_GREY, 1));
    km_draw_text(canvas, (km_xy){(p->x.from + p->x.to) / 2, canvas->height - 10}, KM_MIDDLE, KM_INK,
                 p->figure->x_label);
    const char *label = p->figure->y_label; // a turned "I" would read as a dash
    km_draw_text(canvas, (km_xy){11, (p->y.from + p->y.to) / 2},
                 label && km_width(label, strlen(label)) > 2 ? KM_UPRIGHT : KM_MIDDLE, KM_INK, label);
}

/* Writes the label, moves *at past the entry, and returns the centre of its key. */
static km_xy add_to_legend(km_canvas *canvas, km_xy *at, const char *label) {
    double width = KEY_WIDTH + km_text_width(label) + 16;
    if (at->x > 12 && at->x + width > canvas->width) *at = (km_xy){12, at->y + LEGEND_ROW};
    km_draw_text(canvas, (km_xy){at->x + KEY_WIDTH, at->y}, KM_START, KM_INK, label);
    at->x += width;
    return (km_xy){at->x - width + 9, at->y};
}

/* Returns the height that it takes. */
static double draw_legend(km_canvas *canvas, const km_figure *figure) {
    km_xy at = {12, 12};
    for (int i = 0; i < figure->heat.classes.count; i++) {
        if (!figure->heat.classes.items[i]) continue;
        km_xy key = add_to_legend(canvas, &at, figure->heat.classes.items[i]);
        km_draw_box(canvas, (km_xy){key.x - 9, key.y - 6}, (km_xy){18, 12}, 0, km_fill(KM_PALE + i, 1));
    }
    for (int i = 0; i < figure->series.count; i++) {
        const km_series *series = &figure->series.items[i];
        if (series->label && series->points.count > 0)
            km_draw_key(canvas, add_to_legend(canvas, &at, series->label), series);
    }
    return at.x > 12 ? at.y + LEGEND_ROW + 4 : 14;
}

void km_draw_chart(km_canvas *canvas, const km_figure *figure) {
    km_plot p = {canvas, figure};
    double top = draw_legend(canvas, figure);
    canvas->height = top + fmax(240, canvas->width * (figure->is_over_time ? 0.4 : 0.56));
    bool has_scale = figure->heat.values && figure->heat.classes.count == 0;
    km_axis scale =
        has_scale ? km_heat_scale(canvas->arena, &figure->heat, canvas->height - BOTTOM, top) : (km_axis){0};
    fit_axes(&p, top, has_scale ? SCALE_WIDTH + km_axis_label_width(&scale) : 22);
    if (figure->heat.values) km_draw_heat(&p, has_scale ? &scale : NULL);
    for (int is_in_front = 0; is_in_front <= 1; is_in_front++) {
        if (is_in_front) draw_axes(&p);
        for (int i = 0; i < figure->series.count; i++) {
            if ((figure->series.items[i].kind != KM_SHADING) == is_in_front)
                km_draw_series(&p, &figure->series.items[i]);
        }
    }
    km_draw_notes(&p);
    canvas->hover = km_hover_data(&p);
}
