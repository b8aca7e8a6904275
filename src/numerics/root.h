/* The zero of a function of one variable, between two places where its signs differ. */
#ifndef KM_NUMERICS_ROOT_H
#define KM_NUMERICS_ROOT_H

typedef struct km_probe {
    double at, value;
} km_probe;

typedef double km_scalar_fn(void *context, double at);

/* To within `tolerance`, or rounding. A jump across zero is found too, and values may be infinite.
 * NaN if the function gives NaN on the way. */
double km_find_root(km_scalar_fn *function, void *context, km_probe a, km_probe b, double tolerance);

#endif
