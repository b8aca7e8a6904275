/* What a sweep measures at each point: the list given to --of. */
#ifndef KM_SWEEP_MEASURES_H
#define KM_SWEEP_MEASURES_H

#include "model/model.h"

typedef enum km_measure_kind {
    KM_OF_PARAMETERS, /* a report, or any other expression without states */
    KM_OF_R0,
    KM_OF_EXPONENT,
    KM_OF_ENDEMIC,
    KM_OF_PEAK, /* this and those after it follow a path */
    KM_OF_PEAK_TIME,
    KM_OF_FINAL,
    KM_OF_TOTAL,
    KM_MEASURE_KINDS
} km_measure_kind;

typedef struct km_measure {
    km_measure_kind kind;
    const char *name;    /* as it was asked for */
    km_quantity subject; /* the expression measured; R0 and the exponent have none */
    km_expr *smooth;     /* the subject without noise: averaged, and with each count() as its flow's rate */
    int column;          /* in a row of the sweep */
    int error_column;    /* that of its standard error; 0 if it has none */
} km_measure;

typedef KM_LIST(km_measure) km_measures;

static inline bool km_follows_path(km_measure_kind kind) { return kind >= KM_OF_PEAK; }
static inline bool km_seeks_peak(km_measure_kind kind) {
    return kind == KM_OF_PEAK || kind == KM_OF_PEAK_TIME;
}

/* Replaces *model by the one that the subjects belong to. Fills in each measure's first three fields. */
km_status km_read_measures(km_arena *arena, const char *text, km_diags *diags, const km_model **model,
                           km_measures *out);

/* The same columns with each count() divided by the interval that it covers. */
km_quantities km_counts_as_rates(const km_model *fork, km_quantities columns, double interval);

#endif
