/* Polynomials with integer coefficients: our door to FLINT's. A ring's variables are the symbols of some
 * expressions, and their "atoms": the parts that are not rational, such as exp(x) or x^0.3.
 *
 * Polynomials are immutable and owned by the ring's arena. A ring has a budget of work. Once that is spent
 * its results are meaningless but safe to use, so a caller asks km_ring_is_spent before trusting them. */
#ifndef KM_ALGEBRA_RING_H
#define KM_ALGEBRA_RING_H

#include "expr/expr.h"

typedef struct km_ring km_ring;
typedef const struct km_poly_data km_poly;
typedef KM_LIST(km_poly *) km_polys;

typedef struct km_ratio {
    km_poly *numerator, *denominator;
} km_ratio;

/* Whether a ring or a field computes the node from its arguments. */
bool km_is_arithmetic(km_expr *e);

/* The budget counts products of terms, roughly. */
km_ring *km_ring_new(km_arena *arena, km_expr *const *expressions, int count, double budget);
km_exprs km_ring_variables(const km_ring *ring);
bool km_ring_is_spent(const km_ring *ring);
/* Gives back the memory that FLINT caches for this thread. */
void km_algebra_release(void);

/* In lowest terms. The expression must be made of the ring's variables. */
km_ratio km_to_ratio(km_ring *ring, km_expr *e);
km_expr *km_from_poly(km_pool *pool, km_poly *p);

km_poly *km_poly_integer(km_ring *ring, long value);
km_poly *km_poly_variable(km_ring *ring, int variable);
km_poly *km_poly_add(km_poly *a, km_poly *b);
km_poly *km_poly_sub(km_poly *a, km_poly *b);
km_poly *km_poly_mul(km_poly *a, km_poly *b);
km_poly *km_poly_pow(km_poly *a, int exponent);
/* What multiplies variable^power. */
km_poly *km_poly_coefficient(km_poly *p, int variable, int power);
/* The zero of a polynomial that is linear in the variable. */
km_ratio km_linear_root(km_poly *p, int variable);
/* Term number i, as a polynomial. */
km_poly *km_poly_term(km_poly *p, int i);

int km_poly_length(km_poly *p);
int km_poly_degree(km_poly *p, int variable);
/* For each variable; the arena of the ring owns the array. */
const int *km_poly_degrees(km_poly *p);
bool km_poly_is_constant(km_poly *p);
bool km_poly_equal(km_poly *a, km_poly *b);
/* Whether all its coefficients have the same sign. */
bool km_poly_has_one_sign(km_poly *p);

/* The irreducible factors that are not constant, each with a positive leading coefficient, so that equal
 * factors are equal polynomials. *powers, if wanted, gets their multiplicities. */
km_polys km_poly_factors(km_poly *p, const int **powers);
/* The constant by which p differs from the product of those. */
km_expr *km_poly_content(km_pool *pool, km_poly *p);

#endif
