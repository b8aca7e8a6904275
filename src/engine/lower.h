/* Private to the engine: a program in single-assignment form, before it has registers. */
#ifndef KM_ENGINE_LOWER_H
#define KM_ENGINE_LOWER_H

#include "engine/program.h"

/* A number or symbol (`leaf`), or else an operation on earlier values. */
typedef struct km_value {
    km_level level;
    km_expr *leaf;
    km_instruction operation;
    km_pass pass;  /* at the lane level, once km_fuse has run */
    bool is_fused; /* into its users, which now do its work */
} km_value;

typedef KM_LIST(km_value) km_values;

/* `results` gets the value of each output. */
km_values km_lower(km_arena *arena, km_pool *pool, km_expr *const *outputs, int count, km_levels levels,
                   int *results);

/* Turns the lanes' operations into passes, several to a pass where it can, and changes no bit. It may add
 * leaves at the end. */
void km_fuse(km_arena *arena, km_values *values, const int *results, int count);

#endif
