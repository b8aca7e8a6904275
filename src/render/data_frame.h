/* Tables of typed columns, which programs read as they are or as CSV. */
#ifndef KM_RENDER_DATA_FRAME_H
#define KM_RENDER_DATA_FRAME_H

#include "render/json.h"

/* A list of the strings given, which lasts as long as the enclosing block. */
#define KM_STRINGS(...)                                                                                      \
    ((km_strings){(const char *[]){__VA_ARGS__}, KM_COUNT(((const char *[]){__VA_ARGS__})), 0})

/* Just one of its lists has items that are not NULL. */
typedef struct km_typed_column {
    const char *name;
    km_doubles numbers;
    km_strings texts;
} km_typed_column;

struct km_data_frame {
    km_arena *arena;
    KM_LIST(km_typed_column) columns;
    int rows, next;   /* the rows that are whole, and the column of the next cell */
    bool leaves_gaps; /* in CSV, NaN is an empty cell */
};

/* First come the columns, and then the cells, row by row. */
void km_add_number_columns(km_data_frame *frame, km_strings names);
void km_add_text_columns(km_data_frame *frame, km_strings names);
void km_put_number(km_data_frame *frame, double value);
void km_put_text(km_data_frame *frame, const char *text);
#define KM_PUT_NUMBERS(frame, ...)                                                                           \
    km_put_numbers(frame, (const double[]){__VA_ARGS__}, KM_COUNT(((const double[]){__VA_ARGS__})))
void km_put_numbers(km_data_frame *frame, const double *values, int count);
/* Fills an empty frame at once, from rows that lie one after another. */
void km_fill_frame(km_data_frame *frame, km_strings header, const double *cells, int rows);

/* To the digits that CSV and JSON have. */
void km_round_frame(km_data_frame *frame);
/* Sets "columns" to the columns of numbers, by name. */
void km_set_columns_json(json_t *object, const km_data_frame *frame);
void km_write_csv(km_text *out, const km_data_frame *frame);
/* The same in parts, for a table that is too large to hold. */
void km_write_csv_header(km_text *out, km_strings names);
void km_write_csv_rows(km_text *out, const double *cells, int rows, int width);

#endif
