/* Curves of special points. Diagrams along a few lines across the plane give points on them, and each is
 * continued in both parameters, with a determinant that vanishes there as one more equation. */
#include "continuation/bifurcation.h"

#include <math.h>

enum { LINES = 5, MOST_CURVES = 40 };

/* The unknowns are the face's active states, the squared frequency on a Hopf curve, and the two parameters.
 * A curve of the threshold function has no face. */
typedef struct track {
    km_two_parameter_diagram *plane;
    km_bifurcation_point point;
    km_curve_kind kind;
    double log_scale; /* of the determinant, to keep it in range */
    km_arc_problem problem;
    km_arc arc;
} track;

typedef KM_LIST(track *) tracks;

/* Singular at the track's points. */
static km_complex_matrix test_matrix(const track *t, km_arena *scratch, const double *x, double frequency) {
    const km_family *family = t->plane->family;
    const km_system *s = family->system;
    km_linear_delays linear = {0};
    if (t->point.kind == KM_TRANSCRITICAL) {
        linear.present = km_jacobian_block(scratch, s, s->jacobian, t->point.invaders, x);
    } else if (t->point.kind == KM_HOPF && family->has_delays) {
        linear = km_linear_at(scratch, family->analysis.delays.linear, family->variation.params, x);
    } else {
        linear.present = km_face_jacobian(t->point.face, scratch, x);
    }
    return km_characteristic_matrix(scratch, &linear, (km_complex){0, frequency}, false);
}

/* On a Hopf curve the imaginary part is divided by the frequency, so that it ends regularly where that
 * reaches zero, at a Bogdanov-Takens point. */
static void test_values(track *t, km_arena *scratch, const double *u, double *values) {
    int m = t->point.face->active.count;
    double frequency = t->kind == KM_HOPF_CURVE ? sqrt(u[m]) : 0, log_size = 0;
    km_family_place(t->plane->family, u + t->problem.size - KM_MOST_AXES);
    const double *x = km_face_expand(t->point.face, scratch, u);
    km_complex phase = km_determinant(scratch, test_matrix(t, scratch, x, frequency), &log_size);
    if (isnan(t->log_scale)) t->log_scale = log_size;
    double size = phase.re == 0 && phase.im == 0 ? 0 : exp(log_size - t->log_scale);
    values[0] = size * phase.re;
    if (t->kind == KM_HOPF_CURVE) values[1] = size * phase.im / frequency;
}

static bool special_equations(void *context, km_arena *scratch, const double *u, double *values,
                              km_matrix slopes) {
    track *t = context;
    const km_face *face = t->point.face;
    int m = face->active.count, size = t->problem.size;
    const double *x = km_face_expand(face, scratch, u);
    km_family_place(t->plane->family, u + t->problem.size - KM_MOST_AXES);
    if (!km_face_equations(face, scratch, x, values, slopes)) return false;
    for (int axis = 0; axis < KM_MOST_AXES; axis++) {
        if (!km_face_motion(face, scratch, x, values, axis, slopes, size - 2 + axis)) return false;
    }
    test_values(t, scratch, u, values + m);
    double *moved = KM_CLONE(scratch, double, u, size), tests[2] = {0};
    for (int j = 0; j < size; j++) {
        moved[j] = j < size - 2 ? u[j] + 1e-8 * km_unit(&t->problem.extents[j], u[j])
                                : km_continuation_nudge(t->plane->study, j - size + 2, u[j]);
        test_values(t, scratch, moved, tests);
        for (int i = m; i < size - 1; i++)
            KM_AT(slopes, i, j) = (tests[i - m] - values[i]) / (moved[j] - u[j]);
        moved[j] = u[j];
    }
    return true;
}

static bool threshold_equation(void *context, km_arena *scratch, const double *u, double *values,
                               km_matrix slopes) {
    const track *t = context;
    (void)scratch;
    if (!isfinite(u[0] + u[1])) return false;
    values[0] = km_threshold_at(t->plane->threshold, u).excess;
    for (int axis = 0; axis < KM_MOST_AXES && isfinite(values[0]); axis++) {
        const km_extent *extent = &t->problem.extents[axis];
        double moved[] = {u[0], u[1]}, step = 10 * t->problem.tolerance * km_unit(extent, u[axis]);
        moved[axis] += u[axis] + step <= extent->upper ? step : -step;
        KM_AT(slopes, 0, axis) =
            (km_threshold_at(t->plane->threshold, moved).excess - values[0]) / (moved[axis] - u[axis]);
    }
    return isfinite(values[0]);
}

static bool is_same_kind(const track *a, const track *b) {
    if (a->kind != b->kind || !a->point.face) return a->kind == b->kind;
    km_ints own = a->point.invaders, other = b->point.invaders;
    return a->problem.size == b->problem.size && km_face_fits(a->point.face, b->point.at.state) &&
           own.count == other.count &&
           (own.count == 0 || memcmp(own.items, other.items, (size_t)own.count * sizeof *own.items) == 0);
}

static km_status follow(track *t, const double *seed, tracks *known) {
    km_two_parameter_diagram *plane = t->plane;
    km_arena *arena = plane->study->arena;
    for (int k = 0; k < known->count; k++) {
        const track *other = known->items[k];
        if (is_same_kind(other, t) && km_arc_holds(&other->problem, &other->arc, seed)) return KM_OK;
    }
    if (known->count < MOST_CURVES) KM_TRY(km_trace_arc(&t->problem, seed, plane->study->task, &t->arc));
    plane->is_lost |= t->arc.is_lost || t->arc.points.count < 2;
    if (t->arc.points.count < 2) return KM_OK;
    KM_PUSH(arena, *known, t);
    km_bifurcation_curve curve = {.kind = t->kind};
    for (int k = 0; k < t->arc.points.count; k++) {
        for (int axis = 0; axis < KM_MOST_AXES; axis++)
            KM_PUSH(arena, curve.along[axis], t->arc.points.items[k].u[t->problem.size - 2 + axis]);
    }
    KM_PUSH(arena, plane->curves, curve);
    return KM_OK;
}

