/* The kernels of distributed delays: their closed forms, their shapes and their integrals. */
#ifndef KM_MODEL_KERNELS_H
#define KM_MODEL_KERNELS_H

#include "model/delays.h"

/* coefficient*u^power*exp(-rate*u), where u is the age beyond the start of the range. */
typedef struct km_gamma_term {
    km_expr *coefficient, *rate;
    int power;
} km_gamma_term;

typedef KM_LIST(km_gamma_term) km_gamma_terms;

/* The kernel as a sum of such terms; empty if it is none. `constants`, unless NULL, gives exponents their
 * values. */
km_gamma_terms km_gamma_terms_of(km_pool *pool, const km_delay *delay, km_rewriter *constants);
/* The integral of a term over 0..length, which may be km_infinity. */
km_expr *km_gamma_mass(km_pool *pool, km_gamma_term term, km_expr *length);

/* The integral of the kernel over its range, as a node. */
km_expr *km_kernel_mass(km_pool *pool, const km_delay *delay);

/* Rising ages between which the kernel is smooth. An unbounded range ends where only the share `tail` of the
 * kernel is left. Empty if the range is, or if the kernel has no finite integral. */
km_doubles km_kernel_panels(km_arena *arena, km_pool *pool, km_point *point, const km_delay *delay,
                            double tail);

/* Appends a parameter to a fork. `constant` is its value, as exact as it is known. */
km_expr *km_add_param(km_model *fork, const char *name, km_expr *definition, km_expr *constant);
/* Makes a new parameter of the fork for each integral in `list` that is over parameters alone, none of which
 * an event changes, and rewrites the list in place. Returns whether any is known only by quadrature. */
bool km_name_integrals(km_model *fork, km_exprs list);

#endif
