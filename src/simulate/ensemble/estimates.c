#include "simulate/ensemble/estimates.h"

#include "model/regimes.h"
#include "model/roles.h"

#include <math.h>

enum { MOST_BINS = 40, BELOW = MOST_BINS, ABOVE, PLACES, PATHS_AT_ONCE = 64, TIME_BINS = 8192 };

/* The bins for the median time are even in its logarithm, from this share of the horizon on: 0.2% wide. */
static const double shortest_time = 1e-7;

static km_ints infected_states(km_arena *arena, const km_model *model) {
    if (model->infected.count > 0) return model->infected;
    bool can_average =
        km_regime_count(model) <= KM_MAX_JOINT_REGIMES && km_check_stationary(arena, model, NULL) == KM_OK;
    km_model *calm = can_average ? km_model_averaged(arena, model) : km_model_in_regime(arena, model, 0);
    km_model_drop_noise(calm);
    return km_find_roles(calm).infected;
}

/* A continuous state seldom gets to zero, so it has died out at a millionth of the population. */
static double default_level(const km_model *model, km_ints infected) {
    double everyone = 0, seed = 0;
    for (int i = 0; i < model->states.count; i++) everyone += fabs(model->initial_values[i]);
    for (int k = 0; k < infected.count; k++) seed += model->initial_values[infected.items[k]];
    return seed > 0 ? fmin(1e-6 * everyone, 1e-3 * seed) : 1e-6 * everyone;
}

km_status km_settle_questions(km_arena *arena, const km_model *model, km_grid grid, bool moves_individuals,
                              km_questions *questions, km_diags *diags) {
    questions->infected = infected_states(arena, model);
    if (questions->has_level && questions->infected.count == 0) {
        km_error(diags, KM_NOWHERE, "--extinct-below needs infected states, and none can be inferred");
        return km_hint(diags, "name them in the model, as in 'infected E, I'");
    }
    if (!questions->has_level)
        questions->level = moves_individuals ? 0 : default_level(model, questions->infected);
    if (!questions->has_burn_in) questions->burn_in = grid.start + (grid.end - grid.start) / 2;
    if (questions->burn_in >= grid.start && questions->burn_in <= grid.end) return KM_OK;
    return km_error(diags, KM_NOWHERE, "--burn-in must be a time from t = %s to t = %s",
                    km_show(arena, grid.start, 10), km_show(arena, grid.end, 10));
}

void km_add_sample(km_moments *m, double x) {
    double gap = x - m->mean;
    m->mean += gap / ++m->count;
    m->squares += gap * (x - m->mean);
}

km_sampled km_mean_of(km_moments m) {
    return (km_sampled){m.count > 0 ? m.mean : NAN,
                        m.count > 1 ? sqrt(m.squares / (m.count - 1) / m.count) : NAN};
}

typedef struct histogram {
    km_moments average;
    int bins;
    double first_edge, width, sums[PLACES], squares[PLACES];
} histogram;

struct km_estimator {
    km_arena *arena;
    km_grid grid;
    int quantities, first_row;
    const km_block *round; /* that is being taken */
    double paths;
    double *times, *weights; /* of each row; the weights are the trapezoid rule's, over the long run */
    histogram *histograms;
    double *extinct_by_row, *extinct_by_bin; /* counts; NULL if not asked for */
    km_moments extinction_time;
};

