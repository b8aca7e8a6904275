#include "algebra/flint.h"

#include "base/map.h"

#include <math.h>

/* FLINT's factoring and gcd take no time limit, so their input is bounded. */
enum { HIGHEST_DEGREE = 400, MOST_TERMS = 3000, MOST_BITS = 20000, MOST_VARIABLES = 400 };

km_exprs km_ring_variables(const km_ring *ring) { return ring->variables; }
bool km_ring_is_spent(const km_ring *ring) { return ring->budget < 0; }
void km_algebra_release(void) { flint_cleanup(); }

bool km_is_arithmetic(km_expr *e) {
    if (e->op == KM_POWER) return km_is_integer(e->args[1]) && fabs(e->args[1]->value) <= HIGHEST_DEGREE;
    return e->op == KM_SUM || e->op == KM_PRODUCT;
}

static void find_variables(km_ring *ring, km_expr *e, km_map *seen) {
    if (e->op == KM_NUMBER || km_map_find(seen, (uint64_t)e->id)) return;
    km_map_put(seen, (uint64_t)e->id);
    if (km_is_arithmetic(e)) {
        for (int i = 0; i < e->count; i++) find_variables(ring, e->args[i], seen);
        return;
    }
    km_map_put(&ring->numbers, (uint64_t)e->id)->index = ring->variables.count;
    KM_PUSH(ring->arena, ring->variables, e);
}

static void clear_context(void *ring) { fmpz_mpoly_ctx_clear(((km_ring *)ring)->context); }

km_ring *km_ring_new(km_arena *arena, km_expr *const *expressions, int count, double budget) {
    km_ring *ring = KM_NEW(arena, km_ring, 1);
    *ring =
        (km_ring){.arena = arena, .numbers = {.arena = arena}, .ratios = {.arena = arena}, .budget = budget};
    km_map seen = {.arena = arena};
    for (int i = 0; i < count; i++) find_variables(ring, expressions[i], &seen);
    if (ring->variables.count > MOST_VARIABLES) {
        ring->variables.count = 0;
        ring->budget = -1;
    }
    fmpz_mpoly_ctx_init(ring->context, ring->variables.count > 0 ? ring->variables.count : 1, ORD_LEX);
    km_arena_defer(arena, clear_context, ring);
    return ring;
}

static void clear_poly(void *poly) {
    struct km_poly_data *p = poly;
    fmpz_mpoly_clear(p->terms, p->ring->context);
}

static struct km_poly_data *new_poly(km_ring *ring) {
    struct km_poly_data *p = KM_NEW(ring->arena, struct km_poly_data, 1);
    p->ring = ring;
    fmpz_mpoly_init(p->terms, ring->context);
    km_arena_defer(ring->arena, clear_poly, p);
    return p;
}

static bool spend(km_ring *ring, double work) {
    ring->budget -= work + 1;
    return ring->budget >= 0;
}

static double words_of(km_poly *p) { return 1 + fabs((double)fmpz_mpoly_max_bits(p->terms)) / 256; }

static int variables_in(km_poly *p) {
    const int *degrees = km_poly_degrees(p);
    int count = 0;
    for (int i = 0; i < p->ring->variables.count; i++) count += degrees[i] > 0;
    return count;
}

/* Pays for a gcd or a factorisation. */
static bool spend_on_hard_step(km_poly *p) {
    double length = km_poly_length(p),
           degree = (double)fmpz_mpoly_total_degree_si(p->terms, p->ring->context);
    if (length > MOST_TERMS || degree > HIGHEST_DEGREE || words_of(p) * 256 > MOST_BITS) p->ring->budget = -1;
    return spend(p->ring, 20 * length * (degree + 1) * words_of(p));
}

km_poly *km_poly_integer(km_ring *ring, long value) {
    struct km_poly_data *p = new_poly(ring);
    fmpz_mpoly_set_si(p->terms, value, ring->context);
    return p;
}

km_poly *km_poly_variable(km_ring *ring, int variable) {
    struct km_poly_data *p = new_poly(ring);
    fmpz_mpoly_gen(p->terms, variable, ring->context);
    return p;
}

typedef void flint_operation(fmpz_mpoly_t, const fmpz_mpoly_t, const fmpz_mpoly_t, const fmpz_mpoly_ctx_t);

