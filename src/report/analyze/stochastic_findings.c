/* What noise does to the threshold, in words and tables. */
#include "model/regimes.h"
#include "report/analyze/answer.h"

#include <math.h>

enum { MOST_COLUMNS = 8, MOST_LISTED = 6, LONGEST_BRIEF_FORMULA = 120 };

static const char *show(km_section *section, double value) { return km_show(section->arena, value, 5); }

static void add_exponent(km_section *section, const km_stochastic *s, bool is_whole) {
    km_estimate e = s->exponent;
    if (s->formula && s->formula->op != KM_NUMBER && (is_whole || s->formula->size < LONGEST_BRIEF_FORMULA)) {
        km_document_part *line = km_add_part(section, KM_FORMULA, 0);
        km_add_piece(section, line, "λ = ", s->formula);
    }
    if (isnan(e.value)) {
        km_add_fact(section, "Exponent", "none: %s", e.why_none);
    } else if (e.is_simulated && isfinite(e.value)) {
        km_add_fact(section, "Exponent", "λ = %s, simulated; 99%% interval %s to %s",
                    km_show(section->arena, e.value, 3), km_show(section->arena, e.lower, 3),
                    km_show(section->arena, e.upper, 3));
    } else {
        km_add_fact(section, "Exponent", "λ = %s, the limit of ln I(t)/t while infection is rare",
                    show(section, e.value));
    }
    const char *label = km_format(section->arena, "Moment of order %s", show(section, s->order));
    if (!isnan(s->moment.value))
        km_add_fact(section, label, "%s at the rate %s while infection is rare",
                    s->moment.value < 0 ? "falls" : "grows", show(section, fabs(s->moment.value)));
    if (isnan(s->moment.value) && !isnan(e.value))
        km_add_fact(section, label, "no exponent: %s", s->moment.why_none);
}

static void add_bound(km_section *section, const km_answer *answer) {
    const km_extinction_theorem *t = &answer->extinction;
    if (isnan(t->rate)) {
        if (!answer->stochastic->invasion.why_none)
            km_add_fact(section, "Bound", "none: %s", t->open_hypothesis);
    } else if (t->open_hypothesis) {
        km_add_fact(section, "Bound", "%s, on the mean drift of ln I; no proof, since %s",
                    show(section, t->rate), t->open_hypothesis);
    } else {
        km_add_fact(section, "Bound", "%s, on the long-run growth of ln I%s", show(section, t->rate),
                    t->is_sharp ? "" : "; a lower one may hold");
    }
}

static void add_critical_noise(km_section *section, const km_stochastic *s) {
    const km_model *model = s->invasion.model;
    if (isnan(s->critical.scale)) {
        if (!isnan(s->exponent.value) && model->noises.count > 0)
            km_add_fact(section, "Critical noise", "none: %s", s->critical.why_none);
        return;
    }
    int digits = s->exponent.is_simulated ? 2 : 5;
    km_strings values = {0};
    for (int k = 0; k < s->critical.params.count; k++) {
        int i = s->critical.params.items[k];
        KM_PUSH(section->arena, values,
                km_format(section->arena, "%s = %s", model->params.items[i].symbol->name,
                          km_show(section->arena, s->critical.scale * model->param_values.items[i], digits)));
    }
    km_add_fact(section, "Critical noise", "λ changes sign at %s%s times the present noise%s%s",
                s->exponent.is_simulated ? "about " : "", km_show(section->arena, s->critical.scale, digits),
                values.count > 0 ? ": " : "", km_join(section->arena, values, MOST_LISTED));
}

/* A table with a column for each regime. */
typedef struct table {
    km_section *section;
    km_document_part *part;
} table;

static void add_cell(const table *t, const char *text) { km_add_piece(t->section, t->part, text, NULL); }

static void add_row(const table *t, const char *label, const double *values, bool is_condition) {
    add_cell(t, label);
    for (int j = 0; j < t->part->columns - 1; j++)
        add_cell(t, isnan(values[j]) ? "none"
                    : !is_condition  ? show(t->section, values[j])
                    : values[j] != 0 ? "true"
                                     : "false");
}

static const char *endemic_words(const km_analysis *a) {
    km_strings words = {0};
    for (int k = 0; k < a->equilibria.list.count; k++) {
        const km_equilibrium *e = &a->equilibria.list.items[k];
        if (e->is_endemic)
            KM_PUSH(a->arena, words,
                    km_format(a->arena, "%s (%s)", km_show(a->arena, e->infected, 4),
                              km_stability_name(e->stability)));
    }
    return words.count > 0                          ? km_join(a->arena, words, 2)
           : km_equilibria_complete(&a->equilibria) ? "none"
                                                    : "none found";
}

