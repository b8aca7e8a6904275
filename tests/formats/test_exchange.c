#include "base/source.h"
#include "formats/exchange/exchange.h"
#include "formats/exchange/naming.h"
#include "testing.h"

static const char sample[] = "par b=.3,n=2\n!c=b/n\nf(x,t)=heav(x-t)^2\nu[0..2]'=-u[j]+[j+1]*f(u[j],t)\n"
                             "%[1..2]\ndv[j]/dt=delay(u[j-1],c)+w\n%\nwiener w\nu0(0)=1-t\ninit v1=2\n"
                             "s=sum(0,n)of(shift(u0,i'))\naux a=if(s>1)then(s)else(not(s))\n"
                             "global 1 {s-1} {u0=0;b=f(u0,1)}\nset low {b=0}\n@ total=5,meth=euler\ndone\n";

static km_status read_bytes(km_arena *arena, const char *name, const char *bytes, km_diags *diags,
                            km_model **out) {
    km_recipe recipe = {.folder = ""};
    KM_TRY(km_source_decode(arena, name, bytes, strlen(bytes), diags, &recipe.source));
    return km_read_model(arena, recipe, diags, out);
}

TEST(text_in_memory_is_known_by_its_content) {
    km_model *model = NULL, *again = NULL;
    CHECK(read_bytes(arena, "model", sample, NULL, &model) == KM_OK && model->states.count == 5, "XPP");
    km_text sbml = {.arena = arena};
    CHECK(km_write_sbml(&sbml, model_from_text(arena, "state A = 1, B = 2\nA -> B : A", NULL), NULL) == KM_OK,
          "writing");
    CHECK(km_model_parse(sbml.bytes, sbml.length, NULL, NULL, &again) == KM_OK, "SBML");
    double start = again->initial_values[1];
    km_model_free(again);
    CHECK(start == 2, "%g", start);
}

TEST(a_damaged_xpp_file_is_read_or_refused_with_a_reason) {
    static const char marks[] = "()[]{}=,;'%#@!\\\n -+*/^<&.019jtx";
    int accepted = 0;
    for (uint64_t trial = 0; trial < 1500; trial++) {
        km_arena *scratch = km_arena_child(arena);
        char *text = km_copy(scratch, sample);
        for (uint64_t k = 0; k <= trial % 3; k++)
            text[km_hash(trial, 2 * k) % strlen(sample)] = marks[km_hash(trial, 2 * k + 1) % strlen(marks)];
        km_diags *diags = km_diags_new();
        km_model *model = NULL;
        km_status status = read_bytes(scratch, "damaged.ode", text, diags, &model);
        size_t reasons = km_diags_count(diags);
        km_diags_free(diags);
        CHECK(status == KM_OK || (status == KM_EINPUT && reasons > 0), "%s", text);
        accepted += status == KM_OK;
        km_arena_free(scratch);
    }
    CHECK(accepted > 0, "some changes are harmless");
}

TEST(claimed_names_are_legal_and_distinct) {
    static const km_naming_rules rules = {" sin ", 6, true};
    static const char *const cases[][2] = {{"β₁", "beta1"},       {"Λ", "Lambda"},     {"λ", "lambd_"},
                                           {"lambda2", "lamb_2"}, {"C[1,2]", "C_1_2"}, {"SIN", "SIN_"},
                                           {"décès", "deces"},    {"2nd", "x2nd"},     {"感染", "x"}};
    km_naming naming = {&rules, {.arena = arena}};
    for (int i = 0; i < KM_COUNT(cases); i++) {
        const char *name = km_claim_name(&naming, cases[i][0]);
        CHECK(strcmp(name, cases[i][1]) == 0, "%s gave %s", cases[i][0], name);
    }
}
