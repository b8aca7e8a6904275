/* Compiles a model's random paths for one of the methods. */
#include "simulate/sde/sdde.h"

enum { MOST_PILOT_COLUMNS = 200 };

km_status km_compile_paths(km_arena *arena, const km_model *model, km_path_options options, km_diags *diags,
                           km_paths **out) {
    km_paths *paths = *out = KM_NEW(arena, km_paths, 1);
    *paths = (km_paths){.options = options};
    bool moves_individuals = options.scheme >= KM_GILLESPIE;
    const km_acceptance individuals = {
        KM_FEATURE_LIST(KM_EVENTS, KM_INPUTS, KM_PERIOD, KM_INTEGRALS, KM_WHITE_NOISE, KM_JUMP_NOISE,
                        KM_REGIMES),
        {[KM_DELAYS] = "a delayed rate does not say which individuals move; write the wait as a chain of "
                       "stages (the linear chain trick)"}};
    if (moves_individuals)
        KM_TRY(km_check_features(model, &individuals, km_individuals_option(options.scheme), diags));
    KM_TRY(km_lower_sdde(km_model_fork(arena, model), paths, diags));
    km_model *fork = paths->process->model;
    for (int i = 0; i < options.columns.count; i++)
        paths->process->reads_r |= km_uses(options.columns.items[i], KM_EFFECTIVE_R);
    if (options.infected.count > 0)
        paths->is_alive = km_binary(fork->pool, KM_LESS, km_real(fork->pool, options.extinct_level),
                                    km_state_sum(fork, options.infected));
    KM_TRY(moves_individuals ? km_compile_ssa(paths, diags) : km_compile_sde(paths, diags));
    km_exprs states = {0};
    for (int i = 0; i < model->states.count; i += 1 + model->states.count / MOST_PILOT_COLUMNS)
        KM_PUSH(arena, states, km_state_symbol(model, i));
    km_timing timing = moves_individuals ? KM_ONE_LANE : KM_IN_STEP;
    paths->columns = km_compile_values(paths->process, paths->options.columns, timing);
    paths->pilot_columns = km_compile_values(paths->process, states, timing);
    return KM_OK;
}
