/* Why no equilibrium is globally stable for the starts in which the listed states are positive.
 *
 * An equilibrium keeps some such start to itself if it is one, or if it is asymptotically stable. */
#include "prove/check/theorem.h"

typedef struct enclosed {
    double *state;
    km_interval *box;
    bool is_a_start;
    int growth; /* the sign of the largest real part of an eigenvalue, or 0 */
} enclosed;

static bool enclose(km_theorem *t, const char *key, enclosed *out) {
    km_subject *s = t->subject;
    if (!km_enclose_equilibrium(s, km_part_of(s, key))) return false;
    *out = (enclosed){km_star_values(s), KM_NEW(s->arena, km_interval, s->n), true};
    for (int i = 0; i < s->n; i++) {
        out->box[i] = km_ball_range(s->balls, s->stars[i]);
        out->is_a_start &= !t->infected[i] || !km_is_zero(s->stars[i]);
    }
    km_ints moving = km_free_states(s);
    if (!s->has_delays)
        out->growth = km_ball_growth_sign(s->balls, km_reduced_jacobian_formulas(s, moving), moving.count);
    return true;
}

static bool read_infected(km_theorem *t) {
    km_subject *s = t->subject;
    t->infected = km_read_states(s, km_part_of(s, "positive"));
    if (!t->infected || json_array_size(km_part_of(s, "positive")) == 0)
        return km_reject(s, "it does not say which states start positive");
    for (int i = 0; i < s->n; i++) {
        if (s->roles[i] == KM_DRIVEN) return km_reject(s, "a refutation sets no state aside");
    }
    return true;
}

bool km_check_instability(km_theorem *t) {
    enclosed e;
    if (!read_infected(t) || !enclose(t, "equilibrium", &e)) return false;
    t->equilibrium = t->witness = e.state;
    return (e.is_a_start && e.growth > 0) ||
           km_reject(t->subject, "the equilibrium is not shown to have infection and be unstable");
}

bool km_check_rivals(km_theorem *t) {
    enclosed e[2];
    if (!read_infected(t) || !enclose(t, "equilibrium", &e[0]) || !enclose(t, "rival", &e[1])) return false;
    bool are_apart = false;
    for (int i = 0; i < t->subject->n; i++)
        are_apart |= e[0].box[i].hi < e[1].box[i].lo || e[1].box[i].hi < e[0].box[i].lo;
    for (int k = 0; k < 2; k++) {
        t->attracts[k] = e[k].growth < 0;
        if (!e[k].is_a_start && !t->attracts[k])
            return km_reject(t->subject, "an equilibrium has no infection and is not shown to be stable");
    }
    t->equilibrium = e[0].state;
    t->witness = e[1].state;
    return are_apart || km_reject(t->subject, "the two equilibria are not shown to differ");
}
