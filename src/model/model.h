/* The one kind of model. Readers fill it in, km_model_finish checks it, and from then on it never changes. */
#ifndef KM_MODEL_MODEL_H
#define KM_MODEL_MODEL_H

#include "base/diag.h"
#include "expr/evaluate.h"
#include "expr/rewrite.h"
#include "model/features.h"

/* What an expression may use if only an event can change its value. */
enum {
    KM_CONSTANT_USES =
        KM_USES(KM_CONSTANT) | KM_USES(KM_PARAM) | KM_USES(KM_DUMMY) | KM_USES_INTEGRAL | KM_USES_SWITCH
};

/* The empty end of a flow. */
enum { KM_OUTSIDE = -1 };

typedef struct km_param {
    km_expr *symbol;
    km_span span;
    km_expr *definition; /* over earlier parameters */
    km_expr *constant;   /* the same with their values put in */
    double lower, upper; /* NaN without a range */
    bool is_size;        /* a set or an index depends on it */
} km_param;

typedef struct km_state {
    km_expr *symbol;
    km_span span;
    km_expr *initial;
    km_expr *history;  /* or NULL */
    km_expr *equation; /* as written; NULL for a state that has flows */
    km_span equation_span;
} km_state;

typedef struct km_change {
    int state;
    km_expr *amount; /* negative for a loss */
} km_change;

/* One event that is more than a single step from one state to another, such as 2*A -> B + C. */
typedef struct km_reaction {
    km_expr *rate;
    KM_LIST(km_change) changes; /* net, and at most one for each state */
} km_reaction;

/* Adds `amount` to the state's net change. */
void km_add_change(km_pool *pool, km_reaction *reaction, int state, km_expr *amount);

typedef struct km_flow {
    int from, to;
    km_expr *rate;
    const char *name; /* or NULL */
    km_span span;
    /* NULL for a plain flow. A reaction is split into consecutive flows that add up to its changes. Only
     * the first has its name, and a method that moves individuals fires them as one event. */
    km_reaction *reaction;
} km_flow;

typedef KM_LIST(km_flow) km_flows;

/* The one event that a flow stands for, or is part of. */
km_reaction km_reaction_of(km_pool *pool, const km_flow *flow);
static inline bool km_continues_reaction(km_flows flows, int i) {
    return i > 0 && flows.items[i].reaction && flows.items[i].reaction == flows.items[i - 1].reaction;
}

typedef enum km_noise_kind { KM_ITO, KM_STRATONOVICH, KM_JUMPS, KM_RAW_JUMPS } km_noise_kind;
typedef enum km_size_distribution {
    KM_FIXED_SIZE,
    KM_UNIFORM_SIZE,
    KM_NORMAL_SIZE,
    KM_EXPONENTIAL_SIZE,
    KM_CHOICE_SIZE
} km_size_distribution;

typedef struct km_noise {
    km_expr *symbol;
    km_span span;
    km_noise_kind kind;
    km_expr *rate; /* this and what follows are for jumps */
    km_size_distribution distribution;
    km_exprs arguments; /* of the distribution; for a choice, the values and then as many weights */
} km_noise;

typedef struct km_regime {
    km_expr *symbol;
    km_span span;
    km_strings values;
    km_flows switches; /* between indexes into `values` */
} km_regime;

typedef struct km_input {
    km_expr *symbol;
    km_span span;
    const char *path, *column;
    bool holds_values;
} km_input;

typedef struct km_assignment {
    km_expr *target, *value; /* the target is a state or a parameter */
} km_assignment;

typedef struct km_event {
    km_span span;
    km_expr *time, *condition; /* one of the two */
    KM_LIST(km_assignment) assignments;
} km_event;

typedef struct km_quantity {
    const char *name;
    km_span span;
    km_expr *value;
} km_quantity;

typedef KM_LIST(km_quantity) km_quantities;

typedef enum km_observation_model {
    KM_UNKNOWN_ERROR,
    KM_POISSON,
    KM_NEGBIN,
    KM_NORMAL,
    KM_LOGNORMAL
} km_observation_model;

typedef struct km_observation {
    km_quantity mean;
    km_observation_model distribution;
    km_expr *spread; /* the distribution's second argument, or NULL */
} km_observation;

