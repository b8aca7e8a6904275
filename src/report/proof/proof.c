/* The reports of `prove` and `verify`. */
#include "expr/print.h"
#include "prove/search/prove.h"
#include "report/proof/page.h"

#include <math.h>

static const char *result_of(const km_theorem *t) {
    return !t ? "unknown" : km_refutes(t->method) ? "refuted" : "proved";
}

static json_t *proof_json(km_arena *arena, const char *command, const km_proof *proof) {
    const km_theorem *t = proof->theorem;
    json_t *root = km_json_result(arena, command), *equilibrium = NULL;
    const double *x = t ? t->equilibrium : proof->candidate;
    km_json_set(root, "result", json_string(result_of(t)));
    if (!t) km_json_set(root, "reason", json_string(proof->reason));
    km_json_set(root, "claim", json_string(km_claim_words[proof->question.claim]));
    km_json_set_or_explain(arena, root, "method", t ? json_string(km_method_words[t->method]) : NULL,
                           "the result is unknown");
    const char *kind = t ? t->kind : proof->candidate_kind;
    if (kind) {
        equilibrium = json_object();
        km_json_set(equilibrium, "kind", json_string(kind));
        km_json_set_or_explain(arena, equilibrium, "state", km_state_json(proof->model, NULL, x),
                               "the theorem is for all parameters");
    }
    km_json_set_or_explain(arena, root, "equilibrium", equilibrium,
                           t ? "the claim needs none" : "none was tried");
    km_json_set_or_explain(arena, root, "witness", km_state_json(proof->model, NULL, t ? t->witness : NULL),
                           "nothing is refuted");
    km_json_set_or_explain(arena, root, "starts",
                           t ? json_string(km_print(arena, km_starts_condition(&t->starts))) : NULL,
                           "the result is unknown");
    if (t) km_json_set(root, "covers_start", json_boolean(t->starts.has_own));
    if (proof->certificate) km_json_set(root, "certificate", json_incref(proof->certificate));
    return root;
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

static void describe_proof(km_document *document, const void *found, km_view view) {
    (void)view;
    const km_proof *proof = found;
    *document = (km_document){document->arena, proof->model->title, "Unknown: neither proved nor refuted"};
    if (proof->theorem) {
        document->headline = km_proof_headline(proof->theorem);
        document->footnote = "Checked in exact and ball arithmetic. '-o proof.json' saves the certificate "
                             "for 'kermack verify'.";
        add_theorem(document, proof->theorem, KM_ALWAYS);
    } else {
        document->lead = km_format(document->arena, "The reason is that %s.", proof->reason);
    }
}

static void describe_verified(km_document *document, const void *found, km_view view) {
    (void)view;
    const km_proof *proof = found;
    *document = (km_document){document->arena, proof->model->title, km_proof_headline(proof->theorem),
                              "The certificate is valid."};
    add_theorem(document, proof->theorem, KM_ON_A_PAGE);
}

static json_t *prove_json(km_arena *arena, const void *found) { return proof_json(arena, "prove", found); }
static json_t *verify_json(km_arena *arena, const void *found) { return proof_json(arena, "verify", found); }

static void fill_summary(km_data_frame *frame, const void *found) {
    const km_proof *proof = found;
    km_add_text_columns(frame, KM_STRINGS("result", "claim", "method"));
    km_put_text(frame, result_of(proof->theorem));
    km_put_text(frame, km_claim_words[proof->question.claim]);
    km_put_text(frame, proof->theorem ? km_method_words[proof->theorem->method] : "");
}

static void fill_states(km_data_frame *frame, const void *found) {
    const km_proof *proof = found;
    const km_theorem *t = proof->theorem;
    const double *x = t ? t->equilibrium : proof->candidate;
    km_add_text_columns(frame, KM_STRINGS("name"));
    km_add_number_columns(frame, KM_STRINGS("equilibrium", "witness"));
    for (int i = 0; i < proof->model->states.count; i++) {
        km_put_text(frame, km_state_name(proof->model, i));
        KM_PUT_NUMBERS(frame, x ? x[i] : NAN, t && t->witness ? t->witness[i] : NAN);
    }
}

static const km_report_table tables[] = {{"summary", fill_summary}, {"states", fill_states}, {0}};

const km_report km_proof_report = {tables, prove_json, describe_proof};
const km_report km_verification_report = {tables, verify_json, describe_verified};
