/* A model and its parts, in words and formulas. */
#include "expr/print.h"
#include "model/jumps.h"
#include "report/parts.h"

#include <math.h>

enum { MOST_EQUATIONS = 24, MOST_PARAMS = 40, LARGEST_SHOWN = 400, LONGEST_BRIEF = 150 };

km_strings km_state_names(km_arena *arena, const km_model *model, km_ints states) {
    km_strings names = {0};
    for (int k = 0; k < states.count; k++) KM_PUSH(arena, names, km_state_name(model, states.items[k]));
    return names;
}

const char *km_array_name(km_arena *arena, const char *name) {
    return km_copy_part(arena, name, strcspn(name, "["));
}

const char *km_brief(km_arena *arena, km_expr *e) {
    if (e->size > 100 * LARGEST_SHOWN) return "(too long to show)";
    const char *text = km_print(arena, e);
    if (strlen(text) <= LONGEST_BRIEF) return text;
    int length = LONGEST_BRIEF;
    while (length > 0 && text[length] != ' ' && text[length] != '*') length--;
    return km_format(arena, "%.*s ...", length, text);
}

static bool is_worth_naming(km_expr *e) {
    return e->count > 0 && e->op != KM_PRODUCT && e->op != KM_POWER && e->uses;
}

km_rewriter km_let_namer(const km_model *fork) {
    km_rewriter naming = km_rewriter_new(fork->pool);
    // A method's own symbols have small numbers, and R0 is one of them.
    int first = 1 << 24;
    for (int i = fork->lets.count - 1; i >= 0; i--) {
        km_quantity let = fork->lets.items[i];
        if (is_worth_naming(let.value))
            km_replace(&naming, let.value, km_symbol(fork->pool, KM_AUX, first + i, let.name));
    }
    return naming;
}

static void add_definition(km_section *section, km_expr *name, const char *sign, km_expr *value) {
    km_document_part *line = km_add_part(section, KM_FORMULA, 0);
    km_add_piece(section, line, NULL, name);
    km_add_piece(section, line, value->size > LARGEST_SHOWN ? km_format(section->arena, "%s…", sign) : sign,
                 value->size > LARGEST_SHOWN ? NULL : value);
}

static void add_parameters(km_section *section, const km_model *model) {
    km_text list = {.arena = section->arena};
    for (int i = 0; i < model->params.count && i < MOST_PARAMS; i++) {
        km_text_printf(&list, "%s%s\xC2\xA0=\xC2\xA0%s", i ? ", " : "", model->params.items[i].symbol->name,
                       km_show(section->arena, model->param_values.items[i], 7));
    }
    if (model->params.count > MOST_PARAMS)
        km_text_printf(&list, " and %d more", model->params.count - MOST_PARAMS);
    if (list.length > 0) km_add_fact(section, "Parameters", "%s", list.bytes);
    km_text start = {.arena = section->arena};
    for (int i = 0; i < model->states.count && i < MOST_EQUATIONS; i++) {
        km_text_printf(&start, "%s%s\xC2\xA0=\xC2\xA0%s", i ? ", " : "", km_state_name(model, i),
                       km_show(section->arena, model->initial_values[i], 7));
    }
    km_add_fact(section, "Start", "%s%s", km_text_string(&start),
                model->states.count > MOST_EQUATIONS ? ", ..." : "");
    for (int i = 0; i < model->noises.count && i < MOST_EQUATIONS; i++) {
        if (km_is_jumps(&model->noises.items[i])) continue;
        km_add_fact(section, "Noise", "%s is white noise, in the sense of %s",
                    model->noises.items[i].symbol->name,
                    model->noises.items[i].kind == KM_ITO ? "Itô" : "Stratonovich");
    }
    for (int i = 0; i < model->events.count && i < MOST_EQUATIONS; i++) {
        km_span span = model->events.items[i].span;
        if (i == 0 || span.start != model->events.items[i - 1].span.start)
            km_add_fact(section, "Event", "%s", km_span_text(section->arena, span));
    }
}

void km_describe_model(km_section *section, const km_model *written, const km_model *fork,
                       km_expr *const *rates) {
    int shown = written->states.count < MOST_EQUATIONS ? written->states.count : MOST_EQUATIONS;
    km_rewriter naming = km_let_namer(fork);
    km_expr **named = km_rewrite_all(&naming, rates, shown);
    for (int i = 0; i < shown; i++) add_definition(section, km_state_symbol(written, i), "' = ", named[i]);
    km_exprs used = km_nodes(section->arena, named, shown, KM_USES(KM_AUX));
    for (int i = 0, listed = 0; i < written->lets.count && listed < MOST_EQUATIONS; i++) {
        km_expr *value = written->lets.items[i].value,
                *name = is_worth_naming(value) ? km_rewrite(&naming, value) : NULL;
        for (int k = 0; k < used.count && name; k++) {
            if (used.items[k] != name || strcmp(name->name, written->lets.items[i].name) != 0) continue;
            add_definition(section, name, " = ", value);
            listed++;
        }
    }
    if (shown < written->states.count)
        km_add_paragraph(section, "There are %d more equations.", written->states.count - shown);
    add_parameters(section, written);
}

void km_add_model(km_document *document, const char *title, km_prominence prominence, const km_model *model) {
    km_describe_model(km_add_section(document, title, prominence), model,
                      km_model_fork(document->arena, model), model->rates);
}

const char *km_counted(km_arena *arena, int count, const char *thing) {
    return km_format(arena, "%d %s%s", count, thing, count == 1 ? "" : "s");
}

const char *km_show_range(km_arena *arena, double lower, double upper, int digits) {
    return km_format(arena, "%s to %s", km_show(arena, lower, digits), km_show(arena, upper, digits));
}

const char *km_show_eigenvalue(km_arena *arena, km_complex z, int digits) {
    const char *real = km_show(arena, z.re, digits);
    return z.im == 0 ? real : km_format(arena, "%s ± %si", real, km_show(arena, fabs(z.im), digits));
}

const char *km_stability_name(km_stability stability) {
    return stability == KM_STABLE ? "stable" : stability == KM_UNSTABLE ? "unstable" : "marginal";
}

const char *km_equilibrium_name(const km_analysis *a, int number) {
    bool is_endemic = a->equilibria.list.items[number].is_endemic;
    int place = 0, total = 0;
    for (int k = 0; k < a->equilibria.list.count; k++) {
        total += a->equilibria.list.items[k].is_endemic == is_endemic;
        if (k == number) place = total;
    }
    const char *kind = is_endemic ? "endemic" : "disease-free";
    return total > 1 ? km_format(a->arena, "%s %d", kind, place) : kind;
}

const char *km_equilibrium_phrase(const km_analysis *a, int number) {
    const char *name = km_equilibrium_name(a, number), *place = strchr(name, ' ');
    return place ? km_format(a->arena, "%.*s state%s", (int)(place - name), name, place)
                 : km_format(a->arena, "the %s state", name);
}
