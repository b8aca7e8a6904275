#include "continuation/pseudo_arclength.h"

#include "base/map.h"
#include "numerics/newton.h"

#include <float.h>
#include <math.h>

enum { MOST_ITERATIONS = 8, MOST_POINTS = 4000, MOST_CORNERS = 40 };

/* Lengths in units, and cosines of the turn in one step. */
static const double arrival = 1e-7, shortest_step = 1e-9, sharpest_turn = 0.99, gentle_turn = 0.998;

double km_unit(const km_extent *extent, double value) {
    double most = extent->is_state ? fmax(extent->most, 4 * fabs(value)) : extent->most;
    return fmin(most, fmax(extent->least, extent->ratio * fabs(value)));
}

/* The inner product of two directions at u. */
static double inner(const km_arc_problem *p, const double *u, const double *a, const double *b) {
    double sum = 0;
    for (int i = 0; i < p->size; i++) {
        double unit = km_unit(&p->extents[i], u[i]);
        sum += a[i] / unit * b[i] / unit;
    }
    return sum;
}

static double cosine(const km_arc_problem *p, const double *u, const double *a, const double *b) {
    return inner(p, u, a, b) / sqrt(inner(p, u, a, a) * inner(p, u, b, b));
}

double km_arc_distance(const km_arc_problem *p, const double *from, const double *to) {
    double sum = 0;
    for (int i = 0; i < p->size; i++) {
        double change = (to[i] - from[i]) / km_unit(&p->extents[i], from[i]);
        sum += change * change;
    }
    return sqrt(sum);
}

/* The equations, bordered by the demand to move at right angles to a direction. */
typedef struct corrector {
    const km_arc_problem *problem;
    const double *units, *direction;
    km_matrix sides; /* J^-1 f and the tangent, in units, as two columns */
} corrector;

static corrector new_corrector(const km_arc_problem *p, km_arena *arena, const double *u,
                               const double *direction) {
    double *units = KM_NEW(arena, double, p->size);
    for (int i = 0; i < p->size; i++) units[i] = km_unit(&p->extents[i], u[i]);
    return (corrector){p, units, direction, km_matrix_new(arena, p->size, 2)};
}

/* Rows are scaled too: near a branch point those of the infected are tiny. */
static bool solve_bordered(void *context, km_arena *scratch, double *u, km_newton_system *out) {
    const corrector *c = context;
    int n = c->problem->size;
    km_matrix slopes = km_matrix_new(scratch, n, n);
    if (!c->problem->equations(c->problem->context, scratch, u, out->residual, slopes)) return false;
    for (int i = 0; i < n; i++) {
        double *row = &KM_AT(slopes, i, 0);
        for (int j = 0; j < n; j++) row[j] = i < n - 1 ? row[j] * c->units[j] : c->direction[j] / c->units[j];
        double largest = km_largest(row, n);
        for (int j = 0; j < n; j++) row[j] /= largest;
        KM_AT(c->sides, i, 0) = out->residual[i] / largest;
        KM_AT(c->sides, i, 1) = i == n - 1;
    }
    if (!km_solve(scratch, slopes, c->sides)) return false;
    for (int i = 0; i < n; i++) out->residual[i] = KM_AT(c->sides, i, 0) * c->units[i];
    return true;
}

/* In units, beyond rounding. */
static double step_length(void *context, const double *u, const double *step) {
    const corrector *c = context;
    double length = 0;
    for (int i = 0; i < c->problem->size; i++) {
        double share = (fabs(step[i]) - 16 * DBL_EPSILON * fabs(u[i])) / c->units[i];
        if (share > length) length = share;
    }
    return length;
}

static void take_tangent(const corrector *c, const double *u, double *tangent) {
    const km_arc_problem *p = c->problem;
    for (int i = 0; i < p->size; i++) tangent[i] = KM_AT(c->sides, i, 1) * c->units[i];
    double length = sqrt(inner(p, u, tangent, tangent));
    for (int i = 0; i < p->size; i++) tangent[i] /= length;
}

bool km_arc_correct(const km_arc_problem *p, double *u, const double *direction, double *tangent) {
    KM_SCRATCH(scratch, p->arena);
    corrector c = new_corrector(p, scratch, u, direction);
    km_newton_problem problem = {p->size, NULL,         solve_bordered, step_length,
                                 &c,      p->tolerance, MOST_ITERATIONS};
    bool has_converged = km_newton_solve(scratch, &problem, u) <= p->tolerance;
    if (has_converged && tangent) take_tangent(&c, u, tangent);
    return has_converged;
}

