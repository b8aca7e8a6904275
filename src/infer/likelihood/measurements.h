/* A data file as the values of a model's `observe` statements, in the model's own time. */
#ifndef KM_INFER_LIKELIHOOD_MEASUREMENTS_H
#define KM_INFER_LIKELIHOOD_MEASUREMENTS_H

#include "formats/table/table.h"
#include "model/model.h"

/* What the options say; api/commands/data_options.h fills it in. */
typedef struct km_data_settings {
    km_strings columns; /* "NAME=HEADER" */
    km_strings filters; /* "HEADER=VALUE" */
    const char *start;  /* the date or number at which t = 0; NULL for the default */
    km_date_order date_order;
    km_decimal_mark decimal_mark;
    double period; /* 0 for the commonest gap between rows */
} km_data_settings;

typedef struct km_measured {
    const char *header;
    double *values; /* for each row; NaN where missing, and throughout if the file lacks the column */
    km_span *cells; /* for each row; a message may point at those that have a value */
    int count;      /* of values that are not missing */
} km_measured;

/* Each row has at least one value, and none is before the model's start. Values suit their observation model:
 * counts are not negative, and lognormal values are above zero.
 *
 * In a row at time t, count(flow) is what passed from max(t - period, the model's start) to t. Such periods
 * may overlap or leave gaps. A value that would count over no time at all has been left out. */
typedef struct km_measurements {
    const char *name; /* of the file */
    int rows;         /* at least one */
    double *times;    /* in rising order; a time may be repeated, and the user has then been warned */
    km_span *time_cells;
    km_measured *series; /* one for each of the model's observations */
    double period;       /* above zero if any measured observation uses count() */
    bool has_dates;
    double origin; /* the file's own time at t = 0; with dates, in days since 1970 (km_show_date) */
} km_measurements;

/* The spans point into the table. */
km_status km_read_measurements(km_arena *arena, const km_model *model, const km_table *table,
                               km_data_settings settings, km_diags *diags, km_measurements *out);

/* Whether the observation's mean or spread uses count(). */
bool km_is_counted(const km_observation *observation);
/* Whether its mean can only rise, as a running total does. */
bool km_is_cumulative(km_arena *arena, const km_model *model, const km_observation *observation);

#endif
