/* No change to a certificate gets past the checker. */
#include "prove/search/prove.h"
#include "testing.h"

static const km_proof *proof_of(km_arena *arena, const char *name, const char *settings,
                                bool all_parameters) {
    km_proof *proof = KM_NEW(arena, km_proof, 1);
    CHECK_OK(km_find_proof(arena, model_from_catalogue(arena, name, settings),
                           (km_proof_request){KM_STABILITY_CLAIM, all_parameters}, &(km_task){0}, proof));
    CHECK(proof->theorem, "%s is unknown: %s", name, proof->reason);
    return proof;
}

static bool is_accepted(km_arena *arena, const json_t *certificate) {
    km_arena *scratch = km_arena_child(arena);
    km_theorem theorem;
    bool is_valid = !km_check_standalone(scratch, certificate, &theorem);
    km_arena_free(scratch);
    return is_valid;
}

/* Puts `value` (NULL for nothing) in place of a part, and then the part back. */
static bool is_accepted_with(km_arena *arena, const json_t *certificate, json_t *object, const char *key,
                             json_t *value) {
    json_t *part = json_incref(json_object_get(object, key));
    if (value)
        json_object_set_new(object, key, value);
    else
        json_object_del(object, key);
    bool is_valid = is_accepted(arena, certificate);
    json_object_set_new(object, key, part);
    return is_valid;
}

static void check_each_is_needed(km_arena *arena, const json_t *certificate, json_t *list, const char *name) {
    for (size_t k = 0; k < json_array_size(list); k++) {
        json_t *item = json_incref(json_array_get(list, k));
        json_array_remove(list, k);
        CHECK(!is_accepted(arena, certificate), "%s is accepted without item %zu of a list", name, k);
        json_array_insert_new(list, k, item);
    }
}

static const struct {
    const char *name, *settings;
    bool all_parameters;
} proved[] = {{"seir", NULL, false},
              {"seir", "beta=0.002", true},
              {"sirs", NULL, false},
              {"sis-standard", NULL, false},
              {"two-stage-saturating", NULL, false},
              {"protection-treatment", NULL, false},
              {"staged", "n=2,p=1.5", false}};

TEST(every_weight_term_and_side_condition_is_needed) {
    static const char *const lists[] = {"terms", "planes", "driven"};
    for (int i = 0; i < KM_COUNT(proved); i++) {
        json_t *certificate =
            proof_of(arena, proved[i].name, proved[i].settings, proved[i].all_parameters)->certificate;
        json_t *terms = json_object_get(certificate, "terms"),
               *equilibrium = json_object_get(certificate, "equilibrium");
        CHECK(is_accepted(arena, certificate) && json_array_size(terms) > 0, "%s", proved[i].name);
        for (size_t k = 0; k < json_array_size(terms); k++) {
            json_t *term = json_array_get(terms, k);
            json_t *changed = json_pack("[s,O,s]", "+", json_object_get(term, "weight"),
                                        "1/1000000000000000000000000000000");
            CHECK(!is_accepted_with(arena, certificate, term, "weight", changed),
                  "%s with weight %zu changed", proved[i].name, k);
        }
        for (int k = 0; k < KM_COUNT(lists); k++)
            check_each_is_needed(arena, certificate, json_object_get(certificate, lists[k]), proved[i].name);
        check_each_is_needed(arena, certificate, json_object_get(equilibrium, "steps"), proved[i].name);
        check_each_is_needed(arena, certificate, json_object_get(equilibrium, "powers"), proved[i].name);
        check_each_is_needed(arena, certificate, json_object_get(equilibrium, "zero"), proved[i].name);
    }
}

TEST(turning_every_sign_keeps_the_identity_but_is_refused) {
    json_t *certificate = proof_of(arena, "seir", NULL, false)->certificate,
           *terms = json_object_get(certificate, "terms");
    for (size_t k = 0; k < json_array_size(terms); k++) {
        json_t *term = json_array_get(terms, k);
        json_object_set_new(term, "weight", json_pack("[s,s,O]", "*", "-1", json_object_get(term, "weight")));
    }
    CHECK(!is_accepted(arena, certificate), "a negative function is accepted");
}

