/* A frame's shared level, rearranged for the solver of one path, whose inner loop it is.
 *
 * Instructions that do not wait for each other are grouped by kind. Each group then runs as a plain loop,
 * with no choice to make for each instruction, and the processor overlaps them. The results are the same. */
#ifndef KM_ENGINE_BATCHES_H
#define KM_ENGINE_BATCHES_H

#include "engine/frame.h"

typedef struct km_batches km_batches;

/* The frame's program has no lane level. */
const km_batches *km_batches_new(km_arena *arena, km_frame *frame);
/* Does what km_frame_run does at KM_SHARED, and copies the outputs. */
void km_batches_run(const km_batches *batches, const km_bindings *bindings, double *outputs);

#endif
