/* The search for certificates. It works in doubles, and nothing that it finds is trusted. */
#ifndef KM_PROVE_SEARCH_SEARCH_H
#define KM_PROVE_SEARCH_SEARCH_H

#include "prove/search/prove.h"

typedef struct km_search {
    km_arena *arena;
    const km_task *task;
    const km_model *model;
    const km_analysis *analysis;
    km_proof_request question;
    const double *target; /* the equilibrium to be proved, by state of the model */
    bool is_quick, is_cancelled;
    /* Drafts are about the starts above a floor such as max(N, 1e-9), and with the same groups empty. */
    const json_t *guards;
    double work;        /* what is left, in entries of linear programs visited */
    const char *reason; /* why the most promising attempt failed */
    json_t *accepted;
} km_search;

/* What a unit of a field's budget takes from the search's. */
enum { KM_COST_OF_EXACT_WORK = 10 };

/* What to do with a population whose size tends to a constant. */
typedef enum km_approach_choice { KM_LEAVE_FREE, KM_FOLLOW_TO_LIMIT, KM_START_AT_LIMIT } km_approach_choice;

typedef struct km_setting {
    km_approach_choice approach;
    bool has_remainders, sets_aside;
    bool is_reduced; /* each conservation law is solved for its susceptibles, which leave the system */
} km_setting;

/* ---- attempt.c ---- */
/* A copy that shares its parts, with its method set. */
json_t *km_draft_from(km_search *search, const json_t *draft, km_proof_method method);
/* The subject of a draft, which finds its own halvings; NULL if the checker rejects it. */
km_subject *km_open_draft(km_search *search, json_t *draft);
/* Runs the checker, and keeps the draft if it is accepted. Returns NULL then, and otherwise the reason. */
const char *km_attempt(km_search *search, json_t *draft);
/* False once a proof is found, the work is spent, or the caller has cancelled. */
bool km_goes_on(km_search *search);
/* The list under `key`, which is made if there is none; and the appending of a name to it. */
json_t *km_list_in(json_t *draft, const char *key);
void km_list_name(json_t *draft, const char *key, const char *name);
/* A short fraction within a relative `tolerance` of the value. */
km_expr *km_short_number(km_pool *pool, double value, double tolerance);

/* ---- setting.c ---- */
/* A draft with the conservation laws, remainders and roles; NULL if the setting adds nothing or does not
 * apply. */
json_t *km_draft_setting(km_search *search, km_setting setting);
/* Sums such as N - I - R that stand for a compartment, so that no witness should make them negative. */
km_exprs km_hidden_compartments(km_subject *s);
/* The fields for `guards`. */
json_t *km_draft_guards(km_search *search);
/* The core states of each population that has no conservation law. */
km_sparse_rows km_open_populations(km_search *search, km_subject *s);
/* Adds the variables that the rates and `extra` (or NULL) need, and with `totals` the populations' sizes. */
void km_draft_variables(km_search *search, km_subject *s, json_t *draft, km_expr *extra, bool totals);

/* ---- points.c ---- */
/* A state of the model, with the remainders after it. */
double *km_extended_state(km_subject *s, const double *x);
/* {"zero": ..., "near": ...} */
json_t *km_nearby_equilibrium(km_subject *s, const double *x);
/* Adds the target in an exact form. For symbols, each `attempt` makes other choices. */
bool km_draft_equilibrium(km_search *search, json_t *draft, int attempt);

/* ---- steps.c ---- */
/* The parameters that can stay symbols. */
json_t *km_free_parameters(km_search *search);
bool km_draft_steps(km_search *search, json_t *draft, int attempt);

/* ---- region.c ---- */
/* Adds the upper bounds that the checker accepts, each a share `margin` above its limit. */
void km_draft_upper_bounds(km_search *search, json_t *draft, double margin);
/* Proposes a floor, that share below its limit, for each of the subject's upper bounds by which a rate
 * divides. Returns whether there is one. */
bool km_draft_floors(km_subject *s, json_t *draft, double margin);
/* A point with the parameters and stars bound, whose states are read from x. */
km_point *km_point_for(km_subject *s, const double *x);
/* Sample number `number` of the region, which also comes close to its faces and corners. */
void km_sample_region(const km_search *search, const km_subject *s, int number, double *x);
/* The most that `e` comes to on the first samples. */
double km_sampled_maximum(const km_search *search, km_subject *s, km_expr *e, int samples);
/* The same point in exact numbers, under the conservation laws. */
json_t *km_exact_point(km_subject *s, const double *x);

/* ---- ansatz.c and approximate.c: the terms of a Lyapunov function and its derivative, in rising tiers ----
 */
typedef struct km_candidate {
    km_term term;
    km_polynomial column;
} km_candidate;

typedef KM_LIST(km_candidate) km_ansatz;

/* Doubles behind the interface of a field, close to the values in the subject's own. With symbols for all
 * parameters they are those at a random point near the model's. */
km_exact_field *km_approximate_field(km_search *search, km_subject *s, int seed);
static inline double km_approximation(km_element *value) { return *(const double *)value; }

bool km_tier_has_totals(int tier);
/* `claimed` is the user's own function, whose terms are added; or NULL. Empty if it has over `most` terms. */
km_ansatz km_make_ansatz(km_scaled *sc, int tier, km_expr *claimed, int most);

/* ---- weights.c: under which columns add up to zero, by a linear program and then exactly ---- */
/* Weights of least total cost, of which those marked in `is_counted` add up to 1. A cost of zero marks a
 * column whose weight may be negative. Returns the columns with a weight, or none. */
km_ints km_find_support(km_arena *arena, km_ansatz ansatz, const double *costs, const bool *is_counted,
                        double *work);
/* The weights, of which number `fixed` is 1; NULL if there are none. */
km_element **km_exact_weights(km_exact_field *field, const km_polynomial *columns, int count, int fixed);

/* ---- margin.c: coefficients that keep an expression negative on samples of the region ---- */
/* The aim is fixed[k] + the sum of c[j]*parts[j] <= -margin, for each k. */
typedef struct km_margin_problem {
    km_exprs fixed, parts;
    km_interval bounds;    /* on each coefficient */
    bool is_normalised;    /* they add up to 1 */
    const double *typical; /* the size of each, or NULL for 1 */
    int samples;
} km_margin_problem;

/* The coefficients, followed by the widest margin; NULL unless that is positive. */
double *km_widest_margin(km_search *search, km_subject *s, km_margin_problem problem);

/* ---- The methods. Each stops when the checker accepts. ---- */
enum { KM_TIERS = 6, KM_LAST_SMALL_TIER = 3 };
/* `draft` has its equilibrium. */
void km_try_identity(km_search *search, const json_t *draft, int tier);
void km_try_decay(km_search *search, const json_t *draft);
void km_try_planar(km_search *search, const json_t *draft);
void km_try_refutation(km_search *search, const json_t *draft);
void km_try_claim(km_search *search);
/* Adds the weights under which the infected grow near the disease-free state. */
void km_draft_invasion(km_search *search, json_t *draft);

/* ---- subdivision.c ---- */
km_subdivider km_propose_subdivision;

/* ---- standalone.c ---- */
/* The model as a certificate holds it, with the numbers of its files as settings. */
json_t *km_standalone_model(km_arena *arena, const km_model *model);

#endif
