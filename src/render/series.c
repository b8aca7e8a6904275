/* Drawing each kind of series. */
#include "render/plot.h"

#include <math.h>

enum { MOST_DRAWN = 1500, MOST_WITH_TIPS = 600, MOST_MARKS = 5000 };

static km_xy in_pixels(const km_plot *p, km_xy point) {
    return (km_xy){km_axis_place(&p->x, point.x), km_axis_place(&p->y, point.y)};
}

km_xy km_on_plot(const km_plot *p, km_xy point) {
    km_xy at = in_pixels(p, point);
    bool is_inside = at.x > p->x.from - 2 && at.x < p->x.to + 2 && at.y < p->y.from + 2 && at.y > p->y.to - 2;
    return is_inside ? at : (km_xy){NAN, NAN};
}

/* For what is filled: a point outside the axes goes to their frame. */
static km_xy within_plot(const km_plot *p, km_xy point) {
    km_xy at = in_pixels(p, point);
    if (isnan(point.x) || isnan(point.y)) return (km_xy){NAN, NAN};
    return (km_xy){fmin(fmax(at.x, p->x.from), p->x.to), fmax(fmin(at.y, p->y.from), p->y.to)};
}

/* Of each run of a long line only the lowest and highest points are kept, which keeps its spikes; and its
 * breaks. */
static km_xys thinned(km_arena *arena, km_xys points) {
    if (points.count <= MOST_DRAWN) return points;
    km_xys kept = {0};
    for (int start = 0, end = 0; start < points.count; start = end) {
        int low = start, high = start;
        for (end = start + 1; end < points.count && end - start < 2 * points.count / MOST_DRAWN; end++) {
            if (isnan(points.items[end].y) != isnan(points.items[start].y)) break;
            low = points.items[end].y < points.items[low].y ? end : low;
            high = points.items[end].y > points.items[high].y ? end : high;
        }
        KM_PUSH(arena, kept, points.items[low < high ? low : high]);
        if (low != high) KM_PUSH(arena, kept, points.items[low < high ? high : low]);
    }
    return kept;
}

/* Past the palette's end its colours come again, dashed. */
static km_pen pen_of(const km_series *series) {
    int colour = series->colour;
    switch (series->kind) {
    case KM_BAND: return km_fill(colour, 0.18);
    case KM_SHADING: return km_fill(colour, 0.13);
    case KM_COLUMNS: return km_fill(colour, 0.65);
    case KM_DOTS: return (km_pen){colour, colour, 1.6, 1, false};
    case KM_RINGS: return (km_pen){colour, KM_PAPER, 1.6, 1, false};
    case KM_THIN_LINE:
    case KM_ARROWS: return (km_pen){colour, KM_NO_COLOUR, 1, 0.55, false};
    case KM_ERROR_BARS: return km_stroke(colour, 1.3);
    case KM_LEVEL:
    case KM_MOMENT: return (km_pen){colour, KM_NO_COLOUR, 1.3, 1, true};
    default:
        return (km_pen){colour, KM_NO_COLOUR, 2, 1,
                        series->kind == KM_DASHED_LINE || colour / KM_COLOURS % 2 == 1};
    }
}

static void draw_dot(km_canvas *canvas, km_xy at, double radius, km_pen pen) {
    km_draw_box(canvas, (km_xy){at.x - radius, at.y - radius}, (km_xy){2 * radius, 2 * radius}, radius, pen);
}

static void draw_dots(const km_plot *p, const km_series *series) {
    km_arena *arena = p->canvas->arena;
    const km_figure *figure = p->figure;
    int count = series->points.count;
    for (int i = 0; i < count; i += 1 + count / MOST_MARKS) {
        km_xy point = series->points.items[i];
        if (isnan(km_on_plot(p, point).x)) continue;
        if (count <= MOST_WITH_TIPS)
            km_begin_tip(p->canvas,
                         km_format(arena, "%s%s%s = %s\n%s = %s", series->label ? series->label : "",
                                   series->label ? "\n" : "", figure->x_label ? figure->x_label : "x",
                                   km_show(arena, point.x, 5), figure->y_label ? figure->y_label : "y",
                                   km_show(arena, point.y, 5)));
        draw_dot(p->canvas, km_on_plot(p, point),
                 count <= 10    ? 4.5
                 : count <= 120 ? 2.6
                                : 1.2,
                 pen_of(series));
        if (count <= MOST_WITH_TIPS) km_end_tip(p->canvas);
    }
}

