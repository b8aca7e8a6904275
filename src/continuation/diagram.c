/* Finding every branch: all equilibria are solved for at many values, so that isolas are met too, and each
 * that lies on no known branch starts a new one. So does each transcritical point. */
#include "continuation/diagram.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_BRANCHES = 64 };

typedef struct seed {
    double parameter, *state;
} seed;

typedef struct finder {
    km_diagram *diagram;
    km_family *family;
    double step;
    KM_LIST(seed) seeds;
} finder;

typedef struct on_face {
    const km_face *face;
    int axis;
} on_face;

static bool equations(void *context, km_arena *scratch, const double *u, double *values, km_matrix slopes) {
    const on_face *on = context;
    int m = on->face->active.count;
    const double *x = km_face_expand(on->face, scratch, u);
    km_family_move(on->face->family, on->axis, u[m]);
    return km_face_equations(on->face, scratch, x, values, slopes) &&
           km_face_motion(on->face, scratch, x, values, on->axis, slopes, m);
}

static void measure_states(finder *f) {
    km_arena *arena = f->family->arena;
    int n = f->family->system->n;
    double *values = KM_NEW(arena, double, f->seeds.count + 1),
           overall = km_largest(f->family->system->model->initial_values, n);
    f->diagram->extents = KM_NEW(arena, km_extent, n);
    for (int i = 0; i < n; i++) {
        int count = 0;
        for (int k = 0; k < f->seeds.count; k++) {
            if (f->seeds.items[k].state[i] > 0) values[count++] = f->seeds.items[k].state[i];
        }
        if (count == 0) values[count++] = overall > 0 ? overall : 1;
        km_sort_numbers((km_doubles){values, count, 0});
        double median = values[count / 2], largest = values[count - 1];
        f->diagram->extents[i] = (km_extent){0, 1e4 * fmax(largest, overall), 16, median / 4, largest, true};
    }
}

static km_equilibrium_branch *new_branch(const finder *f, const double *x) {
    km_arena *arena = f->family->arena;
    const km_face *face = km_face_new(f->family, x);
    int m = face->active.count;
    km_extent *extents = KM_NEW(arena, km_extent, m + 1);
    for (int k = 0; k < m; k++) extents[k] = f->diagram->extents[face->active.items[k]];
    extents[m] = km_continuation_extent(f->family->study, f->diagram->axis);
    on_face on = {face, f->diagram->axis};
    km_equilibrium_branch branch = {
        .face = face,
        .problem = {arena, m + 1, extents, f->step, 1e-9, equations, KM_CLONE(arena, on_face, &on, 1)}};
    return KM_CLONE(arena, km_equilibrium_branch, &branch, 1);
}

static double *unknowns_of(const km_face *face, km_arena *arena, const double *x, double parameter) {
    double *u = KM_NEW(arena, double, face->active.count + 1);
    km_face_gather(face, x, u);
    u[face->active.count] = parameter;
    return u;
}

static bool is_known(const finder *f, seed s) {
    KM_SCRATCH(scratch, f->family->arena);
    bool is_found = false;
    for (int b = 0; b < f->diagram->branches.count && !is_found; b++) {
        const km_equilibrium_branch *branch = f->diagram->branches.items[b];
        is_found = km_face_fits(branch->face, s.state) &&
                   km_arc_holds(&branch->problem, &branch->arc,
                                unknowns_of(branch->face, scratch, s.state, s.parameter));
    }
    return is_found;
}

static km_status grow_from(finder *f, seed s) {
    km_diagram *d = f->diagram;
    if (is_known(f, s)) return KM_OK;
    if (d->branches.count == MOST_BRANCHES) {
        d->is_lost = true;
        return KM_OK;
    }
    km_equilibrium_branch *branch = new_branch(f, s.state);
    KM_TRY(km_trace_arc(&branch->problem, unknowns_of(branch->face, f->family->arena, s.state, s.parameter),
                        f->family->study->task, &branch->arc));
    d->is_lost |= branch->arc.is_lost;
    if (branch->arc.points.count < 2) return KM_OK;
    KM_PUSH(f->family->arena, d->branches, branch);
    return km_detect_bifurcations(d, branch);
}

/* A state that only the product of two invaders feeds is missing from the eigenvector. */
static void fill_fed_states(const km_system *s, double *x) {
    double time = km_time_scale(s, x);
    for (bool has_filled = true; has_filled;) {
        has_filled = false;
        for (int i = 0; i < s->n; i++) {
            double gain = x[i] == 0 ? time * km_evaluate(km_system_at(s, x), s->model->rates[i]) : 0;
            if (gain > 0) x[i] = gain;
            has_filled |= gain > 0;
        }
    }
}

