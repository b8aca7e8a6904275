/* What not every command or method can run. Each lists what it accepts, so a new feature is refused
 * everywhere until someone has handled it. docs/features.md has the table. */
#ifndef KM_MODEL_FEATURES_H
#define KM_MODEL_FEATURES_H

#include "base/diag.h"

typedef enum km_feature {
    KM_EVENTS,
    KM_INPUTS,
    KM_PERIOD,
    KM_DELAYS,
    KM_INTEGRALS,
    KM_WHITE_NOISE,
    KM_JUMP_NOISE,
    KM_REGIMES,
    KM_FEATURES
} km_feature;

#define KM_FEATURE_LIST(...) ((const km_feature[]){__VA_ARGS__, KM_FEATURES})

typedef struct km_acceptance {
    const km_feature *features;     /* a KM_FEATURE_LIST */
    const char *hints[KM_FEATURES]; /* for those that are refused: why, or what to do instead */
} km_acceptance;

/* Fails, naming each feature and its place, if the model has any that `who` ("--method exact") does not
 * accept. */
km_status km_check_features(const km_model *model, const km_acceptance *accepts, const char *who,
                            km_diags *diags);

#endif
