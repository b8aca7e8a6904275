#include "formats/table/table.h"
#include "fuzz.h"

#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { MOST_POLLS = 30, MOST_OUTPUT = 1 << 18 };

typedef km_status command_fn(const km_model *, const km_options *, km_diags *, km_output *);

/* The handles of one attempt. Long work is cancelled, since only its start depends on the parsing. */
typedef struct attempt {
    km_diags *diags;
    km_options *options;
    km_output *output;
    km_model *model;
    size_t polls, written;
    char path[64];
} attempt;

static int count_poll(void *context, double done) {
    (void)done;
    return ++((attempt *)context)->polls > MOST_POLLS;
}

static int count_bytes(void *context, const char *bytes, size_t length) {
    (void)bytes;
    return (((attempt *)context)->written += length) > MOST_OUTPUT ? EFBIG : 0;
}

static void begin(attempt *a) {
    *a = (attempt){km_diags_new(), km_options_new()};
    if (!a->options || km_output_to_callback(count_bytes, a, &a->output) != KM_OK) abort();
    km_options_on_progress(a->options, count_poll, a);
    km_options_set(a->options, "threads", "1", NULL);
}

/* A refusal without a message is a finding too. */
static void end(attempt *a, km_status status) {
    if ((status == KM_EINPUT || status == KM_EFAILED) && km_diags_count(a->diags) == 0) abort();
    if (a->path[0]) unlink(a->path);
    km_model_free(a->model);
    km_output_free(a->output);
    km_options_free(a->options);
    km_diags_free(a->diags);
}

static const char *as_file(attempt *a, const char *ending, const char *bytes, size_t length) {
    (void)snprintf(a->path, sizeof a->path, "/tmp/kermack-fuzz-XXXXXX%s", ending);
    int file = mkstemps(a->path, (int)strlen(ending));
    if (file < 0 || write(file, bytes, length) != (ssize_t)length || close(file) != 0) abort();
    return a->path;
}

static void read_epi(const char *bytes, size_t length) {
    attempt a;
    begin(&a);
    end(&a, km_model_parse(bytes, length, a.options, a.diags, &a.model));
}

/* Through to FLINT, GLPK, LAPACK and the solvers, which must not abort on any model. */
static void use_model(const char *bytes, size_t length) {
    static command_fn *const commands[] = {km_analyze, km_simulate, km_prove, km_observe};
    attempt a;
    begin(&a);
    km_status status = km_model_parse(bytes, length, a.options, a.diags, &a.model);
    if (status == KM_OK)
        status = commands[length % KM_COUNT(commands)](a.model, a.options, a.diags, a.output);
    end(&a, status);
}

static void read_xpp(const char *bytes, size_t length) {
    attempt a;
    begin(&a);
    end(&a, km_model_load(as_file(&a, ".ode", bytes, length), a.options, a.diags, &a.model));
}

static void read_certificate(const char *bytes, size_t length) {
    attempt a;
    begin(&a);
    end(&a, km_verify(as_file(&a, ".json", bytes, length), a.options, a.diags, a.output));
}

/* A catalogue model, a command, and then an option on each line, as name=value. */
static void read_options(const char *bytes, size_t length) {
    static const struct {
        const char *name;
        command_fn *run;
    } commands[] = {{"analyze", km_analyze}, {"simulate", km_simulate},   {"prove", km_prove},
                    {"sweep", km_sweep},     {"bifurcate", km_bifurcate}, {"control", km_control},
                    {"convert", km_convert}};
    attempt a;
    begin(&a);
    char *text = strndup(bytes, length), *rest = text;
    const char *name = strsep(&rest, "\n"), *command = strsep(&rest, "\n");
    km_status status = command && !strchr(name, '/') ? KM_OK : KM_ECANCELLED;
    for (char *line; status == KM_OK && (line = strsep(&rest, "\n")) && *line;) {
        const char *option = strsep(&line, "=");
        if (strcmp(option, "threads") != 0) status = km_options_set(a.options, option, line, a.diags);
    }
    if (status == KM_OK) status = km_model_load(name, a.options, a.diags, &a.model);
    for (int i = 0; i < KM_COUNT(commands) && status == KM_OK; i++) {
        if (strcmp(commands[i].name, command) == 0)
            status = commands[i].run(a.model, a.options, a.diags, a.output);
    }
    free(text);
    end(&a, status);
}

typedef struct table_job {
    km_arena *arena;
    km_diags *diags;
    const char *bytes;
    size_t length;
} table_job;

static km_status use_table(void *context) {
    const table_job *job = context;
    const km_table *table = NULL;
    KM_TRY(km_table_parse(job->arena, "table", job->bytes, job->length, job->diags, &table));
    km_timeline_request request = {{(const char *[]){"cases"}, 1, 0}, .has_options = true};
    if (job->length % 4 == 0) KM_PUSH(job->arena, request.filters, (km_row_filter){"place", "north"});
    km_table_axis ages = {2, {(const char *[]){"young", "old"}, 2, 0}};
    const char **cells = NULL;
    (void)km_table_matrix(job->arena, table, ages, job->length % 2 ? ages : (km_table_axis){1}, KM_NOWHERE,
                          job->diags, &cells);
    return km_table_timeline(job->arena, table, &request, job->diags, &(km_timeline){0});
}

static void read_table(const char *bytes, size_t length) {
    attempt a;
    begin(&a);
    table_job job = {km_arena_new(), a.diags, bytes, length};
    km_status status = km_arena_guard(job.arena, use_table, &job);
    km_arena_free(job.arena);
    end(&a, status);
}

static uint32_t little_endian(const char *bytes, int count) {
    uint32_t value = 0;
    while (count-- > 0) value = value << 8 | (unsigned char)bytes[count];
    return value;
}

static uint32_t crc32_of(const char *bytes, size_t length) {
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < 8 * length; i++)
        crc = crc >> 1 ^ ((crc ^ (unsigned char)bytes[i / 8] >> i % 8) & 1 ? 0xEDB88320 : 0);
    return ~crc;
}

/* An uncompressed workbook with its checksums put right, so that changes to its XML reach our reader. */
static void read_workbook(const char *bytes, size_t length) {
    enum {
        ENTRY = 46,
        ENTRY_CRC = 16,
        ENTRY_SIZE = 20,
        ENTRY_PLACE = 42,
        HEADER = 30,
        HEADER_CRC = 14,
        HEADER_NAME = 26
    };
    char *zip = calloc(length + 1, 1);
    memcpy(zip, bytes, length);
    for (size_t at = 0; at + ENTRY <= length; at++) {
        size_t header = little_endian(zip + at + ENTRY_PLACE, 4),
               size = little_endian(zip + at + ENTRY_SIZE, 4);
        if (memcmp(zip + at, "PK\1\2", 4) != 0 || header + HEADER > length) continue;
        size_t start = header + HEADER + little_endian(zip + header + HEADER_NAME, 2);
        uint32_t crc = start + size <= length ? crc32_of(zip + start, size) : 0;
        for (int k = 0; k < 4; k++)
            zip[at + ENTRY_CRC + k] = zip[header + HEADER_CRC + k] = (char)(crc >> 8 * k);
    }
    read_table(zip, length);
    free(zip);
}

const fuzz_target fuzz_targets[] = {{"epi", read_epi},           {"model", use_model},
                                    {"xpp", read_xpp},           {"table", read_table},
                                    {"workbook", read_workbook}, {"certificate", read_certificate},
                                    {"options", read_options},   {0}};