/* Steps a little along the eigenvector, onto the branch that leaves a transcritical point. */
static km_status switch_branch(finder *f, km_bifurcation_point point) {
    const km_system *s = f->family->system;
    km_arena *arena = f->family->arena;
    double length = 0, *x = KM_NEW(arena, double, s->n);
    for (int i = 0; i < s->n; i++)
        length = hypot(length, point.outward[i] / km_unit(&f->diagram->extents[i], point.at.state[i]));
    for (int i = 0; i < s->n; i++) x[i] = fmax(0, point.at.state[i] + 1e-3 * point.outward[i] / length);
    km_family_move(f->family, f->diagram->axis, point.at.parameter);
    fill_fed_states(s, x);
    const km_equilibrium_branch *branch = new_branch(f, x);
    int m = branch->face->active.count;
    double *u = unknowns_of(branch->face, arena, x, point.at.parameter);
    if (!km_arc_correct(&branch->problem, u, unknowns_of(branch->face, arena, point.outward, 0), NULL))
        return KM_OK;
    for (int k = 0; k <= m; k++) {
        if (u[k] <= branch->problem.extents[k].lower || u[k] > branch->problem.extents[k].upper) return KM_OK;
    }
    return grow_from(f, (seed){u[m], km_face_expand(branch->face, arena, u)});
}

/* A branch stops a hair short of the transcritical point at which it ends. */
static void join_ends(km_diagram *d, km_equilibrium_branch *branch) {
    km_arena *arena = d->family->arena;
    for (int k = 0; k < d->points.count; k++) {
        const km_bifurcation_point *point = &d->points.items[k];
        if (point->kind != KM_TRANSCRITICAL || point->face == branch->face) continue;
        if (!km_face_fits(branch->face, point->at.state)) continue;
        const double *u = unknowns_of(branch->face, arena, point->at.state, point->at.parameter);
        for (int is_last = 0; is_last < 2; is_last++) {
            const double *end = branch->arc.points.items[is_last ? branch->arc.points.count - 1 : 0].u;
            if (km_arc_distance(&branch->problem, end, u) < 1e-4)
                branch->steps.items[is_last ? branch->steps.count - 1 : 0] = point->at;
        }
    }
}

static bool is_same_place(const km_diagram *d, const km_bifurcation_point *a, const km_bifurcation_point *b) {
    km_extent range = km_continuation_extent(d->family->study, d->axis);
    bool is_same = fabs(a->at.parameter - b->at.parameter) <= 1e-6 * km_unit(&range, a->at.parameter);
    for (int i = 0; i < d->family->system->n; i++)
        is_same &= fabs(a->at.state[i] - b->at.state[i]) <= 1e-3 * km_unit(&d->extents[i], a->at.state[i]);
    return is_same;
}

static int by_parameter(const void *a, const void *b) {
    const km_bifurcation_point *x = a, *y = b;
    double gap = x->at.parameter != y->at.parameter ? x->at.parameter - y->at.parameter
                                                    : x->at.infected - y->at.infected;
    return (gap > 0) - (gap < 0);
}

/* Both branches through a branch point find it, and the side branch of a pitchfork finds a fold there. */
static void tidy_points(km_diagram *d) {
    const km_bifurcation_point *all =
        KM_CLONE(d->family->arena, km_bifurcation_point, d->points.items, d->points.count);
    int kept = 0;
    for (int k = 0; k < d->points.count; k++) {
        bool is_repeat = false;
        for (int j = 0; j < d->points.count; j++) {
            bool outranks =
                all[j].kind == all[k].kind ? j < k : all[j].kind == KM_BRANCH_POINT && all[k].kind == KM_FOLD;
            is_repeat |= outranks && is_same_place(d, &all[j], &all[k]);
        }
        if (!is_repeat) d->points.items[kept++] = all[k];
    }
    d->points.count = kept;
    if (kept > 0) qsort(d->points.items, (size_t)kept, sizeof *d->points.items, by_parameter);
}

static km_status collect_seeds(finder *f, int count) {
    km_diagram *d = f->diagram;
    d->samples = km_continuation_samples(f->family->study, d->axis, count);
    for (int k = 0; k < d->samples.count; k++) {
        km_points found = {0};
        km_family_move(f->family, d->axis, d->samples.items[k]);
        KM_TRY(km_family_equilibria(f->family, f->family->arena, &found, NULL));
        for (int i = 0; i < found.count; i++)
            KM_PUSH(f->family->arena, f->seeds, (seed){d->samples.items[k], found.items[i]});
    }
    return KM_OK;
}

km_status km_find_diagram(km_family *family, int axis, km_detail detail, km_diagram **out) {
    km_diagram *d = *out = KM_NEW(family->arena, km_diagram, 1);
    *d = (km_diagram){.family = family, .axis = axis};
    int n = family->system->n, asked = family->study->ranges.items[axis].count;
    bool is_costly = family->has_delays || n > 40;
    finder f = {
        .diagram = d, .family = family, .step = (detail == KM_FINE ? 0.012 : 0.04) * (is_costly ? 2 : 1)};
    // Exact algebra is slow on a state to a power such as 1.37.
    bool is_power =
        km_is_exponent(family->arena, family->study->model, family->study->ranges.items[axis].symbol);
    int usual = n > 12 ? 6 : n > 8 || is_power ? 15 : 48;
    KM_TRY(collect_seeds(&f, detail == KM_COARSE ? 2 + usual / 6 : asked ? asked : usual));
    measure_states(&f);
    for (int k = 0; k < f.seeds.count; k++) KM_TRY(grow_from(&f, f.seeds.items[k]));
    for (int k = 0; k < d->points.count; k++) {
        if (d->points.items[k].direction != KM_NO_DIRECTION) KM_TRY(switch_branch(&f, d->points.items[k]));
    }
    for (int b = 0; b < d->branches.count; b++) join_ends(d, d->branches.items[b]);
    tidy_points(d);
    return KM_OK;
}
