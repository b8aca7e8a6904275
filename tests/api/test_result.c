/* km_result: computed once, then written in any format or read as tables. */
#include "testing.h"

#include <errno.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

typedef km_status command_fn(const km_model *, const km_options *, km_diags *, km_output *);

static const char sis[] =
    "param b = 1 in 0.1..2, g = 0.4\nstate S = 90, I = 10\nS -> I : b*S*I/100\nI -> S : g*I\n"
    "observe y ~ poisson(I)\n";
static const char noisy[] =
    "param b = 1, g = 0.4\nnoise W ~ white\ntime 0..5\nstate S = 90, I = 10\nS -> I : (b + "
    "0.1*W)*S*I/100\nI -> S : g*I\n";

static void free_options(void *options) { km_options_free(options); }
static void free_result(void *result) { km_result_free(result); }
static void remove_file(void *path) { (void)unlink(path); }

/* From "name=value name=value". */
static km_options *options_of(km_arena *arena, const char *text) {
    km_options *options = km_options_new();
    km_arena_defer(arena, free_options, options);
    char *rest = NULL;
    for (char *name = strtok_r(km_copy(arena, text), " ", &rest); name; name = strtok_r(NULL, " ", &rest)) {
        char *value = strchr(name, '=');
        if (value) *value++ = '\0';
        CHECK(km_options_set(options, name, value, NULL) == KM_OK, "--%s", name);
    }
    return options;
}

static km_model *model_of(const char *text) {
    km_model *model = NULL;
    CHECK_OK(km_model_parse(text, strlen(text), NULL, NULL, &model));
    return model;
}

/* Whole counts along the logistic curve of `sis`. */
static char *data_file(km_arena *arena) {
    char *path = km_copy(arena, "/tmp/kermack-result-XXXXXX");
    FILE *file = fdopen(mkstemp(path), "w");
    km_arena_defer(arena, remove_file, path);
    (void)fprintf(file, "t,y\n");
    for (int t = 0; t < 8; t++) (void)fprintf(file, "%d,%.0f\n", t, 60 / (1 + 5 * exp(-0.6 * t)));
    assert_int_equal(fclose(file), 0);
    return path;
}

/* The model and the options are gone by the time that it returns. */
static km_result *computed(km_arena *arena, const char *command, const char *text, const char *options) {
    km_arena *scratch = km_arena_child(arena);
    km_model *model = model_of(text);
    km_result *result = NULL;
    CHECK(km_result_compute(command, model, NULL, options_of(scratch, options), NULL, &result) == KM_OK, "%s",
          command);
    km_arena_defer(arena, free_result, result);
    km_model_free(model);
    km_arena_free(scratch);
    return result;
}

typedef struct digest {
    km_status status;
    uint64_t hash;
} digest;

static int take_bytes(void *context, const char *bytes, size_t length) {
    digest *d = context;
    for (size_t i = 0; i < length; i++) d->hash = km_hash(d->hash, (unsigned char)bytes[i]);
    return 0;
}

static digest written(km_result *result, const km_options *options) {
    digest d = {0};
    km_output *output = NULL;
    d.status = km_output_to_callback(take_bytes, &d, &output);
    if (d.status == KM_OK) d.status = km_result_write(result, options, NULL, output);
    km_output_free(output);
    return d;
}

static digest run_alone(command_fn *command, const char *text, const km_options *options) {
    digest d = {0};
    km_model *model = model_of(text);
    km_output *output = NULL;
    CHECK_OK(km_output_to_callback(take_bytes, &d, &output));
    d.status = command(model, options, NULL, output);
    km_output_free(output);
    km_model_free(model);
    return d;
}

static const struct {
    const char *name;
    command_fn *alone;
    const char *model, *options;
    bool has_data, draws_more; /* its figures need work of their own */
} runs[] = {
    {"analyze", km_analyze, sis, ""},
    {"analyze", km_analyze, noisy, "", .draws_more = true},
    {"simulate", km_simulate, sis, "until=5"},
    {"simulate", km_simulate, noisy, "until=2 paths=20"},
    {"prove", km_prove, sis, ""},
    {"sweep", km_sweep, sis, "vary=b=0.2..1:9 vary=g=0.1..1:9 of=peak(I) until=5", .draws_more = true},
    {"sweep", km_sweep, sis, "vary=b=0.2..1 vary=g=0.1..1 samples=16 of=R0,peak(I) until=5",
     .draws_more = true},
    {"bifurcate", km_bifurcate, sis, "vary=b=0.1..1"},
    {"bifurcate", km_bifurcate, sis, "vary=b=0.1..1 vary=g=0.2..0.6"},
    {"control", km_control, sis, "by=b", .draws_more = true},
    {"control", km_control, sis, "by=b by=g", .draws_more = true},
    {"observe", km_observe, sis, ""},
    {"observe", km_observe, sis, "", .has_data = true},
    {"fit", km_fit, sis, "until=9", .has_data = true, .draws_more = true},
    {"convert", km_convert, sis, ""},
};

