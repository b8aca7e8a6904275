/* Stability along a branch, and the points where it changes.
 *
 * A fold is where the tangent has no part in the parameter. Any other point is a zero of the real part of
 * the k-th root from the right, which, unlike the usual determinants, is blind to neutral saddles and serves
 * for delay equations too. */
#include "continuation/diagram.h"

#include "numerics/root.h"

#include <math.h>

typedef struct place {
    double share; /* of the way through the segment */
    km_spectrum spectrum;
} place;

/* The stretch between two neighbouring points. */
typedef struct segment {
    km_diagram *diagram;
    km_equilibrium_branch *branch;
    km_arena *scratch;
    km_arc_point from, to, probe;
    int rank;            /* of the root being watched */
    km_complex crossing; /* that root, where it was nearest the axis on its unstable side */
    km_stability before; /* that of its start, while a jump is sought */
} segment;

static int last_unknown(const segment *s) { return s->branch->problem.size - 1; }

static km_spectrum spectrum_at(const segment *s, const double *u) {
    km_family_move(s->diagram->family, s->diagram->axis, u[last_unknown(s)]);
    return km_family_spectrum(s->diagram->family, s->scratch, km_face_expand(s->branch->face, s->scratch, u));
}

static km_equilibrium_point steady_at(const segment *s, const double *u, km_stability stability) {
    km_family *family = s->diagram->family;
    double *x = km_face_expand(s->branch->face, family->arena, u);
    return (km_equilibrium_point){u[last_unknown(s)], km_infected_total(&family->analysis, x), x, stability};
}

static bool probe(const segment *s, double share) {
    return km_arc_between(&s->branch->problem, s->from.u, s->to.u, share, s->probe.u, s->probe.tangent);
}

static double speed_of(const segment *s, km_arc_point point) {
    int last = last_unknown(s);
    return point.tangent[last] / km_unit(&s->branch->problem.extents[last], point.u[last]);
}

static double speed(void *context, double share) {
    const segment *s = context;
    return probe(s, share) ? speed_of(s, s->probe) : NAN;
}

static double real_part(km_spectrum spectrum, int rank) {
    return rank < spectrum.count ? spectrum.roots[rank].re : -HUGE_VAL;
}

static double watched_part(void *context, double share) {
    segment *s = context;
    // At a branch point itself Newton's method is singular, and the chord is as near as can be had.
    if (!probe(s, share)) return fabs(s->crossing.im) > 0 ? NAN : 0;
    km_spectrum spectrum = spectrum_at(s, s->probe.u);
    if (!spectrum.roots) return NAN;
    double part = real_part(spectrum, s->rank);
    if (part > 0 && part < s->crossing.re) s->crossing = spectrum.roots[s->rank];
    return part;
}

static km_bifurcation_point new_point(const segment *s, km_bifurcation_kind kind, const double *u,
                                      bool changes_stability) {
    return (km_bifurcation_point){.kind = kind,
                                  .at = steady_at(s, u, KM_MARGINAL),
                                  .face = s->branch->face,
                                  .changes_stability = changes_stability,
                                  .a = NAN,
                                  .b = NAN,
                                  .direction = KM_NO_DIRECTION,
                                  .frequency = NAN,
                                  .lyapunov = NAN};
}

static void add_point(const segment *s, km_bifurcation_point point) {
    KM_PUSH(s->diagram->family->arena, s->diagram->points, point);
    KM_PUSH(s->diagram->family->arena, s->branch->steps, point.at);
}

static void add_crossing(segment *s, double share) {
    if (!probe(s, share)) {
        for (int i = 0; i <= last_unknown(s); i++) {
            s->probe.tangent[i] = s->to.u[i] - s->from.u[i];
            s->probe.u[i] = s->from.u[i] + share * s->probe.tangent[i];
        }
    }
    bool is_hopf = fabs(s->crossing.im) > 1e3 * s->crossing.re;
    km_bifurcation_point point = new_point(s, is_hopf ? KM_HOPF : KM_TRANSCRITICAL, s->probe.u, s->rank == 0);
    km_family_move(s->diagram->family, s->diagram->axis, point.at.parameter);
    if (is_hopf) point.frequency = fabs(s->crossing.im);
    if (is_hopf ? km_describe_hopf(&point)
                : km_describe_crossing(&point, s->diagram->axis,
                                       km_face_expand(s->branch->face, s->scratch, s->probe.tangent),
                                       s->probe.tangent[last_unknown(s)]))
        add_point(s, point);
}

