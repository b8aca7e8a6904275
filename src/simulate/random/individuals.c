#include "simulate/random/paths.h"

km_status km_compile_individuals(km_paths *paths, km_diags *diags) {
    return km_error(diags, KM_NOWHERE, "--method %s is not in this release",
                    paths->options.scheme == KM_GILLESPIE ? "exact" : "tau");
}
