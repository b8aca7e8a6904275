#include "algebra/flint.h"

#include "expr/derive.h"
#include "expr/expand.h"
#include "expr/rewrite.h"

#include <math.h>

enum { POINT_PRECISION = 512, RANGE_PRECISION = 64, HIGHEST_KERNEL_POWER = 40 };

typedef struct slot {
    arb_ptr value;
    long stamp; /* of the bindings under which it was computed */
    bool is_bound;
} slot;

static km_balls *new_balls(km_pool *pool, slong precision) {
    km_balls balls = {pool, {.arena = km_pool_arena(pool)}, precision, 1};
    return KM_CLONE(km_pool_arena(pool), km_balls, &balls, 1);
}

km_balls *km_balls_new(km_pool *pool) { return new_balls(pool, POINT_PRECISION); }
km_balls *km_balls_for_ranges(km_pool *pool) { return new_balls(pool, RANGE_PRECISION); }
typedef KM_LIST(arb_struct) arbs;

static void clear_arbs(void *object) {
    const arbs *list = object;
    for (int i = 0; i < list->count; i++) arb_clear(list->items + i);
}

arb_ptr km_new_arbs(km_arena *arena, size_t count) {
    arbs list = {KM_NEW(arena, arb_struct, count), (int)count};
    for (size_t i = 0; i < count; i++) arb_init(list.items + i);
    km_arena_defer(arena, clear_arbs, KM_CLONE(arena, arbs, &list, 1));
    return list.items;
}

void km_set_arb(arb_ptr x, mpq_srcptr value, slong precision) {
    fmpq_t fraction;
    fmpq_init(fraction);
    fmpq_set_mpq(fraction, value);
    arb_set_fmpq(x, fraction, precision);
    fmpq_clear(fraction);
}

bool km_apply_to_arb(km_function function, arb_ptr x, slong precision) {
    static void (*const smooth[KM_FUNCTIONS])(arb_ptr, arb_srcptr, slong) = {
        [KM_EXP] = arb_exp,     [KM_LOG] = arb_log,    [KM_SIN] = arb_sin,   [KM_COS] = arb_cos,
        [KM_TAN] = arb_tan,     [KM_ASIN] = arb_asin,  [KM_ACOS] = arb_acos, [KM_ATAN] = arb_atan,
        [KM_SINH] = arb_sinh,   [KM_COSH] = arb_cosh,  [KM_TANH] = arb_tanh, [KM_ASINH] = arb_asinh,
        [KM_ACOSH] = arb_acosh, [KM_ATANH] = arb_atanh};
    if (smooth[function]) smooth[function](x, x, precision);
    return smooth[function];
}

static slot *slot_of(km_balls *balls, km_expr *e) {
    km_map_value *place = km_map_put(&balls->slots, (uint64_t)e->id);
    if (place->object) return place->object;
    slot *s = place->object = KM_NEW(balls->slots.arena, slot, 1);
    s->value = km_new_arbs(balls->slots.arena, 1);
    return s;
}

static arb_ptr rebind(km_balls *balls, km_expr *symbol) {
    slot *s = slot_of(balls, symbol);
    s->is_bound = true;
    balls->stamp++;
    return s->value;
}

void km_balls_bind_ball(km_balls *balls, km_expr *symbol, arb_srcptr value) {
    arb_set(rebind(balls, symbol), value);
}

void km_balls_bind(km_balls *balls, km_expr *symbol, km_expr *low, km_expr *high) {
    arb_srcptr a = km_ball_of(balls, low), b = km_ball_of(balls, high);
    if (low == high)
        arb_set(rebind(balls, symbol), a);
    else
        arb_union(rebind(balls, symbol), a, b, balls->precision);
}

void km_balls_bind_range(km_balls *balls, km_expr *symbol, km_interval range) {
    arb_ptr value = rebind(balls, symbol);
    arb_t high;
    arb_init(high);
    arb_set_d(high, range.hi);
    arb_set_d(value, range.lo);
    if (range.lo != range.hi) arb_union(value, value, high, balls->precision);
    arb_clear(high);
}

