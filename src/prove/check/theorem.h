/* The checker: from a certificate to the theorem that it proves. It uses exact and ball arithmetic alone. */
#ifndef KM_PROVE_CHECK_THEOREM_H
#define KM_PROVE_CHECK_THEOREM_H

#include "prove/check/starts.h"
#include "prove/check/terms.h"

enum { KM_CERTIFICATE_VERSION = 1, KM_LOZINSKII_NORMS = 5 };

typedef enum km_claim_kind {
    KM_STABILITY_CLAIM,
    KM_LYAPUNOV_CLAIM,
    KM_DULAC_CLAIM,
    KM_INVARIANT_CLAIM,
    KM_COMPOUND_CLAIM,
    KM_CLAIM_KINDS
} km_claim_kind;

typedef enum km_proof_method {
    KM_BY_IDENTITY,
    KM_BY_DECAY,
    KM_BY_DULAC,
    KM_BY_SIGNS,
    KM_BY_RIVALS, /* this and those after it refute */
    KM_BY_INSTABILITY,
    KM_BY_WITNESS,
    KM_PROOF_METHODS
} km_proof_method;

/* diagonal + the sum of the absolute values of `others`: the greatest of these bounds a Lozinskii measure. */
typedef struct km_measure_bound {
    km_expr *diagonal;
    km_exprs others;
} km_measure_bound;

typedef KM_LIST(km_measure_bound) km_measure_bounds;

/* Only the checker fills one in, and all that is said of a result is worded from it. */
typedef struct km_theorem {
    km_subject *subject; /* has the hypotheses on the parameters, and says which states are set aside */
    km_claim_kind claim;
    km_proof_method method; /* says too whether the claim holds or fails */

    km_starts starts;
    /* A state that is not shown to stay non-negative, so that the claim holds only while it does; or NULL. */
    const char *unbounded_below;
    bool is_stable;      /* the equilibrium is stable, and the limit from all those starts */
    double *equilibrium; /* by state; NULL if there is none, or for all parameters */
    const char *kind;    /* of the equilibrium, by the model's infected states; or NULL */
    bool is_endemic;
    double *witness, *second_witness; /* by state; each may be NULL */

    /* The working. */
    km_exprs claimed; /* the user's expressions */
    km_sides sides;   /* of the user's set */
    bool attracts[2]; /* of rivals, the equilibrium and the witness: whether each is shown to be stable */
    bool lacks_hosts; /* a refuting start has no susceptibles, though they would invade it */
    bool *is_named;   /* by state: those that decay, or that start positive in a refutation */

    km_scaled *scaled;
    km_terms terms;
    km_side_conditions bounds;
    km_deductions deductions;
    const char *open_step; /* why the user's Lyapunov function does not settle the matter by itself */

    km_expr *function, *correction, *rate; /* W, U and the rate of decay; or a multiplier */
    km_expr *tested;                       /* the expression whose sign decided */
    double tested_values[2];               /* at the witnesses */
    km_expr **compound, **transformed;     /* the second additive compound, and P'/P + P J P^-1 */
    int norm;
    km_measure_bounds measure;
} km_theorem;

/* ---- certificate.c ---- */
extern const char *const km_claim_words[KM_CLAIM_KINDS], *const km_method_words[KM_PROOF_METHODS];
static inline bool km_refutes(km_proof_method method) { return method >= KM_BY_RIVALS; }

/* Checks the whole JSON result of `prove`. Returns NULL if it is valid, and otherwise why not. */
const char *km_check_bytes(km_arena *arena, const char *bytes, size_t length, km_theorem *out);
/* The same for the certificate in it. */
const char *km_check_standalone(km_arena *arena, const json_t *certificate, km_theorem *out);
/* The same for a certificate that is opened already, on a model that has the claim as its columns. */
const char *km_check_certificate(km_subject *s, km_theorem *out);
/* The first call in a model's text that names a file, or NULL. */
const char *km_find_file_call(const char *text);
/* The values of the stars, or NULL if they are symbols. */
double *km_star_values(km_subject *s);

/* ---- theorem.c ---- */
/* Fills in the starts and the kind, once the method has been checked. */
bool km_state_theorem(km_theorem *t);
/* One sentence on a theorem that `is_stable`. */
const char *km_word_stability(const km_theorem *t);

/* ---- The methods. ---- */
bool km_check_lyapunov(km_theorem *t);
/* From the terms of a Lyapunov function to global stability. */
bool km_check_convergence(km_theorem *t);
bool km_check_decay(km_theorem *t);
bool km_check_planar(km_theorem *t);
bool km_check_rivals(km_theorem *t);
bool km_check_instability(km_theorem *t);
/* Extends a proof under the conservation laws to the solutions that only approach them. */
bool km_check_approach(km_theorem *t);
/* Reads the equilibrium, the upper bounds and the variables, and checks the side conditions that need no V.
 */
bool km_check_region(km_theorem *t);
/* Whether the system with these states at zero is linear and stable. */
bool km_check_rest(km_subject *s, const bool *is_infected);
/* Reads an object of numbers by state as their weighted sum; marks in *named, if given, the states in it. */
km_expr *km_read_weighted_sum(km_subject *s, const json_t *weights, bool **named);

/* ---- The user's own claims, each of which checks a proof or a refutation. ---- */
bool km_check_lyapunov_claim(km_theorem *t);
bool km_check_dulac_claim(km_theorem *t);
bool km_check_invariant_claim(km_theorem *t);
bool km_check_compound_claim(km_theorem *t);

/* The claim's expressions, with the parameters put in and, if it is read, the equilibrium's zeros. */
km_exprs km_claimed_expressions(km_subject *s);
/* The derivative of a generator by one state. */
km_polynomial km_generator_slope(const km_scaled *sc, const km_term *term, int state);
/* Of multiplier*rates, in the plane; NULL unless two states are free. */
km_expr *km_divergence(km_subject *s, km_expr *multiplier);
/* With exact numbers for the stars where they are rational, so that a sign test can be tight. */
km_expr *km_with_rational_stars(km_subject *s, km_expr *e);
/* Checks that the rates are smooth inside the region, and that no solution leaves that. */
bool km_check_inside(km_theorem *t);
/* The sides of a condition, of which an equation has two; none if it is no conjunction of such. */
km_sides km_condition_sides(km_subject *s, km_expr *condition);
/* Fills in t->compound and t->transformed. */
bool km_make_compound(km_theorem *t);
km_measure_bounds km_lozinskii_bounds(km_arena *arena, km_expr *const *matrix, int norm);

#endif
