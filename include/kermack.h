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
/* Copies `value`; a flag such as "verbose" takes NULL. An option that may be repeated, such as "set", adds
 * up; any other is replaced. KM_EINPUT for an unknown name or a bad value. A call ignores the options of
 * other calls. */
KM_API km_status km_options_set(km_options *options, const char *name, const char *value, km_diags *diags);
KM_API void km_options_on_progress(km_options *options, km_progress_fn *progress, void *context);
/* Copies `length` bytes at `bytes` in process number `from` to `bytes` in all the others, as MPI_Bcast does.
 * Called on the calling thread. A result other than 0 cancels the call. */
typedef int km_broadcast_fn(void *context, int from, void *bytes, size_t length);
/* Shares the work of km_simulate and km_sweep among `ranks` processes, numbered from 0, which all make the
 * same call. The output of rank 0 is what one process would write; discard that of the others. */
KM_API void km_options_on_cluster(km_options *options, int rank, int ranks, km_broadcast_fn *broadcast,
                                  void *context);
/* Lists a command's own options ("simulate"), or with a NULL command those that all share. Returns the name
 * of number `index`, or NULL past the last. *value is a placeholder such as "N", or NULL for a flag, and
 * *help is one line; either pointer may be NULL. The strings are static. */
KM_API const char *km_option_name(const char *command, size_t index, const char **value, const char **help);

/* ---- Models: immutable, so threads may share one. ---- */

typedef struct km_model km_model;

/* Reads a model file or, where no such file exists, the catalogue's model of that name.
 * Uses the options "set" and "scenario". On KM_OK the caller owns *out; otherwise it is NULL. */
KM_API km_status km_model_load(const char *path_or_name, const km_options *options, km_diags *diags,
                               km_model **out);
/* The same from `length` bytes of model text, to which no pointer is kept. */
KM_API km_status km_model_parse(const char *text, size_t length, const km_options *options, km_diags *diags,
                                km_model **out);
/* Results that were computed from it stay valid. */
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

/* ---- Commands. Each takes the options of the command line, and writes its result to `output` in the form
 * that the option "format" names: "text" (the default), "json", "csv", "html", "svg", "png", "pdf" or "tex".
 * After a failure, part of the result may have been written. ---- */

/* R0, equilibria, stability, thresholds and a verdict. */
KM_API km_status km_analyze(const km_model *model, const km_options *options, km_diags *diags,
                            km_output *output);
/* Trajectories or an ensemble. The default format is CSV, which is written row by row and so takes no memory.
 */
KM_API km_status km_simulate(const km_model *model, const km_options *options, km_diags *diags,
                             km_output *output);
/* Whether one equilibrium attracts every start. As JSON, the result is the certificate. */
KM_API km_status km_prove(const km_model *model, const km_options *options, km_diags *diags,
                          km_output *output);
/* Quantities over a grid or a Latin hypercube. The default format is CSV. */
KM_API km_status km_sweep(const km_model *model, const km_options *options, km_diags *diags,
                          km_output *output);
/* Branches of equilibria and their special points. */
KM_API km_status km_bifurcate(const km_model *model, const km_options *options, km_diags *diags,
                              km_output *output);
/* The value of a parameter at which the disease dies out. */
KM_API km_status km_control(const km_model *model, const km_options *options, km_diags *diags,
                            km_output *output);
/* What the measurements determine or, with the option "data", the hidden states. */
KM_API km_status km_observe(const km_model *model, const km_options *options, km_diags *diags,
                            km_output *output);
/* Parameters from the file that the option "data" names. */
KM_API km_status km_fit(const km_model *model, const km_options *options, km_diags *diags, km_output *output);
/* The model in the format "epi", "sbml" or "xpp". */
KM_API km_status km_convert(const km_model *model, const km_options *options, km_diags *diags,
                            km_output *output);
/* Checks the certificate in a file. KM_EFAILED if it is invalid. */
KM_API km_status km_verify(const char *path, const km_options *options, km_diags *diags, km_output *output);
/* Lists the catalogue or, given a name, writes that model's text. */
KM_API km_status km_catalogue(const char *name, const km_options *options, km_diags *diags,
                              km_output *output);

/* ---- Results: a command is computed once, then written in any formats or read as tables. ---- */

typedef struct km_result km_result;

/* Computes the command of this name, from "analyze" to "models" as on the command line. `operand` is the file
 * of "verify" or the name for "models", which ignore `model`; the others ignore `operand`. The options on the
 * form of the result are not used. On KM_OK the caller owns *out; otherwise it is NULL.
 *
 * The result needs neither the model, the options nor any file afterwards. Threads may share it: their calls
 * take turns, so a callback must not use the result that called it. */
KM_API km_status km_result_compute(const char *command, const km_model *model, const char *operand,
                                   const km_options *options, km_diags *diags, km_result **out);
/* Writes what the command's own function would, under the options "format", "figure" and "verbose". What only
 * some formats show, such as the curves of a figure, is computed at its first use, under "threads" and the
 * callbacks of these options, and kept. A failure leaves the result usable. */
KM_API km_status km_result_write(km_result *result, const km_options *options, km_diags *diags,
                                 km_output *output);
KM_API void km_result_free(km_result *result);

/* A table with named columns of numbers or of text. It never changes, and lasts as long as its result. */
typedef struct km_data_frame km_data_frame;

/* The name of table number `index`, or NULL past the last. The strings are static. */
KM_API const char *km_result_table_name(const km_result *result, size_t index);
/* KM_EINPUT for an unknown name. It may compute, as km_result_write does. *out is NULL after a failure. */
KM_API km_status km_result_table(km_result *result, const char *name, const km_options *options,
                                 km_diags *diags, const km_data_frame **out);
KM_API size_t km_data_frame_rows(const km_data_frame *frame);
/* NULL past the last column. */
KM_API const char *km_data_frame_name(const km_data_frame *frame, size_t column);
/* A value for each row, or NULL if the column is of the other kind or past the last. The numbers have the 15
 * digits of CSV and JSON, and NaN is one that is missing. */
KM_API const double *km_data_frame_numbers(const km_data_frame *frame, size_t column);
KM_API const char *const *km_data_frame_texts(const km_data_frame *frame, size_t column);

#ifdef __cplusplus
}
#endif

#endif
