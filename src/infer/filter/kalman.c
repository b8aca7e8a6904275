/* The continuous-discrete extended Kalman filter (Jazwinski 1970), in square-root form.
 *
 * The estimate is about the states, and then about the counts of each reporting period that is open. The
 * transition matrix comes from differences of solutions, so it passes through switches and events. */
#include "infer/filter/tracker.h"

#include "expr/derive.h"

#include <math.h>

enum { MOST_ENTRIES = 400, STRETCHES = 80, MOST_STRETCHES_IN_GAP = 8, REFINEMENTS = 6 };

static const double nudge = 1e-4;

struct km_kalman {
    km_tracker *tracker;
    const km_kalman_settings *settings;
    int counters, slots, size; /* the period that ends at time number k has slot k modulo `slots` */
    km_process_noises noises;
    km_partials *gradients; /* of each observation's mean */
    km_gaussian estimate, spare;
    km_checkpoint now, before;
    km_matrix transition; /* of the states and the counts gained, by the states before */
    km_matrix sources, wide;
    double *nudged, *gained, *weights, *scratch;
    double longest_stretch, misfit;
    int values, surprises;
};

static int count_slots(const km_tracker *t) {
    km_doubles times = t->track->times;
    int most = 1;
    for (int k = 0, last = 0; k < times.count; k++) {
        while (last < times.count && times.items[last] - t->data->period * (1 - 1e-9) < times.items[k])
            last++;
        if (last - k > most) most = last - k;
    }
    return most;
}

km_status km_kalman_new(km_tracker *t, km_kalman **out) {
    km_arena *arena = t->arena;
    km_kalman *f = *out = KM_NEW(arena, km_kalman, 1);
    bool has_counts = false;
    for (int s = 0; s < t->series; s++)
        has_counts |= t->samples[s].times.count > 0 && km_is_counted(&t->fork->observations.items[s]);
    *f = (km_kalman){t, .counters = has_counts ? t->fork->counters.count : 0, .slots = count_slots(t)};
    if (t->n + (double)f->slots * f->counters > MOST_ENTRIES) {
        km_error(t->task->diags, KM_NOWHERE,
                 "the Kalman filter follows at most %d states and open counts, and this needs %.0f",
                 MOST_ENTRIES, t->n + (double)f->slots * f->counters);
        return km_hint(t->task->diags, "each row whose --period overlaps another's keeps its own counts");
    }
    f->size = t->n + f->slots * f->counters;
    f->noises = km_find_process_noise(t);
    km_deriver *deriver = km_deriver_new(t->fork->pool, KM_USES(KM_STATE) | KM_USES(KM_COUNTER), false);
    f->gradients = KM_NEW(arena, km_partials, t->series);
    for (int s = 0; s < t->series; s++)
        f->gradients[s] = km_gradient(deriver, t->fork->observations.items[s].mean.value);
    f->estimate = km_gaussian_new(arena, f->size);
    f->spare = km_gaussian_new(arena, f->size);
    f->now = km_checkpoint_new(t);
    f->before = km_checkpoint_new(t);
    f->nudged = KM_NEW(arena, double, t->n);
    f->transition = km_matrix_new(arena, t->n + f->counters, t->n);
    f->sources = km_matrix_new(arena, f->size, f->size + f->noises.count);
    f->wide = km_matrix_new(arena, f->size, f->size + 2 * f->noises.count);
    f->gained = KM_NEW(arena, double, f->counters);
    f->weights = KM_NEW(arena, double, f->size);
    f->scratch = KM_NEW(arena, double, f->size);
    f->longest_stretch = (t->track->times.items[t->track->times.count - 1] - t->fork->start_time) / STRETCHES;
    return KM_OK;
}

static int first_count(const km_kalman *f, int time) { return f->tracker->n + time % f->slots * f->counters; }

