/* The ring in which a batch keeps its past, and the reading of delays from it. */
#include "numerics/quadrature.h"
#include "simulate/sde/sdde.h"

#include <math.h>

/* A kernel is cut into cells a step wide, but into no more than about this many, or this many to a panel. */
enum { MOST_CELLS = 512, CELLS_IN_A_PANEL = 8 };

/* ---- Planning a run ---- */

/* A cell of a kernel: its mass, at its centre of mass. */
typedef struct tap {
    double age, weight;
} tap;

typedef KM_LIST(tap) taps;

struct km_sdde_plan {
    const km_sdde_delays *delays;
    taps *taps; /* of each kernel */
    double start, slack;
    double capacity; /* in samples */
};

static tap tap_over(km_point *point, const km_delay *delay, double from, double to) {
    double ages[KM_RULE_POINTS], weights[KM_RULE_POINTS], mass = 0, size = 0, moment = 0;
    km_kronrod_rule(from, to, ages, weights);
    for (int i = 0; i < KM_RULE_POINTS; i++) {
        double part = weights[i] * km_evaluate_with(point, delay->kernel, delay->age, ages[i]);
        mass += part;
        size += fabs(part);
        moment += fabs(part) * ages[i];
    }
    return (tap){size > 0 ? moment / size : from, mass};
}

static taps taps_of(km_arena *arena, km_point *point, const km_sdde_delay *entry, double step) {
    taps found = {0};
    km_doubles edges = entry->panels;
    double sign =
        edges.count > 0 && km_evaluate(point, entry->delay.from) > km_evaluate(point, entry->delay.to) ? -1
                                                                                                       : 1;
    for (int k = 1; k < edges.count; k++) {
        double from = edges.items[k - 1], width = edges.items[k] - from;
        double most =
            fmax(CELLS_IN_A_PANEL, MOST_CELLS * width / (edges.items[edges.count - 1] - edges.items[0]));
        int cells = (int)ceil(fmin(width / step, most));
        for (int i = 0; i < cells; i++) {
            tap next =
                tap_over(point, &entry->delay, from + width * i / cells, from + width * (i + 1) / cells);
            if (next.weight != 0) KM_PUSH(arena, found, (tap){next.age, sign * next.weight});
        }
    }
    return found;
}

/* Each stop can add a short step, and each event a second sample of the same moment. */
static double samples_needed(const km_path_schedule *schedule, double longest) {
    const km_path_run *run = &schedule->run;
    int most_stops = 0;
    for (int first = 0, last = 0; last < schedule->stops.count; last++) {
        while (schedule->stops.items[last].time - schedule->stops.items[first].time > longest) first++;
        most_stops = last - first + 1 > most_stops ? last - first + 1 : most_stops;
    }
    double steps = (ceil(longest / run->step) + most_stops + 3) * (run->halves_steps ? 2 : 1);
    return run->paths->events.flags.count > 0 ? 2 * steps + most_stops : steps;
}

const km_sdde_plan *km_sdde_plan_new(km_arena *arena, const km_path_schedule *schedule) {
    const km_path_run *run = &schedule->run;
    const km_sdde_delays *all = run->paths->delays;
    if (!all) return NULL;
    km_sdde_plan plan = {all, KM_NEW(arena, taps, all->list.count), run->grid.start,
                         1e-9 * fmin(run->step, run->grid.every),
                         samples_needed(schedule, fmin(all->longest, run->grid.end - run->grid.start))};
    km_point *point = km_model_start(arena, run->paths->process->model);
    for (int k = 0; k < all->list.count; k++)
        plan.taps[k] =
            taps_of(arena, point, &all->list.items[k], run->halves_steps ? run->step / 2 : run->step);
    return KM_CLONE(arena, km_sdde_plan, &plan, 1);
}

double km_sdde_bytes_per_lane(const km_sdde_plan *plan) {
    return plan->capacity * plan->delays->values->program->output_count * sizeof(double);
}

/* ---- Running ---- */

struct km_sdde_history {
    const km_sdde_plan *plan;
    km_batch *batch;
    size_t capacity, count, stride; /* samples that fit, and that were taken; the lanes of one array */
    double *times, *samples;        /* sample n is in place n % capacity, as one array for each value */
};

km_sdde_history *km_sdde_history_new(km_arena *arena, const km_sdde_plan *plan, km_batch *batch) {
    km_sdde_history *m = km_alloc_aligned(arena, 1, sizeof *m);
    size_t capacity = (size_t)plan->capacity, values = (size_t)plan->delays->values->program->output_count;
    *m = (km_sdde_history){plan,
                           batch,
                           capacity,
                           0,
                           (size_t)batch->lanes,
                           km_alloc_aligned(arena, capacity, sizeof(double)),
                           km_alloc_aligned(arena, capacity, values * (size_t)batch->lanes * sizeof(double))};
    return m;
}

