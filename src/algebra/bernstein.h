/* The sign of a polynomial on a product of simplices, from its Bernstein coefficients.
 *
 * Made homogeneous in the barycentric coordinates of each simplex, a polynomial is non-negative there if its
 * coefficients are. Halving the simplices makes that test sharper. */
#ifndef KM_ALGEBRA_BERNSTEIN_H
#define KM_ALGEBRA_BERNSTEIN_H

#include "expr/expr.h"

typedef enum km_simplex_kind {
    KM_SOLID,    /* the symbols add up to at most 1 */
    KM_FACE,     /* to exactly 1 */
    KM_UNBOUNDED /* to anything */
} km_simplex_kind;

/* Its symbols are not negative. Its vertices are one for each symbol and then, unless it is a face, one more.
 */
typedef struct km_simplex {
    km_simplex_kind kind;
    km_exprs symbols;
} km_simplex;

typedef KM_LIST(km_simplex) km_simplices;
typedef const struct km_patch_data km_patch;

/* A polynomial with the sign of `e` inside the simplices, which must hold all its symbols, each once.
 * NULL if it is no fraction whose denominator plainly has one sign there, or is too large. */
km_patch *km_patch_new(km_arena *arena, km_expr *e, km_simplices simplices);
/* The half in which vertex `moved` goes to the middle of its edge with `kept`. The vertices of all simplices
 * are numbered in one run. NULL if the two are no edge. */
km_patch *km_patch_half(km_arena *arena, km_patch *patch, int kept, int moved);

bool km_patch_is_zero(km_patch *patch);
bool km_patch_is_non_negative(km_patch *patch);
int km_patch_length(km_patch *patch);
int km_patch_vertices(km_patch *patch);
int km_patch_simplex_of(km_patch *patch, int vertex);
/* Marks the vertices that occur in negative terms. False if the value at a corner is negative. */
bool km_patch_mark_negative(km_patch *patch, bool *is_marked);

#endif
