#include "model/model.h"

km_status km_check_features(const km_model *model, const km_acceptance *accepts, const char *who,
                            km_diags *diags) {
    static const char *const names[KM_FEATURES] = {
        [KM_EVENTS] = "events",    [KM_INPUTS] = "an 'input'",   [KM_PERIOD] = "a 'period'",
        [KM_DELAYS] = "delays",    [KM_INTEGRALS] = "integrals", [KM_WHITE_NOISE] = "white noise",
        [KM_JUMP_NOISE] = "jumps", [KM_REGIMES] = "regimes"};
    bool is_accepted[KM_FEATURES] = {false};
    for (const km_feature *feature = accepts->features; *feature != KM_FEATURES; feature++)
        is_accepted[*feature] = true;
    km_status status = KM_OK;
    for (km_feature feature = 0; feature < KM_FEATURES; feature++) {
        if (is_accepted[feature] || !km_model_has(model, feature)) continue;
        status =
            km_error(diags, model->features[feature], "%s cannot take a model with %s", who, names[feature]);
        if (accepts->hints[feature]) km_hint(diags, "%s", accepts->hints[feature]);
    }
    return status;
}
