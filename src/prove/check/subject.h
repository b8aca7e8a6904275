/* The system that a certificate speaks of, rebuilt from the model and checked part by part.
 *
 * Every function of the checker returns false (or NULL) once it has rejected, and the first reason stays. */
#ifndef KM_PROVE_CHECK_SUBJECT_H
#define KM_PROVE_CHECK_SUBJECT_H

#include "algebra/bernstein.h"
#include "algebra/field.h"
#include "model/roles.h"

#include <jansson.h>

enum { KM_MAX_PROVED_STATES = 120, KM_MAX_VARIABLES = 2 * KM_MAX_PROVED_STATES };

typedef enum km_state_role {
    KM_CORE,       /* the proof proper is about these */
    KM_DRIVEN,     /* feeds nothing back into the core, and follows it */
    KM_ACCUMULATOR /* no rate depends on it, and nothing is claimed of it */
} km_state_role;

typedef enum km_law_kind {
    KM_CONSERVED, /* whatever its value */
    KM_DEFINING,  /* of a remainder */
    KM_INVARIANT, /* at this value alone */
    KM_APPROACHED /* all solutions tend to it, so they need not start on it */
} km_law_kind;

/* A weighted sum of states that equals `value` (a conservation law) or comes to stay below it (an upper
 * bound). */
typedef struct km_total {
    km_expr *sum, *value;
    km_expr **weights;            /* numbers, by state */
    int pivot;                    /* of a conservation law: the state that it is solved for */
    km_law_kind kind;             /* of a conservation law */
    km_expr *limit, *rate;        /* of an upper bound: sum' <= rate*(limit - sum) */
    const struct km_total *floor; /* of an upper bound, or NULL: the same sum's limit from below */
} km_total;

typedef KM_LIST(km_total) km_totals;

/* A hypothesis of a theorem for all parameters. */
typedef struct km_inequality {
    km_expr *less, *more;
    km_expr *margin; /* the symbol for more/less - 1 */
} km_inequality;

/* One side of a set: height > 0, or height >= 0. */
typedef struct km_side {
    km_expr *height;
    bool is_strict;
} km_side;

typedef KM_LIST(km_side) km_sides;

/* Proposes how to halve the simplices of a sign test. Only a search has one. */
typedef json_t *km_subdivider(void *context, km_patch *patch);

typedef struct km_subject {
    km_arena *arena;
    km_pool *pool;
    km_model *model;
    const json_t *certificate;
    const char *reason;
    km_map names; /* of parameters, states and remainders */

    int n; /* the model's states, then the remainders */
    km_expr **states;
    km_expr **remainders; /* what each stands for; NULL for a state of the model */
    km_expr **written;    /* the rates, with the values of the parameters put in */
    km_expr **rates;      /* the same under the conservation laws */
    km_state_role *roles;
    km_totals conservation_laws, upper_bounds;
    bool has_delays, is_generic; /* the latter: for all positive values of `symbolic` */
    km_exprs symbolic;
    km_rewriter constants, steady, reduced;
    km_rewriter named, unnamed; /* put the remainders in, and take them out */
    km_balls *balls;            /* hold the parameters and, once it is read, the equilibrium */

    bool *is_empty;              /* states of a group that has nobody in it */
    bool *is_guarded;            /* states whose sign lets a guard be taken out */
    km_totals guard_floors;      /* sums that must stay above their values for that */
    const km_roles *model_roles; /* these two are found when first needed */
    const km_totals *wholes;

    km_expr **stars; /* each state at the equilibrium: a symbol, or 0 */
    km_rewriter starred;
    km_exact_field *field;
    KM_LIST(km_inequality) hypotheses;

    km_subdivider *subdivider;
    void *subdivider_context;
    size_t sign_tests, halvings;
} km_subject;

bool km_reject(km_subject *s, const char *format, ...) KM_PRINTF(2);

