/* kermack: analysis and simulation of compartmental epidemic models.
 * SPDX-License-Identifier: GPL-3.0-or-later
 *
 * The library never prints, exits or aborts, and keeps no global state. All text is UTF-8.
 * Wherever a function takes `diags` or `options`, NULL is allowed. Every `_free` accepts NULL. */
#ifndef KERMACK_H
#define KERMACK_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define KM_API __attribute__((visibility("default")))

typedef enum km_status {
    KM_OK = 0,
    KM_EINPUT = 1,     /* a bad model, file or option */
    KM_EFAILED = 2,    /* the computation failed */
    KM_EWRITE = 3,     /* the output could not be written */
    KM_ECANCELLED = 4, /* the progress callback asked to stop */
    KM_ENOMEM = 5
} km_status;

/* The release, such as "0.1.0". */
KM_API const char *km_version(void);

/* ---- Diagnostics: the errors and warnings of any number of calls, in order. ---- */

typedef struct km_diags km_diags;

/* Returns NULL when out of memory. */
KM_API km_diags *km_diags_new(void);
KM_API void km_diags_free(km_diags *diags);
KM_API size_t km_diags_count(const km_diags *diags);
/* One diagnostic as a person should see it, ending in a newline; NULL past the end. `diags` owns it. */
KM_API const char *km_diags_text(const km_diags *diags, size_t index);
KM_API int km_diags_is_error(const km_diags *diags, size_t index);

/* ---- Options: the names and values of the command line, without the dashes. ---- */

typedef struct km_options km_options;

/* Called now and then on the calling thread with the share of the work done, from 0 to 1.
 * A result other than 0 cancels the call. */
typedef int km_progress_fn(void *context, double done);

/* Returns NULL when out of memory. */
KM_API km_options *km_options_new(void);
KM_API void km_options_free(km_options *options);
/* Copies `value`; a flag such as "verbose" takes NULL. "set" adds up, any other name is replaced.
 * KM_EINPUT for an unknown name or a bad value. A call ignores the options of other calls. */
KM_API km_status km_options_set(km_options *options, const char *name, const char *value, km_diags *diags);
KM_API void km_options_on_progress(km_options *options, km_progress_fn *progress, void *context);

/* ---- Models: immutable, so threads may share one. ---- */

typedef struct km_model km_model;

/* Reads a model file or, where no such file exists, the catalogue's model of that name.
 * Uses the options "set" and "scenario". On KM_OK the caller owns *out; otherwise it is NULL. */
KM_API km_status km_model_load(const char *path_or_name, const km_options *options, km_diags *diags,
                               km_model **out);
/* The same from `length` bytes of model text, to which no pointer is kept. */
KM_API km_status km_model_parse(const char *text, size_t length, const km_options *options, km_diags *diags,
                                km_model **out);
KM_API void km_model_free(km_model *model);

/* ---- Outputs: where results are written. ---- */

typedef struct km_output km_output;

/* Takes `length` bytes. Returns 0, or an errno value that ends the call with KM_EWRITE. */
typedef int km_write_fn(void *context, const char *bytes, size_t length);

/* Writes beside `path`, and replaces that file only in km_output_finish. The caller owns *out. */
KM_API km_status km_output_to_file(const char *path, km_diags *diags, km_output **out);
KM_API km_status km_output_to_callback(km_write_fn *write, void *context, km_output **out);
KM_API km_status km_output_finish(km_output *output, km_diags *diags);
/* Discards a file that was not finished. */
KM_API void km_output_free(km_output *output);

/* ---- Commands. Each writes its result to `output`, in the form that the option "format" names: "text",
 * "json", "csv", "html" or "svg". After a failure, part of the result may have been written. ---- */

/* Options: "proportions", "infected", "verbose", "threads". The default format is text. */
KM_API km_status km_analyze(const km_model *model, const km_options *options, km_diags *diags,
                            km_output *output);
/* Options: "until", "every", "rtol", "atol", "paths", "seed", "dt", "method", "each-path", "columns",
 * "threads". The default format is CSV, which is written row by row and so takes no memory. */
KM_API km_status km_simulate(const km_model *model, const km_options *options, km_diags *diags,
                             km_output *output);
/* Lists the catalogue or, given a name, writes that model's text. */
KM_API km_status km_catalogue(const char *name, const km_options *options, km_diags *diags,
                              km_output *output);

#ifdef __cplusplus
}
#endif

#endif
