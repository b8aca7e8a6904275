/* Private to the tracking of hidden states: what the two filters share. */
#ifndef KM_INFER_FILTER_TRACKER_H
#define KM_INFER_FILTER_TRACKER_H

#include "infer/filter/sqrt_covariance.h"
#include "infer/filter/track.h"
#include "infer/identifiability/rank.h"
#include "model/effective_r.h"
#include "simulate/solve.h"

/* weights.x = value, or <= value. */
typedef struct km_constraint {
    double *weights, value;
} km_constraint;

typedef KM_LIST(km_constraint) km_constraints;

/* One observation's values, with those at the same time averaged. */
typedef struct km_samples {
    km_doubles times, values;
    double largest;   /* in size */
    double roughness; /* the deviation of errors that would explain how far they are from a smooth curve */
} km_samples;

/* A solution at one time. A filter may correct its states before it moves on. */
typedef struct km_checkpoint {
    double time;
    double *states, *params;
    km_snapshot snapshot;
} km_checkpoint;

typedef struct km_tracker {
    km_arena *arena;
    const km_task *task;
    km_task trial; /* what the solver reports to: silent while settings are tried */
    const km_measurements *data;
    const km_model *skeleton;
    km_model *fork; /* of the skeleton, for new expressions */
    int n, series;
    km_samples *samples;
    km_integrator *ode;
    km_checkpoint start;
    km_point *point;
    km_track *track;
    km_r_reader *r_reader;

    /* The invariant region. */
    bool *is_non_negative;
    km_constraints totals, upper_bounds;
    km_exprs total_formulas;
} km_tracker;

km_checkpoint km_checkpoint_new(const km_tracker *t);
/* Sets it to where the solver is. */
void km_checkpoint_take(const km_tracker *t, km_checkpoint *checkpoint);
void km_checkpoint_copy(const km_tracker *t, km_checkpoint *to, const km_checkpoint *from);
/* Takes the solver from a checkpoint, but with these states, to `time`. Its integrals then cover this
 * stretch. */
km_status km_solve_from(const km_tracker *t, const km_checkpoint *checkpoint, const double *states,
                        double time);
/* The tracker's point, moved to the checkpoint. */
km_point *km_tracker_at(const km_tracker *t, const km_checkpoint *checkpoint);
/* NaN where there is no finite one. */
double km_r_at(const km_tracker *t, const km_checkpoint *checkpoint);
/* Of the outputs that have data. With `keeps_region`, the conserved totals come first among the outputs. */
km_watched km_tracked_system(const km_tracker *t, bool keeps_region);
km_status km_tracked_rank(const km_tracker *t, km_watched system, km_state_rank *out);

/* ---- samples.c ---- */
km_samples km_collect_samples(km_arena *arena, const km_measurements *data, int series);
/* By the cubic through the four nearest; NaN beyond their ends. */
double km_sample_at(const km_samples *samples, double t);

/* ---- region.c ---- */
void km_find_constraints(km_tracker *t);
/* Gives the entries these deviations, independent but for the conservation laws of a region that is kept. */
void km_spread_within(const km_tracker *t, bool keeps_region, const double *deviations,
                      km_gaussian *estimate);
/* Moves the mean into the region, by the shortest way in the estimate's own metric, which is spoilt. `before`
 * is the state that a correction set out from. */
void km_confine(const km_tracker *t, bool keeps_region, const double *before, km_gaussian *estimate,
                double *scratch);

/* The most that a state can be inside the region; it may be infinite. */
double km_ceiling(const km_tracker *t, int state);
/* Whether x breaks a total or an upper bound by more than a percent. */
bool km_is_outside(const km_tracker *t, const double *x);

/* ---- process_noise.c ---- */
typedef struct km_push {
    int entry; /* a state, or the number of states plus a counter */
    km_expr *amount;
} km_push;

/* One independent source of noise. */
typedef struct km_process_noise {
    km_expr *variance; /* in a unit of time; of a flow, before it is multiplied by the flow noise */
    bool is_flow;
    KM_LIST(km_push) pushes;
} km_process_noise;

typedef KM_LIST(km_process_noise) km_process_noises;

km_process_noises km_find_process_noise(const km_tracker *t);

/* ---- The filters fill in the track. ---- */
km_status km_run_high_gain(km_tracker *t, double gain);
km_status km_run_kalman(km_tracker *t);

/* ---- kalman.c: one pass over the data, whose settings tuning.c chooses ---- */

typedef struct km_kalman km_kalman;

/* What the model does not say. */
typedef struct km_kalman_settings {
    bool keeps_region;
    double doubt;      /* about each state at the start, beside half its own size */
    double flow_noise; /* as in km_track */
    double *error_sds; /* for the observations with an error of unknown size */
} km_kalman_settings;

km_status km_kalman_new(km_tracker *t, km_kalman **out);
/* *misfit gets minus the log-likelihood of the first `times` times, from the errors of prediction. */
km_status km_kalman_pass(km_kalman *filter, const km_kalman_settings *settings, int times, bool records,
                         double *misfit);
/* Of the last pass: the share of values that were more than three deviations from their prediction. */
double km_kalman_surprises(const km_kalman *filter);

#endif
