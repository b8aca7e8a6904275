/* A report turns what a command has found into tables, JSON and a document. It runs no solver. */
#ifndef KM_REPORT_REPORT_H
#define KM_REPORT_REPORT_H

#include "render/document.h"

typedef struct km_view {
    km_format_kind format;
    bool is_verbose;
    int figure; /* the one to write as a picture, from 1; 0 for all */
} km_view;

typedef struct km_report_table {
    const char *name;
    void (*fill)(km_data_frame *frame, const void *found);
    bool needs_details; /* it shows what a command computes only for formats such as JSON */
} km_report_table;

/* Each function gets what was found, as the type that is named beside the report. */
typedef struct km_report {
    const km_report_table *tables; /* the first is the CSV, and the last has no name */
    json_t *(*json)(km_arena *arena, const void *found);
    void (*describe)(km_document *document, const void *found, km_view view);
    /* For the formats of model files, and for any that has no function above. */
    km_status (*write_model)(km_text *out, const void *found, km_format_kind format, km_diags *diags);
} km_report;

extern const km_report km_answer_report, /* km_illustrated_answer */
    km_simulation_report,                /* km_trajectories */
    km_sweep_report,                     /* km_swept */
    km_proof_report,                     /* km_proof */
    km_verification_report,              /* km_proof */
    km_bifurcation_report,               /* km_shown_bifurcation */
    km_two_parameter_report,             /* km_two_parameter_diagram */
    km_control_report,                   /* km_control_result */
    km_observability_report,             /* km_observability */
    km_track_report,                     /* km_observed */
    km_fit_report,                       /* km_fit_result */
    km_model_report,                     /* km_model */
    km_catalogue_report,                 /* NULL */
    km_built_in_report;                  /* km_embedded */

km_status km_write_report(km_text *out, const km_report *report, const void *found, km_view view,
                          km_diags *diags);

/* The error for a name that is not in the catalogue gets a hint from this. */
void km_hint_at_catalogue(km_arena *arena, const char *name, km_diags *diags);

#endif
