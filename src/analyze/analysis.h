/* The results of analysing a model without noise, as plain structs. Each subfolder declares its own steps. */
#ifndef KM_ANALYZE_ANALYSIS_H
#define KM_ANALYZE_ANALYSIS_H

#include "analyze/delay/linear.h"
#include "analyze/system/system.h"
#include "expr/interval.h"
#include "model/guards.h"
#include "model/seeding.h"

enum { KM_MAX_ANALYSED_STATES = 3000 };

typedef enum km_disease_free_kind {
    KM_AT_EQUILIBRIUM,
    KM_ALL_SUSCEPTIBLE, /* in a closed population, whether or not that is an equilibrium */
    KM_NEVER_SETTLES,   /* the population grows, shrinks or cycles, so the start stands in */
    KM_IMPORTED         /* infection arrives even when nobody is infected */
} km_disease_free_kind;

/* The state without infection at which R0 is taken. */
typedef struct km_disease_free {
    km_disease_free_kind kind;
    double *state;
    bool is_equilibrium;
    km_expr **formulas;  /* over free parameters; NULL if not found */
    km_exprs conditions; /* one for each state, zero there: how it moves with the parameters */
    double *at_start;    /* in a closed population, the start with its infected made susceptible; else NULL */
} km_disease_free;

typedef struct km_elasticity {
    int param;
    double value;
} km_elasticity;

/* Numbers that do not exist are NaN. */
typedef struct km_next_generation {
    double value, at_start, growth_rate;
    const char *why_no_value, *why_no_formula;
    km_expr *formula;
    km_matrix f, v;                     /* empty where many states are infected */
    km_expr **f_formulas, **v_formulas; /* row by row; NULL if not found */
    bool has_fixed_removal; /* a small infection is removed at a fixed rate, and so ends whatever R0 is */
    bool is_irregular;      /* F or V has signs that the method does not allow */
    KM_LIST(km_elasticity) elasticities;
} km_next_generation;

/* The share of the susceptible hosts whose immunity stops a small infection from growing. */
typedef struct km_herd_immunity {
    double share;
    const char *why_none;
    int groups;      /* the populations of hosts that have states for their susceptibles */
    km_ints vectors; /* the states of populations that are not immunised */
} km_herd_immunity;

/* The classical tests, for a small Jacobian. */
typedef struct km_routh_hurwitz {
    double *polynomial; /* from the leading 1 down */
    km_matrix routh;    /* it ends early at a zero in the first column */
    int routh_changes;  /* the roots to the right of the axis, if the table is whole */
    int descartes_changes;
    km_matrix compound; /* the second additive one; empty if the system is too large or too small */
    double *row_radii, *column_radii;
} km_routh_hurwitz;

typedef struct km_equilibrium {
    double *state, infected;
    bool is_endemic;
    km_stability stability;
    km_matrix jacobian;      /* over the free states */
    km_complex *eigenvalues; /* NULL where the Jacobian is infinite */
    int eigenvalue_count;
    bool has_only_rightmost;         /* of its eigenvalues */
    km_routh_hurwitz *routh_hurwitz; /* or NULL */
    km_expr **formulas;              /* or NULL; they may use `root` and the symbol R0 */
    km_expr *root, *root_of;         /* a state, and the polynomial of which it is a root; or NULL */
} km_equilibrium;

typedef enum km_root_method { KM_BY_ALGEBRA, KM_BY_INTERVALS, KM_BY_SEARCH } km_root_method;

typedef struct km_equilibria {
    KM_LIST(km_equilibrium) list;
    km_root_method method;
    bool has_continuum;     /* of disease-free states, of which one is listed */
    int starts;             /* of a search */
    bool is_rounded;        /* a coefficient is an integral that is known only by quadrature */
    bool may_lack_negative; /* a state starts below zero, where none was sought */
} km_equilibria;

/* All NULL in a model without delays. With them, `system` and `roles` are of the steady rates, and each
 * integral in those is a parameter after the written ones. */
