/* The program: arguments in, results out. */
#include "arguments.h"
#include "cluster.h"
#include "progress.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

enum { DONE = 0, FAILED = 1, BAD_INPUT = 2 };

typedef struct program {
    km_options *options;
    km_diags *diags;
    size_t printed; /* of the diagnostics */
    progress_bar bar;
    cluster cluster;
} program;

static void print_diagnostics(program *p) {
    progress_erase(&p->bar);
    for (; p->printed < km_diags_count(p->diags); p->printed++)
        (void)fputs(km_diags_text(p->diags, p->printed), stderr);
}

static int write_to_stdout(void *bar, const char *bytes, size_t length) {
    if (isatty(STDOUT_FILENO)) progress_erase(bar);
    return fwrite(bytes, 1, length, stdout) == length && fflush(stdout) == 0 ? 0 : errno;
}

static int discard(void *context, const char *bytes, size_t length) {
    (void)context, (void)bytes, (void)length;
    return 0;
}

static km_status open_output(program *p, const char *path, km_output **output) {
    if (p->cluster.rank > 0) return km_output_to_callback(discard, NULL, output);
    km_status status = path ? km_output_to_file(path, p->diags, output)
                            : km_output_to_callback(write_to_stdout, &p->bar, output);
    return status == KM_EWRITE ? KM_EINPUT : status; // no work was done: the path is at fault
}

static km_status run(program *p, const invocation *call) {
    km_model *model = NULL;
    km_output *output = NULL;
    km_status status =
        call->command->on_model ? km_model_load(call->operand, p->options, p->diags, &model) : KM_OK;
    if (p->cluster.rank == 0) print_diagnostics(p);
    p->bar = progress_start();
    p->bar.is_enabled &= p->cluster.rank == 0;
    km_options_on_progress(p->options, progress_update, &p->bar);
    if (status == KM_OK) status = open_output(p, call->output_path, &output);
    if (status == KM_OK)
        status = model ? call->command->on_model(model, p->options, p->diags, output)
                       : call->command->on_name(call->operand, p->options, p->diags, output);
    if (status == KM_OK && !progress_interruption()) status = km_output_finish(output, p->diags);
    km_output_free(output);
    km_model_free(model);
    return status;
}

static km_status run_on_all_ranks(program *p, const invocation *call, int count, char **words) {
    bool is_shared = call->command->on_model == km_simulate || call->command->on_model == km_sweep,
         speaks = true;
    if (is_shared && !cluster_join(&p->cluster, count, words, p->options)) return KM_EFAILED;
    km_status status = cluster_leave(&p->cluster, run(p, call), &speaks);
    if (!speaks) p->printed = km_diags_count(p->diags);
    return status;
}

int main(int count, char **words) {
    program p = {.options = km_options_new(), .diags = km_diags_new()};
    invocation call;
    int exit_status = FAILED;
    if (p.options && p.diags) {
        parse_result parsed = parse_arguments(count, words, p.options, p.diags, &call);
        km_status status = parsed == READY     ? run_on_all_ranks(&p, &call, count, words)
                           : parsed == MISUSED ? KM_EINPUT
                                               : KM_OK;
        exit_status = status == KM_OK ? DONE : status == KM_EINPUT ? BAD_INPUT : FAILED;
    }
    if (progress_interruption()) {
        // Dying of the signal tells a shell script to stop as well.
        progress_erase(&p.bar);
        (void)signal(progress_interruption(), SIG_DFL);
        (void)raise(progress_interruption());
    }
    print_diagnostics(&p);
    km_diags_free(p.diags);
    km_options_free(p.options);
    return exit_status;
}
