#include "verdict/illustration.h"

#include "analyze/system/slice.h"
#include "simulate/solve.h"

#include <math.h>

enum { LINE_POINTS = 192, ORBIT_POINTS = 700, MOST_SLICED = 16, MOST_STEPS = 20000 };

/* Points crowd at the start, where most happens. An orbit ends where the solver fails. */
static km_status follow_orbit(const km_slice *slice, double *start, double horizon, const km_task *task,
                              km_xys *orbit) {
    km_arena *arena = slice->system->arena;
    km_model model = km_starting_at(slice->system, start);
    km_solver_settings settings = {model.start_time + horizon, 1e-6, .most_steps = MOST_STEPS};
    km_trial_run *trial = km_trial_begin(arena, &model, settings, task);
    for (int k = 0; k <= ORBIT_POINTS; k++) {
        if (!km_trial_advance(trial, model.start_time + horizon * pow((double)k / ORBIT_POINTS, 2))) break;
        KM_PUSH(arena, *orbit, (km_xy){trial->run->states[slice->across], trial->run->states[slice->up]});
    }
    return km_trial_end(trial);
}

static void find_field(const km_analysis *a, const km_slice *slice, km_portrait *p) {
    double *x = KM_CLONE(a->arena, double, a->disease_free.state, a->system->n);
    for (int axis = 0; axis < 2; axis++)
        p->rates[axis] = KM_NEW(a->arena, double, KM_FIELD_POINTS *KM_FIELD_POINTS);
    for (int column = 0; column < KM_FIELD_POINTS; column++) {
        for (int row = 0; row < KM_FIELD_POINTS; row++) {
            km_xy at = km_field_point(p, column, row);
            bool is_inside = km_slice_place(slice, at.x, at.y, x);
            p->rates[0][row * KM_FIELD_POINTS + column] =
                is_inside ? km_slice_rate(slice, p->across, x) : NAN;
            p->rates[1][row * KM_FIELD_POINTS + column] = is_inside ? km_slice_rate(slice, p->up, x) : NAN;
        }
    }
}

static km_status follow_other_orbits(const km_analysis *a, const km_slice *slice, double horizon,
                                     const km_task *task, km_portrait *p) {
    static const km_xy starts[] = {{0.85, 0.12}, {0.6, 0.35}, {0.15, 0.8}, {0.12, 0.12}, {0.55, 0.85}};
    for (int k = 0; k < KM_COUNT(starts); k++) {
        double *x = KM_CLONE(a->arena, double, a->disease_free.state, a->system->n);
        if (!km_slice_place(slice, starts[k].x * p->limit.x, starts[k].y * p->limit.y, x)) continue;
        km_xys orbit = {0};
        KM_TRY(follow_orbit(slice, x, horizon, task, &orbit));
        KM_PUSH(a->arena, p->orbits, orbit);
    }
    return KM_OK;
}

/* With one free state there is no plane. */
static km_portrait phase_line(const km_analysis *a) {
    const km_system *s = a->system;
    int state = a->roles.infected.items[0];
    km_portrait line = {KM_PHASE_LINE, state, state};
    km_slice slice = km_slice_new(s, state, state);
    double reach = s->model->initial_values[state],
           *x = KM_CLONE(a->arena, double, s->model->initial_values, s->n);
    for (int k = 0; k < a->equilibria.list.count; k++)
        reach = fmax(reach, a->equilibria.list.items[k].state[state]);
    for (int k = 0; k <= LINE_POINTS; k++) {
        double value = 1.25 * reach * k / LINE_POINTS;
        if (km_slice_place(&slice, value, value, x))
            KM_PUSH(a->arena, line.curve, (km_xy){value, km_slice_rate(&slice, state, x)});
    }
    return line;
}

/* Whether a conservation law holds just these two, so that one is the other's mirror. */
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

static void make_room(km_portrait *p, km_xy at) {
    p->limit = (km_xy){fmax(p->limit.x, 1.08 * at.x), fmax(p->limit.y, 1.25 * at.y)};
}

km_status km_find_portrait(const km_analysis *a, double horizon, const km_task *task, km_portrait *out) {
    const km_system *s = a->system;
    *out = (km_portrait){KM_NO_PORTRAIT};
    if (a->roles.infected.count == 0 || s->free.count == 0 || a->delays.rates || a->periodic.length > 0)
        return KM_OK;
    if (s->free.count == 1) {
        *out = phase_line(a);
        return KM_OK;
    }
    km_slice slice = choose_axes(a);
    *out = (km_portrait){KM_NO_PORTRAIT, slice.across, slice.up};
    KM_TRY(follow_orbit(&slice, s->model->initial_values, horizon, task, &out->curve));
    for (int k = 0; k < out->curve.count; k++) make_room(out, out->curve.items[k]);
    for (int k = 0; k < a->equilibria.list.count; k++) {
        const double *x = a->equilibria.list.items[k].state;
        make_room(out, (km_xy){x[out->across], x[out->up]});
    }
    if (!(out->limit.x > 0 && out->limit.y > 0)) return KM_OK;
    out->kind = KM_PHASE_PLANE;
    if (s->n > MOST_SLICED) return KM_OK;
    find_field(a, &slice, out);
    return follow_other_orbits(a, &slice, horizon, task, out);
}
