/* Private to the table reader: what the sheets of an .xlsx workbook (ECMA-376) share. */
#ifndef KM_FORMATS_TABLE_WORKBOOK_H
#define KM_FORMATS_TABLE_WORKBOOK_H

#include "formats/table/archive.h"

typedef struct km_workbook {
    km_arena *scratch;
    km_archive *archive;
    km_text words; /* the shared strings, each ended by a zero byte */
    km_ints word_starts;
    KM_LIST(bool) date_styles; /* whether each style shows its number as a date */
    bool counts_from_1904;
} km_workbook;

/* The sheet as text with tabs, a line for each of its rows, so that messages can point into it. The text
 * stops growing once it is past the size limit of a file. */
km_status km_write_worksheet(const km_workbook *book, const char *path, km_text *out);

#endif