/* What a model was made from. */
typedef struct km_recipe {
    const km_source *source;
    const char *folder;    /* where the files that it names are, with the final slash */
    km_strings settings;   /* "name=value" */
    const char *scenarios; /* in the order in which they apply, with commas between them; or NULL */
    /* Of a translated model: phrases that options may use, such as "amount(X)", each to an expression's text.
     */
    const km_map *glossary;
    bool ignores_case;
    bool has_start_date; /* the date of t = 0, for a series() with dates; else the first of those sets it */
    double start_date;   /* in days since 1970-01-01 */
} km_recipe;

struct km_model {
    km_arena *arena;
    km_pool *pool;
    km_recipe recipe;
    const struct km_scope *names; /* in which the expressions of options are read */
    const char *title;

    /* A symbol's index is its place in the list of its kind. */
    KM_LIST(km_param) params;
    KM_LIST(km_state) states;
    KM_LIST(km_noise) noises;
    KM_LIST(km_regime) regimes;
    KM_LIST(km_input) inputs;
    km_quantities counters; /* each value is the total rate of the flows counted */
    km_doubles param_values;

    km_flows flows; /* as declared */
    KM_LIST(km_event) events;
    km_quantities lets, outputs, reports;
    km_quantities columns; /* if asked for, they replace the states and outputs in a simulation */
    KM_LIST(km_observation) observations;
    km_ints infected; /* as declared, or as --infected names them; empty to infer them */
    const char *columns_text, *infected_text; /* as options gave them, for a certificate; or NULL */
    double start_time, end_time;              /* the end is NaN without a `time` statement */
    km_expr *horizon[2];                      /* the same as written, over the parameters; or NULL */
    km_expr *period;
    const struct km_effective_r *effective_r; /* NULL unless a command has prepared it; R_eff is then NaN */
    bool has_scenarios;
    km_span features[KM_FEATURES]; /* where each is first used */

    /* Filled in by km_model_finish, one for each state. */
    double *initial_values;
    km_expr **rates;  /* the derivative, noise included */
    km_expr **marked; /* its part inside new(); the array is NULL in a model with no mark */
};

km_model *km_model_new(km_arena *arena);
km_status km_model_finish(km_model *model, km_diags *diags);

/* A copy in `arena` with a pool of its own, for a method to extend or alter. The original must outlive it. */
km_model *km_model_fork(km_arena *arena, const km_model *model);
/* Sets every noise of a fork to zero. */
void km_model_drop_noise(km_model *fork);
km_rewriter km_noise_silencer(const km_model *fork);
/* A fork in which these parameters, or initial values of states, have these finite values, as under --set.
 * What is defined from them follows, and may come out NaN. No symbol may be a size. The horizon stays. */
km_model *km_model_with_values(km_arena *arena, const km_model *model, km_exprs symbols,
                               const double *values);
/* A point at the start: parameters, initial values and time. */
km_point *km_model_start(km_arena *arena, const km_model *model);
/* Replaces each parameter by its exact value. */
km_rewriter km_model_constants(const km_model *fork);
/* The same for those that no event changes. */
km_rewriter km_model_steady_constants(const km_model *fork);
/* Replaces each parameter that depends on others by its definition. */
km_rewriter km_model_definitions(const km_model *fork);
/* A long chain of definitions would make exact values grow without end; past a size, they are rounded. */
km_expr *km_bounded_constant(km_pool *pool, km_expr *constant, double value);
/* For each parameter, or each state, whether an event assigns to it. */
bool *km_model_changing_params(km_arena *arena, const km_model *model);
bool *km_model_assigned_states(km_arena *arena, const km_model *model);

km_exprs km_state_symbols(const km_model *fork);
km_expr *km_state_sum(const km_model *fork, km_ints states);
km_exprs km_values_of(km_arena *arena, km_quantities quantities);

static inline bool km_model_has(const km_model *model, km_feature feature) {
    return model->features[feature].source;
}
/* count(name) covers the flows name[1], name[2] and so on. A flow may have no name. */
static inline bool km_is_counted_by(const char *flow, const char *counter) {
    size_t length = strlen(counter);
    return flow && strncmp(flow, counter, length) == 0 && (flow[length] == '\0' || flow[length] == '[');
}
static inline const char *km_state_name(const km_model *model, int i) {
    return model->states.items[i].symbol->name;
}
static inline km_expr *km_state_symbol(const km_model *model, int i) { return model->states.items[i].symbol; }

#endif
