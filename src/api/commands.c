/* The commands: each computes, then reports. */
#include "algebra/ring.h"
#include "api/internal.h"
#include "formats/epi.h"

typedef struct call {
    const km_model *model;
    const char *name;
    const km_options *options;
    km_arena *arena;
    km_task task;
    km_destination to;
} call;

/* Expressions in options are read in the model's own scope, by building it again with them. */
static km_status add_to_model(call *c, const char *columns, const char *infected) {
    if (!columns && !infected) return KM_OK;
    km_recipe recipe = c->model->recipe;
    recipe.columns = columns;
    recipe.infected = infected;
    km_model *extended = NULL;
    // The first try is silent, so that the model's warnings are not given twice.
    if (km_read_epi(c->arena, &recipe, NULL, &extended) != KM_OK)
        KM_TRY(km_read_epi(c->arena, &recipe, c->task.diags, &extended));
    c->model = extended;
    return KM_OK;
}

static km_status analyze(void *context) {
    call *c = context;
    km_analysis analysis;
    km_verdict verdict;
    KM_TRY(add_to_model(c, NULL, c->options->recipe.infected));
    KM_TRY(km_analyse(c->arena, c->model, c->options->in_proportions, &c->task, &analysis));
    KM_TRY(km_judge(&analysis, &c->task, &verdict));
    return km_report_analysis(&analysis, &verdict, c->to, &c->task);
}

static km_status simulate(void *context) {
    call *c = context;
    km_simulation simulation;
    KM_TRY(add_to_model(c, c->options->recipe.columns, NULL));
    KM_TRY(km_simulation_plan(c->arena, c->model, c->options->simulation, c->task.diags, &simulation));
    return km_report_simulation(&simulation, c->to, &c->task);
}

static km_status list_models(void *context) {
    call *c = context;
    return km_report_catalogue(c->arena, c->name, c->to, c->task.diags);
}

static km_status run(km_status (*command)(void *), call c, km_diags *diags, km_output *output) {
    c.options = km_options_or_defaults(c.options);
    c.arena = km_arena_new();
    c.task = c.options->task;
    c.task.diags = diags;
    c.to = (km_destination){output, c.options->format, c.options->is_verbose};
    km_status status = km_enter(c.arena, diags, command, &c);
    km_arena_free(c.arena);
    km_algebra_release();
    return status;
}

km_status km_analyze(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return run(analyze, (call){.model = model, .options = options}, diags, output);
}

km_status km_simulate(const km_model *model, const km_options *options, km_diags *diags, km_output *output) {
    return run(simulate, (call){.model = model, .options = options}, diags, output);
}

km_status km_catalogue(const char *name, const km_options *options, km_diags *diags, km_output *output) {
    return run(list_models, (call){.name = name, .options = options}, diags, output);
}
