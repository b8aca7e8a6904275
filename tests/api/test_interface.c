/* The library as a program sees it, through kermack.h. */
#include "testing.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

typedef km_status command_fn(const km_model *, const km_options *, km_diags *, km_output *);

typedef struct job {
    command_fn *command;
    const km_model *model;
    const km_options *options;
    km_status status;
    uint64_t digest;
    size_t length, room; /* a write past the room fails */
} job;

static int digest_bytes(void *context, const char *bytes, size_t length) {
    job *j = context;
    for (size_t i = 0; i < length; i++) j->digest = km_hash(j->digest, (unsigned char)bytes[i]);
    j->length += length;
    return j->room > 0 && j->length > j->room ? ENOSPC : 0;
}

static void *do_job(void *context) {
    job *j = context;
    km_output *output = NULL;
    j->status = km_output_to_callback(digest_bytes, j, &output);
    if (j->status == KM_OK) j->status = j->command(j->model, j->options, NULL, output);
    km_output_free(output);
    return NULL;
}

static void free_model(void *model) { km_model_free(model); }
static void free_options(void *options) { km_options_free(options); }

static km_model *load(km_arena *arena, const char *name) {
    km_model *model = NULL;
    CHECK_OK(km_model_load(name, NULL, NULL, &model));
    km_arena_defer(arena, free_model, model);
    return model;
}

static km_options *new_options(km_arena *arena) {
    km_options *options = km_options_new();
    km_arena_defer(arena, free_options, options);
    return options;
}

TEST(threads_may_share_a_model) {
    static command_fn *const commands[] = {km_analyze, km_simulate,  km_prove,
                                           km_sweep,   km_bifurcate, km_control};
    enum { COMMANDS = KM_COUNT(commands), THREADS = 2 * COMMANDS };
    km_options *options = new_options(arena);
    CHECK_OK(km_options_set(options, "threads", "1", NULL));
    static const char *const given[][2] = {
        {"vary", "beta=0.001..0.02"}, {"by", "beta"}, {"of", "R0,peak(I)"}};
    for (int i = 0; i < KM_COUNT(given); i++)
        CHECK_OK(km_options_set(options, given[i][0], given[i][1], NULL));
    const km_model *model = load(arena, "seir");
    job jobs[THREADS], alone[COMMANDS];
    for (int i = 0; i < COMMANDS; i++) alone[i] = (job){commands[i], model, options};
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++) {
        jobs[i] = alone[i % COMMANDS];
        assert_int_equal(pthread_create(&threads[i], NULL, do_job, &jobs[i]), 0);
    }
    for (int i = 0; i < COMMANDS; i++) do_job(&alone[i]);
    for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
    for (int i = 0; i < THREADS; i++)
        CHECK(jobs[i].status == KM_OK && jobs[i].length > 0 && jobs[i].digest == alone[i % COMMANDS].digest,
              "thread %d", i);
}

static int stop_at_once(void *context, double done) {
    (void)context;
    return done >= 0;
}

TEST(a_call_can_be_cancelled) {
    km_options *options = new_options(arena);
    km_options_on_progress(options, stop_at_once, NULL);
    CHECK_OK(km_options_set(options, "paths", "1000000000", NULL));
    job jobs[] = {{km_analyze, load(arena, "seir"), options},
                  {km_simulate, load(arena, "sirs-noise"), options}};
    for (int i = 0; i < KM_COUNT(jobs); i++) {
        do_job(&jobs[i]);
        assert_int_equal(jobs[i].status, KM_ECANCELLED);
    }
}

TEST(a_failed_write_ends_the_call) {
    job j = {km_simulate, load(arena, "sir"), .room = 10};
    do_job(&j);
    assert_int_equal(j.status, KM_EWRITE);
}

TEST(bad_options_are_refused_as_they_are_set) {
    static const char *const cases[][3] = {
        {"pahts", "1", "unknown option"}, {"paths", "1.5", "whole number"},
        {"paths", NULL, "needs a value"}, {"verbose", "1", "no value"},
        {"dt", "0", "above zero"},        {"every", "nan", "needs a number"},
        {"method", "euler", "ode, sde"}};
    for (int i = 0; i < KM_COUNT(cases); i++) {
        km_diags *diags = new_diags(arena);
        assert_int_equal(km_options_set(new_options(arena), cases[i][0], cases[i][1], diags), KM_EINPUT);
        CHECK(strstr(text_of_diags(arena, diags), cases[i][2]), "%s", text_of_diags(arena, diags));
    }
}

TEST(a_bad_model_leaves_no_handle) {
    km_model *model = load(arena, "sir");
    km_diags *diags = new_diags(arena);
    assert_int_equal(km_model_parse("state", strlen("state"), NULL, diags, &model), KM_EINPUT);
    CHECK(!model && km_diags_is_error(diags, 0) && !km_diags_text(diags, km_diags_count(diags)),
          "the diagnostics");
}
