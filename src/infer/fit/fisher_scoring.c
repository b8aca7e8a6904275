#include "infer/fit/fisher_scoring.h"

#include <math.h>

enum { MOST_STEPS = 200, STEPS_IN_LAP = 20 };
static const double largest_radius = 2;

double *km_information_factor(km_arena *arena, const km_trial *trial, int count, double ridge) {
    double *factor = KM_NEW(arena, double, count *count);
    // Rounding may leave a singular matrix a little indefinite.
    for (int tries = 0; tries < 300; tries++, ridge *= 10) {
        memcpy(factor, trial->information, (size_t)count * (size_t)count * sizeof *factor);
        for (int j = 0; j < count; j++) factor[j * count + j] += ridge;
        if (km_cholesky(factor, count)) break;
    }
    return factor;
}

/* The quadratic model at the present point, and the step that it suggests. */
typedef struct descent {
    km_fit_worker *worker;
    const km_pull *pull;
    const km_fit_unknown *unknowns;
    int count;
    const double *z;
    double *gradient, *curvature, *factor, *step;
    bool *is_held; /* at a limit, by this step */
} descent;

/* The damped Newton step in the unknowns that are not held. */
static bool solve_step(descent *d, double damping) {
    int n = d->count;
    double moves[KM_MAX_UNKNOWNS];
    for (int j = 0; j < n; j++) {
        moves[j] = d->is_held[j] ? d->step[j] : -d->gradient[j];
        for (int k = 0; k < n; k++) {
            bool is_free = !d->is_held[j] && !d->is_held[k];
            d->factor[j * n + k] = is_free ? d->curvature[j * n + k] + (j == k) * damping : j == k;
            if (!d->is_held[j] && d->is_held[k]) moves[j] -= d->curvature[j * n + k] * d->step[k];
        }
    }
    if (!km_cholesky(d->factor, n)) return false;
    km_solve_lower(d->factor, n, moves);
    km_solve_upper(d->factor, n, moves);
    memcpy(d->step, moves, (size_t)n * sizeof *moves);
    return true;
}

static double length_of(const descent *d) {
    double longest = 0;
    for (int j = 0; j < d->count; j++)
        longest = isnan(d->step[j]) ? HUGE_VAL : fmax(longest, fabs(d->step[j]));
    return longest;
}

static void damp_to(descent *d, double radius) {
    double damping = 1e-10;
    for (int j = 0; j < d->count; j++) damping = fmax(damping, 1e-15 * d->curvature[j * d->count + j]);
    while (isfinite(damping) && !(solve_step(d, damping) && length_of(d) <= radius)) damping *= 3;
    if (!isfinite(damping)) memset(d->step, 0, (size_t)d->count * sizeof *d->step);
}

/* Holds the unknown that the step takes past its limit soonest. False if there is none. */
static bool hold_first_to_leave(descent *d) {
    int first = -1;
    double soonest = 1;
    for (int j = 0; j < d->count; j++) {
        double room = d->unknowns[j].limits[d->step[j] > 0] - d->z[j];
        if (d->is_held[j] || d->step[j] == 0 || room / d->step[j] >= soonest) continue;
        soonest = room / d->step[j];
        first = j;
    }
    if (first < 0) return false;
    d->is_held[first] = true;
    d->step[first] = d->unknowns[first].limits[d->step[first] > 0] - d->z[first];
    return true;
}

/* Returns the fall in the misfit that the step promises. */
static double choose_step(descent *d, double radius) {
    int n = d->count;
    for (int j = 0; j < n; j++) {
        d->is_held[j] = d->z[j] == d->unknowns[j].limits[d->gradient[j] < 0];
        d->step[j] = 0;
    }
    do damp_to(d, radius);
    while (hold_first_to_leave(d));
    double change = 0;
    for (int j = 0; j < n; j++) {
        change += d->gradient[j] * d->step[j];
        for (int k = 0; k < n; k++) change += 0.5 * d->step[j] * d->curvature[j * n + k] * d->step[k];
    }
    return -change;
}

static void take_step(const descent *d, double *z) {
    for (int j = 0; j < d->count; j++) {
        const double *limits = d->unknowns[j].limits;
        z[j] = fmin(fmax(d->z[j] + d->step[j], limits[0]), limits[1]);
        if (d->is_held[j] && d->step[j] != 0) z[j] = limits[d->step[j] > 0];
    }
}