static void add_regimes(km_section *section, const km_stochastic *s) {
    const km_model *model = s->invasion.model;
    int shown = s->invasion.regimes < MOST_COLUMNS ? s->invasion.regimes : MOST_COLUMNS;
    const table *t = &(table){section, km_add_part(section, KM_TABLE, shown + 1)};
    add_cell(t, NULL);
    for (int j = 0; j < shown; j++) add_cell(t, km_regime_name(section->arena, model, j));
    add_row(t, "share of the time", s->invasion.stationary, false);
    if (s->exponents) add_row(t, "exponent", s->exponents, false);
    if (s->by_regime) {
        double r0[MOST_COLUMNS] = {0};
        for (int j = 0; j < shown; j++) r0[j] = s->by_regime[j].r0.value;
        add_row(t, "R0", r0, false);
        add_cell(t, "endemic, all infected");
        for (int j = 0; j < shown; j++) add_cell(t, endemic_words(&s->by_regime[j]));
    }
    for (int i = 0; i < model->reports.count; i++) {
        km_quantity report = model->reports.items[i];
        if (km_uses(report.value, KM_REGIME))
            add_row(t, report.name, km_values_by_regime(s, report.value), km_is_condition(report.value));
    }
    if (shown < s->invasion.regimes)
        km_add_paragraph(section, "%d more are not shown here; --json has them all.",
                         s->invasion.regimes - shown);
}

void km_add_stochastic_findings(km_document *document, const km_answer *answer, bool is_whole) {
    const km_stochastic *s = answer->stochastic;
    km_section *section = km_add_section(document, "The stochastic threshold", KM_ALWAYS);
    add_exponent(section, s, is_whole);
    add_bound(section, answer);
    add_critical_noise(section, s);
    const km_fade_out *f = &s->fade_out;
    if (!isnan(f->probability))
        km_add_fact(section, "Extinction", "%.0f of %d simulated paths have fallen to %s infected by t = %s",
                    f->probability * f->paths, f->paths, km_show(section->arena, f->level, 3),
                    show(section, f->horizon));
    if (s->invasion.model->regimes.count > 0)
        add_regimes(km_add_section(document, "Regime by regime", KM_ALWAYS), s);
    km_add_paragraph(document->sections.items[document->sections.count - 1],
                     "What follows is for the averaged model, which has each rate at its mean.");
}

static const char *per_cent(km_arena *arena, double probability) {
    return probability > 0.9995 && probability < 1
               ? "over 99.9%"
               : km_format(arena, "%s%%", km_show(arena, 100 * probability, 3));
}

void km_add_major_outbreak(km_document *document, const km_answer *answer) {
    const km_analysis *a = &answer->analysis;
    const km_major_outbreak *major = &answer->major_outbreak;
    if (!major->probabilities || km_largest(major->probabilities, a->roles.infected.count) == 0) return;
    km_section *section = km_add_section(document, "Probability of a major outbreak", KM_ALWAYS);
    km_strings probabilities = {0};
    for (int l = 0; l < a->roles.infected.count; l++) {
        KM_PUSH(a->arena, probabilities,
                km_format(a->arena, "%s in %s", per_cent(a->arena, major->probabilities[l]),
                          km_state_name(a->written, a->roles.infected.items[l])));
    }
    km_add_fact(section, "From one case", "%s%s", km_join(a->arena, probabilities, MOST_LISTED),
                major->error > 0
                    ? km_format(a->arena, " (standard error %s%%)", km_show(a->arena, 100 * major->error, 1))
                    : "");
    if (major->from_start > 0 && km_infected_total(a, a->written->initial_values) > 1)
        km_add_fact(section, "From the start", "%s", per_cent(a->arena, major->from_start));
    if (answer->stochastic && answer->model->noises.count > 0)
        km_add_fact(section, "Left out",
                    "white noise and jumps; this is the probability in whole individuals");
}

void km_add_stochastic_assumptions(km_section *section, const km_answer *answer) {
    const km_invasion *v = &answer->stochastic->invasion;
    if (v->background.count > 0)
        km_add_fact(
            section, "Background", "%s: moved by noise or season even without infection, and %s",
            km_join(section->arena, km_state_names(section->arena, v->model, v->background), MOST_LISTED),
            v->background_averages_out ? "taken at the mean, since the growth of infection is linear there"
                                       : "simulated along with it");
    if (!isnan(answer->extinction.rate) && !answer->extinction.open_hypothesis)
        km_add_fact(section, "Bound holds from", "%s", km_word_starts(&answer->extinction.starts));
}
