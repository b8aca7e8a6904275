/* Libraries that are loaded when first needed, so that a run which does not use them does not pay for them.
 *
 * List the functions once, as in `#define ZIP_FUNCTIONS(F) F(zip_open) F(zip_close)`. Then
 * `struct { ZIP_FUNCTIONS(KM_FUNCTION_FIELD) }` holds them, and `{ZIP_FUNCTIONS(KM_FUNCTION_NAME) NULL}`
 * names them. The build defines KM_SONAME_zip as the file to load. */
#ifndef KM_BASE_LIBRARY_H
#define KM_BASE_LIBRARY_H

#include "base/diag.h"

#define KM_FUNCTION_FIELD(name) __typeof__(name) *name;
#define KM_FUNCTION_NAME(name) #name,

/* `purpose` completes "... needs the library", as in "reading SBML". The library stays loaded. */
km_status km_load_library(const char *file, const char *const *names, void *functions, const char *purpose,
                          km_diags *diags);

#endif
