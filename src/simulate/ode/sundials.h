/* Private to the stiff solver: the differences between SUNDIALS 6 and 7. */
#ifndef KM_SIMULATE_ODE_SUNDIALS_H
#define KM_SIMULATE_ODE_SUNDIALS_H

#include <cvodes/cvodes.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunmatrix/sunmatrix_sparse.h>

#if SUNDIALS_VERSION_MAJOR >= 7
static inline int km_sundials_open(SUNContext *context) { return SUNContext_Create(SUN_COMM_NULL, context); }

static inline void km_sundials_silence(SUNContext context, void *solver) {
    (void)solver;
    SUNLogger logger = NULL;
    SUNContext_ClearErrHandlers(context);
    if (SUNContext_GetLogger(context, &logger) != 0) return;
    SUNLogger_SetErrorFilename(logger, "/dev/null");
    SUNLogger_SetWarningFilename(logger, "/dev/null");
}
#else
static inline int km_sundials_open(SUNContext *context) { return SUNContext_Create(NULL, context); }

static inline void km_sundials_silence(SUNContext context, void *solver) {
    (void)context;
    CVodeSetErrFile(solver, NULL);
}
#endif

/* For a serial vector, and so for all that are cloned from it. */
void km_speed_up_vector(N_Vector vector);

#endif
