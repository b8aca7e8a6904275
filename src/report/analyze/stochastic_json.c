/* The fields on noise. docs/thresholds.md lists them; none may be removed or renamed. */
#include "expr/print.h"
#include "model/regimes.h"
#include "report/analyze/answer.h"

#include <math.h>

static void add_exponents(km_arena *arena, const km_stochastic *s, json_t *fields) {
    km_estimate e = s->exponent;
    km_json_set_or_explain(arena, fields, "exponent", km_json_number(e.value), e.why_none);
    km_json_set_or_explain(
        arena, fields, "exponent_interval",
        e.is_simulated ? json_pack("[oo]", km_json_number(e.lower), km_json_number(e.upper)) : NULL,
        e.why_none ? e.why_none : "the exponent is not simulated");
    km_json_set_or_explain(arena, fields, "exponent_formula",
                           s->formula ? json_string(km_print(arena, s->formula)) : NULL,
                           e.why_none ? e.why_none : "none was found");
    km_json_set(fields, "moment_order", km_json_number(s->order));
    km_json_set_or_explain(arena, fields, "moment_exponent", km_json_number(s->moment.value),
                           s->moment.why_none);
}

static json_t *critical_noise_json(const km_stochastic *s) {
    if (isnan(s->critical.scale)) return NULL;
    const km_model *model = s->invasion.model;
    json_t *values = json_object();
    for (int k = 0; k < s->critical.params.count; k++) {
        int i = s->critical.params.items[k];
        km_json_set(values, model->params.items[i].symbol->name,
                    km_json_number(s->critical.scale * model->param_values.items[i]));
    }
    return json_pack("{soso}", "scale", km_json_number(s->critical.scale), "parameters", values);
}

static json_t *fade_out_json(const km_fade_out *f) {
    if (isnan(f->probability)) return NULL;
    return json_pack("{sososososi}", "chance", km_json_number(f->probability), "error",
                     km_json_number(f->error), "time", km_json_number(f->horizon), "level",
                     km_json_number(f->level), "paths", f->paths);
}

static json_t *regime_json(km_arena *arena, const km_stochastic *s, int regime) {
    const km_analysis *a = s->by_regime ? &s->by_regime[regime] : NULL;
    const char *why = !a                   ? "there are too many regimes to analyse each"
                      : a->r0.why_no_value ? a->r0.why_no_value
                                           : "it cannot be computed at the disease-free state";
    json_t *fields = json_pack("{ss}", "name", km_regime_name(arena, s->invasion.model, regime));
    km_json_set_or_explain(arena, fields, "exponent",
                           s->exponents ? km_json_number(s->exponents[regime]) : NULL,
                           "the exponent is no average over the regimes");
    km_json_set_or_explain(arena, fields, "r0", a ? km_json_number(a->r0.value) : NULL, why);
    km_json_set_or_explain(arena, fields, "growth_rate", a ? km_json_number(a->r0.growth_rate) : NULL, why);
    km_json_set_or_explain(arena, fields, "equilibria", a ? km_equilibria_json(a) : NULL, why);
    km_json_set(fields, "equilibria_complete", json_boolean(a && km_equilibria_complete(&a->equilibria)));
    return fields;
}

static json_t *stochastic_json(km_arena *arena, const km_stochastic *s, const km_extinction_theorem *t) {
    json_t *fields = json_object();
    km_json_set(fields, "stationary", km_json_numbers(s->invasion.stationary, s->invasion.regimes));
    add_exponents(arena, s, fields);
    km_json_set_or_explain(arena, fields, "bound", km_json_number(t->rate), t->open_hypothesis);
    km_json_set(fields, "bound_is_sharp", json_boolean(t->is_sharp));
    const char *starts = isnan(t->rate) ? NULL : km_print(arena, km_starts_condition(&t->starts));
    km_json_set_or_explain(arena, fields, "bound_starts", starts ? json_string(starts) : NULL,
                           t->open_hypothesis);
    km_json_set_or_explain(arena, fields, "critical_noise", critical_noise_json(s), s->critical.why_none);
    km_json_set_or_explain(arena, fields, "extinction", fade_out_json(&s->fade_out), s->fade_out.why_none);
    json_t *regimes = km_json_set(fields, "regimes", json_array());
    for (int j = 0; j < s->invasion.regimes && s->invasion.model->regimes.count > 0; j++)
        km_json_add(regimes, regime_json(arena, s, j));
    return fields;
}

static json_t *major_outbreak_json(const km_analysis *a, const km_major_outbreak *major) {
    if (!major->probabilities) return NULL;
    json_t *fields = json_object(), *probabilities = km_json_set(fields, "chance", json_object());
    for (int l = 0; l < a->roles.infected.count; l++)
        km_json_set(probabilities, km_state_name(a->written, a->roles.infected.items[l]),
                    km_json_number(major->probabilities[l]));
    km_json_set_or_explain(
        a->arena, fields, "from_start", km_json_number(major->from_start),
        "the infected at the start are not whole individuals, or their regime does not recur");
    km_json_set(fields, "error", km_json_number(major->error));
    return fields;
}

void km_add_stochastic_json(const km_answer *answer, json_t *root) {
    km_arena *arena = answer->analysis.arena;
    km_json_set_or_explain(
        arena, root, "stochastic",
        answer->stochastic ? stochastic_json(arena, answer->stochastic, &answer->extinction) : NULL,
        "the model has no noise and no regimes");
    km_json_set_or_explain(arena, root, "major_outbreak",
                           major_outbreak_json(&answer->analysis, &answer->major_outbreak),
                           answer->major_outbreak.why_none);
}
