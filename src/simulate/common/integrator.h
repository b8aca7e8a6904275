/* What every method of simulation offers: reset, advance, save and restore.
 *
 * A method's own struct begins with a km_integrator, which points to its table of functions. A deterministic
 * method moves one solution, and is chosen in simulate/solve.h. A random method moves a block of paths, and
 * writes their rows into that block as it passes them: see km_path_integrator. */
#ifndef KM_SIMULATE_COMMON_INTEGRATOR_H
#define KM_SIMULATE_COMMON_INTEGRATOR_H

#include "model/model.h"
#include "simulate/common/snapshot.h"

#define KM_DEFAULT_RTOL 1e-9

typedef struct km_integrator km_integrator;

typedef struct km_integrator_method {
    void (*reset)(km_integrator *run, const double *params, const double *initial);
    km_status (*advance)(km_integrator *run, double t);
    /* Lists, with km_transfer, all that the run's future depends on. */
    void (*transfer)(km_integrator *run, km_snapshot *snapshot);

    /* Only a deterministic method has the rest. */
    void (*set_states)(km_integrator *run, const double *states);
    km_point *(*point)(km_integrator *run);
    const double *(*interpolate)(km_integrator *run, double t);
    /* Which methods it has used, in words. */
    const char *(*describe)(const km_integrator *run);
} km_integrator_method;

struct km_integrator {
    const km_integrator_method *method;
    double time; /* that it has been advanced to */
    /* Of a deterministic method, at that time. A reset may move the arrays. */
    double *states, *params;
    double *integrals; /* of the settings' integrands; the caller may zero them */
};

/* Of a deterministic method. */
typedef struct km_solver_settings {
    double end;
    double rtol, atol;   /* 0 for the defaults; the default atol suits each state */
    km_exprs integrands; /* rates to add up along the way */
    long most_steps;     /* since the last reset or km_set_states; 0 for no limit that a sound model meets */
    /* Optional: sees each stretch of the solution, inside which it may call km_states_at. */
    void (*watch)(void *context, km_integrator *run, double from, double to);
    void *context;
    /* The last so many states are sensitivities, d x / d log p. Number k belongs to state k modulo the
     * number of the others, and takes its tolerance from that state. Not for a model with delays. */
    int followers;
    bool keeps_troughs; /* follow a decay past the range of doubles, even under a limit on the steps */
    /* Optional: the states that it does not mark may be set below zero, whatever the equations keep. */
    const bool *is_non_negative;
} km_solver_settings;

/* Goes back to the start; the results do not depend on what ran before. A deterministic method takes values
 * for all parameters and states, of the same signs as the model's. A random one takes NULL for both, since
 * its stops and bounds were planned for the model's own. */
static inline void km_reset(km_integrator *run, const double *params, const double *initial) {
    run->method->reset(run, params, initial);
}

/* Moves forward to time t, and through the events at t. A random method's t is that of one of its rows. */
static inline km_status km_advance(km_integrator *run, double t) { return run->method->advance(run, t); }

/* Saving ends the step under way, so it may move later results within their tolerance. What follows it is
 * then the same, to the bit, as what follows each km_restore. */
static inline void km_save(km_integrator *run, km_snapshot *snapshot) {
    run->method->transfer(run, km_for_saving(snapshot));
}

/* A snapshot goes back into the run that it came from, any number of times until that is reset. */
static inline void km_restore(km_integrator *run, km_snapshot snapshot) {
    snapshot = km_for_restoring(snapshot);
    run->method->transfer(run, &snapshot);
}

/* Makes the states jump, as a filter's correction does. A `when` that this turns true fires. */
static inline void km_set_states(km_integrator *run, const double *states) {
    run->method->set_states(run, states);
}

/* The present time, parameters and states, with the integrals as counters. */
static inline km_point *km_present(km_integrator *run) { return run->method->point(run); }

/* The dense output at a time in the stretch being watched; valid until the next call. */
static inline const double *km_states_at(km_integrator *run, double t) {
    return run->method->interpolate(run, t);
}

#endif
