/* The rates as sums of monomials in variables that are 1 at the equilibrium.
 *
 * A variable is a state, a delayed state, a sum of positive terms, or an exponential, divided by its value
 * at the equilibrium. A state that is 0 there stays as it is, and never has a negative exponent. */
#ifndef KM_PROVE_CHECK_POLYNOMIAL_H
#define KM_PROVE_CHECK_POLYNOMIAL_H

#include "prove/check/subject.h"

enum { KM_NO_LOG = -1 };

/* An exponent for each variable, counted in 1/unit. Equal monomials are the same pointer. */
typedef const int km_monomial;

/* value*monomial, times the logarithm of variable `log` if there is one. */
typedef struct km_summand {
    km_monomial *monomial;
    int log;
    km_element *value;
} km_summand;

/* No summand is zero, and no two are alike. */
typedef KM_LIST(km_summand) km_polynomial;

typedef struct km_variable {
    const char *name;
    km_expr *formula;
    km_element *scale; /* its value at the equilibrium; 1 if that is zero */
    bool is_zero;
    km_expr *time; /* at which all its states are taken; NULL if they differ */
    int present;   /* the same variable without delays, or -1 */
    /* The one state or delayed state that it depends on, or -1, and the range of its elasticity by that. */
    int base;
    km_interval elasticity;
    km_polynomial definition; /* of a sum or an exponent, unscaled */
    bool is_linear;           /* a core state, or a sum that is linear in core states; it has a `rate` */
    km_polynomial rate;       /* unscaled */
} km_variable;

typedef struct km_scaled {
    km_subject *subject;
    km_arena *arena;
    km_exact_field *field;
    KM_LIST(km_variable) variables; /* the states come first */
    int unit;
    km_map *monomials;
    km_monomial *one;
    km_element *plus, *minus; /* 1 and -1 */
} km_scaled;

/* ---- polynomial.c ---- */
km_monomial *km_monomial_of(const km_scaled *sc, const int *exponents);
km_monomial *km_lone(const km_scaled *sc, int variable);
/* a*b^power */
km_monomial *km_combined(const km_scaled *sc, km_monomial *a, km_monomial *b, int power);
static inline km_monomial *km_reciprocal(const km_scaled *sc, km_monomial *m) {
    return km_combined(sc, sc->one, m, -1);
}
bool km_has_zero_state(const km_scaled *sc, km_monomial *m);
/* Whether no state that is zero at the equilibrium divides it. */
bool km_is_proper(const km_scaled *sc, km_monomial *m);
void km_add_summand(const km_scaled *sc, km_polynomial *p, km_summand summand);
/* p += value*q, and p += value*m*q */
void km_add_scaled(const km_scaled *sc, km_polynomial *p, km_element *value, km_polynomial q);
void km_add_multiple(const km_scaled *sc, km_polynomial *p, km_element *value, km_monomial *m,
                     km_polynomial q);
km_polynomial km_single(const km_scaled *sc, km_element *value, km_monomial *m);
/* The first has no logarithms. */
km_polynomial km_multiplied(const km_scaled *sc, km_polynomial a, km_polynomial b);

/* ---- variables.c ---- */
/* Reads the certificate's variables and converts the rates, in `field`. A search passes a field of its own,
 * and as `like` a system whose monomials this one is to share; the checker passes NULL. */
km_scaled *km_scale_system(km_subject *s, km_exact_field *field, const km_scaled *like);
bool km_convert_formula(km_scaled *sc, km_expr *e, km_polynomial *out);
/* -1 if there is none. */
int km_variable_named(const km_scaled *sc, const char *name);
/* The state or delayed state of which alone `m` is a strictly increasing function, or -1. */
int km_rises_with(const km_scaled *sc, km_monomial *m);

static inline km_variable *km_variable_at(const km_scaled *sc, int j) { return &sc->variables.items[j]; }
static inline bool km_is_lifted_sum(const km_scaled *sc, int j) {
    return sc->variables.items[j].formula->op == KM_SUM;
}

#endif
