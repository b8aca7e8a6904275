/* Names that are legal and distinct in the format being written. */
#ifndef KM_FORMATS_EXCHANGE_NAMING_H
#define KM_FORMATS_EXCHANGE_NAMING_H

#include "base/map.h"
#include "base/text.h"

typedef struct km_naming_rules {
    const char *reserved; /* words, each with a space on both sides */
    int longest;
    bool ignores_case;
} km_naming_rules;

/* Make one as `km_naming naming = {&rules, {.arena = arena}}`. */
typedef struct km_naming {
    const km_naming_rules *rules;
    km_map taken;
} km_naming;

extern const km_naming_rules km_epi_naming;

bool km_is_reserved(const km_naming_rules *rules, const char *word);
/* Whether km_claim_name would return `wanted` unchanged. */
bool km_name_is_free(const km_naming *naming, const char *wanted);
/* The free name nearest to `wanted`, in ASCII letters, digits and underscores: β₁ gives beta1. */
const char *km_claim_name(km_naming *naming, const char *wanted);
const char *km_lower_case(km_arena *arena, const char *text);

#endif
