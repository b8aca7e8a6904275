/* The figures of an answer: sample paths, time courses and the phase portrait. */
#include "report/analyze/answer.h"

#include <math.h>

enum { ARROW_SPACING = 4, INFECTED_COLUMN = 2, EARLY_ROWS = 10 };

static void add_samples(km_section *section, const km_trajectories *samples) {
    int paths = (int)samples->simulation.settings.paths;
    km_figure figure = {KM_CHART, "Sample paths",
                        km_format(section->arena,
                                  "The total infected on %d random paths; the first is drawn heavier.",
                                  paths),
                        "t", .is_over_time = true};
    for (int path = paths - 1; path >= 0; path--)
        KM_PUSH(section->arena, figure.series,
                (km_series){path == 0 ? KM_LINE : KM_THIN_LINE, path == 0 ? "All infected" : NULL, 0,
                            km_time_course(samples, path, INFECTED_COLUMN)});
    km_add_figure(section, figure);
}

static km_series level(km_arena *arena, const char *label, int colour, km_xy at) {
    return km_marker(arena, KM_LEVEL, km_format(arena, "%s, %s", label, km_show(arena, at.y, 3)), colour, at);
}

/* The first rows are left out, since a rate over a short time swamps the rest. */
static void add_growth(km_section *section, const km_stochastic *s, const km_illustration *shown) {
    km_arena *arena = section->arena;
    int paths = (int)shown->growth.simulation.settings.paths;
    km_figure figure = {
        KM_CHART, "Growth of ln I against the exponent",
        km_format(arena, "(ln I(t) - ln I(0))/t on %d paths of the full model, from %s.", paths,
                  shown->is_seeded ? "the disease-free state and a seed so small that infection stays rare"
                                   : "its own start"),
        .x_label = "t", .y_label = "per unit of time"};
    for (int path = 0; path < paths; path++) {
        km_series line = {KM_THIN_LINE, path == 0 ? "paths" : NULL, 0};
        km_xys infected = km_time_course(&shown->growth, path, INFECTED_COLUMN);
        for (int row = EARLY_ROWS; row < infected.count; row++) {
            km_xy start = infected.items[0], at = infected.items[row];
            if (at.y > 0)
                KM_PUSH(arena, line.points, (km_xy){at.x, (log(at.y) - log(start.y)) / (at.x - start.x)});
        }
        KM_PUSH(arena, figure.series, line);
    }
    double end = shown->growth.simulation.grid.end, averaged = s->invasion.analysis->r0.growth_rate;
    KM_PUSH(arena, figure.series, level(arena, "exponent", KM_INK, (km_xy){end, s->exponent.value}));
    if (fabs(averaged - s->exponent.value) > 0.02 * fabs(averaged) && isfinite(averaged))
        KM_PUSH(arena, figure.series, level(arena, "without noise", 1, (km_xy){end, averaged}));
    km_add_figure(section, figure);
}

static void add_time_courses(km_section *section, const km_analysis *a, const km_trajectories *rows) {
    if (rows->rows == 0) {
        km_add_paragraph(section, "The trajectories could not be drawn; 'kermack simulate' says why.");
        return;
    }
    km_ints states = {0};
    int count = rows->simulation.model->columns.count - (a->roles.infected.count > 0);
    for (int k = 0; k < count; k++) KM_PUSH(a->arena, states, k);
    km_add_time_chart(section, rows, "States", states);
    if (a->roles.infected.count > 0)
        km_add_time_chart(section, rows, "All infected", (km_ints){&count, 1, 0});
}

static void add_equilibria(km_figure *figure, const km_analysis *a, const km_portrait *p) {
    km_series marks[] = {{KM_DOTS, "stable", .colour = KM_INK},
                         {KM_RINGS, "unstable", .colour = KM_INK},
                         {KM_RINGS, "marginal", .colour = KM_GREY}};
    for (int k = 0; k < a->equilibria.list.count; k++) {
        const km_equilibrium *e = &a->equilibria.list.items[k];
        KM_PUSH(a->arena, marks[e->stability].points,
                (km_xy){e->state[p->across], p->kind == KM_PHASE_LINE ? 0 : e->state[p->up]});
    }
    for (int k = 0; k < KM_COUNT(marks); k++) KM_PUSH(a->arena, figure->series, marks[k]);
}

