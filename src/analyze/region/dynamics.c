/* A model taken apart into its drifts, its noises and its leaps, with the values that its parameters can
 * take. */
#include "analyze/region/region.h"

#include "model/everywhere.h"
#include "model/jumps.h"
#include "model/regimes.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_REGIMES = 64, ROUNDS_BEFORE_WIDENING = 3 };

static const km_interval anything = {-INFINITY, INFINITY};

/* ---- The parameters that events change ---- */

/* Returns whether any range grew. With `widens`, it grows to zero or without end, so that the rounds stop. */
static bool take_in(km_dynamics *d, km_box *box, const km_event *event, bool widens) {
    bool has_grown = false;
    km_interval *values = KM_NEW(d->fork->arena, km_interval, event->assignments.count);
    km_box_bind(box, KM_PARAM, d->params);
    for (int k = 0; k < event->assignments.count; k++)
        values[k] = km_enclose(box, km_rewrite(&d->constants, event->assignments.items[k].value));
    for (int k = 0; k < event->assignments.count; k++) {
        km_expr *target = event->assignments.items[k].target;
        if (target->kind != KM_PARAM) continue;
        km_interval *range = &d->params[target->index], value = values[k];
        has_grown |= value.lo < range->lo || value.hi > range->hi;
        if (value.lo < range->lo) range->lo = !widens ? value.lo : value.lo >= 0 ? 0 : -HUGE_VAL;
        if (value.hi > range->hi) range->hi = widens ? HUGE_VAL : value.hi;
    }
    return has_grown;
}

typedef struct timed {
    double time;
    int event;
} timed;

static int by_time(const void *a, const void *b) {
    const timed *x = a, *y = b;
    return x->time != y->time ? km_compare_doubles(&x->time, &y->time) : x->event - y->event;
}

static bool changes_params(const km_event *event) {
    for (int k = 0; k < event->assignments.count; k++) {
        if (event->assignments.items[k].target->kind == KM_PARAM) return true;
    }
    return false;
}

/* Each `at` fires once, in the order of time. A `when` may fire at any point, and any number of times. */
static void follow_events(km_dynamics *d) {
    const km_model *model = d->fork;
    km_box *box = km_box_new(model->arena);
    km_point *point = km_point_new(model->arena);
    KM_LIST(timed) order = {0};
    bool can_repeat = false;
    for (int i = 0; i < model->events.count; i++) {
        km_expr *time = model->events.items[i].time;
        if (!changes_params(&model->events.items[i])) continue;
        can_repeat |= !time;
        KM_PUSH(model->arena, order,
                (timed){time ? km_evaluate(point, km_rewrite(&d->first_values, time)) : 0, i});
    }
    if (order.count > 0) qsort(order.items, (size_t)order.count, sizeof(timed), by_time);
    bool has_grown = true;
    for (int round = 0; has_grown && (round == 0 || can_repeat); round++) {
        has_grown = false;
        for (int k = 0; k < order.count; k++)
            has_grown |=
                take_in(d, box, &model->events.items[order.items[k].event], round >= ROUNDS_BEFORE_WIDENING);
    }
}

static void bound_params(km_dynamics *d) {
    km_model *model = d->fork;
    const bool *changes = km_model_changing_params(model->arena, model);
    for (int i = 0; i < model->params.count; i++) {
        const km_param *param = &model->params.items[i];
        if (changes[i]) {
            d->params[i] = km_enclose(d->box, param->constant);
        } else {
            km_replace(&d->constants, param->symbol, param->constant);
        }
    }
    follow_events(d);
}

/* ---- The motions ---- */

/* Setting a state to zero must leave its past alone, so the past gets a symbol. An integral is its width
 * times some value of its body. */
static km_expr *hide_past(void *context, km_expr *e) {
    km_dynamics *d = context;
    km_pool *pool = d->fork->pool;
    if (e->op != KM_DELAY && e->op != KM_INTEGRAL) return e;
    km_expr *value = e->args[0];
    if (e->op == KM_INTEGRAL) {
        km_expr *age = e->args[1], *from = e->args[2], *to = e->args[3];
        km_expr *inside = km_binary(pool, KM_MAX, age, km_binary(pool, KM_MIN, from, to));
        value = km_mul(pool, km_substitute(pool, value, age, inside), km_sub(pool, to, from));
    }
    KM_PUSH(d->fork->arena, d->pasts, value);
    return km_symbol(pool, KM_AUX, d->pasts.count - 1, "past");
}

