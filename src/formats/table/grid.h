/* Private to the table reader: a sheet of cells, and what each file knows about them. */
#ifndef KM_FORMATS_TABLE_GRID_H
#define KM_FORMATS_TABLE_GRID_H

#include "formats/table/table.h"

/* A stretch of the source, without its quotes and outer blanks. */
typedef struct km_table_cell {
    int start, length;
} km_table_cell;

/* Empty rows, and empty cells at the end of a row, are left out. */
typedef struct km_grid_row {
    km_table_cell *cells;
    int count;
    bool is_comment; /* it began with '#', and can serve only as a header */
    bool is_aligned; /* it is short, but its cells were placed by where they stand on the line */
} km_grid_row;

/* Separators that are no single character: any spaces, two or more, and none at all. */
enum { KM_SPACES = ' ', KM_WIDE_SPACES = '_', KM_ONE_COLUMN = '\n' };

typedef struct km_sheet {
    const km_source *source;
    char separator;
    km_grid_row *rows;
    int count;
    bool is_spaced;
} km_sheet;

struct km_table {
    const char *name;
    KM_LIST(km_sheet) sheets; /* none is empty */
};

/* How far down a header may be, and how many rows are looked at to tell what a column holds. */
enum { KM_SAMPLE_ROWS = 200 };

static inline km_table_cell km_cell_at(km_grid_row row, int column) {
    km_table_cell last = row.cells[row.count - 1];
    return column < row.count ? row.cells[column] : (km_table_cell){last.start + last.length, 0};
}
static inline km_span km_cell_span(const km_sheet *sheet, km_table_cell cell) {
    return (km_span){sheet->source, cell.start, cell.length};
}
static inline km_span km_span_at(const km_sheet *sheet, int row, int column) {
    return km_cell_span(sheet, km_cell_at(sheet->rows[row], column));
}
static inline const char *km_span_start(km_span span) { return span.source->text + span.start; }
static inline bool km_is_digit(char c) { return c >= '0' && c <= '9'; }

/* ---- split.c and separator.c ---- */
km_status km_split_whole(km_arena *arena, const km_source *source, char separator, km_diags *diags,
                         km_sheet *out);
/* Only the first KM_SAMPLE_ROWS rows. */
km_sheet km_split_top(km_arena *arena, const km_source *source, char separator);
char km_find_separator(km_arena *arena, const km_source *source);

/* ---- words.c ---- */
enum { KM_FOLDED_SIZE = 256 };
/* The bytes of the blank at `at`, or 0. */
int km_blank_size(const char *at);
/* In small letters without accents, and with one space for each run of blanks or underscores. */
void km_fold(const char *text, size_t length, char folded[KM_FOLDED_SIZE]);
/* 2 if the cell is `name` as it stands, 1 if it is once both are folded, else 0. */
int km_likeness(km_span cell, const char *name);
/* The place, from 1, of a word in a list such as "day|week"; 0 if it is not there. */
int km_word_place(const char *word, size_t length, const char *list);
/* Whether the cell, folded, is a word of the list; or whether any of its words is. */
bool km_is_word_of(km_span cell, const char *list);
bool km_has_word_of(km_span cell, const char *list);
bool km_is_missing(km_span cell);
bool km_is_summary(km_span cell);
/* The cell's text for a message: on one line, and cut short. */
const char *km_cell_text(km_arena *arena, km_span cell);

/* ---- numbers.c ---- */
enum { KM_NUMBER_SIZE = 128 };
bool km_is_numeric(km_span cell);
/* The number with `mark` as its decimal mark where it could be either; false if it is no number. */
bool km_plain_number(km_span cell, km_decimal_mark mark, char plain[KM_NUMBER_SIZE]);
/* NaN if it is no number. */
double km_cell_number(km_span cell, km_decimal_mark mark);
/* Settles how these cells' numbers are to be read, if *mark leaves that open. */
km_status km_settle_mark(km_arena *arena, const km_sheet *sheet, const km_span *cells, int count,
                         bool has_options, km_diags *diags, km_decimal_mark *mark);

/* ---- dates.c ---- */
typedef struct km_date {
    double day_first, month_first; /* days since 1970 under each reading; NaN where there is no such day */
    bool has_dots, has_short_year;
} km_date;

bool km_parse_date(km_span cell, km_date *out);
static inline bool km_is_date(km_span cell) { return km_parse_date(cell, &(km_date){0}); }
static inline bool km_is_value(km_span cell) { return km_is_numeric(cell) || km_is_date(cell); }
/* These two are NaN where there is no such day or week. A week stands for its Monday. */
double km_civil_day(int year, int month, int day);
double km_week_day(int year, int week);
/* Spreadsheets count days from 1899-12-30. */
enum { KM_SERIAL_OF_1970 = 25569 };

/* ---- workbook.c ---- */
km_status km_read_workbook(km_arena *arena, const char *bytes, size_t length, km_diags *diags,
                           km_table *table);

#endif