static track *new_track(km_two_parameter_diagram *plane, km_curve_kind kind, int size, km_extent **extents) {
    km_arena *arena = plane->study->arena;
    track *t = KM_NEW(arena, track, 1);
    *extents = KM_NEW(arena, km_extent, size);
    for (int axis = 0; axis < KM_MOST_AXES; axis++)
        (*extents)[size - 2 + axis] = km_continuation_extent(plane->study, axis);
    *t = (track){.plane = plane,
                 .kind = kind,
                 .log_scale = NAN,
                 .problem = {arena, size, *extents, 0.02, 1e-8, special_equations, t}};
    return t;
}

static km_curve_kind kind_of(const km_bifurcation_point *point) {
    if (point->kind != KM_TRANSCRITICAL) return point->kind == KM_FOLD ? KM_FOLD_CURVE : KM_HOPF_CURVE;
    bool brings_infection = km_infected_total(&point->face->family->analysis, point->outward) > 0;
    return brings_infection && !point->face->is_endemic ? KM_THRESHOLD_CURVE : KM_INVASION_CURVE;
}

static km_status follow_special(km_two_parameter_diagram *plane, const km_diagram *d,
                                const km_bifurcation_point *point, const double *at, tracks *known) {
    km_arena *arena = plane->study->arena;
    int m = point->face->active.count, size = m + 2 + (point->kind == KM_HOPF);
    km_extent *extents = NULL;
    track *t = new_track(plane, kind_of(point), size, &extents);
    t->point = *point;
    int invading = 0;
    for (int k = 0; k < point->invaders.count; k++)
        invading += plane->study->analysis.roles.is_infected[point->invaders.items[k]];
    plane->has_strains |=
        t->kind == KM_THRESHOLD_CURVE && invading < plane->study->analysis.roles.infected.count;
    double *seed = KM_NEW(arena, double, size), square = point->frequency * point->frequency, tests[2];
    km_face_gather(point->face, point->at.state, seed);
    for (int k = 0; k < m; k++) extents[k] = d->extents[point->face->active.items[k]];
    if (point->kind == KM_HOPF) extents[m] = (km_extent){0, 1e6 * square, 16, square / 4, square, true};
    seed[m] = square;
    for (int axis = 0; axis < KM_MOST_AXES; axis++)
        seed[size - 2 + axis] = axis == d->axis ? point->at.parameter : at[axis];
    KM_SCRATCH(scratch, arena);
    test_values(t, scratch, seed, tests); // sets the scale
    return follow(t, seed, known);
}

static km_status search_diagram(km_two_parameter_diagram *plane, int axis, const double *at, tracks *known) {
    km_diagram *d = NULL;
    km_family_move(plane->family, 1 - axis, at[1 - axis]);
    KM_TRY(km_find_diagram(plane->family, axis, KM_COARSE, &d));
    for (int k = 0; k < d->points.count; k++) {
        const km_bifurcation_point *point = &d->points.items[k];
        bool is_wanted =
            !plane->ignores_stability || (point->kind != KM_HOPF && kind_of(point) != KM_INVASION_CURVE);
        // Past its first Hopf point, a delay equation has any number that change nothing.
        if (point->kind == KM_HOPF && plane->family->has_delays) is_wanted &= point->changes_stability;
        plane->is_lost |= point->is_corner;
        if (is_wanted && point->kind != KM_BRANCH_POINT && !point->is_corner)
            KM_TRY(follow_special(plane, d, point, at, known));
    }
    return KM_OK;
}

static km_status search_threshold(km_two_parameter_diagram *plane, int axis, const double *at,
                                  tracks *known) {
    km_scan scan;
    bool is_rough = plane->threshold->is_simulated;
    KM_TRY(km_scan_threshold(plane->threshold, axis, at, is_rough ? 1 : 6, &scan));
    for (int k = 0; k < scan.crossings.count; k++) {
        km_extent *extents = NULL;
        track *t = new_track(plane, KM_THRESHOLD_CURVE, KM_MOST_AXES, &extents);
        for (int j = 0; j < KM_MOST_AXES && is_rough; j++) {
            if (isfinite(extents[j].most)) extents[j].least = extents[j].most; // even steps are the fewest
        }
        t->problem.equations = threshold_equation;
        t->problem.is_rough = is_rough;
        t->problem.step = is_rough ? 0.1 : 0.04;
        t->problem.tolerance = is_rough ? 5e-3 : 1e-7;
        double seed[] = {at[0], at[1]};
        seed[axis] = scan.crossings.items[k].at;
        if (!km_is_discontinuity(plane->threshold, scan.crossings.items[k])) KM_TRY(follow(t, seed, known));
    }
    return km_threshold_status(plane->threshold);
}

km_status km_find_bifurcation_curves(km_two_parameter_diagram *plane) {
    static const int hundredths[LINES] = {1, 99, 49, 23, 77};
    tracks known = {0};
    for (int line = 0; line < (plane->threshold->is_simulated ? 2 : LINES); line++) {
        double at[KM_MOST_AXES];
        for (int axis = 0; axis < KM_MOST_AXES; axis++)
            at[axis] = km_range_point(&plane->study->ranges.items[axis], hundredths[line], 101);
        for (int axis = 0; axis < KM_MOST_AXES; axis++)
            KM_TRY(plane->family ? search_diagram(plane, axis, at, &known)
                                 : search_threshold(plane, axis, at, &known));
    }
    return KM_OK;
}
