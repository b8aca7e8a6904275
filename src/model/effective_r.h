/* The built-in R_eff, as a simulator sees it. Working it out takes an analysis, which is prepared above. */
#ifndef KM_MODEL_EFFECTIVE_R_H
#define KM_MODEL_EFFECTIVE_R_H

#include "model/model.h"

typedef struct km_situation {
    double time;
    const double *states, *params;
    const double *regimes; /* the value of each chain; NULL for the rates' averages */
} km_situation;

typedef struct km_effective_r km_effective_r;

/* One thread's workspace. Make one as `{arena, model->effective_r}`. */
typedef struct km_r_reader {
    km_arena *arena;
    const km_effective_r *method;
    void *memory;
} km_r_reader;

struct km_effective_r {
    double (*value)(km_r_reader *reader, km_situation now);
};

/* It may be infinite, and is NaN where there is none. */
static inline double km_read_r(km_r_reader *reader, km_situation now) {
    return reader->method ? reader->method->value(reader, now) : __builtin_nan("");
}

/* The first of them that uses R_eff, or NULL. */
static inline const km_quantity *km_first_with_r(km_quantities quantities) {
    for (int i = 0; i < quantities.count; i++) {
        if (km_uses(quantities.items[i].value, KM_EFFECTIVE_R)) return &quantities.items[i];
    }
    return NULL;
}

#endif
