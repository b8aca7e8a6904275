/* The memory in which one thread moves some paths of a process. Nothing here allocates once it is made. */
#ifndef KM_SIMULATE_LANES_BATCH_H
#define KM_SIMULATE_LANES_BATCH_H

#include "engine/frame.h"
#include "engine/random.h"
#include "model/effective_r.h"
#include "simulate/common/snapshot.h"
#include "simulate/lanes/process.h"

/* Regimes and jumps have a stream of their own, so that they come at the same times whatever the step. */
enum { KM_MAIN_STREAM, KM_JUMP_STREAM, KM_STREAM_KINDS };

typedef struct km_batch {
    const km_process *process;
    const km_kernels *kernels;
    int lanes; /* those that updates run over, in whole groups */
    double time, shared[KM_SHARED_NUMBERS];
    km_random randoms[KM_STREAM_KINDS];
    double **arrays[KM_SYMBOL_KINDS]; /* by kind and index; NULL for what the lanes share */
    km_exprs carried;                 /* when a path moves to another lane */
    km_bindings bindings;
    km_frame **frames; /* of each update */
    km_r_reader r_reader;
} km_batch;

/* It can run the updates that the process has by now. */
km_batch *km_batch_new(km_arena *arena, const km_process *process, const km_kernels *kernels, int lanes,
                       km_timing timing);

static inline double **km_array_of(const km_batch *batch, km_expr *symbol) {
    return &batch->arrays[symbol->kind][symbol->index];
}
static inline double *km_lanes_of(const km_batch *batch, km_expr *symbol) {
    return *km_array_of(batch, symbol);
}

/* Runs updates over enough lanes for this many paths. */
static inline void km_batch_use(km_batch *batch, int paths) {
    batch->lanes = (paths + KM_GROUP - 1) / KM_GROUP * KM_GROUP;
    for (int k = 0; k < KM_STREAM_KINDS; k++) batch->randoms[k].lanes = batch->lanes;
}

void km_batch_fill(km_batch *batch, km_expr *symbol, double value);
/* Puts a path at its start. */
void km_batch_start(km_batch *batch, int lane, double time, uint64_t seed, uint64_t path);
/* Sets the shared step, for the one update that uses it. */
void km_batch_set_step(km_batch *batch, const km_update *update, double step);

/* Works out the new values, which stay in the frame. */
km_frame *km_batch_try(km_batch *batch, const km_update *update);
/* Exchanges the targets with the values in the frame. Doing it again undoes it. */
void km_batch_swap(km_batch *batch, const km_update *update);
void km_batch_apply(km_batch *batch, const km_update *update);
/* The values of a KM_ONE_LANE update. */
km_frame *km_batch_try_lane(km_batch *batch, const km_update *update, int lane);

/* Copies the values of some symbols from some lanes to others; in one batch, no later lane is overwritten
 * before it is read. */
void km_batch_copy(km_batch *to, const int *to_lanes, const km_batch *from, const int *from_lanes, int count,
                   km_exprs symbols);
/* Brings a lane's R_eff up to date. This alone allocates, from the arena of the thread that runs the batch.
 */
void km_batch_read_r(km_batch *batch, km_arena *arena, int lane);
/* Copies a whole path, with its streams. */
void km_batch_move(km_batch *batch, int to, int from);
/* Saves or restores the path in one lane, with its streams. It may go back into any lane. */
void km_batch_transfer_lane(km_batch *batch, int lane, km_snapshot *snapshot);

#endif