/* ---- subject.c ---- */
/* Never NULL; `reason` says whether it failed. */
km_subject *km_open_subject(km_arena *arena, const km_model *model, const json_t *certificate);
/* 1 or -1 if a constant certainly has that sign, else 0. */
int km_constant_sign(km_subject *s, km_expr *e);
/* The weights, by state, of an expression that is linear in the states and has no constant; else NULL. */
km_expr **km_linear_weights(km_subject *s, km_expr *sum);
/* The derivative along the solutions of `rates`. */
km_expr *km_along(km_subject *s, km_expr *const *rates, km_expr *e);
bool km_is_identically_zero(km_subject *s, km_expr *e);
/* The value of the state at which `e` is zero; NULL unless e's slope by it is a number other than zero. */
km_expr *km_solve_linear(km_subject *s, km_expr *e, int state);
/* Puts zero in place of the marked states, or of all if that is NULL. */
km_rewriter km_emptying(km_subject *s, const bool *is_marked);
bool *km_with_role(const km_subject *s, km_state_role role);

/* The nodes of `e`, or of the rates, that have a state in them. */
static inline km_exprs km_varying_nodes(km_subject *s, km_expr *e) {
    return km_nodes(s->arena, &e, 1, KM_USES(KM_STATE));
}
static inline km_exprs km_rate_nodes(km_subject *s) {
    return km_nodes(s->arena, s->rates, s->n, KM_USES(KM_STATE));
}

/* ---- conservation_laws.c ---- */
bool km_read_conservation_laws(km_subject *s);
/* The one that is solved for the state, or NULL. */
const km_total *km_law_of(const km_subject *s, int state);
static inline bool km_is_pivot(const km_subject *s, int state) { return km_law_of(s, state); }
/* The conservation laws, then the upper bounds. */
km_totals km_all_totals(const km_subject *s);
bool km_has_negative_weight(const km_subject *s, const km_total *total);
bool km_is_all_core(const km_subject *s, const km_total *total);
/* Whether a sum of states is 1 because they are shares: its change depends on how it is made up. */
bool km_are_shares(km_subject *s, km_expr *sum, km_expr *value);
/* Checks that the equilibrium is no saddle across a law that holds at one value alone. */
bool km_check_across_laws(km_subject *s);
/* The core states that no conservation law is solved for. */
km_ints km_free_states(km_subject *s);
/* Row by row, over `states`, with the pivots put in. */
km_expr **km_reduced_jacobian_formulas(km_subject *s, km_ints states);

/* ---- delays.c ---- */
/* Gives the distributed delays that have one kernel the same variable of integration, in `written`. */
void km_share_lags(km_subject *s);
/* Checks each lag and kernel, and makes `steady`, which takes the past to equal the present. */
bool km_read_delays(km_subject *s);
/* Splits a distributed delay into the mass of its kernel, which it returns, and what it averages. */
km_expr *km_split_kernel(km_subject *s, km_expr *integral, km_expr **averaged);

/* ---- guards.c ---- */
bool km_drop_empty_group(km_subject *s);
/* Takes those that never act out of `written`. */
void km_drop_guards(km_subject *s);
/* Checks what that relied on. The method may have shown already that the core stays non-negative. */
bool km_check_guards(km_subject *s, bool is_core_shown);

/* ---- roles.c ---- */
const km_roles *km_model_roles(km_subject *s);
/* For each population of shares, the sum and the whole that it stays within. */
km_totals km_wholes_of_shares(km_subject *s);
/* Checks that the states, as they are bound in `balls`, are within those. */
bool km_check_shares(km_subject *s);

/* ---- invariance.c. Only the last rejects by itself. ---- */
/* By its form, at all non-negative states: e >= 0 where it is defined, and e > 0. */
bool km_is_plainly_non_negative(km_subject *s, km_expr *e);
bool km_never_vanishes(km_subject *s, km_expr *e);
/* Whether a state with this rate does, as long as the others do. */
bool km_stays_non_negative(km_subject *s, km_expr *rate, int state);
/* A side as "sum <= value" or "sum >= value", with positive weights; false if it is neither. */
bool km_as_total(km_subject *s, km_expr *side, km_total *out, bool *is_upper_bound);
/* What must be non-negative on the face for a side with this derivative to hold; NULL if nothing suffices. */
km_expr *km_change_at_face(km_subject *s, km_expr *change, const km_total *face);
/* Whether no solution in the region gets past the side. */
bool km_side_holds(km_subject *s, km_side side);
bool km_check_remainders(km_subject *s);

