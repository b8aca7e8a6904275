/* Charts with two axes, and bar charts. */
#include "render/canvas.h"
#include "render/data.h"

#include <math.h>

enum { MOST_DRAWN = 1500, MOST_HOVERED = 400, LEGEND_ROW = 20, KEY_WIDTH = 24 };

typedef struct axis {
    double low, high, step;
    double from, to; /* in pixels */
} axis;

typedef struct chart {
    km_canvas *canvas;
    const km_figure *figure;
    axis x, y;
} chart;

static double place(const axis *a, double value) {
    return a->from + (value - a->low) / (a->high - a->low) * (a->to - a->from);
}

/* Ticks at 1, 2 or 5 times a power of ten. With `rounds_out`, the ends are ticks too. */
static void choose_ticks(axis *a, double pixels_per_tick, bool rounds_out) {
    if (!(a->low <= a->high) || !isfinite(a->high - a->low)) *a = (axis){0, 1, 0, a->from, a->to};
    if (a->high - a->low <= 1e-9 * fabs(a->high) + 1e-290)
        a->high = a->low + (fabs(a->low) > 1e-280 ? fabs(a->low) : 1);
    double rough = (a->high - a->low) * pixels_per_tick / fabs(a->to - a->from),
           power = pow(10, floor(log10(rough)));
    a->step = power * (rough > 5 * power ? 10 : rough > 2 * power ? 5 : rough > power ? 2 : 1);
    if (!rounds_out) return;
    a->low = a->step * floor(a->low / a->step + 1e-9);
    a->high = a->step * ceil(a->high / a->step - 1e-9);
}

static int first_tick(const axis *a, double *value) {
    *value = a->step * ceil(a->low / a->step - 1e-9);
    return 1 + (int)floor((a->high - *value) / a->step + 1e-9);
}

static const char *tick_label(km_arena *arena, const axis *a, double value) {
    if (fabs(value) < 1e-6 * a->step) return "0";
    if (a->step < 1e6) return km_show(arena, value, 10);
    double exponent = floor(log10(fabs(value)) + 1e-9);
    return km_format(arena, "%.6ge%.0f", value / pow(10, exponent), exponent);
}

static void widen(chart *c, km_xys points) {
    for (int i = 0; i < points.count; i++) {
        if (!isfinite(points.items[i].x) || !isfinite(points.items[i].y)) continue;
        c->x.low = fmin(c->x.low, points.items[i].x);
        c->x.high = fmax(c->x.high, points.items[i].x);
        c->y.low = fmin(c->y.low, points.items[i].y);
        c->y.high = fmax(c->y.high, points.items[i].y);
    }
}

static void fit_axes(chart *c, double top) {
    const km_figure *figure = c->figure;
    bool is_fixed = figure->limit.x > 0;
    c->x = is_fixed ? (axis){.high = figure->limit.x} : (axis){.low = INFINITY, .high = -INFINITY};
    c->y = (axis){.high = figure->limit.y, .from = c->canvas->height - 44, .to = top};
    for (int i = 0; i < figure->series.count && !is_fixed; i++) {
        widen(c, figure->series.items[i].points);
        widen(c, figure->series.items[i].upper);
    }
    choose_ticks(&c->y, 36, !is_fixed);
    double value = 0, widest = 0;
    for (int i = 0, count = first_tick(&c->y, &value); i < count; i++)
        widest = fmax(widest, km_text_width(tick_label(c->canvas->body.arena, &c->y, value + i * c->y.step)));
    c->x.from = widest + (figure->y_label ? 34 : 14);
    c->x.to = c->canvas->width - 22;
    choose_ticks(&c->x, 64, false);
}

static void draw_axes(chart *c) {
    km_canvas *canvas = c->canvas;
    double value = 0;
    for (int i = 0, count = first_tick(&c->y, &value); i < count; i++) {
        double y = place(&c->y, value + i * c->y.step);
        km_draw_line(canvas, (km_xy){c->x.from, y}, (km_xy){c->x.to, y}, km_stroke(KM_FAINT, 1));
        km_draw_text(canvas, (km_xy){c->x.from - 8, y}, KM_END, KM_GREY,
                     tick_label(canvas->body.arena, &c->y, value + i * c->y.step));
    }
    for (int i = 0, count = first_tick(&c->x, &value); i < count; i++) {
        double x = place(&c->x, value + i * c->x.step);
        km_draw_line(canvas, (km_xy){x, c->y.from}, (km_xy){x, c->y.from + 5}, km_stroke(KM_GREY, 1));
        km_draw_text(canvas, (km_xy){x, c->y.from + 15}, KM_MIDDLE, KM_GREY,
                     tick_label(canvas->body.arena, &c->x, value + i * c->x.step));
    }
    km_draw_line(canvas, (km_xy){c->x.from, c->y.from}, (km_xy){c->x.to, c->y.from}, km_stroke(KM_GREY, 1));
    km_draw_text(canvas, (km_xy){(c->x.from + c->x.to) / 2, canvas->height - 10}, KM_MIDDLE, KM_INK,
                 c->figure->x_label);
    if (c->figure->y_label)
        km_draw_text(canvas, (km_xy){10, (c->y.from + c->y.to) / 2}, KM_UPRIGHT, KM_INK, c->figure->y_label);
}

