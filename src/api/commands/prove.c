#include "prove/search/prove.h"
#include "api/commands/command.h"
#include "formats/epi/epi.h"

/* The claims come first, in the order of km_claim_kind. */
static const km_option options[] = {
    {"lyapunov", KM_TEXT_OPTION, "EXPR", "check your own Lyapunov function; star(S) is S at the equilibrium"},
    {"dulac", KM_TEXT_OPTION, "EXPR", "check your own Dulac multiplier"},
    {"invariant", KM_TEXT_OPTION, "CONDITION", "check that no solution leaves a set"},
    {"li-muldowney", KM_TEXT_OPTION, "P1,P2,P3", "check the bound of Li and Muldowney for a diagonal P"},
    {"all-parameters", KM_FLAG_OPTION, NULL, "prove it for all positive values of the parameters"},
    KM_INFECTED_OPTION,
    {0},
};

static const km_acceptance accepts = {KM_FEATURE_LIST(
    KM_EVENTS, KM_INPUTS, KM_PERIOD, KM_DELAYS, KM_INTEGRALS, KM_WHITE_NOISE, KM_JUMP_NOISE, KM_REGIMES)};

static km_status check_claim(const km_invocation *call, km_claim_kind claim, const char *option) {
    km_quantities columns = call->model->columns;
    int wanted = claim == KM_COMPOUND_CLAIM ? 3 : 1;
    if (columns.count != wanted)
        return km_error(call->task.diags, KM_NOWHERE, "%s takes %s, and this is %d", option,
                        wanted == 1 ? "one expression" : "three expressions", columns.count);
    for (int k = 0; k < wanted; k++) {
        km_quantity given = columns.items[k];
        if (km_is_condition(given.value) != (claim == KM_INVARIANT_CLAIM))
            return km_error(call->task.diags, given.span, "%s needs %s", option,
                            claim == KM_INVARIANT_CLAIM ? "a condition on the states, such as 'S + I <= 1'"
                                                        : "a formula, not a condition");
    }
    return KM_OK;
}

static km_status read_claim(km_invocation *call, km_proof_request *question) {
    const char *chosen = question->all_parameters ? "--all-parameters" : NULL;
    for (km_claim_kind claim = KM_LYAPUNOV_CLAIM; claim < KM_CLAIM_KINDS; claim++) {
        const char *text = km_text_option(call->options, km_claim_words[claim]);
        if (!text) continue;
        const char *option = km_format(call->arena, "--%s", km_claim_words[claim]);
        if (chosen)
            return km_error(call->task.diags, KM_NOWHERE,
                            "%s and %s ask different questions; give one of them", chosen, option);
        chosen = option;
        question->claim = claim;
        KM_TRY(km_read_claim(call->arena, option, text, call->task.diags, &call->model));
        KM_TRY(check_claim(call, claim, chosen));
    }
    return KM_OK;
}

static km_status compute(km_invocation *call) {
    km_proof_request question = {KM_STABILITY_CLAIM, km_has_option(call->options, "all-parameters")};
    KM_TRY(read_claim(call, &question));
    return km_find_proof(call->arena, call->model, question, &call->task,
                         KM_FOUND(call, &km_proof_report, km_proof));
}

km_status km_refuse_csv(km_invocation *call) {
    if (call->view.format != KM_CSV) return KM_OK;
    km_error(call->task.diags, KM_NOWHERE, "a proof is no table, so it cannot be written as CSV");
    return km_hint(call->task.diags, "end the file's name in .json, .html or .tex");
}

const km_command km_prove_command = {"prove", options, compute, &accepts, .settle_format = km_refuse_csv};
