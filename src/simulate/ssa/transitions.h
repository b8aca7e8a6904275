/* A model as the things that can happen to whole individuals. */
#ifndef KM_SIMULATE_SSA_TRANSITIONS_H
#define KM_SIMULATE_SSA_TRANSITIONS_H

#include "model/signs.h"
#include "simulate/lanes/process.h"

typedef struct km_move {
    int variable;
    double amount; /* whole, and negative for a loss */
} km_move;

typedef struct km_transition {
    km_expr *rate;
    KM_LIST(km_move) moves;
    km_span span;
} km_transition;

typedef KM_LIST(km_transition) km_transitions;

typedef struct km_network {
    /* Each rate is guarded, is never negative, and is zero when a source has too few to give. */
    km_transitions transitions;
    /* What jumps do: here the rate is how many times it happens, over the jumps' sizes, and of any sign. */
    km_transitions jumps;
    km_signs *signs;
    km_strings words; /* the flows, as they would be written; empty if there are very many */
} km_network;

/* Rounds the process's initial values, and recovers the flows of the states that have equations. `who` is the
 * option that asked for it. */
km_status km_find_network(km_process *process, const char *who, km_diags *diags, km_network *out);

/* Whether a variable counts individuals, of whom there cannot be fewer than none. */
static inline bool km_counts_heads(const km_model *model, int variable) {
    return variable < model->states.count && model->initial_values[variable] >= 0;
}

/* The flows and reactions as written or recovered, with their noises still in their rates. */
km_status km_list_flows(km_process *process, const char *who, km_diags *diags, km_transitions *out,
                        km_strings *words);

/* ---- thinning.c ---- */

/* A function of time that all paths share, and the unknowns that take its range between two stops. */
typedef struct km_forcing {
    km_expr *value, *low, *high;
    km_interval range; /* at any time */
} km_forcing;

typedef struct km_thinning {
    km_exprs rates; /* for each transition, and free of t; a rate that is free of t is its own bound */
    KM_LIST(km_forcing) forcings;
} km_thinning;

km_status km_plan_thinning(km_process *process, const km_network *network, km_diags *diags, km_thinning *out);

#endif
