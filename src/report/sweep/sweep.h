/* The report of `sweep`. */
#ifndef KM_REPORT_SWEEP_SWEEP_H
#define KM_REPORT_SWEEP_SWEEP_H

#include "report/report.h"
#include "sweep/plan.h"

/* Every format but CSV holds all the rows, and with --samples gives the indices. */
static inline bool km_streams_sweep(km_format_kind format) {
    return format == KM_DEFAULT_FORMAT || format == KM_CSV;
}

/* Runs the sweep too, since CSV is written as the rows come. */
km_status km_report_sweep(const km_sweep_plan *plan, km_destination to, const km_task *task);

#endif
