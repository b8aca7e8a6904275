/* Exact rational numbers: reading, rounding and folding. */
#include "expr/pool.h"

#include <ctype.h>
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_DIGITS = 400, LARGEST_EXPONENT = 400, MOST_BITS = 1 << 14 };

km_expr *km_fraction(km_pool *pool, long numerator, long denominator) {
    mpq_ptr value = km_pool_scratch(pool);
    mpq_set_si(value, numerator, (unsigned long)denominator);
    mpq_canonicalize(value);
    return km_rational(pool, value);
}

km_expr *km_real(km_pool *pool, double value) {
    mpq_set_d(km_pool_scratch(pool), value);
    return km_rational(pool, km_pool_scratch(pool));
}

/* Reads "e-12" or nothing, up to the end of the text. */
static bool read_exponent(const char *text, long *exponent) {
    *exponent = 0;
    if (!*text) return true;
    if (*text != 'e' && *text != 'E') return false;
    if (!isdigit((unsigned char)text[1 + (text[1] == '+' || text[1] == '-')])) return false;
    char *end = NULL;
    *exponent = strtol(text + 1, &end, 10);
    return !*end && *exponent >= -LARGEST_EXPONENT && *exponent <= LARGEST_EXPONENT;
}

km_expr *km_decimal(km_pool *pool, const char *text) {
    bool negative = *text == '-';
    text += *text == '-' || *text == '+';
    char digits[MOST_DIGITS + 1] = {0};
    int count = 0, decimals = 0;
    for (bool after_point = false; isdigit((unsigned char)*text) || (*text == '.' && !after_point); text++) {
        after_point |= *text == '.';
        if (*text == '.') continue;
        if (count == MOST_DIGITS) return NULL;
        digits[count++] = *text;
        decimals += after_point;
    }
    long exponent = 0;
    if (count == 0 || !read_exponent(text, &exponent)) return NULL;
    exponent -= decimals;

    mpq_ptr value = km_pool_scratch(pool);
    mpz_set_str(mpq_numref(value), digits, 10);
    mpz_ui_pow_ui(mpq_denref(value), 10, (unsigned long)labs(exponent));
    if (exponent > 0) {
        mpz_mul(mpq_numref(value), mpq_numref(value), mpq_denref(value));
        mpz_set_ui(mpq_denref(value), 1);
    }
    mpq_canonicalize(value);
    if (negative) mpq_neg(value, value);
    return km_rational(pool, value);
}

/* GMP truncates. Adding back what it dropped rounds to nearest. */
double km_nearest_double(mpq_srcptr value) {
    long top = (long)mpz_sizeinbase(mpq_numref(value), 2),
         bottom = (long)mpz_sizeinbase(mpq_denref(value), 2);
    if (top <= DBL_MANT_DIG && bottom <= DBL_MANT_DIG)
        return mpz_get_d(mpq_numref(value)) / mpz_get_d(mpq_denref(value));
    double truncated = top - bottom > DBL_MAX_EXP ? mpq_sgn(value) * HUGE_VAL : mpq_get_d(value);
    if (!isfinite(truncated)) return truncated;
    mpq_t dropped;
    mpq_init(dropped);
    mpq_set_d(dropped, truncated);
    mpq_sub(dropped, value, dropped);
    double nearest = truncated + mpq_get_d(dropped);
    mpq_clear(dropped);
    return nearest;
}

km_expr *km_number_add(km_pool *pool, km_expr *a, km_expr *b) {
    if (km_is_zero(a)) return b;
    mpq_add(km_pool_scratch(pool), a->exact, b->exact);
    return km_rational(pool, km_pool_scratch(pool));
}

static size_t bits_of(mpq_srcptr value) {
    return mpz_sizeinbase(mpq_numref(value), 2) + mpz_sizeinbase(mpq_denref(value), 2);
}

km_expr *km_number_mul(km_pool *pool, km_expr *a, km_expr *b) {
    if (km_is_number(a, 1)) return b;
    // Repeated squaring could otherwise grow a number until GMP aborts.
    if (bits_of(a->exact) + bits_of(b->exact) > (size_t)MOST_BITS << 8) km_out_of_memory(km_pool_arena(pool));
    mpq_mul(km_pool_scratch(pool), a->exact, b->exact);
    return km_rational(pool, km_pool_scratch(pool));
}

km_expr *km_number_floor(km_pool *pool, km_expr *a) {
    mpq_ptr value = km_pool_scratch(pool);
    mpz_fdiv_q(mpq_numref(value), mpq_numref(a->exact), mpq_denref(a->exact));
    mpz_set_ui(mpq_denref(value), 1);
    return km_rational(pool, value);
}

km_expr *km_number_pow(km_pool *pool, km_expr *base, km_expr *exponent) {
    if (km_is_zero(base)) return mpq_sgn(exponent->exact) > 0 ? base : NULL;
    if (bits_of(exponent->exact) > 24) return NULL;
    long power = mpz_get_si(mpq_numref(exponent->exact));
    unsigned long root = mpz_get_ui(mpq_denref(exponent->exact)), times = (unsigned long)labs(power);
    if (times > 1 && times * bits_of(base->exact) > MOST_BITS) return NULL;
    if (root > 1 && mpq_sgn(base->exact) < 0) return NULL;

    mpq_ptr value = km_pool_scratch(pool);
    if (!mpz_root(mpq_numref(value), mpq_numref(base->exact), root)) return NULL;
    if (!mpz_root(mpq_denref(value), mpq_denref(base->exact), root)) return NULL;
    mpz_pow_ui(mpq_numref(value), mpq_numref(value), times);
    mpz_pow_ui(mpq_denref(value), mpq_denref(value), times);
    if (power < 0) mpq_inv(value, value);
    return km_rational(pool, value);
}

km_expr *km_shortest_decimal(km_pool *pool, double x) {
    char digits[32];
    for (int precision = 15; precision <= 17; precision++) {
        (void)snprintf(digits, sizeof digits, "%.*g", precision, x);
        if (strtod(digits, NULL) == x) break;
    }
    return km_decimal(pool, digits);
}

int km_common_unit(int unit, km_expr *number, int most) {
    if (mpz_cmp_si(mpq_denref(number->exact), most) > 0) return unit;
    int denominator = (int)mpz_get_si(mpq_denref(number->exact)), multiple = unit;
    while (multiple % denominator != 0) multiple += unit;
    return multiple <= most ? multiple : unit;
}
