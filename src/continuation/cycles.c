/* Following the cycles born at each Hopf point, round their folds, until they end. */
#include "continuation/orbit.h"
#include "numerics/root.h"

#include <math.h>

enum { MOST_CYCLES = 400, MOST_FREE_STATES = 30 };

static const double first_step = 0.1, longest_step = 0.17, shortest_step = 1e-4;

typedef struct follower {
    km_arena *arena;
    km_extent range;
    km_orbit *at, *next, *probe;
    km_cycle_branch branch;
} follower;

static double parameter_of(const km_orbit *o) { return o->u[o->size - 1]; }

static void predict(const km_orbit *from, double length, km_orbit *to) {
    km_orbit_copy(to, from);
    for (int i = 0; i < to->size; i++) to->u[i] += length * from->tangent[i];
}

static double test_after(void *context, double length) {
    follower *f = context;
    predict(f->at, length, f->probe);
    return km_orbit_correct(f->probe, f->arena, false) ? f->probe->fold_test : NAN;
}

/* By the multipliers, since on a branch that is all but vertical the turns of the parameter are noise. */
static void add_any_fold(follower *f, double length) {
    km_probe first = {0, f->at->fold_test}, last = {length, f->next->fold_test};
    if (!(first.value * last.value < 0)) return;
    double found = km_find_root(test_after, f, first, last, 1e-6);
    if (isnan(found) || isnan(test_after(f, found))) return;
    km_cycle fold = km_orbit_cycle(f->probe, f->arena);
    fold.is_fold = true;
    fold.stability = KM_MARGINAL;
    KM_PUSH(f->arena, f->branch.cycles, fold);
}

/* Whether a step went through an equilibrium, to the same cycles half a period on. */
static bool has_flipped(const km_orbit *a, const km_orbit *b) {
    double overlap = 0;
    for (int i = a->m; i < a->size - 2; i++)
        overlap += (a->u[i] - a->u[i - a->m]) * (b->u[i] - b->u[i - a->m]);
    return overlap < 0;
}

/* Returns the cosine of the turn, or 0. A step that would leave the range is shortened to end on its edge. */
static double try_step(follower *f, double *length, bool *lands) {
    double speed = f->at->tangent[f->at->size - 1], edge = speed > 0 ? f->range.upper : f->range.lower;
    *lands = speed != 0 && (edge - parameter_of(f->at)) / speed <= *length;
    if (*lands) *length = (edge - parameter_of(f->at)) / speed;
    predict(f->at, *length, f->next);
    if (*lands) f->next->u[f->next->size - 1] = edge;
    if (has_flipped(f->at, f->next) || !km_orbit_correct(f->next, f->arena, *lands) ||
        has_flipped(f->at, f->next))
        return 0;
    if (parameter_of(f->next) < f->range.lower || parameter_of(f->next) > f->range.upper) return 0;
    return km_orbit_inner(f->at, f->at->tangent, f->next->tangent);
}

/* The period goes on growing while the parameter has all but stopped. */
static bool nears_homoclinic(const follower *f, double tolerance) {
    enum { STRETCH = 3 };
    const km_cycle *last = &f->branch.cycles.items[f->branch.cycles.count - 1];
    if (f->branch.cycles.count <= STRETCH || last->period < 1.5 * f->branch.cycles.items[0].period)
        return false;
    double moved = 0;
    for (int k = 0; k < STRETCH; k++) moved += fabs(last[-k].parameter - last[-k - 1].parameter);
    return moved <
           tolerance * km_unit(&f->range, last->parameter) * log(last->period / last[-STRETCH].period);
}

