/* The right-hand side of an ODE, compiled, with its discontinuities held still.
 *
 * Each comparison or floor that varies is a "mode", which keeps its value through a step, so that the
 * stepper sees a smooth function. Where both sides of a threshold push towards it, the state slides
 * along it, with the blend of the two sides that stays there (Filippov 1988). */
#ifndef KM_SIMULATE_ODE_RHS_H
#define KM_SIMULATE_ODE_RHS_H

#include "engine/frame.h"
#include "simulate/common/prepare.h"
#include "simulate/dde/delayed_values.h"

typedef struct km_mode {
    km_expr *test;    /* in terms of the modes before it */
    int speed_output; /* for a threshold on the states, the output that is its gap's speed; else -1 */
    double offset;    /* of the threshold, after sliding has ended a hair to one side of it */
    double side;      /* of an equality: the sign of its gap when it last settled */
} km_mode;

typedef struct km_rhs {
    km_model *model;
    int n, extras;
    km_exprs outputs;     /* rates, extra rates, speeds */
    km_expr **conditions; /* of each `when`, in terms of modes */
    KM_LIST(km_mode) modes;
    km_ints sliding;
    double *params, *mode_values, *results, *sides, time;
    km_frame *frame;
    const km_batches *batches;
    km_point *point;
    km_delayed *delayed; /* gives the delays their values; or NULL */
} km_rhs;

/* The switches in `watched` are modes too, though no rate has them. */
km_rhs *km_rhs_new(const km_prepared *prepared, km_exprs watched);

/* Returns the rates, followed by the extra ones; valid until the next call. */
const double *km_rhs_rates(km_rhs *rhs, double t, const double *x);
km_bindings km_rhs_bindings(const km_rhs *rhs, const double *t, const double *x);
/* The right-hand side's point, moved to (t, x). */
km_point *km_rhs_point(km_rhs *rhs, double t, const double *x);

/* The same for expressions as the model writes them, which have no use for the symbols of delays. */
km_point *km_rhs_plain_point(km_rhs *rhs, double t, const double *x);

/* Whether a mode that depends on the states no longer holds at (t, x). */
bool km_rhs_has_switched(km_rhs *rhs, double t, const double *x);
/* Sets the modes for (t, x) and the present parameters. After a jump in the states nothing slides.
 * Returns whether any mode changed. */
bool km_rhs_settle(km_rhs *rhs, double t, const double *x, bool has_jumped);
/* km_rhs_settle must follow a restoring. */
void km_rhs_transfer(km_rhs *rhs, km_snapshot *snapshot);

#endif
