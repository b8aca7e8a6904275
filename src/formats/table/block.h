/* Private to the table reader: the block of numbers in a sheet, between its titles and its notes. */
#ifndef KM_FORMATS_TABLE_BLOCK_H
#define KM_FORMATS_TABLE_BLOCK_H

#include "formats/table/grid.h"

typedef struct km_number_block {
    const km_sheet *sheet;
    km_ints rows;
    int width;  /* labels included */
    int header; /* a row, or -1 */
} km_number_block;

km_number_block km_find_block(km_arena *arena, const km_sheet *sheet);
/* These return whether the sheet has a block of that size, besides its header and labels. */
bool km_fit_sheet(km_arena *arena, const km_sheet *sheet, km_table_axis down, km_table_axis across,
                  km_number_block *b);
bool km_fits_as_one_column(km_arena *arena, const km_sheet *sheet, int rows, km_number_block *b);

#endif