static km_status follow(follower *f, const km_task *task) {
    double length = first_step, smallest = 0;
    while (length > shortest_step && f->branch.cycles.count < MOST_CYCLES) {
        KM_TRY(km_task_progress(task, 0));
        bool lands = false, is_first = f->branch.cycles.count == 1;
        double turn = try_step(f, &length, &lands);
        if (turn < (is_first ? 0.7 : 0.95)) {
            length /= 2;
            continue;
        }
        add_any_fold(f, length);
        km_cycle cycle = km_orbit_cycle(f->next, f->arena);
        KM_PUSH(f->arena, f->branch.cycles, cycle);
        if (is_first) smallest = km_orbit_amplitude(f->next);
        f->branch.end = lands                                    ? KM_LEAVES_RANGE
                        : km_orbit_amplitude(f->next) < smallest ? KM_AT_HOPF
                        : nears_homoclinic(f, 1e-6)              ? KM_HOMOCLINIC
                                                                 : KM_NOT_FOLLOWED;
        if (f->branch.end != KM_NOT_FOLLOWED) return KM_OK;
        km_orbit_copy(f->at, f->next);
        km_orbit_adapt(f->at, f->arena);
        if (turn > 0.99) length = fmin(longest_step, 1.5 * length);
    }
    if (nears_homoclinic(f, 1e-3)) f->branch.end = KM_HOMOCLINIC;
    return KM_OK;
}

static km_cycle cycle_at(km_arena *arena, const km_bifurcation_point *hopf) {
    int n = hopf->face->family->system->n;
    double *x = KM_NEW(arena, double, n + 1);
    memcpy(x, hopf->at.state, (size_t)n * sizeof *x);
    x[n] = hopf->at.infected;
    return (km_cycle){hopf->at.parameter, 2 * M_PI / hopf->frequency, 1, x, x, KM_MARGINAL, false};
}

/* The Hopf point into which the cycles have shrunk, or -1. */
static int closing_point(const km_diagram *d, const follower *f, int start) {
    km_cycle last = f->branch.cycles.items[f->branch.cycles.count - 1];
    int nearest = -1;
    double least = 0.05;
    for (int k = 0; k < d->points.count; k++) {
        const km_bifurcation_point *point = &d->points.items[k];
        if (k == start || point->kind != KM_HOPF || point->face != f->at->face) continue;
        double gap = fabs(point->at.parameter - last.parameter) / km_unit(&f->range, last.parameter) +
                     fabs(log(last.period * point->frequency / (2 * M_PI)));
        if (gap < least) nearest = k;
        least = fmin(least, gap);
    }
    return nearest;
}

km_status km_follow_cycles(km_diagram *d) {
    km_arena *arena = d->family->arena;
    bool *is_reached = KM_NEW(arena, bool, d->points.count);
    for (int k = 0; k < d->points.count; k++) {
        const km_bifurcation_point *hopf = &d->points.items[k];
        if (hopf->kind != KM_HOPF || is_reached[k]) continue;
        if (!hopf->wave[0] || hopf->face->free.count > MOST_FREE_STATES) {
            d->why_no_cycles = d->family->has_delays ? "the model has delays" : "the model is too large";
            continue;
        }
        follower f = {arena,
                      km_continuation_extent(d->family->study, d->axis),
                      km_orbit_at_hopf(arena, hopf, d->axis),
                      km_orbit_at_hopf(arena, hopf, d->axis),
                      km_orbit_at_hopf(arena, hopf, d->axis),
                      {.end = KM_NOT_FOLLOWED}};
        KM_PUSH(arena, f.branch.cycles, cycle_at(arena, hopf));
        KM_TRY(follow(&f, d->family->study->task));
        int end =
            f.branch.end == KM_AT_HOPF || f.branch.end == KM_NOT_FOLLOWED ? closing_point(d, &f, k) : -1;
        if (end >= 0) {
            is_reached[end] = true;
            f.branch.end = KM_AT_HOPF;
            KM_PUSH(arena, f.branch.cycles, cycle_at(arena, &d->points.items[end]));
        }
        KM_PUSH(arena, d->cycles, f.branch);
    }
    return KM_OK;
}