km_estimator *km_estimator_new(km_arena *arena, km_questions questions, km_grid grid, int quantities) {
    km_estimator t = {arena,
                      grid,
                      quantities,
                      0,
                      NULL,
                      0,
                      KM_NEW(arena, double, grid.count),
                      KM_NEW(arena, double, grid.count),
                      KM_NEW(arena, histogram, quantities)};
    for (int row = 0; row < grid.count; row++) t.times[row] = km_grid_time(grid, row);
    while (t.times[t.first_row] < questions.burn_in) t.first_row++;
    t.weights[t.first_row] = t.first_row == grid.count - 1;
    for (int row = t.first_row + 1; row < grid.count; row++) {
        t.weights[row] = (t.times[row] - t.times[row - 1]) / (grid.end - t.times[t.first_row]) / 2;
        t.weights[row - 1] += t.weights[row];
    }
    if (questions.infected.count > 0) {
        t.extinct_by_row = KM_NEW(arena, double, grid.count);
        t.extinct_by_bin = KM_NEW(arena, double, TIME_BINS);
    }
    return KM_CLONE(arena, km_estimator, &t, 1);
}

static const double *cell_of(const km_estimator *t, const km_block *round, int row, int quantity) {
    return round->values + ((size_t)row * (size_t)t->quantities + (size_t)quantity) * round->stride;
}

/* The bins span what the first round holds within five deviations of its mean. Whole numbers lie inside them.
 */
static void choose_bins(const km_estimator *t, const km_block *round, int quantity, histogram *h) {
    double lowest = INFINITY, highest = -INFINITY;
    km_moments all = {0};
    bool is_whole = true;
    for (int row = t->first_row; row < t->grid.count; row++) {
        const double *values = cell_of(t, round, row, quantity);
        for (int path = 0; path < round->paths; path++) {
            lowest = fmin(lowest, values[path]);
            highest = fmax(highest, values[path]);
            is_whole &= values[path] == floor(values[path]);
            km_add_sample(&all, values[path]);
        }
    }
    double reach = 5 * sqrt(all.squares / all.count);
    if (!isfinite(reach)) return;
    lowest = fmax(lowest, is_whole ? floor(all.mean - reach) : all.mean - reach);
    highest = fmin(highest, is_whole ? ceil(all.mean + reach) : all.mean + reach);
    h->width = is_whole ? ceil((highest - lowest + 1) / MOST_BINS)
                        : fmax((highest - lowest) * (1 + 1e-9) / MOST_BINS, 1e-9 * fabs(highest));
    h->first_edge = is_whole ? lowest - 0.5 : lowest;
    h->bins = (int)fmin(MOST_BINS, floor((highest - h->first_edge) / h->width) + 1);
}

static void estimate_from_paths(const km_estimator *t, const km_block *round, int quantity, int first,
                                int count) {
    histogram *h = &t->histograms[quantity];
    double averages[PATHS_AT_ONCE] = {0}, shares[PATHS_AT_ONCE][PLACES] = {{0}};
    for (int row = t->first_row; row < t->grid.count; row++) {
        const double *values = cell_of(t, round, row, quantity) + first;
        for (int i = 0; i < count; i++) {
            double place = (values[i] - h->first_edge) / h->width;
            averages[i] += t->weights[row] * values[i];
            shares[i][place < 0 ? BELOW : place < h->bins ? (int)place : ABOVE] += t->weights[row];
        }
    }
    for (int i = 0; i < count; i++) {
        km_add_sample(&h->average, averages[i]);
        for (int k = 0; k < PLACES; k++) {
            h->sums[k] += shares[i][k];
            h->squares[k] += shares[i][k] * shares[i][k];
        }
    }
}

static void count_extinctions(km_estimator *t, double time) {
    if (!(time <= t->grid.end)) return;
    int row = (int)fmin((time - t->grid.start) / t->grid.every, t->grid.count - 1);
    while (row > 0 && t->times[row - 1] >= time) row--;
    while (t->times[row] < time) row++;
    t->extinct_by_row[row]++;
    double share = fmax((time - t->grid.start) / (t->grid.end - t->grid.start), shortest_time);
    t->extinct_by_bin[(int)fmax(0, fmin(TIME_BINS * (1 - log(share) / log(shortest_time)), TIME_BINS - 1))]++;
    km_add_sample(&t->extinction_time, time);
}

