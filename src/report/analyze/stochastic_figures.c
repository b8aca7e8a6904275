/* Paths of the full model, as a check on the exponent that anyone can see. */
#include "report/analyze/answer.h"

#include <math.h>

enum { SAMPLE_PATHS = 8, GROWTH_PATHS = 24, ROWS = 400 };

/* An infection that invades is followed for at most this many e-folds. */
static const double most_growth = 150;

typedef struct paths {
    km_simulation simulation;
    km_doubles cells; /* rows of the path, the time and the total infected; none if the run failed */
} paths;

static km_status run_paths(km_model model, const km_invasion *v, km_expr *infected, double span, int count,
                           const km_task *task, paths *out) {
    model.columns = (km_quantities){0};
    KM_PUSH(v->model->arena, model.columns, (km_quantity){"All infected", KM_NOWHERE, infected});
    km_simulation_settings settings = {
        .until = model.start_time + span, .every = span / ROWS, .paths = (uint64_t)count, .each_path = true};
    km_task silent = km_task_silent(task);
    km_status status = km_simulation_plan(v->model->arena, KM_CLONE(v->model->arena, km_model, &model, 1),
                                          settings, NULL, &out->simulation);
    if (status == KM_OK) status = km_simulation_collect(&out->simulation, &silent, &out->cells);
    if (status != KM_OK) out->cells.count = 0;
    return status == KM_ECANCELLED ? status : KM_OK;
}

static km_xy point_of(const paths *p, int path, int row) {
    size_t place = (size_t)(path * p->simulation.grid.count + row) * (size_t)p->simulation.header.count;
    return (km_xy){p->cells.items[place + 1], p->cells.items[place + 2]};
}

static void add_samples(km_section *section, const paths *p) {
    km_figure figure = {KM_CHART, "Sample paths",
                        km_format(section->arena,
                                  "The total infected on %d random paths; the first is drawn heavier.",
                                  SAMPLE_PATHS),
                        "t", .is_over_time = true};
    for (int path = SAMPLE_PATHS - 1; path >= 0; path--) {
        km_series line = {path == 0 ? KM_LINE : KM_THIN_LINE, path == 0 ? "All infected" : NULL, 0, {0}, {0}};
        for (int row = 0; row < p->simulation.grid.count; row++)
            KM_PUSH(section->arena, line.points, point_of(p, path, row));
        KM_PUSH(section->arena, figure.series, line);
    }
    km_add_figure(section, figure);
}

static km_series level(km_arena *arena, const char *label, int colour, double time, double value) {
    km_series series = {
        KM_LEVEL, km_format(arena, "%s, %s", label, km_show(arena, value, 3)), colour, {0}, {0}};
    KM_PUSH(arena, series.points, (km_xy){time, value});
    return series;
}

/* The first rows are left out, since a rate over a short time swamps the rest. */
static void add_growth(km_section *section, const km_stochastic *s, const paths *p, bool is_seeded) {
    km_arena *arena = section->arena;
    km_figure figure = {
        KM_CHART, "Growth of ln I against the exponent",
        km_format(arena, "(ln I(t) - ln I(0))/t on %d paths of the full model, from %s.", GROWTH_PATHS,
                  is_seeded ? "the disease-free state and a seed so small that infection stays rare"
                            : "its own start"),
        .x_label = "t", .y_label = "per unit of time"};
    for (int path = 0; path < GROWTH_PATHS; path++) {
        km_series line = {KM_THIN_LINE, path == 0 ? "paths" : NULL, 0, {0}, {0}};
        km_xy start = point_of(p, path, 0);
        for (int row = ROWS / 40; row < p->simulation.grid.count; row++) {
            km_xy at = point_of(p, path, row);
            if (at.y > 0)
                KM_PUSH(arena, line.points, (km_xy){at.x, (log(at.y) - log(start.y)) / (at.x - start.x)});
        }
        KM_PUSH(arena, figure.series, line);
    }
    double end = p->simulation.grid.end, averaged = s->invasion.analysis->r0.growth_rate;
    KM_PUSH(arena, figure.series, level(arena, "exponent", KM_INK, end, s->exponent.value));
    if (fabs(averaged - s->exponent.value) > 0.02 * fabs(averaged) && isfinite(averaged))
        KM_PUSH(arena, figure.series, level(arena, "without noise", 1, end, averaged));
    km_add_figure(section, figure);
}

km_status km_add_path_figures(km_section *section, const km_stochastic *s, double horizon,
                              const km_task *task) {
    const km_invasion *v = &s->invasion;
    if (v->infected.count == 0) return KM_OK;
    km_expr *infected = km_infected_sum(v);
    paths p = {0};
    KM_TRY(run_paths(*v->model, v, infected, horizon, SAMPLE_PATHS, task, &p));
    if (p.cells.count > 0) add_samples(section, &p);
    if (!isfinite(s->exponent.value)) return KM_OK;
    bool is_seeded = !(s->bound.value < 0) || !(km_infected_total(v->analysis, v->model->initial_values) > 0);
    double span = fmin(5 * horizon, km_round_step(most_growth / fmax(fabs(s->exponent.value), 1e-100)));
    KM_TRY(
        run_paths(is_seeded ? *km_with_tiny_seed(v) : *v->model, v, infected, span, GROWTH_PATHS, task, &p));
    if (p.cells.count > 0) add_growth(section, s, &p, is_seeded);
    return KM_OK;
}