/* States are nudged upwards, which never leaves the non-negative ones. */
static double *nudged(const km_kalman *f, const double *states, int state, double step) {
    memcpy(f->nudged, states, (size_t)f->tracker->n * sizeof *states);
    f->nudged[state] += step;
    return f->nudged;
}

static km_status find_transition(km_kalman *f, double to) {
    const km_tracker *t = f->tracker;
    const double *gained = t->ode->integrals;
    km_checkpoint spare = f->before;
    f->before = f->now;
    f->now = spare;
    KM_TRY(km_solve_from(t, &f->before, f->before.states, to));
    km_checkpoint_take(t, &f->now);
    memcpy(f->gained, gained, (size_t)f->counters * sizeof *gained);
    for (int j = 0; j < t->n; j++) {
        double step =
            fmax(nudge * (fabs(f->before.states[j]) + km_gaussian_deviation(&f->estimate, j)), 1e-100);
        KM_TRY(km_solve_from(t, &f->before, nudged(f, f->before.states, j, step), to));
        for (int i = 0; i < t->n; i++)
            KM_AT(f->transition, i, j) = (t->ode->states[i] - f->now.states[i]) / step;
        for (int k = 0; k < f->counters; k++)
            KM_AT(f->transition, t->n + k, j) = (gained[k] - f->gained[k]) / step;
    }
    return KM_OK;
}

/* Writes a column for each source of noise, from column `first` on, which must be zero. */
static void write_process_noise(const km_kalman *f, const km_checkpoint *at, double duration, km_matrix to,
                                int first) {
    int n = f->tracker->n;
    km_point *point = km_tracker_at(f->tracker, at);
    for (int k = 0; k < f->noises.count; k++) {
        const km_process_noise *noise = &f->noises.items[k];
        double share = noise->is_flow ? f->settings->flow_noise : 1;
        double size = share > 0 ? sqrt(duration * share * km_evaluate(point, noise->variance)) : 0;
        for (int p = 0; p < noise->pushes.count && size > 0; p++) {
            km_push push = noise->pushes.items[p];
            double amount = size * km_evaluate(point, push.amount);
            if (!isfinite(amount)) continue;
            if (push.entry < n) KM_AT(to, push.entry, first + k) += amount;
            for (int i = push.entry; i >= n && f->counters > 0 && i < f->size; i += f->counters)
                KM_AT(to, i, first + k) += amount;
        }
    }
}

/* Half of the stretch's noise comes at each end, as in the trapezoidal rule. Every slot gains the counts. */
static km_status predict_stretch(km_kalman *f, double to) {
    int n = f->tracker->n, width = f->sources.columns;
    double half = (to - f->now.time) / 2;
    KM_TRY(find_transition(f, to));
    memset(f->sources.cells, 0, (size_t)f->size * (size_t)width * sizeof(double));
    memset(f->wide.cells, 0, (size_t)f->size * (size_t)f->wide.columns * sizeof(double));
    for (int i = 0; i < f->size; i++)
        memcpy(&KM_AT(f->sources, i, 0), &KM_AT(f->estimate.root, i, 0), (size_t)f->size * sizeof(double));
    write_process_noise(f, &f->before, half, f->sources, f->size);
    write_process_noise(f, &f->now, half, f->wide, width);
    for (int i = 0; i < f->size; i++) {
        int from = i < n || f->counters == 0 ? i : n + (i - n) % f->counters;
        double *row = &KM_AT(f->wide, i, 0);
        f->estimate.mean[i] = i < n ? f->now.states[i] : f->estimate.mean[i] + f->gained[from - n];
        if (i >= n) memcpy(row, &KM_AT(f->sources, i, 0), (size_t)width * sizeof *row);
        for (int j = 0; j < n; j++) {
            double slope = KM_AT(f->transition, from, j);
            for (int k = 0; k < width && slope != 0; k++) row[k] += slope * KM_AT(f->sources, j, k);
        }
    }
    km_gaussian_compress(&f->estimate, f->wide);
    return KM_OK;
}

