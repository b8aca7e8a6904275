/* Numbers as printf's "%.15g" writes them, several times as fast: a large table is mostly this. */
#ifndef KM_RENDER_NUMBER_H
#define KM_RENDER_NUMBER_H

#include <stddef.h>

/* As many digits as a double always holds, so that 0.1 is written 0.1. */
enum { KM_DIGITS = 15, KM_NUMBER_BYTES = 32 };

/* Returns the length; no '\0' follows. Zero and NaN have no sign. */
size_t km_write_number(char out[KM_NUMBER_BYTES], double value);
/* What a reader of that text gets. */
double km_as_written(double value);

#endif