static km_poly *operate(flint_operation *operation, km_poly *a, km_poly *b, double work) {
    if (!spend(a->ring, work)) return a;
    struct km_poly_data *result = new_poly(a->ring);
    operation(result->terms, a->terms, b->terms, a->ring->context);
    return result;
}

km_poly *km_poly_add(km_poly *a, km_poly *b) {
    return operate(fmpz_mpoly_add, a, b, km_poly_length(a) + km_poly_length(b));
}
km_poly *km_poly_sub(km_poly *a, km_poly *b) {
    return operate(fmpz_mpoly_sub, a, b, km_poly_length(a) + km_poly_length(b));
}

km_poly *km_poly_mul(km_poly *a, km_poly *b) {
    return operate(fmpz_mpoly_mul, a, b, km_poly_length(a) * words_of(a) * km_poly_length(b) * words_of(b));
}

km_poly *km_poly_pow(km_poly *a, int exponent) {
    if (exponent <= 1) return exponent == 1 ? a : km_poly_integer(a->ring, 1);
    km_poly *half = km_poly_pow(a, exponent / 2), *square = km_poly_mul(half, half);
    if (fmpz_mpoly_total_degree_si(square->terms, a->ring->context) > HIGHEST_DEGREE) a->ring->budget = -1;
    return exponent % 2 ? km_poly_mul(square, a) : square;
}

km_poly *km_poly_coefficient(km_poly *p, int variable, int power) {
    struct km_poly_data *result = new_poly(p->ring);
    spend(p->ring, km_poly_length(p));
    fmpz_mpoly_get_coeff_vars_ui(result->terms, p->terms, &(slong){variable}, &(ulong){(ulong)power}, 1,
                                 p->ring->context);
    return result;
}

km_ratio km_linear_root(km_poly *p, int variable) {
    return (km_ratio){km_poly_sub(km_poly_integer(p->ring, 0), km_poly_coefficient(p, variable, 0)),
                      km_poly_coefficient(p, variable, 1)};
}

km_poly *km_poly_term(km_poly *p, int i) {
    struct km_poly_data *term = new_poly(p->ring);
    fmpz_mpoly_get_term(term->terms, p->terms, i, p->ring->context);
    return term;
}

int km_poly_length(km_poly *p) { return (int)p->terms->length; }
int km_poly_degree(km_poly *p, int variable) {
    return (int)fmpz_mpoly_degree_si(p->terms, variable, p->ring->context);
}
bool km_poly_is_constant(km_poly *p) { return fmpz_mpoly_is_fmpz(p->terms, p->ring->context); }
bool km_poly_equal(km_poly *a, km_poly *b) { return fmpz_mpoly_equal(a->terms, b->terms, a->ring->context); }

const int *km_poly_degrees(km_poly *p) {
    slong found[MOST_VARIABLES] = {0};
    int *degrees = KM_NEW(p->ring->arena, int, p->ring->variables.count);
    fmpz_mpoly_degrees_si(found, p->terms, p->ring->context);
    for (int i = 0; i < p->ring->variables.count; i++) degrees[i] = (int)found[i];
    return degrees;
}

bool km_poly_has_one_sign(km_poly *p) {
    for (int i = 1; i < km_poly_length(p); i++) {
        if (fmpz_sgn(p->terms->coeffs + i) != fmpz_sgn(p->terms->coeffs)) return false;
    }
    return true;
}

/* Whether p, which no variable divides, is a x + b with a single term for a or b, and so has no factors. */
static bool is_plainly_irreducible(const fmpz_mpoly_t p, const km_ring *ring) {
    slong powers[MOST_VARIABLES] = {0}, degrees[MOST_VARIABLES] = {0}, terms_with[MOST_VARIABLES] = {0};
    fmpz_mpoly_degrees_si(degrees, p, ring->context);
    for (slong i = 0; i < p->length; i++) {
        fmpz_mpoly_get_term_exp_si(powers, p, i, ring->context);
        for (int v = 0; v < ring->variables.count; v++) terms_with[v] += powers[v] > 0;
    }
    for (int v = 0; v < ring->variables.count; v++) {
        if (degrees[v] == 1 && (terms_with[v] == 1 || terms_with[v] == p->length - 1)) return true;
    }
    return p->length == 1;
}

