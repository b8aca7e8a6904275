#include "report/proof/proof.h"

#include "report/proof/page.h"

static const char *result_of(const km_theorem *t) {
    return !t ? "unknown" : km_refutes(t->method) ? "refuted" : "proved";
}

static json_t *state_json(const km_model *model, const double *x) {
    json_t *state = x ? json_object() : NULL;
    for (int i = 0; i < model->states.count && x; i++)
        km_json_set(state, km_state_name(model, i), km_json_number(x[i]));
    return state;
}

static json_t *proof_json(km_arena *arena, const char *command, const km_proof *proof) {
    const km_theorem *t = proof->theorem;
    json_t *root = km_json_result(arena, command), *equilibrium = NULL;
    const double *x = t ? t->equilibrium : proof->candidate;
    km_json_set(root, "result", json_string(result_of(t)));
    if (!t) km_json_set(root, "reason", json_string(proof->reason));
    km_json_set(root, "claim", json_string(km_claim_word(proof->question.claim)));
    km_json_set_or_explain(arena, root, "method", t ? json_string(km_proof_method_name(t->method)) : NULL,
                           "the result is unknown");
    const char *kind = t ? t->kind : proof->candidate_kind;
    if (kind) {
        equilibrium = json_object();
        km_json_set(equilibrium, "kind", json_string(kind));
        km_json_set_or_explain(arena, equilibrium, "state", state_json(proof->model, x),
                               "the theorem is for all parameters");
    }
    km_json_set_or_explain(arena, root, "equilibrium", equilibrium,
                           t ? "the claim needs none" : "none was tried");
    km_json_set_or_explain(arena, root, "witness", state_json(proof->model, t ? t->witness : NULL),
                           "nothing is refuted");
    if (proof->certificate) km_json_set(root, "certificate", json_incref(proof->certificate));
    return root;
}

static km_status send_json(km_arena *arena, const json_t *root, km_destination to, km_diags *diags) {
    km_text text = {.arena = arena};
    km_write_json(&text, root);
    return km_send(&text, to, diags);
}

/* `prominence` is that of the proof, as against its statement. */
static void add_theorem(km_document *document, const km_theorem *t, km_prominence prominence) {
    km_proof_page page = km_proof_page_new(document, t);
    const km_model *model = t->subject->model;
    km_describe_model(km_add_section(document, "Model", KM_ON_A_PAGE), model, model, model->rates);
    km_add_statement(&page);
    km_add_proof_steps(&page);
    page.section->prominence = prominence;
}

static km_status refuse_table(km_destination to, km_diags *diags) {
    if (to.format != KM_CSV) return KM_OK;
    km_error(diags, KM_NOWHERE, "a proof is no table, so it cannot be written as CSV");
    return km_hint(diags, "end the file's name in .json, .html or .tex");
}

km_status km_report_proof(km_arena *arena, const km_proof *proof, km_destination to, km_diags *diags) {
    KM_TRY(refuse_table(to, diags));
    if (to.format == KM_JSON) return send_json(arena, proof_json(arena, "prove", proof), to, diags);
    km_document document = {arena, proof->model->title, "Unknown: neither proved nor refuted"};
    if (proof->theorem) {
        document.headline = km_proof_headline(proof->theorem);
        document.footnote = "Checked in exact and ball arithmetic. '-o proof.json' saves the certificate for "
                            "'kermack verify'.";
        add_theorem(&document, proof->theorem, KM_ALWAYS);
    } else {
        document.lead = km_format(arena, "The reason is that %s.", proof->reason);
    }
    return km_send_document(&document, to, diags);
}

km_status km_report_verified(km_arena *arena, const km_theorem *theorem, km_destination to, km_diags *diags) {
    KM_TRY(refuse_table(to, diags));
    km_proof proof = {{theorem->claim}, theorem->subject->model, theorem};
    if (to.format == KM_JSON) return send_json(arena, proof_json(arena, "verify", &proof), to, diags);
    km_document document = {arena, proof.model->title, km_proof_headline(theorem),
                            "The certificate is valid."};
    add_theorem(&document, theorem, KM_ON_A_PAGE);
    return km_send_document(&document, to, diags);
}
