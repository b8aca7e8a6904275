/* A model as `observe` takes it: without noise, and cut into the smooth pieces that its solution meets. */
#ifndef KM_INFER_IDENTIFIABILITY_PIECES_H
#define KM_INFER_IDENTIFIABILITY_PIECES_H

#include "base/task.h"
#include "infer/identifiability/taylor.h"
#include "model/model.h"

/* Fails for a model that `observe` cannot take. The skeleton's pool must not grow. */
km_status km_observed_skeleton(km_arena *arena, const km_model *model, km_diags *diags, const km_model **out);
/* The rates, and each observation's mean with count(flow) taken as `period` times the flow's rate. */
km_watched km_watched_means(const km_model *fork, double period);
km_watched km_rewrite_watched(km_rewriter *rewriter, km_watched system);

typedef struct km_smooth_piece {
    km_watched system; /* over the parameters' values at the start */
    double time, *states;
    km_point *point; /* there */
} km_smooth_piece;

typedef KM_LIST(km_smooth_piece) km_smooth_pieces;

/* The first is at the start. `fork` is one of `skeleton`, and owns `system`. */
km_status km_find_pieces(const km_model *skeleton, const km_model *fork, km_watched system,
                         const km_task *task, km_smooth_pieces *out);

#endif
