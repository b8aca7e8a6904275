/* What is to be fitted. It is set up once, and then shared by all threads.
 *
 * Each unknown is searched on a scale of its own, on which a step of 1 is about a factor of e. A point on
 * those scales is called z throughout. */
#ifndef KM_INFER_LIKELIHOOD_PROBLEM_H
#define KM_INFER_LIKELIHOOD_PROBLEM_H

#include "base/task.h"
#include "infer/likelihood/measurements.h"

enum { KM_MAX_UNKNOWNS = 100 };

typedef struct km_fit_unknown {
    const char *name;
    km_span span;
    bool is_state;
    double knee;        /* 0 for z = log(x); else z = asinh(x/knee), which can reach and cross zero */
    double ends[2];     /* of its values; they may be infinite, or a zero that the logarithm never reaches */
    double limits[2];   /* of z */
    bool is_reached[2]; /* the limit is the end itself, and not merely far out towards it */
    double start, likely[2]; /* in z: the model's value, and where other starts are drawn from */
} km_fit_unknown;

/* A model with the expressions to evaluate at each row. */
typedef struct km_fit_system {
    const km_model *model;
    km_exprs inputs;  /* the parameters that are set: the unknowns, then any slopes dx/dz of theirs */
    km_exprs outputs; /* the mean and the spread of each observation; then the same for each d/dz */
    int own_params;   /* those that are no sensitivities */
    int followers;    /* states that are sensitivities */
    double tolerance; /* relative, of its solutions */
} km_fit_system;

typedef struct km_problem {
    km_arena *arena;
    const km_measurements *data;
    int count;
    km_fit_unknown *unknowns;
    km_fit_system plain;     /* without noise, and with a parameter for each free initial value */
    km_fit_system sensitive; /* its model is NULL where slopes must come from differences */
    int series, values;      /* observations; numbers in the data */
    double *least_scales;    /* for each observation: below this, an error is that of the solver */
    int open_scales;         /* observations with data whose error is of unknown size */
    int freedom;             /* left over for estimating the errors' sizes; 0 if none is estimated */
    double threshold;        /* of twice the drop in log-likelihood, for 95% */
} km_problem;

km_status km_set_problem(km_arena *arena, const km_model *model, const km_measurements *data, km_exprs free,
                         km_diags *diags, km_problem *out);
double km_unknown_value(const km_fit_unknown *unknown, double z);
double km_unknown_slope(const km_fit_unknown *unknown, double z);
double *km_values_at(km_arena *arena, const km_problem *problem, const double *z);

/* The same problem solved less accurately and so faster, for finding which valley is lowest. */
const km_problem *km_rough_problem(const km_problem *problem);

/* ---- sensitivity.c ---- */
/* For each parameter, whether it depends on an unknown, from the start or after an event. */
bool *km_moved_params(km_arena *arena, const km_fit_system *system);
/* The system with its forward sensitivity equations, if they hold for this model. */
km_fit_system km_sensitive_system(km_arena *arena, const km_fit_system *plain);

#endif
