#include "model/limits.h"

#include "expr/expand.h"

#include <math.h>

/* A function of t is looked at from the times start + 2^k, for k from FIRST_POWER on. */
enum { FIRST_POWER = -8, LOOKS = 64 };

static const unsigned moving_parts = KM_USES(KM_STATE) | KM_USES(KM_NOISE) | KM_USES(KM_DUMMY);

km_limits km_limits_new(km_model *fork, const double *params) {
    km_limits l = {
        fork, km_point_new(fork->arena), km_box_new(fork->arena), {.arena = fork->arena}, fork->start_time};
    km_interval *exact = KM_NEW(fork->arena, km_interval, fork->params.count);
    for (int i = 0; i < fork->params.count; i++) exact[i] = km_exactly(params[i]);
    km_point_bind(l.point, KM_PARAM, params);
    km_box_bind(l.box, KM_PARAM, exact);
    return l;
}

static double value_at(km_point *point, km_expr *e, double time) {
    km_point_bind(point, KM_TIME, &time);
    double value = km_evaluate(point, e);
    km_point_bind(point, KM_TIME, NULL);
    return value;
}

static km_interval range_from(km_limits *l, km_expr *e, double time) {
    km_box_bind(l->box, KM_TIME, &(km_interval){time, INFINITY});
    km_interval range = km_enclose(l->box, e);
    km_box_bind(l->box, KM_TIME, NULL);
    return range;
}

static double look_time(const km_limits *l, int look) {
    return l->fork->start_time + ldexp(1, FIRST_POWER + look);
}

static bool is_cyclic(km_expr *e) {
    return e->op == KM_CALL && !(e->uses & moving_parts) &&
           (e->kind == KM_SIN || e->kind == KM_COS || e->kind == KM_TAN || e->kind == KM_FLOOR);
}

static bool has_cycle(km_arena *arena, km_expr *e) {
    km_exprs nodes = km_nodes(arena, &e, 1, KM_USES(KM_TIME));
    for (int i = 0; i < nodes.count; i++) {
        if (is_cyclic(nodes.items[i])) return true;
    }
    return false;
}

/* For each look, the values from then on; returns how many looks there are. An enclosure misses no pulse.
 * Where it stays wide, as that of t/(1 + t) does, samples stand in for it, unless they could fall in step
 * with a cycle. */
static int find_tails(km_limits *l, km_expr *e, km_interval tails[LOOKS]) {
    for (int k = 0; k < LOOKS; k++) tails[k] = range_from(l, e, look_time(l, k));
    km_interval last = tails[LOOKS - 1];
    if (last.hi - last.lo <= 1e-9 * fmax(1, fabs(last.lo)) && isfinite(last.lo)) return LOOKS;
    if (has_cycle(l->fork->arena, e)) return 0;
    int count = 0;
    for (; count < LOOKS; count++) {
        double value = value_at(l->point, e, look_time(l, count));
        if (!isfinite(value)) break;
        tails[count] = km_exactly(value);
        for (int k = 0; k < count; k++)
            tails[k] = (km_interval){fmin(tails[k].lo, value), fmax(tails[k].hi, value)};
    }
    return count - 2; // the last ones have too few samples
}

/* Of a function of t and the parameters. NaN if there is no limit. */
static double limit_value(km_limits *l, km_expr *e, double *settled_at) {
    km_interval tails[LOOKS];
    int count = find_tails(l, e, tails);
    if (count <= 0) return NAN;
    double scale = 0;
    for (int k = count - 1; k >= 0; k--) {
        double size = fmax(fabs(tails[k].lo), fabs(tails[k].hi));
        if (isfinite(size)) scale = fmax(scale, size);
    }
    km_interval last = tails[count - 1];
    if (!(last.hi - last.lo <= 1e-9 * scale)) return NAN;
    int first = 0;
    while (!(tails[first].hi - tails[first].lo <= 1e-6 * scale)) first++;
    *settled_at = look_time(l, first);
    return fabs(last.lo) <= 1e-9 * scale ? 0 : (last.lo + last.hi) / 2;
}