static km_series arrows_of(km_arena *arena, const km_portrait *p) {
    km_series arrows = {KM_ARROWS, .colour = KM_GREY};
    for (int column = ARROW_SPACING / 2; column < KM_FIELD_POINTS; column += ARROW_SPACING) {
        for (int row = ARROW_SPACING / 2; row < KM_FIELD_POINTS; row += ARROW_SPACING) {
            int at = row * KM_FIELD_POINTS + column;
            if (isnan(p->rates[0][at])) continue;
            KM_PUSH(arena, arrows.points, km_field_point(p, column, row));
            KM_PUSH(arena, arrows.points, (km_xy){p->rates[0][at], p->rates[1][at]});
        }
    }
    return arrows;
}

static km_figure phase_plane(const km_analysis *a, const km_portrait *p) {
    bool is_planar = a->system->free.count == 2;
    const char *names[] = {km_state_name(a->written, p->across), km_state_name(a->written, p->up)};
    km_figure figure = {KM_CHART, "Phase portrait", NULL, names[0], names[1], .limit = p->limit};
    if (is_planar && p->rates[0]) KM_PUSH(a->arena, figure.series, arrows_of(a->arena, p));
    for (int axis = 0; axis < 2 && p->rates[0]; axis++) {
        km_heat rate = {KM_FIELD_POINTS, KM_FIELD_POINTS, km_field_point(p, 0, 0), p->limit, p->rates[axis]};
        KM_PUSH(a->arena, figure.series,
                (km_series){KM_SEGMENTS, km_format(a->arena, "%s′ = 0", names[axis]), axis,
                            km_contour(a->arena, &rate, 0)});
    }
    for (int k = 0; k < p->orbits.count; k++)
        KM_PUSH(a->arena, figure.series, (km_series){KM_THIN_LINE, NULL, KM_GREY, p->orbits.items[k]});
    KM_PUSH(a->arena, figure.series, (km_series){KM_LINE, "from the start", 2, p->curve});
    figure.caption =
        is_planar      ? "Paths without noise, with the curves on which one of the two states stands still."
        : !p->rates[0] ? "A projection of the path without noise."
                       : "A projection, so paths may cross. The curves show where one of the two "
                         "states stands still when all the other states are at rest.";
    return figure;
}

static km_figure phase_line(const km_analysis *a, const km_portrait *p) {
    const char *name = km_state_name(a->written, p->across);
    km_figure figure = {KM_CHART, "Phase line", "The infection rises where the curve is above zero.", name,
                        .y_label = km_format(a->arena, "%s′", name)};
    KM_PUSH(a->arena, figure.series, (km_series){KM_LINE, figure.y_label, 0, p->curve});
    return figure;
}

void km_add_dynamics(km_document *document, const km_answer *answer, const km_illustration *shown) {
    const km_analysis *a = &answer->analysis;
    const km_portrait *p = &shown->portrait;
    km_section *section = km_add_section(document, "Dynamics", KM_ON_A_PAGE);
    if (shown->samples.rows > 0) add_samples(section, &shown->samples);
    if (shown->growth.rows > 0) add_growth(section, answer->stochastic, shown);
    add_time_courses(section, a, &shown->states);
    if (answer->stochastic) km_add_paragraph(section, "Any phase portrait is that of the averaged model.");
    if (p->kind == KM_NO_PORTRAIT) return;
    km_figure figure = p->kind == KM_PHASE_LINE ? phase_line(a, p) : phase_plane(a, p);
    add_equilibria(&figure, a, p);
    km_add_figure(section, figure);
}
