/* The ranks of an MPI job. MPI is loaded and started only under a launcher such as mpirun or srun. */
#ifndef KM_CLI_CLUSTER_H
#define KM_CLI_CLUSTER_H

#include "kermack.h"

#include <stdbool.h>

/* Zeroed, it is one process alone. */
typedef struct cluster {
    int rank, ranks;
    struct cluster_link *link;
} cluster;

/* Joins the other ranks, if there are any and all were given the same words, and tells `options`. Returns
 * false, having said why, if the launcher asks for ranks and MPI cannot give them. */
bool cluster_join(cluster *c, int count, char **words, km_options *options);
/* Waits until every rank has stopped. Returns the worst status of all, and sets *speaks in the one rank that
 * should print its diagnostics. */
km_status cluster_leave(cluster *c, km_status status, bool *speaks);

#endif
