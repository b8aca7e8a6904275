/* A stochastic model in words and formulas. */
#include "model/everywhere.h"
#include "model/jumps.h"
#include "report/analyze/answer.h"

enum { MOST_LISTED = 12, FIRST_NAME = 1 << 22 };

/* The choice among beta[calm] and beta[harsh] is shown as beta[env]. */
static km_expr *name_choice(void *context, km_expr *e) {
    const km_model *fork = context;
    if (e->op != KM_IF || e->args[0]->op != KM_EQUAL || e->args[1]->op != KM_SYMBOL) return e;
    km_expr *chain = e->args[0]->args[0], *last = e;
    if (!km_is_symbol(chain, KM_REGIME) || !km_is_number(e->args[0]->args[1], 1)) return e;
    while (last->op == KM_IF) last = last->args[2];
    const char *name = e->args[1]->name, *label = fork->regimes.items[chain->index].values.items[0];
    size_t stem = strcspn(name, "[");
    const char *place = strstr(name + stem, label);
    if (!place || last->op != KM_SYMBOL || strncmp(name, last->name, stem + 1) != 0) return e;
    return km_symbol(
        fork->pool, KM_AUX, FIRST_NAME + e->id,
        km_format(fork->arena, "%.*s%s%s", (int)(place - name), name, chain->name, place + strlen(label)));
}

static const char *size_words(km_arena *arena, const km_noise *noise) {
    static const char *const openings[] = {[KM_FIXED_SIZE] = "",
                                           [KM_UNIFORM_SIZE] = "uniform(",
                                           [KM_NORMAL_SIZE] = "normal(",
                                           [KM_EXPONENTIAL_SIZE] = "exponential(",
                                           [KM_CHOICE_SIZE] = "choice(["};
    bool is_choice = noise->distribution == KM_CHOICE_SIZE;
    km_text text = {.arena = arena};
    km_text_add(&text, openings[noise->distribution]);
    for (int k = 0; k < noise->arguments.count; k++) {
        km_text_add(&text, k == 0 ? "" : is_choice && 2 * k == noise->arguments.count ? "], [" : ", ");
        km_text_add(&text, km_brief(arena, noise->arguments.items[k]));
    }
    km_text_add(&text, is_choice ? "])" : noise->distribution == KM_FIXED_SIZE ? "" : ")");
    return km_text_string(&text);
}

static void add_chain(km_section *section, const km_regime *chain) {
    km_strings switches = {0};
    for (int k = 0; k < chain->switches.count; k++) {
        km_flow flow = chain->switches.items[k];
        KM_PUSH(section->arena, switches,
                km_format(section->arena, "from %s to %s at the rate %s", chain->values.items[flow.from],
                          chain->values.items[flow.to], km_brief(section->arena, flow.rate)));
    }
    km_add_fact(section, "Regime", "%s starts as %s%s%s", chain->symbol->name, chain->values.items[0],
                switches.count > 0 ? ", and goes " : "", km_join(section->arena, switches, MOST_LISTED));
}

void km_describe_stochastic_model(km_section *section, const km_model *fork) {
    km_model shown = *fork;
    km_rewriter naming = km_rewriter_by_rule(fork->pool, KM_USES(KM_REGIME), name_choice, &shown);
    km_rewrite_everywhere(&shown, &naming);
    km_describe_model(section, &shown, &shown, shown.rates);
    for (int k = 0; k < shown.noises.count && k < MOST_LISTED; k++) {
        const km_noise *noise = &shown.noises.items[k];
        if (!km_is_jumps(noise)) continue;
        km_add_fact(section, "Jumps", "%s jumps at the rate %s, by %s%s", noise->symbol->name,
                    km_brief(section->arena, noise->rate), size_words(section->arena, noise),
                    noise->kind == KM_JUMPS ? ", and is compensated to mean zero" : "");
    }
    for (int c = 0; c < shown.regimes.count && c < MOST_LISTED; c++)
        add_chain(section, &shown.regimes.items[c]);
}
