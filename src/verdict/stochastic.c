/* The verdict on a stochastic model. A proof comes first, then the exponent, and paths where that is silent.
 */
#include "model/jumps.h"
#include "verdict/answer.h"

#include <math.h>

/* The share of the paths that must agree for them to decide. */
static const double nearly_all = 0.95;

static const char *const dies = "The disease dies out, almost surely", *const unsure =
                                                                           "The outcome is not decided";

typedef struct judge {
    km_arena *arena;
    const km_stochastic *s;
    const km_analysis *a;
    km_verdict averaged;
    const km_extinction_theorem *theorem;
    const km_changes *changes;
} judge;

static const char *show(const judge *j, double value) { return km_show(j->arena, value, 4); }

static const char *exponent_words(const judge *j) {
    km_estimate e = j->s->exponent;
    if (isinf(e.value))
        return e.value > 0 ? "The exponent is infinite" : "One jump can wipe the infection out";
    const char *margin =
        e.is_simulated ? km_format(j->arena, " ± %s", km_show(j->arena, e.upper - e.value, 2)) : "";
    return km_format(j->arena, "While infection is rare, ln I changes by %s%s per unit of time",
                     show(j, e.value), margin);
}

/* What would mislead someone who went by R0 or by a moment. */
static const char *contrasts(const judge *j, bool dies_out) {
    km_text text = {.arena = j->arena};
    double r0 = j->a->r0.value;
    if (isfinite(r0) && r0 != 1 && (r0 > 1) == dies_out)
        km_text_printf(&text, " Noise overturns R0 = %s, which says the opposite.", show(j, r0));
    if (dies_out && j->s->moment.value > 0)
        km_text_printf(&text, " Near zero the moment of order %s still grows, carried by ever rarer paths.",
                       show(j, j->s->order));
    return km_text_string(&text);
}

static const char *paths_words(const judge *j) {
    const km_fade_out *f = &j->s->fade_out;
    if (isnan(f->probability)) return "";
    return km_format(j->arena,
                     " From the model's own start, %.0f of %d paths have lost the infection by t = %s.",
                     f->probability * f->paths, f->paths, show(j, f->horizon));
}

/* Rounded down to the four digits that are shown, so that "at least" stays true. */
static double least_fall(const km_extinction_theorem *theorem) {
    if (isinf(theorem->rate)) return HUGE_VAL;
    double unit = pow(10, floor(log10(-theorem->rate)) - 3);
    return floor(-theorem->rate / unit) * unit;
}

static km_verdict by_theorem(const judge *j) {
    const char *reason =
        km_format(j->arena, "From %s, ln I falls by at least %s per unit of time in the long run.%s",
                  km_word_starts(&j->theorem->starts), show(j, least_fall(j->theorem)), contrasts(j, true));
    return (km_verdict){KM_EXTINCTION, KM_PROVED, dies, reason, KM_ALMOST_SURE};
}

static km_verdict by_paths(const judge *j) {
    double probability = j->s->fade_out.probability;
    bool attracts = j->s->exponent.value < 0;
    const char *cause = attracts ? "New infections vanish faster than the number infected, so a small "
                                   "introduction is all but sure to die out."
                                 : "Incidence or its noise falls more slowly than the number infected, so no "
                                   "linearisation decides.";
    km_verdict v = {KM_UNDECIDED, KM_SIMULATED, "Noise decides the outcome",
                    km_format(j->arena, "%s%s", cause, paths_words(j)), KM_BY_HORIZON};
    if (probability >= nearly_all) {
        v.outcome = KM_EXTINCTION;
        v.headline = "The disease dies out by the horizon";
    } else if (probability <= 1 - nearly_all) {
        v.outcome = attracts ? KM_DEPENDS_ON_START : KM_PERSISTENCE;
        v.headline = attracts ? "The disease lasts to the horizon, but cannot invade"
                              : "The disease persists to the horizon";
    } else if (attracts) {
        v.outcome = KM_DEPENDS_ON_START;
        v.headline = "The outcome depends on the start, and on the noise";
    }
    return v;
}