/* In pixels; not finite if it is outside the axes. */
static km_xy on_canvas(const chart *c, km_xy point) {
    km_xy at = {place(&c->x, point.x), place(&c->y, point.y)};
    bool is_inside = at.x > c->x.from - 2 && at.x < c->x.to + 2 && at.y < c->y.from + 2 && at.y > c->y.to - 2;
    return is_inside ? at : (km_xy){NAN, NAN};
}

/* Of each run of a long line only the lowest and highest points are kept, which keeps its spikes. */
static km_xys thinned(const chart *c, km_xys points) {
    km_xys kept = {0};
    int run = points.count <= MOST_DRAWN ? 1 : 2 * points.count / MOST_DRAWN;
    for (int start = 0; start < points.count; start += run) {
        int low = start, high = start;
        for (int i = start; i < start + run && i < points.count; i++) {
            low = points.items[i].y < points.items[low].y ? i : low;
            high = points.items[i].y > points.items[high].y ? i : high;
        }
        KM_PUSH(c->canvas->body.arena, kept, on_canvas(c, points.items[low < high ? low : high]));
        if (low != high)
            KM_PUSH(c->canvas->body.arena, kept, on_canvas(c, points.items[low < high ? high : low]));
    }
    return kept;
}

/* Past the palette's end its colours come again, dashed. */
static km_pen pen_of(const km_series *series) {
    if (series->kind == KM_BAND) return km_fill(series->colour, 0.18);
    if (series->kind == KM_DOTS || series->kind == KM_RINGS)
        return (km_pen){series->colour, series->kind == KM_DOTS ? series->colour : KM_PAPER, 2, 1, false};
    bool is_thin = series->kind == KM_THIN_LINE || series->kind == KM_ARROWS;
    return (km_pen){series->colour, KM_NO_COLOUR, is_thin ? 1 : 2, is_thin ? 0.55 : 1,
                    series->colour / KM_COLOURS % 2 == 1};
}

static void draw_dot(km_canvas *canvas, km_xy at, km_pen pen) {
    km_draw_box(canvas, (km_xy){at.x - 5, at.y - 5}, (km_xy){10, 10}, 5, pen);
}

static void draw_marks(chart *c, const km_series *series) {
    km_arena *arena = c->canvas->body.arena;
    for (int i = 0; i < series->points.count; i += series->kind == KM_ARROWS ? 2 : 1) {
        km_xy point = series->points.items[i], at = on_canvas(c, point);
        if (isnan(at.x)) continue;
        if (series->kind != KM_ARROWS) {
            km_begin_tip(c->canvas, km_format(arena, "%s\n%s = %s\n%s = %s", series->label,
                                              c->figure->x_label, km_show(arena, point.x, 5),
                                              c->figure->y_label, km_show(arena, point.y, 5)));
            draw_dot(c->canvas, at, pen_of(series));
            km_end_tip(c->canvas);
            continue;
        }
        km_xy way = series->points.items[i + 1];
        way = (km_xy){way.x * (c->x.to - c->x.from) / (c->x.high - c->x.low),
                      way.y * (c->y.to - c->y.from) / (c->y.high - c->y.low)};
        double scale = 7 / hypot(way.x, way.y);
        if (isfinite(scale) && scale > 0)
            km_draw_arrow(c->canvas, (km_xy){at.x - scale * way.x, at.y - scale * way.y}, at,
                          (km_xy){at.x + scale * way.x, at.y + scale * way.y}, pen_of(series));
    }
}

static void draw_series(chart *c, const km_series *series) {
    km_arena *arena = c->canvas->body.arena;
    if (series->kind >= KM_ARROWS) {
        draw_marks(c, series);
        return;
    }
    km_xys path = series->kind == KM_SEGMENTS ? (km_xys){0} : thinned(c, series->points),
           upper = thinned(c, series->upper);
    for (int i = upper.count - 1; i >= 0; i--) KM_PUSH(arena, path, upper.items[i]);
    for (int i = 0; i < series->points.count && series->kind == KM_SEGMENTS; i++) {
        KM_PUSH(arena, path, on_canvas(c, series->points.items[i]));
        if (i % 2) KM_PUSH(arena, path, (km_xy){NAN, NAN});
    }
    km_draw_path(c->canvas, path.items, path.count, pen_of(series));
}

static bool is_in_legend(const km_series *series) { return series->label && series->points.count > 0; }