/* Locates, in order, each root that crosses the axis between two places. */
static void find_crossings(segment *s, place a, place b) {
    if (!a.spectrum.roots || !b.spectrum.roots || a.spectrum.neutral != b.spectrum.neutral) return;
    int change = b.spectrum.unstable - a.spectrum.unstable, way = change > 0 ? 1 : -1;
    for (int done = 0; done < way * change;) {
        s->rank = change > 0 ? a.spectrum.unstable + done : a.spectrum.unstable - 1 - done;
        km_complex first = (change > 0 ? b : a).spectrum.roots[s->rank];
        s->crossing = first;
        double share = km_find_root(watched_part, s, (km_probe){a.share, real_part(a.spectrum, s->rank)},
                                    (km_probe){b.share, real_part(b.spectrum, s->rank)}, 1e-11);
        bool is_pair = s->crossing.im != 0 && done + 2 <= way * change;
        if (is_pair && change < 0) s->rank--;
        done += is_pair ? 2 : 1;
        // A root that jumps across the axis, as the rates change their form, makes no bifurcation point.
        if (!isnan(share) && (s->crossing.im == 0 || s->crossing.re <= 1e-6 * fabs(s->crossing.im)))
            add_crossing(s, share);
    }
}

static place place_at(const segment *s, double share) {
    share = fmin(fmax(share, 0), 1);
    return (place){share, probe(s, share) ? spectrum_at(s, s->probe.u) : (km_spectrum){0}};
}

static bool has_changed(void *context, double share) {
    const segment *s = context;
    return place_at(s, share).spectrum.stability != s->before;
}

/* Stability can change with no root on the axis, as where incidence passes from sublinear to superlinear. */
static void mark_any_jump(segment *s, place a, place b) {
    km_stability first = a.spectrum.stability, last = b.spectrum.stability;
    if (first == last || first == KM_MARGINAL || last == KM_MARGINAL) return;
    s->before = first;
    if (probe(s, km_bisect(has_changed, s, (km_bracket){a.share, b.share}, 1e-9).holds))
        KM_PUSH(s->diagram->family->arena, s->branch->steps, steady_at(s, s->probe.u, KM_MARGINAL));
}

static void search_segment(segment *s, place a, place b) {
    km_probe first = {0, speed_of(s, s->from)}, last = {1, speed_of(s, s->to)};
    bool turns = first.value * last.value < 0 && fabs(first.value - last.value) > 1e-8;
    if (s->from.piece != s->to.piece) {
        km_bifurcation_point corner = new_point(s, KM_FOLD, (s->to.piece > 0 ? s->from : s->to).u,
                                                a.spectrum.stability != b.spectrum.stability);
        corner.is_corner = true;
        if (turns) add_point(s, corner);
        return;
    }
    double share = turns ? km_find_root(speed, s, first, last, 1e-11) : NAN;
    if (isnan(share) || !probe(s, share)) {
        int steps = s->branch->steps.count;
        find_crossings(s, a, b);
        if (steps == s->branch->steps.count) mark_any_jump(s, a, b);
        return;
    }
    km_bifurcation_point fold = new_point(s, KM_FOLD, s->probe.u, false);
    place before = place_at(s, share - 1e-3), after = place_at(s, share + 1e-3);
    fold.changes_stability = before.spectrum.stability != after.spectrum.stability;
    find_crossings(s, a, before);
    add_point(s, fold);
    find_crossings(s, after, b);
}

/* A loop reads best from a special point round to the same. */
static void turn_loop(km_arena *arena, km_equilibrium_branch *branch) {
    int count = branch->steps.count - 1, first = 0;
    const km_equilibrium_point *steps = KM_CLONE(arena, km_equilibrium_point, branch->steps.items, count);
    while (first < count && steps[first].stability != KM_MARGINAL) first++;
    for (int k = 0; k < count; k++) branch->steps.items[k] = steps[(first + k) % count];
    branch->steps.items[count] = branch->steps.items[0];
}

km_status km_detect_bifurcations(km_diagram *diagram, km_equilibrium_branch *branch) {
    km_arena *arena = diagram->family->arena;
    int size = branch->problem.size;
    segment s = {diagram, branch, .probe = {KM_NEW(arena, double, size), KM_NEW(arena, double, size), 0}};
    km_spectrum previous = {0};
    for (int k = 0; k < branch->arc.points.count; k++) {
        KM_TRY(km_task_progress(diagram->family->study->task, 0));
        km_arena *older = s.scratch;
        s.scratch = km_arena_child(arena);
        s.from = s.to;
        s.to = branch->arc.points.items[k];
        km_spectrum spectrum = spectrum_at(&s, s.to.u);
        if (k > 0) search_segment(&s, (place){0, previous}, (place){1, spectrum});
        km_equilibrium_point step = steady_at(&s, s.to.u, spectrum.stability);
        KM_PUSH(arena, branch->steps, step);
        previous = spectrum;
        km_arena_free(older);
    }
    km_arena_free(s.scratch);
    if (s.to.u == branch->arc.points.items[0].u) turn_loop(arena, branch);
    return KM_OK;
}