static km_verdict by_negative_exponent(const judge *j, km_basis basis) {
    if (j->averaged.outcome == KM_DEPENDS_ON_START) {
        const char *reason = km_format(j->arena,
                                       "%s, so a small introduction dies out. Without noise, infection can "
                                       "also stay at a high level.%s",
                                       exponent_words(j), paths_words(j));
        return (km_verdict){KM_DEPENDS_ON_START, basis, "The outcome depends on the start, and on the noise",
                            reason, KM_ALMOST_SURE};
    }
    const char *reason =
        km_format(j->arena, "%s, so a small introduction dies out.%s", exponent_words(j), contrasts(j, true));
    return (km_verdict){KM_EXTINCTION, basis, "The disease dies out, almost surely once it is rare", reason,
                        KM_ALMOST_SURE};
}

static km_verdict by_positive_exponent(const judge *j, km_basis basis) {
    if (j->averaged.outcome == KM_DEPENDS_ON_START && j->a->r0.growth_rate > 0) {
        const char *reason = km_format(j->arena, "%s, so it invades. Without noise: %s", exponent_words(j),
                                       j->averaged.reason);
        return (km_verdict){KM_DEPENDS_ON_START, basis, "The outcome depends on the start, and on the noise",
                            reason, KM_ALMOST_SURE};
    }
    if (j->a->disease_free.kind == KM_NEVER_SETTLES && j->averaged.outcome == KM_UNDECIDED) {
        const char *reason = km_format(j->arena,
                                       "%s, so the number infected grows at first. But the population has no "
                                       "steady size, even without the disease.",
                                       exponent_words(j));
        return (km_verdict){KM_UNDECIDED, basis, unsure, reason, KM_ALMOST_SURE};
    }
    if (j->a->roles.is_closed || j->averaged.outcome == KM_OUTBREAK) {
        if (j->averaged.outcome == KM_EXTINCTION && j->a->r0.at_start < j->a->r0.value) {
            const char *reason =
                km_format(j->arena, "%s if everyone is susceptible, but some start immune. Without noise: %s",
                          exponent_words(j), j->averaged.reason);
            return (km_verdict){KM_EXTINCTION, KM_SIMULATED, "The disease dies out, noise aside", reason,
                                KM_AVERAGED};
        }
        const char *reason = km_format(j->arena, "%s, so it invades, and then runs out of hosts.%s",
                                       exponent_words(j), contrasts(j, false));
        return (km_verdict){KM_OUTBREAK, basis, "There is one outbreak", reason, KM_ALMOST_SURE};
    }
    const char *reason =
        km_format(j->arena, "%s, so it invades, and almost every path comes back from each trough.%s",
                  exponent_words(j), contrasts(j, false));
    return (km_verdict){KM_PERSISTENCE, basis, "The disease persists, almost surely", reason, KM_ALMOST_SURE};
}

static km_verdict without_exponent(const judge *j) {
    km_verdict v = j->averaged;
    v.sense = KM_AVERAGED;
    if (j->a->roles.infected.count == 0 || j->a->disease_free.kind == KM_IMPORTED) return v;
    const char *reason = km_format(
        j->arena, "There is no exponent: %s. With its noise averaged out the outcome would be %s: %s",
        j->s->exponent.why_none, km_outcome_name(v.outcome), v.reason);
    return (km_verdict){KM_UNDECIDED, KM_LOCAL, unsure, reason, KM_AVERAGED};
}

