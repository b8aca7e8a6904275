/* Private to the table reader: the cells of a timeline, picked out but not yet read. */
#ifndef KM_FORMATS_TABLE_SELECTION_H
#define KM_FORMATS_TABLE_SELECTION_H

#include "formats/table/grid.h"

typedef struct km_selection {
    km_arena *arena;
    const km_sheet *sheet;
    const km_timeline_request *request;
    km_diags *diags;
    int header; /* the row of the headers, or of the times where they run across */

    /* What is picked, in the order of the file. */
    int count;
    km_span *times, **values; /* values[wanted] is NULL for an absent column */
    km_span time_header;
    int time_column; /* -1 where the times run across */
    km_ints rows;    /* that the times are in, where they run down */
} km_selection;

/* Headers that name the time itself, a date, and a unit that time is counted in. */
#define KM_TIME_WORDS "t|time|times|temps"
#define KM_DATE_WORDS "date|dates|datetime|timestamp"
#define KM_WEEK_WORDS "week|weeks|wk|epiweek|yearweek|semaine|semaines"
#define KM_UNIT_WORDS "day|days|jour|jours|month|months|mois|year|years|annee|hour|hours|heure|" KM_WEEK_WORDS

/* ---- headers.c ---- */
/* The first row that has the most of the headers wanted, or -1 if none has any. */
int km_row_with_headers(const km_sheet *sheet, km_strings headers);
/* The last row of words above the first row of values, or -1. */
int km_likely_header(const km_sheet *sheet);
/* *column is -1 if there is none. Two columns of that name are an error. */
km_status km_find_column(const km_selection *s, const char *name, int *column);
/* Says that there is no such column, and which there are. */
km_status km_report_no_column(const km_selection *s, const char *name, bool is_measured);
/* The rows below the header that the filters let through. */
km_status km_filter_rows(const km_selection *s, km_ints *rows);

/* ---- time_column.c ---- */
/* The 3 of "Week 3" or "J3"; any other cell as it is. */
km_span km_bare_time(km_span cell);
km_status km_find_time_column(km_selection *s, km_ints rows, const int *wanted);

/* ---- down.c and across.c: the two layouts ---- */
km_status km_select_down(km_selection *s);
/* The row in which times run across the columns, or -1. */
int km_row_of_times(const km_sheet *sheet);
km_status km_select_across(km_selection *s);

/* ---- times.c ---- */
/* Fills in the times, still in the order of the file. */
km_status km_read_times(const km_selection *s, km_timeline *out);

#endif