TEST(a_proof_of_decay_needs_all_its_parts) {
    json_t *certificate = proof_of(arena, "sirs-saturated", "beta=0.06", false)->certificate,
           *decay = json_object_get(certificate, "decay");
    CHECK(decay && is_accepted(arena, certificate), "there is no proof by decay");
    CHECK(!is_accepted_with(arena, certificate, certificate, "caps", NULL), "without its cap");
    CHECK(!is_accepted_with(arena, certificate, certificate, "halvings", NULL), "without its halvings");
    CHECK(!is_accepted_with(arena, certificate, decay, "correction", NULL), "without its correction");
    CHECK(!is_accepted_with(arena, certificate, decay, "rate", json_string("0")), "with no rate");
    CHECK(!is_accepted_with(arena, certificate, decay, "rate", json_string("1")), "with too high a rate");
    json_t *bound = json_array_get(json_object_get(certificate, "caps"), 0);
    CHECK(!is_accepted_with(arena, certificate, bound, "limit", json_string("9")), "with a limit below b/mu");
    CHECK(!is_accepted_with(arena, certificate, bound, "cap", json_string("10")),
          "with a cap that is never reached");
    // Two endemic states appear at beta = 0.07.
    CHECK(!is_accepted_with(arena, certificate, json_object_get(certificate, "model"), "settings",
                            json_pack("[s]", "beta=0.07")),
          "at the fold");
}

TEST(a_refutation_needs_two_equilibria) {
    json_t *certificate = proof_of(arena, "sirs-saturated", NULL, false)->certificate;
    CHECK(is_accepted(arena, certificate), "the refutation itself");
    CHECK(!is_accepted_with(arena, certificate, certificate, "rival",
                            json_incref(json_object_get(certificate, "equilibrium"))),
          "the same one twice");
    CHECK(!is_accepted_with(arena, certificate, json_object_get(certificate, "model"), "settings",
                            json_pack("[s]", "beta=0.06")),
          "below the fold");
    CHECK(!is_accepted_with(arena, certificate, certificate, "method", json_string("instability")),
          "a stable one as unstable");
}

static const char *reason_for(km_arena *arena, const char *model, const char *parts) {
    const char *text = km_format(arena,
                                 "{\"certificate\": {\"version\": 1, \"model\": {\"text\": \"%s\"}, "
                                 "\"claim\": {\"kind\": \"stability\"}, \"method\": \"lyapunov\", %s}}",
                                 model, parts);
    km_theorem theorem;
    return km_check_bytes(arena, text, strlen(text), &theorem);
}

#define AT(values) "\"equilibrium\": {\"polynomial\": [\"0\", \"1\"], \"root\": 0, " values "}, "
#define TERM(kind, rest) "{\"kind\": \"" kind "\", " rest ", \"weight\": \"1\"}"
#define LOGISTIC_TERMS                                                                                       \
    "\"terms\": [" TERM("volterra", "\"of\": \"x\"") ", " TERM("square", "\"form\": {\"x\": \"1\"}") "]"

