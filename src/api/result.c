/* A command's result: computed once, then written or read any number of times. */
#include "algebra/ring.h"
#include "api/internal.h"
#include "base/output.h"
#include "base/source.h"
#include "formats/epi/epi.h"

#include <pthread.h>
#include <stdlib.h>

/* Making a document leaves pieces in the result's arena, so each is made once. */
typedef struct written {
    km_view view;
    const char *bytes;
    size_t length;
} written;

struct km_result {
    km_arena *arena; /* it holds the model, and the call's arena is its child, which goes first */
    km_invocation call;
    bool is_kept; /* the caller has it, and may come back */
    bool has_extra[KM_MOST_EXTRAS];
    KM_LIST(written) documents;
    KM_LIST(km_data_frame *) tables; /* as in the report; NULL until one is read */
    pthread_mutex_t turn;
};

/* One public call on a result. */
typedef struct request {
    km_result *result;
    const char *name; /* of a command or a table */
    const km_data_frame *table;
} request;

/* ---- The two halves of a command ---- */

static km_status take_model(km_invocation *call) {
    const char *infected = km_text_option(call->options, "infected");
    KM_TRY(km_check_features(call->model, call->command->accepts, call->command->name, call->task.diags));
    if (!infected || !km_option_of(call->command, "infected")) return KM_OK;
    return km_name_infected(call->arena, infected, call->task.diags, &call->model);
}

static km_status compute(km_invocation *call) {
    if (call->command->accepts) KM_TRY(take_model(call));
    return call->command->compute(call);
}

static km_status read_view(km_invocation *call) {
    call->view =
        (km_view){(km_format_kind)km_choice_option(call, "format"), km_has_option(call->options, "verbose"),
                  (int)km_whole_option(call->options, "figure", 0)};
    if (call->view.format >= KM_EPI && !call->command->writes_models)
        return km_error(call->task.diags, KM_NOWHERE,
                        "the result of %s is no model, so it cannot be written as one", call->command->name);
    return call->command->settle_format ? call->command->settle_format(call) : KM_OK;
}

static km_status add_extras(km_result *result, km_format_kind format) {
    for (int i = 0; i < KM_MOST_EXTRAS; i++) {
        km_extra extra = result->call.command->extras[i];
        if (result->has_extra[i] || !extra.compute || !extra.is_needed(format)) continue;
        KM_TRY(extra.compute(&result->call));
        result->has_extra[i] = true;
    }
    return KM_OK;
}

static void keep(km_result *result, km_view view, const km_text *text) {
    km_arena *arena = result->call.arena;
    KM_PUSH(arena, result->documents,
            (written){view, KM_CLONE(arena, char, text->bytes, text->length), text->length});
}

static bool is_same_view(km_view a, km_view b) {
    return a.format == b.format &&
           (a.format == KM_EPI || (a.figure == b.figure && a.is_verbose == b.is_verbose));
}

static km_status write_view(void *context) {
    km_result *result = ((request *)context)->result;
    km_invocation *call = &result->call;
    KM_TRY(read_view(call));
    km_view view = call->view;
    for (int i = 0; i < result->documents.count; i++) {
        written kept = result->documents.items[i];
        if (is_same_view(kept.view, view))
            return km_output_write(call->output, kept.bytes, kept.length, call->task.diags);
    }
    KM_TRY(add_extras(result, view.format));
    KM_SCRATCH(scratch, call->arena);
    km_text text = {.arena = scratch};
    KM_TRY(km_write_report(&text, call->report, call->found, view, call->task.diags));
    // CSV may be vast, and SBML and XPP come with warnings.
    if (result->is_kept && view.format != KM_CSV && view.format <= KM_EPI) keep(result, view, &text);
    return km_output_write(call->output, text.bytes, text.length, call->task.diags);
}

/* Runs `body` under the options of one public call. */
static km_status enter(request *r, km_status (*body)(void *), const km_options *options, km_diags *diags,
                       km_output *output) {
    km_invocation *call = &r->result->call;
    call->options = km_options_or_defaults(options);
    call->task = call->options->task;
    call->task.diags = diags;
    call->output = output;
    km_status status = km_enter(r->result->arena, diags, body, r);
    km_algebra_release();
    return status;
}

/* ---- Once, for one format ---- */

static km_status compute_and_write(void *context) {
    km_invocation *call = &((request *)context)->result->call;
    KM_TRY(km_check_options(call));
    KM_TRY(read_view(call));
    KM_TRY(compute(call));
    return call->report ? write_view(context) : KM_OK;
}

km_status km_run_command(const km_command *command, const km_model *model, const char *operand,
                         const km_options *options, km_diags *diags, km_output *output) {
    km_arena *arena = km_arena_new();
    km_result result = {arena, {arena, command, model, operand}};
    km_status status = enter(&(request){&result}, compute_and_write, options, diags, output);
    km_arena_free(arena);
    km_algebra_release();
    return status;
}

/* ---- Results that are kept ---- */

