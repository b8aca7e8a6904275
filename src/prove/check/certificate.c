/* The outer form of a certificate: its model, its claim, and the method that it names. */
#include "prove/check/theorem.h"

#include "base/source.h"
#include "expr/print.h"
#include "formats/epi/epi.h"

#include <ctype.h>
#include <math.h>

const char *const km_claim_words[] = {"stability", "lyapunov", "dulac", "invariant", "li-muldowney"};
const char *const km_method_words[] = {"lyapunov",         "decay",       "dulac",  "signs",
                                       "rival-equilibria", "instability", "witness"};

double *km_star_values(km_subject *s) {
    if (s->is_generic || !s->stars) return NULL;
    double *values = KM_NEW(s->arena, double, s->n);
    for (int i = 0; i < s->n; i++)
        values[i] = s->roles[i] == KM_ACCUMULATOR ? NAN : km_ball_middle(s->balls, s->stars[i]);
    return values;
}

static bool check_stability(km_theorem *t) {
    static bool (*const checks[KM_PROOF_METHODS])(km_theorem *) = {[KM_BY_IDENTITY] = km_check_lyapunov,
                                                                   [KM_BY_DECAY] = km_check_decay,
                                                                   [KM_BY_DULAC] = km_check_planar,
                                                                   [KM_BY_RIVALS] = km_check_rivals,
                                                                   [KM_BY_INSTABILITY] =
                                                                       km_check_instability};
    if (!checks[t->method]) return km_reject(t->subject, "the method does not suit the claim");
    if (!checks[t->method](t)) return false;
    t->is_stable = !km_refutes(t->method);
    return !t->is_stable ||
           (km_check_approach(t) && km_check_across_laws(t->subject) && km_check_guards(t->subject, true));
}

const char *km_check_certificate(km_subject *s, km_theorem *out) {
    static bool (*const checks[KM_CLAIM_KINDS])(km_theorem *) = {
        check_stability, km_check_lyapunov_claim, km_check_dulac_claim, km_check_invariant_claim,
        km_check_compound_claim};
    const json_t *certificate = s->certificate;
    *out = (km_theorem){s};
    const char *claim = km_text_in(json_object_get(certificate, "claim"), "kind");
    while (out->claim < KM_CLAIM_KINDS && strcmp(km_claim_words[out->claim], claim) != 0) out->claim++;
    while (out->method < KM_PROOF_METHODS &&
           strcmp(km_method_words[out->method], km_text_in(certificate, "method")) != 0)
        out->method++;
    if (out->claim == KM_CLAIM_KINDS || out->method == KM_PROOF_METHODS)
        return "its claim or method is unknown";
    if (s->is_generic && (out->claim != KM_STABILITY_CLAIM || out->method != KM_BY_IDENTITY))
        return "only a Lyapunov function is checked for all parameters";
    if (!s->reason && !checks[out->claim](out)) km_reject(s, "a step of the proof fails");
    if (!s->reason && !out->equilibrium) out->equilibrium = km_star_values(s);
    if (!s->reason) km_state_theorem(out);
    return s->reason;
}

static const char *after_blanks(const char *text) {
    while (isspace((unsigned char)*text) || *text == '#') text += *text == '#' ? strcspn(text, "\n") : 1;
    return text;
}

const char *km_find_file_call(const char *text) {
    for (const char *at = text; *(at = after_blanks(at));) {
        size_t length = 0;
        while (isalnum((unsigned char)at[length]) || at[length] == '_') length++;
        bool is_file =
            (length == 3 && strncmp(at, "csv", 3) == 0) || (length == 6 && strncmp(at, "series", 6) == 0);
        if (is_file && *after_blanks(at + length) == '(') return at;
        if (*at == '"') length = 1 + strcspn(at + 1, "\"\n");
        at += length + (length == 0 || (*at == '"' && at[length] == '"'));
    }
    return NULL;
}

