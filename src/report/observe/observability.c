/* What the observations determine. */
#include "expr/print.h"
#include "report/observe/observe.h"

enum { MOST_NAMES = 40 };

static km_strings states_that_are(const km_observability *o, bool observable) {
    km_strings names = {0};
    for (int i = 0; i < o->fork->states.count; i++) {
        if (o->states.is_observable[i] == observable) KM_PUSH(o->arena, names, km_state_name(o->fork, i));
    }
    return names;
}

static km_strings params_with(const km_observability *o, const bool *marks, bool mark) {
    km_strings names = {0};
    for (int j = 0; j < o->params.count; j++) {
        if (marks[j] == mark) KM_PUSH(o->arena, names, o->params.items[j]->name);
    }
    return names;
}

static km_strings printed(km_arena *arena, km_exprs formulas) {
    km_strings texts = {0};
    for (int i = 0; i < formulas.count; i++) KM_PUSH(arena, texts, km_print(arena, formulas.items[i]));
    return texts;
}

json_t *km_observability_json(km_arena *arena, const void *found) {
    const km_observability *o = found;
    json_t *root = km_json_result(arena, "observe");
    km_json_set(root, "title", json_string(o->written->title));
    km_json_set(root, "observable", json_boolean(o->states.rank == o->fork->states.count));
    km_json_set(root, "rank", json_integer(o->states.rank));
    km_json_set(root, "observable_states", km_json_strings(states_that_are(o, true)));
    km_json_set(root, "unobservable_states", km_json_strings(states_that_are(o, false)));
    const char *why = o->why_no_params;
    const bool *marks = o->param_rank.is_identifiable;
    km_json_set_or_explain(arena, root, "identifiable",
                           why ? NULL : km_json_strings(params_with(o, marks, true)), why);
    km_json_set_or_explain(arena, root, "unidentifiable",
                           why ? NULL : km_json_strings(params_with(o, marks, false)), why);
    km_json_set_or_explain(arena, root, "combinations",
                           why ? NULL : km_json_strings(printed(arena, o->param_rank.combinations)), why);
    km_json_set_or_explain(arena, root, "singular",
                           o->why_no_singular ? NULL : km_json_strings(printed(arena, o->singular)),
                           o->why_no_singular);
    km_json_set(root, "lower_bound", json_boolean(o->is_lower_bound));
    km_json_set(root, "skeleton", json_boolean(o->written->noises.count + o->written->regimes.count > 0));
    return root;
}

static void fill_determined(km_data_frame *frame, const void *found) {
    const km_observability *o = found;
    frame->leaves_gaps = true;
    km_add_text_columns(frame, KM_STRINGS("name", "kind"));
    km_add_number_columns(frame, KM_STRINGS("determined"));
    for (int i = 0; i < o->fork->states.count; i++) {
        km_put_text(frame, km_state_name(o->fork, i));
        km_put_text(frame, "state");
        km_put_number(frame, o->states.is_observable[i]);
    }
    for (int j = 0; j < o->params.count; j++) {
        km_put_text(frame, o->params.items[j]->name);
        km_put_text(frame, "parameter");
        km_put_number(frame, o->why_no_params ? NAN : (double)o->param_rank.is_identifiable[j]);
    }
}

static void add_names(km_section *section, const char *label, km_strings names) {
    if (names.count > 0) km_add_fact(section, label, "%s", km_join(section->arena, names, MOST_NAMES));
}

static void add_states(km_section *section, const km_observability *o) {
    km_add_fact(section, "Rank", "%d of %d", o->states.rank, o->fork->states.count);
    add_names(section, "Observable", states_that_are(o, true));
    add_names(section, o->is_lower_bound ? "Not shown observable" : "Not observable",
              states_that_are(o, false));
    for (int i = 0; i < o->fork->observations.count && i < MOST_NAMES; i++) {
        int orders = o->states.orders[i];
        km_add_fact(section, km_format(o->arena, "From %s", o->fork->observations.items[i].mean.name), "%s",
                    orders == 0   ? "nothing new"
                    : orders == 1 ? "its value"
                    : orders == 2 ? "its value and first derivative"
                                  : km_format(o->arena, "its value and first %d derivatives", orders - 1));
    }
}

