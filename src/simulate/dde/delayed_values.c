#include "simulate/dde/delayed_values.h"

#include "model/kernels.h"
#include "numerics/quadrature.h"
#include "numerics/root.h"
#include "simulate/common/stop_times.h"
#include "simulate/dde/discontinuities.h"

#include <math.h>

/* Many unrelated lags would multiply the discontinuities without end. Once this many lie ahead of an
 * argument, the smoother ones are left to the error control. */
enum { MOST_DISCONTINUITIES_AHEAD = 300, MOST_HISTORY_DISCONTINUITIES = 1000, CACHE_BITS = 12 };

typedef struct cached {
    double age, weight;
} cached;

/* A delay as it runs. A kernel's quadrature keeps coming back to the same ages, so their weights are kept. */
typedef struct running_delay {
    const km_delay *delay;
    km_delayed *delayed;
    int channel;
    km_delayed_argument arguments[2]; /* the lag, or the two ends of the kernel */
    km_doubles panels;
    double sign;
    cached *weights;
} running_delay;

struct km_delayed {
    km_model *model;
    km_delays delays;
    km_history *history;
    km_discontinuities discontinuities;
    running_delay *list;
    km_numbering channels;
    int *channel_of_state;
    const double *params;
    double *seen_params, tolerance, time, *values;
    km_doubles cuts;
    km_point *point;
    bool looked_ahead, follows_trials, has_varying_lag, is_in_step;
};

static int argument_count(const running_delay *r) { return r->delay->lag ? 1 : 2; }

/* Within a step, an implicit method gets the last step continued and then bent to meet the states that it is
 * trying. That is as accurate as its own predictor, and exact for a delay of zero. */
static double look_up(km_delayed *m, int channel, double time, double side) {
    double end = km_history_end(m->history), value = km_history_value(m->history, channel, time, side);
    if (side <= end + 1e-14 * fabs(end)) return value;
    m->looked_ahead = true;
    if (!m->follows_trials || !m->is_in_step || m->time <= end) return value;
    double miss = km_history_now(m->history, channel, m->time, m->values) -
                  km_history_value(m->history, channel, m->time, m->time);
    return value + miss * (time - end) / (m->time - end);
}

static double state_at(void *context, int state, double time) {
    km_delayed *m = context;
    return look_up(m, m->channel_of_state[state], time, time);
}

static double weighted_past(void *context, double age) {
    running_delay *r = context;
    km_delayed *m = r->delayed;
    uint64_t bits = 0;
    memcpy(&bits, &age, sizeof bits);
    cached *pair = &r->weights[2 * (((bits ^ bits >> 29) * 0x9e3779b97f4a7c15U) >> (65 - CACHE_BITS))];
    const cached *known = pair[1].age == age ? &pair[1] : &pair[0];
    if (known->age != age) {
        pair[1] = pair[0];
        pair[0] = (cached){age, km_evaluate_with(m->point, r->delay->kernel, r->delay->age, age)};
    }
    return known->weight == 0 ? 0 : known->weight * look_up(m, r->channel, m->time - age, m->time - age);
}

/* The range is cut where the kernel is not smooth, and where the past is not. */
static double distributed_value(km_delayed *m, running_delay *r) {
    if (r->panels.count == 0) return isnan(r->sign) ? NAN : 0;
    m->cuts.count = 0;
    int next = km_count_up_to(m->discontinuities.items, sizeof(km_discontinuity), m->discontinuities.count,
                              m->time - r->panels.items[0]) -
               1;
    for (int p = 0; p < r->panels.count; p++) {
        for (; next >= 0 && m->time - m->discontinuities.items[next].time < r->panels.items[p]; next--) {
            if (p > 0 && m->discontinuities.items[next].order <= 2)
                KM_PUSH(m->model->arena, m->cuts, m->time - m->discontinuities.items[next].time);
        }
        KM_PUSH(m->model->arena, m->cuts, r->panels.items[p]);
    }
    return r->sign *
           km_integrate((km_integrand){weighted_past, r, m->tolerance, NULL}, m->cuts.items, m->cuts.count);
}

const double *km_delayed_values(km_delayed *m, double t, const double *x) {
    int n = m->model->states.count, count = m->delays.list.count;
    memcpy(m->values, x, (size_t)n * sizeof *x);
    m->time = t;
    m->is_in_step = true;
    km_point_bind(m->point, KM_STATE, m->values);
    for (int k = 0; k < count; k++) {
        running_delay *r = &m->list[k];
        km_delayed_argument *argument = &r->arguments[0];
        if (argument->varies) argument->lag = km_evaluate(m->point, r->delay->lag);
        m->values[n + k] = r->delay->lag ? look_up(m, r->channel, t - argument->lag,
                                                   km_argument_side(m->discontinuities, argument, t))
                                         : distributed_value(m, r);
    }
    for (int k = 0; k < m->delays.others.count; k++)
        m->values[n + count + k] = km_evaluate(m->point, m->delays.others.items[k]);
    m->is_in_step = false;
    return m->values;
}

