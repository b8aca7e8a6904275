/* The part of `simulate` that runs random paths. */
#include "simulate/simulation.h"

#include "simulate/common/event_order.h"
#include "simulate/lanes/jumps.h"
#include "simulate/lanes/paths.h"

#include <math.h>

enum { MOST_HELD_VALUES = 100000000 };

static size_t table_cells(const km_simulation *s) {
    return (size_t)s->grid.count * (size_t)s->quantities.count;
}

static km_status plan_questions(km_simulation *s, km_diags *diags) {
    km_simulation_settings *settings = &s->settings;
    km_questions *questions = &settings->questions;
    if (s->layout != KM_SUMMARISED || settings->method == KM_ODE) {
        if (questions->has_level || questions->has_burn_in) {
            km_warning(diags, KM_NOWHERE, "--extinct-below and --burn-in have no effect here");
            km_hint(diags, "they are for the summary of random paths: --paths above 1, without --each-path");
        }
        questions->are_asked = settings->tabulates_extinction = false;
    }
    if (!questions->are_asked) return KM_OK;
    KM_TRY(km_settle_questions(s->arena, s->model, s->grid, settings->method != KM_SDE, questions, diags));
    if (settings->tabulates_extinction) {
        KM_PUSH(s->arena, s->header, "extinct");
        KM_PUSH(s->arena, s->header, "extinct.error");
    }
    return KM_OK;
}

km_status km_plan_random_run(km_simulation *s, km_diags *diags) {
    KM_TRY(plan_questions(s, diags));
    if (s->settings.method == KM_ODE) return KM_OK;
    if ((double)table_cells(s) * fmin((double)s->settings.paths, km_round_size(table_cells(s))) >
        MOST_HELD_VALUES) {
        km_error(diags, KM_NOWHERE, "%d rows of %d quantities are too many for an ensemble", s->grid.count,
                 s->quantities.count);
        return km_hint(diags, "ask for fewer with --every or --columns");
    }
    km_warn_of_deep_jumps(s->arena, s->model, diags);
    return KM_OK;
}

static km_scheme scheme_of(const km_simulation_settings *settings) {
    if (settings->method == KM_SDE) return settings->is_milstein ? KM_MILSTEIN : KM_EULER;
    return settings->method == KM_EXACT ? KM_GILLESPIE : KM_TAU_LEAP;
}

static const char *describe(const km_simulation *s, const km_paths *paths, bool is_step_chosen) {
    const km_model *model = s->model;
    bool has_regimes = model->regimes.count > 0, has_jumps = km_model_has(model, KM_JUMP_NOISE);
    km_text text = {.arena = s->arena};
    km_text_add(&text, paths->name);
    if (s->settings.method != KM_EXACT)
        km_text_printf(&text, " with steps of at most %s", km_show(s->arena, s->settings.step, 4));
    if (is_step_chosen) km_text_add(&text, ", checked by halving on a pilot run");
    if (has_regimes || has_jumps) {
        km_text_printf(&text, "; %s%s%s come at their exact times", has_regimes ? "changes of regime" : "",
                       has_regimes && has_jumps ? " and " : "", has_jumps ? "jumps" : "");
    }
    return km_text_string(&text);
}

static km_status get_ready(km_simulation *s, const km_task *task, km_path_method *out) {
    km_path_options options = {scheme_of(&s->settings), km_values_of(s->arena, s->quantities)};
    if (s->settings.questions.are_asked) {
        options.infected = s->settings.questions.infected;
        options.extinct_level = s->settings.questions.level;
    }
    km_paths *paths = NULL;
    KM_TRY(km_compile_paths(s->arena, s->model, options, task->diags, &paths));
    km_path_run run = {paths, km_kernels_best(), s->grid, s->settings.seed};
    bool is_step_chosen = s->settings.step == 0 && s->settings.method != KM_EXACT;
    if (is_step_chosen) KM_TRY(km_choose_step(s->arena, run, task, &s->settings.step));
    run.step = s->settings.step;
    *out = km_path_method_of(s->arena, run);
    s->method = describe(s, paths, is_step_chosen);
    s->flows = paths->flows;
    return KM_OK;
}

