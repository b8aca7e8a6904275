/* The program: arguments in, results out. */
#include "arguments.h"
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

static km_status run(program *p, const invocation *call) {
    km_model *model = NULL;
    km_output *output = NULL;
    km_status status =
        call->command->on_model ? km_model_load(call->operand, p->options, p->diags, &model) : KM_OK;
    print_diagnostics(p);
    p->bar = progress_start();
    km_options_on_progress(p->options, progress_update, &p->bar);
    if (status == KM_OK) {
        status = call->output_path ? km_output_to_file(call->output_path, p->diags, &output)
                                   : km_output_to_callback(write_to_stdout, &p->bar, &output);
        if (status == KM_EWRITE) status = KM_EINPUT; // no work was done: the path is at fault
    }
    if (status == KM_OK)
        status = model ? call->command->on_model(model, p->options, p->diags, output)
                       : call->command->on_name(call->operand, p->options, p->diags, output);
    if (status == KM_OK && !progress_interruption()) status = km_output_finish(output, p->diags);
    km_output_free(output);
    km_model_free(model);
    return status;
}

int main(int count, char **words) {
    program p = {km_options_new(), km_diags_new(), 0, {0}};
    invocation call;
    int exit_status = FAILED;
    if (p.options && p.diags) {
        parse_result parsed = parse_arguments(count, words, p.options, p.diags, &call);
        km_status status = parsed == READY ? run(&p, &call) : parsed == MISUSED ? KM_EINPUT : KM_OK;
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
