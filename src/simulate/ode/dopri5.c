/* The 5(4) pair of Dormand and Prince (1980), with the dense output, step control and test for stiffness
 * that Hairer, Nørsett and Wanner give for it. */
#include "numerics/runge_kutta.h"
#include "simulate/ode/stepper.h"

#include <float.h>
#include <math.h>

enum { STAGES = KM_DOPRI5_STAGES, STIFF_STEPS = 15, CALM_STEPS = 6, MOST_REPEATS = 6 };

typedef struct stiffness_signs {
    int stiff_steps, calm_steps;
    double failed_repeats; /* lately: many are a sign of stiffness through a short delay */
} stiffness_signs;

typedef struct dormand_prince {
    km_stepper base;
    km_rhs *rhs;
    const km_tolerance *tolerance;
    double horizon;
    int n;
    double start, size; /* of the last step */
    double *from, *to, *sixth, *guess, *slopes[STAGES];
    double last_error;
    stiffness_signs signs;
} dormand_prince;

/* fmax is a call, for the sake of NaN. */
static inline double larger(double a, double b) { return a > b ? a : b; }

static inline double allowed_error(const dormand_prince *s, int i) {
    return s->tolerance->absolute[i] + s->tolerance->relative * larger(fabs(s->from[i]), fabs(s->to[i]));
}

/* Returns the largest error as a share of what is allowed; infinite if anything is not finite. */
static double attempt(dormand_prince *s) {
    double size = s->size, *slopes[STAGES];
    const double *from = s->from;
    int n = s->n;
    memcpy((void *)slopes, (void *)s->slopes, sizeof slopes);
#pragma GCC unroll 7
    for (int stage = 1; stage < STAGES; stage++) {
        double *point = stage == STAGES - 2 ? s->sixth : s->to;
        km_rk_stage(&km_dopri5, stage, n, from, size, slopes, point);
        memcpy(slopes[stage], km_rhs_rates(s->rhs, s->start + km_dopri5.nodes[stage] * size, point),
               (size_t)n * sizeof(double));
    }
    double worst = 0;
    for (int i = 0; i < n; i++) {
        double error = fabs(size * km_rk_slope(km_dopri5.errors[0], STAGES, slopes, i)) / allowed_error(s, i);
        if (!isfinite(error) || !isfinite(s->to[i])) return INFINITY;
        worst = larger(error, worst);
    }
    return worst;
}

/* A delay shorter than the step reads the step itself, which is repeated until it agrees with what it read.
 */
static double attempt_with_delays(dormand_prince *s, km_delayed *delayed) {
    km_delayed_looked_ahead(delayed);
    double error = attempt(s), change = INFINITY, earlier = INFINITY;
    if (!km_delayed_looked_ahead(delayed)) return error;
    for (int repeat = 0; repeat < MOST_REPEATS && isfinite(error) && change > 0.5 && change <= earlier;
         repeat++) {
        km_history_draft(km_delayed_history(delayed), km_stretch_of(&s->base, s->start, s->start + s->size));
        memcpy(s->guess, s->to, (size_t)s->n * sizeof *s->to);
        error = attempt(s);
        earlier = change;
        change = 0;
        for (int i = 0; i < s->n; i++)
            change = fmax(change, fabs(s->to[i] - s->guess[i]) / allowed_error(s, i));
    }
    km_history_drop_draft(km_delayed_history(delayed));
    if (change <= 0.5) return error;
    s->signs.failed_repeats++;
    return fmax(error, 8);
}

/* The last two stages are at the same time, so their difference estimates the largest eigenvalue. A step
 * that accuracy limits is far shorter than its inverse. */