/* Returns the height that it takes. */
static double draw_legend(km_canvas *canvas, const km_figure *figure) {
    km_xy at = {12, 12};
    for (int i = 0; i < figure->series.count; i++) {
        const km_series *series = &figure->series.items[i];
        if (!is_in_legend(series)) continue;
        double width = KEY_WIDTH + km_text_width(series->label) + 16;
        if (at.x > 12 && at.x + width > canvas->width) at = (km_xy){12, at.y + LEGEND_ROW};
        if (series->kind >= KM_DOTS) {
            draw_dot(canvas, (km_xy){at.x + 10, at.y}, pen_of(series));
        } else {
            km_draw_line(canvas, at, (km_xy){at.x + KEY_WIDTH - 6, at.y}, pen_of(series));
        }
        km_draw_text(canvas, (km_xy){at.x + KEY_WIDTH, at.y}, KM_START, KM_INK, series->label);
        at.x += width;
    }
    return at.y + LEGEND_ROW + 4;
}

static json_t *sampled(km_xys points, bool takes_x) {
    json_t *values = json_array();
    for (int i = 0; i < points.count; i += 1 + points.count / (MOST_HOVERED + 2))
        json_array_append_new(values, km_json_number(takes_x ? points.items[i].x : points.items[i].y));
    return values;
}

/* The axes, and for a chart over time each labelled line with the widest band of its colour. */
static const char *hover_data(const chart *c) {
    km_arena *arena = c->canvas->body.arena;
    json_t *lines = json_array(), *root = km_json_root(arena);
    km_json_set(root, "x", json_pack("[ffffs]", c->x.low, c->x.high, c->x.from, c->x.to, c->figure->x_label));
    km_json_set(root, "y",
                json_pack("[ffffs?]", c->y.low, c->y.high, c->y.from, c->y.to, c->figure->y_label));
    km_json_set(root, "lines", lines);
    for (int i = 0; i < c->figure->series.count && c->figure->is_over_time; i++) {
        const km_series *series = &c->figure->series.items[i];
        if (!is_in_legend(series)) continue;
        km_json_set(root, "times", sampled(series->points, true));
        json_t *line = json_pack("{ssso}", "name", series->label, "values", sampled(series->points, false));
        for (int k = i - 1; k >= 0; k--) {
            const km_series *band = &c->figure->series.items[k];
            if (band->kind == KM_BAND && band->colour == series->colour)
                km_json_set(line, "band",
                            json_pack("[oo]", sampled(band->points, false), sampled(band->upper, false)));
        }
        json_array_append_new(lines, line);
    }
    return km_json_text(arena, root, JSON_COMPACT | JSON_REAL_PRECISION(5));
}

void km_draw_chart(km_canvas *canvas, const km_figure *figure) {
    chart c = {.canvas = canvas, .figure = figure};
    double top = draw_legend(canvas, figure);
    canvas->height = top + fmax(240, canvas->width * (figure->is_over_time ? 0.4 : 0.56));
    fit_axes(&c, top);
    draw_axes(&c);
    for (int i = 0; i < figure->series.count; i++) draw_series(&c, &figure->series.items[i]);
    canvas->hover = hover_data(&c);
}

void km_draw_bars(km_canvas *canvas, const km_figure *figure) {
    enum { ROW = 26, VALUE_ROOM = 62 };
    km_arena *arena = canvas->body.arena;
    axis x = {0};
    double widest = 0;
    for (int i = 0; i < figure->bars.count; i++) {
        x.low = fmin(x.low, figure->bars.items[i].value);
        x.high = fmax(x.high, figure->bars.items[i].value);
        widest = fmax(widest, km_text_width(figure->bars.items[i].label));
    }
    widest = fmin(widest, canvas->width / 3);
    x.from = widest + 20 + (x.low < 0 ? VALUE_ROOM : 0);
    x.to = canvas->width - VALUE_ROOM;
    canvas->height = ROW * figure->bars.count + 12;
    for (int i = 0; i < figure->bars.count; i++) {
        km_bar bar = figure->bars.items[i];
        double y = 6 + ROW * (i + 0.5), zero = place(&x, 0), end = place(&x, bar.value);
        km_begin_tip(canvas, km_format(arena, "%s: %s", bar.label, km_show(arena, bar.value, 6)));
        km_draw_text(canvas, (km_xy){widest + 10, y}, KM_END, KM_INK, bar.label);
        km_draw_box(canvas, (km_xy){fmin(zero, end), y - 9}, (km_xy){fmax(1, fabs(end - zero)), 18}, 2,
                    km_fill(bar.value > 0, 1));
        km_draw_text(canvas, (km_xy){end + copysign(6, bar.value), y}, bar.value > 0 ? KM_START : KM_END,
                     KM_GREY, km_format(arena, "%+.3f", bar.value));
        km_end_tip(canvas);
    }
    km_draw_line(canvas, (km_xy){place(&x, 0), 2}, (km_xy){place(&x, 0), canvas->height - 2},
                 km_stroke(KM_GREY, 1));
}
