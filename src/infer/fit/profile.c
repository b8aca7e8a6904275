/* Profile-likelihood intervals for any function of the unknowns.
 *
 * A spring pulls the function towards a target while the misfit is minimised. Wherever it comes to rest,
 * no point with the same value of the function fits better, so that point is on the profile. The target is
 * moved out until the root of the deviance, which is nearly linear in it, reaches the threshold. */
#include "infer/fit/stages.h"

#include <math.h>

enum { MOST_TARGETS = 60 };
/* The spring's stiffness as a multiple of the profile's own, and how far an aim is followed. */
static const double stiffness = 50, farthest = 25;

/* A point on the profile. Distances are from the centre, outward. */
typedef struct station {
    double target, distance, root;
} station;

typedef struct march {
    km_fit_worker *worker;
    const km_fitting *fitting;
    const km_profile *profile;
    km_profile_end *end;
    double sign, goal;
    km_pull pull;
    km_trial inner_trial, trial;
    station inner, outer; /* the last inside the interval, and the nearest outside it; NaN if none */
} march;

static double unknown_at(const km_aim *aim, km_fit_worker *worker, const double *z, double *slopes) {
    for (int j = 0; j < worker->problem->count; j++) slopes[j] = j == aim->unknown;
    return z[aim->unknown];
}

km_aim km_unknown_aim(int unknown) { return (km_aim){unknown_at, unknown}; }

static station visit(march *m, double target) {
    const km_trial *best = &m->fitting->best;
    int count = m->fitting->problem.count;
    double slopes[KM_MAX_UNKNOWNS];
    km_trial_copy(&m->trial, &m->inner_trial, count);
    m->pull.target = m->profile->centre + m->sign * target;
    m->end->is_unsure = !km_descend(m->worker, &m->trial, &m->pull, 1e-4);
    if (m->trial.misfit < m->end->lowest.misfit) km_trial_copy(&m->end->lowest, &m->trial, count);
    double aim = m->pull.aim->at(m->pull.aim, m->worker, m->trial.z, slopes);
    return (station){target, m->sign * (aim - m->profile->centre),
                     sqrt(fmax(0, 2 * (m->trial.misfit - best->misfit)))};
}

/* Outward by the secant through the centre; within a bracket by false position, kept off its ends. */
static double next_target(const march *m) {
    station in = m->inner, out = m->outer;
    if (isnan(out.target)) return fmin(in.target * fmin(3, m->goal / in.root), in.target + 3);
    double share = (m->goal - in.root) / (out.root - in.root);
    if (out.root > 1.5 * m->goal) share = fmax(share, 0.25);
    return in.target + fmin(fmax(share, 0.02), 0.98) * (out.target - in.target);
}

static void finish(const march *m, double distance) {
    m->end->aim = m->profile->centre + m->sign * distance;
    memcpy(m->end->z, m->trial.z, (size_t)m->fitting->problem.count * sizeof(double));
}

/* Takes in a station inside the interval. Returns whether the aim can go no further. */
static bool move_out(march *m, station s) {
    bool is_stuck = s.distance - m->inner.distance < 1e-4 * (s.target - m->inner.target) &&
                    m->pull.weight * pow(s.target - s.distance, 2) > 100 * m->goal * m->goal;
    m->inner = s;
    km_trial_copy(&m->inner_trial, &m->trial, m->fitting->problem.count);
    // A long stride can land in another valley and so look too bad. Such a bracket never closes.
    if (m->outer.target - s.target < 1e-3 * s.target) m->outer.target = NAN;
    m->end->is_endless = s.distance > farthest;
    return is_stuck || m->end->is_endless;
}

static void follow(march *m, double target) {
    for (int i = 0; i < MOST_TARGETS && !km_is_stopped(m->worker); i++) {
        station s = visit(m, target);
        if (fabs(s.root - m->goal) < 0.004 * m->goal) {
            finish(m, s.distance * m->goal / s.root);
            return;
        }
        if (s.root > m->goal) {
            m->outer = s;
        } else if (move_out(m, s)) {
            m->end->is_open = true;
            finish(m, s.distance);
            return;
        }
        // Where the likelihood jumps, the bracket closes on the jump.
        if (m->outer.distance - m->inner.distance < 1e-6 * m->inner.distance && !isnan(m->outer.target)) {
            finish(m, m->inner.distance);
            return;
        }
        target = next_target(m);
    }
    m->end->is_unsure = true;
    finish(m, isnan(m->outer.target) ? m->inner.distance : m->outer.distance);
}

typedef struct batch {
    const km_fitting *fitting;
    km_profile *profiles;
} batch;

static void follow_end(km_fit_worker *worker, int number, void *context) {
    const batch *b = context;
    const km_fitting *f = b->fitting;
    km_profile *profile = &b->profiles[number / 2];
    KM_SCRATCH(scratch, worker->arena);
    double goal = sqrt(f->problem.threshold), width = fmin(profile->deviation, 0.3);
    march m = {worker,
               f,
               profile,
               &profile->ends[number % 2],
               number % 2 ? 1 : -1,
               goal,
               {&profile->aim, 0, stiffness / (width * width)},
               km_trial_new(scratch, f->problem.count),
               km_trial_new(scratch, f->problem.count),
               .outer = {NAN}};
    km_trial_copy(&m.inner_trial, &f->best, f->problem.count);
    follow(&m, goal * width * (1 + 1 / stiffness));
}

static void prepare(km_fitting *f, const double *factor, km_profile *profile) {
    int count = f->problem.count;
    double slopes[KM_MAX_UNKNOWNS], variance = 0;
    profile->centre = profile->aim.at(&profile->aim, km_own_worker(f->crew), f->best.z, slopes);
    km_solve_lower(factor, count, slopes);
    for (int j = 0; j < count; j++) variance += slopes[j] * slopes[j];
    profile->deviation = fmax(sqrt(variance), 1e-9);
    for (int side = 0; side < 2; side++) {
        profile->ends[side] =
            (km_profile_end){.z = KM_NEW(f->arena, double, count), .lowest = km_trial_new(f->arena, count)};
    }
}

km_status km_follow_profiles(km_fitting *f, km_profile *profiles, int count, double done) {
    const double *factor = km_information_factor(f->arena, &f->best, f->problem.count, 1e-6);
    for (int i = 0; i < count; i++) prepare(f, factor, &profiles[i]);
    return km_run_fit_jobs(f->crew, 2 * count, follow_end, &(batch){f, profiles}, 0.4, done);
}
