/* Stages of the disease that pass it to nobody, such as intensive care. They leave R0 as it is, but they
 * belong in the count of the infected. */
#include "model/feeds.h"

typedef struct survey {
    bool *is_caught;   /* a contact with the infected brings people to it */
    bool *is_entered;  /* the infected move to it */
    bool *leads_on;    /* people move from it to a state that only infection fills */
    bool *leads_along; /* and that state is infected, or one that the infected reach directly */
    bool *leads_back;  /* people move from it to a healthy state */
} survey;

static bool needs_any(const km_feed *feed, const bool *states) {
    for (int k = 0; k < feed->needs.count; k++) {
        if (km_any_marked(states, feed->needs.items[k])) return true;
    }
    return false;
}

static survey take_survey(km_arena *arena, const km_feeds *feeds, const bool *is_healthy,
                          const bool *is_infected) {
    int n = feeds->states;
    survey s = {KM_NEW(arena, bool, n), KM_NEW(arena, bool, n), KM_NEW(arena, bool, n),
                KM_NEW(arena, bool, n), KM_NEW(arena, bool, n)};
    for (int i = 0; i < feeds->list.count; i++) {
        const km_feed *feed = &feeds->list.items[i];
        if (feed->source == KM_OUTSIDE) continue;
        s.is_entered[feed->flow->to] |= is_infected[feed->source];
        s.is_caught[feed->flow->to] |= is_healthy[feed->source] && needs_any(feed, is_infected);
    }
    for (int i = 0; i < feeds->list.count; i++) {
        const km_feed *feed = &feeds->list.items[i];
        int from = feed->source, to = feed->flow->to;
        if (from == KM_OUTSIDE || from == to || feed->is_contact) continue;
        (is_healthy[to] ? s.leads_back : s.leads_on)[from] = true;
        s.leads_along[from] |= !is_healthy[to] && (is_infected[to] || s.is_entered[to]);
    }
    return s;
}

/* Such a stage is a detour on the way that the infected take anyway, or the first of a host that is a dead
 * end. The recovered are neither: they stay, die, or go back to the healthy. */
void km_add_silent_stages(const km_feeds *feeds, const bool *is_healthy, bool *is_infected) {
    enum { LONGEST_DETOUR = 8 };
    bool has_grown = true;
    for (int round = 0; round < LONGEST_DETOUR && has_grown; round++) {
        KM_SCRATCH(scratch, feeds->arena);
        survey s = take_survey(scratch, feeds, is_healthy, is_infected);
        has_grown = false;
        for (int i = 0; i < feeds->states; i++) {
            bool is_stage =
                s.is_entered[i] ? s.leads_along[i] : s.is_caught[i] && s.leads_on[i] && !s.leads_back[i];
            if (is_stage && !is_infected[i] && !is_healthy[i]) has_grown = is_infected[i] = true;
        }
    }
}
