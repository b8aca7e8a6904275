/* The memory in which one thread runs a program. Running allocates nothing. */
#ifndef KM_ENGINE_FRAME_H
#define KM_ENGINE_FRAME_H

#include "engine/kernels.h"

/* Where the symbols' values are, by kind and index. */
typedef struct km_bindings {
    const double *scalars[KM_SYMBOL_KINDS];
    double *const *lanes[KM_SYMBOL_KINDS];
} km_bindings;

typedef struct km_frame {
    const km_program *program;
    const km_kernels *kernels;
    int lanes; /* may be lowered, by whole groups, to run the first lanes alone */
    double *slots;
    km_register *registers;
    km_register *in_strip; /* the same, moved on to the lanes in hand */
    km_ints whole;         /* the registers that hold every lane: inputs and outputs */
} km_frame;

/* `lanes` is a multiple of KM_GROUP; for a program with no lane level it is 0 and `kernels` is NULL. Any
 * other has km_levels.lane_outputs. */
km_frame *km_frame_new(km_arena *arena, const km_program *program, const km_kernels *kernels, int lanes);
/* For one path: the time, the states and, if asked, the parameters are loaded at KM_SHARED. */
km_frame *km_scalar_frame(km_pool *pool, km_exprs outputs, bool rereads_params);
double *km_lanes_new(km_arena *arena, int lanes);
double *km_lanes_at(km_arena *arena, int lanes, double value);
/* A register with the same value in all lanes. */
km_register km_all_lanes(km_arena *arena, double value);

/* Loads one level's symbols and runs its code. The lower levels must be up to date. */
void km_frame_run(km_frame *frame, km_level level, const km_bindings *bindings);
/* Runs the KM_SHARED level of a program for one lane. A symbol with no array of lanes has its scalar. */
void km_frame_run_lane(km_frame *frame, const km_bindings *bindings, int lane);
/* Runs some instructions of KM_SHARED again, after the caller has changed the slots that they depend on. */
void km_frame_redo(km_frame *frame, const int *which, int count);

static inline double km_frame_value(const km_frame *frame, int output) {
    return frame->slots[frame->program->outputs[output]];
}

/* An output's lanes. The caller may swap the array for another of the same size, which saves a copy. */
static inline double **km_frame_lanes(km_frame *frame, int output) {
    return &frame->registers[frame->program->outputs[output]].data;
}

/* ---- batches.c ---- */

typedef struct km_batches km_batches;

/* The frame's program has no lane level. */
const km_batches *km_batches_new(km_arena *arena, km_frame *frame);
/* Does what km_frame_run does at KM_SHARED, and copies the outputs. */
void km_batches_run(const km_batches *batches, const km_bindings *bindings, double *outputs);

#endif
