/* Q[x]/(m) at one real root of m. Only a value whose ball excludes zero counts as nonzero, so m need not be
 * irreducible. */
#include "algebra/arb.h"
#include "algebra/field.h"

#include <math.h>

enum { HIGHEST_DEGREE = 48, MOST_BITS = 8000, FIRST_PRECISION = 512, LAST_PRECISION = 1 << 15 };
static const double budget = 8e7;

typedef struct number_field {
    km_exact_field field;
    km_expr *symbol;
    fmpq_poly_struct *modulus;
    int which;
    arb_t root;
    slong precision;
} number_field;

static void clear_element(void *element) { fmpq_poly_clear(element); }
static void clear_root(void *field) { arb_clear(((number_field *)field)->root); }

static fmpq_poly_struct *new_element(km_exact_field *field) {
    fmpq_poly_struct *element = KM_NEW(field->arena, fmpq_poly_struct, 1);
    fmpq_poly_init(element);
    km_arena_defer(field->arena, clear_element, element);
    return element;
}

static void set_coefficient(fmpq_poly_struct *element, int power, km_expr *number) {
    fmpq_t value;
    fmpq_init(value);
    fmpq_set_mpq(value, number->exact);
    fmpq_poly_set_coeff_fmpq(element, power, value);
    fmpq_clear(value);
}

static km_element *leaf(km_exact_field *field, km_expr *e) {
    number_field *f = (number_field *)field;
    if (e->op != KM_NUMBER && e != f->symbol) return NULL;
    fmpq_poly_struct *element = new_element(field);
    if (e->op == KM_NUMBER) {
        set_coefficient(element, 0, e);
    } else {
        fmpq_poly_set_coeff_si(element, 1, 1);
        fmpq_poly_rem(element, element, f->modulus);
    }
    return element;
}

static km_element *add(km_exact_field *field, km_element *a, km_element *b) {
    fmpq_poly_struct *sum = new_element(field);
    fmpq_poly_add(sum, a, b);
    return sum;
}

static km_element *mul(km_exact_field *field, km_element *a, km_element *b) {
    fmpq_poly_struct *product = new_element(field);
    fmpq_poly_mul(product, a, b);
    fmpq_poly_rem(product, product, ((number_field *)field)->modulus);
    return product;
}

static km_element *inverse(km_exact_field *field, km_element *a) {
    fmpq_poly_struct *divisor = new_element(field), *result = new_element(field);
    fmpq_poly_xgcd(divisor, result, new_element(field), a, ((number_field *)field)->modulus);
    field->has_failed |= !fmpq_poly_is_one(divisor);
    return result;
}

static bool is_zero(km_element *a) { return fmpq_poly_is_zero(a); }

static double size(km_element *value) {
    const fmpq_poly_struct *a = value;
    double bits = fabs((double)_fmpz_vec_max_bits(a->coeffs, a->length)) + (double)fmpz_bits(a->den);
    return 8 + (double)a->length * sqrt(bits / 64) + bits / 1024;
}

/* Arb lists the real roots first, rising, with an imaginary part that is exactly zero. */
static bool isolate_root(number_field *f, slong precision) {
    slong degree = fmpq_poly_degree(f->modulus);
    fmpz_poly_t whole;
    fmpz_poly_init(whole);
    fmpq_poly_get_numerator(whole, f->modulus);
    acb_ptr roots = _acb_vec_init(degree);
    arb_fmpz_poly_complex_roots(roots, whole, 0, precision);
    bool is_real = arb_is_zero(acb_imagref(roots + f->which));
    arb_set(f->root, acb_realref(roots + f->which));
    f->precision = precision;
    _acb_vec_clear(roots, degree);
    fmpz_poly_clear(whole);
    return is_real;
}

static int sign(km_exact_field *field, km_element *value) {
    number_field *f = (number_field *)field;
    const fmpq_poly_struct *a = value;
    if (a->length <= 1) return a->length == 0 ? 0 : fmpz_sgn(a->coeffs);
    for (;; isolate_root(f, 4 * f->precision)) {
        arb_t ball;
        arb_init(ball);
        _arb_fmpz_poly_evaluate_arb(ball, a->coeffs, a->length, f->root, f->precision);
        int found = km_sign_of_ball(ball);
        arb_clear(ball);
        if (found != 0 || f->precision >= LAST_PRECISION) return found;
    }
}

km_expr *km_from_fraction(km_pool *pool, const fmpz_t numerator, const fmpz_t denominator) {
    mpq_t exact;
    mpq_init(exact);
    fmpz_get_mpz(mpq_numref(exact), numerator);
    if (denominator) fmpz_get_mpz(mpq_denref(exact), denominator);
    mpq_canonicalize(exact);
    km_expr *number = km_rational(pool, exact);
    mpq_clear(exact);
    return number;
}

static km_expr *formula(km_exact_field *field, km_element *value) {
    const fmpq_poly_struct *a = value;
    km_pool *pool = field->pool;
    km_expr **terms = KM_NEW(field->arena, km_expr *, a->length);
    for (slong i = 0; i < a->length; i++) {
        terms[i] = km_mul(pool, km_from_fraction(pool, a->coeffs + i, a->den),
                          km_pow(pool, ((number_field *)field)->symbol, km_integer(pool, i)));
    }
    return km_sum(pool, terms, (int)a->length);
}

km_exact_field *km_number_field(km_pool *pool, km_expr *root, km_exprs coefficients, int which,
                                km_balls *balls) {
    static const km_field_methods methods = {leaf, add, mul, inverse, is_zero, sign, formula, size};
    if (coefficients.count > HIGHEST_DEGREE + 1) return NULL;
    km_arena *arena = km_pool_arena(pool);
    number_field *f = KM_NEW(arena, number_field, 1);
    *f = (number_field){{&methods, arena, pool, {.arena = arena}, budget}, root, .which = which};
    arb_init(f->root);
    km_arena_defer(arena, clear_root, f);
    f->modulus = new_element(&f->field);
    for (int i = 0; i < coefficients.count; i++) {
        if (coefficients.items[i]->op != KM_NUMBER) return NULL;
        set_coefficient(f->modulus, i, coefficients.items[i]);
    }
    bool is_usable = which >= 0 && which < fmpq_poly_degree(f->modulus) &&
                     FLINT_ABS(_fmpz_vec_max_bits(f->modulus->coeffs, f->modulus->length)) <= MOST_BITS &&
                     fmpq_poly_is_squarefree(f->modulus);
    if (!is_usable || !isolate_root(f, FLINT_MAX(FIRST_PRECISION, km_balls_precision(balls)))) return NULL;
    km_balls_bind_ball(balls, root, f->root);
    return &f->field;
}