/* ---- formulas.c: formulas as JSON, "beta" or ["*", "2", "beta"] ---- */
/* The arena owns the result. */
json_t *km_owned_json(km_arena *arena, json_t *value);
/* The symbols of the prover's own, which are of the kind KM_AUX. */
km_expr *km_star_symbol(km_subject *s, int state);
km_expr *km_root_symbol(km_subject *s);
km_expr *km_free_symbol(km_subject *s, int number);
km_expr *km_fresh_symbol(km_subject *s, int number);
json_t *km_write_formula(km_subject *s, km_expr *e);
void km_put_formula(km_subject *s, json_t *object, const char *key, km_expr *e);
km_expr *km_read_formula(km_subject *s, const json_t *formula);
static inline km_expr *km_formula_in(km_subject *s, const json_t *object, const char *key) {
    return km_read_formula(s, json_object_get(object, key));
}
/* A formula that is a rational number. */
km_expr *km_read_number(km_subject *s, const json_t *formula);
static inline km_expr *km_number_in(km_subject *s, const json_t *object, const char *key) {
    return km_read_number(s, json_object_get(object, key));
}
/* -1 if there is no such state. */
int km_read_state(km_subject *s, const char *name);
/* Marks the states that a list names. */
bool *km_read_states(km_subject *s, const json_t *names);

static inline const json_t *km_part_of(const km_subject *s, const char *key) {
    return json_object_get(s->certificate, key);
}
static inline const char *km_text_in(const json_t *object, const char *key) {
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

/* ---- equilibrium.c ---- */
/* The rates with the past at the present, and each conservation law in place of the rate of one member. */
km_expr *km_equilibrium_equation(km_subject *s, int state);
/* Makes `stars` and `starred`. */
bool km_read_zeros(km_subject *s, const json_t *equilibrium);
/* The same, and binds the stars in `balls` to a box that holds an equilibrium near the given one. */
bool km_enclose_equilibrium(km_subject *s, const json_t *equilibrium);
/* The same for the certificate's own equilibrium, with the field in which it is exact. */
bool km_read_equilibrium(km_subject *s);
/* The same if the certificate has an equilibrium, and then its upper bounds. */
bool km_read_region(km_subject *s);
/* Makes `field` with the symbols of the rates at the equilibrium, and those of `equations`. */
bool km_open_symbol_field(km_subject *s, km_exprs equations);
/* The equations that the steps of a symbolic equilibrium solve. */
km_exprs km_step_equations(km_subject *s, const json_t *steps);

/* ---- signs.c ---- */
/* Checks that each upper bound is invariant and attracts. */
bool km_read_upper_bounds(km_subject *s);
/* The same for their floors, which then narrow the region. */
bool km_read_floors(km_subject *s);
/* Whether e >= 0 where the states are positive, under the conservation laws, within the upper bounds, and on
 * `face` (or NULL). It rejects nothing by itself. */
bool km_is_non_negative(km_subject *s, km_expr *e, const km_total *face);
/* The same without subdivision, so that it takes nothing from the certificate. */
bool km_has_non_negative_coefficients(km_subject *s, km_expr *e, const km_total *face);
/* Whether `e` is defined and smooth in the interior of that region. */
bool km_is_smooth(km_subject *s, km_expr *e);
/* Reads a point inside that region, and binds the states in `balls` to it. `exact`, unless NULL, gets a
 * rewriter that puts it in. */
double *km_read_point(km_subject *s, const json_t *point, km_rewriter *exact);

#endif
