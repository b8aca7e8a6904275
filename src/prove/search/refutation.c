/* The search for equilibria that refute global stability. */
#include "prove/search/search.h"

/* The starts are those with the infected positive, and all else that is positive at the target. So an
 * equilibrium that only lacks an immune response, say, refutes nothing. */
static bool is_required(const km_search *search, int state) {
    const km_analysis *a = search->analysis;
    return a->roles.is_infected[state] || (search->target[state] > 0 && !a->is_accumulator[state]);
}

static bool is_a_start(const km_search *search, const km_equilibrium *e) {
    for (int i = 0; i < search->model->states.count; i++) {
        if (e->state[i] == 0 && is_required(search, i)) return false;
    }
    return true;
}

/* Stable rivals make the most telling witness, so they come first. */
void km_try_refutation(km_search *search, const json_t *given) {
    const km_analysis *a = search->analysis;
    json_t *draft = km_draft_from(search, given, KM_BY_RIVALS);
    km_subject *s = km_open_draft(search, draft);
    for (int i = 0; i < search->model->states.count; i++) {
        if (is_required(search, i)) km_list_name(draft, "positive", km_state_name(search->model, i));
    }
    int count = s ? a->equilibria.list.count : 0;
    for (int turn = 0; turn < 2 * count * count && km_goes_on(search); turn++) {
        const km_equilibrium *first = &a->equilibria.list.items[turn / count % count],
                             *second = &a->equilibria.list.items[turn % count];
        bool wants_stable = turn < count * count, is_alone = first == second;
        bool keeps[] = {first->stability == KM_STABLE || (!wants_stable && is_a_start(search, first)),
                        second->stability == KM_STABLE || (!wants_stable && is_a_start(search, second))};
        if (first > second || !keeps[0] || !keeps[1] || (is_alone && first->stability == KM_STABLE)) continue;
        json_t *trial = km_draft_from(search, draft, is_alone ? KM_BY_INSTABILITY : KM_BY_RIVALS);
        json_object_set_new(trial, "equilibrium", km_nearby_equilibrium(s, first->state));
        if (!is_alone) json_object_set_new(trial, "rival", km_nearby_equilibrium(s, second->state));
        km_attempt(search, trial);
    }
}
