/* Private to the engine: a program in single-assignment form, before it has registers. */
#ifndef KM_ENGINE_LOWER_H
#define KM_ENGINE_LOWER_H

#include "engine/program.h"

/* A number or symbol (`leaf`), or else an operation on earlier values. */
typedef struct km_value {
    km_level level;
    km_expr *leaf;
    km_instruction operation;
    bool is_fused; /* into its one user, which now does its work */
} km_value;

typedef KM_LIST(km_value) km_values;

/* `results` gets the value of each output. */
km_values km_lower(km_arena *arena, km_pool *pool, km_expr *const *outputs, int count, km_levels levels,
                   int *results);

/* Joins pairs of lane instructions into one, which saves a pass over memory and changes no bit. */
void km_fuse(km_arena *arena, km_values values, const int *results, int count);

#endif
