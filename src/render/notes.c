/* Placing a chart's notes beside their points, clear of the lines and of each other. */
#include "render/plot.h"

#include <math.h>

enum { HALF_HEIGHT = 8, SAMPLES = 8, BLOCKED = 1000000 };

typedef struct spot {
    km_xy centre;
    double half_width;
} spot;

static bool covers(spot s, km_xy at, km_xy margin) {
    return fabs(at.x - s.centre.x) < s.half_width + margin.x &&
           fabs(at.y - s.centre.y) < HALF_HEIGHT + margin.y;
}

static int crossings(const km_plot *p, const km_series *series, spot s) {
    int count = 0;
    for (int i = 1; i < series->points.count; i++) {
        km_xy a = km_on_plot(p, series->points.items[i - 1]), b = km_on_plot(p, series->points.items[i]);
        for (int k = 0; k < SAMPLES; k++)
            count += covers(s, (km_xy){a.x + (b.x - a.x) * k / SAMPLES, a.y + (b.y - a.y) * k / SAMPLES},
                            (km_xy){0, 0});
    }
    return count;
}

static int clutter(const km_plot *p, spot s, const spot *taken, int count) {
    bool is_outside = s.centre.x - s.half_width < p->x.from || s.centre.x + s.half_width > p->canvas->width ||
                      s.centre.y + HALF_HEIGHT > p->y.from || s.centre.y < p->y.to;
    int total = is_outside ? BLOCKED : 0;
    for (int k = 0; k < count; k++)
        total +=
            covers(s, taken[k].centre, (km_xy){taken[k].half_width, HALF_HEIGHT - 1}) ? BLOCKED / 100 : 0;
    for (int k = 0; k < p->figure->series.count; k++) {
        const km_series *series = &p->figure->series.items[k];
        if (series->kind == KM_LINE || series->kind == KM_DASHED_LINE) total += crossings(p, series, s);
    }
    return total;
}

void km_draw_notes(const km_plot *p) {
    static const km_xy ways[] = {{1, -1},   {-1, -1},   {1, 1},   {-1, 1},
                                 {1, -2.2}, {-1, -2.2}, {1, 2.2}, {-1, 2.2}};
    spot *taken = KM_NEW(p->canvas->arena, spot, p->figure->notes.count);
    for (int i = 0; i < p->figure->notes.count; i++) {
        km_note note = p->figure->notes.items[i];
        km_xy at = km_on_plot(p, note.at);
        double half = km_text_width(note.text) / 2;
        for (int k = 0, least = INT_MAX; k < KM_COUNT(ways) && least > 0; k++) {
            spot s = {{at.x + ways[k].x * (half + 7), at.y + 13 * ways[k].y}, half};
            int found = clutter(p, s, taken, i);
            if (found >= least) continue;
            least = found;
            taken[i] = s;
        }
        km_draw_text(p->canvas, taken[i].centre, KM_MIDDLE, KM_INK, note.text);
    }
}
