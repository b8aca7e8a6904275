#include "cluster.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Open MPI sets the first of these. MPICH, Intel MPI and srun --mpi=pmi2 set the second. srun --mpi=pmix
 * gives only the rank, and Slurm the number of tasks. */
static bool is_launched(void) {
    const char *choice = getenv("KERMACK_MPI"), *size = getenv("OMPI_COMM_WORLD_SIZE");
    if (choice && strcmp(choice, "off") == 0) return false;
    if (!size) size = getenv("PMI_SIZE");
    if (!size && getenv("PMIX_RANK")) size = getenv("SLURM_STEP_NUM_TASKS");
    return size ? strtol(size, NULL, 10) > 1 : getenv("PMIX_RANK") != NULL;
}

static bool cannot_join(const char *reason) {
    (void)fprintf(stderr,
                  "error: this run cannot be shared among the launcher's ranks: %s\n"
                  "  hint: with KERMACK_MPI=off, each process does the whole work on its own\n",
                  reason);
    return false;
}

#ifdef KM_SONAME_mpi

#include <dlfcn.h>
#include <limits.h>
#include <mpi.h>
#include <unistd.h>

#define MPI_FUNCTIONS(F)                                                                                     \
    F(MPI_Init_thread) F(MPI_Finalize) F(MPI_Comm_rank) F(MPI_Comm_size) F(MPI_Bcast) F(MPI_Allgather)
#define FIELD(name) __typeof__(name) *(name);
#define LOAD(name) is_whole &= load_symbol(library, #name, &link->name);

/* In a roll call each rank gives the status with which it has stopped, or this. */
enum { WORKING = -1, LARGEST_MESSAGE = 1 << 30 };

typedef struct cluster_link {
    MPI_FUNCTIONS(FIELD)
    MPI_Comm world;
    MPI_Datatype byte;
    int64_t *answers; /* to the last roll call, by rank */
} cluster_link;

static bool load_symbol(void *library, const char *name, void *pointer) {
    void *symbol = dlsym(library, name);
    memcpy(pointer, &symbol, sizeof symbol);
    return symbol;
}

/* Its symbols are global, because its own plug-ins need them. Open MPI's handles are addresses in it. */
static bool load_mpi(cluster_link *link) {
    void *library = dlopen(KM_SONAME_mpi, RTLD_NOW | RTLD_GLOBAL);
    if (!library) return cannot_join(dlerror());
    bool is_whole = true;
    MPI_FUNCTIONS(LOAD)
#ifdef OPEN_MPI
    is_whole &= load_symbol(library, "ompi_mpi_comm_world", &link->world);
    is_whole &= load_symbol(library, "ompi_mpi_byte", &link->byte);
#else
    link->world = MPI_COMM_WORLD;
    link->byte = MPI_BYTE;
#endif
    return is_whole || cannot_join(KM_SONAME_mpi " is not the MPI that kermack was built with");
}

/* Returns how many ranks gave the same answer as this one. */
static int call_roll(const cluster *c, int64_t answer) {
    const cluster_link *link = c->link;
    link->MPI_Allgather(&answer, sizeof answer, link->byte, link->answers, sizeof answer, link->byte,
                        link->world);
    int same = 0;
    for (int rank = 0; rank < c->ranks; rank++) same += link->answers[rank] == answer;
    return same;
}

/* A rank may stop at any time, as when a disk is full. The roll call keeps the others from waiting for it. */
static int broadcast(void *context, int from, void *bytes, size_t length) {
    const cluster *c = context;
    if (call_roll(c, WORKING) < c->ranks) return 1;
    for (size_t at = 0; at < length; at += LARGEST_MESSAGE) {
        int part = length - at < LARGEST_MESSAGE ? (int)(length - at) : LARGEST_MESSAGE;
        c->link->MPI_Bcast((char *)bytes + at, part, c->link->byte, from, c->link->world);
    }
    return 0;
}

/* FNV-1a of the working folder and the arguments. */
static int64_t hash_of(int count, char **words) {
    char folder[PATH_MAX];
    uint64_t hash = 0xcbf29ce484222325U;
    for (int i = 0; i < count; i++) {
        const char *word = i > 0 ? words[i] : getcwd(folder, sizeof folder) ? folder : "";
        for (size_t at = 0, length = strlen(word); at <= length; at++)
            hash = (hash ^ (unsigned char)word[at]) * 0x100000001b3U;
    }
    return (int64_t)(hash >> 1);
}

static void disband(cluster *c) {
    c->link->MPI_Finalize();
    free(c->link->answers);
    free(c->link);
    *c = (cluster){0};
}

bool cluster_join(cluster *c, int count, char **words, km_options *options) {
    if (!is_launched()) return true;
    cluster_link *link = calloc(1, sizeof *link);
    int level = 0;
    if (!link || !load_mpi(link) ||
        link->MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &level) != MPI_SUCCESS) {
        free(link);
        return false;
    }
    c->link = link;
    link->MPI_Comm_rank(link->world, &c->rank);
    link->MPI_Comm_size(link->world, &c->ranks);
    link->answers = calloc((size_t)c->ranks, sizeof *link->answers);
    if (!link->answers) return cannot_join("there is not enough memory");
    // Ranks with different commands or folders are a farm of separate runs.
    if (call_roll(c, hash_of(count, words)) < c->ranks) disband(c);
    km_options_on_cluster(options, c->rank, c->ranks, broadcast, c);
    return true;
}

static bool is_anyone_working(const cluster *c) {
    for (int rank = 0; rank < c->ranks; rank++) {
        if (c->link->answers[rank] == WORKING) return true;
    }
    return false;
}

/* A rank that was cancelled has nothing to say if another knows the cause. */
static int gravity(int64_t status) { return status == KM_OK ? 0 : status == KM_ECANCELLED ? 1 : 2; }

km_status cluster_leave(cluster *c, km_status status, bool *speaks) {
    *speaks = true;
    if (!c->link) return status;
    do {
        call_roll(c, status);
    } while (is_anyone_working(c));
    const int64_t *answers = c->link->answers;
    int speaker = 0;
    for (int rank = 1; rank < c->ranks; rank++) {
        if (gravity(answers[rank]) > gravity(answers[speaker])) speaker = rank;
    }
    *speaks = speaker == c->rank;
    status = (km_status)answers[speaker];
    disband(c);
    return status;
}

#else

bool cluster_join(cluster *c, int count, char **words, km_options *options) {
    (void)c, (void)count, (void)words, (void)options;
    return !is_launched() || cannot_join("kermack was built without MPI");
}

km_status cluster_leave(cluster *c, km_status status, bool *speaks) {
    (void)c;
    *speaks = true;
    return status;
}

#endif
