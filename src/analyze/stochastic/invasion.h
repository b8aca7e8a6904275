/* A stochastic model while infection is rare: the infected states follow a linear equation, whose
 * coefficients may depend on a disease-free background. */
#ifndef KM_ANALYZE_STOCHASTIC_INVASION_H
#define KM_ANALYZE_STOCHASTIC_INVASION_H

#include "analyze/analysis.h"

typedef struct km_invasion {
    const km_analysis *analysis; /* of the averaged model */
    km_model *model;             /* with its noises and regimes, and the analysis' pool */
    int regimes;
    const double *stationary;
    km_ints infected;
    km_ints background;           /* the moving states that the coefficients depend on; often none */
    km_ints moving;               /* the infected states, then the background */
    bool *is_non_negative;        /* for each state of the background */
    bool background_averages_out; /* the exponent is that of the background held at its mean */
    double period;                /* of the coefficients; 0 if they are constant, or taken at the start */
    km_expr **formulas;           /* the rate of each infected or background state; zero for the others */
    km_expr **rates;              /* the same with the parameters' values put in */
    const char *why_none;
} km_invasion;

/* `averaged` has the roles and the disease-free state of km_model_averaged(model). */
km_invasion km_invasion_of(const km_analysis *averaged, const km_model *model);
/* The disease-free state at the start time, in one regime. */
km_point *km_invasion_point(km_arena *arena, const km_invasion *invasion, int regime);

/* Whether a background obeys stable linear equations, whose mean is the disease-free state, and the growth of
 * the one infected state is linear in it. */
bool km_background_averages_out(const km_invasion *invasion);

/* A sparse matrix of formulas over the infected states, which are numbered by their places among them. */
typedef struct km_linear_cell {
    int row, column;
    km_expr *value;
} km_linear_cell;

typedef KM_LIST(km_linear_cell) km_linear_cells;

/* y' = drift y + the sum of noises[k] y times noise k, in Itô's reading, between jumps. These cells stay
 * formulas, since regimes and noises give them other values than the averaged model's subsystem has. */
typedef struct km_linear {
    const km_invasion *invasion;
    km_model *fork;
    km_linear_cells drift, *noises;
} km_linear;

/* `rates` is the invasion's `rates` or `formulas`. Every noise is multiplied by `scale`. */
km_linear km_linear_of(km_model *fork, const km_invasion *invasion, km_expr *const *rates, double scale);
km_matrix km_linear_matrix(km_arena *arena, const km_linear *linear, km_linear_cells cells, km_point *point);

/* What white noise with this coefficient takes from the growth of a logarithm. */
static inline km_expr *km_half_square(km_pool *pool, km_expr *g) {
    return km_div(pool, km_mul(pool, g, g), km_integer(pool, 2));
}

#endif
