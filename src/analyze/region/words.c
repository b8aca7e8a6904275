#include "analyze/region/region.h"

#include "algebra/tidy.h"
#include "expr/print.h"

enum { MOST_NAMED = 12, MOST_LIMITS = 4, LONGEST_FORMULA = 12 };

static void add_sum(km_text *text, const km_model *model, km_ints members, int most) {
    for (int k = 0; k < members.count; k++) {
        if (k < most - 1 || k == members.count - 1) {
            km_text_printf(text, "%s%s", k > 0 ? " + " : "", km_state_name(model, members.items[k]));
        } else if (k == most - 1) {
            km_text_add(text, " + ...");
        }
    }
}

const char *km_region_condition(km_arena *arena, const km_model *model, km_region region) {
    km_text text = {.arena = arena};
    for (int i = 0; i < region.states; i++) {
        if (region.is_non_negative[i])
            km_text_printf(&text, "%s%s >= 0", text.length > 0 ? " and " : "", km_state_name(model, i));
    }
    for (const km_limit *limit = region.limits.items; limit < region.limits.items + region.limits.count;
         limit++) {
        km_text_add(&text, " and ");
        add_sum(&text, model, limit->members, INT_MAX);
        km_text_printf(&text, " %s %s", limit->is_fixed ? "==" : "<=", km_print(arena, limit->level));
    }
    return text.length > 0 ? km_text_string(&text) : NULL;
}

static const char *limit_words(km_arena *arena, const km_model *model, km_limit limit) {
    km_text text = {.arena = arena};
    add_sum(&text, model, limit.members, MOST_NAMED);
    km_text_add(&text, limit.is_fixed ? " = " : " <= ");
    if (limit.formula && km_uses(limit.formula, KM_PARAM) &&
        km_formula_length(limit.formula) <= LONGEST_FORMULA)
        km_text_printf(&text, "%s = ", km_print(arena, limit.formula));
    km_text_add(&text, km_show(arena, limit.level->value, 6));
    return km_text_string(&text);
}

const char *km_region_words(km_arena *arena, const km_model *model, km_region region) {
    km_strings signed_states = {0}, parts = {0};
    for (int i = 0; i < region.states; i++) {
        if (region.is_non_negative[i]) KM_PUSH(arena, signed_states, km_state_name(model, i));
    }
    const char *which = signed_states.count == region.states ? "all states"
                        : signed_states.count == 1
                            ? signed_states.items[0]
                            : km_format(arena, "each of %s", km_join(arena, signed_states, MOST_NAMED));
    KM_PUSH(arena, parts, km_format(arena, "%s >= 0", which));
    for (int k = 0; k < region.limits.count; k++)
        KM_PUSH(arena, parts, limit_words(arena, model, region.limits.items[k]));
    return km_join(arena, parts, 1 + MOST_LIMITS);
}
