/* The fate of each strain: that of the model's own course, unless another start would give another. */
#include "verdict/judge.h"

#include <math.h>

enum { MOST_DESCRIBED = 4 };

typedef struct contest {
    const km_judge *j;
    const km_evidence *e;
    const km_analysis *final; /* NULL unless its equilibria say where the strains can end up */
    bool is_any_absent;       /* while others are not: the verdict is then on this start alone */
    km_outcome *outcomes;
} contest;

static km_fate fate_of(const contest *c, int strain) {
    return km_fate_by_horizon(c->e, &c->e->own.parts[strain]);
}

static bool is_left_out(const contest *c, int strain) {
    return c->is_any_absent && fate_of(c, strain) == KM_ABSENT;
}

static km_outcome outcome_when_closed(const contest *c, int k) {
    const km_strain *strain = &c->e->strains.list.items[k];
    const km_course *course = &c->e->own.parts[k];
    if (course->fate == KM_ABSENT && strain->r0.at_start > 1)
        return c->is_any_absent ? KM_DEPENDS_ON_START : KM_OUTBREAK;
    bool has_grown = course->peak.height > course->introduced * (1 + 1e-9),
         has_doubled = course->introduced > 0 && course->peak.height > 2 * course->introduced;
    return (has_grown && strain->r0.at_start > 1) || has_doubled ? KM_OUTBREAK : KM_EXTINCTION;
}

static km_outcome outcome_of(const contest *c, int k) {
    km_fate fate = fate_of(c, k);
    if (km_ends_closed(c->e) && (fate == KM_DIES_OUT || fate == KM_ABSENT)) return outcome_when_closed(c, k);
    bool can_stay = km_persists(fate), can_end = fate == KM_DIES_OUT || is_left_out(c, k);
    // Where another strain is absent, the equilibria that have it say nothing of this start.
    bool goes_by_equilibria = c->final && (!c->is_any_absent || is_left_out(c, k));
    for (int i = 0; goes_by_equilibria && i < c->final->equilibria.list.count; i++) {
        const km_equilibrium *e = &c->final->equilibria.list.items[i];
        if (e->stability == KM_STABLE)
            *(km_has_strain(&c->e->strains.list.items[k], e->state) ? &can_stay : &can_end) = true;
    }
    return can_stay && can_end ? KM_DEPENDS_ON_START
           : can_stay          ? KM_PERSISTENCE
           : can_end           ? KM_EXTINCTION
                               : KM_UNDECIDED;
}

/* That of the diseases together, given the verdict on their total. */
static km_outcome overall_outcome(const contest *c, km_outcome of_total) {
    bool has[KM_UNDECIDED + 1] = {0};
    bool may_come = false;
    for (int k = 0; k < c->e->strains.list.count; k++) {
        if (c->e->strains.list.items[k].is_predator) continue;
        has[c->outcomes[k]] |= !is_left_out(c, k);
        may_come |= c->outcomes[k] == KM_DEPENDS_ON_START;
    }
    bool has_predator = c->e->analysis->roles.predators.count > 0;
    if (!c->is_any_absent && !has_predator && of_total != KM_UNDECIDED) return of_total;
    static const km_outcome ranks[] = {KM_PERSISTENCE, KM_DEPENDS_ON_START, KM_UNDECIDED, KM_OUTBREAK};
    for (int r = 0; r < KM_COUNT(ranks); r++) {
        if (has[ranks[r]]) return ranks[r];
    }
    return may_come ? KM_DEPENDS_ON_START : KM_EXTINCTION;
}

/* ---- Words ---- */

static const char *name_of(const contest *c, int k) {
    const km_strain *strain = &c->e->strains.list.items[k];
    return strain->is_predator ? km_format(c->j->arena, "%s (a predator)", strain->name) : strain->name;
}

/* "I1 persists, and I2 and I3 die out". The absent come last, as one more outcome. */
static const char *headline_of(const contest *c) {
    enum { ABSENT = KM_UNDECIDED + 1 };
    static const struct {
        int outcome;
        const char *one, *several;
    } verbs[] = {
        {KM_PERSISTENCE, "persists", "persist"},
        {KM_OUTBREAK, "has an outbreak", "have outbreaks"},
        {KM_EXTINCTION, "dies out", "die out"},
        {KM_DEPENDS_ON_START, "persists or dies out, by the start", "persist or die out, by the start"},
        {KM_UNDECIDED, "is not decided", "are not decided"},
        {ABSENT, "is absent", "are absent"}};
    km_text text = {.arena = c->j->arena};
    for (int v = 0; v < KM_COUNT(verbs); v++) {
        km_strings names = {0};
        for (int k = 0; k < c->e->strains.list.count; k++) {
            if ((is_left_out(c, k) ? ABSENT : (int)c->outcomes[k]) == verbs[v].outcome)
                KM_PUSH(text.arena, names, name_of(c, k));
        }
        if (names.count > 0)
            km_text_printf(&text, "%s%s %s", text.length > 0 ? "; " : "",
                           km_join(text.arena, names, MOST_DESCRIBED),
                           names.count > 1 ? verbs[v].several : verbs[v].one);
    }
    return km_text_string(&text);
}

