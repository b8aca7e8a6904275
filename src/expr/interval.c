#include "expr/interval.h"

#include "expr/curve.h"

#include <float.h>
#include <math.h>

typedef struct memo {
    uint64_t epoch;
    km_interval range;
} memo;

struct km_box {
    km_arena *arena;
    const km_interval *ranges[KM_SYMBOL_KINDS];
    memo *memos; /* by node id */
    int capacity;
    uint64_t epoch;
    bool irregular;
};

static const km_interval everything = {-INFINITY, INFINITY};

/* Knuth's two-sum gives the rounding error, so that an exact result is not widened. */
static double sum_down(double a, double b) {
    double sum = a + b;
    if (!isfinite(sum)) return sum > 0 ? DBL_MAX : -HUGE_VAL;
    double b_part = sum - a, error = (a - (sum - b_part)) + (b - b_part);
    return error < 0 ? nextafter(sum, -INFINITY) : sum;
}

static double product_down(double a, double b) {
    if (a == 0 || b == 0) return 0;
    double product = a * b;
    if (isinf(product)) return product > 0 ? DBL_MAX : product;
    if (fabs(product) < 1e-290) return (a > 0) == (b > 0) ? 0 : -1e-290;
    return fma(a, b, -product) < 0 ? nextafter(product, -INFINITY) : product;
}

km_interval km_interval_add(km_interval a, km_interval b) {
    return (km_interval){sum_down(a.lo, b.lo), -sum_down(-a.hi, -b.hi)};
}

km_interval km_interval_sub(km_interval a, km_interval b) {
    return km_interval_add(a, (km_interval){-b.hi, -b.lo});
}

static double least_product(km_interval a, km_interval b) {
    return fmin(fmin(product_down(a.lo, b.lo), product_down(a.lo, b.hi)),
                fmin(product_down(a.hi, b.lo), product_down(a.hi, b.hi)));
}

km_interval km_interval_mul(km_interval a, km_interval b) {
    return (km_interval){least_product(a, b), -least_product((km_interval){-a.hi, -a.lo}, b)};
}

static km_interval hull(km_interval a, km_interval b) {
    return (km_interval){fmin(a.lo, b.lo), fmax(a.hi, b.hi)};
}

/* Around a value that the C library computed. It keeps its sign, and zero stays zero. */
static km_interval around(double x) {
    if (isnan(x)) return everything;
    if (isinf(x)) return x > 0 ? (km_interval){DBL_MAX, x} : (km_interval){x, -DBL_MAX};
    double slack = 8 * DBL_EPSILON * fabs(x);
    return (km_interval){x - slack, x + slack};
}

/* The same for a positive value, which may have underflowed. */
static km_interval around_positive(double x) { return x < DBL_MIN ? (km_interval){0, DBL_MIN} : around(x); }

static km_interval magnitude(km_interval a) {
    return (km_interval){km_holds_zero(a) ? 0 : fmin(fabs(a.lo), fabs(a.hi)), fmax(fabs(a.lo), fabs(a.hi))};
}

static km_interval corner_power(double x, double y) {
    if (y == 0 || x == 1) return km_exactly(1);
    return x == 0 && y > 0 ? km_exactly(0) : around_positive(pow(x, y));
}

/* For a base that is not negative, the extremes lie at the corners. */
static km_interval positive_power(km_interval base, km_interval exponent) {
    double lo = fabs(base.lo), hi = fabs(base.hi); // a zero may carry a sign
    return hull(hull(corner_power(lo, exponent.lo), corner_power(lo, exponent.hi)),
                hull(corner_power(hi, exponent.lo), corner_power(hi, exponent.hi)));
}

static km_interval power(km_box *box, km_interval base, km_interval exponent) {
    if (exponent.lo < 0 && km_holds_zero(base)) box->irregular = true;
    if (base.lo >= 0) return positive_power(base, exponent);
    if (exponent.lo != exponent.hi || exponent.lo != floor(exponent.lo)) {
        box->irregular = true;
        bool may_be_whole = floor(exponent.hi) >= exponent.lo;
        return may_be_whole || base.hi < 0 ? everything : positive_power((km_interval){0, base.hi}, exponent);
    }
    if (fmod(exponent.lo, 2) == 0) return positive_power(magnitude(base), exponent);
    km_interval below = positive_power((km_interval){fmax(-base.hi, 0), -base.lo}, exponent);
    below = (km_interval){-below.hi, -below.lo};
    return base.hi < 0 ? below : hull(below, positive_power((km_interval){0, base.hi}, exponent));
}

/* Whether phase + k*period may lie in `a` for some whole k. */
static bool reaches(km_interval a, double phase, double period) {
    double slack = 1e-14 * (1 + fmax(fabs(a.lo), fabs(a.hi)));
    return !(floor((a.hi + slack - phase) / period) < ceil((a.lo - slack - phase) / period));
}

static km_interval at_ends(km_function function, km_interval a) {
    return hull(around(km_function_value(function, a.lo)), around(km_function_value(function, a.hi)));
}

static km_interval wave(km_function function, km_interval a) {
    double crest = function == KM_SIN ? M_PI / 2 : 0;
    km_interval range = at_ends(function, a);
    return (km_interval){reaches(a, crest + M_PI, 2 * M_PI) ? -1 : fmax(range.lo, -1),
                         reaches(a, crest, 2 * M_PI) ? 1 : fmin(range.hi, 1)};
}

