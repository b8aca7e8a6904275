/* The order of attack: refute, then the methods from the cheapest up, each in every setting that applies. */
#include "prove/search/search.h"

#include <math.h>

enum { MOST_QUICK_STATES = 30, SYMBOLIC_ATTEMPTS = 4 };
static const double full_work = 1.5e9, quick_work = 6e6;

/* A stronger theorem comes before a weaker one. */
static const km_setting settings[] = {
    {KM_LEAVE_FREE, false, true},      {KM_LEAVE_FREE, true, false},
    {KM_LEAVE_FREE, true, true, true}, {KM_LEAVE_FREE, false, false, true},
    {KM_FOLLOW_TO_LIMIT, false, true}, {KM_FOLLOW_TO_LIMIT, false, false, true},
    {KM_START_AT_LIMIT, false, true},  {KM_START_AT_LIMIT, false, false}};

typedef struct drafts {
    json_t *items[KM_COUNT(settings) * SYMBOLIC_ATTEMPTS];
    const json_t *bases[KM_COUNT(settings) * SYMBOLIC_ATTEMPTS]; /* those with the same base prove the same */
    int count;
} drafts;

/* Whether no shares add up to more than their whole. */
static bool is_feasible(km_subject *s, const km_equilibrium *e) {
    km_totals wholes = km_wholes_of_shares(s);
    for (int k = 0; k < wholes.count; k++) {
        if (km_evaluate(km_point_for(s, e->state), wholes.items[k].sum) >
            wholes.items[k].value->value * (1 + 1e-9))
            return false;
    }
    return true;
}

/* Aims at the most infected equilibrium that is not unstable, or else the most infected one. Returns how many
 * are not unstable. */
static int choose_target(km_search *search, km_subject *s) {
    const km_equilibrium *best = NULL;
    int stable = 0;
    for (int k = 0; k < search->analysis->equilibria.list.count; k++) {
        const km_equilibrium *e = &search->analysis->equilibria.list.items[k];
        if (!is_feasible(s, e)) continue;
        stable += e->stability != KM_UNSTABLE;
        if (!best || best->stability == KM_UNSTABLE || e->stability != KM_UNSTABLE) best = e;
    }
    search->target = best ? best->state : NULL;
    return stable;
}

static bool is_drafted(const drafts *d, const json_t *draft) {
    for (int k = 0; k < d->count; k++) {
        if (json_equal(d->items[k], draft)) return true;
    }
    return false;
}

static void add_drafts(km_search *search, km_setting setting, drafts *d) {
    bool is_generic = search->question.all_parameters, follows = setting.approach == KM_FOLLOW_TO_LIMIT;
    if (follows && (is_generic || km_model_has(search->model, KM_DELAYS))) return;
    const json_t *base = km_draft_setting(search, setting);
    for (int attempt = 0; attempt < (search->is_quick ? 1 : SYMBOLIC_ATTEMPTS) && base && km_goes_on(search);
         attempt++) {
        json_t *draft = km_draft_from(search, base, KM_BY_IDENTITY);
        if (!km_draft_equilibrium(search, draft, attempt) || is_drafted(d, draft)) continue;
        if (follows && km_infected_total(search->analysis, search->target) > 0)
            km_draft_invasion(search, draft);
        d->bases[d->count] = base;
        d->items[d->count++] = draft;
        if (!is_generic) return;
    }
}

static size_t length_of(const json_t *certificate) {
    return json_dumpb(json_object_get(certificate, "terms"), NULL, 0, JSON_COMPACT);
}

/* Of the drafts that prove the same theorem, the one with the shortest formulas wins. */
static void try_tier(km_search *search, const drafts *d, int first, int tier) {
    json_t *best = NULL;
    for (int i = first; i < d->count && km_goes_on(search); i++) {
        if (best && d->bases[i] != d->bases[i - 1]) break;
        km_try_identity(search, d->items[i], tier);
        if (search->accepted && (!best || length_of(search->accepted) < length_of(best)))
            best = search->accepted;
        search->accepted = NULL;
    }
    if (best) search->accepted = best;
}

static void try_refuting(km_search *search) {
    json_t *draft = km_draft_setting(search, (km_setting){.has_remainders = true});
    if (!draft) draft = km_draft_setting(search, (km_setting){0});
    if (draft) km_try_refutation(search, draft);
}