static km_status predict(km_kalman *f, double to) {
    double from = f->now.time;
    if (!(to > from)) return KM_OK;
    int count = (int)fmin(MOST_STRETCHES_IN_GAP, ceil((to - from) / f->longest_stretch));
    for (int k = 1; k <= count; k++)
        KM_TRY(predict_stretch(f, k == count ? to : from + (to - from) * k / count));
    return KM_OK;
}

/* Goes to time number `time`, and on the way empties the slot of each period that begins. */
static km_status predict_opening(km_kalman *f, int time, int *opened) {
    km_doubles times = f->tracker->track->times;
    double period = f->tracker->data->period;
    for (; f->counters > 0 && *opened < times.count; ++*opened) {
        if (times.items[*opened] - period * (1 - 1e-9) >= times.items[time]) break;
        if (times.items[*opened] - period * (1 + 1e-9) > f->now.time)
            KM_TRY(predict(f, times.items[*opened] - period));
        int first = first_count(f, *opened);
        memset(f->estimate.mean + first, 0, (size_t)f->counters * sizeof(double));
        memset(&KM_AT(f->estimate.root, first, 0), 0, (size_t)f->counters * (size_t)f->size * sizeof(double));
    }
    return predict(f, times.items[time]);
}

static km_point *point_with_counts(const km_kalman *f, int time) {
    km_point *point = km_tracker_at(f->tracker, &f->now);
    if (f->counters > 0) km_point_bind(point, KM_COUNTER, f->estimate.mean + first_count(f, time));
    return point;
}

/* A normal measurement that stands in for the real one, if the mean is `mean`. */
typedef struct stand_in {
    double value, variance, log_stretch;
} stand_in;

static stand_in stand_in_for(km_observation_model distribution, double y, double mean, double spread) {
    // A count of zero is never exact, however small its mean.
    double count = fmax(mean, 0.25);
    if (distribution == KM_POISSON) return (stand_in){y, count};
    if (distribution == KM_NEGBIN) return (stand_in){y, count + count * count / spread};
    if (distribution != KM_LOGNORMAL) return (stand_in){y, spread * spread};
    mean = fmax(mean, y / 100);
    return (stand_in){mean * (1 + log(y / mean)), spread * spread * mean * mean, log(mean)};
}

static void confine(km_kalman *f) {
    const km_tracker *t = f->tracker;
    km_gaussian_copy(&f->spare, &f->estimate);
    km_confine(t, f->settings->keeps_region, f->now.states, &f->spare, f->scratch);
    memcpy(f->estimate.mean, f->spare.mean, (size_t)f->size * sizeof(double));
    memcpy(f->now.states, f->estimate.mean, (size_t)t->n * sizeof(double));
}

/* An error's size follows the mean, so it is taken again at the corrected one (Bell and Cathey 1993). */
static km_status measure(km_kalman *f, int time, int series, int row) {
    const km_tracker *t = f->tracker;
    const km_observation *seen = &t->fork->observations.items[series];
    km_point *point = point_with_counts(f, time);
    double y = t->data->series[series].values[row], mean = km_evaluate(point, seen->mean.value);
    double spread = seen->spread ? km_evaluate(point, seen->spread) : f->settings->error_sds[series];
    if (!isfinite(mean) ||
        (seen->spread && !(spread >= 0 && (spread > 0 || seen->distribution != KM_NEGBIN))))
        return km_failure(t->trial.diags, seen->mean.span, "at t = %s, the %s of '%s' has no valid value",
                          km_show(t->arena, f->now.time, 6), isfinite(mean) ? "error" : "mean",
                          seen->mean.name);
    memset(f->weights, 0, (size_t)f->size * sizeof(double));
    for (int k = 0; k < f->gradients[series].count; k++) {
        km_partial p = f->gradients[series].items[k];
        double slope = km_evaluate(point, p.derivative);
        f->weights[p.symbol->index + (p.symbol->kind == KM_STATE ? 0 : first_count(f, time))] =
            isfinite(slope) ? slope : 0;
    }
    double doubt = km_gaussian_variance(&f->estimate, f->weights), corrected = y;
    stand_in as = {0};
    for (int k = 0; k < REFINEMENTS; k++) {
        as = stand_in_for(seen->distribution, y, corrected, spread);
        as.variance = fmax(as.variance, pow(1e-7 * fmax(fabs(y), fabs(mean)), 2) + 1e-200);
        corrected = mean + (as.value - mean) * doubt / (doubt + as.variance);
    }
    double surprise = as.value - mean, square = surprise * surprise / (doubt + as.variance);
    f->misfit += (square + log(doubt + as.variance)) / 2 - as.log_stretch;
    f->values++;
    f->surprises += square > 9;
    km_gaussian_update(&f->estimate, f->weights, surprise, as.variance);
    confine(f);
    return KM_OK;
}