bool km_arc_between(const km_arc_problem *p, const double *from, const double *to, double share, double *u,
                    double *tangent) {
    KM_SCRATCH(scratch, p->arena);
    const double *chord = km_moved(scratch, to, -1, from, p->size);
    for (int i = 0; i < p->size; i++) u[i] = from[i] + share * chord[i];
    return km_arc_correct(p, u, chord, tangent);
}

static bool is_between(const km_arc_problem *p, const double *from, const double *to, const double *u) {
    double length = km_arc_distance(p, from, to), reach = km_arc_distance(p, from, u);
    if (reach > 1.1 * length + 100 * arrival) return false;
    if (reach <= 100 * arrival || km_arc_distance(p, to, u) <= 100 * arrival) return true;
    KM_SCRATCH(scratch, p->arena);
    double *chord = km_moved(scratch, to, -1, from, p->size), *own = km_moved(scratch, u, -1, from, p->size);
    double share = inner(p, u, own, chord) / inner(p, u, chord, chord);
    return share > -0.01 && share < 1.01 && km_arc_between(p, from, to, share, own, NULL) &&
           km_arc_distance(p, u, own) <= 0.01 * length + 10 * p->tolerance;
}

bool km_arc_holds(const km_arc_problem *p, const km_arc *arc, const double *u) {
    for (int k = 0; k + 1 < arc->points.count; k++) {
        if (is_between(p, arc->points.items[k].u, arc->points.items[k + 1].u, u)) return true;
    }
    return false;
}

/* ---- Stepping ---- */

static km_arc_point new_point(const km_arc_problem *p, int piece) {
    return (km_arc_point){KM_NEW(p->arena, double, p->size), KM_NEW(p->arena, double, p->size), piece};
}

/* How far the tangent leads until a state is zero, or a parameter is at an end of its range. */
typedef struct room {
    double to_zero, to_end;
    int ending; /* that parameter */
} room;

static room room_ahead(const km_arc_problem *p, km_arc_point at) {
    room r = {INFINITY, INFINITY, -1};
    for (int i = 0; i < p->size; i++) {
        const km_extent *e = &p->extents[i];
        if (e->is_state && (at.u[i] > e->upper || (at.tangent[i] < 0 && at.u[i] < 1e-40 * e->least)))
            r.to_zero = 0;
        if (at.tangent[i] == 0 || (e->is_state && at.tangent[i] > 0)) continue;
        double length = ((at.tangent[i] > 0 ? e->upper : e->lower) - at.u[i]) / at.tangent[i];
        if (e->is_state) {
            r.to_zero = fmin(r.to_zero, length);
        } else if (length < r.to_end) {
            r.to_end = length;
            r.ending = i;
        }
    }
    return r;
}

/* Takes away rounding beyond the ends. */
static bool keep_inside(const km_arc_problem *p, double *u) {
    for (int i = 0; i < p->size; i++) {
        const km_extent *e = &p->extents[i];
        double inside = fmax(e->lower, e->is_state ? u[i] : fmin(u[i], e->upper));
        if (fabs(inside - u[i]) > 1e-12 * km_unit(e, u[i])) return false;
        u[i] = inside;
    }
    return true;
}

/* One step, which ends exactly on a bound of the unknown `ending` unless that is -1. Returns the cosine of
 * the turn, or 0 if the step failed. */
static double try_step(const km_arc_problem *p, km_arc_point from, double length, int ending,
                       km_arc_point to) {
    KM_SCRATCH(scratch, p->arena);
    double *guess = km_moved(scratch, from.u, length, from.tangent, p->size),
           *direction = KM_NEW(scratch, double, p->size);
    for (int i = 0; i < p->size; i++) {
        if (i == ending) guess[i] = from.tangent[i] > 0 ? p->extents[i].upper : p->extents[i].lower;
        if (i == ending || ending < 0) direction[i] = from.tangent[i];
        to.u[i] = guess[i];
    }
    bool is_good = km_arc_correct(p, to.u, direction, to.tangent) && keep_inside(p, to.u) &&
                   km_arc_distance(p, guess, to.u) <= 0.2 * length + 10 * p->tolerance;
    if (is_good && ending >= 0) to.u[ending] = guess[ending];
    return is_good ? cosine(p, from.u, from.tangent, to.tangent) : 0;
}

/* The direction in which the equations' values stay as they are at u, one unit long. */
static bool find_tangent(const km_arc_problem *p, km_arc_point at) {
    KM_SCRATCH(scratch, p->arena);
    double *any = KM_NEW(scratch, double, p->size);
    corrector c = new_corrector(p, scratch, at.u, any);
    for (int i = 0; i < p->size; i++) any[i] = c.units[i] * km_hash_unit(3, (uint64_t)i);
    bool is_found = solve_bordered(&c, scratch, at.u, &(km_newton_system){KM_NEW(scratch, double, p->size)});
    if (is_found) take_tangent(&c, at.u, at.tangent);
    return is_found;
}