/* Most polynomials of a model are a monomial times such a one, which FLINT takes far longer to see. */
static bool find_plain_factors(km_poly *p, fmpz_mpoly_factor_t found) {
    const km_ring *ring = p->ring;
    struct km_poly_data *common = new_poly(p->ring), *rest = new_poly(p->ring);
    fmpz_mpoly_term_content(common->terms, p->terms, ring->context);
    if (km_poly_length(p) == 0 || !fmpz_mpoly_divides(rest->terms, p->terms, common->terms, ring->context) ||
        !is_plainly_irreducible(rest->terms, ring))
        return false;
    const int *powers = km_poly_degrees(common);
    for (int v = 0; v < ring->variables.count; v++) {
        if (powers[v] > 0)
            fmpz_mpoly_factor_append_ui(found, km_poly_variable(p->ring, v)->terms, (ulong)powers[v],
                                        ring->context);
    }
    if (km_poly_length(rest) > 1) fmpz_mpoly_factor_append_ui(found, rest->terms, 1, ring->context);
    return true;
}

/* FLINT first shrinks the exponents' lattice, at a cost that grows as a high power of the variables. */
static bool find_factors(km_poly *p, fmpz_mpoly_factor_t found) {
    enum { FEW_VARIABLES = 10 };
    if (!spend_on_hard_step(p)) return false;
    if (find_plain_factors(p, found)) return true;
    double excess = fmax(0, variables_in(p) - FEW_VARIABLES);
    if (excess > 0 && !spend(p->ring, km_poly_length(p) * pow(excess, 3))) return false;
    return fmpz_mpoly_factor(found, p->terms, p->ring->context);
}

static void factorise(struct km_poly_data *p) {
    km_ring *ring = p->ring;
    fmpz_mpoly_factor_t found;
    fmpz_mpoly_factor_init(found, ring->context);
    if (!find_factors(p, found)) ring->budget = -1;
    int count = km_ring_is_spent(ring) ? 0 : (int)found->num;
    p->powers = KM_NEW(ring->arena, int, count);
    for (int i = 0; i < count; i++) {
        struct km_poly_data *factor = new_poly(ring);
        fmpz_mpoly_swap(factor->terms, found->poly + i, ring->context);
        if (fmpz_sgn(factor->terms->coeffs) < 0) fmpz_mpoly_neg(factor->terms, factor->terms, ring->context);
        factor->powers = KM_CLONE(ring->arena, int, &(int){1}, 1);
        KM_PUSH(ring->arena, factor->factors, factor);
        KM_PUSH(ring->arena, p->factors, factor);
        p->powers[i] = (int)fmpz_get_si(found->exp + i);
    }
    fmpz_mpoly_factor_clear(found, ring->context);
}

km_polys km_poly_factors(km_poly *p, const int **powers) {
    if (!p->powers) factorise((struct km_poly_data *)p);
    if (powers) *powers = p->powers;
    return p->factors;
}

km_expr *km_from_fraction(km_pool *pool, const fmpz_t numerator, const fmpz_t denominator) {
    if (!denominator && fmpz_fits_si(numerator)) return km_integer(pool, fmpz_get_si(numerator));
    mpq_t exact;
    mpq_init(exact);
    fmpz_get_mpz(mpq_numref(exact), numerator);
    if (denominator) fmpz_get_mpz(mpq_denref(exact), denominator);
    mpq_canonicalize(exact);
    km_expr *number = km_rational(pool, exact);
    mpq_clear(exact);
    return number;
}

km_expr *km_poly_content(km_pool *pool, km_poly *p) {
    fmpz_t content;
    fmpz_init(content);
    for (int i = 0; i < km_poly_length(p); i++) fmpz_gcd(content, content, p->terms->coeffs + i);
    if (km_poly_length(p) > 0 && fmpz_sgn(p->terms->coeffs) < 0) fmpz_neg(content, content);
    km_expr *number = km_from_fraction(pool, content, NULL);
    fmpz_clear(content);
    return number;
}

