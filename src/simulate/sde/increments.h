/* One step of the Euler-Maruyama or Milstein scheme, as expressions (Kloeden and Platen 1992, chapter 10). */
#ifndef KM_SIMULATE_SDE_INCREMENTS_H
#define KM_SIMULATE_SDE_INCREMENTS_H

#include "simulate/common/prepare.h"
#include "simulate/lanes/process.h"

/* Milstein's term in a variable is weight*(dW[first]*dW[second], less dt if they are the same noise). */
typedef struct km_milstein_term {
    int variable;
    km_expr *first, *second, *weight;
} km_milstein_term;

typedef struct km_diffusion {
    km_process *process;
    const km_sign_class *classes;
    km_exprs whites; /* the symbols of the white noises */
    km_exprs rates;  /* of the variables between jumps: guarded, and in Itô's reading */
    km_exprs jumps;  /* of the variables, as in km_jump_of */
    KM_LIST(km_milstein_term) terms;
} km_diffusion;

km_status km_find_diffusion(km_process *process, bool is_milstein, km_diags *diags, km_diffusion *out);

typedef struct km_stride {
    km_expr *length;
    km_expr *scale; /* times a noise's symbol, it is the Brownian increment */
} km_stride;

/* What the step adds to each variable. */
km_exprs km_increments(const km_diffusion *diffusion, km_stride stride);
/* The variables after it, in the form that is quickest over the lanes. A transfer that can empty its source
 * in finite time is cut to what the source holds. */
km_exprs km_step_results(const km_diffusion *diffusion, km_stride stride);

#endif
