/* A Lyapunov function and its derivative, as terms that are non-negative by their form.
 *
 * With g(z) = z - 1 - ln z, the weighted generators add up to V, and the weighted atoms to -dV/dt. */
#ifndef KM_PROVE_CHECK_TERMS_H
#define KM_PROVE_CHECK_TERMS_H

#include "prove/check/polynomial.h"

typedef enum km_term_kind {
    KM_VOLTERRA,        /* x* g(x/x*), for the linear `variable` */
    KM_RISING_INTEGRAL, /* the integral of 1 - 1/first, which rises with one state, from that state's
                           equilibrium */
    KM_LINEAR,          /* the state `variable`, which is zero at the equilibrium */
    KM_QUADRATIC,       /* form^2/2 */
    KM_MEMORY,          /* the integral over the lag of g(first), or of `first` itself if that vanishes */
    KM_GAP,             /* the atoms: times*g(first) */
    KM_VANISHING,       /* times, which has a state that is zero at the equilibrium */
    KM_SQUARE,          /* times*form^2 */
    KM_MONOTONE,        /* times*(first - 1)*(second - 1), where both rise with the same state */
    KM_DEFINITION,      /* zero, with a weight of any sign: times*(the sum `variable`, less its terms) */
    KM_CONSERVATION,    /* the same for the conservation law that is solved for `variable` */
    KM_TERM_KINDS
} km_term_kind;

/* A share of a linear form: factor*(x - x*). */
typedef struct km_share_of_form {
    int variable;
    km_expr *factor;
} km_share_of_form;

typedef KM_LIST(km_share_of_form) km_form;

typedef struct km_term {
    km_term_kind kind;
    int variable;
    km_monomial *times, *first, *second;
    km_form form;
    km_element *weight;
} km_term;

typedef KM_LIST(km_term) km_terms;

static inline bool km_is_generator(km_term_kind kind) { return kind < KM_GAP; }
static inline bool km_is_relation(km_term_kind kind) { return kind >= KM_DEFINITION; }

/* ---- terms.c ---- */
extern const char *const km_term_words[KM_TERM_KINDS];
/* Whether it has the form that makes it non-negative, or zero. */
bool km_is_valid_term(const km_scaled *sc, const km_term *term);
/* An atom or a relation itself, or the derivative of a generator; without the weight. */
km_polynomial km_term_polynomial(const km_scaled *sc, const km_term *term);
km_polynomial km_form_polynomial(const km_scaled *sc, km_form form);
km_polynomial km_form_rate(const km_scaled *sc, km_form form);
/* Reads the certificate's terms, and checks their signs and that they cancel. */
bool km_check_identity(km_scaled *sc, km_terms *terms);

/* ---- bounds.c: the side conditions ---- */
typedef struct km_side_conditions {
    bool *is_bounded; /* above, on each solution; by variable */
    bool *is_away;    /* from zero */
    bool *is_seed;    /* by state: from it alone, all that are positive at the equilibrium become positive */
    bool needs_no_seed;
} km_side_conditions;

/* Shows from the generators, conservation laws and upper bounds that solutions stay positive and bounded, and
 * away from zero wherever a rate or a term needs that. */
bool km_check_side_conditions(km_scaled *sc, km_terms terms, km_side_conditions *out);
/* Shows that the driven states follow the core to the equilibrium. */
bool km_check_driven(km_subject *s);

/* ---- lasalle.c ---- */
/* On the invariant set where dV/dt = 0, `ratio` is 1, or the state `vanishing` is 0. */
typedef struct km_deduction {
    km_expr **ratio; /* exponents, by variable; or NULL */
    int vanishing;
    const char *because; /* NULL for a term of dV/dt */
} km_deduction;

typedef KM_LIST(km_deduction) km_deductions;

bool km_check_lasalle(km_scaled *sc, km_terms terms, const km_side_conditions *bounds, km_deductions *out);

#endif
