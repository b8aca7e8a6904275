/* The phase portrait: one susceptible and one infected state, with equilibria, nullclines and paths. */
#include "analyze/system/slice.h"
#include "report/parts.h"
#include "simulate/ode/ode.h"

#include <math.h>

enum { GRID = 48, ARROW_SPACING = 4, PATH_POINTS = 700, MOST_SLICED = 16, MOST_STEPS = 20000 };

typedef struct portrait {
    const km_analysis *a;
    km_slice slice;
    km_figure figure;
    km_xy rates[GRID + 1][GRID + 1];
} portrait;

static km_xy seen(const portrait *p, const double *x) { return (km_xy){x[p->slice.across], x[p->slice.up]}; }

/* Points crowd at the start, where most happens. */
static km_status add_path(portrait *p, double *start, double horizon, km_series path, const km_task *task) {
    km_arena *scratch = km_arena_child(p->a->arena);
    km_model model = km_starting_at(p->a->system, start);
    km_task silent = km_task_silent(task);
    km_ode *ode =
        km_ode_new(scratch, &model,
                   (km_ode_settings){model.start_time + horizon, 1e-6, .most_steps = MOST_STEPS}, &silent);
    km_status status = KM_OK;
    for (int k = 0; k <= PATH_POINTS; k++) {
        status = km_ode_advance(ode, model.start_time + horizon * pow((double)k / PATH_POINTS, 2));
        if (status != KM_OK) break;
        KM_PUSH(p->a->arena, path.points, seen(p, km_ode_states(ode)));
    }
    km_arena_free(scratch);
    KM_PUSH(p->a->arena, p->figure.series, path);
    return status == KM_ECANCELLED ? status : KM_OK;
}

/* The grid starts just off the axes, which are nullclines themselves and would hide the others' ends. */
static km_xy grid_point(const portrait *p, double i, double j) {
    return (km_xy){p->figure.limit.x * (i + 0.01) / (GRID + 0.01),
                   p->figure.limit.y * (j + 0.01) / (GRID + 0.01)};
}

/* Marching squares: the sides of a cell on which a rate changes sign are joined in pairs. */
static void add_crossings(portrait *p, int i, int j, bool of_up, km_series *nullcline) {
    static const int corners[5][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0}};
    double values[5];
    for (int k = 0; k < 5; k++) {
        km_xy rates = p->rates[i + corners[k][0]][j + corners[k][1]];
        values[k] = of_up ? rates.y : rates.x;
        if (!isfinite(values[k])) return;
    }
    for (int k = 0; k < 4; k++) {
        if ((values[k] > 0) == (values[k + 1] > 0)) continue;
        double share = values[k] / (values[k] - values[k + 1]);
        KM_PUSH(p->a->arena, nullcline->points,
                grid_point(p, i + corners[k][0] + share * (corners[k + 1][0] - corners[k][0]),
                           j + corners[k][1] + share * (corners[k + 1][1] - corners[k][1])));
    }
}

static void add_field(portrait *p, double *x) {
    km_arena *arena = p->a->arena;
    km_series arrows = {KM_ARROWS, .colour = KM_GREY};
    for (int i = 0; i <= GRID; i++) {
        for (int j = 0; j <= GRID; j++) {
            km_xy at = grid_point(p, i, j), *rates = &p->rates[i][j];
            bool is_inside = km_slice_place(&p->slice, at.x, at.y, x);
            *rates = is_inside ? (km_xy){km_slice_rate(&p->slice, p->slice.across, x),
                                         km_slice_rate(&p->slice, p->slice.up, x)}
                               : (km_xy){NAN, NAN};
            if (!is_inside || i % ARROW_SPACING != 2 || j % ARROW_SPACING != 2) continue;
            KM_PUSH(arena, arrows.points, at);
            KM_PUSH(arena, arrows.points, *rates);
        }
    }
    if (p->a->system->free.count == 2) KM_PUSH(arena, p->figure.series, arrows);
    for (int of_up = 0; of_up <= 1; of_up++) {
        km_series nullcline = {KM_SEGMENTS,
                               km_format(arena, "%s′ = 0", of_up ? p->figure.y_label : p->figure.x_label),
                               .colour = of_up};
        for (int cell = 0; cell < GRID * GRID; cell++)
            add_crossings(p, cell / GRID, cell % GRID, of_up, &nullcline);
        KM_PUSH(arena, p->figure.series, nullcline);
    }
}

static void add_equilibria(km_figure *figure, const km_analysis *a, const km_xy *places) {
    km_series marks[] = {{KM_DOTS, "stable", .colour = KM_INK},
                         {KM_RINGS, "unstable", .colour = KM_INK},
                         {KM_RINGS, "marginal", .colour = KM_GREY}};
    for (int k = 0; k < a->equilibria.list.count; k++)
        KM_PUSH(a->arena, marks[a->equilibria.list.items[k].stability].points, places[k]);
    for (int k = 0; k < KM_COUNT(marks); k++) KM_PUSH(a->arena, figure->series, marks[k]);
}