static const km_options *copy_options(km_arena *arena, const km_options *options) {
    km_options *copy = KM_NEW(arena, km_options, 1);
    for (int i = 0; i < options->given.count; i++) {
        km_given from = options->given.items[i], to = {from.name};
        for (int k = 0; k < from.values.count; k++)
            KM_PUSH(arena, to.values, km_copy(arena, from.values.items[k]));
        KM_PUSH(arena, copy->given, to);
    }
    return copy;
}

/* A model's text is checked by reading it, along with any files that it names, so it is made while they are
 * there. */
static void keep_model_text(km_result *result) {
    const km_invocation *call = &result->call;
    km_text text = {.arena = km_arena_child(call->arena)};
    if (call->report->write_model(&text, call->found, KM_EPI, NULL) == KM_OK)
        keep(result, (km_view){KM_EPI}, &text);
    km_arena_free(text.arena);
}

static km_status compute_to_keep(void *context) {
    const request *r = context;
    km_invocation *call = &r->result->call;
    call->arena = km_arena_child(r->result->arena);
    call->command = r->name ? km_find_command(r->name) : NULL;
    if (!call->command)
        return km_error(call->task.diags, KM_NOWHERE, "there is no command '%s'",
                        km_valid_utf8(call->arena, r->name ? r->name : ""));
    if (call->command->accepts && !call->model)
        return km_error(call->task.diags, KM_NOWHERE, "%s needs a model", r->name);
    if (call->command->accepts) km_hold_model(r->result->arena, call->model);
    if (call->operand) call->operand = km_copy(call->arena, call->operand);
    call->options = copy_options(call->arena, call->options);
    KM_TRY(km_check_options(call));
    KM_TRY(compute(call));
    if (call->report->write_model) keep_model_text(r->result);
    return KM_OK;
}

km_status km_result_compute(const char *command, const km_model *model, const char *operand,
                            const km_options *options, km_diags *diags, km_result **out) {
    km_result *result = malloc(sizeof *result);
    *out = NULL;
    if (!result) return km_enter(NULL, diags, NULL, NULL); // which says that memory has run out
    *result = (km_result){km_arena_new(),
                          {.model = model, .operand = operand},
                          .is_kept = true,
                          .turn = PTHREAD_MUTEX_INITIALIZER};
    km_status status = enter(&(request){result, command}, compute_to_keep, options, diags, NULL);
    if (status == KM_OK) *out = result;
    if (status != KM_OK) km_result_free(result);
    return status;
}

void km_result_free(km_result *result) {
    if (!result) return;
    km_arena_free(result->arena);
    km_algebra_release();
    pthread_mutex_destroy(&result->turn);
    free(result);
}

static km_status take_turn(request *r, km_status (*body)(void *), const km_options *options, km_diags *diags,
                           km_output *output) {
    pthread_mutex_lock(&r->result->turn);
    km_status status = enter(r, body, options, diags, output);
    pthread_mutex_unlock(&r->result->turn);
    return status;
}

km_status km_result_write(km_result *result, const km_options *options, km_diags *diags, km_output *output) {
    return take_turn(&(request){result}, write_view, options, diags, output);
}

const char *km_result_table_name(const km_result *result, size_t index) {
    const km_report_table *table = result->call.report->tables;
    for (; table->name && index > 0; index--) table++;
    return table->name;
}

static km_status make_table(km_result *result, int number) {
    const km_invocation *call = &result->call;
    km_report_table table = call->report->tables[number];
    if (table.needs_details) KM_TRY(add_extras(result, KM_JSON));
    km_data_frame frame = {call->arena};
    table.fill(&frame, call->found);
    km_round_frame(&frame);
    result->tables.items[number] = KM_CLONE(call->arena, km_data_frame, &frame, 1);
    return KM_OK;
}

static km_status find_table(void *context) {
    request *r = context;
    km_result *result = r->result;
    const km_invocation *call = &result->call;
    km_strings names = {0};
    for (const km_report_table *table = call->report->tables; table->name; table++) {
        int number = (int)(table - call->report->tables);
        if (number == result->tables.count) KM_PUSH(call->arena, result->tables, NULL);
        if (!r->name || strcmp(table->name, r->name) != 0) continue;
        if (!result->tables.items[number]) KM_TRY(make_table(result, number));
        r->table = result->tables.items[number];
        return KM_OK;
    }
    for (int i = 0; i < result->tables.count; i++) KM_PUSH(call->arena, names, call->report->tables[i].name);
    km_error(call->task.diags, KM_NOWHERE, "this result has no table '%s'",
             km_valid_utf8(call->arena, r->name ? r->name : ""));
    return km_hint(call->task.diags, "it has %s", km_join(call->arena, names, INT_MAX));
}

km_status km_result_table(km_result *result, const char *name, const km_options *options, km_diags *diags,
                          const km_data_frame **out) {
    request r = {result, name};
    km_status status = take_turn(&r, find_table, options, diags, NULL);
    *out = r.table;
    return status;
}
