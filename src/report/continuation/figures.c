/* The bifurcation diagram as papers print it, and the threshold quantity over a parameter. */
#include "report/continuation/continuation.h"

#include <math.h>

enum { STABLE_COLOUR, UNSTABLE_COLOUR, CYCLE_COLOUR, MOST_NOTES = 10 };

typedef struct drawing {
    km_arena *arena;
    const km_diagram *diagram;
    int state;
    double top; /* what runs off to infinity is cut here */
} drawing;

/* Carries the line on if it ended at `from`, and otherwise breaks it. */
static void add_stretch(const drawing *d, km_series *series, km_xy from, km_xy to) {
    km_xys *points = &series->points;
    if (fmin(from.y, to.y) > d->top) return;
    km_xy *high = from.y > to.y ? &from : &to, low = from.y > to.y ? to : from;
    if (high->y > d->top)
        *high = (km_xy){low.x + (high->x - low.x) * (d->top - low.y) / (high->y - low.y), d->top};
    km_xy last = points->count > 0 ? points->items[points->count - 1] : (km_xy){NAN, NAN};
    if (last.x != from.x || last.y != from.y) {
        if (points->count > 0) KM_PUSH(d->arena, *points, (km_xy){NAN, NAN});
        KM_PUSH(d->arena, *points, from);
    }
    KM_PUSH(d->arena, *points, to);
}

static km_xy place_of(const drawing *d, const km_equilibrium_point *at) {
    return (km_xy){at->parameter, d->state < 0 ? at->infected : at->state[d->state]};
}

/* Two dashed lines along zero would merge into a solid one, so the empty population gives way. */
static bool is_hidden(const drawing *d, const km_equilibrium_branch *branch) {
    if (branch->face->active.count > 0) return false;
    for (int b = 0; b < d->diagram->branches.count; b++) {
        const km_face *face = d->diagram->branches.items[b]->face;
        if (face->active.count > 0 && (d->state < 0 ? !face->is_endemic : face->places[d->state] < 0))
            return true;
    }
    return false;
}

static void add_branches(const drawing *d, km_figure *figure) {
    km_series stable = {KM_LINE, "stable", STABLE_COLOUR},
              unstable = {KM_DASHED_LINE, "unstable", UNSTABLE_COLOUR};
    for (int b = 0; b < d->diagram->branches.count; b++) {
        const km_equilibrium_branch *branch = d->diagram->branches.items[b];
        for (int k = 1; k < branch->steps.count; k++) {
            const km_equilibrium_point *from = &branch->steps.items[k - 1], *to = &branch->steps.items[k];
            bool is_stable = km_stability_between(from->stability, to->stability) == KM_STABLE;
            if (is_stable || !is_hidden(d, branch))
                add_stretch(d, is_stable ? &stable : &unstable, place_of(d, from), place_of(d, to));
        }
    }
    KM_PUSH(d->arena, figure->series, unstable);
    KM_PUSH(d->arena, figure->series, stable);
}

static void add_cycles(const drawing *d, km_figure *figure) {
    km_series stable = {KM_LINE, "stable cycle (lowest, highest)", CYCLE_COLOUR},
              unstable = {KM_DASHED_LINE, "unstable cycle", CYCLE_COLOUR},
              ends = {KM_RINGS, NULL, CYCLE_COLOUR};
    int i = d->state < 0 ? d->diagram->family->system->n : d->state;
    for (int b = 0; b < d->diagram->cycles.count; b++) {
        const km_cycle_branch *branch = &d->diagram->cycles.items[b];
        for (int is_top = 0; is_top < 2; is_top++) {
            for (int k = 1; k < branch->cycles.count; k++) {
                const km_cycle *from = &branch->cycles.items[k - 1], *to = &branch->cycles.items[k];
                km_xy at = {to->parameter, (is_top ? to->highest : to->lowest)[i]};
                add_stretch(d,
                            km_stability_between(from->stability, to->stability) == KM_STABLE ? &stable
                                                                                              : &unstable,
                            (km_xy){from->parameter, (is_top ? from->highest : from->lowest)[i]}, at);
                bool is_end = k == branch->cycles.count - 1 && branch->end == KM_HOMOCLINIC;
                double end = branch->cycles.items[branch->cycles.count - 1].parameter;
                bool hides_end = branch->end == KM_HOMOCLINIC && fabs(to->parameter - end) < 1e-4 * fabs(end);
                if (!is_end && (!to->is_fold || hides_end)) continue;
                KM_PUSH(d->arena, ends.points, at);
                if (is_top && figure->notes.count < MOST_NOTES)
                    KM_PUSH(d->arena, figure->notes, (km_note){at, is_end ? "homoclinic" : "fold of cycles"});
            }
        }
    }
    KM_PUSH(d->arena, figure->series, unstable);
    KM_PUSH(d->arena, figure->series, stable);
    KM_PUSH(d->arena, figure->series, ends);
}