static void add_singular_set(km_section *section, const km_observability *o) {
    if (o->why_no_singular) {
        km_add_paragraph(section, "Not found, since %s.", o->why_no_singular);
        return;
    }
    km_add_paragraph(section,
                     o->singular.count > 0
                         ? "These derivatives lose rank where one of the following holds. Near there, "
                           "estimates are sensitive to errors."
                         : "Nowhere that the rates are defined.");
    for (int i = 0; i < o->singular.count; i++) {
        km_expr *factor = o->singular.items[i];
        if (factor->size > 150) {
            km_add_paragraph(section, "%s = 0 (--json has all of it)", km_brief(o->arena, factor));
            continue;
        }
        km_document_part *line = km_add_part(section, KM_FORMULA, 0);
        km_add_piece(section, line, NULL, factor);
        km_add_piece(section, line, " = 0", NULL);
    }
}

static void add_params(km_section *section, const km_observability *o) {
    if (o->why_no_params) {
        km_add_paragraph(section, "Unknown: %s.", o->why_no_params);
        return;
    }
    add_names(section, "Identifiable", params_with(o, o->param_rank.is_identifiable, true));
    add_names(section, o->is_lower_bound ? "Not shown identifiable" : "Not identifiable",
              params_with(o, o->param_rank.is_identifiable, false));
    add_names(section, "Identifiable together", printed(o->arena, o->param_rank.combinations));
    add_names(section, "In no noise-free rate or observation", params_with(o, o->is_absent, true));
}

static void add_method(km_section *section, const km_observability *o) {
    bool states = o->states.uses_balls, params = !o->why_no_params && o->param_rank.uses_balls;
    km_add_fact(section, "Method", "Lie derivatives as power series at a random state, %s",
                states   ? "in ball arithmetic"
                : params ? "modulo a prime, and in ball arithmetic for the parameters"
                         : "exactly, modulo a prime");
    km_add_fact(
        section, "Meaning",
        "with continuous measurements free of error, what is determined has finitely many possible values");
    if (o->is_lower_bound)
        km_add_fact(section, "Switches",
                    "the ranks come from %d smooth piece%s of the model's own solution; the moments of its "
                    "switches and events may reveal more",
                    o->pieces, o->pieces == 1 ? "" : "s");
    if (o->written->noises.count + o->written->regimes.count > 0)
        km_add_fact(section, "Noise", "noises and regimes are replaced by their means");
}

static const char *headline_of(const km_observability *o) {
    km_strings hidden = states_that_are(o, false), outputs = {0};
    for (int i = 0; i < o->fork->observations.count; i++)
        KM_PUSH(o->arena, outputs, o->fork->observations.items[i].mean.name);
    const char *from = km_join(o->arena, outputs, 4);
    if (hidden.count == 0) return km_format(o->arena, "Every state can be recovered from %s", from);
    return km_format(o->arena, "%s %s be recovered from %s", km_join(o->arena, hidden, 6),
                     o->is_lower_bound ? "may not" : "cannot", from);
}

static void describe(km_document *document, const void *found, km_view view) {
    (void)view;
    const km_observability *o = found;
    *document = (km_document){document->arena, o->written->title, headline_of(o)};
    add_states(km_add_section(document, "States, with the parameters known", KM_ALWAYS), o);
    add_singular_set(km_add_section(document, "Where the rank drops", KM_ALWAYS), o);
    if (o->params.count > 0)
        add_params(km_add_section(document, "Parameters, with the initial state unknown", KM_ALWAYS), o);
    add_method(km_add_section(document, "How this is known", KM_ALWAYS), o);
    km_add_model(document, "The model", KM_WORKING, o->written);
}

static const km_report_table tables[] = {{"determined", fill_determined}, {0}};

const km_report km_observability_report = {tables, km_observability_json, describe};
