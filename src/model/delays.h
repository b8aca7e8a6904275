/* What a model's rates remember of the past, in the few forms that the methods know. */
#ifndef KM_MODEL_DELAYS_H
#define KM_MODEL_DELAYS_H

#include "model/model.h"

/* value(t - lag), or the integral over from..to of kernel(age)*value(t - age). */
typedef struct km_delay {
    km_expr *symbol; /* stands for it in the rates: a KM_STATE symbol, numbered after all real states */
    km_expr *value;  /* over the states and t, with no delay; for a discrete delay, one state */
    km_expr *lag;    /* NULL for a distributed delay; it may vary with t, the states and earlier delays */
    km_expr *kernel, *age, *from, *to; /* over parameters; `age` is the variable of integration */
    km_span span;
} km_delay;

typedef struct km_delays {
    KM_LIST(km_delay) list;
    km_exprs stage_values; /* for each state that was added, what it is a running average of */
    km_exprs others;       /* integrals that vary and have no such form; they stay in the rates */
} km_delays;

/* A sum of exponential and whole-shaped gamma kernels on an unbounded range can become, by the linear chain
 * trick, a chain of stages (MacDonald 1978), which are appended to the fork's states. */
typedef enum km_staging {
    KM_NO_STAGES,
    KM_WITH_STAGES,
    KM_STAGES_FOR_ANY_VALUES /* the result holds at other parameters too */
} km_staging;

/* Rewrites the fork's rates, and `extras` if not NULL, over the symbols of the list. A delay of zero is
 * dropped. Integrals over parameters alone stay: see km_name_integrals. */
km_delays km_lower_delays(km_model *fork, km_exprs *extras, km_staging staging);

/* `e` at another time, with each delay on one state. */
km_expr *km_at_time(km_pool *pool, km_expr *e, km_expr *time);
/* `e` along the model's history, as a function of t. */
km_expr *km_along_history(const km_model *fork, km_expr *e);
/* Where a delay or integral node is written; else where the model's first delay is. */
km_span km_span_of_delay(const km_model *model, km_arena *arena, km_expr *node);
/* Errors for a negative delay, and for a kernel or a constant in the rates that has no finite integral. */
km_status km_check_delays(km_arena *arena, const km_model *model, km_diags *diags);

/* Brings the delays in `roots` to their normal form: each is of one state, except in
 * integral(kernel*value(t - age)). */
km_rewriter km_delay_normaliser(km_model *fork, km_exprs roots);
/* Whether `e` is a distributed delay in that form; if so, fills in its value, kernel, age and range. */
bool km_as_distributed(km_pool *pool, km_expr *e, km_delay *out);
/* The variable of integration of the normal form. */
km_expr *km_age(km_pool *pool, const char *name);

#endif