static void add_points(const drawing *d, km_figure *figure) {
    km_series dots = {KM_DOTS, NULL, KM_INK};
    for (int k = 0; k < d->diagram->points.count; k++) {
        const km_bifurcation_point *point = &d->diagram->points.items[k];
        km_xy at = place_of(d, &point->at);
        if (at.y > d->top) continue;
        KM_PUSH(d->arena, dots.points, at);
        if (figure->notes.count < MOST_NOTES)
            KM_PUSH(d->arena, figure->notes,
                    (km_note){at, point->kind == KM_HOPF ? "Hopf" : km_bifurcation_name(point->kind)});
    }
    KM_PUSH(d->arena, figure->series, dots);
}

/* Five times what is reached away from the ends of the range, or by a cycle. */
static double top_of(const drawing *d) {
    const km_diagram *diagram = d->diagram;
    const km_range *range = &diagram->family->study->ranges.items[diagram->axis];
    double top = 0, low = km_range_at(range, 0.03), high = km_range_at(range, 0.97);
    for (int b = 0; b < diagram->branches.count; b++) {
        for (int k = 0; k < diagram->branches.items[b]->steps.count; k++) {
            km_xy at = place_of(d, &diagram->branches.items[b]->steps.items[k]);
            if (at.x >= low && at.x <= high) top = fmax(top, at.y);
        }
    }
    for (int k = 0; k < diagram->points.count; k++)
        top = fmax(top, place_of(d, &diagram->points.items[k].at).y);
    return top > 0 ? 5 * top : INFINITY;
}

km_figure km_diagram_figure(const km_diagram *diagram, int state) {
    const km_continuation *study = diagram->family->study;
    km_ints infected = study->analysis.roles.infected;
    if (state < 0 && infected.count <= 1) state = infected.count ? infected.items[0] : 0;
    drawing d = {study->arena, diagram, state, INFINITY};
    const char *name = state >= 0 ? km_state_name(study->model, state) : "all infected";
    if (infected.count == 1 && state == infected.items[0]) name = km_format(d.arena, "infected, %s", name);
    km_figure figure = {.title = km_format(d.arena, "Equilibria over %s", km_axis_name(study, diagram->axis)),
                        .x_label = km_axis_name(study, diagram->axis),
                        .y_label = study->in_proportions ? km_format(d.arena, "%s, as a share", name) : name,
                        .has_log_x = study->ranges.items[diagram->axis].is_logarithmic};
    d.top = top_of(&d);
    add_branches(&d, &figure);
    add_points(&d, &figure);
    d.top = INFINITY;
    add_cycles(&d, &figure);
    return figure;
}

km_figure km_threshold_figure(const km_threshold_function *threshold, const km_scan *scan) {
    const km_continuation *study = threshold->study;
    km_arena *arena = study->arena;
    bool is_exponent = threshold->kind == KM_EXPONENT_THRESHOLD;
    const char *name = is_exponent ? "exponent" : km_threshold_quantity(threshold);
    km_figure figure = {
        .title = km_format(arena, "%s over %s", is_exponent ? "The exponent" : name, km_axis_name(study, 0)),
        .x_label = km_axis_name(study, 0),
        .y_label = name,
        .has_log_x = study->ranges.items[0].is_logarithmic};
    km_series curve = {KM_LINE, NULL, STABLE_COLOUR}, band = {KM_BAND, "99% interval", STABLE_COLOUR};
    double lowest = INFINITY, highest = 0;
    for (int k = 0; k < scan->readings.count; k++) {
        km_threshold_value r = scan->readings.items[k];
        if (!isfinite(r.value)) continue;
        KM_PUSH(arena, curve.points, (km_xy){r.at, r.value});
        lowest = fmin(lowest, r.value);
        highest = fmax(highest, r.value);
        if (!threshold->is_simulated) continue;
        KM_PUSH(arena, band.points, (km_xy){r.at, r.value - r.margin});
        KM_PUSH(arena, band.upper, (km_xy){r.at, r.value + r.margin});
    }
    figure.has_log_y = !is_exponent && lowest > 0 && highest > 30;
    KM_PUSH(arena, figure.series, band);
    KM_PUSH(arena, figure.series,
            km_marker(arena, KM_LEVEL, NULL, KM_GREY, (km_xy){study->ranges.items[0].lower, !is_exponent}));
    KM_PUSH(arena, figure.series, curve);
    return figure;
}