typedef struct km_delay_findings {
    km_expr **rates, **marked, **new_infections; /* with their delays */
    km_linearisation *linear;                    /* of the whole model */
    bool has_transit;                            /* the history fixes some total: see delay/steady.h */
} km_delay_findings;

/* The length is 0 in a model without a `period`. With one, `system` has the rates of the start, `r0` is the
 * periodic one, and no equilibrium is listed but a disease-free state that does not move. */
typedef struct km_periodic_findings {
    double length;
    double averaged_r0; /* of F and V averaged along the disease-free solution; NaN if unknown */
    km_matrix solution; /* disease-free, at even times over one period; a row is t and then the states */
    bool is_constant;
} km_periodic_findings;

typedef struct km_analysis {
    km_arena *arena;
    const km_model *written;
    km_model *moving; /* without noise, perhaps in proportions, but still with its events and time */
    km_expr **shown_rates;
    bool in_proportions, has_noise, varies_in_time;
    km_guards guards; /* which `moving` lacks */
    km_roles roles;
    km_unseeded unseeded;
    bool *is_accumulator; /* it only adds up what has happened, and has no equilibrium value */
    km_system *system;
    const struct km_subsystem *subsystem; /* of all the infected: see threshold/subsystem.h */
    km_disease_free disease_free;
    km_next_generation r0;
    km_equilibria equilibria;
    km_herd_immunity herd_immunity; /* only `analyze` asks for it */
    double *report_values;
    km_delay_findings delays;
    km_periodic_findings periodic;
    bool is_brief; /* no formulas or elasticities are wanted */
} km_analysis;

km_status km_analyse(km_arena *arena, const km_model *model, bool in_proportions, const km_task *task,
                     km_analysis *out);
/* Only `roles`, `system`, `subsystem`, `disease_free` and the numbers of `r0`. With `wants_formula`, also
 * r0.formula and the elasticities. */
km_status km_analyse_r0(km_arena *arena, const km_model *model, bool wants_formula, const km_task *task,
                        km_analysis *out);
/* Goes on from there to the equilibria and their stability. */
km_status km_analyse_equilibria(km_analysis *a, const km_task *task);

/* Replaces *model by a fork that has its `effective_r`, in the form that it has at the values of `typical`.
 * If there can be none, the error is at `span`. */
km_status km_prepare_effective_r(km_arena *arena, const km_model *typical, km_span span, const km_task *task,
                                 const km_model **model);

/* The populations without their accumulators. */
static inline km_groups km_living_populations(const km_analysis *a) {
    km_groups living = a->roles.populations;
    living.members = KM_NEW(a->arena, km_ints, living.count);
    for (int i = 0; i < a->system->n; i++) {
        if (!a->is_accumulator[i]) KM_PUSH(a->arena, living.members[living.of[i]], i);
    }
    return living;
}

static inline double km_total_of(const double *x, km_ints states) {
    double total = 0;
    for (int k = 0; k < states.count; k++) total += x[states.items[k]];
    return total;
}
static inline double km_infected_total(const km_analysis *a, const double *x) {
    return km_total_of(x, a->roles.infected);
}
/* Why r0.at_start differs from R0. */
static inline const char *km_start_note(const km_analysis *a) {
    if (!a->roles.is_closed) return "at the starting values of the uninfected states";
    return a->r0.at_start < a->r0.value ? "with those who start immune" : "before the population settles";
}
/* An expression with the time taken at the start. */
static inline km_expr *km_frozen(const km_analysis *a, km_expr *e) {
    km_pool *pool = a->moving->pool;
    return km_substitute(pool, e, km_time(pool), km_real(pool, a->moving->start_time));
}

static inline bool km_equilibria_complete(const km_equilibria *e) {
    return e->method != KM_BY_SEARCH && !e->has_continuum && !e->is_rounded && !e->may_lack_negative;
}

#endif
