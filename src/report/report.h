/* Each command's result, written out in the format asked for. */
#ifndef KM_REPORT_REPORT_H
#define KM_REPORT_REPORT_H

#include "render/document.h"
#include "simulate/simulation.h"
#include "verdict/verdict.h"

typedef struct km_destination {
    km_output *output;
    km_format_kind format;
    bool is_verbose;
    int figure; /* the one to write as a picture, from 1; 0 for all */
} km_destination;

/* Runs the simulation too, since CSV is written as the rows come. */
km_status km_report_simulation(km_simulation *simulation, km_destination to, const km_task *task);
/* `name` is NULL for the list. */
km_status km_report_catalogue(km_arena *arena, const char *name, km_destination to, km_diags *diags);
/* The error for a name that is not in the catalogue gets a hint from this. */
void km_hint_at_catalogue(km_arena *arena, const char *name, km_diags *diags);

#endif
