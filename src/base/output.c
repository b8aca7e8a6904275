#include "base/output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

struct km_output {
    km_write_fn *write;
    void *context;
    int descriptor;
    char *path;  /* the file to replace, links followed */
    char *draft; /* the file being written; NULL for a device or pipe, and once renamed */
};

static km_status cannot_write(const char *path, int error, km_diags *diags) {
    if (path) {
        km_error(diags, KM_NOWHERE, "cannot write '%s': %s", path, strerror(error));
    } else {
        km_error(diags, KM_NOWHERE, "cannot write the output: %s", strerror(error));
    }
    return KM_EWRITE;
}

static int write_to_file(void *context, const char *bytes, size_t length) {
    const km_output *output = context;
    while (length > 0) {
        ssize_t written = write(output->descriptor, bytes, length);
        if (written < 0 && errno == EINTR) continue;
        if (written < 0) return errno;
        bytes += written;
        length -= (size_t)written;
    }
    return 0;
}

/* These two return 0 or an errno value. */
static int open_draft(km_output *output) {
    size_t size = strlen(output->path) + 48;
    char *draft = malloc(size);
    if (!draft) return ENOMEM;
    int error = EEXIST;
    for (int attempt = 0; attempt < 100 && error == EEXIST; attempt++) {
        (void)snprintf(draft, size, "%s.%ld-%d.part", output->path, (long)getpid(), attempt);
        output->descriptor = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        error = output->descriptor < 0 ? errno : 0;
    }
    if (error) {
        free(draft);
    } else {
        output->draft = draft;
    }
    return error;
}

static int open_target(km_output *output, const char *path) {
    output->path = realpath(path, NULL);
    if (!output->path) output->path = strdup(path);
    if (!output->path) return ENOMEM;

    struct stat info;
    if (stat(output->path, &info) != 0) return open_draft(output);
    if (!S_ISREG(info.st_mode)) {
        output->descriptor = open(output->path, O_WRONLY | O_CLOEXEC);
        return output->descriptor < 0 ? errno : 0;
    }
    if (access(output->path, W_OK) != 0) return errno;
    int error = open_draft(output);
    if (!error) (void)fchmod(output->descriptor, info.st_mode & 0777);
    return error;
}

km_status km_output_to_callback(km_write_fn *write, void *context, km_output **out) {
    *out = malloc(sizeof **out);
    if (!*out) return KM_ENOMEM;
    **out = (km_output){.write = write, .context = context, .descriptor = -1};
    return KM_OK;
}

km_status km_output_to_file(const char *path, km_diags *diags, km_output **out) {
    KM_TRY(km_output_to_callback(write_to_file, NULL, out));
    (*out)->context = *out;
    int error = open_target(*out, path);
    if (!error) return KM_OK;
    km_output_free(*out);
    *out = NULL;
    return cannot_write(path, error, diags);
}

km_status km_output_write(km_output *output, const char *bytes, size_t length, km_diags *diags) {
    int error = length > 0 ? output->write(output->context, bytes, length) : 0;
    return error ? cannot_write(output->path, error, diags) : KM_OK;
}

km_status km_output_finish(km_output *output, km_diags *diags) {
    if (!output->draft) return KM_OK;
    if (fsync(output->descriptor) != 0 || rename(output->draft, output->path) != 0) {
        return cannot_write(output->path, errno, diags);
    }
    free(output->draft);
    output->draft = NULL;
    return KM_OK;
}

void km_output_free(km_output *output) {
    if (!output) return;
    if (output->descriptor >= 0) (void)close(output->descriptor);
    if (output->draft) (void)unlink(output->draft);
    free(output->draft);
    free(output->path);
    free(output);
}
