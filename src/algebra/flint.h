/* Private to this folder: what the files that use FLINT share, under FLINT 2 with Arb or FLINT 3. */
#ifndef KM_ALGEBRA_FLINT_H
#define KM_ALGEBRA_FLINT_H

#include <gmp.h>

#include <flint/fmpq.h>
#include <flint/fmpq_poly.h>
#include <flint/fmpz_mpoly_factor.h>

#if __FLINT_RELEASE >= 30000
#include <flint/arb_fmpz_poly.h>
#include <flint/arb_mat.h>
#else
#include <arb_fmpz_poly.h>
#include <arb_mat.h>
#endif

#include "algebra/ball.h"
#include "algebra/ring.h"
#include "base/map.h"

struct km_poly_data {
    fmpz_mpoly_t terms;
    km_ring *ring;
    km_polys factors; /* remembered once found */
    int *powers;
};

struct km_ring {
    km_arena *arena;
    fmpz_mpoly_ctx_t context;
    km_exprs variables;
    km_map numbers; /* of the variables, by node */
    km_map ratios;  /* by node */
    double budget;
};

struct km_balls {
    km_pool *pool;
    km_map slots;
    slong precision;
    long stamp;
};

/* ---- ring.c ---- */
/* Divides both parts by their greatest common divisor, whatever that costs. */
km_ratio km_cancelled(km_poly *numerator, km_poly *denominator);
/* The denominator may be NULL. */
km_expr *km_from_fraction(km_pool *pool, const fmpz_t numerator, const fmpz_t denominator);

/* ---- ball.c ---- */
/* Zeros that the arena owns. */
arb_ptr km_new_arbs(km_arena *arena, size_t count);
void km_set_arb(arb_ptr x, mpq_srcptr value, slong precision);
/* In place. False, leaving x, unless the function is smooth. */
bool km_apply_to_arb(km_function function, arb_ptr x, slong precision);
/* Valid until the next binding. */
arb_srcptr km_ball_of(km_balls *balls, km_expr *e);
void km_balls_bind_ball(km_balls *balls, km_expr *symbol, arb_srcptr value);

static inline int km_sign_of_ball(arb_srcptr x) {
    return arb_is_finite(x) ? arb_is_positive(x) - arb_is_negative(x) : 0;
}

#endif
