/* What the report of `analyze` says of the model's own course: its outbreak, and its final rates. */
#include "report/analyze/answer.h"

#include <math.h>

static const char *show(const km_evidence *e, double value) { return km_show(e->analysis->arena, value, 5); }

static void add_outbreak(km_section *section, const km_evidence *e) {
    enum { MOST_NAMED = 4 };
    const km_analysis *a = e->analysis;
    const km_course *course = &e->own.infected;
    const char *counted = "infected";
    if (km_is_mixed(&a->roles)) counted = "infected, in all populations";
    if (km_is_mixed(&a->roles) && a->roles.infected.count <= MOST_NAMED)
        counted =
            km_format(a->arena, "in %s together",
                      km_join(a->arena, km_state_names(a->arena, a->written, a->roles.infected), MOST_NAMED));
    if (course->levels_off) {
        km_add_fact(section, "Peak", "none: it rises towards %s %s", show(e, course->peak.height), counted);
    } else {
        km_add_fact(section, "Peak", "%s %s, at t = %s%s", show(e, course->peak.height), counted,
                    show(e, course->peak.time),
                    course->fate == KM_UNCLEAR || course->fate == KM_OSCILLATES
                        ? km_format(a->arena, "; the highest up to t = %s", show(e, e->own.end_time))
                        : "");
    }
    if (!isfinite(e->own.infections)) return;
    if (course->waves > 1) km_add_fact(section, "Waves", "%d", course->waves);
    km_add_fact(section, "Final size", "%s infections after the start%s", show(e, e->own.infections),
                km_is_mixed(&a->roles) ? ", in all populations" : "");
}

/* Where events wait for a condition, the rates after the timed ones need not be the last. */
static const km_analysis *final_of(const km_evidence *e) {
    return e->changes.kind == KM_CHANGES_END ? e->changes.final : NULL;
}

void km_add_course(km_document *document, const km_answer *answer) {
    const km_evidence *e = &answer->evidence;
    if (!e->why_no_outbreak)
        add_outbreak(
            km_add_section(document, answer->stochastic ? "Outbreak, noise aside" : "Outbreak", KM_ALWAYS),
            e);
    const km_analysis *final = final_of(e);
    if (!final || isnan(final->r0.value)) return;
    km_section *section = km_add_section(document, "At the final rates", KM_ALWAYS);
    km_add_fact(section, "R0", "%s%s", show(e, final->r0.value),
                final->roles.is_closed ? ", if everyone were susceptible" : "");
    if (isfinite(final->r0.growth_rate) && !final->roles.is_closed)
        km_add_fact(section, "Growth rate", "%s per unit of time", show(e, final->r0.growth_rate));
}

static json_t *outbreak_json(const km_evidence *e) {
    const km_course *course = &e->own.infected;
    km_arena *arena = e->analysis->arena;
    bool is_closed = e->analysis->roles.is_closed, has_end = isfinite(e->own.infections);
    json_t *fields = json_pack("{so}", "peak", km_json_number(course->peak.height));
    km_json_set_or_explain(arena, fields, "peak_time",
                           is_closed || !course->levels_off ? km_json_number(course->peak.time) : NULL,
                           "the infection only rises towards its level");
    km_json_set_or_explain(arena, fields, "final_size",
                           is_closed || has_end ? km_json_number(e->own.infections) : NULL,
                           "the infections had not stopped when the simulation ended");
    if (has_end) km_json_set(fields, "waves", json_integer(course->waves));
    return fields;
}

void km_add_course_json(const km_evidence *e, json_t *root) {
    km_json_set_or_explain(e->analysis->arena, root, "outbreak", e->why_no_outbreak ? NULL : outbreak_json(e),
                           e->why_no_outbreak);
    const km_analysis *final = final_of(e);
    if (!final) return;
    km_json_set(root, "final_rates",
                json_pack("{sososo}", "r0", km_json_number(final->r0.value), "growth_rate",
                          km_json_number(final->r0.growth_rate), "equilibria", km_equilibria_json(final)));
}
