/* Who is infected, who is susceptible, and what counts as a new infection, read off the flows. */
#ifndef KM_MODEL_ROLES_H
#define KM_MODEL_ROLES_H

#include "base/graph.h"
#include "model/model.h"

typedef enum km_new_rule {
    KM_NEW_BY_DEFAULT, /* it feeds an infected state from an uninfected one, or is nonlinear */
    KM_NEW_AS_MARKED,
    KM_NEW_IF_LINEAR /* nothing met the default rule, so linear births of infected count */
} km_new_rule;

typedef struct km_roles {
    km_flows flows; /* recovered from the rates, so that both spellings agree */
    km_ints infected;
    bool *is_infected;
    bool *is_susceptible;     /* infection takes from it, and it has people before any epidemic */
    km_exprs remainders;      /* susceptibles that are no state, such as N - I - R */
    bool *is_present;         /* it can have people while there is no infection */
    km_groups populations;    /* states between which people move */
    bool is_closed;           /* some susceptibles are used up and never replaced */
    km_expr **new_infections; /* for each state */
    km_new_rule new_rule;
    km_ints predators; /* they would pass for a second infection: see strains.h */
} km_roles;

/* The model must have no noise. `infected` stays empty if none is declared and none can be inferred. */
km_roles km_find_roles(km_model *fork);

/* Whether the infected are of several populations, as people and mosquitoes are, so that their sum counts no
 * one thing. */
static inline bool km_is_mixed(const km_roles *roles) {
    for (int k = 1; k < roles->infected.count; k++) {
        if (roles->populations.of[roles->infected.items[k]] !=
            roles->populations.of[roles->infected.items[0]])
            return true;
    }
    return false;
}

#endif
