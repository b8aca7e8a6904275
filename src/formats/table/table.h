/* The one reader of tables, for csv(), series() and data files. docs/data-files.md has its rules. */
#ifndef KM_FORMATS_TABLE_TABLE_H
#define KM_FORMATS_TABLE_TABLE_H

#include "base/diag.h"

/* A text file or a workbook, cut into cells. It lives in the arena that it was read into. */
typedef struct km_table km_table;

/* `asked_at` is where the file was named, or nowhere. */
km_status km_table_read(km_arena *arena, const char *path, km_span asked_at, km_diags *diags,
                        const km_table **out);
/* The same from bytes in memory, to which no pointer is kept. */
km_status km_table_parse(km_arena *arena, const char *name, const char *bytes, size_t length, km_diags *diags,
                         const km_table **out);

/* ---- A table as a matrix ---- */

/* If the table has an axis's labels, they give the order. There are `extent` of them, or none. */
typedef struct km_table_axis {
    int extent;
    km_strings labels;
} km_table_axis;

/* The numbers row by row, in the form that km_decimal reads. A vector may run down or across. */
km_status km_table_matrix(km_arena *arena, const km_table *table, km_table_axis down, km_table_axis across,
                          km_span asked_at, km_diags *diags, const char ***out);

/* ---- A table as values over time ---- */

typedef enum km_date_order { KM_ANY_ORDER, KM_DAY_FIRST, KM_MONTH_FIRST } km_date_order;
typedef enum km_decimal_mark { KM_ANY_MARK, KM_DECIMAL_POINT, KM_DECIMAL_COMMA } km_decimal_mark;

typedef struct km_row_filter {
    const char *header, *value;
} km_row_filter;

typedef struct km_timeline_request {
    km_strings headers;      /* of the columns wanted; at least one */
    const char *time_header; /* NULL to find it */
    KM_LIST(km_row_filter) filters;
    km_date_order date_order;
    km_decimal_mark decimal_mark;
    bool has_options; /* the user can give --column, --where and the like, so hints may name them */
    bool prefers_dates, allows_absent; /* the second: a header may be missing, if another is there */
} km_timeline_request;

typedef struct km_timeline_column {
    double *values; /* NaN where missing; NULL for an absent column */
    km_span *cells;
} km_timeline_column;

typedef struct km_timeline {
    const char *name; /* of the file */
    int count;        /* at least one */
    double *times;    /* in rising order, perhaps with repeats; dates are days since 1970-01-01 */
    km_span *time_cells;
    bool has_dates;
    km_date_order date_order;    /* as given, or as the file showed it */
    km_timeline_column *columns; /* one for each header */
} km_timeline;

km_status km_table_timeline(km_arena *arena, const km_table *table, const km_timeline_request *request,
                            km_diags *diags, km_timeline *out);

/* A date on its own, such as the value of `option`, in days since 1970-01-01. */
km_status km_read_date(const char *text, const char *option, km_date_order order, km_diags *diags,
                       double *day);
/* "2024-03-01", with the time of day if there is one. */
const char *km_show_date(km_arena *arena, double day);

#endif
