/* Private to the verdict: what its judges share. */
#ifndef KM_VERDICT_JUDGE_H
#define KM_VERDICT_JUDGE_H

#include "verdict/verdict.h"

typedef struct km_judge {
    km_arena *arena;
    const km_evidence *evidence;
    const km_task *task;
    km_verdict *verdict;
} km_judge;

static inline const char *km_shown(const km_judge *j, double value) { return km_show(j->arena, value, 4); }
/* With enough digits to show on which side of 1 it is. */
const char *km_shown_beside_one(const km_judge *j, double value);
/* "R0 = 1.5" */
const char *km_r0_words(const km_judge *j, double r0);

/* Gives the verdict, with the outcome's usual headline. */
void km_rule(const km_judge *j, km_outcome outcome, km_basis basis, const char *format, ...) KM_PRINTF(4);
/* Adds a sentence to its reason. */
void km_add_reason(const km_judge *j, const char *format, ...) KM_PRINTF(2);

/* By the linearisation of the rates that hold in the end. */
km_status km_judge_locally(const km_judge *j);
/* By the model's own course alone: where the susceptibles run out, and where the rates never settle. */
void km_judge_closed(const km_judge *j);
void km_judge_by_course(const km_judge *j);
/* Gives each strain its outcome, and words the verdict by them. */
void km_judge_strains(const km_judge *j);

/* The fate, or where a series of events ended too soon for one, what the trend up to its end says. */
km_fate km_fate_by_horizon(const km_evidence *e, const km_course *course);
/* Whether the final rates say what becomes of the disease. */
static inline bool km_has_final_rates(const km_evidence *e) {
    bool is_absent = e->changes.final && e->own.infected.fate == KM_ABSENT;
    return e->changes.kind <= KM_CHANGES_END || is_absent;
}

#endif