static km_interval on_domain(km_box *box, km_function function, km_interval a, double lo, double hi) {
    if (a.lo <= lo || a.hi >= hi) box->irregular = true;
    return at_ends(function, (km_interval){fmax(a.lo, lo), fmin(a.hi, hi)});
}

static km_interval exponential(double x) { return x == 0 ? km_exactly(1) : around_positive(exp(x)); }

static km_interval call(km_box *box, km_function function, km_interval a) {
    switch (function) {
    case KM_EXP: return hull(exponential(a.lo), exponential(a.hi));
    case KM_ABS: return magnitude(a);
    case KM_COSH: return at_ends(function, magnitude(a));
    case KM_SIN:
    case KM_COS: return wave(function, a);
    case KM_LOG: return on_domain(box, function, a, 0, INFINITY);
    case KM_ACOSH: return on_domain(box, function, a, 1, INFINITY);
    case KM_ASIN:
    case KM_ACOS:
    case KM_ATANH: return on_domain(box, function, a, -1, 1);
    case KM_FLOOR:
        box->irregular |= floor(a.lo) != floor(a.hi);
        return (km_interval){floor(a.lo), floor(a.hi)};
    case KM_TAN:
        if (!reaches(a, M_PI / 2, M_PI)) return at_ends(function, a);
        box->irregular = true;
        return everything;
    default: return at_ends(function, a);
    }
}

static km_interval truth(km_box *box, bool surely, bool possibly) {
    box->irregular |= surely != possibly;
    return (km_interval){surely, possibly};
}

static km_interval combine(km_box *box, km_op op, km_interval a, km_interval b) {
    switch (op) {
    case KM_SUM: return km_interval_add(a, b);
    case KM_PRODUCT: return km_interval_mul(a, b);
    case KM_POWER: return power(box, a, b);
    case KM_MIN:
    case KM_AND: return (km_interval){fmin(a.lo, b.lo), fmin(a.hi, b.hi)};
    case KM_MAX:
    case KM_OR: return (km_interval){fmax(a.lo, b.lo), fmax(a.hi, b.hi)};
    case KM_LESS: return truth(box, a.hi < b.lo, a.lo < b.hi);
    case KM_AT_MOST: return truth(box, a.hi <= b.lo, a.lo <= b.hi);
    case KM_EQUAL: return truth(box, a.lo == b.hi && a.hi == b.lo, a.lo <= b.hi && b.lo <= a.hi);
    default: return everything;
    }
}

/* The body was enclosed for any value of its variable, so this is wide, but it shows a sign. */
static km_interval integral(km_box *box, km_interval body, km_interval lower, km_interval upper) {
    box->irregular = true;
    return km_interval_mul(body, km_interval_sub(upper, lower));
}

static km_interval compute(km_box *box, km_expr *e) {
    km_interval first = km_enclose(box, e->args[0]);
    switch (e->op) {
    case KM_CALL: return call(box, (km_function)e->kind, first);
    case KM_NOT: return (km_interval){1 - first.hi, 1 - first.lo};
    case KM_IF:
        if (first.lo == first.hi) return km_enclose(box, e->args[first.lo != 0 ? 1 : 2]);
        return hull(km_enclose(box, e->args[1]), km_enclose(box, e->args[2]));
    case KM_CURVE:
        km_enclose(box, e->args[1]); // a change of row makes the box irregular
        return km_curve_range(e->args[0]->curve, (km_curve_part)e->kind, km_enclose(box, e->args[2]));
    case KM_INTEGRAL: return integral(box, first, km_enclose(box, e->args[2]), km_enclose(box, e->args[3]));
    case KM_MARK:
    case KM_MEAN:
    case KM_DELAY: return first;
    default:
        for (int i = 1; i < e->count; i++) first = combine(box, e->op, first, km_enclose(box, e->args[i]));
        return first;
    }
}

static km_interval leaf(const km_box *box, km_expr *e) {
    if (e->op == KM_SYMBOL) return box->ranges[e->kind] ? box->ranges[e->kind][e->index] : around(e->value);
    if (km_is_zero(e)) return km_exactly(0);
    mpz_srcptr top = mpq_numref(e->exact), bottom = mpq_denref(e->exact);
    bool is_double =
        mpz_popcount(bottom) == 1 && mpz_sizeinbase(top, 2) <= DBL_MANT_DIG && isnormal(e->value);
    if (is_double) return km_exactly(e->value);
    return (km_interval){nextafter(e->value, -INFINITY), nextafter(e->value, INFINITY)};
}

km_box *km_box_new(km_arena *arena) {
    km_box box = {.arena = arena, .epoch = 1};
    return KM_CLONE(arena, km_box, &box, 1);
}

void km_box_bind(km_box *box, km_symbol_kind kind, const km_interval *ranges) {
    box->ranges[kind] = ranges;
    box->epoch++;
    box->irregular = false;
}

bool km_box_is_regular(const km_box *box) { return !box->irregular; }

km_interval km_enclose(km_box *box, km_expr *e) {
    if (e->count == 0) return leaf(box, e);
    if (e->id >= box->capacity) {
        box->memos = KM_NEW(box->arena, memo, 2 * (size_t)e->id);
        box->capacity = 2 * e->id;
    }
    memo *known = &box->memos[e->id];
    if (known->epoch != box->epoch) *known = (memo){box->epoch, compute(box, e)};
    return known->range;
}