static void draw_arrows(const km_plot *p, const km_series *series) {
    for (int i = 0; i + 1 < series->points.count; i += 2) {
        km_xy at = km_on_plot(p, series->points.items[i]), way = series->points.items[i + 1];
        way = (km_xy){way.x * (p->x.to - p->x.from) / (p->x.high - p->x.low),
                      way.y * (p->y.to - p->y.from) / (p->y.high - p->y.low)};
        double scale = 7 / hypot(way.x, way.y);
        if (isfinite(scale) && scale > 0)
            km_draw_arrow(p->canvas, (km_xy){at.x - scale * way.x, at.y - scale * way.y}, at,
                          (km_xy){at.x + scale * way.x, at.y + scale * way.y}, pen_of(series));
    }
}

static void draw_stripes(const km_plot *p, const km_series *series) {
    bool is_full = series->kind == KM_SHADING;
    for (int i = 0; i + 1 < series->points.count; i += 2) {
        const km_xy *ends = &series->points.items[i];
        km_xy a = within_plot(p, (km_xy){ends[0].x, is_full ? p->y.high : ends[0].y}),
              b = within_plot(p, (km_xy){ends[1].x, is_full ? p->y.low : 0});
        double gap = !is_full && b.x - a.x > 4 ? 0.5 : 0;
        km_draw_box(p->canvas, (km_xy){a.x + gap, fmin(a.y, b.y)},
                    (km_xy){fmax(0, b.x - a.x - 2 * gap), fabs(b.y - a.y)}, 0, pen_of(series));
    }
}

/* The ends, in the chart's own units, of the rule or bar that point i stands for. */
static void rule_of(const km_plot *p, const km_series *series, int i, km_xy ends[2]) {
    km_xy at = series->points.items[i];
    ends[0] = series->kind == KM_LEVEL    ? (km_xy){p->x.low, at.y}
              : series->kind == KM_MOMENT ? (km_xy){at.x, p->y.low}
                                          : at;
    ends[1] = series->kind == KM_LEVEL    ? (km_xy){p->x.high, at.y}
              : series->kind == KM_MOMENT ? (km_xy){at.x, p->y.high}
                                          : series->upper.items[i];
}

static void draw_rules(const km_plot *p, const km_series *series) {
    km_xy (*place)(const km_plot *, km_xy) = series->kind == KM_ERROR_BARS ? within_plot : km_on_plot;
    for (int i = 0; i < series->points.count; i++) {
        km_xy ends[2];
        rule_of(p, series, i, ends);
        km_draw_line(p->canvas, place(p, ends[0]), place(p, ends[1]), pen_of(series));
    }
}

static void draw_band(const km_plot *p, const km_series *series) {
    km_arena *arena = p->canvas->arena;
    km_xys lower = thinned(arena, series->points), upper = thinned(arena, series->upper), path = {0};
    for (int i = 0; i < lower.count + upper.count; i++) {
        km_xy at =
            within_plot(p, i < lower.count ? lower.items[i] : upper.items[lower.count + upper.count - 1 - i]);
        if (!isnan(at.x)) KM_PUSH(arena, path, at);
    }
    km_draw_path(p->canvas, path.items, path.count, pen_of(series));
}

static void draw_lines(const km_plot *p, const km_series *series) {
    km_arena *arena = p->canvas->arena;
    km_xys points = series->kind == KM_SEGMENTS ? series->points : thinned(arena, series->points), path = {0};
    for (int i = 0; i < points.count; i++) {
        KM_PUSH(arena, path, km_on_plot(p, points.items[i]));
        if (series->kind == KM_SEGMENTS && i % 2) KM_PUSH(arena, path, (km_xy){NAN, NAN});
    }
    km_draw_path(p->canvas, path.items, path.count, pen_of(series));
}

void km_draw_series(const km_plot *p, const km_series *series) {
    switch (series->kind) {
    case KM_BAND: draw_band(p, series); break;
    case KM_ARROWS: draw_arrows(p, series); break;
    case KM_DOTS:
    case KM_RINGS: draw_dots(p, series); break;
    case KM_COLUMNS:
    case KM_SHADING: draw_stripes(p, series); break;
    case KM_ERROR_BARS:
    case KM_LEVEL:
    case KM_MOMENT: draw_rules(p, series); break;
    default: draw_lines(p, series);
    }
}

void km_draw_key(km_canvas *canvas, km_xy at, const km_series *series) {
    km_pen pen = pen_of(series);
    if (series->kind == KM_DOTS || series->kind == KM_RINGS) {
        draw_dot(canvas, at, series->points.count <= 10 ? 4.5 : 2.6, pen);
    } else if (pen.stroke == KM_NO_COLOUR) {
        km_draw_box(canvas, (km_xy){at.x - 9, at.y - 6}, (km_xy){18, 12}, 0, pen);
    } else {
        km_draw_line(canvas, (km_xy){at.x - 9, at.y}, (km_xy){at.x + 9, at.y}, pen);
    }
}
