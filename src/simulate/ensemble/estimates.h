/* What an ensemble says of extinction and of the long run, each with its Monte Carlo error. Paths are
 * independent and the rows of one path are not, so every error comes from the spread between paths. */
#ifndef KM_SIMULATE_ENSEMBLE_ESTIMATES_H
#define KM_SIMULATE_ENSEMBLE_ESTIMATES_H

#include "simulate/common/prepare.h"
#include "simulate/ensemble/ensemble.h"

typedef struct km_questions {
    bool are_asked, has_level, has_burn_in;
    double level;     /* the infection has died out once the total infected is no higher */
    double burn_in;   /* the time at which the long run begins */
    km_ints infected; /* empty if the model has none */
} km_questions;

/* Fills in the defaults and the infected states. */
km_status km_settle_questions(km_arena *arena, const km_model *model, km_grid grid, bool moves_individuals,
                              km_questions *questions, km_diags *diags);

typedef struct km_sampled {
    double value, error; /* one standard error */
} km_sampled;

/* Welford's running mean and sum of squares. */
typedef struct km_moments {
    double count, mean, squares;
} km_moments;

void km_add_sample(km_moments *m, double x);
km_sampled km_mean_of(km_moments m);

typedef struct km_extinction {
    km_sampled *probabilities; /* by each row's time; NULL if the model has no infected states */
    km_interval *ranges;       /* Wilson's 95% interval for each, which holds near 0 and 1 too */
    km_sampled mean_time;      /* of the paths that die out by the end; NaN if none does */
    km_sampled median_time;    /* of all paths; NaN if half of them last to the end */
} km_extinction;

/* One quantity after the burn-in. */
typedef struct km_long_run {
    km_sampled average;
    int bins;
    double first_edge, width;
    km_sampled *shares;  /* of the time, in each bin */
    double below, above; /* the shares outside them */
} km_long_run;

typedef struct km_ensemble_estimates {
    km_extinction extinction;
    int first_row; /* of the long run */
    km_long_run *long_runs;
} km_ensemble_estimates;

typedef struct km_estimator km_estimator;

km_estimator *km_estimator_new(km_arena *arena, km_questions questions, km_grid grid, int quantities);
/* With infected states, the cell after the last row's must be the time of extinction. */
km_status km_estimator_take(km_estimator *estimator, const km_block *round);
const km_ensemble_estimates *km_estimator_results(const km_estimator *estimator);

#endif
