/* Rigorous enclosures of expressions in ball arithmetic: our door to Arb.
 *
 * What is undefined, at a switch, or has a symbol with no value gets the infinite ball, which has no sign. */
#ifndef KM_ALGEBRA_BALL_H
#define KM_ALGEBRA_BALL_H

#include "expr/interval.h"

typedef struct km_balls km_balls;

/* For values at one point. */
km_balls *km_balls_new(km_pool *pool);
/* For ranges over boxes of non-negative states: coarser, and a root ignores what lies below zero. */
km_balls *km_balls_for_ranges(km_pool *pool);
/* The symbol may be anything between two constants. */
void km_balls_bind(km_balls *balls, km_expr *symbol, km_expr *low, km_expr *high);
void km_balls_bind_range(km_balls *balls, km_expr *symbol, km_interval range);

/* 1 or -1 where that is certain, else 0. */
int km_ball_sign(km_balls *balls, km_expr *e);
/* Rounded outward; infinite at both ends if nothing is known. */
km_interval km_ball_range(km_balls *balls, km_expr *e);
/* NaN if nothing is known. */
double km_ball_middle(km_balls *balls, km_expr *e);

/* Binds the unknowns to a tiny box in which as many equations certainly have exactly one solution, found
 * from `near`. False if that cannot be shown. */
bool km_balls_bind_solution(km_balls *balls, km_pool *pool, km_exprs equations, km_exprs unknowns,
                            const double *near);
/* For a matrix given row by row: -1 if every eigenvalue certainly has a negative real part, 1 if one
 * certainly has a positive one, else 0. */
int km_ball_growth_sign(km_balls *balls, km_expr *const *matrix, int n);

/* The integral of c*s^n*exp(a*s + b) from a lower end that is not negative, for a whole n >= 0, in closed
 * form; NULL for any other integral. With no upper end it is valid for a < 0, and *slope gets a. */
km_expr *km_closed_integral(km_pool *pool, km_expr *integral, km_expr **slope);

#endif
