/* The probability u that an individual's line never ends is the largest root of gain(u) = loss(u) u.
 *
 * All individuals share a regime, so with regimes u depends on the environment to come. It follows
 * u' = gain - loss u backwards in time, and is averaged along one long path of the reversed chain. */
#include "analyze/stochastic/branching.h"

#include "engine/frame.h"
#include "model/regimes.h"

#include <math.h>

enum { BATCHES = 32, MOST_ROUNDS = 3000000, SEED = 0x6272616e };

static const double most_work = 2e8, most_regime_work = 3e6;

typedef struct balance {
    int size;
    double *gain, *loss;
} balance;

static void weigh(km_life_events events, const double *u, balance *b) {
    for (int l = 0; l < b->size; l++) b->gain[l] = b->loss[l] = 0;
    for (int k = 0; k < events.count; k++) {
        const km_life_event *event = &events.items[k];
        double lasts = 0;
        for (int i = 0; i < event->offspring.count; i++) lasts += (1 - lasts) * u[event->offspring.items[i]];
        b->gain[event->owner] += event->rate * lasts;
        b->loss[event->owner] += event->rate * (event->is_survived ? lasts : 1);
    }
}

/* From 1 the iteration falls steadily to the largest root. It needs no matrix, where Newton's method would
 * need a dense one over all infected states. NULL if it is too slow. */
static double *solve(km_arena *arena, km_life_events events, balance *b) {
    double *u = km_lanes_at(arena, b->size, 1), change = 1;
    long rounds = (long)fmin(MOST_ROUNDS, most_work / (events.count + b->size));
    for (long round = 0; round < rounds && change > 1e-15; round++) {
        weigh(events, u, b);
        change = 0;
        for (int l = 0; l < b->size; l++) {
            double next = b->loss[l] > 0 ? b->gain[l] / b->loss[l] : 0;
            change = fmax(change, u[l] - next);
            u[l] = next;
        }
    }
    for (int l = 0; l < b->size; l++) u[l] = u[l] < 1e-12 ? 0 : u[l];
    return change < 1e-9 ? u : NULL;
}

static double probability_from_start(const km_analysis *a, const double *u) {
    double logarithm = 0;
    for (int l = 0; l < a->roles.infected.count; l++) {
        double count = a->written->initial_values[a->roles.infected.items[l]];
        if (count != floor(count) || count < 0) return NAN;
        if (count > 0) logarithm += count * log1p(-u[l]);
    }
    return fabs(expm1(logarithm));
}

typedef struct reversed_path {
    const km_stochastic *stochastic;
    km_life_events *events; /* for each regime */
    km_matrix q;
    balance balance;
    double *u, *half, step, wait;
    int regime;
    uint64_t draws;
    double from_start, time_in_first; /* integrals over the time in the regime where paths start */
} reversed_path;

/* The reversed chain goes from i to j at the rate pi_j q_ji / pi_i. */
static void switch_back(reversed_path *p) {
    const double *shares = p->stochastic->invasion.stationary;
    int from = p->regime;
    double left = km_hash_unit(SEED, p->draws++) * -KM_AT(p->q, from, from) * shares[from];
    for (int j = 0; j < p->q.rows && left >= 0; j++) {
        if (j == from || shares[j] * KM_AT(p->q, j, from) == 0) continue;
        p->regime = j;
        left -= shares[j] * KM_AT(p->q, j, from);
    }
    p->wait = log(km_hash_unit(SEED, p->draws++)) / -fabs(KM_AT(p->q, p->regime, p->regime));
}

/* Steps by the midpoint rule, and adds the integral of u to `sums`. Returns the time that passed. */
static double follow(reversed_path *p, long steps, double *sums) {
    balance *b = &p->balance;
    double time = 0;
    for (long step = 0; step < steps; step++) {
        if (p->wait <= 0) switch_back(p);
        double h = fmin(p->step, p->wait);
        weigh(p->events[p->regime], p->u, b);
        for (int l = 0; l < b->size; l++) p->half[l] = p->u[l] + h / 2 * (b->gain[l] - b->loss[l] * p->u[l]);
        weigh(p->events[p->regime], p->half, b);
        for (int l = 0; l < b->size; l++) {
            p->u[l] = fmax(p->u[l] + h * (b->gain[l] - b->loss[l] * p->half[l]), 1e-200);
            sums[l] += h * p->half[l];
        }
        if (p->regime == 0) {
            p->from_start += h * probability_from_start(p->stochastic->invasion.analysis, p->half);
            p->time_in_first += h;
        }
        p->wait -= h;
        time += h;
    }
    return time;
}