/* A trial with the pull on it. */
typedef struct place {
    km_trial trial;
    double gap, penalty, slopes[KM_MAX_UNKNOWNS];
} place;

static double merit_of(const place *p) { return p->trial.misfit + p->penalty; }

static void feel_pull(const descent *d, place *p) {
    if (!d->pull) return;
    p->gap = d->pull->aim->at(d->pull->aim, d->worker, p->trial.z, p->slopes) - d->pull->target;
    p->penalty = isfinite(p->gap) ? 0.5 * d->pull->weight * p->gap * p->gap : HUGE_VAL;
}

static double step_from(descent *d, const place *p, double radius) {
    int n = d->count;
    double weight = d->pull ? d->pull->weight : 0;
    for (int j = 0; j < n; j++) {
        d->gradient[j] = p->trial.gradient[j] + weight * p->gap * p->slopes[j];
        for (int k = 0; k < n; k++)
            d->curvature[j * n + k] = p->trial.information[j * n + k] + weight * p->slopes[j] * p->slopes[k];
    }
    d->z = p->trial.z;
    return choose_step(d, radius);
}

/* Slopes are worked out only if the merit there is below `bar`. */
static void arrive(descent *d, place *p, double bar) {
    take_step(d, p->trial.z);
    feel_pull(d, p);
    km_assess(d->worker, &p->trial, bar - p->penalty);
}

static void swap(place **a, place **b) {
    place *kept = *a;
    *a = *b;
    *b = kept;
}

/* A straight step along a bent valley ends up its side. A short second step leads back down to the floor,
 * which allows far longer strides than shrinking the first would. */
static void correct(descent *d, place **next, place **spare, double length) {
    if (!d->worker->sensitive || !isfinite(merit_of(*next))) return;
    if (!(step_from(d, *next, length / 2) > 0)) return;
    arrive(d, *spare, INFINITY);
    if (merit_of(*spare) < merit_of(*next)) swap(next, spare);
}

bool km_descend(km_fit_worker *worker, km_trial *trial, const km_pull *pull, double tolerance) {
    int n = worker->problem->count, steps = 0;
    KM_SCRATCH(scratch, worker->arena);
    descent d = {worker,
                 pull,
                 worker->problem->unknowns,
                 n,
                 NULL,
                 KM_NEW(scratch, double, n),
                 KM_NEW(scratch, double, n *n),
                 KM_NEW(scratch, double, n *n),
                 KM_NEW(scratch, double, n),
                 KM_NEW(scratch, bool, n)};
    place *here = KM_NEW(scratch, place, 3), *next = here + 1, *spare = here + 2;
    for (int i = 0; i < 3; i++) here[i].trial = km_trial_new(scratch, n);
    km_trial_copy(&here->trial, trial, n);
    feel_pull(&d, here);
    double last_lap = INFINITY;
    for (double radius = 1; steps < MOST_STEPS && radius > 1e-10 && isfinite(merit_of(here)); steps++) {
        if (steps % STEPS_IN_LAP == 0) {
            // A valley that is all but level promises a little at every step, without end.
            if (last_lap - merit_of(here) < fmax(1e-4, 30 * tolerance)) break;
            last_lap = merit_of(here);
        }
        double promised = step_from(&d, here, radius), length = length_of(&d);
        if (promised < 0) {
            // Holding an unknown at its limit has spoilt the step; a shorter one follows the gradient more.
            radius = length / 4;
            continue;
        }
        if (!(promised >= tolerance)) break;
        arrive(&d, next, worker->sensitive ? HUGE_VAL : merit_of(here));
        if (merit_of(here) - merit_of(next) < 0.25 * promised) correct(&d, &next, &spare, length);
        double share = (merit_of(here) - merit_of(next)) / promised;
        if (share > 0) swap(&here, &next);
        if (!(share > 0.25)) radius = length / (share > 0 ? 2 : 3);
        if (share > 0.7) radius = fmin(largest_radius, fmax(radius, 2 * length));
    }
    km_trial_copy(trial, &here->trial, n);
    return steps < MOST_STEPS;
}
