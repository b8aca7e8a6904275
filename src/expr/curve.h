/* Functions given by a table, as an `input` is: linear or constant between rows, and constant beyond them.
 *
 * In an expression, a curve at x is KM_CURVE(input, row, x), where the row is a floor. Solvers therefore
 * stop at each row as they do at any other switch, and between rows the curve is smooth. */
#ifndef KM_EXPR_CURVE_H
#define KM_EXPR_CURVE_H

#include "expr/interval.h"

typedef struct km_curve {
    int count;
    const double *times, *values; /* the times rise strictly */
    bool holds_values;
} km_curve;

/* The `kind` of a KM_CURVE node. A row counts the times that are not after x. */
typedef enum km_curve_part { KM_CURVE_ROW, KM_CURVE_VALUE, KM_CURVE_SLOPE } km_curve_part;

/* The curve of an input (km_input_symbol) at x. */
km_expr *km_curve_at(km_pool *pool, km_expr *input, km_expr *x);
double km_curve_value(const km_curve *curve, km_curve_part part, double row, double x);
km_interval km_curve_range(const km_curve *curve, km_curve_part part, km_interval x);

#endif
