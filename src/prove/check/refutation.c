/* Why no equilibrium is globally stable for the starts in which the listed states are positive.
 *
 * An equilibrium keeps some such start to itself if it is one, or if it is asymptotically stable. The list
 * must have the infected states, and any other that would invade.
 */
#include "prove/check/theorem.h"

typedef struct enclosed {
    double *state;
    km_interval *box;
    bool is_a_start;
    int growth; /* the sign of the largest real part of an eigenvalue, or 0 */
} enclosed;

/* An equilibrium that only lacks a predator or an immune response, say, is no start worth the name. */
static bool can_be_invaded(km_subject *s, km_ints moving, bool by_hosts_too) {
    km_ints absent = {0};
    for (int k = 0; k < moving.count; k++) {
        int i = moving.items[k];
        bool is_host = i < s->model->states.count && km_model_roles(s)->is_susceptible[i];
        if (km_is_zero(s->stars[i]) && (by_hosts_too || !is_host)) KM_PUSH(s->arena, absent, i);
    }
    return km_ball_growth_sign(s->balls, km_reduced_jacobian_formulas(s, absent), absent.count) > 0;
}

/* Guards are idle near an equilibrium at which their states are positive. */
static bool check_guards_nearby(km_subject *s) {
    for (int i = 0; i < s->n; i++) {
        if (s->guard_floors.count > 0 || (s->is_guarded[i] && km_is_zero(s->stars[i])))
            return km_check_guards(s, false);
    }
    return true;
}

static bool enclose(km_theorem *t, const char *key, enclosed *out) {
    km_subject *s = t->subject;
    if (!km_enclose_equilibrium(s, km_part_of(s, key)) || !km_check_shares(s) || !check_guards_nearby(s))
        return false;
    km_ints moving = km_free_states(s);
    *out =
        (enclosed){km_star_values(s), KM_NEW(s->arena, km_interval, s->n), !can_be_invaded(s, moving, false)};
    for (int i = 0; i < s->n; i++) {
        out->box[i] = km_ball_range(s->balls, s->stars[i]);
        out->is_a_start &= !t->is_named[i] || !km_is_zero(s->stars[i]);
    }
    t->lacks_hosts |= out->is_a_start && can_be_invaded(s, moving, true);
    if (!s->has_delays)
        out->growth = km_ball_growth_sign(s->balls, km_reduced_jacobian_formulas(s, moving), moving.count);
    return true;
}

/* Whether the conservation laws leave room for positive states: all small, but for those solved for. */
static bool has_positive_states(km_subject *s) {
    for (int p = 0; p < s->conservation_laws.count; p++) {
        const km_total *law = &s->conservation_laws.items[p];
        if (km_constant_sign(s, km_div(s->pool, law->value, law->weights[law->pivot])) <= 0) return false;
    }
    return true;
}

static bool read_positive(km_theorem *t) {
    km_subject *s = t->subject;
    t->is_named = km_read_states(s, km_part_of(s, "positive"));
    if (!t->is_named || json_array_size(km_part_of(s, "positive")) == 0)
        return km_reject(s, "it does not say which states start positive");
    for (int i = 0; i < s->n; i++) {
        if (s->roles[i] == KM_DRIVEN) return km_reject(s, "a refutation sets no state aside");
        if (i < s->model->states.count && km_model_roles(s)->is_infected[i] && !t->is_named[i])
            return km_reject(s, "its starts lack the infected state %s", s->states[i]->name);
    }
    return true;
}

bool km_check_instability(km_theorem *t) {
    enclosed e;
    if (!read_positive(t) || !enclose(t, "equilibrium", &e)) return false;
    t->equilibrium = t->witness = e.state;
    return (e.is_a_start && e.growth > 0) ||
           km_reject(t->subject, "the equilibrium is not shown to have infection and be unstable");
}

bool km_check_rivals(km_theorem *t) {
    // The subject is left with the equilibrium that was enclosed last.
    enclosed e[2];
    if (!read_positive(t) || !enclose(t, "rival", &e[1]) || !enclose(t, "equilibrium", &e[0])) return false;
    bool are_apart = false;
    for (int i = 0; i < t->subject->n; i++)
        are_apart |= e[0].box[i].hi < e[1].box[i].lo || e[1].box[i].hi < e[0].box[i].lo;
    for (int k = 0; k < 2; k++) {
        t->attracts[k] = e[k].growth < 0;
        if (!e[k].is_a_start && !t->attracts[k])
            return km_reject(t->subject, "an equilibrium has no infection and is not shown to be stable");
    }
    if (!e[0].is_a_start && !e[1].is_a_start && !has_positive_states(t->subject))
        return km_reject(t->subject, "its conservation laws are not shown to leave any such start");
    t->equilibrium = e[0].state;
    t->witness = e[1].state;
    return are_apart || km_reject(t->subject, "the two equilibria are not shown to differ");
}