/* The invasion that bears most on a strain's fate: at a stable state if there is one, else among most
 * strains. */
static const km_strain_invasion *telling_invasion(const contest *c, int strain) {
    const km_strains *strains = &c->e->final_strains;
    const km_strain_invasion *best = NULL;
    int most = 0;
    for (int i = 0; c->final && i < strains->invasions.count; i++) {
        const km_strain_invasion *invasion = &strains->invasions.items[i];
        const km_equilibrium *resident = &c->final->equilibria.list.items[invasion->resident];
        int merit = resident->stability == KM_STABLE ? 2 * KM_MOST_STRAINS : 0;
        for (int k = 0; k < strains->list.count; k++)
            merit +=
                km_has_strain(&strains->list.items[k], resident->state) * (1 + km_persists(fate_of(c, k)));
        if (invasion->strain != strain || merit <= most || isnan(invasion->value)) continue;
        best = invasion;
        most = merit;
    }
    return best;
}

static void describe_strain(const contest *c, int k) {
    const km_judge *j = c->j;
    const km_strain *strain = &(c->final ? c->e->final_strains : c->e->strains).list.items[k];
    const km_strain_invasion *invasion = telling_invasion(c, k);
    const char *beside = "";
    if (invasion) {
        const double *x = c->final->equilibria.list.items[invasion->resident].state;
        beside = km_format(j->arena, ", and an invasion number of %s beside %s",
                           km_shown_beside_one(j, invasion->value),
                           km_strains_at(j->arena, &c->e->final_strains, x));
    }
    if (!isnan(strain->r0.value))
        km_add_reason(j, "%s has an R0 of %s%s%s.", strain->name, km_shown_beside_one(j, strain->r0.value),
                      beside, strain->roles.is_fed ? "; another strain gives rise to it" : "");
    km_fate fate = fate_of(c, k);
    if (is_left_out(c, k)) km_add_reason(j, "The start has none of %s.", strain->name);
    if (c->outcomes[k] == KM_DEPENDS_ON_START && (km_persists(fate) || fate == KM_DIES_OUT))
        km_add_reason(j, "From the model's own start it %s.", fate == KM_DIES_OUT ? "dies out" : "persists");
}

/* The only strain of the start may cycle through troughs too deep for its course to be clear. It is then
 * judged as a model of one strain is: it invades, and has an endemic state. Returns whether that decided. */
static bool judge_lone_strain(contest *c) {
    const km_strains *strains = &c->e->final_strains;
    for (int k = 0; k < strains->list.count; k++) {
        if (is_left_out(c, k) || c->outcomes[k] != KM_UNDECIDED ||
            !(strains->list.items[k].r0.growth_rate > 0))
            continue;
        for (int i = 0; i < c->final->equilibria.list.count; i++) {
            if (!km_has_strain(&strains->list.items[k], c->final->equilibria.list.items[i].state)) continue;
            c->outcomes[k] = KM_PERSISTENCE;
            return true;
        }
    }
    return false;
}

void km_judge_strains(const km_judge *j) {
    const km_evidence *e = j->evidence;
    int count = e->strains.list.count, absent = 0;
    contest c = {j, e, .outcomes = KM_NEW(j->arena, km_outcome, count)};
    if (km_has_final_rates(e) && !km_ends_closed(e) && e->final_strains.list.count > 0)
        c.final = e->changes.final;
    for (int k = 0; k < count; k++) absent += fate_of(&c, k) == KM_ABSENT;
    c.is_any_absent = absent > 0 && absent < count;
    for (int k = 0; k < count; k++) c.outcomes[k] = outcome_of(&c, k);

    km_verdict *verdict = j->verdict;
    bool is_by_invasion =
        c.final && absent == count - 1 && verdict->outcome == KM_PERSISTENCE && judge_lone_strain(&c);
    km_outcome outcome = overall_outcome(&c, verdict->outcome);
    // What was said of the total stays only where it is on the own course, or says why nothing is decided.
    if (c.final && !isnan(c.final->r0.value) && outcome != KM_UNDECIDED) verdict->reason = "";
    if (c.final)
        verdict->basis = is_by_invasion || (!c.is_any_absent && (e->own.equilibrium || absent == count))
                             ? KM_LOCAL
                             : KM_SIMULATED;
    verdict->outcome = outcome;
    verdict->strains = c.outcomes;
    verdict->headline = headline_of(&c);
    if (absent == count) verdict->headline = km_format(j->arena, "Once introduced, %s", verdict->headline);
    for (int k = 0; k < count && count <= MOST_DESCRIBED; k++) describe_strain(&c, k);
    if (count > MOST_DESCRIBED)
        km_add_reason(j, "There are %d strains, each with its own R0 and invasion numbers.", count);
}