static km_verdict decide(const judge *j) {
    const km_stochastic *s = j->s;
    if (s->is_nonlinear && !isnan(s->fade_out.probability)) return by_paths(j);
    if (isnan(s->exponent.value)) return without_exponent(j);
    km_basis basis = s->exponent.is_simulated ? KM_SIMULATED : KM_LOCAL;
    if (s->exponent.upper < 0) return by_negative_exponent(j, basis);
    if (s->exponent.lower > 0) return by_positive_exponent(j, basis);
    return (km_verdict){KM_UNDECIDED, basis, unsure,
                        km_format(j->arena, "%s, which is on the threshold.", exponent_words(j)),
                        KM_ALMOST_SURE};
}

static bool does_noise_change(const km_model *model) {
    const bool *changes = km_model_changing_params(model->arena, model);
    km_split split = km_diffusion_matrix(model, (km_exprs){model->rates, model->states.count, 0}, 1);
    for (int k = 0; k < model->noises.count; k++) {
        km_exprs parts = {0};
        KM_APPEND(model->arena, parts, split.coefficients[k]);
        KM_APPEND(model->arena, parts, model->noises.items[k].arguments);
        if (km_is_jumps(&model->noises.items[k])) KM_PUSH(model->arena, parts, model->noises.items[k].rate);
        for (int l = 0; l < parts.count; l++) {
            if ((km_uses(parts.items[l], KM_TIME) && !model->period) ||
                km_uses_marked(model->arena, parts.items[l], KM_PARAM, changes))
                return true;
        }
    }
    return false;
}

/* The exponent knows neither events nor rates that change without a period. It stands only if the noise stays
 * as it is, and the averaged model, which follows those changes, comes to the same end. Weaker transmission
 * may let noise end an infection that survives on average. */
static km_verdict allow_for_changes(const judge *j, km_verdict v) {
    const km_model *model = j->s->invasion.model;
    bool is_noise_changed = does_noise_change(model);
    if (v.sense != KM_ALMOST_SURE ||
        !(is_noise_changed || model->events.count > 0 || (j->a->varies_in_time && !model->period)))
        return v;
    const km_analysis *final = j->changes->final;
    bool may_weaken =
        v.outcome == KM_PERSISTENCE && !(final && final->r0.growth_rate >= j->a->r0.growth_rate);
    if (v.outcome == j->averaged.outcome && !is_noise_changed && !may_weaken) {
        v.headline = km_format(j->arena, "%s, at the rates of the start", v.headline);
        return v;
    }
    const char *reason =
        km_format(j->arena,
                  "%s at the rates of the start, but those change. With its noise averaged out the outcome "
                  "would be %s: %s",
                  exponent_words(j), km_outcome_name(j->averaged.outcome), j->averaged.reason);
    return (km_verdict){KM_UNDECIDED, v.basis, unsure, reason, KM_AVERAGED};
}

static km_status try_to_prove(km_answer *answer, const km_task *task) {
    const km_analysis *a = &answer->analysis;
    const km_invasion *v = &answer->stochastic->invasion;
    answer->extinction = (km_extinction_theorem){.rate = NAN, .open_hypothesis = v->why_none};
    if (v->why_none) return KM_OK;
    km_dynamics *d = km_dynamics_of(a->arena, answer->model);
    km_extinction_proposal proposal = {v->infected, km_reproductive_weights(a),
                                       km_find_region(d, km_living_populations(a), KM_THROUGH_START)};
    return km_check_extinction(d, proposal, task, &answer->extinction);
}

km_status km_judge_stochastic(km_answer *answer, const km_task *task) {
    km_stochastic *s = answer->stochastic;
    judge j = {answer->analysis.arena,   s, &answer->analysis, answer->verdict, &answer->extinction,
               &answer->evidence.changes};
    KM_TRY(try_to_prove(answer, task));
    bool is_proved = km_proves_extinction(j.theorem);
    if (!is_proved && km_needs_paths(s)) KM_TRY(km_find_fade_out(&s->invasion, task, &s->fade_out));
    answer->verdict = is_proved ? by_theorem(&j) : allow_for_changes(&j, decide(&j));
    return KM_OK;
}