static km_status take_quantity(void *context, km_worker *worker, int quantity) {
    (void)worker;
    km_estimator *t = context;
    const km_block *round = t->round;
    if (t->paths == 0) choose_bins(t, round, quantity, &t->histograms[quantity]);
    for (int first = 0; first < round->paths; first += PATHS_AT_ONCE)
        estimate_from_paths(t, round, quantity, first,
                            round->paths - first < PATHS_AT_ONCE ? round->paths - first : PATHS_AT_ONCE);
    return KM_OK;
}

km_status km_estimator_take(km_estimator *t, const km_block *round) {
    t->round = round;
    KM_TRY(km_run_jobs(round->pool, (km_jobs){t->quantities, take_quantity, t}));
    for (int path = 0; t->extinct_by_row && path < round->paths; path++)
        count_extinctions(t, cell_of(t, round, t->grid.count, 0)[path]);
    t->paths += round->paths;
    return KM_OK;
}

/* The time by which this share of all paths has died out, or NaN. */
static double time_quantile(const km_estimator *t, double share) {
    double wanted = share * t->paths;
    for (int bin = 0; bin < TIME_BINS; bin++) {
        double count = t->extinct_by_bin[bin];
        if (count > 0 && wanted <= count && bin == 0) return t->grid.start;
        if (count > 0 && wanted <= count)
            return t->grid.start +
                   (t->grid.end - t->grid.start) * pow(shortest_time, 1 - (bin + wanted / count) / TIME_BINS);
        wanted -= count;
    }
    return NAN;
}

static km_interval wilson_interval(double probability, double count) {
    const double z = 1.959964, extra = z * z / count;
    double reach = z * sqrt((probability * (1 - probability) + extra / 4) / count),
           middle = probability + extra / 2;
    return (km_interval){probability > 0 ? (middle - reach) / (1 + extra) : 0,
                         probability < 1 ? (middle + reach) / (1 + extra) : 1};
}

static km_extinction extinction_of(const km_estimator *t) {
    km_extinction e = {KM_NEW(t->arena, km_sampled, t->grid.count),
                       KM_NEW(t->arena, km_interval, t->grid.count), km_mean_of(t->extinction_time)};
    double extinct = 0, rank_error = 0.5 / sqrt(t->paths);
    for (int row = 0; row < t->grid.count; row++) {
        extinct += t->extinct_by_row[row];
        double probability = extinct / t->paths;
        e.probabilities[row] = (km_sampled){probability, sqrt(probability * (1 - probability) / t->paths)};
        e.ranges[row] = wilson_interval(probability, t->paths);
    }
    e.median_time = (km_sampled){
        time_quantile(t, 0.5), (time_quantile(t, 0.5 + rank_error) - time_quantile(t, 0.5 - rank_error)) / 2};
    return e;
}

static km_long_run long_run_of(const km_estimator *t, const histogram *h) {
    km_long_run run = {km_mean_of(h->average),
                       h->bins,
                       h->first_edge,
                       h->width,
                       KM_NEW(t->arena, km_sampled, h->bins),
                       h->sums[BELOW] / t->paths,
                       h->sums[ABOVE] / t->paths};
    for (int k = 0; k < h->bins; k++) {
        double mean = h->sums[k] / t->paths;
        run.shares[k] = km_mean_of((km_moments){t->paths, mean, fmax(h->squares[k] - mean * h->sums[k], 0)});
    }
    return run;
}

const km_ensemble_estimates *km_estimator_results(const km_estimator *t) {
    km_ensemble_estimates estimates = {.first_row = t->first_row,
                                       .long_runs = KM_NEW(t->arena, km_long_run, t->quantities)};
    if (t->extinct_by_row) estimates.extinction = extinction_of(t);
    for (int i = 0; i < t->quantities; i++) estimates.long_runs[i] = long_run_of(t, &t->histograms[i]);
    return KM_CLONE(t->arena, km_ensemble_estimates, &estimates, 1);
}