/* In each the identity is true, and the equilibrium is not globally stable. */
TEST(an_identity_alone_is_no_proof) {
    static const struct {
        const char *model, *parts, *reason;
    } cases[] = {
        {"state x = 1, y = 1\\nx' = x - x*y\\ny' = x*y - y",
         AT("\"values\": {\"x\": \"1\", \"y\": \"1\"}") "\"terms\": [" TERM(
             "volterra", "\"of\": \"x\"") ", " TERM("volterra", "\"of\": \"y\"") "]",
         "is not shown to be at the equilibrium"},
        {"state x = 1, y = 1\\nx' = x - x^2\\ny' = y - x",
         AT("\"values\": {\"x\": \"1\", \"y\": \"1\"}") "\"driven\": [\"y\"], " LOGISTIC_TERMS,
         "not shown to settle"},
        {"state x = 1, y = 1\\nx' = x - x^2\\ny' = y^2 - y",
         AT("\"zero\": [\"y\"], \"values\": {\"x\": \"1\"}") "\"driven\": [\"y\"], " LOGISTIC_TERMS,
         "not linear"},
        {"state x = 1, y = 1\\nx' = x - x^2\\ny' = y - x",
         AT("\"values\": {\"x\": \"1\", \"y\": \"1\"}") LOGISTIC_TERMS, "y is not shown to stay bounded"},
        {"state x = 1, y = 1\\nx' = x - x^2\\ny' = 1 - x",
         AT("\"values\": {\"x\": \"1\", \"y\": \"1\"}") "\"planes\": [{\"sum\": [\"+\", \"x\", \"y\"], "
                                                        "\"value\": \"2\", \"solved_for\": "
                                                        "\"y\"}], " LOGISTIC_TERMS,
         "is not invariant"},
        {"state x = 1, y = 1\\nx' = x - x^2*y\\ny' = 0",
         AT("\"values\": {\"x\": \"1\"}") "\"tallies\": [\"y\"], " LOGISTIC_TERMS, "cannot be set aside"},
        {"state x = 1, y = 1, z = 1\\nx' = x - x^2\\ny' = 1 - y\\nz' = y - 1",
         AT("\"values\": {\"x\": \"1\", \"y\": \"1\", \"z\": \"1\"}") "\"planes\": [{\"sum\": \"y\", "
                                                                      "\"value\": \"1\", \"solved_for\": "
                                                                      "\"y\", "
                                                                      "\"approached\": true}, {\"sum\": "
                                                                      "\"z\", \"value\": \"1\", "
                                                                      "\"solved_for\": "
                                                                      "\"z\"}], " LOGISTIC_TERMS,
         "is not invariant"},
        {"noise xi ~ white\\nstate x = 1\\nx' = x - x^2 + 2*x*xi",
         AT("\"values\": {\"x\": \"1\"}") LOGISTIC_TERMS, "noise"},
        {"state x = 1\\nx' = x - x^2\\nat 5 : x = 0", AT("\"values\": {\"x\": \"1\"}") LOGISTIC_TERMS,
         "events"},
        {"state x = 1\\nx' = x - x*x(t - 5)", AT("\"values\": {\"x\": \"1\"}") LOGISTIC_TERMS,
         "not made of powers"},
        {"param a = csv(\\\"/etc/passwd\\\")\\nstate x = 1\\nx' = x - x^2",
         AT("\"values\": {\"x\": \"1\"}") LOGISTIC_TERMS, "another file"},
    };
    for (int i = 0; i < KM_COUNT(cases); i++) {
        const char *reason = reason_for(arena, cases[i].model, cases[i].parts);
        CHECK(reason && strstr(reason, cases[i].reason), "case %d: %s", i, reason ? reason : "accepted");
    }
    const char *reason =
        reason_for(arena, "state x = 1\\nx' = x - x^2", AT("\"values\": {\"x\": \"1\"}") LOGISTIC_TERMS);
    CHECK(strstr(reason, "stated result"), "the logistic equation lacks only its summary, but: %s", reason);
}

/* Each part of the tree in turn becomes each of these. Whatever the answer, nothing may crash. */
static int damage(km_arena *arena, const json_t *certificate, json_t *part, uint64_t *seed) {
    static const char *const junk[] = {"null",
                                       "\"1/0\"",
                                       "\"-1\"",
                                       "\"0\"",
                                       "[\"^\", \"0\", \"-1\"]",
                                       "[\"root\"]",
                                       "{}",
                                       "99999999999",
                                       "\"I\"",
                                       "[\"^\", \"7\", \"99999999\"]",
                                       "[\"star\", \"R\"]",
                                       "[\"delay\", \"S\", \"t\"]"};
    int refused = 0;
    for (size_t k = 0; k < json_array_size(part); k++)
        refused += damage(arena, certificate, json_array_get(part, k), seed);
    km_strings keys = {0};
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(part, key, value) KM_PUSH(arena, keys, km_copy(arena, key));
    for (int k = 0; k < keys.count; k++) {
        refused += damage(arena, certificate, json_object_get(part, keys.items[k]), seed);
        json_t *other = json_loads(junk[random_below(seed, KM_COUNT(junk))], JSON_DECODE_ANY, NULL);
        refused += !is_accepted_with(arena, certificate, part, keys.items[k], other);
    }
    return refused;
}

TEST(damage_is_survived) {
    uint64_t seed = 5;
    for (int i = 0; i < KM_COUNT(proved); i++) {
        json_t *certificate =
            proof_of(arena, proved[i].name, proved[i].settings, proved[i].all_parameters)->certificate;
        CHECK(damage(arena, certificate, certificate, &seed) > 20, "%s", proved[i].name);
        CHECK(is_accepted(arena, certificate), "%s after its parts are put back", proved[i].name);
    }
}
