/* The curve on which n - 1 equations in n unknowns hold, by pseudo-arclength continuation (Keller 1977). */
#ifndef KM_CONTINUATION_PSEUDO_ARCLENGTH_H
#define KM_CONTINUATION_PSEUDO_ARCLENGTH_H

#include "base/task.h"
#include "numerics/dense.h"

/* Where an unknown may go, and how its changes are measured. Small values get small steps, so that a
 * threshold at 0.002 is as well resolved in 0..1000 as in 0..0.01. */
typedef struct km_extent {
    double lower, upper;
    double ratio, least, most; /* its unit of length is ratio*|value|, kept between the other two */
    bool is_state;             /* it only approaches its lower end, and escapes past its upper one */
} km_extent;

/* Fills in the n - 1 values, and as many rows of their n slopes. False where they do not exist. */
typedef bool km_equations_fn(void *context, km_arena *scratch, const double *u, double *values,
                             km_matrix slopes);

typedef struct km_arc_problem {
    km_arena *arena;
    int size;
    const km_extent *extents;
    double step, tolerance; /* the longest step and the accuracy, in units */
    km_equations_fn *equations;
    void *context;
    bool is_rough; /* the equations have noise in them, so sharp turns are let pass */
} km_arc_problem;

typedef struct km_arc_point {
    double *u, *tangent;
    int piece; /* it changes at each corner, such as min() and if() make */
} km_arc_point;

typedef struct km_arc {
    KM_LIST(km_arc_point) points; /* a loop ends with its first point */
    bool is_lost;                 /* it could not be followed to an end */
} km_arc;

double km_unit(const km_extent *extent, double value);
double km_arc_distance(const km_arc_problem *problem, const double *from, const double *to);

/* Moves u onto the curve, at right angles to `direction`. `tangent`, if not NULL, gets the curve's own
 * direction there, to the same side and one unit long. */
bool km_arc_correct(const km_arc_problem *problem, double *u, const double *direction, double *tangent);
/* The point of the curve that lies `share` of the way between two neighbours on it. */
bool km_arc_between(const km_arc_problem *problem, const double *from, const double *to, double share,
                    double *u, double *tangent);
/* Follows the curve both ways from a point on it. It has no points if that fails. */
km_status km_trace_arc(const km_arc_problem *problem, const double *seed, const km_task *task, km_arc *out);
/* Whether a solution of the equations lies on this arc. */
bool km_arc_holds(const km_arc_problem *problem, const km_arc *arc, const double *u);

#endif