/* A few equal panels hide nothing narrow, and bisection finds their ends again where it needs them. */
static void join_even_panels(km_doubles *ends) {
    if (ends->count != 3 && ends->count != 5) return;
    double first = ends->items[0], last = ends->items[ends->count - 1];
    for (int k = 1; k < ends->count; k++) {
        if (fabs(ends->items[k] - first - (last - first) * k / (ends->count - 1)) > 1e-12 * last) return;
    }
    ends->items[1] = last;
    ends->count = 2;
}

static void take_up_params(km_delayed *m) {
    km_model *model = m->model;
    memcpy(m->seen_params, m->params, (size_t)model->params.count * sizeof *m->params);
    km_point_bind(m->point, KM_PARAM, m->params);
    for (int k = 0; k < m->delays.list.count; k++) {
        running_delay *r = &m->list[k];
        const km_delay *delay = r->delay;
        r->arguments[0].lag = km_evaluate(m->point, delay->lag ? delay->lag : delay->from);
        if (delay->lag) continue;
        r->arguments[1].lag = km_evaluate(m->point, delay->to);
        r->panels = km_kernel_panels(model->arena, model->pool, m->point, delay, KM_FORGOTTEN_TAIL);
        join_even_panels(&r->panels);
        r->sign = r->arguments[0].lag <= r->arguments[1].lag ? 1 : -1;
        if (r->panels.count == 0 && r->arguments[0].lag != r->arguments[1].lag) r->sign = NAN;
        for (int i = 0; i < 1 << CACHE_BITS; i++) r->weights[i].age = NAN;
    }
}

static void follow_params(km_delayed *m) {
    if (memcmp(m->seen_params, m->params, (size_t)m->model->params.count * sizeof *m->params) != 0)
        take_up_params(m);
}

static void add_history_discontinuities(km_delayed *m, double reach) {
    km_model timeless = *m->model;
    timeless.events.count = 0;
    km_exprs histories = {0};
    for (int c = 0; c < m->channels.list.count; c++)
        KM_PUSH(timeless.arena, histories, km_along_history(&timeless, m->channels.list.items[c]));
    km_stop_times *stop_times = km_stop_times_new(&timeless, histories, m->params);
    double start = timeless.start_time, t = start - fmin(reach, 1e6 * (1 + fabs(start)));
    while (m->discontinuities.count < MOST_HISTORY_DISCONTINUITIES &&
           (t = km_next_stop(stop_times, t, start)) < start)
        km_add_discontinuity(timeless.arena, &m->discontinuities, t, 0);
}

km_delayed *km_delayed_new(km_model *fork, km_delays delays, const double *params, double tolerance) {
    km_arena *arena = fork->arena;
    int n = fork->states.count;
    km_delayed *m = KM_NEW(arena, km_delayed, 1);
    *m = (km_delayed){fork,
                      delays,
                      .list = KM_NEW(arena, running_delay, delays.list.count),
                      .channels.places.arena = arena,
                      .channel_of_state = KM_NEW(arena, int, n),
                      .params = params,
                      .seen_params = KM_NEW(arena, double, fork->params.count),
                      .tolerance = tolerance,
                      .time = fork->start_time,
                      .values = KM_NEW(arena, double, n + delays.list.count + delays.others.count),
                      .point = km_point_new(arena)};
    km_point_bind(m->point, KM_TIME, &m->time);
    for (int k = 0; k < delays.list.count; k++) {
        const km_delay *delay = &delays.list.items[k];
        bool varies = delay->lag && (km_uses(delay->lag, KM_TIME) || km_uses(delay->lag, KM_STATE));
        km_delayed_argument argument = {0, varies, delay->lag ? 1 : 2, 0};
        m->list[k] = (running_delay){delay,
                                     m,
                                     km_number_of(&m->channels, delay->value),
                                     {argument, argument},
                                     .weights = KM_NEW(arena, cached, delay->lag ? 0 : 1 << CACHE_BITS)};
        m->has_varying_lag |= varies;
    }
    km_reach reach = km_find_reach(fork, delays);
    for (int k = 0; k < reach.states.count; k++)
        m->channel_of_state[reach.states.items[k]] =
            km_number_of(&m->channels, km_state_symbol(fork, reach.states.items[k]));
    m->history = km_history_new(fork, m->channels.list, params, reach.length);
    take_up_params(m);
    km_point_set_past(m->point, km_delayed_past(m));
    add_history_discontinuities(m, reach.length);
    km_delayed_settle(m, fork->start_time, fork->initial_values, true);
    return m;
}

