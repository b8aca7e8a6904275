#include "sweep/measures.h"

#include "formats/epi/epi.h"
#include "model/regimes.h"

static const char *const words[KM_MEASURE_KINDS] = {
    [KM_OF_PARAMETERS] = "",     [KM_OF_R0] = "R0",      [KM_OF_EXPONENT] = "exponent",
    [KM_OF_ENDEMIC] = "endemic", [KM_OF_PEAK] = "peak",  [KM_OF_PEAK_TIME] = "peak_time",
    [KM_OF_FINAL] = "final",     [KM_OF_TOTAL] = "total"};

/* One entry of the list. */
typedef struct item {
    km_measure_kind kind;
    km_span span, subject; /* the subject has no source if there is none */
} item;

typedef struct reader {
    km_arena *arena;
    const km_source *source;
    km_diags *diags;
    KM_LIST(item) items;
    km_measures *out;
} reader;

static km_span trimmed(const km_source *source, int from, int to) {
    while (from < to && source->text[from] == ' ') from++;
    while (to > from && source->text[to - 1] == ' ') to--;
    return (km_span){source, from, to - from};
}

/* The first comma or closing bracket, from `at` on, that is inside no bracket opened there; else the end. */
static int end_of_expression(const char *text, int at) {
    for (int depth = 0; text[at]; at++) {
        depth += (text[at] == '(' || text[at] == '[') - (text[at] == ')' || text[at] == ']');
        if (depth < 0 || (depth == 0 && text[at] == ',')) break;
    }
    return at;
}

static km_status hint_at_measures(const reader *r, const km_model *model) {
    km_strings reports = {0};
    for (int i = 0; i < model->reports.count; i++) KM_PUSH(r->arena, reports, model->reports.items[i].name);
    return km_hint(
        r->diags,
        "the quantities are R0, exponent, expressions of parameters%s%s, and peak(X), peak_time(X), "
        "final(X), total(X) and endemic(X), each on its own",
        reports.count > 0 ? " and of the reports " : "", km_join(r->arena, reports, 8));
}

static km_expr *report_named(const km_model *model, const char *name) {
    for (int i = 0; i < model->reports.count; i++) {
        if (strcmp(model->reports.items[i].name, name) == 0) return model->reports.items[i].value;
    }
    return NULL;
}

/* R0 is the reproduction number even where a parameter has that name; only a report takes its place. */
static km_status read_item(reader *r, const km_model *model, km_span span) {
    const char *text = km_span_text(r->arena, span);
    if (span.length == 0) {
        km_error(r->diags, span, "a quantity is missing here");
        return hint_at_measures(r, model);
    }
    item found = {KM_OF_PARAMETERS, span, span};
    for (km_measure_kind kind = KM_OF_R0; kind < KM_OF_ENDEMIC && !report_named(model, text); kind++) {
        if (strcmp(text, words[kind]) == 0 || (kind == KM_OF_R0 && strcmp(text, "r0") == 0))
            found = (item){kind, span, KM_NOWHERE};
    }
    size_t word_length = strcspn(text, " (");
    int open = (int)(word_length + strspn(text + word_length, " "));
    for (km_measure_kind kind = KM_OF_ENDEMIC; kind < KM_MEASURE_KINDS && text[open] == '('; kind++) {
        if (strlen(words[kind]) != word_length || strncmp(text, words[kind], word_length) != 0) continue;
        int close = end_of_expression(text, open + 1);
        found = (item){kind, span, trimmed(r->source, span.start + open + 1, span.start + close)};
        if (text[close] == ')' && !text[close + 1] && found.subject.length > 0) continue;
        km_error(r->diags, span, "%s(...) takes one expression, and stands on its own", words[kind]);
        return km_hint(r->diags, "put any arithmetic inside, as in %s(I/N)", words[kind]);
    }
    KM_PUSH(r->arena, r->items, found);
    return KM_OK;
}

static km_status read_items(reader *r, const km_model *model) {
    const char *text = r->source->text;
    for (int at = 0, end;; at = end + 1) {
        end = end_of_expression(text, at);
        if (text[end] && text[end] != ',')
            return km_error(r->diags, (km_span){r->source, end, 1}, "this bracket closes nothing");
        KM_TRY(read_item(r, model, trimmed(r->source, at, end)));
        if (!text[end]) return KM_OK;
    }
}

static km_status refuse_unknown(const reader *r, const km_model *model, km_span span, const char *word) {
    km_strings known = {0};
    for (int kind = KM_OF_R0; kind < KM_MEASURE_KINDS; kind++) KM_PUSH(r->arena, known, words[kind]);
    for (int i = 0; i < model->reports.count; i++) KM_PUSH(r->arena, known, model->reports.items[i].name);
    km_error(r->diags, span, "unknown quantity '%s'", km_span_text(r->arena, span));
    const char *closest = km_closest(word, known);
    return closest && strcmp(closest, word) != 0 ? km_hint(r->diags, "did you mean '%s'?", closest)
                                                 : hint_at_measures(r, model);
}

/* A subject alone, so that an error shows only the one at fault. A lone name or call that the model does not
 * know was most likely meant as a quantity. */
static km_status try_subject(const reader *r, const km_model *model, const item *entry) {
    const char *text = km_span_text(r->arena, entry->subject);
    size_t length = strcspn(text, "([ +-*/^<>=");
    bool is_lone = entry->kind == KM_OF_PARAMETERS && (!text[length] || text[length] == '(') && length > 0;
    km_arena *scratch = km_arena_child(r->arena);
    km_status status =
        km_read_columns(scratch, "--of", text, is_lone ? NULL : r->diags, &(const km_model *){model});
    km_arena_free(scratch);
    return status != KM_OK && is_lone
               ? refuse_unknown(r, model, entry->span, km_copy_part(r->arena, text, length))
               : status;
}