static km_expr *power_integral(km_pool *pool, long n, km_expr *slope, km_expr *at) {
    if (km_is_zero(slope))
        return km_div(pool, km_pow(pool, at, km_integer(pool, n + 1)), km_integer(pool, n + 1));
    km_expr *edge =
        km_mul(pool, km_pow(pool, at, km_integer(pool, n)), km_call(pool, KM_EXP, km_mul(pool, slope, at)));
    if (n > 0)
        edge = km_sub(pool, edge, km_mul(pool, km_integer(pool, n), power_integral(pool, n - 1, slope, at)));
    return km_div(pool, edge, slope);
}

km_expr *km_closed_integral(km_pool *pool, km_expr *integral, km_expr **slope) {
    km_expr *s = integral->args[1], *zero = km_integer(pool, 0), *varying = NULL, *exponent = zero;
    km_expr *constant = km_split_factors(pool, integral->args[0], KM_USES(KM_DUMMY), &varying);
    long n = 0;
    for (int i = 0; i < km_part_count(varying, KM_PRODUCT) && !km_is_number(varying, 1); i++) {
        km_expr *factor = km_part(varying, KM_PRODUCT, i), *base = km_base(factor),
                *power = km_exponent(pool, factor);
        if (!km_is_integer(power) || fabs(power->value) > HIGHEST_KERNEL_POWER) return NULL;
        if (base == s && power->value > 0) {
            n = (long)power->value;
        } else if (km_is_call(base, KM_EXP)) {
            exponent = km_add(pool, exponent, km_mul(pool, power, base->args[0]));
        } else {
            return NULL;
        }
    }
    *slope = km_derivative(pool, exponent, s);
    km_expr *offset = km_substitute(pool, exponent, s, zero), *low = integral->args[2],
            *high = integral->args[3];
    bool is_endless = high == km_infinity(pool);
    unsigned odd = KM_USES(KM_DUMMY) | KM_USES_SWITCH | KM_USES(KM_TIME) | KM_USES(KM_STATE);
    if (((*slope)->uses | exponent->uses | constant->uses | low->uses | high->uses) & odd &
            ~KM_USES(KM_DUMMY) ||
        ((*slope)->uses | offset->uses | low->uses | high->uses) & odd || (is_endless && km_is_zero(*slope)))
        return NULL;
    km_expr *span = km_sub(pool, is_endless ? zero : power_integral(pool, n, *slope, high),
                           power_integral(pool, n, *slope, low));
    return km_product(pool, (km_expr *[]){constant, km_call(pool, KM_EXP, offset), span}, 3);
}

static void enclose_integral(km_balls *balls, km_expr *e, arb_ptr out) {
    km_expr *slope = NULL, *mass = km_closed_integral(balls->pool, e, &slope);
    if (mass && (e->args[3] != km_infinity(balls->pool) || km_ball_sign(balls, slope) < 0))
        arb_set(out, km_ball_of(balls, mass));
}

static void enclose_power(km_balls *balls, km_expr *e, arb_ptr out) {
    arb_srcptr base = km_ball_of(balls, e->args[0]), exponent = km_ball_of(balls, e->args[1]);
    if (!arb_is_finite(base) || !arb_is_finite(exponent)) return;
    if (km_is_integer(e->args[1]) || arb_is_positive(base)) {
        arb_pow(out, base, exponent, balls->precision);
    } else if (arb_is_zero(base) && arb_is_positive(exponent)) {
        arb_zero(out);
    } else if (balls->precision == RANGE_PRECISION && arb_is_positive(exponent) &&
               !arb_is_nonpositive(base)) {
        arb_t zero;
        arb_init(zero);
        arb_zero(out);
        arb_get_ubound_arf(arb_midref(out), base, balls->precision);
        arb_pow(out, out, exponent, balls->precision);
        arb_union(out, out, zero, balls->precision);
        arb_clear(zero);
    }
}

