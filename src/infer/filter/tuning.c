/* Chooses what the Kalman filter needs and the model does not say, by the likelihood of the data. */
#include "infer/filter/tracker.h"
#include "numerics/distributions.h"

#include <math.h>

enum { MOST_TIMES = 2000, NOISE_LEVELS = 9, MOST_CLIMB = 12 };

/* In log-likelihood: what leaving the region must gain, what any other change must, and one standard error.
 */
static const double region_price = 4, least_gain = 0.05, one_error = 0.5;

typedef struct tuner {
    km_tracker *tracker;
    km_kalman *filter;
    km_kalman_settings settings;
    double misfit, least_doubt, population;
    km_status status; /* KM_OK until it is cancelled */
} tuner;

static double judge(tuner *u) {
    int times = u->tracker->track->times.count;
    double misfit = NAN;
    if (u->status != KM_OK) return HUGE_VAL;
    km_status status =
        km_kalman_pass(u->filter, &u->settings, times < MOST_TIMES ? times : MOST_TIMES, false, &misfit);
    if (status == KM_ECANCELLED) u->status = status;
    if (status != KM_OK || isnan(misfit)) return HUGE_VAL;
    return misfit + (u->settings.keeps_region ? 0 : region_price) +
           log(u->settings.doubt / u->least_doubt) / 2;
}

/* Keeps the value if the misfit falls by `gain`. */
static bool try_value(tuner *u, double *setting, double value, double gain) {
    double old = *setting;
    *setting = value;
    double misfit = judge(u);
    bool is_better = misfit < u->misfit - gain;
    if (is_better) u->misfit = misfit;
    if (!is_better) *setting = old;
    return is_better;
}

static void climb(tuner *u, double *setting, double factor, double least, double most) {
    int steps = 0;
    for (int side = 0; side < 2 && steps == 0; side++) {
        double by = side ? factor : 1 / factor;
        while (steps < MOST_CLIMB && *setting * by >= least && *setting * by <= most &&
               try_value(u, setting, *setting * by, least_gain))
            steps++;
    }
}

static void tune_errors(tuner *u, double factor) {
    const km_tracker *t = u->tracker;
    for (int s = 0; s < t->series; s++) {
        double *sd = &u->settings.error_sds[s], largest = t->samples[s].largest;
        if (!isnan(*sd)) climb(u, sd, factor, fmax(1e-6 * largest, t->samples[s].roughness / 30), largest);
    }
}

static void tune_region(tuner *u) {
    if (!u->tracker->track->has_region) return;
    u->settings.keeps_region = !u->settings.keeps_region;
    double misfit = judge(u);
    if (!(misfit < u->misfit)) u->settings.keeps_region = !u->settings.keeps_region;
    u->misfit = fmin(u->misfit, misfit);
}

/* Data seldom rule out some noise in the flows, and intervals that left it out would be too narrow. So the
 * filter takes the most that is within a standard error of the best. */
static void tune_flow_noise(tuner *u, bool leans_up) {
    double *noise = &u->settings.flow_noise, lowest = u->population * pow(10, -1 - NOISE_LEVELS);
    if (!leans_up) {
        for (int k = 0; k < NOISE_LEVELS; k++) try_value(u, noise, lowest * pow(10, k), -least_gain / 10);
        return;
    }
    climb(u, noise, 3, lowest, u->population / 10);
    double bar = u->misfit + one_error;
    for (int k = 0; k<MOST_CLIMB && * noise> 0 && *noise < u->population / 30; k++) {
        if (!try_value(u, noise, *noise * 2, u->misfit - bar)) break;
    }
}

static void tune(tuner *u) {
    u->misfit = judge(u);
    climb(u, &u->settings.doubt, 10, u->least_doubt, u->population);
    tune_region(u);
    tune_flow_noise(u, false);
    tune_errors(u, 2);
    climb(u, &u->settings.doubt, 4, u->least_doubt, u->population);
    tune_region(u);
    tune_errors(u, 1.3);
    tune_flow_noise(u, true);
}

static void add_intervals(const km_tracker *t) {
    km_track *track = t->track;
    track->lower = km_matrix_new(t->arena, track->values.rows, t->n + 1);
    track->upper = km_matrix_new(t->arena, track->values.rows, t->n + 1);
    for (int i = 0; i <= t->n; i++) {
        double ceiling = i < t->n && track->keeps_region ? km_ceiling(t, i) : HUGE_VAL;
        for (int row = 0; row < track->values.rows; row++) {
            double value = KM_AT(track->values, row, i),
                   reach = KM_NORMAL_95 * KM_AT(track->deviations, row, i);
            bool is_cut = (i == t->n || t->is_non_negative[i]) && value < reach;
            KM_AT(track->lower, row, i) = is_cut ? 0 : value - reach;
            KM_AT(track->upper, row, i) = value + reach > ceiling ? fmax(value, ceiling) : value + reach;
        }
    }
}

km_status km_run_kalman(km_tracker *t) {
    km_track *track = t->track;
    tuner u = {t, .least_doubt = HUGE_VAL};
    KM_TRY(km_kalman_new(t, &u.filter));
    for (int i = 0; i < t->n; i++) {
        u.population += fabs(t->start.states[i]);
        if (t->start.states[i] != 0) u.least_doubt = fmin(u.least_doubt, fabs(t->start.states[i]));
    }
    if (u.population == 0) u.population = u.least_doubt = 1;
    u.settings = (km_kalman_settings){true, u.least_doubt, 0, track->error_sds};
    for (int s = 0; s < t->series; s++) {
        if (t->fork->observations.items[s].distribution == KM_UNKNOWN_ERROR && t->samples[s].times.count > 0)
            track->error_sds[s] = fmax(t->samples[s].roughness, 1e-6 * t->samples[s].largest);
    }
    tune(&u);
    KM_TRY(u.status);

    t->trial = *t->task;
    track->deviations = km_matrix_new(t->arena, track->times.count, t->n + 1);
    KM_TRY(km_kalman_pass(u.filter, &u.settings, track->times.count, true, &u.misfit));
    track->keeps_region = u.settings.keeps_region;
    track->flow_noise = u.settings.flow_noise;
    add_intervals(t);
    if (km_kalman_surprises(u.filter) > 0.1)
        KM_PUSH(
            t->arena, track->warnings,
            km_format(
                t->arena,
                "%.0f%% of the values are more than three deviations from their prediction, so the intervals "
                "are too narrow; the parameters or the observation model may be wrong",
                100 * km_kalman_surprises(u.filter)));
    return KM_OK;
}
