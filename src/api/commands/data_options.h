/* The options of the commands that read a data file. */
#ifndef KM_API_COMMANDS_DATA_OPTIONS_H
#define KM_API_COMMANDS_DATA_OPTIONS_H

#include "api/commands/command.h"
#include "infer/likelihood/measurements.h"

/* Rows for a command's table. The choices are in the order of km_date_order and km_decimal_mark. */
// clang-format off
#define KM_DATA_OPTIONS \
    {"data", KM_PATH_OPTION, "FILE", "the measurements, as CSV or .xlsx; it may follow the model instead"}, \
    {"column", KM_LIST_OPTION, "NAME=HEADER", "the column of an observation, or of t; may be repeated"}, \
    {"where", KM_LIST_OPTION, "HEADER=VALUE", "use only the rows with this value; may be repeated"}, \
    {"start", KM_TEXT_OPTION, "DATE", "the date of t = 0 (default: the first row's)"}, \
    {"date-format", KM_CHOICE_OPTION, "dmy|mdy", "whether 01/02/2024 has the day or the month first"}, \
    {"decimal", KM_CHOICE_OPTION, "point|comma", "the decimal mark, where 1,234 could be read two ways"}, \
    {"period", KM_NUMBER_OPTION, "P", "the time that a count covers (default: the commonest gap)", \
     KM_ABOVE_ZERO, KM_ANY_SIZE}
// clang-format on

/* Reads the file that the option "data" names, which must be given. If both it and an `input` have dates,
 * call->model is replaced by one whose inputs count from the same day, so take the model afterwards. */
km_status km_read_data(km_invocation *call, km_measurements *out);

#endif