static const char *options_for(km_arena *arena, int run) {
    return km_format(arena, "threads=1 %s %s%s", runs[run].options, runs[run].has_data ? "data=" : "",
                     runs[run].has_data ? data_file(arena) : "");
}

/* Figures come first and last, so that no format is seen to depend on what was written before. */
TEST(a_result_is_written_as_its_command_writes_it) {
    static const char *const views[] = {
        "format=html", "",           "format=text", "format=text verbose", "format=csv", "format=json",
        "format=tex",  "format=epi", "format=xpp",  "format=svg figure=1", "format=html"};
    for (int run = 0; run < KM_COUNT(runs); run++) {
        km_arena *files = km_arena_child(arena);
        const char *options = options_for(files, run);
        digest wanted[KM_COUNT(views)];
        for (int k = 0; k < KM_COUNT(views); k++)
            wanted[k] = run_alone(runs[run].alone, runs[run].model,
                                  options_of(arena, km_format(arena, "%s %s", options, views[k])));
        km_result *result = computed(arena, runs[run].name, runs[run].model, options);
        km_arena_free(files);
        for (int k = 0; k < KM_COUNT(views); k++) {
            digest got = written(result, options_of(arena, views[k]));
            CHECK(got.status == wanted[k].status && got.hash == wanted[k].hash, "%s %s, as %s",
                  runs[run].name, runs[run].options, views[k]);
        }
    }
}

static int cancel(void *context, double done) {
    (void)context;
    return done >= 0;
}

/* Any work would poll the callback, and so be cancelled. */
TEST(only_the_first_figure_takes_work_and_it_can_be_cancelled) {
    km_options *page = options_of(arena, "format=html threads=1"),
               *impatient = options_of(arena, "format=html threads=1");
    km_options_on_progress(impatient, cancel, NULL);
    for (int run = 0; run < KM_COUNT(runs); run++) {
        if (!runs[run].draws_more) continue;
        const char *options = options_for(arena, run);
        km_result *result = computed(arena, runs[run].name, runs[run].model, options);
        const km_data_frame *table = NULL;
        CHECK_OK(km_result_table(result, km_result_table_name(result, 0), impatient, NULL, &table));
        CHECK(written(result, impatient).status == KM_ECANCELLED, "%s %s", runs[run].name, options);
        digest wanted = run_alone(runs[run].alone, runs[run].model,
                                  options_of(arena, km_format(arena, "%s format=html", options)));
        CHECK(written(result, page).hash == wanted.hash, "%s %s, after a cancellation", runs[run].name,
              options);
        CHECK_OK(km_options_set(impatient, "format", "svg", NULL));
        CHECK(written(result, impatient).status == KM_OK, "%s %s, drawn again", runs[run].name, options);
    }
}

static const km_data_frame *table_of(km_result *result, const char *name) {
    const km_data_frame *table = NULL;
    CHECK(km_result_table(result, name, NULL, NULL, &table) == KM_OK, "the table %s", name);
    return table;
}

static double cell(const km_data_frame *table, const char *name, size_t row) {
    CHECK(row < km_data_frame_rows(table), "row %zu of %s", row, name);
    for (size_t k = 0; km_data_frame_name(table, k); k++) {
        if (strcmp(km_data_frame_name(table, k), name) == 0) return km_data_frame_numbers(table, k)[row];
    }
    return NAN;
}

TEST(tables_hold_the_closed_forms) {
    const struct {
        const char *command, *options, *table, *column;
        size_t row;
        double value;
    } cases[] = {
        {"analyze", "", "equilibria", "I", 1, 100 * (1 - 0.4)},
        {"analyze", "", "summary", "r0", 0, 1 / 0.4},
        {"analyze", "", "elasticities", "value", 1, -1},
        {"simulate", "until=4 every=1", "rows", "I", 3, 60 / (1 + 5 * exp(-0.6 * 3))},
        {"sweep", "vary=b=0.2..1:5", "rows", "R0", 2, 0.6 / 0.4},
        {"prove", "", "states", "equilibrium", 0, 100 * 0.4},
        {"bifurcate", "vary=b=0.1..1", "points", "b", 0, 0.4},
        {"control", "by=b", "advice", "critical", 0, 0.4},
        {"observe", "", "determined", "determined", 1, 1},
        {"convert", "", "parameters", "upper", 0, 2},
        {"convert", "", "states", "value", 1, 10},
    };
    for (int i = 0; i < KM_COUNT(cases); i++) {
        km_result *result = computed(arena, cases[i].command, sis, cases[i].options);
        CHECK_NEAR(cell(table_of(result, cases[i].table), cases[i].column, cases[i].row), cases[i].value,
                   1e-6, km_format(arena, "%s of %s", cases[i].table, cases[i].command));
    }
}

