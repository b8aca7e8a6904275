/* Expressions in options are read in the model's own scope, by building it again with them. */
#include "formats/epi/epi.h"

km_status km_reread(km_arena *arena, km_recipe recipe, km_diags *diags, const km_model **out) {
    km_model *model = NULL;
    if (km_read_epi(arena, &recipe, NULL, &model) != KM_OK)
        KM_TRY(km_read_epi(arena, &recipe, diags, &model));
    *out = model;
    return KM_OK;
}

km_status km_read_columns(km_arena *arena, const char *option, const char *text, km_diags *diags,
                          const km_model **model) {
    km_recipe recipe = (*model)->recipe;
    recipe.columns = text;
    recipe.columns_option = option;
    return km_reread(arena, recipe, diags, model);
}

static km_status add_variable(km_arena *arena, const km_model *model, km_expr *symbol, km_span span,
                              km_diags *diags, km_exprs *out) {
    bool is_param = km_is_symbol(symbol, KM_PARAM);
    if (!is_param && !km_is_symbol(symbol, KM_STATE)) {
        km_error(diags, span, "this is no parameter or state, so it cannot be varied");
        if (km_uses(symbol, KM_REGIME)) km_hint(diags, "it differs by regime: name one of its entries");
        return KM_EINPUT;
    }
    if (is_param && model->params.items[symbol->index].is_size)
        return km_error(diags, span, "'%s' sets the size of the model, so it cannot be varied", symbol->name);
    km_expr *own =
        is_param ? model->params.items[symbol->index].symbol : km_state_symbol(model, symbol->index);
    for (int i = 0; i < out->count; i++) {
        if (out->items[i] == own) return km_error(diags, span, "'%s' is named twice", own->name);
    }
    KM_PUSH(arena, *out, own);
    return KM_OK;
}

km_status km_read_variables(km_arena *arena, const km_model *model, const char *option, const char *text,
                            km_diags *diags, km_exprs *out) {
    const km_model *named = model;
    KM_TRY(km_read_columns(arena, option, text, diags, &named));
    for (int i = 0; i < named->columns.count; i++)
        KM_TRY(add_variable(arena, model, named->columns.items[i].value, named->columns.items[i].span, diags,
                            out));
    return KM_OK;
}
