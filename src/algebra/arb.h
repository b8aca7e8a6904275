/* Private to this folder: what the files that use Arb share. */
#ifndef KM_ALGEBRA_ARB_H
#define KM_ALGEBRA_ARB_H

#include "algebra/ball.h"
#include "algebra/flint.h"

#if __FLINT_RELEASE >= 30000
#include <flint/arb_mat.h>
#else
#include <arb_mat.h>
#endif

slong km_balls_precision(const km_balls *balls);
km_arena *km_balls_arena(const km_balls *balls);
/* Valid until the next binding. */
arb_srcptr km_ball_of(km_balls *balls, km_expr *e);
void km_balls_bind_ball(km_balls *balls, km_expr *symbol, arb_srcptr value);

km_expr *km_from_fraction(km_pool *pool, const fmpz_t numerator, const fmpz_t denominator);

static inline int km_sign_of_ball(arb_srcptr x) {
    return arb_is_finite(x) ? arb_is_positive(x) - arb_is_negative(x) : 0;
}

#endif
