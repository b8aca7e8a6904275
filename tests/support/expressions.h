/* Random expressions, for tests of properties. */
#ifndef TESTS_EXPRESSIONS_H
#define TESTS_EXPRESSIONS_H

#include "testing.h"

enum { RANDOM_STATES = 3 };

/* Over the states x, y and z. With `is_smooth`, it has no kink or switch. */
km_expr *random_expression(km_pool *pool, uint64_t *seed, int depth, bool is_smooth);
/* A point with each of those states between 0.2 and 2. */
km_point *random_point(km_arena *arena, uint64_t *seed, double x[RANDOM_STATES]);

#endif