static void reverse(const km_arc_problem *p, double *direction) {
    for (int i = 0; i < p->size; i++) direction[i] = -direction[i];
}

/* Where the equations change their form, takes the tangent from just beyond, and tries it both ways. */
static bool turn_corner(const km_arc_problem *p, km_arc_point from, km_arc_point to) {
    km_arc_point beyond = new_point(p, 0);
    for (int i = 0; i < p->size; i++) beyond.u[i] = from.u[i] + arrival * from.tangent[i];
    if (!find_tangent(p, beyond) || fabs(cosine(p, from.u, from.tangent, beyond.tangent)) > gentle_turn)
        return false;
    for (int side = 0; side < 2; side++) {
        if (try_step(p, beyond, 100 * arrival, -1, to) > gentle_turn) return true;
        reverse(p, beyond.tangent);
    }
    return false;
}

/* Appends the points after `start` to the arc. Returns through *is_loop whether it came back there. */
static km_status follow(const km_arc_problem *p, km_arc_point start, const km_task *task, km_arc *arc,
                        bool *is_loop) {
    km_arc_point at = start, next = new_point(p, 0);
    for (double length = p->step / 7; !*is_loop;) {
        KM_TRY(km_task_progress(task, 0));
        room r = room_ahead(p, at);
        if (r.to_end < arrival || (r.to_zero < arrival && r.to_zero < r.to_end / 2)) return KM_OK;
        bool lands = r.to_end <= length && r.to_end <= 1.05 * r.to_zero;
        double tried = lands ? r.to_end : fmin(length, 0.9 * r.to_zero);
        double turn = try_step(p, at, tried, lands ? r.ending : -1, next);
        if (turn > (p->is_rough ? 0.85 : sharpest_turn)) {
            length = fmin(p->step, turn > gentle_turn || p->is_rough ? 1.7 * tried : tried);
        } else if (tried > (p->is_rough ? p->tolerance : shortest_step)) {
            length = tried / 2.3;
            continue;
        } else if (next.piece < MOST_CORNERS && turn_corner(p, at, next)) {
            next.piece++;
            length = p->step / 100;
        } else {
            arc->is_lost |= fmin(r.to_zero, r.to_end) > 1e4 * arrival;
            return KM_OK;
        }
        *is_loop = arc->points.count > 8 && cosine(p, at.u, at.tangent, start.tangent) > 0.9 &&
                   km_arc_distance(p, start.u, arc->points.items[arc->points.count / 2].u) > 1e3 * arrival &&
                   is_between(p, at.u, next.u, start.u);
        if (!*is_loop) KM_PUSH(p->arena, arc->points, next);
        arc->is_lost |= arc->points.count >= MOST_POINTS;
        if (arc->points.count >= MOST_POINTS) return KM_OK;
        at = next;
        next = new_point(p, at.piece);
    }
    return KM_OK;
}

/* The seed is left out where it can be: being a round number, it may sit exactly on a special point. */
km_status km_trace_arc(const km_arc_problem *p, const double *seed, const km_task *task, km_arc *out) {
    *out = (km_arc){0};
    km_arc_point start = new_point(p, 0);
    memcpy(start.u, seed, (size_t)p->size * sizeof *seed);
    if (!find_tangent(p, start)) return KM_OK;
    km_arc back = {0}, forth = {0};
    bool is_loop = false;
    KM_TRY(follow(p, start, task, &forth, &is_loop));
    reverse(p, start.tangent);
    if (!is_loop) KM_TRY(follow(p, start, task, &back, &is_loop));
    reverse(p, start.tangent);
    for (int k = back.points.count - 1; k >= 0; k--) {
        km_arc_point point = back.points.items[k];
        reverse(p, point.tangent);
        point.piece = -point.piece;
        KM_PUSH(p->arena, out->points, point);
    }
    if (!is_loop && (back.points.count == 0) != (forth.points.count == 0))
        KM_PUSH(p->arena, out->points, start);
    for (int k = 0; k < forth.points.count; k++) KM_PUSH(p->arena, out->points, forth.points.items[k]);
    if (is_loop && out->points.count > 0) {
        km_arc_point first = out->points.items[0];
        first.piece = out->points.items[out->points.count - 1].piece;
        KM_PUSH(p->arena, out->points, first);
    }
    out->is_lost = back.is_lost || forth.is_lost;
    return KM_OK;
}