void km_sdde_history_clear(km_sdde_history *sdde_history) { sdde_history->count = 0; }

void km_sdde_history_transfer(km_sdde_history *m, km_snapshot *snapshot) {
    size_t values = (size_t)m->plan->delays->values->program->output_count;
    KM_TRANSFER(snapshot, m->count);
    KM_TRANSFER_ARRAY(snapshot, m->times, m->capacity);
    KM_TRANSFER_ARRAY(snapshot, m->samples, values * m->capacity * m->stride);
}

static double *sample_of(const km_sdde_history *m, size_t place, int value) {
    return m->samples + ((size_t)value * m->capacity + place) * m->stride;
}

/* The samples around a time, and the share of the way from the one to the other. */
typedef struct bracket {
    size_t before, after;
    double share;
} bracket;

static bracket bracket_of(const km_sdde_history *m, double time) {
    size_t kept = m->count < m->capacity ? m->count : m->capacity, place = (m->count - kept) % m->capacity;
    for (size_t left = kept; left > 1; left -= left / 2) {
        size_t middle = place + left / 2 - (place + left / 2 >= m->capacity ? m->capacity : 0);
        place = m->times[middle] <= time + m->plan->slack ? middle : place;
    }
    if (time + m->plan->slack >= m->batch->time) return (bracket){place, place, 0};
    size_t next = place + 1 == m->capacity ? 0 : place + 1;
    return (bracket){place, next, fmax(time - m->times[place], 0) / (m->times[next] - m->times[place])};
}

/* NaN for the future, so that a delay that turns negative fails the run. */
static bool is_outside_samples(km_sdde_history *m, const km_sdde_delay *entry, int lane, double time,
                               double *value) {
    *value = NAN;
    if (!(time <= m->batch->time + m->plan->slack)) return true;
    if (time + m->plan->slack >= m->plan->start) return false;
    km_lanes_of(m->batch, m->plan->delays->then)[lane] = time;
    *value = km_frame_value(km_batch_try_lane(m->batch, entry->history, lane), 0);
    return true;
}

static void add_weighted(double *restrict sums, double weight, const double *restrict values, int lanes) {
    for (int first = 0; first < lanes && weight != 0; first += KM_GROUP) {
        for (int i = first; i < first + KM_GROUP; i++) sums[i] += weight * values[i];
    }
}

static void look_up_taps(km_sdde_history *m, const km_sdde_delay *entry, const tap *list, int count) {
    double *sums = km_lanes_of(m->batch, entry->delay.symbol), from_history = 0;
    km_batch_fill(m->batch, entry->delay.symbol, 0);
    for (int k = 0; k < count; k++) {
        double time = m->batch->time - list[k].age, value;
        if (is_outside_samples(m, entry, 0, time, &value)) {
            from_history += list[k].weight * value;
            continue;
        }
        bracket b = bracket_of(m, time);
        add_weighted(sums, list[k].weight * (1 - b.share), sample_of(m, b.before, entry->value),
                     m->batch->lanes);
        add_weighted(sums, list[k].weight * b.share, sample_of(m, b.after, entry->value), m->batch->lanes);
    }
    for (int lane = 0; lane < m->batch->lanes && from_history != 0; lane++) sums[lane] += from_history;
}

static void look_up_each_lane(km_sdde_history *m, const km_sdde_delay *entry, const double *lags) {
    double *values = km_lanes_of(m->batch, entry->delay.symbol);
    for (int lane = 0; lane < m->batch->lanes; lane++) {
        double time = m->batch->time - lags[lane];
        if (is_outside_samples(m, entry, lane, time, &values[lane])) continue;
        bracket b = bracket_of(m, time);
        values[lane] = (1 - b.share) * sample_of(m, b.before, entry->value)[lane] +
                       b.share * sample_of(m, b.after, entry->value)[lane];
    }
}

void km_sdde_history_extend(km_sdde_history *m) {
    const km_sdde_delays *all = m->plan->delays;
    km_frame *present = km_batch_try(m->batch, all->values);
    size_t place = m->count++ % m->capacity;
    m->times[place] = m->batch->time;
    for (int i = 0; i < present->program->output_count; i++)
        memcpy(sample_of(m, place, i), *km_frame_lanes(present, i), (size_t)m->batch->lanes * sizeof(double));
    for (int k = 0; k < all->list.count; k++) {
        const km_sdde_delay *entry = &all->list.items[k];
        const double *lags = entry->lag ? *km_frame_lanes(km_batch_try(m->batch, entry->lag), 0) : NULL;
        if (!lags) {
            look_up_taps(m, entry, m->plan->taps[k].items, m->plan->taps[k].count);
        } else if (entry->varies_by_path) {
            look_up_each_lane(m, entry, lags);
        } else {
            look_up_taps(m, entry, &(tap){lags[0], 1}, 1);
        }
    }
}
