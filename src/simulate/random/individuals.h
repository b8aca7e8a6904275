/* Paths of whole individuals. Each lane has its own time, and a lane whose path has ended takes the next one.
 * A mover takes the lanes on; the driver, individuals.c, sees to stops, events and rows. */
#ifndef KM_SIMULATE_RANDOM_INDIVIDUALS_H
#define KM_SIMULATE_RANDOM_INDIVIDUALS_H

#include "simulate/random/bounds.h"
#include "simulate/random/paths.h"
#include "simulate/random/shocks.h"

typedef struct km_crowd km_crowd;

typedef struct km_mover {
    const void *plan;
    int lanes;
    void *(*new_work)(km_arena *arena, const km_crowd *crowd);
    /* Moves each active lane on, by one event or leap or more, but not past its limit. */
    void (*move)(km_crowd *crowd);
} km_mover;

typedef struct km_individuals {
    km_process *process;
    km_network network;
    km_bounds bounds; /* for the exact method */
    km_shocks shocks;
    km_exprs conditions; /* a mover returns when one of them changes */
    km_expr *time, *limit;
    km_mover mover;
    /* The driver's own. */
    km_expr *path, *stop, *stop_time;
    const km_update *strike, *limits;
} km_individuals;

/* One thread's paths. */
struct km_crowd {
    const km_individuals *individuals;
    const km_path_run *run;
    km_batch *batch;
    km_block *block;
    int active; /* the first lanes */
    long moves; /* so far in this block; paths start only when it is even */
    /* Set by the mover: the lanes that are at their limit, rising, and a rough count of its operations. */
    int *arrived, arrivals;
    long effort;
    void *work;
};

/* Gillespie's direct method (1977), with every rate worked out over the lanes at each event. */
km_mover km_direct_mover(km_individuals *individuals);
/* The same, a lane at a time, with only the rates that an event changes worked out again (after Gibson and
 * Bruck 2000). Its plan is NULL for a model that is better off with the other. */
km_mover km_sparse_mover(km_individuals *individuals);
km_mover km_leaping_mover(km_individuals *individuals);

/* Changes a lane's regime, or makes it jump. */
void km_strike(km_crowd *crowd, int lane);
/* Makes a transition happen `times` times in a lane. */
static inline void km_happen(const km_crowd *crowd, const km_transition *transition, int lane, double times) {
    km_expr *const *variables = crowd->individuals->process->variables.items;
    for (int k = 0; k < transition->moves.count; k++)
        km_lanes_of(crowd->batch, variables[transition->moves.items[k].variable])[lane] +=
            times * transition->moves.items[k].amount;
}

static inline void km_fail(km_crowd *crowd, km_failure_kind kind, int lane) {
    crowd->block->failure =
        (km_path_failure){kind, 0, km_lanes_of(crowd->batch, crowd->individuals->time)[lane]};
}

#endif