static km_status explain_failure(const km_simulation *s, km_path_failure failure, km_diags *diags) {
    if (failure.kind == KM_ENDLESS_CASCADE)
        return km_fail_endless_cascade(s->arena, &s->model->events.items[failure.index], failure.time, diags);
    if (failure.kind == KM_BAD_ASSIGNMENT)
        return km_fail_assignment(s->arena, &s->model->events.items[failure.index], failure.assignment,
                                  failure.time, diags);
    const char *time = km_show(s->arena, failure.time, 6);
    if (failure.kind == KM_BAD_STATE) {
        const km_state *state = &s->model->states.items[failure.index];
        km_failure(diags, state->equation ? state->equation_span : state->span,
                   "the simulation failed by t = %s: '%s' is infinite or undefined on a path", time,
                   state->symbol->name);
        if (s->settings.method != KM_EXACT)
            km_hint(diags, "if the model itself stays finite, try a smaller --dt");
        return KM_EFAILED;
    }
    static const struct {
        const char *cause, *hint;
    } words[] = {
        [KM_BAD_RATE] = {"a rate is infinite or undefined on a path",
                         "look for growth without bound, or a log or root that fails when few are left"},
        [KM_EXPLOSION] = {"a path has too many events to follow one by one",
                          "if the model itself stays finite, use --method tau"},
        [KM_ENDLESS_JUMPS] = {"over a million changes of regime or jumps fall in one step"}};
    km_failure(diags, KM_NOWHERE, "the simulation failed at t = %s: %s", time, words[failure.kind].cause);
    if (words[failure.kind].hint) km_hint(diags, "%s", words[failure.kind].hint);
    return KM_EFAILED;
}

static km_status run_rounds(km_simulation *s, km_path_method method, km_round_fn *take, void *context,
                            const km_task *task) {
    km_block total = {0};
    km_status status = km_run_ensemble(s->arena, method, s->settings.paths, take, context, task, &total);
    if (status == KM_EFAILED && total.failure.kind != KM_NO_FAILURE)
        return explain_failure(s, total.failure, task->diags);
    if (status == KM_OK && total.repairs > 1e-5 * total.steps) {
        km_warning(task->diags, KM_NOWHERE,
                   "%s%% of the steps would have overdrawn a compartment, and were scaled down",
                   km_show(s->arena, 100 * total.repairs / total.steps, 2));
        km_hint(task->diags, "use a smaller --dt than %s", km_show(s->arena, s->settings.step, 3));
    }
    return status;
}

km_status km_run_paths(km_simulation *s, km_round_fn *take, void *context, const km_task *task) {
    km_path_method method;
    KM_TRY(get_ready(s, task, &method));
    return run_rounds(s, method, take, context, task);
}

typedef struct consumers {
    km_summary *summary;
    km_estimator *estimator;
} consumers;

static km_status take_round(void *context, const km_block *round) {
    consumers *t = context;
    if (t->estimator) KM_TRY(km_estimator_take(t->estimator, round));
    return km_summary_take(t->summary, round);
}

km_status km_summarise_paths(km_simulation *s, const km_task *task, const km_summary **summary) {
    km_path_method method;
    KM_TRY(get_ready(s, task, &method));
    consumers t = {
        km_summary_new(s->arena, table_cells(s), s->settings.paths > (uint64_t)km_round_size(method.cells))};
    if (s->settings.questions.are_asked)
        t.estimator = km_estimator_new(s->arena, s->settings.questions, s->grid, s->quantities.count);
    KM_TRY(run_rounds(s, method, take_round, &t, task));
    if (t.estimator) s->estimates = km_estimator_results(t.estimator);
    *summary = t.summary;
    return KM_OK;
}
