/* Finding the separator: it is the one under which most of the text reads as numbers and dates. */
#include "formats/table/grid.h"

enum { SAMPLE_BYTES = 1 << 18 };

typedef struct score {
    int value_bytes;
    int even_rows; /* those as long as the row before */
} score;

static score score_of(km_arena *arena, const km_source *sample, char separator) {
    km_sheet sheet = km_split_top(arena, sample, separator);
    score s = {0};
    for (int i = 0; i < sheet.count; i++) {
        km_grid_row row = sheet.rows[i];
        if (row.is_comment || (row.count < 2 && separator != KM_ONE_COLUMN)) continue;
        s.even_rows += i > 0 && sheet.rows[i - 1].count == row.count;
        for (int k = 0; k < row.count; k++) {
            // A value counts with its separator, so that "1,5" is worth the same as one cell or as two.
            if (km_is_value(km_span_at(&sheet, i, k))) s.value_bytes += row.cells[k].length + 1;
        }
    }
    return s;
}

/* "1 234" may be one number or two, so between the kinds of spaces it is the rows' lengths that decide. */
static char kind_of_spaces(km_arena *arena, const km_source *sample) {
    score wide = score_of(arena, sample, KM_WIDE_SPACES), narrow = score_of(arena, sample, KM_SPACES);
    bool is_wide = wide.even_rows > narrow.even_rows && wide.value_bytes >= narrow.value_bytes * 3 / 4;
    return is_wide ? KM_WIDE_SPACES : KM_SPACES;
}

char km_find_separator(km_arena *arena, const km_source *source) {
    KM_SCRATCH(scratch, arena);
    int length = source->length < SAMPLE_BYTES ? source->length : SAMPLE_BYTES;
    while (((unsigned char)source->text[length] & 0xC0) == 0x80) length--;
    km_source sample = {source->name, km_copy_part(scratch, source->text, (size_t)length), length};
    const char candidates[] = {'\t', ';', ',', '|', kind_of_spaces(scratch, &sample), KM_ONE_COLUMN};
    char chosen = ',';
    score best = {0};
    for (int i = 0; i < KM_COUNT(candidates); i++) {
        score s = score_of(scratch, &sample, candidates[i]);
        // Titles and notes have spaces and stray numbers too, so the last two must win by a margin.
        bool needs_margin = i >= KM_COUNT(candidates) - 2 && best.even_rows > 0;
        if (s.value_bytes <= (needs_margin ? best.value_bytes * 5 / 4 : best.value_bytes)) continue;
        if (needs_margin && s.even_rows < best.even_rows) continue;
        best = s;
        chosen = candidates[i];
    }
    return chosen;
}
