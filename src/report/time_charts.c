/* A simulation's rows as charts over time. */
#include "report/parts.h"
#include "simulate/ensemble/summary.h"

enum { MOST_CHARTS = 12, MOST_LINES = 2 * KM_COLOURS, MOST_PATHS = 40 };

static void add_quantity(km_figure *figure, const km_trajectories *r, int quantity, int colour) {
    const km_simulation *s = &r->simulation;
    const char *name = s->quantities.items[quantity].name;
    int first = s->layout == KM_SUMMARISED ? 1 + quantity * KM_STATISTICS
                                           : 1 + (s->layout == KM_EACH_PATH) + quantity;
    if (s->layout == KM_SUMMARISED) {
        KM_PUSH(s->arena, figure->series,
                (km_series){KM_BAND, NULL, colour, km_time_course(r, 0, first + KM_Q05),
                            km_time_course(r, 0, first + KM_Q95)});
        KM_PUSH(s->arena, figure->series,
                (km_series){KM_BAND, NULL, colour, km_time_course(r, 0, first + KM_Q25),
                            km_time_course(r, 0, first + KM_Q75)});
        first += KM_Q50;
    }
    for (int path = 1; s->layout == KM_EACH_PATH && (uint64_t)path < s->settings.paths && path < MOST_PATHS;
         path++) {
        KM_PUSH(s->arena, figure->series,
                (km_series){KM_THIN_LINE, NULL, colour, .points = km_time_course(r, path, first)});
    }
    KM_PUSH(s->arena, figure->series,
            (km_series){KM_LINE, name, colour, .points = km_time_course(r, 0, first)});
}

/* Stripes where the first path is in any but the first value of a chain. Each change is drawn half way
 * between the two rows that show it. */
static void shade_regimes(km_figure *figure, const km_trajectories *r, int quantity) {
    const km_simulation *s = &r->simulation;
    const km_regime *chain = &s->model->regimes.items[s->quantities.items[quantity].value->index];
    km_xys path = km_time_course(r, 0, 1 + (s->layout == KM_EACH_PATH) + quantity);
    for (int value = 1; value < chain->values.count; value++) {
        km_series stripes = {KM_SHADING, chain->values.items[value],
                             value == 1 ? KM_GREY : KM_COLOURS - 1 - (value - 2) % KM_COLOURS};
        for (int row = 0; row <= path.count; row++) {
            bool was_there = row > 0 && path.items[row - 1].y == value + 1,
                 is_there = row < path.count && path.items[row].y == value + 1;
            double before = path.items[row > 0 ? row - 1 : 0].x,
                   after = path.items[row < path.count ? row : row - 1].x;
            if (was_there != is_there) KM_PUSH(s->arena, stripes.points, (km_xy){(before + after) / 2, 0});
        }
        if (stripes.points.count > 0) KM_PUSH(s->arena, figure->series, stripes);
    }
}

/* The quantity whose regimes are shaded, or -1. Other chains get a chart of their own. */
static int shaded_quantity(const km_simulation *s) {
    for (int i = 0; i < s->quantities.count && s->layout != KM_SUMMARISED && s->quantities.count > 1; i++) {
        if (km_is_symbol(s->quantities.items[i].value, KM_REGIME)) return i;
    }
    return -1;
}

static const char *caption_for(const km_simulation *s) {
    unsigned long long paths = s->settings.paths;
    if (s->layout == KM_SUMMARISED)
        return km_format(
            s->arena, "The median of %llu random paths, with bands that hold 50%% and 90%% of them.", paths);
    if (s->layout == KM_EACH_PATH && paths > 1)
        return km_format(s->arena, "%llu of %llu paths; the first is drawn heavier.",
                         paths < MOST_PATHS ? paths : MOST_PATHS, paths);
    return s->settings.method == KM_ODE ? "" : "One random path.";
}

/* Single states share a chart. Each array has its own, as has each other quantity, whose scale may differ. */
static const char *chart_of(km_arena *arena, km_quantity quantity) {
    size_t length = strlen(quantity.name);
    bool is_entry = quantity.name[length - 1] == ']' && !quantity.name[strcspn(quantity.name, "+-*/( ")];
    if (is_entry) return km_array_name(arena, quantity.name);
    return km_is_symbol(quantity.value, KM_STATE) ? "States" : quantity.name;
}

void km_add_time_chart(km_section *section, const km_trajectories *rows, const char *title, km_ints members) {
    const km_simulation *simulation = &rows->simulation;
    km_figure figure = {KM_CHART, title, caption_for(simulation), "t", .is_over_time = true};
    if (shaded_quantity(simulation) >= 0) shade_regimes(&figure, rows, shaded_quantity(simulation));
    int shown = members.count < MOST_LINES ? members.count : MOST_LINES;
    for (int k = 0; k < shown; k++)
        add_quantity(&figure, rows, members.items[shown > 1 ? k * (members.count - 1) / (shown - 1) : 0], k);
    if (shown < members.count)
        figure.caption =
            km_format(section->arena, "%d of %d are shown. %s", shown, members.count, figure.caption);
    km_add_figure(section, figure);
}

void km_add_time_charts(km_section *section, const km_trajectories *rows) {
    const km_simulation *simulation = &rows->simulation;
    km_arena *arena = section->arena;
    km_map places = {.arena = arena};
    km_strings titles = {0};
    km_ints *members = KM_NEW(arena, km_ints, simulation->quantities.count);
    int shaded = shaded_quantity(simulation);
    for (int i = 0; i < simulation->quantities.count; i++) {
        if (i == shaded) continue;
        const char *title = chart_of(arena, simulation->quantities.items[i]);
        km_map_value *place = km_map_put_name(&places, title);
        if (place->index == 0) {
            KM_PUSH(arena, titles, title);
            place->index = titles.count;
        }
        KM_PUSH(arena, members[place->index - 1], i);
    }
    for (int k = 0; k < titles.count && k < MOST_CHARTS; k++)
        km_add_time_chart(section, rows, titles.items[k], members[k]);
    if (titles.count > MOST_CHARTS)
        km_add_paragraph(section, "%d more charts are left out; choose quantities with --columns.",
                         titles.count - MOST_CHARTS);
}