/* The error is that of the means of batches. A first batch is thrown away, and a probability that cannot be
 * told from zero is taken as zero. */
static km_status average_along(reversed_path *p, long steps, const km_task *task, km_major_outbreak *out) {
    km_arena *arena = p->stochastic->invasion.model->arena;
    int m = p->balance.size;
    km_matrix sums = km_matrix_new(arena, BATCHES, m);
    double times[BATCHES], time = 0;
    follow(p, steps / BATCHES, KM_NEW(arena, double, m));
    p->from_start = p->time_in_first = 0;
    for (int k = 0; k < BATCHES; k++) {
        KM_TRY(km_task_progress(task, 0));
        time += times[k] = follow(p, steps / BATCHES, &KM_AT(sums, k, 0));
    }
    out->probabilities = KM_NEW(arena, double, m);
    out->from_start = p->from_start / p->time_in_first;
    for (int l = 0; l < m; l++) {
        double squares = 0;
        for (int k = 0; k < BATCHES; k++) out->probabilities[l] += KM_AT(sums, k, l) / time;
        for (int k = 0; k < BATCHES; k++)
            squares += pow(KM_AT(sums, k, l) - out->probabilities[l] * times[k], 2);
        double error = sqrt(squares * BATCHES / (BATCHES - 1)) / time;
        out->error = fmax(out->error, error);
        if (out->probabilities[l] < 3 * error + 1e-12) out->probabilities[l] = 0;
    }
    if (km_largest(out->probabilities, m) == 0 && out->from_start > 0) out->from_start = 0;
    return KM_OK;
}

static km_status among_regimes(const km_stochastic *s, const double *x, balance b, const km_task *task,
                               km_major_outbreak *out) {
    const km_invasion *v = &s->invasion;
    km_arena *arena = v->model->arena;
    if (!s->by_regime) out->why_none = "there are too many regimes";
    if (v->background.count > 0) out->why_none = "the disease-free state moves with noise";
    reversed_path p = {s,
                       KM_NEW(arena, km_life_events, v->regimes),
                       km_joint_generator(arena, v->model),
                       b,
                       km_lanes_at(arena, b.size, 1),
                       km_lanes_at(arena, b.size, 1),
                       .step = INFINITY};
    int cost = 0;
    for (int j = 0; j < v->regimes && !out->why_none; j++) {
        out->why_none = km_find_life_events(&s->by_regime[j], x, &p.events[j]);
        weigh(p.events[j], p.u, &b);
        p.step = fmin(p.step, 0.2 / km_largest(b.loss, b.size));
        if (p.events[j].count + b.size > cost) cost = p.events[j].count + b.size;
        if (v->stationary[j] > v->stationary[p.regime]) p.regime = j;
    }
    if (out->why_none) return KM_OK;
    if (isinf(p.step)) p.step = 1;
    return average_along(&p, (long)fmax(most_regime_work / cost, 500 * BATCHES), task, out);
}

static const char *obstacle(const km_analysis *a, const km_model *model) {
    if (isnan(a->r0.value)) return a->r0.why_no_value;
    if (isinf(a->r0.growth_rate)) return "new infections per case grow without bound as cases become few";
    if (km_model_has(model, KM_DELAYS)) return "a model with delays does not say what its individuals do";
    return model->period       ? "it depends on the phase of the period"
           : a->in_proportions ? "proportions are not individuals"
                               : NULL;
}

km_status km_find_major_outbreak(const km_analysis *analysis, const km_stochastic *stochastic,
                                 const km_task *task, km_major_outbreak *out) {
    const km_analysis *a = analysis;
    *out = (km_major_outbreak){.from_start = NAN,
                               .why_none = obstacle(a, stochastic ? stochastic->invasion.model : a->written)};
    if (out->why_none) return KM_OK;
    int m = a->roles.infected.count;
    const double *x = a->disease_free.at_start ? a->disease_free.at_start : a->disease_free.state;
    balance b = {m, KM_NEW(a->arena, double, m), KM_NEW(a->arena, double, m)};
    if (stochastic && stochastic->invasion.regimes > 1) return among_regimes(stochastic, x, b, task, out);
    km_life_events events = {0};
    out->why_none = km_find_life_events(a, x, &events);
    if (out->why_none) return KM_OK;
    out->probabilities = a->r0.growth_rate <= 0 ? KM_NEW(a->arena, double, m) : solve(a->arena, events, &b);
    if (out->probabilities)
        out->from_start = probability_from_start(a, out->probabilities);
    else
        out->why_none = "its equations did not converge";
    return KM_OK;
}
