/* The public function of each command. */
#include "algebra/ring.h"
#include "api/internal.h"
#include "formats/epi/epi.h"

const km_command *const km_commands[] = {&km_analyze_command, &km_simulate_command, &km_prove_command,
                                         &km_verify_command,  &km_sweep_command,    &km_bifurcate_command,
                                         &km_control_command, &km_observe_command,  &km_fit_command,
                                         &km_convert_command, &km_models_command,   NULL};

static km_status take_model(km_invocation *call) {
    const char *infected = km_text_option(call->options, "infected");
    KM_TRY(km_check_features(call->model, call->command->accepts, call->command->name, call->task.diags));
    if (!infected || !km_option_of(call->command, "infected")) return KM_OK;
    return km_name_infected(call->arena, infected, call->task.diags, &call->model);
}

static km_status start(void *context) {
    km_invocation *call = context;
    KM_TRY(km_check_options(call));
    call->task.threads = (int)km_whole_option(call->options, "threads", 0);
    call->to.format = (km_format_kind)km_choice_option(call, "format");
    call->to.figure = (int)km_whole_option(call->options, "figure", 0);
    call->to.is_verbose = km_has_option(call->options, "verbose");
    if (call->to.format >= KM_EPI && !call->command->writes_models)
        return km_error(call->task.diags, KM_NOWHERE,
                        "the result of %s is no model, so it cannot be written as one", call->command->name);
    if (call->command->accepts) KM_TRY(take_model(call));
    return call->command->run(call);
}

static km_status run(const km_command *command, const km_model *model, const char *operand,
                     const km_options *options, km_diags *diags, km_output *output) {
    options = km_options_or_defaults(options);
    km_invocation call = {km_arena_new(), command, model, operand, options, options->task, {output}};
    call.task.diags = diags;
    km_status status = km_enter(call.arena, diags, start, &call);
    km_arena_free(call.arena);
    km_algebra_release();
    return status;
}

km_status km_analyze(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return run(&km_analyze_command, model, NULL, options, diags, output);
}

km_status km_simulate(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return run(&km_simulate_command, model, NULL, options, diags, output);
}

km_status km_prove(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return run(&km_prove_command, model, NULL, options, diags, output);
}

km_status km_sweep(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return run(&km_sweep_command, model, NULL, options, diags, output);
}

km_status km_bifurcate(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return run(&km_bifurcate_command, model, NULL, options, diags, output);
}

km_status km_control(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return run(&km_control_command, model, NULL, options, diags, output);
}

km_status km_observe(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return run(&km_observe_command, model, NULL, options, diags, output);
}

km_status km_fit(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return run(&km_fit_command, model, NULL, options, diags, output);
}

km_status km_convert(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return run(&km_convert_command, model, NULL, options, diags, output);
}

km_status km_verify(const char *path, const km_options *options, km_diags *diags, km_output *output) {
    return run(&km_verify_command, NULL, path, options, diags, output);
}

km_status km_catalogue(const char *name, const km_options *options, km_diags *diags, km_output *output) {
    return run(&km_models_command, NULL, name, options, diags, output);
}