/* The deviation of the effective reproduction number, by the delta method. */
static double deviation_of_r(km_kalman *f, double r) {
    const km_tracker *t = f->tracker;
    memset(f->weights, 0, (size_t)f->size * sizeof(double));
    for (int j = 0; j < t->n; j++) {
        double step = 1e-6 * (fabs(f->now.states[j]) + km_gaussian_deviation(&f->estimate, j));
        km_checkpoint there = {f->now.time, nudged(f, f->now.states, j, step), f->now.params};
        if (step > 0) f->weights[j] = (km_r_at(t, &there) - r) / step;
    }
    return sqrt(km_gaussian_variance(&f->estimate, f->weights));
}

static void record(km_kalman *f, int time) {
    const km_tracker *t = f->tracker;
    km_track *track = t->track;
    for (int i = 0; i < t->n; i++) {
        KM_AT(track->values, time, i) = f->now.states[i];
        KM_AT(track->deviations, time, i) = km_gaussian_deviation(&f->estimate, i);
    }
    double r = KM_AT(track->values, time, t->n) = km_r_at(t, &f->now);
    KM_AT(track->deviations, time, t->n) = isnan(r) ? r : deviation_of_r(f, r);
    km_point *point = point_with_counts(f, time);
    for (int s = 0; s < t->series; s++) {
        const km_observation *seen = &t->fork->observations.items[s];
        if (t->samples[s].times.count > 0 && (f->now.time > t->fork->start_time || !km_is_counted(seen)))
            KM_AT(track->expected, time, s) = km_evaluate(point, seen->mean.value);
    }
}

static void begin(km_kalman *f, const km_kalman_settings *settings) {
    const km_tracker *t = f->tracker;
    f->settings = settings;
    f->misfit = f->values = f->surprises = 0;
    km_checkpoint_copy(t, &f->now, &t->start);
    for (int i = 0; i < f->size; i++) {
        f->estimate.mean[i] = i < t->n ? t->start.states[i] : 0;
        f->scratch[i] = i < t->n ? fabs(t->start.states[i]) / 2 + settings->doubt : 0;
    }
    km_spread_within(t, settings->keeps_region, f->scratch, &f->estimate);
}

km_status km_kalman_pass(km_kalman *filter, const km_kalman_settings *settings, int times, bool records,
                         double *misfit) {
    km_kalman *f = filter;
    const km_tracker *t = f->tracker;
    begin(f, settings);
    for (int time = 0, row = 0, opened = 0; time < times; time++) {
        KM_TRY(km_task_progress(t->task, (double)time / times));
        KM_TRY(predict_opening(f, time, &opened));
        for (; row < t->data->rows && t->data->times[row] == t->track->times.items[time]; row++) {
            for (int s = 0; s < t->series; s++) {
                if (!isnan(t->data->series[s].values[row])) KM_TRY(measure(f, time, s, row));
            }
        }
        if (records) record(f, time);
    }
    *misfit = f->misfit;
    return KM_OK;
}

double km_kalman_surprises(const km_kalman *filter) { return (double)filter->surprises / filter->values; }
