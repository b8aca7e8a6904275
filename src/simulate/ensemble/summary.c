#include "simulate/ensemble/summary.h"

#include <math.h>

enum {
    PARTS = 64, /* into which threads divide the cells */
    QUANTILES = KM_STATISTICS - KM_Q05,
    MOST_EDGES = 256,
    FEWEST_EDGES = 64,
    HISTOGRAM_BYTES = 24 << 20
};

static const double levels[QUANTILES] = {0.05, 0.5, 0.95, 0.25, 0.75};

typedef struct cell {
    double mean, squares, lowest, highest;
    double quantiles[QUANTILES]; /* of the first round */
    double *edges;
    uint64_t *counts; /* below edge k at 2k, on it at 2k + 1 */
} cell;

struct km_summary {
    cell *cells;
    size_t count;
    uint64_t seen;
    int edges; /* a power of two, or 0 for a single round */
};

const char *km_statistic_name(int statistic) {
    static const char *const names[KM_STATISTICS] = {"mean", "sd", "q05", "q50", "q95", "q25", "q75"};
    return names[statistic];
}

km_summary *km_summary_new(km_arena *arena, size_t cells, bool has_many_rounds) {
    km_summary summary = {KM_NEW(arena, cell, cells), cells, 0, has_many_rounds ? MOST_EDGES : 0};
    while (summary.edges > FEWEST_EDGES &&
           cells * (size_t)summary.edges * 3 * sizeof(double) > HISTOGRAM_BYTES)
        summary.edges /= 2;
    for (size_t i = 0; i < cells && summary.edges > 0; i++) {
        summary.cells[i].edges = KM_NEW(arena, double, summary.edges);
        summary.cells[i].counts = KM_NEW(arena, uint64_t, 2 * summary.edges + 1);
    }
    return KM_CLONE(arena, km_summary, &summary, 1);
}

/* Moves the values below the pivot (or, with `or_equal`, not above it) to the front; returns how many. */
static int partition(double *values, int count, double pivot, bool or_equal) {
    int front = 0;
    for (int i = 0; i < count; i++) {
        double value = values[i];
        values[i] = values[front];
        values[front] = value;
        front += (value < pivot) | (or_equal & (value == pivot));
    }
    return front;
}

/* Quickselect for several rising ranks at once: each gets the value that sorting would put there. */
static void select_ranks(double *values, int from, int to, const int *ranks, int count) {
    while (count > 0 && to - from > 1) {
        double a = values[from], b = values[(from + to) / 2], c = values[to - 1];
        double pivot = fmax(fmin(a, b), fmin(fmax(a, b), c));
        int split = from + partition(values + from, to - from, pivot, false), below = 0;
        bool is_least = split == from;
        if (is_least) split = from + partition(values + from, to - from, pivot, true);
        while (below < count && ranks[below] < split) below++;
        if (!is_least) select_ranks(values, from, split, ranks, below);
        from = split;
        ranks += below;
        count -= below;
    }
}

static double exact_quantile(double *values, int count, double level) {
    double place = level * (count - 1);
    int ranks[] = {(int)place, (int)ceil(place)};
    select_ranks(values, 0, count, ranks, 2);
    return values[ranks[0]] + (place - ranks[0]) * (values[ranks[1]] - values[ranks[0]]);
}

static void start_cell(cell *c, double *values, int count, int edges) {
    int ranks[MOST_EDGES] = {0};
    for (int k = 0; k < edges; k++) ranks[k] = (int)((k + 0.5) / edges * count);
    select_ranks(values, 0, count, ranks, edges);
    for (int k = 0; k < edges; k++) c->edges[k] = values[ranks[k]];
    for (int k = 0; k < QUANTILES && edges == 0; k++)
        c->quantiles[k] = exact_quantile(values, count, levels[k]);
    c->lowest = c->highest = values[0];
}

static void count_values(cell *c, const double *values, int count, int edges) {
    for (int i = 0; i < count; i++) {
        int below = 0;
        for (int width = edges / 2; width > 0; width /= 2)
            below += c->edges[below + width - 1] < values[i] ? width : 0;
        c->counts[2 * below + (c->edges[below] <= values[i]) + (c->edges[below] < values[i])]++;
        c->lowest = values[i] < c->lowest ? values[i] : c->lowest;
        c->highest = values[i] > c->highest ? values[i] : c->highest;
    }
}

/* Merges by the formula of Chan, Golub and LeVeque. The shift gives equal values a spread of exactly 0. */
static void add_moments(cell *c, const double *values, int count, double seen) {
    double sum = 0, squares = 0;
    for (int i = 0; i < count; i++) sum += values[i] - values[0];
    double mean = values[0] + sum / count, gap = mean - c->mean, share = count / (seen + count);
    for (int i = 0; i < count; i++) squares += (values[i] - mean) * (values[i] - mean);
    c->squares += squares + (seen > 0 ? gap * gap * seen * share : 0);
    c->mean += gap * share;
}

typedef struct taking {
    km_summary *summary;
    const km_block *round;
} taking;

static km_status take_cells(void *context, km_worker *worker, int part) {
    (void)worker;
    km_summary *summary = ((const taking *)context)->summary;
    const km_block *round = ((const taking *)context)->round;
    for (size_t i = summary->count * part / PARTS; i < summary->count * (part + 1) / PARTS; i++) {
        cell *c = &summary->cells[i];
        double *values = round->values + i * round->stride;
        add_moments(c, values, round->paths, (double)summary->seen);
        if (!isfinite(c->mean)) continue;
        if (summary->seen == 0) start_cell(c, values, round->paths, summary->edges);
        if (summary->edges > 0) count_values(c, values, round->paths, summary->edges);
    }
    return KM_OK;
}

km_status km_summary_take(km_summary *summary, const km_block *round) {
    KM_TRY(km_run_jobs(round->pool, (km_jobs){PARTS, take_cells, &(taking){summary, round}}));
    summary->seen += (uint64_t)round->paths;
    return KM_OK;
}

static double binned_quantile(const cell *c, int edges, double rank) {
    int bin = 0;
    while (bin < 2 * edges && rank >= (double)c->counts[bin]) rank -= (double)c->counts[bin++];
    if (bin % 2) return c->edges[bin / 2];
    double low = bin > 0 ? c->edges[bin / 2 - 1] : c->lowest,
           high = bin < 2 * edges ? c->edges[bin / 2] : c->highest;
    return low + (high - low) * (rank + 1) / ((double)c->counts[bin] + 1);
}

void km_summary_get(const km_summary *summary, size_t index, double statistics[KM_STATISTICS]) {
    const cell *c = &summary->cells[index];
    double last = (double)summary->seen - 1;
    for (int k = 0; k < KM_STATISTICS; k++) statistics[k] = NAN;
    if (!isfinite(c->mean)) return;
    statistics[KM_MEAN_OF] = c->mean;
    statistics[KM_SD_OF] = sqrt(c->squares / last);
    for (int k = 0; k < QUANTILES; k++) {
        statistics[KM_Q05 + k] =
            summary->edges > 0 ? binned_quantile(c, summary->edges, levels[k] * last) : c->quantiles[k];
    }
}