static void enclose_call(km_balls *balls, km_expr *e, arb_ptr out) {
    arb_set(out, km_ball_of(balls, e->args[0]));
    if (e->kind == KM_ABS && km_sign_of_ball(out) != 0)
        arb_abs(out, out);
    else if (!arb_is_finite(out) || !km_apply_to_arb((km_function)e->kind, out, balls->precision))
        arb_indeterminate(out);
}

/* Comparisons and choices have a value only away from where they switch. */
static void enclose_choice(km_balls *balls, km_expr *e, arb_ptr out) {
    arb_srcptr a = km_ball_of(balls, e->args[0]), b = km_ball_of(balls, e->args[e->count > 1]);
    if (!arb_is_finite(a)) return;
    if (e->op == KM_IF) arb_set(out, km_ball_of(balls, e->args[arb_is_zero(a) ? 2 : 1]));
    if (e->op == KM_IF || !arb_is_finite(b)) return;
    bool is_less = arb_lt(a, b), is_apart = is_less || arb_gt(a, b);
    if (e->op == KM_NOT) arb_set_si(out, arb_is_zero(a));
    if (e->op == KM_AND) arb_set_si(out, !arb_is_zero(a) && !arb_is_zero(b));
    if (e->op == KM_OR) arb_set_si(out, !arb_is_zero(a) || !arb_is_zero(b));
    if (!is_apart) return;
    if (e->op == KM_MIN || e->op == KM_MAX) arb_set(out, is_less == (e->op == KM_MIN) ? a : b);
    if (e->op == KM_LESS || e->op == KM_AT_MOST) arb_set_si(out, is_less);
    if (e->op == KM_EQUAL) arb_zero(out);
}

static void enclose_parts(km_balls *balls, km_expr *e, arb_ptr out) {
    arb_set_si(out, e->op == KM_PRODUCT);
    for (int i = 0; i < e->count; i++) {
        arb_srcptr part = km_ball_of(balls, e->args[i]);
        if (!arb_is_finite(part)) {
            arb_indeterminate(out);
            return;
        }
        (e->op == KM_SUM ? arb_add : arb_mul)(out, out, part, balls->precision);
    }
}

arb_srcptr km_ball_of(km_balls *balls, km_expr *e) {
    slot *s = slot_of(balls, e);
    if (s->is_bound || s->stamp == balls->stamp || (s->stamp && e->op == KM_NUMBER)) return s->value;
    s->stamp = balls->stamp;
    arb_indeterminate(s->value);
    if (e == km_pi(balls->pool)) arb_const_pi(s->value, balls->precision);
    if (e->op == KM_NUMBER) km_set_arb(s->value, e->exact, balls->precision);
    if (e->op == KM_SUM || e->op == KM_PRODUCT) enclose_parts(balls, e, s->value);
    if (e->op == KM_POWER) enclose_power(balls, e, s->value);
    if (e->op == KM_CALL) enclose_call(balls, e, s->value);
    if (e->op >= KM_MIN && e->op <= KM_IF) enclose_choice(balls, e, s->value);
    if (e->op == KM_INTEGRAL) enclose_integral(balls, e, s->value);
    return s->value;
}

int km_ball_sign(km_balls *balls, km_expr *e) { return km_sign_of_ball(km_ball_of(balls, e)); }

km_interval km_ball_range(km_balls *balls, km_expr *e) {
    arb_srcptr x = km_ball_of(balls, e);
    if (!arb_is_finite(x)) return (km_interval){-INFINITY, INFINITY};
    arf_t end;
    arf_init(end);
    arb_get_lbound_arf(end, x, balls->precision);
    double low = arf_get_d(end, ARF_RND_FLOOR);
    arb_get_ubound_arf(end, x, balls->precision);
    double high = arf_get_d(end, ARF_RND_CEIL);
    arf_clear(end);
    return (km_interval){low, high};
}

double km_ball_middle(km_balls *balls, km_expr *e) {
    arb_srcptr x = km_ball_of(balls, e);
    return arb_is_finite(x) ? arf_get_d(arb_midref(x), ARF_RND_NEAR) : NAN;
}