TEST(each_column_is_of_numbers_or_of_text) {
    for (int run = 0; run < KM_COUNT(runs); run++) {
        km_result *result = computed(arena, runs[run].name, runs[run].model, options_for(arena, run));
        const char *name = NULL;
        for (size_t i = 0; (name = km_result_table_name(result, i)); i++) {
            const km_data_frame *table = table_of(result, name);
            CHECK(table == table_of(result, name) && (i > 0 || km_data_frame_rows(table) > 0), "%s of %s",
                  name, runs[run].name);
            size_t k = 0;
            for (; km_data_frame_name(table, k); k++)
                CHECK(!km_data_frame_numbers(table, k) != !km_data_frame_texts(table, k), "column %zu of %s",
                      k, name);
            CHECK(k > 0 && !km_data_frame_numbers(table, k) && !km_data_frame_texts(table, k),
                  "past the end of %s", name);
        }
    }
}

static void *draw(void *context) {
    km_options *options = km_options_new();
    digest *d = malloc(sizeof *d);
    if (d && km_options_set(options, "format", "html", NULL) == KM_OK) *d = written(context, options);
    km_options_free(options);
    return d;
}

TEST(threads_may_share_a_result) {
    km_result *result = computed(arena, "control", sis, "by=b");
    digest wanted = run_alone(km_control, sis, options_of(arena, "by=b format=html"));
    pthread_t threads[4];
    for (int i = 0; i < KM_COUNT(threads); i++)
        assert_int_equal(pthread_create(&threads[i], NULL, draw, result), 0);
    for (int i = 0; i < KM_COUNT(threads); i++) {
        void *got = NULL;
        pthread_join(threads[i], &got);
        uint64_t hash = ((digest *)got)->hash;
        free(got);
        CHECK(hash == wanted.hash, "thread %d", i);
    }
}

TEST(a_refusal_leaves_no_result_and_says_why) {
    static const struct {
        const char *command;
        bool has_model;
        const char *operand, *message;
    } cases[] = {{"analize", true, NULL, "no command 'analize'"}, {NULL, true, NULL, "no command"},
                 {"analyze", false, NULL, "needs a model"},       {"fit", true, NULL, "needs a data file"},
                 {"verify", false, NULL, "needs the file"},       {"models", false, "sirr", "did you mean"}};
    km_model *model = model_of(sis);
    for (int i = 0; i < KM_COUNT(cases); i++) {
        km_diags *diags = new_diags(arena);
        km_result *result = computed(arena, "models", sis, "");
        km_status status = km_result_compute(cases[i].command, cases[i].has_model ? model : NULL,
                                             cases[i].operand, NULL, diags, &result);
        CHECK(status == KM_EINPUT && !result && strstr(text_of_diags(arena, diags), cases[i].message), "%s",
              cases[i].message);
    }
    km_model_free(model);
}

static int refuse_bytes(void *context, const char *bytes, size_t length) {
    (void)context, (void)bytes, (void)length;
    return ENOSPC;
}

TEST(a_failed_call_leaves_the_result_usable) {
    km_result *result = computed(arena, "analyze", sis, "");
    km_diags *diags = new_diags(arena);
    const km_data_frame *table = table_of(result, "summary");
    assert_int_equal(km_result_table(result, "rows", NULL, diags, &table), KM_EINPUT);
    CHECK(!table && strstr(text_of_diags(arena, diags),
                           "it has equilibria, summary, elasticities, strains and invasions"),
          "the hint");
    km_output *full = NULL;
    CHECK_OK(km_output_to_callback(refuse_bytes, NULL, &full));
    assert_int_equal(km_result_write(result, NULL, NULL, full), KM_EWRITE);
    km_output_free(full);
    assert_int_equal(written(result, options_of(arena, "format=svg figure=99")).status, KM_EINPUT);
    CHECK(written(result, NULL).hash == run_alone(km_analyze, sis, NULL).hash, "the text");
}
