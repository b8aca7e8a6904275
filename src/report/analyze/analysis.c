/* The report of `analyze`. */
#include "report/analyze/answer.h"

#include <math.h>

static const char *basis_note(const km_answer *answer) {
    const km_analysis *a = &answer->analysis;
    km_verdict verdict = answer->verdict;
    static const char *const notes[] = {
        [KM_PROVED] = "Basis: proved, in exact and ball arithmetic; 'kermack prove' shows the proof.",
        [KM_LOCAL] =
            "Basis: local. It rests on linearisation at the equilibria, and is no proof for every start.",
        [KM_SIMULATED] = "Basis: simulated, at the given parameters and start.",
    };
    bool may_be_proved = verdict.basis == KM_LOCAL && !answer->stochastic && !a->roles.is_closed &&
                         !a->varies_in_time && !a->delays.rates && !a->in_proportions &&
                         (verdict.outcome == KM_EXTINCTION || verdict.outcome == KM_PERSISTENCE);
    if (may_be_proved)
        return km_format(a->arena, "%s 'kermack prove' searches further for one.", notes[KM_LOCAL]);
    if (verdict.sense != KM_ALMOST_SURE) return notes[verdict.basis];
    static const char *const with_noise[] = {
        [KM_PROVED] = "Basis: proved, by Itô's formula and interval arithmetic.",
        [KM_LOCAL] = "Basis: local. It rests on linearisation near zero, and is no proof for every start.",
        [KM_SIMULATED] = "Basis: simulated, near the disease-free state. It is no proof for every start.",
    };
    return with_noise[verdict.basis];
}

/* The analysis is of the averaged model, but the reader should see the one that was written. */
static km_analysis as_written(const km_answer *answer) {
    km_analysis shown = answer->analysis;
    if (answer->stochastic) shown.written = answer->model;
    return shown;
}

static void add_model(km_document *document, const km_answer *answer, const km_analysis *a,
                      bool has_figures) {
    km_section *section =
        km_add_section(document, a->in_proportions ? "The model, in proportions" : "The model", KM_ON_A_PAGE);
    if (has_figures) km_add_transfer_diagram(section, a);
    if (answer->stochastic && !a->in_proportions) {
        km_describe_stochastic_model(section, answer->stochastic->invasion.model);
    } else {
        km_describe_model(section, a->written, a->moving, a->shown_rates);
    }
}

static void describe(km_document *document, const void *found, km_view view) {
    const km_illustrated_answer *illustrated = found;
    const km_answer *answer = &illustrated->answer;
    km_analysis shown = as_written(answer);
    const km_analysis *a = &shown;
    km_name_kernels(&shown);
    bool has_figures = km_shows_figures(view.format), is_whole = has_figures || view.is_verbose;
    *document = (km_document){document->arena, a->written->title, answer->verdict.headline,
                              answer->verdict.reason, basis_note(answer)};
    if (is_whole) add_model(document, answer, a, has_figures);
    if (answer->stochastic) km_add_stochastic_findings(document, answer, is_whole);
    km_add_findings(document, answer, a, is_whole);
    km_add_delay_findings(document, a, has_figures);
    km_add_periodic_findings(document, a, has_figures);
    km_add_major_outbreak(document, answer);
    if (has_figures) km_add_dynamics(document, answer, &illustrated->illustration);
    km_add_assumptions(document, answer, a);
    if (is_whole) km_add_working(document, &answer->analysis);
}

static void fill_equilibria(km_data_frame *frame, const void *found) {
    const km_analysis *a = &((const km_illustrated_answer *)found)->answer.analysis;
    km_add_text_columns(frame, KM_STRINGS("kind", "stability"));
    km_add_state_columns(frame, a->written);
    for (int k = 0; k < a->equilibria.list.count; k++) {
        const km_equilibrium *e = &a->equilibria.list.items[k];
        km_put_text(frame, e->is_endemic ? "endemic" : "disease-free");
        km_put_text(frame, km_stability_name(e->stability));
        km_put_state(frame, a, e->state);
    }
}

static void fill_summary(km_data_frame *frame, const void *found) {
    const km_answer *answer = &((const km_illustrated_answer *)found)->answer;
    km_add_text_columns(frame, KM_STRINGS("outcome", "basis"));
    km_add_number_columns(frame, KM_STRINGS("r0", "growth_rate", "exponent"));
    km_put_text(frame, km_outcome_name(answer->verdict.outcome));
    km_put_text(frame, km_basis_name(answer->verdict.basis));
    KM_PUT_NUMBERS(frame, answer->analysis.r0.value, answer->analysis.r0.growth_rate,
                   answer->stochastic ? answer->stochastic->exponent.value : NAN);
}

static void fill_elasticities(km_data_frame *frame, const void *found) {
    const km_analysis *a = &((const km_illustrated_answer *)found)->answer.analysis;
    km_add_text_columns(frame, KM_STRINGS("name"));
    km_add_number_columns(frame, KM_STRINGS("value"));
    for (int k = 0; k < a->r0.elasticities.count; k++) {
        km_elasticity e = a->r0.elasticities.items[k];
        km_put_text(frame, a->written->params.items[e.param].symbol->name);
        km_put_number(frame, e.value);
    }
}

static const km_report_table tables[] = {{"equilibria", fill_equilibria},     {"summary", fill_summary},
                                         {"elasticities", fill_elasticities}, {"strains", km_fill_strains},
                                         {"invasions", km_fill_invasions},    {0}};

const km_report km_answer_report = {tables, km_answer_json, describe};
