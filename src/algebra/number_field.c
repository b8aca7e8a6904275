/* Q[x]/(m) at one real root of m, and the solutions of a branch as its elements. Only a value whose ball
 * excludes zero counts as nonzero, so m need not be irreducible. */
#include "algebra/eliminate.h"
#include "algebra/field.h"
#include "algebra/flint.h"

#include <math.h>

enum { HIGHEST_DEGREE = 48, MOST_BITS = 8000, LAST_PRECISION = 1 << 15 };
enum { HIGHEST_BRANCH_DEGREE = 120, FIRST_BRANCH_PRECISION = 128, WANTED_BITS = 60 };
static const double budget = 8e7;

typedef struct number_field {
    km_exact_field field;
    km_expr *symbol;
    fmpq_poly_struct *modulus;
    int which;
    arb_srcptr root;
    slong precision;
} number_field;

static void clear_element(void *element) { fmpq_poly_clear(element); }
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

/* Rising. Arb lists the real roots first, with an imaginary part that is exactly zero. */
static arb_srcptr real_roots(const number_field *f, slong precision, int *count) {
    slong degree = fmpq_poly_degree(f->modulus);
    arb_ptr reals = km_new_arbs(f->field.arena, (size_t)degree);
    fmpz_poly_t whole;
    fmpz_poly_init(whole);
    fmpq_poly_get_numerator(whole, f->modulus);
    acb_ptr roots = _acb_vec_init(degree);
    arb_fmpz_poly_complex_roots(roots, whole, 0, precision);
    for (*count = 0; *count < degree && arb_is_zero(acb_imagref(roots + *count)); ++*count)
        arb_set(reals + *count, acb_realref(roots + *count));
    _acb_vec_clear(roots, degree);
    fmpz_poly_clear(whole);
    return reals;
}

static bool isolate_root(number_field *f, slong precision) {
    int count = 0;
    f->root = real_roots(f, precision, &count) + f->which;
    f->precision = precision;
    return f->which < count;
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
    f->modulus = new_element(&f->field);
    for (int i = 0; i < coefficients.count; i++) {
        if (coefficients.items[i]->op != KM_NUMBER) return NULL;
        set_coefficient(f->modulus, i, coefficients.items[i]);
    }
    bool is_usable = which >= 0 && which < fmpq_poly_degree(f->modulus) &&
                     FLINT_ABS(_fmpz_vec_max_bits(f->modulus->coeffs, f->modulus->length)) <= MOST_BITS &&
                     fmpq_poly_is_squarefree(f->modulus);
    if (!is_usable || !isolate_root(f, balls->precision)) return NULL;
    km_balls_bind_ball(balls, root, f->root);
    return &f->field;
}

/* ---- The solutions of a branch, where m is its one irreducible equation ---- */

/* NULL if p has a variable with no value. Without a modulus nothing is reduced. */
static fmpq_poly_struct *evaluate(number_field *f, km_poly *p, km_element *const *values) {
    fmpq_poly_struct *sum = new_element(&f->field), *term = new_element(&f->field);
    int count = p->ring->variables.count;
    slong *powers = KM_NEW(f->field.arena, slong, count + 1);
    for (int i = 0; i < km_poly_length(p); i++) {
        fmpz_mpoly_get_term_exp_si(powers, p->terms, i, p->ring->context);
        fmpq_poly_set_fmpz(term, p->terms->coeffs + i);
        for (int v = 0; v < count; v++) {
            if (powers[v] > 0 && !values[v]) return NULL;
            for (slong k = 0; k < powers[v]; k++) {
                fmpq_poly_mul(term, term, values[v]);
                if (f->modulus) fmpq_poly_rem(term, term, f->modulus);
            }
        }
        fmpq_poly_add(sum, sum, term);
    }
    return sum;
}

/* Makes x stand for the one state of the branch's equation. With no equation the field is Q. */
static bool open_branch(number_field *f, km_polys equations, km_element **values) {
    fmpq_poly_struct *x = new_element(&f->field);
    fmpq_poly_set_coeff_si(x, 1, 1);
    if (equations.count == 0) f->modulus = x;
    if (equations.count != 1) return f->modulus;
    km_poly *p = equations.items[0];
    int v = 0;
    while (km_poly_degree(p, v) == 0) v++;
    if (!km_is_symbol(p->ring->variables.items[v], KM_STATE) || km_poly_degree(p, v) > HIGHEST_BRANCH_DEGREE)
        return false;
    values[v] = x;
    f->modulus = evaluate(f, p, values);
    if (f->modulus) fmpq_poly_rem(x, x, f->modulus);
    return f->modulus;
}

/* False if the precision is too low to tell each state's sign and digits. */
static bool add_real_points(number_field *f, const fmpq_poly_struct *const *states, int count,
                            slong precision, km_points *found) {
    int reals = 0;
    arb_srcptr roots = real_roots(f, precision, &reals);
    arb_ptr value = km_new_arbs(f->field.arena, 1);
    for (int r = 0; r < reals; r++) {
        double *point = KM_NEW(f->field.arena, double, count);
        bool is_non_negative = true;
        for (int i = 0; i < count; i++) {
            _arb_fmpz_poly_evaluate_arb(value, states[i]->coeffs, states[i]->length, roots + r, precision);
            arb_div_fmpz(value, value, states[i]->den, precision);
            if (arb_rel_accuracy_bits(value) < WANTED_BITS) return false;
            point[i] = arf_get_d(arb_midref(value), ARF_RND_NEAR);
            is_non_negative &= point[i] >= 0;
        }
        if (is_non_negative) KM_PUSH(f->field.arena, *found, point);
    }
    return true;
}

bool km_exact_roots(km_arena *arena, const km_ring *ring, const km_branch *branch, int states,
                    km_points *found) {
    km_exprs variables = km_ring_variables(ring);
    number_field f = {{.arena = arena}};
    km_element **values = KM_NEW(arena, km_element *, variables.count);
    if (!open_branch(&f, branch->equations, values)) return false;
    for (int i = branch->solved.count - 1; i >= 0; i--) {
        km_solved step = branch->solved.items[i];
        km_element *top = evaluate(&f, step.value.numerator, values),
                   *bottom = evaluate(&f, step.value.denominator, values);
        if (!top || !bottom) return false;
        if (is_zero(bottom)) return true; // the branch has no solution
        values[step.variable] = mul(&f.field, top, inverse(&f.field, bottom));
    }
    for (int i = 0; i < branch->nonzero.count; i++) {
        km_element *condition = evaluate(&f, branch->nonzero.items[i], values);
        if (condition && is_zero(condition)) return true;
    }

    const fmpq_poly_struct **elements = KM_NEW(arena, const fmpq_poly_struct *, states);
    for (int v = 0; v < variables.count; v++) {
        if (km_is_symbol(variables.items[v], KM_STATE)) elements[variables.items[v]->index] = values[v];
    }
    for (int i = 0; i < states; i++) {
        if (!elements[i]) return false;
    }
    int before = found->count;
    for (slong precision = FIRST_BRANCH_PRECISION; precision <= LAST_PRECISION; precision *= 4) {
        if (add_real_points(&f, elements, states, precision, found)) return true;
        found->count = before;
    }
    return false;
}
