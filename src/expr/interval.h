/* Interval arithmetic in doubles, rounded outward, and enclosures of expressions over a box.
 *
 * An enclosure holds every value that the expression takes where it is defined. Sums and products are
 * rigorous; the elementary functions are widened by a few ulps, more than the C library's stated error. */
#ifndef KM_EXPR_INTERVAL_H
#define KM_EXPR_INTERVAL_H

#include "expr/expr.h"

typedef struct km_interval {
    double lo, hi;
} km_interval;

km_interval km_interval_add(km_interval a, km_interval b);
km_interval km_interval_sub(km_interval a, km_interval b);
/* Zero times anything is zero: infinite ends stand for large finite values. */
km_interval km_interval_mul(km_interval a, km_interval b);

static inline km_interval km_exactly(double x) { return (km_interval){x, x}; }
static inline bool km_holds_zero(km_interval a) { return !(a.lo > 0 || a.hi < 0); }

/* Ranges for symbols, and a memory of the nodes enclosed so far. A symbol with no range can be anything. */
typedef struct km_box km_box;

km_box *km_box_new(km_arena *arena);
/* Keeps the pointer, and forgets what was computed: call it again after changing the array. */
void km_box_bind(km_box *box, km_symbol_kind kind, const km_interval *ranges);
km_interval km_enclose(km_box *box, km_expr *e);
/* Whether all that was enclosed since the last bind is defined and continuous on the whole box. */
bool km_box_is_regular(const km_box *box);

#endif