km_expr *km_from_poly(km_pool *pool, km_poly *p) {
    km_ring *ring = p->ring;
    km_expr **terms = KM_NEW(ring->arena, km_expr *, km_poly_length(p));
    for (int i = 0; i < km_poly_length(p); i++) {
        slong powers[MOST_VARIABLES] = {0};
        fmpz_mpoly_get_term_exp_si(powers, p->terms, i, ring->context);
        terms[i] = km_from_fraction(pool, p->terms->coeffs + i, NULL);
        for (int k = 0; k < ring->variables.count; k++) {
            if (powers[k] > 0)
                terms[i] = km_mul(pool, terms[i],
                                  km_pow(pool, ring->variables.items[k], km_integer(pool, powers[k])));
        }
    }
    return km_sum(pool, terms, km_poly_length(p));
}

static km_poly *from_mpz(km_ring *ring, mpz_srcptr value) {
    struct km_poly_data *p = new_poly(ring);
    fmpz_t number;
    fmpz_init(number);
    fmpz_set_mpz(number, value);
    fmpz_mpoly_set_fmpz(p->terms, number, ring->context);
    fmpz_clear(number);
    return p;
}

km_ratio km_cancelled(km_poly *numerator, km_poly *denominator) {
    km_ring *ring = numerator->ring;
    struct km_poly_data *divisor = new_poly(ring), *top = new_poly(ring), *bottom = new_poly(ring);
    if (fmpz_mpoly_gcd_cofactors(divisor->terms, top->terms, bottom->terms, numerator->terms,
                                 denominator->terms, ring->context))
        return (km_ratio){top, bottom};
    ring->budget = -1;
    return (km_ratio){numerator, denominator};
}

static km_ratio lowest_terms(km_poly *numerator, km_poly *denominator) {
    km_ring *ring = numerator->ring;
    if (fmpz_mpoly_is_one(denominator->terms, ring->context)) return (km_ratio){numerator, denominator};
    bool is_easy = km_poly_length(numerator) <= 1 || km_poly_length(denominator) <= 1;
    bool is_paid = is_easy ? spend(ring, km_poly_length(numerator))
                           : spend_on_hard_step(numerator) && spend_on_hard_step(denominator);
    return is_paid ? km_cancelled(numerator, denominator) : (km_ratio){numerator, denominator};
}

static km_ratio combine(km_op op, km_ratio a, km_ratio b) {
    if (op == KM_PRODUCT)
        return (km_ratio){km_poly_mul(a.numerator, b.numerator), km_poly_mul(a.denominator, b.denominator)};
    km_ratio apart = lowest_terms(a.denominator, b.denominator);
    return (km_ratio){
        km_poly_add(km_poly_mul(a.numerator, apart.denominator), km_poly_mul(b.numerator, apart.numerator)),
        km_poly_mul(a.denominator, apart.denominator)};
}

static km_ratio convert(km_ring *ring, km_expr *e) {
    if (e->op == KM_NUMBER)
        return (km_ratio){from_mpz(ring, mpq_numref(e->exact)), from_mpz(ring, mpq_denref(e->exact))};
    const km_map_value *variable = km_map_find(&ring->numbers, (uint64_t)e->id);
    if (variable) return (km_ratio){km_poly_variable(ring, variable->index), km_poly_integer(ring, 1)};
    km_ratio result = km_to_ratio(ring, e->args[0]);
    if (e->op != KM_POWER) {
        for (int i = 1; i < e->count; i++) result = combine(e->op, result, km_to_ratio(ring, e->args[i]));
        return lowest_terms(result.numerator, result.denominator);
    }
    int power = (int)e->args[1]->value;
    if (power < 0 && km_poly_length(result.numerator) == 0) ring->budget = -1; // a division by zero
    if (power < 0) result = (km_ratio){result.denominator, result.numerator};
    return (km_ratio){km_poly_pow(result.numerator, abs(power)), km_poly_pow(result.denominator, abs(power))};
}

km_ratio km_to_ratio(km_ring *ring, km_expr *e) {
    if (km_ring_is_spent(ring)) return (km_ratio){km_poly_integer(ring, 1), km_poly_integer(ring, 1)};
    const km_map_value *known = km_map_find(&ring->ratios, (uint64_t)e->id);
    if (known) return *(const km_ratio *)known->pointer;
    km_ratio ratio = convert(ring, e);
    const km_ratio *kept = KM_CLONE(ring->arena, km_ratio, &ratio, 1);
    km_map_put(&ring->ratios, (uint64_t)e->id)->pointer = kept;
    return ratio;
}