static km_interval sizes_of(km_dynamics *d, const km_noise *noise) {
    if (!km_is_jumps(noise) || noise->distribution == KM_NORMAL_SIZE) return anything;
    if (noise->distribution == KM_EXPONENTIAL_SIZE) return (km_interval){0, INFINITY};
    km_interval sizes = {INFINITY, -INFINITY};
    for (int k = 0; k < noise->arguments.count / (noise->distribution == KM_CHOICE_SIZE ? 2 : 1); k++) {
        km_interval size = km_enclose(d->box, km_rewrite(&d->constants, noise->arguments.items[k]));
        sizes = (km_interval){fmin(sizes.lo, size.lo), fmax(sizes.hi, size.hi)};
    }
    return sizes;
}

static km_leap jump_of(const km_motion *motion, int noise) {
    const km_model *model = motion->model;
    km_leap leap = {0};
    for (int l = 0; l < motion->split.moved[noise].count; l++) {
        km_expr *state = km_state_symbol(model, motion->split.moved[noise].items[l]);
        km_expr *change = km_mul(model->pool, model->noises.items[noise].symbol,
                                 motion->split.coefficients[noise].items[l]);
        KM_PUSH(model->arena, leap, (km_assignment){state, km_add(model->pool, state, change)});
    }
    return leap;
}

static km_motion motion_in(km_dynamics *d, int regime, km_rewriter *hidden) {
    km_arena *arena = d->fork->arena;
    km_model *model = KM_CLONE(arena, km_model, d->fork, 1);
    km_rewriter fixed = km_regime_rewriter(model, regime);
    if (model->regimes.count > 0) km_rewrite_everywhere(model, &fixed);
    int n = model->states.count;
    km_expr **rates = km_rewrite_all(&fixed, km_rewrite_all(hidden, d->fork->rates, n), n);
    km_motion motion = {model, km_split_rates(model, rates, 1, KM_ITO),
                        KM_NEW(arena, km_interval, model->noises.count)};
    for (int k = 0; k < model->noises.count; k++) {
        motion.sizes[k] = sizes_of(d, &model->noises.items[k]);
        if (km_is_jumps(&model->noises.items[k])) KM_PUSH(arena, motion.leaps, jump_of(&motion, k));
    }
    for (int i = 0; i < model->events.count; i++) {
        km_leap leap = {0};
        for (int k = 0; k < model->events.items[i].assignments.count; k++) {
            km_assignment change = d->fork->events.items[i].assignments.items[k];
            change.value = km_rewrite(&fixed, km_rewrite(hidden, change.value));
            if (change.target->kind == KM_STATE) KM_PUSH(arena, leap, change);
        }
        if (leap.count > 0) KM_PUSH(arena, motion.leaps, leap);
    }
    return motion;
}

km_dynamics *km_dynamics_of(km_arena *arena, const km_model *model) {
    km_model *fork = km_model_fork(arena, model);
    int n = model->states.count;
    km_dynamics *d = KM_NEW(arena, km_dynamics, 1);
    *d = (km_dynamics){fork, .first_values = km_model_constants(fork),
                       .constants = km_rewriter_new(fork->pool), .box = km_box_new(arena)};
    d->params = KM_NEW(arena, km_interval, model->params.count);
    d->states = KM_NEW(arena, km_interval, n);
    d->tightest = KM_NEW(arena, int, n);
    d->time = km_model_has(model, KM_DELAYS) ? anything : (km_interval){model->start_time, INFINITY};
    bound_params(d);
    km_box_bind(d->box, KM_PARAM, d->params);
    km_box_bind(d->box, KM_TIME, &d->time);
    km_rewriter hidden = km_rewriter_by_rule(fork->pool, KM_USES_DELAY | KM_USES_INTEGRAL, hide_past, d);
    int regimes = km_regime_count(model);
    for (int j = 0; j < regimes && regimes <= MOST_REGIMES; j++) {
        km_motion motion = motion_in(d, j, &hidden);
        KM_PUSH(arena, d->motions, motion);
    }
    d->past_ranges = KM_NEW(arena, km_interval, d->pasts.count);
    km_assume_region(d, (km_region){n, KM_NEW(arena, bool, n)});
    return d;
}
