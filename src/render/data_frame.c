#include "render/data_frame.h"

#include "render/number.h"

#include <math.h>

void km_add_number_columns(km_data_frame *frame, km_strings names) {
    for (int k = 0; k < names.count; k++)
        KM_PUSH(frame->arena, frame->columns,
                (km_typed_column){names.items[k], .numbers = {KM_NEW(frame->arena, double, 1)}});
}

void km_add_text_columns(km_data_frame *frame, km_strings names) {
    for (int k = 0; k < names.count; k++)
        KM_PUSH(frame->arena, frame->columns,
                (km_typed_column){names.items[k], .texts = {KM_NEW(frame->arena, const char *, 1)}});
}

static km_typed_column *next_column(km_data_frame *frame) {
    km_typed_column *column = &frame->columns.items[frame->next];
    frame->next = (frame->next + 1) % frame->columns.count;
    frame->rows += frame->next == 0;
    return column;
}

void km_put_number(km_data_frame *frame, double value) {
    km_typed_column *column = next_column(frame);
    KM_PUSH(frame->arena, column->numbers, value);
}

void km_put_numbers(km_data_frame *frame, const double *values, int count) {
    for (int k = 0; k < count; k++) km_put_number(frame, values[k]);
}

void km_put_text(km_data_frame *frame, const char *text) {
    km_typed_column *column = next_column(frame);
    KM_PUSH(frame->arena, column->texts, text);
}

void km_fill_frame(km_data_frame *frame, km_strings header, const double *cells, int rows) {
    km_add_number_columns(frame, header);
    for (int k = 0; k < header.count; k++)
        frame->columns.items[k].numbers = (km_doubles){KM_NEW(frame->arena, double, rows), 0, rows};
    for (int row = 0; row < rows; row++, cells += header.count) km_put_numbers(frame, cells, header.count);
}

void km_round_frame(km_data_frame *frame) {
    for (int k = 0; k < frame->columns.count; k++) {
        km_doubles numbers = frame->columns.items[k].numbers;
        for (int row = 0; row < numbers.count; row++) numbers.items[row] = km_as_written(numbers.items[row]);
    }
}

void km_set_columns_json(json_t *object, const km_data_frame *frame) {
    json_t *columns = km_json_set(object, "columns", json_object());
    for (int k = 0; k < frame->columns.count; k++) {
        km_typed_column column = frame->columns.items[k];
        if (column.numbers.items &&
            !km_json_set(columns, column.name, km_json_numbers(column.numbers.items, frame->rows)))
            km_out_of_memory(frame->arena);
    }
}

/* ---- The public functions ---- */

static km_typed_column column_at(const km_data_frame *frame, size_t column) {
    return column < (size_t)frame->columns.count ? frame->columns.items[column] : (km_typed_column){0};
}

size_t km_data_frame_rows(const km_data_frame *frame) { return (size_t)frame->rows; }
const char *km_data_frame_name(const km_data_frame *frame, size_t column) {
    return column_at(frame, column).name;
}
const double *km_data_frame_numbers(const km_data_frame *frame, size_t column) {
    return column_at(frame, column).numbers.items;
}
const char *const *km_data_frame_texts(const km_data_frame *frame, size_t column) {
    return column_at(frame, column).texts.items;
}

/* ---- CSV ---- */

/* Text is quoted as needed, and never starts a spreadsheet formula. */
static void write_text(km_text *out, const char *text, bool ends_row) {
    bool is_quoted = text[strcspn(text, ",;\"\n")];
    km_text_add(out, is_quoted ? "\"" : "");
    if (*text && strchr("=+-@\t", *text)) km_text_add(out, "'");
    for (; *text; text++) km_text_append(out, *text == '"' ? "\"\"" : text, *text == '"' ? 2 : 1);
    km_text_printf(out, "%s%c", is_quoted ? "\"" : "", ends_row ? '\n' : ',');
}

static void write_number(km_text *out, double value, bool ends_row) {
    char digits[KM_NUMBER_BYTES];
    size_t length = km_write_number(digits, value);
    digits[length] = ends_row ? '\n' : ',';
    km_text_append(out, digits, length + 1);
}

void km_write_csv_header(km_text *out, km_strings names) {
    for (int k = 0; k < names.count; k++) write_text(out, names.items[k], k == names.count - 1);
}

void km_write_csv_rows(km_text *out, const double *cells, int rows, int width) {
    for (int row = 0; row < rows; row++) {
        for (int k = 0; k < width; k++) write_number(out, *cells++, k == width - 1);
    }
}

void km_write_csv(km_text *out, const km_data_frame *frame) {
    const km_typed_column *columns = frame->columns.items;
    int last = frame->columns.count - 1;
    for (int k = 0; k <= last; k++) write_text(out, columns[k].name, k == last);
    for (int row = 0; row < frame->rows; row++) {
        for (int k = 0; k <= last; k++) {
            if (columns[k].texts.items) {
                write_text(out, columns[k].texts.items[row], k == last);
            } else if (frame->leaves_gaps && isnan(columns[k].numbers.items[row])) {
                write_text(out, "", k == last);
            } else {
                write_number(out, columns[k].numbers.items[row], k == last);
            }
        }
    }
}
