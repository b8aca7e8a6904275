/* The limits of the language, as docs/language.md states them. */
#ifndef KM_FORMATS_EPI_BOUNDS_H
#define KM_FORMATS_EPI_BOUNDS_H

enum {
    KM_MAX_MODEL_BYTES = 8 << 20,
    KM_MAX_BRACKET_DEPTH = 200,
    KM_MAX_EXPRESSION_DEPTH = 1000, /* once lets and functions are put in */
    KM_MAX_DIMENSIONS = 6,
    KM_MAX_STATES = 100000,
    KM_MAX_ENTRIES = 1000000, /* of one array, and of one statement's repeats */
    KM_MAX_TERMS = 5000000,   /* of a sum together with the repeats around it */
    KM_MAX_WORK = 40000000,   /* names, numbers and operators in the expanded model */
};

#endif
