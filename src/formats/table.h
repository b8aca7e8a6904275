/* Tables of numbers in text files: commas, semicolons, tabs or spaces, with or without labels. */
#ifndef KM_FORMATS_TABLE_H
#define KM_FORMATS_TABLE_H

#include "base/diag.h"

typedef struct km_table km_table;

/* A row or column that is wanted: by its label if the table has that label, else by position. */
typedef struct km_table_place {
    int position, extent;
    const char *label;
} km_table_place;

km_status km_table_read(km_arena *arena, const char *path, km_span asked_at, km_diags *diags,
                        const km_table **out);

/* A cell of the table taken as row.extent by column.extent numbers, in the form that km_decimal reads.
 * A vector may run down or across. NULL, with an error, if the size differs or the cell is no number. */
const char *km_table_number(const km_table *table, km_table_place row, km_table_place column,
                            km_span asked_at, km_diags *diags);

#endif
