#include "api/commands/command.h"
#include "formats/epi/epi.h"
#include "report/continuation/continuation.h"

static const km_option options[] = {
    {"vary", KM_LIST_OPTION, "NAME=A..B", "the parameter and its range; give two for a map"},
    {"show", KM_TEXT_OPTION, "S,I", "the states to draw (default: the total infected)"},
    {"proportions", KM_FLAG_OPTION, NULL, "follow the shares of a population that grows or shrinks"},
    KM_INFECTED_OPTION,
    {0},
};

static const km_acceptance accepts = {KM_FEATURE_LIST(
    KM_EVENTS, KM_INPUTS, KM_PERIOD, KM_DELAYS, KM_INTEGRALS, KM_WHITE_NOISE, KM_JUMP_NOISE, KM_REGIMES)};

static km_status read_shown(const km_invocation *call, const km_continuation *study, km_ints *shown) {
    const char *text = km_text_option(call->options, "show");
    const km_model *named = call->model;
    km_diags *diags = call->task.diags;
    if (!text) return KM_OK;
    if (study->ranges.count > 1)
        return km_error(diags, KM_NOWHERE,
                        "--show is for a diagram over one parameter; a map has no axis for a state");
    KM_TRY(km_read_columns(call->arena, "--show", text, diags, &named));
    for (int k = 0; k < named->columns.count; k++) {
        km_quantity column = named->columns.items[k];
        if (!km_is_symbol(column.value, KM_STATE))
            return km_error(diags, column.span, "--show takes states, and this is none");
        KM_PUSH(call->arena, *shown, column.value->index);
    }
    return KM_OK;
}

static km_status compute(km_invocation *call) {
    km_diags *diags = call->task.diags;
    km_continuation *study = KM_NEW(call->arena, km_continuation, 1);
    *study = (km_continuation){.arena = call->arena,
                               .model = call->model,
                               .in_proportions = km_has_option(call->options, "proportions"),
                               .task = &call->task};
    KM_TRY(km_read_ranges(call->arena, call->model, "--vary", km_list_option(call->options, "vary"), diags,
                          &study->ranges));
    if (study->ranges.count == 0) {
        km_error(diags, KM_NOWHERE, "bifurcate needs --vary, with a parameter and its range");
        return km_hint(diags, "write it as in --vary beta=0..1");
    }
    km_shown_bifurcation *found = KM_FOUND(call, &km_bifurcation_report, km_shown_bifurcation);
    KM_TRY(read_shown(call, study, &found->shown));
    KM_TRY(km_continuation_open(study, "--vary"));
    KM_TRY(km_find_bifurcations(study, &found->bifurcation));
    if (found->bifurcation.plane) {
        call->report = &km_two_parameter_report;
        call->found = found->bifurcation.plane;
    }
    return KM_OK;
}

const km_command km_bifurcate_command = {"bifurcate", options, compute, &accepts};