/* A certificate stands alone, so its model may name no file. */
static const char *read_model(km_arena *arena, const json_t *certificate, const km_model **out) {
    const json_t *given = json_object_get(certificate, "model"),
                 *settings = json_object_get(given, "settings");
    const char *text = km_text_in(given, "text"),
               *infected = json_string_value(json_object_get(given, "infected")),
               *claim = json_string_value(json_object_get(json_object_get(certificate, "claim"), "text"));
    km_recipe recipe = {.folder = "/dev/null/",
                        .scenarios = json_string_value(json_object_get(given, "scenario"))};
    if (km_source_decode(arena, km_text_in(given, "name"), text, strlen(text), NULL, &recipe.source) != KM_OK)
        return "its model is no text";
    bool names_file = km_find_file_call(recipe.source->text) || (claim && km_find_file_call(claim));
    for (size_t k = 0; k < json_array_size(settings); k++) {
        const char *setting = json_string_value(json_array_get(settings, k));
        if (!setting) return "a setting of its model is no text";
        names_file |= km_find_file_call(setting) != NULL;
        KM_PUSH(arena, recipe.settings, setting);
    }
    if (names_file) return "its model depends on another file";
    km_model *model = NULL;
    if (km_read_epi(arena, &recipe, NULL, &model) != KM_OK) return "its model or claim cannot be read";
    *out = model;
    if (infected && km_name_infected(arena, infected, NULL, out) != KM_OK)
        return "its infected states cannot be read";
    return claim && km_read_claim(arena, "the claim", claim, NULL, out) != KM_OK
               ? "its model or claim cannot be read"
               : NULL;
}

const char *km_check_standalone(km_arena *arena, const json_t *certificate, km_theorem *out) {
    json_int_t version = json_integer_value(json_object_get(certificate, "version"));
    if (version != KM_CERTIFICATE_VERSION)
        return km_format(arena, "its version is %lld, and this release reads version %d", (long long)version,
                         KM_CERTIFICATE_VERSION);
    const km_model *model = NULL;
    const char *reason = read_model(arena, certificate, &model);
    if (!reason) reason = km_check_certificate(km_open_subject(arena, model, certificate), out);
    return reason ? km_valid_utf8(arena, reason) : NULL;
}

static bool shows_state(const km_subject *s, const json_t *shown, const double *values) {
    if (!values) return !json_is_object(shown);
    for (int i = 0; i < s->model->states.count; i++) {
        const json_t *value = json_object_get(shown, s->states[i]->name);
        if (isnan(values[i]) ? !json_is_null(value)
                             : !json_is_number(value) ||
                                   !(fabs(json_number_value(value) - values[i]) <= 1e-12 * fabs(values[i])))
            return false;
    }
    return true;
}

/* The fields beside the certificate are what scripts read, so they must say the same. */
static const char *check_summary(const json_t *root, const km_theorem *t) {
    if (strcmp(km_text_in(root, "result"), km_refutes(t->method) ? "refuted" : "proved") != 0 ||
        strcmp(km_text_in(root, "method"), km_method_words[t->method]) != 0 ||
        strcmp(km_text_in(root, "claim"), km_claim_words[t->claim]) != 0)
        return "its stated result is not the one that it proves";
    const json_t *equilibrium = json_object_get(root, "equilibrium");
    if (!shows_state(t->subject, json_object_get(equilibrium, "state"), t->equilibrium) ||
        strcmp(km_text_in(equilibrium, "kind"), t->kind ? t->kind : "") != 0)
        return "its stated equilibrium is not the one in its proof";
    if (!shows_state(t->subject, json_object_get(root, "witness"), t->witness))
        return "its stated witness is not the one in its proof";
    // Files of the first release lack these two.
    const json_t *starts = json_object_get(root, "starts"), *covers = json_object_get(root, "covers_start");
    if ((starts && strcmp(km_text_in(root, "starts"),
                          km_print(t->subject->arena, km_starts_condition(&t->starts))) != 0) ||
        (covers && !json_equal(covers, json_boolean(t->starts.has_own))))
        return "its stated starts are not those of its proof";
    return NULL;
}

const char *km_check_bytes(km_arena *arena, const char *bytes, size_t length, km_theorem *out) {
    json_error_t error;
    json_t *root = json_loadb(bytes, length, JSON_REJECT_DUPLICATES, &error);
    if (!root)
        return km_format(arena, "it is not whole JSON: %s on line %d", km_valid_utf8(arena, error.text),
                         error.line);
    km_owned_json(arena, root);
    const json_t *certificate = json_object_get(root, "certificate");
    if (!json_is_object(certificate))
        return strcmp(km_text_in(root, "result"), "unknown") == 0
                   ? "its result is 'unknown', so it holds no proof"
                   : "it holds no certificate";
    const char *reason = km_check_standalone(arena, certificate, out);
    return reason ? reason : check_summary(root, out);
}
