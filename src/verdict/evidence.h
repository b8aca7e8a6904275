/* What a verdict rests on: the analysis, and the model's own course. */
#ifndef KM_VERDICT_EVIDENCE_H
#define KM_VERDICT_EVIDENCE_H

#include "analyze/course/course.h"
#include "analyze/deterministic/strains.h"

typedef struct km_evidence {
    const km_analysis *analysis; /* at the rates of the start */
    km_changes changes;
    km_strains strains;
    km_strains final_strains;    /* at the final rates; empty unless they are the same strains */
    km_solution own;             /* from the model's start; its parts are the strains */
    const char *why_no_outbreak; /* NULL if the own course has a peak to report */
} km_evidence;

/* It also adds the herd immunity threshold to the analysis. */
km_status km_gather_evidence(km_analysis *a, const km_task *task, km_evidence *out);

/* Whether the susceptibles run out in the end. */
static inline bool km_ends_closed(const km_evidence *e) {
    return (e->changes.final ? e->changes.final : e->analysis)->roles.is_closed;
}

static inline bool km_has_risen(const km_course *course) {
    return course->peak.height > course->initial * (1 + 1e-9);
}

/* Whether the infection was still at its highest, and far above its start, when its simulation ended. */
static inline bool km_keeps_growing(const km_solution *s) {
    const km_course *c = &s->infected;
    return c->fate == KM_UNCLEAR && c->peak.time >= s->end_time && c->peak.height > 1e3 * c->introduced;
}

/* Long simulations from heavy infection and from beside each endemic state. They look for what a
 * linearisation cannot see, such as a cycle beside a stable state. `counts` gets how many have each fate. */
km_status km_try_other_starts(const km_analysis *a, const km_task *task, int counts[KM_FATES]);

#endif