/* With one free state there is no plane: the rate is drawn against the state. */
static void add_phase_line(km_section *section, const km_analysis *a) {
    const km_system *s = a->system;
    int state = a->roles.infected.items[0];
    km_slice slice = km_slice_new(s, state, state);
    const char *name = km_state_name(a->written, state);
    km_figure figure = {KM_CHART, "Phase line", "The infection rises where the curve is above zero.", name,
                        .y_label = km_format(a->arena, "%s′", name)};
    km_series curve = {KM_LINE, figure.y_label, .colour = 0};
    km_xy *places = KM_NEW(a->arena, km_xy, a->equilibria.list.count);
    double reach = s->model->initial_values[state],
           *x = KM_CLONE(a->arena, double, s->model->initial_values, s->n);
    for (int k = 0; k < a->equilibria.list.count; k++)
        reach = fmax(reach, places[k].x = a->equilibria.list.items[k].state[state]);
    for (int k = 0; k <= 4 * GRID; k++) {
        double value = 1.25 * reach * k / (4 * GRID);
        if (km_slice_place(&slice, value, value, x))
            KM_PUSH(a->arena, curve.points, (km_xy){value, km_slice_rate(&slice, state, x)});
    }
    KM_PUSH(a->arena, figure.series, curve);
    add_equilibria(&figure, a, places);
    km_add_figure(section, figure);
}

/* Whether a total holds just these two, so that one is the other's mirror. */
static bool are_tied(const km_system *s, int first, int second) {
    for (int p = 0; p < s->conservation_laws.count; p++) {
        km_sparse_row weights = s->conservation_laws.items[p].weights;
        if (weights.count != 2) continue;
        int a = weights.items[0].column, b = weights.items[1].column;
        if ((a == first && b == second) || (a == second && b == first)) return true;
    }
    return false;
}

/* Up: the last infected state that new infections depend on. Across: the largest susceptible one. */
static km_slice choose_axes(const km_analysis *a) {
    const km_system *s = a->system;
    km_ints infectious = km_symbols(a->arena, km_sum(s->pool, a->roles.new_infections, s->n), KM_STATE);
    int up = -1, across = -1;
    for (int k = 0; k < infectious.count; k++) {
        int i = infectious.items[k];
        if (a->roles.is_infected[i] &&
            (up < 0 || (a->roles.populations.of[i] == a->roles.populations.of[up] ? i > up : i < up)))
            up = i;
    }
    if (up < 0) up = a->roles.infected.items[0];
    double best = -1;
    for (int i = 0; i < s->n; i++) {
        double merit = 4 * a->roles.is_susceptible[i] +
                       2 * (a->roles.populations.of[i] == a->roles.populations.of[up]) +
                       !a->roles.is_infected[i];
        if (are_tied(s, i, up)) merit = 0;
        // Where the susceptibles only mirror the infected, the classical plane is that of two infected
        // states.
        if (a->roles.is_infected[i] && s->conservation_laws.count > 0 &&
            a->roles.populations.members[a->roles.populations.of[up]].count == 2)
            merit = 8;
        if (i == up || a->is_accumulator[i] || merit <= best) continue;
        across = i;
        best = merit;
    }
    return km_slice_new(s, across, up);
}

static km_status add_other_paths(portrait *p, double horizon, const km_task *task) {
    static const km_xy starts[] = {{0.85, 0.12}, {0.6, 0.35}, {0.15, 0.8}, {0.12, 0.12}, {0.55, 0.85}};
    for (int k = 0; k < KM_COUNT(starts); k++) {
        double *x = KM_CLONE(p->a->arena, double, p->a->disease_free.state, p->a->system->n);
        if (!km_slice_place(&p->slice, starts[k].x * p->figure.limit.x, starts[k].y * p->figure.limit.y, x))
            continue;
        KM_TRY(add_path(p, x, horizon, (km_series){KM_THIN_LINE, .colour = KM_GREY}, task));
    }
    return KM_OK;
}

km_status km_add_phase_portrait(km_section *section, const km_analysis *a, double horizon,
                                const km_task *task) {
    const km_system *s = a->system;
    if (a->roles.infected.count == 0 || s->free.count == 0 || a->delays.rates || a->periodic.length > 0)
        return KM_OK;
    if (s->free.count == 1) {
        add_phase_line(section, a);
        return KM_OK;
    }
    portrait *p = KM_NEW(a->arena, portrait, 1);
    p->a = a;
    p->slice = choose_axes(a);
    p->figure = (km_figure){KM_CHART, "Phase portrait", NULL, km_state_name(a->written, p->slice.across),
                            .y_label = km_state_name(a->written, p->slice.up)};
    KM_TRY(add_path(p, s->model->initial_values, horizon, (km_series){KM_LINE, "from the start", .colour = 2},
                    task));
    km_series own = p->figure.series.items[--p->figure.series.count];
    km_xy *places = KM_NEW(a->arena, km_xy, a->equilibria.list.count), *limit = &p->figure.limit;
    for (int k = 0; k < a->equilibria.list.count + own.points.count; k++) {
        km_xy at = k < own.points.count ? own.points.items[k]
                                        : (places[k - own.points.count] =
                                               seen(p, a->equilibria.list.items[k - own.points.count].state));
        *limit = (km_xy){fmax(limit->x, 1.08 * at.x), fmax(limit->y, 1.25 * at.y)};
    }
    if (!(limit->x > 0 && limit->y > 0)) return KM_OK;
    if (s->n <= MOST_SLICED) {
        add_field(p, KM_CLONE(a->arena, double, a->disease_free.state, s->n));
        KM_TRY(add_other_paths(p, horizon, task));
    }
    KM_PUSH(a->arena, p->figure.series, own);
    add_equilibria(&p->figure, a, places);
    p->figure.caption =
        s->free.count == 2
            ? "Paths without noise, with the curves on which one of the two states stands still."
        : s->n > MOST_SLICED ? "A projection of the path without noise."
                             : "A projection, so paths may cross. The curves show where one of the two "
                               "states stands still when all the other states are at rest.";
    km_add_figure(section, p->figure);
    return KM_OK;
}