static void try_proving(km_search *search) {
    bool is_generic = search->question.all_parameters,
         is_free = km_infected_total(search->analysis, search->target) == 0;
    drafts d = {0};
    for (int k = 0; k < KM_COUNT(settings) && km_goes_on(search); k++) {
        int first = d.count;
        add_drafts(search, settings[k], &d);
        try_tier(search, &d, first, 0);
    }
    if (d.count == 0 && !search->reason) search->reason = "the equilibrium was not found in an exact form";
    int last = is_generic || search->is_quick ? KM_LAST_SMALL_TIER : KM_TIERS - 1;
    for (int i = 0; i < d.count && is_free && !is_generic && km_goes_on(search); i++)
        km_try_decay(search, d.items[i]);
    for (int tier = 1; tier <= last; tier++) {
        try_tier(search, &d, 0, tier);
        for (int i = 0; i < d.count && tier == 2 && !is_generic && !search->is_quick && km_goes_on(search);
             i++)
            km_try_planar(search, d.items[i]);
    }
}

/* Why the search would be pointless, or NULL. */
static const char *obstacle(const km_search *search) {
    const km_analysis *a = search->analysis;
    if (a->roles.infected.count == 0) return "no infection spreads in this model";
    if (a->roles.is_closed && a->equilibria.has_continuum)
        return "the susceptibles are not replaced, so the disease-free states form a continuum, and the "
               "start decides among them";
    if (!search->target) return "no equilibrium was found";
    for (int k = 0; k < a->equilibria.list.count; k++) {
        if (a->equilibria.list.items[k].state == search->target &&
            a->equilibria.list.items[k].stability == KM_UNSTABLE)
            return "no equilibrium that was found is even locally stable";
    }
    return NULL;
}

static void search_stability(km_search *search) {
    if (!search->question.all_parameters && !search->is_quick && search->target &&
        search->analysis->roles.infected.count > 0)
        try_refuting(search);
    if (search->accepted) return;
    search->guards = km_draft_guards(search);
    search->reason = obstacle(search);
    if (!search->reason) try_proving(search);
}

/* The text is what `verify` will see, so the answer rests on the text alone. */
static void confirm(km_search *search, km_proof *out) {
    km_arena *arena = search->arena;
    json_object_set_new(search->accepted, "model", km_standalone_model(arena, search->model));
    km_ints states = search->analysis->roles.infected;
    for (int k = 0; k < states.count; k++)
        km_list_name(search->accepted, "infected", km_state_name(search->model, states.items[k]));
    km_theorem *theorem = KM_NEW(arena, km_theorem, 1);
    out->reason = km_check_standalone(arena, search->accepted, theorem);
    if (out->reason) out->reason = km_format(arena, "a certificate was found, but %s", out->reason);
    if (out->reason) return;
    out->theorem = theorem;
    out->certificate = search->accepted;
}

km_status km_find_proof(km_arena *arena, const km_model *model, km_proof_request question,
                        const km_task *task, km_proof *out) {
    km_subject *bare = km_open_subject(arena, model, NULL);
    *out = (km_proof){question, model, .reason = bare->reason};
    if (out->reason) return KM_OK;
    km_analysis *analysis = KM_NEW(arena, km_analysis, 1);
    KM_TRY(km_analyse(arena, model, false, task, analysis));
    km_search search = {arena, task, model, analysis, question, .work = full_work};
    choose_target(&search, bare);
    if (question.claim != KM_STABILITY_CLAIM) search.guards = km_draft_guards(&search);
    out->candidate = search.target;
    if (search.target)
        out->candidate_kind = km_infected_total(analysis, search.target) > 0 ? "endemic" : "disease-free";
    if (question.claim == KM_STABILITY_CLAIM)
        search_stability(&search);
    else
        km_try_claim(&search);
    if (search.is_cancelled) return KM_ECANCELLED;
    out->reason = search.reason;
    if (search.accepted)
        confirm(&search, out);
    else if (!out->reason)
        out->reason = question.claim == KM_STABILITY_CLAIM
                          ? "no certificate was found within the limits of the search"
                          : "neither a proof nor a point where it fails was found";
    return KM_OK;
}

const km_theorem *km_prove_quickly(const km_analysis *analysis, const km_task *task) {
    const km_model *model = analysis->written;
    if (analysis->in_proportions || analysis->has_noise || analysis->varies_in_time ||
        model->states.count > MOST_QUICK_STATES)
        return NULL;
    KM_SCRATCH(scratch, analysis->arena);
    km_search search = {scratch, task, model, analysis, .is_quick = true, .work = quick_work};
    km_subject *bare = km_open_subject(scratch, model, NULL);
    if (!bare->reason && choose_target(&search, bare) == 1) search_stability(&search);
    if (!search.accepted) return NULL;
    json_t *certificate = km_owned_json(analysis->arena, json_incref(search.accepted));
    km_theorem *theorem = KM_NEW(analysis->arena, km_theorem, 1);
    return km_check_certificate(km_open_subject(analysis->arena, model, certificate), theorem) ? NULL
                                                                                               : theorem;
}