/* Reads all the subjects as the columns of one fork. `starts` gets the place of
 * each in their text. */
static km_status read_subjects(const reader *r, const km_model **model, int *starts) {
    km_text all = {.arena = r->arena};
    for (int i = 0; i < r->items.count; i++) {
        const item *entry = &r->items.items[i];
        starts[i] = (int)all.length;
        if (!entry->subject.source) continue;
        KM_TRY(try_subject(r, *model, entry));
        km_text_printf(&all, "%s%s", all.length > 0 ? "," : "", km_span_text(r->arena, entry->subject));
    }
    starts[r->items.count] = (int)all.length;
    return all.length > 0 ? km_read_columns(r->arena, "--of", km_text_string(&all), r->diags, model) : KM_OK;
}

static km_status check_subject(const reader *r, const item *entry, km_quantity subject) {
    const unsigned moving = KM_USES(KM_STATE) | KM_USES(KM_TIME) | KM_USES(KM_INPUT) | KM_USES(KM_COUNTER) |
                            KM_USES(KM_EFFECTIVE_R) | KM_USES_DELAY;
    if (entry->kind == KM_OF_PARAMETERS && (subject.value->uses & moving)) {
        km_error(r->diags, entry->span, "'%s' changes with time, and a sweep needs one number", subject.name);
        return km_hint(r->diags,
                       "put it inside peak(...), peak_time(...), final(...), total(...) or endemic(...)");
    }
    if (entry->kind == KM_OF_FINAL && km_uses(subject.value, KM_COUNTER)) {
        km_error(r->diags, entry->span, "a count of a flow has no final value");
        return km_hint(r->diags, "total(%s) is all that passed through it", subject.name);
    }
    if (entry->kind != KM_OF_PARAMETERS && (subject.value->uses & KM_USES_DELAY)) {
        km_error(r->diags, entry->span, "a sweep cannot measure a delayed state");
        return km_hint(r->diags, "measure the state itself, and move the horizon with --until");
    }
    return KM_OK;
}

/* A constant that differs by regime gets a column for each. */
static void add_constant(const reader *r, const km_model *fork, km_quantity subject) {
    km_expr *report = report_named(fork, subject.name);
    if (report) subject.value = report;
    bool differs = km_uses(subject.value, KM_REGIME);
    for (int joint = 0; joint < (differs ? km_regime_count(fork) : 1); joint++) {
        km_measure measure = {KM_OF_PARAMETERS, subject.name, subject};
        if (differs) {
            km_rewriter fixed = km_regime_rewriter(fork, joint);
            measure.subject.value = km_rewrite(&fixed, subject.value);
            measure.name = km_format(r->arena, "%s[%s]", subject.name, km_regime_name(r->arena, fork, joint));
        }
        KM_PUSH(r->arena, *r->out, measure);
    }
}

static km_status add_measures(const reader *r, const km_model *fork, const item *entry, int from, int to) {
    const char *typed = km_span_text(r->arena, entry->span);
    if (!entry->subject.source)
        KM_PUSH(r->arena, *r->out, (km_measure){entry->kind, typed, {.span = entry->span}});
    for (int i = 0; i < fork->columns.count; i++) {
        km_quantity subject = fork->columns.items[i];
        if (subject.span.start < from || subject.span.start >= to) continue;
        KM_TRY(check_subject(r, entry, subject));
        subject.span = entry->span;
        if (entry->kind == KM_OF_PARAMETERS) {
            add_constant(r, fork, subject);
            continue;
        }
        const char *written = km_span_text(r->arena, entry->subject);
        bool is_entry_of_array = !strpbrk(written, "[(") && strchr(subject.name, '[');
        const char *name =
            is_entry_of_array ? km_format(r->arena, "%s(%s)", words[entry->kind], subject.name) : typed;
        KM_PUSH(r->arena, *r->out, (km_measure){entry->kind, name, subject});
    }
    return KM_OK;
}

km_status km_read_measures(km_arena *arena, const char *text, km_diags *diags, const km_model **model,
                           km_measures *out) {
    km_source source = {"--of", text, (int)strlen(text)};
    reader r = {arena, KM_CLONE(arena, km_source, &source, 1), diags, {0}, out};
    KM_TRY(read_items(&r, *model));
    int *starts = KM_NEW(arena, int, r.items.count + 1);
    KM_TRY(read_subjects(&r, model, starts));
    *model = km_model_fork(arena, *model);
    for (int i = 0; i < r.items.count; i++)
        KM_TRY(add_measures(&r, *model, &r.items.items[i], starts[i], starts[i + 1]));
    return KM_OK;
}

km_quantities km_counts_as_rates(const km_model *fork, km_quantities columns, double interval) {
    km_rewriter as_rates = km_rewriter_new(fork->pool);
    for (int i = 0; i < fork->counters.count; i++) {
        km_expr *count = km_symbol(fork->pool, KM_COUNTER, i, "count");
        km_replace(&as_rates, count, km_div(fork->pool, count, km_real(fork->pool, interval)));
    }
    KM_OWN(fork->arena, columns);
    for (int i = 0; i < columns.count; i++)
        columns.items[i].value = km_rewrite(&as_rates, columns.items[i].value);
    return columns;
}