static km_expr *limit_of(km_limits *l, km_expr *e, bool is_outermost);

/* The same operation on the limits of its arguments. A branch that is not taken needs none. */
static km_expr *from_arguments(km_limits *l, km_expr *e) {
    km_expr **args = KM_NEW(l->fork->arena, km_expr *, e->count);
    bool is_outermost = e->uses & moving_parts;
    for (int i = 0; i < e->count; i++) {
        args[i] = limit_of(l, e->args[i], is_outermost);
        if (!args[i]) return NULL;
        if (e->op == KM_IF && args[0]->op == KM_NUMBER)
            return limit_of(l, e->args[km_is_zero(args[0]) ? 2 : 1], is_outermost);
    }
    return e->count > 0 ? km_apply(l->fork->pool, e->op, e->kind, args, e->count) : NULL;
}

/* It keeps its parameters where the limits of its arguments give the right value. */
static km_expr *limit_of_coefficient(km_limits *l, km_expr *e, bool is_outermost) {
    double settled_at = NAN, value = limit_value(l, e, &settled_at);
    if (isnan(value)) return NULL;
    if (is_outermost) l->settled_at = fmax(l->settled_at, settled_at);
    km_expr *formula = e->op == KM_CURVE ? NULL : from_arguments(l, e);
    if (formula && fabs(km_evaluate(l->point, formula) - value) <= 1e-8 * fabs(value)) return formula;
    return km_decimal(l->fork->pool, km_format(l->fork->arena, "%.11e", value));
}

/* The factors of a product that hold no state are taken together, since t has no limit but t/(1 + t) has. */
static km_expr *find_limit(km_limits *l, km_expr *e, bool is_outermost) {
    if (!(e->uses & moving_parts)) return limit_of_coefficient(l, e, is_outermost);
    km_expr *shape = e, *coefficient = e->op == KM_PRODUCT
                                           ? km_split_factors(l->fork->pool, e, moving_parts, &shape)
                                           : NULL;
    if (!coefficient || !km_uses(coefficient, KM_TIME)) return from_arguments(l, e);
    coefficient = limit_of(l, coefficient, true);
    shape = limit_of(l, shape, true);
    return coefficient && shape ? km_mul(l->fork->pool, coefficient, shape) : NULL;
}

static km_expr *limit_of(km_limits *l, km_expr *e, bool is_outermost) {
    if (!km_uses(e, KM_TIME) || e->op == KM_DELAY || (e->op == KM_INTEGRAL && (e->uses & KM_USES_DELAY)))
        return e;
    uint64_t key = 2 * (uint64_t)e->id + is_outermost;
    const km_map_value *known = km_map_find(&l->known, key);
    if (known) return known->pointer;
    km_expr *limit = find_limit(l, e, is_outermost);
    km_map_put(&l->known, key)->pointer = limit;
    return limit;
}

km_expr *km_limit_of(km_limits *limits, km_expr *e) { return limit_of(limits, e, true); }

double km_longest_cycle(const km_model *fork, km_exprs list) {
    const double span = 1e9;
    km_point *point = km_model_start(fork->arena, fork);
    km_exprs nodes = km_nodes(fork->arena, list.items, list.count, KM_USES(KM_TIME));
    double longest = 0;
    for (int i = 0; i < nodes.count; i++) {
        km_expr *e = nodes.items[i];
        if (!is_cyclic(e)) continue;
        double turn = fabs(value_at(point, e->args[0], fork->start_time + span) -
                           value_at(point, e->args[0], fork->start_time));
        if (turn > 1e3) longest = fmax(longest, (e->kind == KM_FLOOR ? 1 : 2 * M_PI) * span / turn);
    }
    return longest;
}
