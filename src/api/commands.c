/* The public function of each command. */
#include "api/internal.h"

const km_command *const km_commands[] = {&km_analyze_command, &km_simulate_command, &km_prove_command,
                                         &km_verify_command,  &km_sweep_command,    &km_bifurcate_command,
                                         &km_control_command, &km_observe_command,  &km_fit_command,
                                         &km_convert_command, &km_models_command,   NULL};

const km_command *km_find_command(const char *name) {
    const km_command *const *command = km_commands;
    while (*command && strcmp((*command)->name, name) != 0) command++;
    return *command;
}

km_status km_analyze(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return km_run_command(&km_analyze_command, model, NULL, options, diags, output);
}

km_status km_simulate(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return km_run_command(&km_simulate_command, model, NULL, options, diags, output);
}

km_status km_prove(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return km_run_command(&km_prove_command, model, NULL, options, diags, output);
}

km_status km_sweep(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return km_run_command(&km_sweep_command, model, NULL, options, diags, output);
}

km_status km_bifurcate(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return km_run_command(&km_bifurcate_command, model, NULL, options, diags, output);
}

km_status km_control(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return km_run_command(&km_control_command, model, NULL, options, diags, output);
}

km_status km_observe(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return km_run_command(&km_observe_command, model, NULL, options, diags, output);
}

km_status km_fit(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return km_run_command(&km_fit_command, model, NULL, options, diags, output);
}

km_status km_convert(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return km_run_command(&km_convert_command, model, NULL, options, diags, output);
}

km_status km_verify(const char *path, const km_options *options, km_diags *diags, km_output *output) {
    return km_run_command(&km_verify_command, NULL, path, options, diags, output);
}

km_status km_catalogue(const char *name, const km_options *options, km_diags *diags, km_output *output) {
    return km_run_command(&km_models_command, NULL, name, options, diags, output);
}
