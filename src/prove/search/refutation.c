/* The search for equilibria that refute global stability. */
#include "prove/search/search.h"

static bool is_a_start(const km_analysis *a, const km_equilibrium *e) {
    for (int k = 0; k < a->roles.infected.count; k++) {
        if (e->state[a->roles.infected.items[k]] == 0) return false;
    }
    return true;
}

/* Stable rivals make the most telling witness, so they come first. */
void km_try_refutation(km_search *search, const json_t *given) {
    const km_analysis *a = search->analysis;
    json_t *draft = km_draft_from(search, given, KM_BY_RIVALS), *infected = json_array();
    km_subject *s = km_open_draft(search, draft);
    for (int k = 0; k < a->roles.infected.count; k++)
        json_array_append_new(infected,
                              json_string(km_state_name(search->model, a->roles.infected.items[k])));
    json_object_set_new(draft, "infected", infected);
    int count = s ? a->equilibria.list.count : 0;
    for (int turn = 0; turn < 2 * count * count && km_goes_on(search); turn++) {
        const km_equilibrium *first = &a->equilibria.list.items[turn / count % count],
                             *second = &a->equilibria.list.items[turn % count];
        bool wants_stable = turn < count * count, is_alone = first == second;
        bool keeps[] = {first->stability == KM_STABLE || (!wants_stable && is_a_start(a, first)),
                        second->stability == KM_STABLE || (!wants_stable && is_a_start(a, second))};
        if (first > second || !keeps[0] || !keeps[1] || (is_alone && first->stability == KM_STABLE)) continue;
        json_t *trial = km_draft_from(search, draft, is_alone ? KM_BY_INSTABILITY : KM_BY_RIVALS);
        json_object_set_new(trial, "equilibrium", km_nearby_equilibrium(s, first->state));
        if (!is_alone) json_object_set_new(trial, "rival", km_nearby_equilibrium(s, second->state));
        km_attempt(search, trial);
    }
}
