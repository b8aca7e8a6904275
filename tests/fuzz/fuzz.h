/* The fuzz targets: each gives untrusted bytes to one reader. A finding is a crash, a sanitizer's report or a
 * hang. */
#ifndef TESTS_FUZZ_H
#define TESTS_FUZZ_H

#include <stddef.h>

typedef struct fuzz_target {
    const char *name;
    void (*run)(const char *bytes, size_t length);
} fuzz_target;

/* The last has no name. */
extern const fuzz_target fuzz_targets[];

#endif
