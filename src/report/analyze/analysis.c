/* The report of `analyze`. */
#include "report/analyze/answer.h"
#include "report/analyze/delays.h"

#include <math.h>

enum { FIGURE_PATHS = 500, MOST_SEPARATE_STATES = 8 };

/* The model's own horizon, or else one long enough to show what the analysis found. */
static double horizon_of(const km_analysis *a) {
    const km_model *model = a->written;
    if (!isnan(model->end_time)) return model->end_time - model->start_time;
    if (a->outbreak.is_known && a->outbreak.peak_time > model->start_time)
        return 2 * km_round_step(2.5 * (a->outbreak.peak_time - model->start_time));
    return isnormal(a->r0.growth_rate) ? km_round_step(60 / fabs(a->r0.growth_rate)) : 100;
}

/* In a large model, the total of each array. The infected get a chart of their own, being often few. */
static km_quantities charted_quantities(const km_analysis *a) {
    const km_system *s = a->system;
    km_quantities columns = {0};
    km_exprs infected = {0};
    for (int i = 0, first = 0; i < s->n; i++) {
        const char *name = km_state_name(a->written, i), *array = km_array_name(a->arena, name);
        bool is_merged = s->n > MOST_SEPARATE_STATES && strchr(name, '[');
        if (a->roles.is_infected[i]) KM_PUSH(a->arena, infected, s->states[i]);
        if (is_merged && i + 1 < s->n &&
            strcmp(array, km_array_name(a->arena, km_state_name(a->written, i + 1))) == 0)
            continue;
        if (!a->is_accumulator[i])
            KM_PUSH(a->arena, columns,
                    (km_quantity){is_merged ? km_format(a->arena, "all %s", array) : name, KM_NOWHERE,
                                  km_sum(s->pool, s->states + first, i + 1 - first)});
        first = i + 1;
    }
    if (infected.count > 0)
        KM_PUSH(a->arena, columns,
                (km_quantity){"All infected", KM_NOWHERE, km_sum(s->pool, infected.items, infected.count)});
    return columns;
}

static km_status add_trajectories(km_section *section, const km_analysis *a, const km_task *task) {
    km_model model = a->in_proportions ? *a->moving : *a->written;
    model.columns = charted_quantities(a);
    model.pool = a->moving->pool;
    km_simulation_settings settings = {model.start_time + horizon_of(a), horizon_of(a) / 300,
                                       .paths = a->has_noise && !a->in_proportions ? FIGURE_PATHS : 1};
    km_task silent = km_task_silent(task);
    km_simulation simulation;
    km_doubles cells = {0};
    km_status status = km_simulation_plan(a->arena, &model, settings, NULL, &simulation);
    if (status == KM_OK) status = km_simulation_collect(&simulation, &silent, &cells);
    if (status == KM_OK) {
        km_ints numbers = {0};
        int states = model.columns.count - (a->roles.infected.count > 0);
        for (int k = 0; k < model.columns.count; k++) KM_PUSH(a->arena, numbers, k);
        km_add_time_chart(section, &simulation, cells, "States", (km_ints){numbers.items, states, 0});
        if (states < numbers.count)
            km_add_time_chart(section, &simulation, cells, "All infected",
                              (km_ints){numbers.items + states, 1, 0});
    }
    if (status == KM_EFAILED || status == KM_EINPUT)
        km_add_paragraph(section, "The trajectories could not be drawn; 'kermack simulate' says why.");
    return status == KM_ECANCELLED ? status : KM_OK;
}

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

static km_status write_equilibria_csv(const km_analysis *a, km_destination to, km_diags *diags) {
    km_text text = {.arena = a->arena};
    int n = a->system->n;
    km_text_add(&text, "kind,stability,");
    for (int i = 0; i < n; i++) km_csv_text(&text, km_state_name(a->written, i), i == n - 1);
    for (int k = 0; k < a->equilibria.list.count; k++) {
        const km_equilibrium *e = &a->equilibria.list.items[k];
        km_text_printf(&text, "%s,%s,", e->is_endemic ? "endemic" : "disease-free",
                       km_stability_name(e->stability));
        for (int i = 0; i < n; i++)
            km_csv_number(&text, a->is_accumulator[i] ? NAN : e->state[i], i == n - 1);
    }
    return km_send(&text, to, diags);
}

/* The analysis is of the averaged model, but the reader should see the one that was written. */
static km_analysis as_written(const km_answer *answer) {
    km_analysis shown = answer->analysis;
    if (answer->stochastic) shown.written = answer->model;
    shown.has_noise = answer->stochastic != NULL;
    return shown;
}

static void add_model(km_document *document, const km_answer *answer, const km_analysis *a,
                      km_destination to) {
    km_section *section =
        km_add_section(document, a->in_proportions ? "The model, in proportions" : "The model", KM_ON_A_PAGE);
    if (km_shows_figures(to.format)) km_add_transfer_diagram(section, a);
    if (answer->stochastic && !a->in_proportions) {
        km_describe_stochastic_model(section, answer->stochastic->invasion.model);
    } else {
        km_describe_model(section, a->written, a->moving, a->shown_rates);
    }
}

static km_status add_dynamics(km_document *document, const km_answer *answer, const km_analysis *a,
                              const km_task *task) {
    km_section *section = km_add_section(document, "Dynamics", KM_ON_A_PAGE);
    if (answer->stochastic && !a->in_proportions)
        KM_TRY(km_add_path_figures(section, answer->stochastic, horizon_of(a), task));
    KM_TRY(add_trajectories(section, a, task));
    if (answer->stochastic) km_add_paragraph(section, "Any phase portrait is that of the averaged model.");
    return km_add_phase_portrait(section, &answer->analysis, horizon_of(a), task);
}

km_status km_report_answer(const km_answer *answer, km_destination to, const km_task *task) {
    km_analysis shown = as_written(answer);
    const km_analysis *a = &shown;
    if (to.format == KM_CSV) return write_equilibria_csv(a, to, task->diags);
    if (to.format == KM_JSON) {
        km_text text = {.arena = a->arena};
        km_write_json(&text, km_answer_json(answer));
        return km_send(&text, to, task->diags);
    }
    km_name_kernels(&shown);
    bool has_figures = km_shows_figures(to.format), is_whole = has_figures || to.is_verbose;
    km_document document = {
        a->arena, a->written->title, answer->verdict.headline, answer->verdict.reason, basis_note(answer),
        {0}};
    if (is_whole) add_model(&document, answer, a, to);
    if (answer->stochastic) km_add_stochastic_findings(&document, answer->stochastic, is_whole);
    km_add_findings(&document, a, is_whole);
    km_add_delay_findings(&document, a, has_figures);
    km_add_periodic_findings(&document, a, has_figures);
    km_add_major_outbreak(&document, answer);
    if (has_figures) KM_TRY(add_dynamics(&document, answer, a, task));
    km_add_assumptions(&document, a);
    if (answer->stochastic)
        km_add_stochastic_assumptions(document.sections.items[document.sections.count - 1],
                                      answer->stochastic);
    if (is_whole) km_add_working(&document, &answer->analysis);
    return km_send_document(&document, to, task->diags);
}