static void watch_stiffness(dormand_prince *s) {
    double change = 0, distance = 0;
    for (int i = 0; i < s->n; i++) {
        double scale = allowed_error(s, i);
        change = larger(change, fabs(s->slopes[STAGES - 1][i] - s->slopes[STAGES - 2][i]) / scale);
        distance = larger(distance, fabs(s->to[i] - s->sixth[i]) / scale);
    }
    if (s->size * change > distance) {
        s->signs.stiff_steps++;
        s->signs.calm_steps = 0;
    } else if (++s->signs.calm_steps >= CALM_STEPS) {
        s->signs.stiff_steps = 0;
    }
    s->signs.failed_repeats *= 0.99;
    s->base.seems_stiff = s->signs.stiff_steps >= STIFF_STEPS || s->signs.failed_repeats >= STIFF_STEPS;
}

static void swap(double **a, double **b) {
    double *kept = *a;
    *a = *b;
    *b = kept;
}

static bool step(km_stepper *stepper, double limit, double *t, double *x) {
    dormand_prince *s = (dormand_prince *)stepper;
    swap(&s->from, &s->to);
    swap(&s->slopes[0], &s->slopes[STAGES - 1]);
    s->start = *t;
    for (double growth = 5;; growth = 1) {
        bool is_cut = stepper->next_size >= limit - s->start;
        double end = is_cut ? limit : s->start + stepper->next_size;
        s->size = end - s->start;
        if (!is_cut && s->size <= 8 * DBL_EPSILON * fabs(end) + 1e-200) return false;
        double error = s->rhs->delayed ? attempt_with_delays(s, s->rhs->delayed) : attempt(s);
        if (error > 1) {
            stepper->next_size = s->size * fmax(0.1, 0.9 * pow(error, -0.2));
            continue;
        }
        double proposed = s->size * fmin(growth, 0.9 * pow(error, -0.17) * pow(s->last_error, 0.04));
        stepper->next_size = is_cut ? fmax(stepper->next_size, proposed) : proposed;
        s->last_error = fmax(error, 1e-4);
        watch_stiffness(s);
        *t = end;
        memcpy(x, s->to, (size_t)s->n * sizeof *x);
        return true;
    }
}

static void interpolate(void *stepper, double t, double *x) {
    const dormand_prince *s = stepper;
    double done = (t - s->start) / s->size;
    for (int i = 0; i < s->n; i++)
        x[i] = km_dense_value(km_dense_output_of(s->from[i], s->to[i], s->size, s->slopes, i), done);
}

static bool restart(km_stepper *stepper, double t, const double *x) {
    dormand_prince *s = (dormand_prince *)stepper;
    memcpy(s->to, x, (size_t)s->n * sizeof *x);
    memcpy(s->slopes[STAGES - 1], km_rhs_rates(s->rhs, t, x), (size_t)s->n * sizeof *x);
    // Too long a first step costs only a few rejections.
    stepper->next_size = fmax(stepper->next_size, 1e-6 * s->horizon);
    s->last_error = 1e-4;
    return true;
}

void km_dopri5_forget(km_stepper *stepper) {
    stepper->next_size = 0;
    stepper->seems_stiff = false;
    ((dormand_prince *)stepper)->signs = (stiffness_signs){0};
}

void km_dopri5_transfer(km_stepper *stepper, km_snapshot *snapshot) {
    KM_TRANSFER(snapshot, *stepper);
    KM_TRANSFER(snapshot, ((dormand_prince *)stepper)->signs);
}

km_stepper *km_dopri5_stepper(km_rhs *rhs, const km_tolerance *tolerance, double horizon) {
    km_arena *arena = rhs->model->arena;
    int n = rhs->n;
    dormand_prince *s = KM_NEW(arena, dormand_prince, 1);
    *s = (dormand_prince){{"Dormand-Prince 5(4)", restart, step, interpolate, 0, false},
                          rhs,
                          tolerance,
                          horizon,
                          n,
                          .from = KM_NEW(arena, double, n),
                          .to = KM_NEW(arena, double, n),
                          .guess = KM_NEW(arena, double, n),
                          .sixth = KM_NEW(arena, double, n)};
    for (int stage = 0; stage < STAGES; stage++) s->slopes[stage] = KM_NEW(arena, double, n);
    return &s->base;
}
