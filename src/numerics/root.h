/* Bracketing: where a function of one variable changes sign, or a condition changes its answer. */
#ifndef KM_NUMERICS_ROOT_H
#define KM_NUMERICS_ROOT_H

#include <stdbool.h>
#include <stddef.h>

typedef struct km_probe {
    double at, value;
} km_probe;

typedef double km_scalar_fn(void *context, double at);

/* To within `tolerance`, or rounding. A jump across zero is found too, and values may be infinite.
 * NaN if the function gives NaN on the way. */
double km_find_root(km_scalar_fn *function, void *context, km_probe a, km_probe b, double tolerance);

typedef bool km_predicate_fn(void *context, double at);

/* The ends may lie in either order. */
typedef struct km_bracket {
    double fails, holds;
} km_bracket;

/* Bisection, for a condition that gives no value to interpolate. It stops when the ends are within
 * `tolerance`, which may be 0, or are adjacent doubles. The ends that it is given are not tested. */
km_bracket km_bisect(km_predicate_fn *holds, void *context, km_bracket bracket, double tolerance);

/* How many of `count` rising numbers, `stride` bytes apart, are not above x. */
static inline int km_count_up_to(const void *first, size_t stride, int count, double x) {
    int low = 0;
    while (low < count) {
        int middle = low + (count - low) / 2;
        if (*(const double *)((const char *)first + (size_t)middle * stride) <= x) {
            low = middle + 1;
        } else {
            count = middle;
        }
    }
    return low;
}

#endif
