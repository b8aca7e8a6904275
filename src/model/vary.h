/* The same model at other values of its parameters. km_model_with_values does it exactly, and gives a model;
 * a variation does it in doubles, for a loop that keeps one compiled model. */
#ifndef KM_MODEL_VARY_H
#define KM_MODEL_VARY_H

#include "model/model.h"

/* The other parameters that are defined from those among `symbols`, each after all that it needs. */
km_ints km_dependent_params(km_arena *arena, const km_model *model, km_exprs symbols);

/* Give one parameter, or every initial value, its exact value. `constants` has those of the parameters. */
void km_work_out_param(km_model *fork, int i, km_rewriter *constants, km_point *point);
void km_work_out_start(km_model *fork, km_rewriter *constants);

typedef struct km_variation {
    const km_model *model;
    km_exprs symbols; /* the parameters that are varied */
    km_ints dependents;
    double *params;  /* all of them, at first with the model's values */
    km_point *point; /* has those */
} km_variation;

km_variation km_variation_new(km_arena *arena, const km_model *model, km_exprs symbols);
/* Gives each symbol its value, and works out the parameters that follow. It allocates nothing. */
void km_vary(km_variation *variation, const double *values);

#endif