km_history *km_delayed_history(km_delayed *m) { return m->history; }
km_past km_delayed_past(km_delayed *m) { return (km_past){state_at, m}; }
void km_delayed_follow_trials(km_delayed *m) { m->follows_trials = true; }
bool km_delayed_has_varying_lag(const km_delayed *m) { return m->has_varying_lag; }

bool km_delayed_looked_ahead(km_delayed *m) {
    bool looked_ahead = m->looked_ahead;
    m->looked_ahead = false;
    return looked_ahead;
}

int km_delayed_state(const km_delayed *m, int k) {
    return k < m->delays.list.count && m->list[k].delay->lag ? m->list[k].delay->value->index : -1;
}

double km_delayed_share_of_trial(const km_delayed *m, int k, double t) {
    double step = t - km_history_end(m->history), lag = m->list[k].arguments[0].lag;
    return step > lag ? 1 - lag / step : 0;
}

double km_delayed_next_stop(const km_delayed *m) {
    double stop = INFINITY;
    for (int k = 0; k < m->delays.list.count; k++) {
        for (int i = 0; i < argument_count(&m->list[k]); i++)
            stop = fmin(stop, km_next_arrival(m->discontinuities, &m->list[k].arguments[i]));
    }
    return stop;
}

bool km_delayed_has_crossed(km_delayed *m, double t, const double *x) {
    if (m->has_varying_lag) km_delayed_values(m, t, x);
    for (int k = 0; k < m->delays.list.count; k++) {
        if (m->list[k].arguments[0].varies && km_has_crossed(m->discontinuities, &m->list[k].arguments[0], t))
            return true;
    }
    return false;
}

static void hold_still(void *context, double t, double *x) {
    const km_delayed *m = context;
    (void)t;
    memcpy(x, m->values, (size_t)m->model->states.count * sizeof *x);
}

/* Returns the order of the discontinuity that the delayed arguments make at t. */
static int move_arguments(km_delayed *m, double t) {
    int order = KM_SMOOTH_ENOUGH, ahead = 0;
    for (int k = 0; k < m->delays.list.count; k++) {
        for (int i = 0; i < argument_count(&m->list[k]); i++) {
            km_delayed_argument *argument = &m->list[k].arguments[i];
            int found = isfinite(argument->lag) ? km_cross_discontinuities(m->discontinuities, argument, t)
                                                : KM_SMOOTH_ENOUGH;
            if (found < order) order = found;
            if (isfinite(argument->lag) && m->discontinuities.count - argument->passed > ahead)
                ahead = m->discontinuities.count - argument->passed;
        }
    }
    return ahead > MOST_DISCONTINUITIES_AHEAD && order > 1 ? KM_SMOOTH_ENOUGH : order;
}

void km_delayed_settle(km_delayed *m, double t, const double *x, bool has_changed) {
    follow_params(m);
    memmove(m->values, x, (size_t)m->model->states.count * sizeof *x);
    if (has_changed) {
        // A step of no length, so that what comes next is continued from after the jump.
        km_history_draft(m->history, (km_stretch){t, t, hold_still, m});
        km_history_keep_draft(m->history);
        km_add_discontinuity(m->model->arena, &m->discontinuities, t, 0);
    }
    if (m->has_varying_lag) km_delayed_values(m, t, x);
    km_add_discontinuity(m->model->arena, &m->discontinuities, t, move_arguments(m, t));
    move_arguments(m, t); // a lag of zero meets the new discontinuity at once
}

const km_delay *km_delayed_find_negative(km_delayed *m, double t, const double *x) {
    if (m->has_varying_lag) km_delayed_values(m, t, x);
    for (int k = 0; k < m->delays.list.count; k++) {
        if (m->list[k].arguments[0].lag < -1e-9 * (1 + fabs(t))) return m->list[k].delay;
    }
    return NULL;
}

void km_delayed_transfer(km_delayed *m, km_snapshot *snapshot) {
    follow_params(m);
    KM_TRANSFER(snapshot, m->follows_trials);
    KM_TRANSFER_LIST(snapshot, m->discontinuities);
    for (int k = 0; k < m->delays.list.count; k++) KM_TRANSFER(snapshot, m->list[k].arguments);
    km_history_transfer(m->history, snapshot);
}
