/* The results of `prove` and `verify`. */
#ifndef KM_REPORT_PROOF_PROOF_H
#define KM_REPORT_PROOF_PROOF_H

#include "prove/search/prove.h"
#include "report/report.h"

km_status km_report_proof(km_arena *arena, const km_proof *proof, km_destination to, km_diags *diags);
km_status km_report_verified(km_arena *arena, const km_theorem *theorem, km_destination to, km_diags *diags);

#endif
