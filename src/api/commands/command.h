/* A command is a name, a table of its options, and a function that computes what one of the reports shows.
 * Each has a file in commands/. */
#ifndef KM_API_COMMANDS_COMMAND_H
#define KM_API_COMMANDS_COMMAND_H

#include "base/task.h"
#include "model/model.h"
#include "report/report.h"

typedef enum km_option_kind {
    KM_FLAG_OPTION,
    KM_TEXT_OPTION,
    KM_PATH_OPTION, /* kept byte for byte, where text is made valid UTF-8 */
    KM_LIST_OPTION, /* text that may be given several times */
    KM_NUMBER_OPTION,
    KM_WHOLE_OPTION,
    KM_CHOICE_OPTION /* one of the words of `value`, as in "ode|sde" */
} km_option_kind;

typedef struct km_option {
    const char *name;
    km_option_kind kind;
    const char *value, *help; /* as --help shows them */
    double least, most;       /* of a number */
} km_option;

/* The `least` of a number that must be above zero, and a `most` that is no limit. */
#define KM_ABOVE_ZERO 1e-300
#define KM_ANY_SIZE 1e300

/* A row for the table of each command to which the infected states matter. It is applied before the run. */
#define KM_INFECTED_OPTION                                                                                   \
    { "infected", KM_TEXT_OPTION, "E,I", "name the infected states, in place of those inferred" }

/* It stays in its place for as long as the result, so what is found may point into it. */
typedef struct km_invocation {
    km_arena *arena;
    const struct km_command *command;
    const km_model *model;
    const char *operand; /* of a command that takes no model */
    const km_options *options;
    /* Of the public call that is under way: */
    km_task task;
    km_view view;
    km_output *output; /* during `compute`, NULL unless `view` is all that will ever be written */
    /* Set by `compute`. There is no report if it has streamed the result to the output. */
    const km_report *report;
    void *found;
} km_invocation;

/* A computation that only some formats need. It is run before the first of them, and again only if it failed.
 */
typedef struct km_extra {
    bool (*is_needed)(km_format_kind format);
    km_status (*compute)(km_invocation *call);
} km_extra;

enum { KM_MOST_EXTRAS = 2 };

typedef struct km_command {
    const char *name;
    const km_option *options; /* the last has no name */
    km_status (*compute)(km_invocation *call);
    const km_acceptance *accepts; /* NULL if it takes no model */
    bool writes_models;           /* it is asked for the formats of model files too */
    km_status (*settle_format)(
        km_invocation *call); /* if there is one, it may refuse the format or put another */
    km_extra extras[KM_MOST_EXTRAS];
} km_command;

/* Makes room for what the report will be given. */
#define KM_FOUND(call, report_, type)                                                                        \
    ((call)->report = (report_), (type *)((call)->found = KM_NEW((call)->arena, type, 1)))

static inline bool km_is_not_csv(km_format_kind format) { return format != KM_CSV; }
/* Whether `compute` may write its rows as they come, and keep none. */
static inline bool km_may_stream(const km_invocation *call) {
    return call->output && call->view.format == KM_CSV;
}

/* Both lists end with an empty entry. */
extern const km_command *const km_commands[];
extern const km_option km_shared_options[];

extern const km_command km_analyze_command, km_simulate_command, km_prove_command, km_verify_command,
    km_sweep_command, km_bifurcate_command, km_control_command, km_observe_command, km_fit_command,
    km_convert_command, km_models_command;

/* For `prove` and `verify`. */
km_status km_refuse_csv(km_invocation *call);

/* The values of options, which have been checked against the command's table. */
bool km_has_option(const km_options *options, const char *name);
/* NULL if not given. */
const char *km_text_option(const km_options *options, const char *name);
km_strings km_list_option(const km_options *options, const char *name);
double km_number_option(const km_options *options, const char *name, double otherwise);
uint64_t km_whole_option(const km_options *options, const char *name, uint64_t otherwise);
/* The place of the word among the choices, from 1; 0 if not given. */
int km_choice_option(const km_invocation *call, const char *name);

#endif
