#include "formats/exchange.h"

km_status km_write_epi(km_text *out, const km_model *model, km_diags *diags) {
    (void)diags;
    km_text_add(out, model->recipe.source->text);
    return KM_OK;
}
